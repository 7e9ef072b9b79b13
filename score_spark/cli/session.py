"""The Spark session of a job. Whatever spark-submit or spark-defaults.conf sets, wins."""

import dataclasses
import os
import re
import shutil
import site
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import score_spark
from score_spark.errors import InputError, warn
from score_spark.machine import LARGEST_REUSED, MOST_KEPT_FREE, total_memory
from score_spark.options import Options, option
from score_spark.spark_versions import active_session, is_connect, java_versions, setting

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

_PACKAGE = Path(score_spark.__file__).parent
_MASTER = r"local(\[(\*|[1-9]\d*)(, *\d+)?\])?|local-cluster\[\d+, *\d+, *\d+\]|yarn|(spark|k8s)://.+"
_PRESETS = r"master|driver\.(?:memory|host)|ui\.enabled|hadoop\.fs\.defaultFS"
_CLUSTER_VARIABLES = ("PYSPARK_GATEWAY_PORT", "HADOOP_CONF_DIR", "YARN_CONF_DIR", "SPARK_REMOTE")
_DAEMON, _LOCAL_DAEMON = "spark.python.daemon.module", "score_spark.local_daemon"

# For any master.
DEFAULTS = {
    "spark.driver.maxResultSize": "0",  # what is collected is bounded by the estimate of memory instead
    "spark.broadcast.compress": "false",  # vectors do not compress
    "spark.buffer.size": str(2**20),
    "spark.task.maxDirectResultSize": "100m",  # a product comes back with its task, not by a second fetch
    # glibc would hand a worker's arrays back to the system after each pass, and fault them in again.
    "spark.executorEnv.MALLOC_MMAP_THRESHOLD_": str(LARGEST_REUSED),
    "spark.executorEnv.MALLOC_TRIM_THRESHOLD_": str(MOST_KEPT_FREE),
    # Huge pages for the broadcast vectors, which a product reads all over.
    "spark.executorEnv.GLIBC_TUNABLES": "glibc.malloc.hugetlb=1",
    "spark.ui.showConsoleProgress": "false",
    "spark.sql.execution.arrow.maxRecordsPerBatch": "100000",
    "spark.sql.parquet.outputTimestampType": "TIMESTAMP_MICROS",
}


@dataclasses.dataclass(frozen=True)
class SessionOptions(Options):
    """Where Spark runs."""

    master: str | None = option(
        None,
        "The Spark master; by default all local cores. Under spark-submit, that one wins.",
        metavar="URL",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.master is not None and not re.fullmatch(_MASTER, self.master):
            raise InputError(
                f"--master {self.master!r} is no Spark master. Try 'local[4]' or spark://HOST:7077."
            )


def is_local(master: str) -> bool:
    """Whether the tasks run in the driver's own JVM."""
    return master.startswith("local") and "cluster" not in master


def has_remote_executors(spark: "SparkSession | None") -> bool:
    """Whether tasks may run on other machines than this one."""
    return spark is not None and (is_connect(spark) or not str(spark.sparkContext.master).startswith("local"))


def is_on_cluster(master: str | None, properties: Mapping[str, str]) -> bool:
    """Whether the job was sent to Spark, whose settings may then say where a plain path lies."""
    settings = _preset_properties() | dict(properties)
    if master or any(name in os.environ for name in _CLUSTER_VARIABLES):
        return True
    if "spark.hadoop.fs.defaultFS" in settings or "spark.remote" in settings:
        return True
    return not is_local(settings.get("spark.master", "local"))


def name_jobs(spark: "SparkSession", description: Any) -> None:
    """Describe the coming jobs in the Spark UI. A Connect client cannot do that."""
    if not is_connect(spark):
        spark.sparkContext.setJobDescription(description)


def local_settings() -> dict[str, str]:
    """What suits one machine, apart from the JVM's own options."""
    return {
        "spark.sql.shuffle.partitions": str(2 * (os.cpu_count() or 1)),
        "spark.python.unix.domain.socket.enabled": "true",
        "spark.broadcast.checksum": "false",
    }


def launch_settings(local: bool) -> dict[str, str]:
    """What can be set only before the driver's JVM starts. The Python processes need most of the memory."""
    settings = {"spark.driver.memory": f"{int(min(max(total_memory() / 2**20 / 4, 1024), 32768))}m"}
    if local:
        huge_pages = " -XX:+UseTransparentHugePages" if sys.platform == "linux" else ""
        settings["spark.driver.defaultJavaOptions"] = f"-XX:+UseParallelGC{huge_pages}"
        settings["spark.ui.enabled"] = "false"
        if "SPARK_LOCAL_IP" not in os.environ:
            settings |= {"spark.driver.host": "127.0.0.1", "spark.driver.bindAddress": "127.0.0.1"}
    return settings


@contextmanager
def spark_session(name: str, master: str | None, properties: Mapping[str, str]) -> "Iterator[SparkSession]":
    """A new session, stopped afterwards; or the one that this process already has, left as it is."""
    active = active_session()
    if active is not None:
        yield active
        return
    with tempfile.TemporaryDirectory(prefix="score-spark-") as scratch:
        wanted = dict(properties) | ({"spark.master": master} if master else {})
        remote = os.environ.get("SPARK_REMOTE") or wanted.get("spark.remote")
        spark = _connect(remote, wanted) if remote else _start(name, wanted, Path(scratch))
        try:
            # A package that is not a folder lies in an archive, which --py-files has already sent.
            if _PACKAGE.is_dir() and (remote or setting(spark, _DAEMON) != _LOCAL_DAEMON):
                _send(spark, _zipped_package(Path(scratch)))
            yield spark
        finally:
            with suppress(Exception):  # a JVM that has died must not hide the error that says why
                spark.stop()


def _start(name: str, wanted: dict[str, str], scratch: Path) -> "SparkSession":
    from pyspark import SparkConf, SparkContext
    from pyspark.sql import SparkSession

    if "PYSPARK_GATEWAY_PORT" in os.environ:  # spark-submit has started the JVM
        SparkContext._ensure_initialized()
        given = dict(SparkConf().getAll())
        if wanted.get("spark.master", given["spark.master"]) != given["spark.master"]:
            warn(f"The master {wanted['spark.master']} is ignored: spark-submit set {given['spark.master']}.")
    else:
        _launch(wanted, scratch / "spark.log")
        given = dict(SparkConf().getAll())
    master = given.get("spark.master", "local[*]")
    if master.startswith("local"):
        os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
    settings = {"spark.master": master} | DEFAULTS | (local_settings() if is_local(master) else {})
    if master.startswith("local"):
        settings["spark.log.level"] = "ERROR"
    if is_local(master):
        settings |= _own_workers(wanted | given)
    settings |= wanted | given
    if settings.get("spark.app.name", "pyspark-shell") in ("pyspark-shell", Path(sys.argv[0]).name):
        settings["spark.app.name"] = f"score-spark {name}"
    try:
        return SparkSession.builder.config(map=dict(settings)).getOrCreate()
    except Exception as error:
        if "getSubject is" in str(error):  # under spark-submit, whose Java could not be checked beforehand
            raise _wrong_java("it was started on Java 23 or newer") from error
        raise


def _own_workers(given: Mapping[str, str]) -> dict[str, str]:
    """Local workers import the driver's own files, unless the user has set them up in some other way."""
    is_set_up = any(re.search(r"pyspark\.python|executorEnv\.PYTHON|python\.daemon", name) for name in given)
    if is_set_up or os.environ["PYSPARK_PYTHON"] != sys.executable or not _PACKAGE.is_dir():
        return {}
    is_installed = str(_PACKAGE.parent) in site.getsitepackages()
    path = {} if is_installed else {"spark.executorEnv.PYTHONPATH": str(_PACKAGE.parent)}
    return {_DAEMON: _LOCAL_DAEMON} | path


def _connect(remote: str, wanted: dict[str, str]) -> "SparkSession":
    """The server has been started by someone else, so none of the defaults above can apply."""
    from pyspark.sql import SparkSession

    if "spark.master" in wanted:
        raise InputError("Both a master and a Spark Connect server are set. Drop --master, or SPARK_REMOTE.")
    try:
        return SparkSession.builder.config(map={**wanted, "spark.remote": remote}).getOrCreate()
    except ImportError as error:
        raise InputError(
            f"Spark Connect lacks a library ({error}). Run: pip install 'pyspark[connect]'"
        ) from error


def _send(spark: "SparkSession", archive: str) -> None:
    if is_connect(spark):
        spark.addArtifacts(archive, pyfile=True)
    else:
        spark.sparkContext.addPyFile(archive)


def _launch(wanted: dict[str, str], log: Path) -> None:
    """Start the JVM with its own messages in a file. Errors still reach Python as exceptions."""
    from pyspark import SparkConf, SparkContext

    _check_java()
    preset = _preset_properties()
    master = wanted.get("spark.master", preset.get("spark.master", "local[*]"))
    ours = launch_settings(is_local(master))
    conf = SparkConf(loadDefaults=False).setAll(list((ours | preset | wanted).items()))
    keeps_its_log = "spark.log.level" in wanted or not master.startswith("local")
    terminal = os.dup(2)
    try:
        with log.open("w") as stream:
            os.dup2(terminal if keeps_its_log else stream.fileno(), 2)
            SparkContext._ensure_initialized(conf=conf)
    except Exception as error:
        raise RuntimeError(f"Spark did not start:\n{log.read_text()[-2000:]}") from error
    finally:
        os.dup2(terminal, 2)
        os.close(terminal)


def _preset_properties() -> dict[str, str]:
    """The contents of spark-defaults.conf."""
    folder = os.environ.get("SPARK_CONF_DIR") or Path(os.environ.get("SPARK_HOME", _PACKAGE), "conf")
    with suppress(OSError):
        text = Path(folder, "spark-defaults.conf").read_text()
        return dict(re.findall(rf"(?m)^\s*(spark\.(?:{_PRESETS}))[\s=:]+(\S+)", text))
    return {}


def _check_java() -> None:
    home = os.environ.get("JAVA_HOME")
    java = shutil.which("java", path=str(Path(home, "bin")) if home else None)
    banner = subprocess.run([java, "-version"], capture_output=True, text=True).stderr if java else ""
    version = re.search(r'version "(?:1\.)?(\d+)', banner)
    if not version or int(version[1]) not in java_versions()[0]:
        found = f"Java {version[1]}" if version else "none"
        raise _wrong_java(f"{'JAVA_HOME' if home else 'the PATH'} has {found}")


def _wrong_java(cause: str) -> InputError:
    return InputError(
        f"Spark needs Java {java_versions()[1]}, and {cause}. Install one, for example with "
        "`sudo apt-get install openjdk-17-jre-headless` or `brew install openjdk@17`, and set JAVA_HOME "
        "to it. Local files need none with --engine driver and without --where."
    )


def _zipped_package(scratch: Path) -> str:
    """Executors run the driver's own code, whether or not they have the package installed."""
    archive = scratch / "score_spark_code.zip"
    with zipfile.ZipFile(archive, "w", strict_timestamps=False) as zipped:
        for path in sorted(_PACKAGE.rglob("*")):
            if path.is_file() and "__pycache__" not in path.parts:
                zipped.write(path, path.relative_to(_PACKAGE.parent))
    return str(archive)
