"""Refuses, before the heavy work, a run that cannot fit in the memory it has been given."""

import os
import re

from score_spark.cli.job import Job
from score_spark.cli.session import is_local
from score_spark.cli.size import GraphSize
from score_spark.cli.sizing import MIB, Cluster, Estimate, Extras, Work, estimate, gib
from score_spark.data.corpus import Corpus
from score_spark.errors import InputError
from score_spark.machine import total_memory
from score_spark.matrix import Engine
from score_spark.networks.communities.methods import DEFAULT
from score_spark.spark_versions import is_connect

# The estimate may be this much too high, and a run that would have fitted must not be refused.
_MARGIN = 1.3


def admit(job: Job, size: GraphSize, engine: Engine, features: Corpus | None = None) -> Estimate:
    """The estimate for this session. A heap too small to cache the matrix is allowed: it spills to disk.

    `--features` is read after the graph, so a job that has it asks again with the `features`.
    """
    cluster, settings = _cluster_of(job, size, engine)
    options = job.all_options
    k = options["k"] if isinstance(options.get("k"), int) else None
    # Only the commands that divide a network have a resolution.
    by_default = "resolution" in options and options["method"] == DEFAULT
    work = Work.of_default(size, k, options["resolution"]) if by_default else Work.of_solve(k)
    extras = Extras(
        overlap=bool(options.get("overlap")),
        known=bool(options.get("known")),
        weighs_words=by_default and bool(options.get("features")),
        words=0 if features is None else features.n_entries,
        words_on_driver=features is not None and features.engine == "driver",
    )
    needs = estimate(size, work, cluster, engine, extras)
    shortage = find_shortage(needs, settings, total_memory(), engine)
    if shortage:
        remedies = "A smaller -k, --where" if k else "--where"
        raise InputError(
            f"{size.nodes:,} nodes and {size.rows:,} rows need {shortage}. {remedies} or --min-degree also "
            f"helps. For all the settings, run: {_plan_command(size, k, extras)}"
        )
    return needs


def _cluster_of(job: Job, size: GraphSize, engine: Engine) -> tuple[Cluster, dict[str, str]]:
    """Where the job's tasks run, and its Spark properties as far as they are known."""
    if engine == "driver":
        return Cluster(0, os.cpu_count() or 1), {}
    spark = job.start_spark()
    if is_connect(spark):
        return Cluster.suiting(size), {}  # a client is told nothing of its server
    context = spark.sparkContext
    settings = dict(context.getConf().getAll())
    slots = context.defaultParallelism
    if is_local(str(context.master)):
        return Cluster(0, slots), settings
    cores = int(settings.get("spark.executor.cores", 1))
    return Cluster(max(slots // cores, 1), cores), settings


def _plan_command(size: GraphSize, k: int | None, extras: Extras) -> str:
    command = f"score-spark plan --nodes {size.nodes} --edges {size.rows}"
    if k:
        command += f" -k {k}"
    if extras.overlap:
        command += " --overlap"
    if extras.known:
        command += " --known"
    if extras.weighs_words:
        command += f" --features {max(round(extras.words / size.nodes), 1)}"
    return command


def find_shortage(needs: Estimate, settings: dict[str, str], machine: int, engine: Engine) -> str | None:
    """What is lacking and how to provide it, given the session's properties and the driver's memory."""
    python = needs.driver_python + (0 if needs.cluster.executors else needs.workers)
    if python > _MARGIN * machine:
        return f"about {gib(python)} on the driver's machine, which has {gib(machine)}. Use a larger one"
    if engine == "driver" or not settings:
        return None
    # A heap must hold the vectors of a pass at least twice: as they go out, and as they come back.
    limits: dict[str, tuple[float, float]] = {}
    limits["spark.driver.memory"] = 2 * needs.vectors, _bytes(settings.get("spark.driver.memory", "1g"))
    if needs.cluster.executors and settings.get("spark.master", "").startswith(("yarn", "k8s")):
        in_containers = {"executor": (needs.workers, needs.heap)}
        if (
            settings.get("spark.submit.deployMode") == "cluster"
            or "spark.kubernetes.submitInDriver" in settings
        ):
            in_containers["driver"] = needs.driver_python, needs.driver_heap
        for role, (python, heap) in in_containers.items():
            limits[f"spark.{role}.memoryOverhead"] = python / _MARGIN, _room_for_python(settings, role, heap)
    for name, (needed, allowed) in limits.items():
        if needed > allowed:
            return f"more memory than Spark was given. Set --conf {name}={needs.settings()[name]}"
    return None


def _room_for_python(settings: dict[str, str], role: str, filled: float) -> float:
    """A container's overhead, and whatever part of its heap the JVM will leave unused."""
    heap = _bytes(settings.get(f"spark.{role}.memory", "1g"))
    usual = "0.1" if settings["spark.master"] == "yarn" else "0.4"
    factor = float(settings.get(f"spark.{role}.memoryOverheadFactor", usual))
    overhead = _bytes(settings.get(f"spark.{role}.memoryOverhead", "0")) or max(factor * heap, 384 * MIB)
    return overhead + _bytes(settings.get(f"spark.{role}.pyspark.memory", "0")) + max(heap - filled, 0)


def _bytes(setting: str) -> int:
    """Spark's sizes of memory, which are in MiB when they have no unit."""
    found = re.fullmatch(r"(\d+)([bkmgtp]?)b?", setting.strip().lower())
    assert found, "Spark has checked its own settings"
    return int(found[1]) * (1024 ** "bkmgtp".index(found[2]) if found[2] else MIB)
