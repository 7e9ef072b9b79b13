import json

import pandas as pd
import pytest

from score_spark.runs.manifest import FORMAT_VERSION
from tests.graphs import manifest, planted

QUICK = ("--method", "score", "--tolerance", "1e-3")


def test_from_a_simulated_log_to_its_score(cli, tmp_path, nothing_left_cached):
    log, out = tmp_path / "log", tmp_path / "out"
    cli(
        "simulate",
        "--nodes",
        500,
        "--edges",
        9000,
        "-k",
        3,
        "--ids",
        "text",
        "--days",
        3,
        "--engine",
        "spark",
        "--output",
        log,
    )
    summary = cli(
        "communities", "--input", log / "edges", "--where", "date > '2025-01-01'", "-k", 3,
        "--engine", "spark",
        "--output", out, *QUICK,
    )  # fmt: skip
    scores = json.loads(
        cli("evaluate", "--input", out, "--labels", log / "truth", "--json", "--engine", "spark")
    )
    facts, table = manifest(out), pd.read_parquet(out / "communities")

    on_driver = planted(nodes=500, edges=9000, k=3, ids="text", days=3)[0]
    assert sorted(pd.read_parquet(log / "edges")["src"]) == sorted(on_driver["src"])
    assert scores["compared"] == 500
    assert scores["ari"] > 0.9
    assert "3 communities of 500 nodes" in summary
    assert list(table.columns) == ["node", "community", "degree", "status"]
    assert (facts["command"], facts["k"], facts["format_version"], facts["engine"]) == (
        "communities",
        3,
        FORMAT_VERSION,
        "spark",
    )
    assert (
        facts["counts"]["rows"]
        == 6000
        == facts["counts"]["rows_used"] + facts["counts"]["set_aside"]["self_loop"]
    )
    assert facts["solver"]["converged"]
    assert {"read", "solve", "write", "total"} <= set(facts["timings"])


def test_a_job_file_is_overridden_by_flags_and_csv_output_can_be_evaluated(cli, tmp_path):
    rows = ["a,b", "b,c", "a,c", "c,007", "007,7", "7,z", "z,007", "lonely,lonely", "p,q"]
    (tmp_path / "edges.csv").write_text("\n".join(["who,whom", *rows]))
    (tmp_path / "labels.csv").write_text("node,label\na,x\nb,x\nc,y\n007,y\n7,y\nlonely,x\nabsent,x\n")
    (tmp_path / "job.toml").write_text(
        f"input = '{tmp_path}/edges.csv'\nsrc = 'who'\ndst = 'whom'\nk = 3\n"
        "output-format = 'csv'\nmethod = 'score*'"
    )
    cli("communities", "--config", tmp_path / "job.toml", "-k", 2, "--output", tmp_path / "out")
    scores = json.loads(
        cli("evaluate", "--input", tmp_path / "out", "--labels", tmp_path / "labels.csv", "--json")
    )

    assert manifest(tmp_path / "out")["k"] == 2
    assert "largest component" in manifest(tmp_path / "out")["warnings"][0]
    counts = [scores[name] for name in ("errors", "compared", "not_placed", "not_in_run", "not_labelled")]
    assert counts == [1, 5, 1, 1, 3]


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (["--where", "src = 'nobody'"], "no rows"),
        (["-k", "9"], "too many"),
        (["--weight", "w"], "'a' to 'b'"),
    ],
)
def test_wrong_input_gets_one_message_and_no_output(cli, tmp_path, extra, message, nothing_left_cached):
    (tmp_path / "edges.csv").write_text("src,dst,w\na,b,-1\nb,c,1\n")
    arguments = ["--input", tmp_path / "edges.csv", "-k", 2, "--output", tmp_path / "out", *extra]
    printed = cli("communities", *arguments, status=2)
    assert message in printed
    assert "Traceback" not in printed
    assert not (tmp_path / "out").exists()
