"""Tables that are not edge lists, the formats of the field, and the columns and lines that tools add."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

import score_spark as ss
from score_spark.errors import InputError
from tests.reading.conftest import graph_in

pytestmark = pytest.mark.filterwarnings("error::score_spark.errors.ScoreWarning")

CORPUS = "doc? text? word? count?"
PATH = [("a", "b"), ("b", "c"), ("c", "d")]
RING = "".join(f"{node} {node % 6 + 1}\n" for node in range(1, 7)) + "1 4\n"
RING_EDGES = [tuple(line.split()) for line in RING.splitlines()]


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c,d\na,0,1,0,0\nb,1,0,1,0\nc,0,1,0,1\nd,0,0,1,0\n",
        ";a;b;c;d\r\na;;1;;\r\nb;1;;1;\r\nc;;1;;1\r\nd;;;1;\r\n",
        "Who likes whom,,,,\n,,,,\nname,a,b,c,d\na,NA,1,0,0\nb,0,NA,1,0\nc,0,0,NA,1\nd,0,0,0,NA\n,,,,\n",
        '"a" "b" "c" "d"\n"a" 0 1 0 0\n"b" 1 0 1 0\n"c" 0 1 0 1\n"d" 0 0 1 0\n',
        '"","V1","V2","V3","V4"\n"a",0,1,0,0\n"b",1,0,1,0\n"c",0,1,0,1\n"d",0,0,1,0\n',
        "a,b,c,d\n0,1,0,0\n1,0,1,0\n0,1,0,1\n0,0,1,0\n",
        "a\t0\t1\t0\t0\nb\t1\t0\t1\t0\nc\t0\t1\t0\t1\nd\t0\t0\t1\t0\n",
        ",d,c,b,a\na,0,0,1,0\nb,0,1,0,1\nc,1,0,1,0\nd,0,1,0,0\n",
        ",,a,b,c,d,\n,a,False,True,False,False,\n,b,True,False,True,False,\n,c,False,True,False,True,\n,d,False,False,True,False,\n",
    ],
)
def test_labelled_matrices(parse, text):
    assert parse(text) == PATH


def test_matrices_without_labels(parse):
    assert parse(",2,,\n2,,0.5,\n,0.5,,\n,,,\n", "src dst weight") == [("0", "1", 2), ("1", "2", 0.5), ("3",)]
    assert parse("0;1,5;0;0\n1,5;0;0;0\n0;0;0;2\n0;0;2;0\n", "src dst weight") == [
        ("0", "1", 1.5),
        ("2", "3", 2),
    ]
    assert parse("4\n- 1 0 0\n1 - 0 0\n0 0 - 1\n0 0 1 -\n") == [("0", "1"), ("2", "3")]
    assert parse("0\n1 0\n0 1 0\n", format="matrix") == [("0", "1"), ("1", "2")]


def test_rectangular_matrices(parse):
    text = "user,w,x,y,z\na,1,,,\nb,,2,,\nc,,,3,\nd,,,,4\ne,5,,,\n"
    expected = [("a", "w", 1), ("b", "x", 2), ("c", "y", 3), ("d", "z", 4), ("e", "w", 5)]
    assert parse(text, "src dst weight", bipartite=True) == expected
    assert parse(text, CORPUS, name="counts.csv") == parse(text, "edge node weight") == expected
    assert sorted(parse(text.replace("user", "term"), CORPUS, name="counts.csv"))[0] == ("w", "a", 1)
    with pytest.raises(InputError, match=r"no label in common.*bipartite"):
        parse(text)


@pytest.mark.parametrize("suffix", ["parquet", "xlsx"])
def test_a_matrix_in_another_kind_of_table(parse, tmp_path, suffix):
    frame, path = nx.to_pandas_adjacency(nx.Graph(PATH)), tmp_path / f"m.{suffix}"
    (frame.to_parquet if suffix == "parquet" else frame.to_excel)(path)
    assert parse(path.read_bytes(), name=path.name, format="matrix") == PATH


def test_a_word_above_sentences_or_a_series_of_ids_is_a_header(parse):
    assert parse(
        "paper,author\n" + "".join(f"p{n},{name}\n" for n, name in enumerate("abcdef")), bipartite=True
    )[0] == ("p0", "a")
    with pytest.raises(InputError, match="Its columns are 'review', 'mood'"):
        parse("review,mood\n" + "it was a good film,glad\n" * 6, "text", name="d.csv")


def test_the_sums_of_a_pivot_table_are_left_out(parse):
    ends = pd.DataFrame([*PATH, *(edge[::-1] for edge in PATH)])
    with pytest.warns(ss.ScoreWarning, match=r"'All'.* sums"):
        assert parse(pd.crosstab(ends[0], ends[1], margins=True).to_csv()) == PATH


def test_a_misspelt_label_is_pointed_out(parse):
    with pytest.warns(ss.ScoreWarning, match=r"2 labels.*'d'.*one side only"):
        parse(",a,b,c,d\na,0,1,0,0\nb,1,0,1,0\nc,0,1,0,1\ndd,0,0,1,0\n")


@pytest.mark.parametrize("place", [(0, 0), (0, 4), (4, 0), (4, 4)])
def test_a_stray_cell_does_not_turn_a_matrix_into_edges(parse, place):
    cells = nx.to_numpy_array(nx.cycle_graph(9), dtype=int).astype(str)
    cells[place] = "#DIV/0!"
    with pytest.raises(InputError, match=f"line {place[0] + 1} has '#DIV/0!'"):
        parse("\n".join(map(",".join, cells)))


def test_a_gap_does_not_turn_an_index_into_an_adjacency_list(parse):
    text = ",0,1\n" + "".join(f"{n},{n % 3},{n % 4 or ''}\n" for n in range(1, 8))
    assert parse(text)[2:4] == [("0", "3"), ("1", "")]


def test_the_names_that_r_makes_up_say_nothing(parse):
    frame = pd.DataFrame(np.eye(4, dtype=int)[[1, 2, 3, 0, 1]], range(1, 6), ["V1", "V2", "V3", "V4"])
    assert parse(frame.to_csv(), bipartite=True)[:2] == [("1", "V2"), ("2", "V3")]


def test_a_word_of_a_table_of_counts_may_be_a_usual_name(parse):
    text = "id,text,word,count,a,b,c\n" + "".join(
        f"{n},{','.join('01'[n == m] for m in range(6))}\n" for n in range(5)
    )
    assert parse(text, CORPUS, name="counts.csv")[:2] == [("0", "text", 1), ("1", "word", 1)]


@pytest.mark.parametrize("directed", [False, True])
def test_one_matrix_is_one_graph_from_every_format(tmp_path, directed):
    matrix = nx.to_numpy_array(nx.karate_club_graph())
    io.mmwrite(tmp_path / "general.mtx", sparse.coo_array(matrix), symmetry="general")
    io.mmwrite(tmp_path / "symmetric.mtx", sparse.coo_array(matrix), symmetry="symmetric")
    sparse.save_npz(tmp_path / "sparse.npz", sparse.csr_array(matrix))
    np.save(tmp_path / "dense.npy", matrix)
    np.savetxt(tmp_path / "dense.txt", matrix)
    np.savetxt(tmp_path / "dense.net", matrix, "%g", header="*Vertices 34\n*Matrix", comments="")
    pd.DataFrame(matrix).to_csv(tmp_path / "frame.csv", index=False)
    lists = (" ".join(f"{j + 1} {row[j]:g}" for j in np.flatnonzero(row)) for row in matrix)
    (tmp_path / "karate.graph").write_text("% a club\n34 78 1\n" + "\n".join(lists))
    expected = ss.Graph.from_scipy(matrix, directed=directed).adjacency.to_scipy().toarray()
    for path in tmp_path.iterdir():
        graph = graph_in(path, directed=directed, weight="weight")
        order = np.argsort([int(node) for node in graph.ids.values.to_pylist()])
        assert np.array_equal(graph.adjacency.to_scipy().toarray()[np.ix_(order, order)], expected), path.name


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("g.txt", "a b\nb c d\nc\nd\n"),
        ("g.csv", "a,b,\nb,c,d\nc,,\nd,,\n"),
        ("g.adjlist", "a: b\nb: c, d\n"),
        ("g.adjlist", "a -> b\nb -> c d\n"),
        ("g.sif", "a pp b\nb pd c d\n"),
        ("g.json", '{"a": ["b"], "b": ["c", "d"], "c": [], "d": []}'),
        ("g.json", '[["a", "b"], ["b", "c"], ["b", "d"]]'),
        ("g.json", '{"from": ["a", "b", "b"], "to": ["b", "c", "d"]}'),
        ("g.txt", "a::b\nb::c\nb::d\n"),
        ("g.jsonl", '{"from": "a", "to": ["b"]}\n{"from": "b", "to": ["c", "d"]}\n'),
    ],
)
def test_several_neighbours_on_a_line(parse, name, text):
    assert parse(text, name=name) == [("a", "b"), ("b", "c"), ("b", "d")]


def test_the_top_of_a_long_list_cannot_confirm_its_counts(parse):
    falling = "".join(f"{n - 1} {n}\n" for n in range(200_000, 100_000, -1))
    assert parse("200000 200001\n" + falling)[0] == ("200000", "200001")
    with pytest.raises(InputError, match="numbers of nodes and edges"):
        parse("200000 900000\n" + falling)


def test_each_line_may_be_a_group(parse):
    assert parse("a,b,c\nb,d\n", "edge node", format="adjlist")[2:] == [(1, "c"), (2, "b"), (2, "d")]


@pytest.mark.parametrize("top", ["6 7", "7 6", "6\n7", "6 6 7", "7", "6", "% sizes\n6\t7"])
def test_a_line_of_counts_is_no_edge(parse, top):
    assert parse(f"{top}\n{RING}") == RING_EDGES


@pytest.mark.parametrize("top", ["6 9", "2 7"])
def test_an_edge_that_does_not_match_the_counts_is_an_edge(parse, top):
    assert parse(f"{top}\n{RING}") == [tuple(top.split()), *RING_EDGES]


@pytest.mark.parametrize(
    "header",
    [
        ":START_ID(Person),:END_ID(Person),:TYPE",
        "~from,~to,~label",
        "_from,_to,_key",
        "outV,inV,label",
        ":SRC_VID,:DST_VID,rank",
        "protein1,protein2,combined_score",
        "#node1,node2,combined_score",
        "#ID(s) interactor A,ID(s) interactor B,Confidence value(s)",
        "Official Symbol Interactor A,Official Symbol Interactor B,Score",
        "from_address,to_address,value",
    ],
)
def test_the_columns_of_databases(parse, header):
    assert parse(f"{header}\nTP53,MDM2,x\nMDM2,AKT1,y\n".replace(",", "\t")) == [
        ("TP53", "MDM2"),
        ("MDM2", "AKT1"),
    ]


@pytest.mark.parametrize(
    "text",
    [
        '"","from","to"\n"1","a","b"\n"2","b","c"\n"3","c","d"\n',
        '"who" "whom"\n"4" "a" "b"\n"9" "b" "c"\n"11" "c" "d"\n',
        "Unnamed: 0,who,whom\n0,a,b\n1,b,c\n2,c,d\n",
        "0,1\na,b\nb,c\nc,d\n",
    ],
)
def test_the_labels_that_r_and_pandas_add(parse, text):
    assert parse(text) == PATH


def test_gexf_with_a_namespace_attributes_and_both_kinds_of_edge(parse):
    text = """<gexf xmlns="http://gexf.net/1.3"><graph defaultedgetype="directed">
    <attributes class="node"><attribute id="0" title="club"><default>red</default></attribute></attributes>
    <nodes><node id="0" label="Ann"/><node id="2" label="Cy"/>
    <node id="1" label="Bob"><attvalues><attvalue for="0" value="blue"/></attvalues></node></nodes>
    <edges><edge source="0" target="1" weight="2.5"/><edge source="1" target="2" type="mutual"/></edges>
    </graph></gexf>"""
    assert parse(text, "src dst weight", directed=True) == [
        ("Ann", "Bob", 2.5),
        ("Bob", "Cy", 1),
        ("Cy", "Bob", 1),
    ]
    assert parse(text, "node label=club") == [("Ann", "red"), ("Cy", "red"), ("Bob", "blue")]


def test_cytoscape_goes_by_names_and_not_by_its_own_numbers(parse):
    nodes = [{"data": {"id": str(60 + at), "name": name}} for at, name in enumerate("abc")]
    edges = [{"data": {"source": "60", "target": "61"}}]
    for document in (
        {"elements": {"nodes": nodes, "edges": edges}},
        {"elements": nodes + edges},
        nodes + edges,
    ):
        assert parse(json.dumps(document), name="g.cyjs") == [("a", "b"), ("c",)]


@pytest.mark.parametrize(
    "text",
    [
        "text\n" + "the text, of a document\n" * 2,
        "id,text\n1,the text of a document\n2,the text of a document\n",
        "the text of a document\tx\nthe text of a document\ty\n",
        "1,A,the text of a document\n1,B,the text of a document\n",
    ],
)
def test_a_line_of_text_is_never_the_header(parse, text):
    assert [row[-1].replace(",", "") for row in parse(text, CORPUS, name="d.csv")] == [
        "the text of a document"
    ] * 2


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("g.txt", "0 1 1\n1 0 1\n1 1 0\n", "format='matrix' or format='csv'"),
        ("g.txt", f"7 7\n{RING}", "skip_lines=0 for an edge, or skip_lines=1"),
        (
            "g.txt",
            "".join(f"{n} {(n + 1) % 9} {(n + 2) % 9} {(n + 4) % 9}\n" for n in range(9)),
            "format='adjlist'",
        ),
        ("g.txt", "a b c d\nb x\nc y z\nd v w x y\n", "2 to 5 values.*format='adjlist'"),
        ("g.csv", ",a,b,c,d\na,0,1,0,0\nb,1,0,1,0\na,0,1,0,1\nd,0,0,1,0\n", "'a' is empty or stands twice"),
        ("g.txt", "1 Ann\n2 Bob\n#\n1 2\n", "Trivial Graph Format"),
        ("g.sif", "a pp b\nb c\n", "line 2, 'b c'"),
        ("g.col", "p edge 3 2\ne 1 2\ne 2 4\n", "line 3.*3 nodes"),
        ("g.col", "p edge 9 5\ne 1 2\n", "declares 5 edges and has 1"),
        ("g.col", "p edge 99999999999 1\ne 1 2\n", "limit of 4,194,304"),
        ("g.metis", "3 2\n2\n1 3\n7\n", "line 4"),
        ("g.mtx", "%%MatrixMarket matrix coordinate pattern general\n2 1\n", "line of sizes"),
        ("g.mtx", "%%MatrixMarket matrix coordinate pattern general\n9 9 99999999999\n2 1\n", "declares"),
        ("g.gexf", "<gexf>" + "<a>" * 200, "limit of 100 levels"),
        ("g.graphml", "<graphml>" + "<a>" * 200, "limit of 100 levels"),
        ("g.gexf", '<!DOCTYPE g [<!ENTITY e "x">]><gexf>&e;</gexf>', "entities"),
        ("g.json", "[" * 100_000, "nested too deeply"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals_name_the_cause(parse, name, text, message):
    with pytest.raises(InputError, match=message):
        parse(text, name=name)
