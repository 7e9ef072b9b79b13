"""The stochastic block model and its degree-corrected form, in time linear in the edges.

An edge joins i and j with a probability proportional to theta_i theta_j P(z_i, z_j). Instead of
visiting each pair, the sampler draws how many edges join each two communities, and then their ends.
"""

import dataclasses
import datetime

import numpy as np
import pyarrow as pa

from score_spark.results.table import Table
from score_spark.simulate.parts import Numbering, Simulation, on_driver, part_sizes
from score_spark.simulate.population import NetworkOptions, draw_labels, draw_theta, styled_ids

FIRST_DAY = datetime.date(2025, 1, 1)
# Up to this K, the edges between each two communities are counted out in a K by K table.
_TABULATED_K = 1000


@dataclasses.dataclass(frozen=True)
class Urns:
    """For each community, an urn from which a node is drawn in proportion to its weight there."""

    nodes: np.ndarray  # grouped by community
    cumulative: np.ndarray  # of their weights, from 0
    starts: np.ndarray  # of the communities in `nodes`, and the end

    @classmethod
    def of(cls, nodes: np.ndarray, communities: np.ndarray, weights: np.ndarray, k: int) -> "Urns":
        order = np.argsort(communities, kind="stable")
        starts = np.searchsorted(communities[order], np.arange(k + 1))
        return cls(nodes[order].astype(np.int32), np.concatenate([[0], np.cumsum(weights[order])]), starts)

    @property
    def volumes(self) -> np.ndarray:
        return np.diff(self.cumulative[self.starts])

    def draw(self, communities: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A node of each of `communities`."""
        targets = (
            self.cumulative[self.starts][communities]
            + rng.random(len(communities)) * self.volumes[communities]
        )
        order = np.argsort(targets)  # a sorted search is far faster
        places = np.empty(len(targets), np.int64)
        places[order] = np.searchsorted(self.cumulative, targets[order], side="right") - 1
        return self.nodes[np.minimum(places, self.starts[communities + 1] - 1)]


def edge_shares(volumes: np.ndarray, options: NetworkOptions) -> np.ndarray:
    """The (K, K) shares of the edges that run from each community to each."""
    shares = volumes / volumes.sum()
    at_random = np.outer(shares, shares)
    planted = at_random - np.diag(shares**2) if options.disassortative else np.diag(shares)
    return options.mixing * at_random + (1 - options.mixing) * planted / planted.sum()


def draw_edges(
    urns: Urns, shares: np.ndarray, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, ...]:
    """The two ends of `count` edges. A node may be drawn for both, and a pair more than once."""
    cells = rng.permutation(np.repeat(np.arange(shares.size), rng.multinomial(count, shares.ravel())))
    return tuple(urns.draw(communities, rng) for communities in np.divmod(cells, len(shares)))


def _draw_among_many(
    urns: Urns, options: NetworkOptions, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, ...]:
    """Edges by the same law as `edge_shares`, without its table."""
    shares = urns.volumes / urns.volumes.sum()
    first, second = rng.choice(options.k, (2, count), p=shares)
    is_planted = rng.random(count) >= options.mixing
    if options.disassortative:
        while (again := is_planted & (first == second)).any():
            first[again], second[again] = rng.choice(options.k, (2, again.sum()), p=shares)
    else:
        second[is_planted] = first[is_planted]
    return urns.draw(first, rng), urns.draw(second, rng)


def simulate_block_model(
    options: NetworkOptions, numbering: Numbering = on_driver, *, degree_corrected: bool = True
) -> Simulation:
    """The tables `edges` (src, dst, date) and `truth` (node, label, theta)."""
    rng = np.random.default_rng(options.seed)
    nodes = np.arange(options.nodes)
    labels = draw_labels(options, rng)
    theta = draw_theta(options, rng) if degree_corrected else np.ones(options.nodes)
    urns = Urns.of(nodes, labels, theta, options.k)
    sizes = part_sizes(options.n_rows, options.days)
    ids = styled_ids(nodes, options.ids)

    parts = numbering(len(sizes)).map(_draw_part, sizes, urns, options)
    schema = pa.schema({"src": ids.type, "dst": ids.type, "date": pa.date32()})
    tables = {
        "edges": Table(schema, parts, ("date",)),
        "truth": Table.of(node=ids, label=labels, theta=theta),
    }
    return Simulation(
        k=options.k, tables=tables, details={"counts": {"nodes": options.nodes, "rows": options.n_rows}}
    )


def day_of(part: int, n_parts: int, days: int) -> datetime.date:
    return FIRST_DAY + datetime.timedelta(days=part * days // n_parts)


def _draw_part(part: int, sizes: np.ndarray, urns: Urns, options: NetworkOptions) -> pa.Table:
    rng = np.random.default_rng([options.seed, 1 + part])
    if options.k <= _TABULATED_K:
        edges = draw_edges(urns, edge_shares(urns.volumes, options), sizes[part], rng)
    else:
        edges = _draw_among_many(urns, options, sizes[part], rng)
    src, dst = (styled_ids(ends, options.ids) for ends in edges)
    return pa.table(
        {"src": src, "dst": dst, "date": pa.repeat(day_of(part, len(sizes), options.days), len(src))}
    )
