"""Opening a stored run as the class that its analysis returned."""

import os

from score_spark.files import Files
from score_spark.networks.choose_k import Choice
from score_spark.networks.communities import Communities
from score_spark.networks.hierarchy import Hierarchy
from score_spark.networks.memberships import Comparisons, Memberships, Trajectories
from score_spark.networks.placing import Placement
from score_spark.result import Result, as_result
from score_spark.results.kind import Kind
from score_spark.runs import Run
from score_spark.simulate.parts import Simulation
from score_spark.topics import Ranking, States, Topics
from score_spark.topics.fit import ScoredDocuments

_OF_NETWORKS = (Communities, Hierarchy, Choice, Memberships, Trajectories, Comparisons, Placement)
_OTHERS = (Topics, States, Ranking, ScoredDocuments, Simulation, Result)
CLASSES: dict[Kind | None, type[Result]] = {each.kind: each for each in (*_OF_NETWORKS, *_OTHERS)}


def load(path: "str | os.PathLike[str]") -> Result:
    """Open a result that a command or `Result.save` stored. A local folder needs no JVM.

    Parameters
    ----------
    path
        The folder, which holds `manifest.json`. A URI needs an active Spark session.

    Returns
    -------
    Result
        Of the class that the analysis returned, with all its tables in memory and the manifest as `details`.

    Examples
    --------
    >>> import tempfile, networkx as nx, score_spark as ss
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ss.detect_communities(ss.Graph.from_networkx(nx.barbell_graph(6, 0)), 2).save(folder)
    ...     stored = ss.load(folder)
    >>> type(stored).__name__, stored.k
    ('Communities', 2)
    """
    run = Run(Files(), os.fspath(path))
    tables = [name for name in run.manifest["tables"] if not name.startswith("model/")]
    return as_result(run.load(*tables), CLASSES[Kind.of_run(run.command, tables)])
