import json
import re

import numpy as np
import pandas as pd
import pytest

TEXTS = {
    "fruit": ['Apples, "pears" and plums', "A pear is an apple;\nnull plums", "plum apple pear null"],
    "sport": ["Goals and matches", "the match had a goal, true", "TRUE: a goal wins matches", "the"],
}


def test_from_a_simulated_corpus_to_its_ranking(cli, tmp_path, nothing_left_cached):
    log, topics, ranking = (tmp_path / name for name in ("log", "topics", "ranking"))
    cli(
        "simulate",
        "--model",
        "citations",
        "--documents",
        800,
        "--words",
        200,
        "-k",
        3,
        "--form",
        "counts",
        "--output",
        log,
    )
    printed = cli(
        "topics",
        "--input",
        log / "corpus",
        "-k",
        3,
        "--engine",
        "spark",
        "--refinements",
        2,
        "--output",
        topics,
    )
    assert "3 topics in 800 documents" in printed
    assert json.loads(cli("evaluate", "--input", topics, "--labels", log / "truth", "--json"))["ami"] > 0.8

    cli("rank-topics", "--model", topics, "--input", log / "citations", "--output", ranking)
    np.testing.assert_allclose(pd.read_parquet(ranking / "ranking")["score"], [1, 0, -1], atol=0.25)
    arguments = "--model", log, "--input", log / "citations", "--output", tmp_path / "other"
    assert "is a run of simulate" in cli("rank-topics", *arguments, status=2)


def test_a_folder_of_text_files_and_its_stored_model(cli, tmp_path):
    for folder, texts in TEXTS.items():
        (tmp_path / "in" / folder).mkdir(parents=True)
        for number, text in enumerate(texts):
            (tmp_path / "in" / folder / f"{number}.txt").write_text(text)
    out = tmp_path / "out"
    cli("topics", "--input", tmp_path / "in", "-k", 2, "--stem", "--by", "folder", "--output", out)
    documents = pd.read_parquet(out / "documents").set_index("doc")
    assert documents.groupby(documents.index.str[:5])["topic"].nunique().tolist() == [1, 1]
    assert documents.loc["sport/3.txt", "status"] == "no_known_words"
    assert (pd.read_parquet(out / "shares").groupby("group")["share"].max() > 0.9).all()
    assert {"null", "true"} < set(pd.read_parquet(out / "topics")["word"])

    cli("apply", "--model", out, "--input", tmp_path / "in", "--output", tmp_path / "again")
    again = pd.read_parquet(tmp_path / "again/documents").set_index("doc")
    np.testing.assert_allclose(
        *(each.loc["fruit/0.txt", "weights"] for each in (again, documents)), atol=1e-12
    )
    cli(
        "topics",
        "--input",
        tmp_path / "in",
        "-k",
        2,
        "--stem",
        "--previous",
        out,
        "--output",
        out,
        "--overwrite",
    )
    assert pd.read_parquet(out / "changes").empty


def test_a_csv_of_awkward_text_without_ids(cli, tmp_path):
    pd.DataFrame({"Body": [*TEXTS["fruit"], *TEXTS["sport"]]}).to_csv(tmp_path / "in.csv", index=False)
    cli("topics", "--input", tmp_path / "in.csv", "-k", 2, "--output", tmp_path / "out")
    documents = pd.read_parquet(tmp_path / "out" / "documents")
    assert documents[["doc", "length"]].values.tolist() == [
        list(row) for row in enumerate([3, 4, 4, 2, 3, 4, 0])
    ]


@pytest.mark.parametrize(
    ("command", "text", "message"),
    [
        ("topics", "doc,story,year\n1,a pear,2001\n", "no column for text. Its columns are 'doc', 'story'"),
        ("topics", "doc,word,count\n1,pear,-1\n", "'pear' in '1' has the count -1"),
        ("states", "a,b,c\n1,2,3\n", "no column for src.*--session"),
    ],
)
def test_wrong_input_is_named(cli, tmp_path, command, text, message, nothing_left_cached):
    (tmp_path / "in.csv").write_text(text)
    printed = cli(command, "--input", tmp_path / "in.csv", "-k", 1, "--output", tmp_path / "out", status=2)
    assert re.search(message, printed), printed


def test_from_simulated_events_to_meta_states(cli, tmp_path, nothing_left_cached):
    log, out = tmp_path / "log", tmp_path / "out"
    cli("simulate", "--model", "markov", "--states", 50, "--sessions", 2000, "--output", log)
    assert "from 38,000 transitions" in cli("states", "--input", log / "events", "-k", 4, "--output", out)
    assert json.loads(cli("evaluate", "--input", out, "--labels", log / "truth", "--json"))["errors"] <= 2


@pytest.mark.parametrize("columns", [["doc", "text"], ["text", "count"]])
def test_parquet_of_text_with_and_without_ids(cli, tmp_path, columns):
    pd.DataFrame({"doc": range(3), "text": TEXTS["fruit"], "count": 9})[columns].to_parquet(
        tmp_path / "in.parquet"
    )
    cli("topics", "--input", tmp_path / "in.parquet", "-k", 1, "--no-report", "--output", tmp_path / "out")
    assert pd.read_parquet(tmp_path / "out" / "documents")["length"].tolist() == [3, 4, 4]
