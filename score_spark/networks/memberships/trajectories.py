"""Dynamic Mixed-SCORE: the memberships of each node in each window of time.

Ji, Jin, Ke and Li, "Co-citation and co-authorship networks of statisticians". The projection G comes from
one reference network, and every window sums the same G over its own edges, so all share their axes.
"""

import datetime
import warnings
from collections import Counter
from collections.abc import Hashable
from functools import partial
from typing import Literal

import numpy as np
import pyarrow as pa

from score_spark import progress
from score_spark.data.dynamic_graph import DynamicGraph
from score_spark.errors import ScoreWarning, named, warn
from score_spark.geometry.simplex import Simplex
from score_spark.geometry.vertex_hunting import Hunt
from score_spark.inputs import DynamicGraphLike, as_dynamic_graph
from score_spark.linalg import Solver
from score_spark.networks.memberships import tracking
from score_spark.networks.memberships.fit import fit_memberships, nodes_to_fit
from score_spark.networks.memberships.methods import Method, method_for
from score_spark.networks.memberships.model import SimplexModel, SimplexRule, fit_simplex
from score_spark.networks.memberships.neighbour_sums import NeighbourSums, with_probes
from score_spark.networks.memberships.options import TrajectoryOptions
from score_spark.networks.memberships.tables import model_tables, tables_of_fit
from score_spark.options import suggesting_keywords
from score_spark.result import Result
from score_spark.results.kind import Kind
from score_spark.results.summaries import text_table
from score_spark.results.table import Table, spread

# The nodes of all windows that the driver may see, and the most of any one window.
_SAMPLE_BUDGET, _LARGEST_SAMPLE = 1_000_000, 20_000
# A window has its own simplex only if it has so many placed nodes for each vertex.
_NODES_PER_VERTEX = 10


class Trajectories(Result):
    """The tables `trajectories`, `movers`, `windows` and `vertices`; and of the reference network,
    `summary`, `affinity` and `spectrum`.

    On the Spark engine `trajectories` is computed when it is read. That is faster while the graph is held.
    """

    kind = Kind.TRAJECTORIES

    _UNPLACED = "Nodes not placed, over all windows"

    def _headline(self) -> str:
        counts = self.details["counts"]
        return (
            f"Trajectories of {counts['nodes']:,} nodes over {counts['windows']:,} windows, in {self.k} "
            f"communities by {self.details['method']}; reference {self.details['reference']}"
        )

    def _listing(self) -> list[str]:
        cells = [
            [f"{r['shift']:.2f}", r["first_window"], r["window"], r.get("name") or r["node"]]
            for r in self._rows("movers")[:5]
        ]
        return text_table(["shift", "from", "to", "moved most"], cells)


@suggesting_keywords
def track_memberships(
    graph: DynamicGraphLike,
    k: int,
    *,
    weight: Hashable | None = None,
    method: Literal["auto", "mixed-score", "mixed-score-laplacian"] = "auto",
    reference: str | int | datetime.date = "first",
    simplex: Literal["moving", "fixed"] = "moving",
    smooth: int = 0,
    seed: int = 0,
    threshold: float | str | None = None,
    ridge: float | None = None,
    vertex_hunting: Hunt = "auto",
    centres: int | None = None,
    neighbours: int | None = None,
    trim: float | None = None,
    solver: Solver = "krylov",
    tolerance: float | None = None,
    max_passes: int = 500,
) -> Trajectories:
    """Follow each node's share in `k` communities through the windows of a changing network.

    Parameters
    ----------
    graph
        A `DynamicGraph`; a pandas or Spark DataFrame of edges, or the path of one, in which each time is a
        window; or a collection of adjacency matrices, one for each window.
    k
        The number of communities.
    weight
        The column that holds the weights. Without it, each edge counts 1.
    method
        "auto" is this package's own. The others do what was published.
    reference
        The window that defines the communities: "first", "last", "all" for the whole log as one network,
        or a value of the column `window`.
    simplex
        Hunt the vertices anew in each window, or keep those of the reference.
    smooth
        Also count the edges of so many windows on either side, with weights that fall in a straight line.
        It steadies the shares where windows are sparse, and blurs a sudden change.
    seed, threshold, ridge
        As in `estimate_memberships`.
    vertex_hunting, centres, neighbours, trim
        How to find the vertices of the simplex, as in `estimate_memberships`.
    solver, tolerance, max_passes
        How to find the leading vectors, as in `estimate_memberships`.

    Returns
    -------
    Trajectories
        The shares of each node in each window, and the nodes that moved most.

    Examples
    --------
    >>> import networkx as nx
    >>> import score_spark as ss
    >>> days = [nx.planted_partition_graph(2, 30, 0.6, 0.05, seed=day) for day in range(3)]
    >>> result = ss.track_memberships([nx.to_scipy_sparse_array(day) for day in days], k=2)
    >>> result.to_pandas().groupby("window").size().tolist()
    [60, 60, 60]
    """
    settings = TrajectoryOptions.pick(locals() | {"reference": str(reference)})
    with as_dynamic_graph(graph, weight) as built:
        return _track(built, method_for(settings.method, settings), settings)


def _track(graph: DynamicGraph, method: Method, settings: TrajectoryOptions) -> Trajectories:
    windows, nodes = graph.windows, graph.ids.values
    timeline = tracking.Timeline(windows, settings.smooth)
    origin = None if settings.reference == "all" else windows.find(settings.reference)
    with graph.snapshot(origin) as snapshot:
        fitted = nodes_to_fit(snapshot, method, settings)
        with snapshot.part(fitted) as adjacency:
            fit = fit_memberships(adjacency, method, settings)
    projection = np.zeros((len(nodes), settings.k), fit.projection.values.dtype)
    projection[fitted] = fit.projection.values
    projection[fitted, 0] = np.maximum(projection[fitted, 0], np.finfo(projection.dtype).tiny)

    with progress.phase("windows"):
        samples = _samples(graph, timeline, projection, settings.seed)
    with progress.phase("hunt"):
        models = _models(samples, fit.model, origin, method.simplex, settings)
    with progress.phase("movers"):
        movers = graph.histories.map(tracking.movers, timeline, projection, models).reduce(
            tracking.merge_movers
        )

    present, placed, entries = np.array([sample.counts for sample in samples]).T
    rows = graph.histories.lasting().flat_map(tracking.trajectory_rows, timeline, projection, models, nodes)
    is_own = [model is not fit.model or index == origin for index, model in enumerate(models)]
    tables = {
        "trajectories": Table(tracking.trajectory_schema(nodes.type, windows.labels.type), rows),
        "movers": _movers_table(movers, nodes, windows.labels),
        "windows": Table.of(
            window=windows.labels, nodes=present, placed=placed, edges=entries // 2, own_simplex=is_own
        ),
        "vertices": Table.of(
            window=windows.labels.take(np.arange(len(models)).repeat(settings.k)),
            community=np.tile(np.arange(settings.k, dtype=np.int32), len(models)),
            position=spread(np.vstack([model.simplex.vertices for model in models])),
        ),
        **tables_of_fit(fit, nodes.filter(fitted)),
    }
    absent, unplaced = len(nodes) - present, present - placed
    status = Counter(
        absent=int(absent.sum()), no_reference_neighbour=int(unplaced.sum()), ok=int(placed.sum())
    )
    details = {
        "engine": graph.engine,
        "counts": graph.counts | {"status": dict(+status)},
        "method": settings.method,
        "reference": "all" if origin is None else str(windows.labels[origin].as_py()),
        "smooth": settings.smooth,
        **fit.details,
    }
    return Trajectories(
        k=settings.k, tables=tables, details=details, model=model_tables(fit, nodes.filter(fitted))
    )


def _samples(
    graph: DynamicGraph, timeline: tracking.Timeline, projection: np.ndarray, seed: int
) -> list[tracking.WindowSample]:
    """One pass for all windows. The same nodes are sampled in each, so the simplex does not jitter."""
    size = min(_SAMPLE_BUDGET // len(graph.windows), _LARGEST_SAMPLE)
    keys = np.random.default_rng(seed).permutation(len(projection)).astype(np.int32)
    parts = graph.histories.map(tracking.samples, timeline, with_probes(projection, seed), keys, size)
    return parts.reduce(partial(tracking.merge_samples, size))


def _models(
    samples: list[tracking.WindowSample],
    reference: SimplexModel,
    origin: int | None,
    rule: SimplexRule,
    options: TrajectoryOptions,
) -> list[SimplexModel]:
    """A model for each window, working outwards from the reference. One that has none takes the reference's.

    Vertices are matched to the midpoints of the neighbouring window's and the reference's: the first follow
    a slow drift, and the second stop one odd window from swapping the communities for good.
    """
    models = [reference] * len(samples)
    if options.simplex == "fixed":
        return models
    # The reference keeps its own model, unless other windows lend it their edges.
    first = origin or 0
    if origin is not None and not options.smooth:
        first += 1
    later, earlier = range(first, len(models)), range(origin or 0)[::-1]
    failed = 0
    for indices in (later, earlier):
        last = reference
        for index in indices:
            progress.step(f"window {index + 1} of {len(models)}")
            model = _own_model(samples[index], rule, options, reference.scales is not None)
            if model is None:
                failed += 1
                continue
            guide = Simplex((last.simplex.vertices + reference.simplex.vertices) / 2)
            models[index] = last = model.reordered(model.simplex.order_matching(guide))
    if failed:
        warn(
            f"{failed:,} of {len(models):,} windows have too few nodes or no proper simplex, and use that of "
            "the reference; see own_simplex in the table windows. "
            f"Try a longer {named('window')} or a smaller {named('k')}."
        )
    return models


def _own_model(
    sample: tracking.WindowSample, rule: SimplexRule, options: TrajectoryOptions, needs_scales: bool
) -> SimplexModel | None:
    if len(sample.degrees) < _NODES_PER_VERTEX * options.k:
        return None
    seen = NeighbourSums(sample.product, sample.degrees, sample.moments)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ScoreWarning)  # the failures are reported together
        model = fit_simplex(seen, rule, options, int(sample.counts[1]))
    return None if model.simplex.is_degenerate or (needs_scales and model.scales is None) else model


def _movers_table(movers: dict[str, np.ndarray], nodes: pa.Array, labels: pa.Array) -> Table:
    return Table.of(
        rank=np.arange(1, len(movers["row"]) + 1, dtype=np.int32),
        node=nodes.take(movers["row"]),
        shift=np.abs(movers["after"] - movers["before"]).sum(axis=1) / 2,
        first_window=labels.take(movers["first"]),
        first_membership=spread(movers["before"]),
        window=labels.take(movers["farthest"]),
        membership=spread(movers["after"]),
    )
