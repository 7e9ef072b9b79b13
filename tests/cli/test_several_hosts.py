"""The packaged jobs on a master and three workers that share nothing but a network and an S3 server."""

import io
import os
import subprocess
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pyspark
import pytest

from score_spark.cli.costs import traffic
from score_spark.cli.size import GraphSize
from score_spark.data.cluster_ids import DRIVER_IDS
from tests.conftest import PACKAGING, ROOT
from tests.corpora import planted_corpus
from tests.graphs import planted
from tests.hosts import Switch
from tests.processes import end, python_without_the_project, wait_for
from tests.s3 import BUCKET, JARS, Server

pytestmark = [pytest.mark.spark, pytest.mark.hosts]

SPARK = Path(pyspark.__file__).parent
# Large enough that the label passes run on the cluster.
NODES, EDGES = 500_000, 5_000_000
SETTINGS = {
    "executor.cores": 1, "executor.memory": "1g", "cores.max": 3, "ui.enabled": "false",
    "driver.extraClassPath": f"{JARS}/*", "executor.extraClassPath": f"{JARS}/*",
    # So that a silent host is given up in half a minute, instead of ten.
    "network.timeout": "30s", "network.timeoutInterval": "5s", "executor.heartbeatInterval": "5s",
    "shuffle.io.connectionCreationTimeout": "5s", "shuffle.io.maxRetries": 0,
}  # fmt: skip


class Cluster:
    def __init__(self, folder, stack):
        self.folder, self.stack = folder, stack
        self.switch = Switch(stack, folder / "disk")
        self.store, self.master = self.switch.host("store"), self.switch.host("main")
        self.workers = [self.switch.host(f"worker{number}") for number in range(3)]
        self.s3 = self.store.call(Server, self.store.address)
        stack.callback(self.s3.stop)
        self.python, self.url = (
            python_without_the_project(folder / "python"),
            f"spark://{self.master.address}:7077",
        )
        assert self.start(self.master, "package", ROOT / "scripts/package", "--code-only").wait() == 0
        daemon = SPARK / "bin/spark-class"
        self.start(self.master, "master", daemon, "org.apache.spark.deploy.master.Master")
        for host in self.workers:
            options = "--cores", 1, "--memory", "1g", "--work-dir", "work"
            self.start(host, host.name, daemon, "org.apache.spark.deploy.worker.Worker", *options, self.url)

    def start(self, host, name, *arguments):
        disk = str(self.switch.disk)
        environment = os.environ | PACKAGING | {
            "PYTHONPATH": "", "PYSPARK_PYTHON": self.python, "SPARK_HOME": str(SPARK), "SPARK_CONF_DIR": disk,
            "SPARK_LOCAL_IP": host.address, "SPARK_LOCAL_HOSTNAME": host.address,
            "SPARK_MASTER_OPTS": "-Dspark.master.rest.enabled=false",
            "SPARK_DAEMON_JAVA_OPTS": "-XX:TieredStopAtLevel=1",
            "JAVA_TOOL_OPTIONS": f"-Djava.io.tmpdir={disk}",
            **dict.fromkeys(("SPARK_LOCAL_DIRS", "TMPDIR", "XDG_CACHE_HOME"), disk),
        }  # fmt: skip
        log = self.stack.enter_context((self.folder / f"{name}.log").open("w"))
        command = [*host.enter, "env", f"--chdir={disk}", *map(str, arguments)]
        process = psutil.Popen(command, env=environment, stdout=log, stderr=subprocess.STDOUT)
        self.stack.callback(end, process)
        return process

    def submit(self, job, name, *arguments):
        """Reads `NAME/input` of the bucket, and writes `NAME/output`."""
        self.s3.upload(self.folder / name, name)
        settings = {f"spark.{key}": value for key, value in SETTINGS.items()} | self.s3.spark_settings()
        return self.start(
            self.master, name, ROOT / "scripts/submit", ROOT / "conf/standalone.properties",
            "--master", self.url, "--py-files", "dist/score_spark.zip",
            *(part for key, value in settings.items() for part in ("--conf", f"{key}={value}")),
            f"dist/jobs/{job}.py", "--engine", "spark",
            "--input", f"s3a://{BUCKET}/{name}/input",
            "--output", f"s3a://{BUCKET}/{name}/output", *arguments,
        )  # fmt: skip

    def save(self, name, rows):
        (folder := self.folder / name / "input").mkdir(parents=True)
        for part in range(3):
            rows[part::3].to_parquet(folder / f"part-{part}.parquet", index=False)
        return folder

    def table(self, name, table):
        prefix = f"{name}/output/{table}/part-"
        files = [content for key, content in sorted(self.s3.objects().items()) if key.startswith(prefix)]
        return pd.concat([pd.read_parquet(io.BytesIO(content)) for content in files], ignore_index=True)

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with ExitStack() as stack:
        yield Cluster(tmp_path_factory.mktemp("hosts"), stack)


@pytest.fixture(scope="module")
def edges():
    return planted(nodes=NODES, edges=EDGES, k=2500)[0][["src", "dst"]]


def on_the_driver(cli, job, source, table, *arguments):
    output = source.parent.with_suffix(".expected")
    cli(job, "--input", source, "--output", output, "--engine", "driver", "--no-report", *arguments)
    return pd.read_parquet(output / table)


def test_the_links_carry_what_the_cost_model_says(cluster, cli, capsys, edges):
    source, hosts = cluster.save("counted", edges), [cluster.master, *cluster.workers]
    before = np.array([host.traffic() for host in hosts])
    assert cluster.submit("communities", "counted", "--no-report").wait() == 0, cluster.log("counted")[-3000:]
    of_driver, *of_workers = np.array([host.traffic() for host in hosts]) - before
    expected = traffic(GraphSize(NODES, EDGES), n_executors=3)
    with capsys.disabled():
        print(f"\nThe driver received and sent {of_driver}, and the workers {of_workers}; {expected}")

    found = cluster.table("counted", "communities")
    pd.testing.assert_frame_equal(found, on_the_driver(cli, "communities", source, "communities"))
    assert of_driver[0] == pytest.approx(expected.to_driver, rel=0.3)
    # The executors pass a broadcast on to each other, if one of them has a piece before the others ask.
    assert 0.7 * expected.broadcast < of_driver[1] < 1.3 * 3 * expected.broadcast
    for received, _ in of_workers:
        assert received == pytest.approx(expected.to_executor, rel=0.3)


def test_topics_are_those_of_the_driver_engine(cluster, cli):
    source = cluster.save("texts", planted_corpus().to_pandas())
    assert cluster.submit("topics", "texts").wait() == 0, cluster.log("texts")[-3000:]
    both = cluster.table("texts", "documents"), on_the_driver(cli, "topics", source, "documents")
    pd.testing.assert_series_equal(*(own.set_index("doc").topic.sort_index() for own in both))


def test_a_host_that_is_cut_off_between_label_passes_changes_no_label(cluster, cli, edges):
    alone = np.arange(NODES, NODES + DRIVER_IDS)  # so that the ids are on the cluster too
    source = cluster.save("cut", pd.concat([edges, pd.DataFrame({"src": alone, "dst": alone})]))
    job = cluster.submit("communities", "cut")

    def is_moving_labels():
        """The first passes each free the labels that they sent. Our own lines come only with time."""
        return cluster.log("cut").partition("components: done")[2].count("Destroying Broadcast") > 1

    wait_for(lambda: job.poll() is not None or is_moving_labels(), "a label pass", seconds=900)
    assert job.poll() is None, cluster.log("cut")[-3000:]
    assert "move: done" not in cluster.log("cut")
    cluster.workers[1].connect(False)
    try:
        assert job.wait(timeout=1200) == 0, cluster.log("cut")[-3000:]
    finally:
        cluster.workers[1].connect(True)

    assert (
        f"on {cluster.workers[1].address}" in cluster.log("cut").partition("Lost executor")[2].splitlines()[0]
    )
    found = cluster.table("cut", "communities")
    pd.testing.assert_frame_equal(found, on_the_driver(cli, "communities", source, "communities"))
