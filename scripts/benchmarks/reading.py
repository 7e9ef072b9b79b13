"""How long a command takes to start and to read a large CSV file, and how reading grows with the size.

The contenders take turns, so that a busy machine slows them alike. To compare the reading with that of
another release, set SCORE_SPARK_BASELINE to a checkout of it.
"""

import json
import os
import resource
import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path

import networkx as nx
import numpy as np
import pyarrow as pa
from pyarrow import csv

from score_spark.inputs.paths import FileInput
from score_spark.reading import Column
from scripts.benchmarks.harness import ROOT, WORK, datasets, markdown, publish

IMPORTS = "import pandas, scipy.sparse, sklearn.cluster, matplotlib.pyplot"
OUTPUT = WORK / "reading"


def timed(*arguments: object, checkout: Path = ROOT) -> tuple[float, float]:
    """The seconds of wall time and of CPU time that Python takes with these arguments."""
    before, started = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.perf_counter()
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    subprocess.run(
        [sys.executable, *map(str, arguments)], cwd=checkout, env=environment, check=True, capture_output=True
    )
    return time.perf_counter() - started, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def communities(path: Path, *options: object) -> tuple[object, ...]:
    return "-m", "score_spark", "communities", "--input", path, "--output", OUTPUT, "--overwrite", *options


def starting(rounds: int = 7) -> str:
    contenders = {
        f'`python -c "{IMPORTS}"`': ("-c", IMPORTS),
        "`communities` on the karate club, with its report": communities(datasets() / "karate/edges.csv"),
        "`--help`": ("-m", "score_spark", "--help"),
    }
    seconds = np.array([[timed(*arguments) for arguments in contenders.values()] for _ in range(rounds + 1)])[
        1:
    ]
    figures = zip(
        contenders, np.median(seconds, axis=0), np.median(seconds / seconds[:, :1], axis=0), strict=True
    )
    rows = [
        [name, f"{own[0]:.2f} s", *(f"{ratio:.2f}x" for ratio in ratios)] for name, own, ratios in figures
    ]
    return markdown([f"Median of {rounds}", "Time", "Ratio", "Ratio of CPU time"], rows)


def large_csv(rounds: int = 2) -> str:
    """The phases `open` and `read`, which leave out the start of a session."""
    if not (path := WORK / "data" / "edges.csv").exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        ends = np.random.default_rng(0).integers(10**6, size=(2, 10**7))
        csv.write_csv(pa.table(list(ends), names=["src", "dst"]), path)
    baseline = os.environ.get("SCORE_SPARK_BASELINE")
    checkouts = {"This release": ROOT} | ({"The baseline": Path(baseline)} if baseline else {})

    def reading(checkout: Path, engine: str) -> float:
        timed(
            *communities(
                path, "-k", 1, "--method", "score", "--max-passes", 2, "--engine", engine, "--no-report"
            ),
            checkout=checkout,
        )
        timings = json.loads((OUTPUT / "manifest.json").read_text())["timings"]
        shutil.rmtree(OUTPUT)  # the other release may not know its format
        return timings["open"] + timings["read"]

    rows = []
    for engine in ("driver", "spark"):
        seconds = [[reading(checkout, engine) for checkout in checkouts.values()] for _ in range(rounds)]
        rows.append(
            [
                f"`--engine {engine}`",
                *(f"{statistics.mean(own):.1f} s" for own in zip(*seconds, strict=True)),
            ]
        )
    return markdown([f"Reading a CSV of 10M edges, mean of {rounds}", *checkouts], rows)


def growth(rounds: int = 3) -> str:
    """The CPU time to read a random graph in each format that is parsed here, and one ten times as large."""
    writers = {
        "adjlist": nx.write_adjlist,
        "edgelist": nx.write_edgelist,
        "gexf": nx.write_gexf,
        "json": lambda graph, path: path.write_text(json.dumps(nx.cytoscape_data(graph))),
        "sif": lambda graph, path: path.write_text("".join(f"{a} pp {b}\n" for a, b in graph.edges)),
        "lgl": lambda graph, path: path.write_text(
            "".join(f"# {a}\n" + "".join(f"{b}\n" for b in graph[a]) for a in graph)
        ),
        "dimacs": lambda graph, path: path.write_text(
            f"p edge {len(graph)} {graph.size()}\n" + "".join(f"e {a} {b}\n" for a, b in graph.edges)
        ),
        "metis": lambda graph, path: path.write_text(
            f"{len(graph)} {graph.size()}\n" + "".join(" ".join(map(str, graph[a])) + "\n" for a in graph)
        ),
        "matrix": lambda graph, path: np.savetxt(path, nx.to_numpy_array(graph), "%d"),
        "npy": lambda graph, path: np.save(path, np.array(graph.edges)),
    }

    def seconds(path: Path) -> float:
        started = time.process_time()
        FileInput.of(path).rows([Column("src"), Column("dst")], is_weighable=True).table()
        return time.process_time() - started

    (folder := WORK / "data").mkdir(parents=True, exist_ok=True)
    rows = []
    for form, write in writers.items():
        paths = [folder / f"{times}.{form}" for times in (1, 10)]
        for path, times in zip(paths, (1, 10), strict=True):
            n_nodes = round(1000 * times**0.5) if form == "matrix" else 4000 * times
            graph = nx.gnm_random_graph(n_nodes, 20_000 * times, seed=0)
            write(nx.convert_node_labels_to_integers(graph, 1), path)
        small, large = np.min([[seconds(path) for path in paths] for _ in range(rounds)], axis=0)
        size = f"{paths[1].stat().st_size / 2**20:.1f} MB"
        rows.append([f"`{form}`", f"{small:.2f} s", f"{large:.2f} s", size, f"{large / small:.1f}x"])
    return markdown(
        [f"CPU time, best of {rounds}", "20,000 edges", "200,000 edges", "Larger file", "Ratio"], rows
    )


def main() -> None:
    publish("input.md", "growth", growth())
    publish("input.md", "starting", starting())
    publish("input.md", "large-csv", large_csv())
