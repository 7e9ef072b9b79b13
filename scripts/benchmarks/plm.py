"""NetworKit's parallel Louvain, from Parquet to labels written: python plm.py EDGES OUTPUT.

It is a program of its own, so that it imports only what it needs. It takes the integer ids as they are, keeps
repeated edges, and prints the seconds of its solve.
"""

import sys
import time
from pathlib import Path

if __name__ == "__main__":
    import networkit
    import numpy as np
    import pyarrow as pa
    import pyarrow.parquet as pq

    src, dst = (
        ends.to_numpy().astype(np.uint64) for ends in pq.read_table(sys.argv[1], columns=["src", "dst"])
    )
    graph = networkit.GraphFromCoo((src, dst), n=int(max(src.max(), dst.max())) + 1)
    started = time.perf_counter()
    partition = networkit.community.PLM(graph).run().getPartition()
    print(time.perf_counter() - started)
    (folder := Path(sys.argv[2], "communities")).mkdir(parents=True, exist_ok=True)
    labels = {"node": np.arange(graph.numberOfNodes()), "community": np.array(partition.getVector())}
    pq.write_table(pa.table(labels), folder / "labels.parquet")
