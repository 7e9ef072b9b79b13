"""The default method without K against NetworKit's parallel Louvain."""

import json
import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from scripts.benchmarks import plm
from scripts.benchmarks.harness import REPEATS, WORK, datasets, markdown, publish
from scripts.benchmarks.label_runs import by_labels
from scripts.benchmarks.networks import MANY, STANDARD, ari

OUTPUT = WORK / "run"
SOLVE = ("choose k", "solve", "refine", "move")


class Process(NamedTuple):
    seconds: float
    solve: float
    quality: float


def whole_process(edges: Path, *options: object, peer: bool = False) -> tuple[float, float]:
    """The seconds of our command or of the peer, and those of the solve within it."""
    shutil.rmtree(OUTPUT, ignore_errors=True)
    ours = ["-m", "score_spark", "communities", "--input", edges, "--output", OUTPUT, "--no-report", *options]
    arguments = [sys.executable, *([plm.__file__, edges, OUTPUT] if peer else ours)]
    started = time.perf_counter()
    printed = subprocess.run(list(map(str, arguments)), check=True, capture_output=True, text=True).stdout
    seconds = time.perf_counter() - started
    if peer:
        return seconds, float(printed)
    timings = json.loads((OUTPUT / "manifest.json").read_text())["timings"]
    return seconds, sum(timings.get(phase, 0) for phase in SOLVE)


def median_process(log: Path, *options: object, peer: bool = False) -> Process:
    """A planted graph is scored by its ARI, and a real one by its modularity."""
    runs = [whole_process(log / "edges", *options, peer=peer) for _ in range(REPEATS)]
    print(log.name, *options, "peer" * peer, runs, file=sys.stderr, flush=True)
    quality = ari(log, OUTPUT) if (log / "truth").exists() else modularity(log / "edges")
    return Process(*statistics.median_high(runs), quality)


def modularity(edges: Path) -> float:
    labels = (
        pd.read_parquet(OUTPUT / "communities", columns=["node", "community"]).set_index("node").community
    )
    ends = np.array([labels[column].to_numpy() for _, column in pd.read_parquet(edges).items()], int)
    return float(np.mean(ends[0] == ends[1]) - ((np.bincount(ends.ravel()) / ends.size) ** 2).sum())


def dblp() -> Path:
    (folder := WORK / "data" / "com_dblp" / "edges").mkdir(parents=True, exist_ok=True)
    pd.read_csv(datasets() / "com_dblp" / "edges.csv.gz").to_parquet(folder / "edges.parquet", index=False)
    return folder.parent


def against_plm() -> str:
    rows, logs = [], {"Standard graph": STANDARD.folder, "Many graph": MANY.folder, "`com_dblp`": dblp()}
    whole_process(dblp() / "edges")  # which compiles the kernels
    for (name, log), network in zip(logs.items(), (STANDARD, MANY, None), strict=True):
        runs = {"NetworKit's PLM": median_process(log, peer=True), "Default": median_process(log)}
        if network is None:
            runs["`--resolution 1`"] = median_process(log, "--resolution", 1)
        else:
            run = by_labels(network)
            solve = sum(run.facts["timings"].get(phase, 0) for phase in SOLVE)
            runs["`--engine spark`"] = Process(run.seconds, solve, run.facts["ari"])
        if network is STANDARD:
            runs["`-k 8`"] = median_process(log, "-k", 8)
        peer = runs["NetworKit's PLM"].seconds
        rows += [
            [
                name,
                who,
                f"{run.seconds:.1f} s",
                f"{run.seconds / peer:.2f}x",
                f"{run.solve:.1f} s",
                f"{run.quality:.3f}",
            ]
            for who, run in runs.items()
        ]
    return markdown(["Graph", "Run", "Time", "Over PLM's", "The solve alone", "ARI, or modularity"], rows)


def main() -> None:
    publish("performance.md", "plm", against_plm())
