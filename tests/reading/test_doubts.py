"""Input that is legal but probably not meant gets a warning; and real data gets none."""

import random

import networkx as nx
import pandas as pd
import pytest

import score_spark as ss
from score_spark.errors import InputError, ScoreWarning
from tests.reading.conftest import graph_in

PAIRS = [(random.Random(n).randrange(10), 10 - random.Random(-n - 50).randrange(10)) for n in range(30)]


def lines(row, top=""):
    return top + "".join(
        row.format(a=a, b=b, n=n, m=n % 3, t=1_700_000_000 + 7 * n) + "\n" for n, (a, b) in enumerate(PAIRS)
    )


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("{n},{a},{b}", "running number.*src=2 dst=3, or src=1 dst=2"),
        ("{n}.0,{a}.0,{b}.0", "running number.*src=2 dst=3, or src=1 dst=2"),
        ("{n},u{a},u{b},{m}", "src=2 dst=3"),
        ("u{a} -> u{b}", "only the value.s. '->'.*src=1 dst=3"),
        ("2024-01-0{m},u{a},u{b}", "holds times.*src=2 dst=3"),
        ("0.{n}1 {a} {b}", "fractions.*src=2 dst=3"),
    ],
)
def test_unnamed_columns_that_can_be_read_in_two_ways_are_refused(parse, row, message):
    with pytest.raises(InputError, match=message):
        parse(lines(row), header="no")
    assert len(parse(lines(row), "src=1 dst=2", header="no")) == 30


def test_an_index_that_was_shuffled_is_still_not_an_end(parse):
    frame = pd.DataFrame(list(nx.karate_club_graph().edges)).sample(frac=1, random_state=0)
    with pytest.raises(InputError, match=r"never repeats.*src=2 dst=3"):
        parse(frame.to_csv(header=False))


def test_a_weight_before_the_time_is_not_taken_for_it(parse):
    with pytest.raises(InputError, match="time=4, or time=3"):
        parse(lines("{a} {b} 1 {t}"), "src dst time")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            lines("u{a},{m}", "node,label\n"),
            "'label' has only the value.s. '0', '1', '2', and they share no id",
        ),
        (lines("({a}, {b})"), "but they share no id"),
        ("1,0,1\n0,0,1\n0,1,0\n" * 3, "only 0 and 1"),
        ("1,2,3,4,5,6\n2,3,4,5,6,1\n", "other 4 columns go unused"),
        (lines("{t},{a}"), "column 1 holds times"),
        (lines("{a},{b},7,7,x,{m}"), "other 4 columns go unused"),
        (lines("{a} {b} 1.{n}"), r"column 3 are not used.*29 of the 30 rows.*1\.1.*weight='3'"),
        (lines("{a},{b},{m}", "From,To,Weight\n"), "the column 'Weight' are not used"),
        (lines("{a} {b}", "% bip unweighted\n"), "different kinds"),
        (lines("{a},{b}", ":START_ID(Person),:END_ID(Company)\n"), "different kinds"),
        (lines("u{a},u{b}|u{m}", "from,to\n"), r"joined by '\|' in the column 'to'"),
        (lines('u{a},"u{b}, u{m}"', "from,to\n"), "joined by ','"),
        (lines("u{a},\"['u{b}', 'u{m}']\"", "from,to\n"), "joined by ','"),
        ("from,to\nAnn Lee,bob\nAnn\u00a0Lee,bob\n", r"2 ids differ.*'Ann\\xa0Lee'"),
        ("from,to\nann,bob\nan\u200bn,bob\n", r"2 ids differ.*\\u200b"),
        ("from,to\nZo\u00eb,bob\nZoe\u0308,bob\n", "2 ids differ.*accents"),
        (
            "from,to\nann,bob\nAnn,BOB\n",
            "4 ids differ from another only by letter case, such as 'Ann' and 'ann'",
        ),
        (lines("129403123456789{m}000,5".replace("9{m}", "{m}"), "from,to\n"), "3 id.*rounded"),
    ],
    ids=lambda value: repr(value[:30]),
)
def test_warnings(tmp_path, text, message):
    (tmp_path / "edges").write_text(text)
    with pytest.warns(ScoreWarning, match=message):
        graph_in(tmp_path / "edges")


@pytest.mark.filterwarnings("error::score_spark.errors.ScoreWarning")
@pytest.mark.parametrize(
    "text",
    [
        lines("{a} {b} 1 {t}"),
        lines("{n} {a}"),
        lines("{a},{b}", "user,friend\n"),
        lines("{a},{b}", "citing_paper,cited_paper\n"),
        lines("{a},{b},1.0", "Source,Target,Weight\n"),
        lines('"Lee, A{a}","Lee, A{b}"', "from,to\n"),
        lines("170000000{a} 170000000{m}"),
    ],
)
def test_ordinary_edges_get_no_warning(tmp_path, text):
    (tmp_path / "edges").write_text(text)
    assert graph_in(tmp_path / "edges").counts["rows"] == 30


def test_the_options_that_the_warnings_name(parse):
    text = 'from,to\nAnn\u00a0Lee,"bob;; Cy\u200b ;"\na;b,"[\'Lee, A\', ""O\'Neil""]"\nx,\n'
    assert parse(text, split_ids="dst=;", fold_ids="spaces") == [
        ("Ann Lee", "bob"),
        ("Ann Lee", "Cy"),
        ("a;b", "Lee, A"),
        ("a;b", "O'Neil"),
        ("x", ""),
    ]
    assert parse("from,to\nA b,C d\n", split_ids="space", fold_ids="case") == [
        (a, b) for a in "ab" for b in "cd"
    ]


def test_lists_in_a_frame_expand_and_tuples_do_not():
    graph = ss.Graph.from_pandas(
        pd.DataFrame({"src": ["a", "b", "z"], "dst": [["b", "c"], ["c"], []]}).iloc[:2]
    )
    assert (graph.n_nodes, graph.n_edges) == (3, 3)
    with pytest.warns(ScoreWarning, match="1 of 3 rows have a missing id"):
        assert ss.Graph.from_pandas(pd.DataFrame({"src": ["a", "z"], "dst": [["b", "c"], []]})).n_nodes == 4
    with pytest.warns(ScoreWarning, match="as text"):
        assert ss.Graph.from_pandas(pd.DataFrame({"src": [(0, 0)], "dst": [(0, 1)]})).n_nodes == 2
    with pytest.warns(ScoreWarning, match=r"'dst'.*str\.split\(';'\)"):
        ss.Graph.from_pandas(pd.DataFrame({"src": ["a", "b"], "dst": ["b;c", "c"]}))


@pytest.mark.parametrize("engine", ["driver", "spark"])
def test_arrays_in_a_spark_frame_expand(any_spark, engine):
    frame = any_spark.createDataFrame(
        [(1, [2, 3], 0.5), (2, [3], 2.0)], "src long, dst array<long>, w double"
    )
    with ss.Graph.from_spark(frame, weight="w", engine=engine) as graph:
        assert graph.adjacency.row_sums.tolist() == [1, 2.5, 2.5]


def test_no_real_data_set_gets_a_false_warning(datasets, cli):
    paths = [
        path
        for name in ("edges", "docs", "counts", "memberships")
        for path in datasets.glob(f"*/{name}.csv*")
    ]
    assert len(paths) > 50
    commands = {"edges": "communities", "docs": "topics", "counts": "topics", "memberships": "hypergraph"}
    for path in paths:
        weight = ["--weight", "weight"] * ("weight" in pd.read_csv(path, nrows=0))
        sides = ["--bipartite"] * (path.parent.name == "complete_journey")
        printed = cli("inspect", "--input", path, *weight, *sides)
        assert "No warnings." in printed, path
        assert f"score-spark {commands[path.name.partition('.')[0]]} " in printed, path
