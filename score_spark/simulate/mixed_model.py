"""The degree-corrected mixed-membership model, with and without degrees, and drifting over time.

An edge joins i and j with a probability proportional to theta_i theta_j pi_i' P pi_j. A node stands in the
urn of each community k with the weight theta_i pi_i(k), so the block model's sampler serves.
"""

import dataclasses
import datetime

import numpy as np
import pyarrow as pa

from score_spark.errors import InputError
from score_spark.options import option
from score_spark.results.table import Table, spread
from score_spark.simulate.block_model import FIRST_DAY, Urns, draw_edges
from score_spark.simulate.parts import Numbering, Simulation, on_driver, part_sizes
from score_spark.simulate.population import NetworkOptions, draw_labels, draw_theta, styled_ids

# Nodes times communities: the memberships are dense, on the driver and in each task.
_MOST_SHARES = 100_000_000


@dataclasses.dataclass(frozen=True)
class MixtureOptions(NetworkOptions):
    """How mixed the nodes are."""

    pure: float = option(
        0.5, "dcmm, mmsbm, dynamic: the share of nodes in one community only.", at_least=0, at_most=1
    )
    concentration: float = option(
        1.0, "The mean Dirichlet parameter of the other nodes; smaller is nearer to pure.", above=0
    )


@dataclasses.dataclass(frozen=True)
class DriftOptions(MixtureOptions):
    """How the nodes move."""

    movers: float = option(
        0.1,
        "dynamic: the share of nodes that move steadily, over the days, into another community.",
        at_least=0,
        at_most=1,
    )


@dataclasses.dataclass(frozen=True)
class _Population:
    """Memberships on the first day, and for those who move, the community that they end in."""

    theta: np.ndarray
    memberships: np.ndarray
    movers: np.ndarray
    targets: np.ndarray

    def on_day(self, day: int, days: int) -> np.ndarray:
        progress = day / max(days - 1, 1)
        memberships = self.memberships.copy()
        memberships[self.movers] *= 1 - progress
        memberships[self.movers, self.targets] += progress
        return memberships


def affinity(options: NetworkOptions) -> np.ndarray:
    """P, up to a factor. With communities of equal size, `mixing` means what it does in the block model."""
    planted = 1 - np.eye(options.k) if options.disassortative else np.eye(options.k)
    return options.mixing + (1 - options.mixing) * planted / planted.mean()


def simulate_mixed_model(
    options: MixtureOptions, numbering: Numbering = on_driver, *, degree_corrected: bool = True
) -> Simulation:
    """The tables `edges` (src, dst, date) and `truth` (node, label, theta, membership)."""
    population = _draw_population(options, 0, degree_corrected)
    truth = _truth(0, population, options).drop_columns("date")
    return _simulation(options, numbering, population, Table.holding(truth))


def simulate_drift(options: DriftOptions, numbering: Numbering = on_driver) -> Simulation:
    """As `simulate_mixed_model`, but each date is a network of its own and has its own rows in `truth`."""
    population = _draw_population(options, options.movers, degree_corrected=True)
    days = numbering(options.days).map(_truth, population, options)
    return _simulation(
        options, numbering, population, Table(_truth(0, population, options).schema, days, ("date",))
    )


def _draw_population(options: MixtureOptions, movers: float, degree_corrected: bool) -> _Population:
    n, k = options.nodes, options.k
    if n * k > _MOST_SHARES:
        raise InputError(f"This model takes at most {_MOST_SHARES:,} nodes times communities. Use fewer.")
    rng = np.random.default_rng(options.seed)
    labels = draw_labels(options, rng)
    theta = draw_theta(options, rng) if degree_corrected else np.ones(n)
    mixed = rng.permutation(n)[round(options.pure * n) :]
    memberships = np.zeros((n, k))
    memberships[np.arange(n), labels] = 1
    memberships[mixed] = rng.dirichlet(options.concentration * k * np.bincount(labels) / n, len(mixed))
    moving = rng.permutation(n)[: round(movers * n)]
    targets = (memberships[moving].argmax(axis=1) + rng.integers(1, max(k, 2), len(moving))) % k
    return _Population(theta, memberships, moving, targets)


def _simulation(
    options: MixtureOptions, numbering: Numbering, population: _Population, truth: Table
) -> Simulation:
    sizes = part_sizes(options.n_rows, options.days)
    id_type = truth.schema.field("node").type
    parts = numbering(len(sizes)).map(_draw_part, sizes, population, options)
    edges = Table(pa.schema({"src": id_type, "dst": id_type, "date": pa.date32()}), parts, ("date",))
    counts = {"nodes": options.nodes, "rows": options.n_rows}
    return Simulation(k=options.k, tables={"edges": edges, "truth": truth}, details={"counts": counts})


def _truth(day: int, population: _Population, options: MixtureOptions) -> pa.Table:
    memberships = population.on_day(day, options.days)
    columns = {
        "node": styled_ids(np.arange(options.nodes), options.ids),
        "label": memberships.argmax(axis=1).astype(np.int32),
        "theta": population.theta,
        "membership": spread(memberships),
        "date": pa.repeat(FIRST_DAY + datetime.timedelta(days=day), options.nodes),
    }
    return pa.table(columns)


def _draw_part(part: int, sizes: np.ndarray, population: _Population, options: MixtureOptions) -> pa.Table:
    rng = np.random.default_rng([options.seed, 1 + part])
    day = part * options.days // len(sizes)
    weights = population.on_day(day, options.days).T * population.theta
    communities, nodes = np.nonzero(weights)
    urns = Urns.of(nodes, communities, weights[communities, nodes], options.k)
    shares = affinity(options) * np.outer(urns.volumes, urns.volumes)
    src, dst = (
        styled_ids(ends, options.ids) for ends in draw_edges(urns, shares / shares.sum(), sizes[part], rng)
    )
    return pa.table(
        {"src": src, "dst": dst, "date": pa.repeat(FIRST_DAY + datetime.timedelta(days=day), len(src))}
    )
