import json

import numpy as np
import pandas as pd
import pytest

from tests.graphs import manifest, planted
from tests.mixtures import membership_error


def test_from_a_simulated_log_to_its_membership_error(cli, tmp_path, nothing_left_cached):
    log, out = tmp_path / "log", tmp_path / "out"
    cli(
        "simulate",
        "--model",
        "dcmm",
        "--nodes",
        400,
        "--edges",
        15_000,
        "-k",
        3,
        "--days",
        1,
        "--output",
        log,
    )
    summary = cli("memberships", "--input", log / "edges", "-k", 3, "--output", out)
    scores = json.loads(cli("evaluate", "--input", out, "--labels", log / "truth", "--json"))
    table, truth = pd.read_parquet(out / "memberships"), pd.read_parquet(log / "truth")

    assert "400 nodes in 3 communities" in summary
    assert scores["membership_error"] == pytest.approx(membership_error(table, truth))
    assert scores["membership_error"] < 0.06
    assert (scores["compared"], scores["ari"] > 0.5) == (400, True)
    assert manifest(out)["vertex_hunting"] == {"method": "auto", "centres": 9, "degenerate": False}

    shares = pd.DataFrame(100 * np.stack(truth.membership), columns=list("abc")).assign(node=truth.node)
    shares.to_csv(tmp_path / "shares.csv", index=False)
    asked = [
        "evaluate",
        "--input",
        out,
        "--labels",
        tmp_path / "shares.csv",
        "--json",
        "--membership",
        "c",
        "--membership",
        "a",
    ]
    assert json.loads(cli(*asked, "--membership", "b"))["membership_error"] == pytest.approx(
        scores["membership_error"]
    )
    assert "are not 3 numbers" in cli(*asked, status=2)


def test_trajectories_of_a_simulated_log_on_the_cluster(cli, tmp_path, nothing_left_cached):
    log, out = tmp_path / "log", tmp_path / "out"
    cli(
        "simulate",
        "--model",
        "dynamic",
        "--nodes",
        300,
        "--edges",
        30_000,
        "-k",
        2,
        "--days",
        3,
        "--ids",
        "text",
        "--output",
        log,
    )
    summary = cli(
        "trajectories", "--input", log / "edges", "-k", 2, "--reference", "2025-01-02", "--engine", "spark",
        "--output-format", "csv", "--output", out,
    )  # fmt: skip
    scores = json.loads(cli("evaluate", "--input", out, "--labels", log / "truth", "--json"))
    counts = manifest(out)["counts"]

    assert "300 nodes over 3 windows" in summary
    assert scores["compared"] == counts["status"]["ok"] == 900
    assert scores["membership_error"] < 0.05
    assert counts["rows"] == 30_000 == counts["rows_used"] + counts["set_aside"]["self_loop"]


def test_pairs_from_a_file_are_tested_on_the_cluster(cli, tmp_path, nothing_left_cached):
    edges, truth = planted(nodes=200, edges=9000, k=2, tail=10)
    edges.to_parquet(tmp_path / "edges.parquet")
    (a, b), (c, _) = (group.node[:2] for _, group in truth.groupby("label"))
    (tmp_path / "pairs.csv").write_text(f"first,second\n{a},{b}\n{a},{c}\n{a},999\n")
    summary = cli(
        "compare-nodes", "--input", tmp_path / "edges.parquet", "--pairs", tmp_path / "pairs.csv", "-k", 2,
        "--engine", "spark", "--tolerance", "1e-4", "--output", tmp_path / "out",
    )  # fmt: skip
    table = pd.read_parquet(tmp_path / "out" / "comparisons")

    assert "1 of 2 pairs differ" in summary
    assert table.status.tolist() == ["ok", "ok", "unknown_node"]
    assert table.p_value[1] < 1e-6
