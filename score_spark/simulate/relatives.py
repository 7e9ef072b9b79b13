"""Block models for directed networks, bipartite networks and hypergraphs."""

import dataclasses

import numpy as np
import pyarrow as pa

from score_spark.errors import InputError
from score_spark.options import option
from score_spark.results.table import Table
from score_spark.simulate.block_model import Urns, day_of
from score_spark.simulate.parts import Numbering, Simulation, on_driver, part_sizes
from score_spark.simulate.population import NetworkOptions, draw_labels, draw_theta, styled_ids


@dataclasses.dataclass(frozen=True)
class BipartiteOptions(NetworkOptions):
    """For the model bipartite."""

    items: int | None = option(None, "The nodes on the dst side. Default: as many as --nodes.", at_least=2)


@dataclasses.dataclass(frozen=True)
class HyperedgeOptions(NetworkOptions):
    """For the model hypergraph."""

    size: tuple[int, ...] = option(
        (3,), "The nodes in a hyperedge. Repeat it for a mixture.", at_least=2, at_most=1000
    )


def simulate_directed(options: NetworkOptions, numbering: Numbering = on_driver) -> Simulation:
    """Each node has one degree parameter for sending and one for receiving.

    With `disassortative`, a community sends to the next one instead of to itself.
    """
    rng = np.random.default_rng(options.seed)
    labels = draw_labels(options, rng)
    thetas = [draw_theta(options, rng) for _ in range(2)]
    truth = Table.of(
        node=styled_ids(np.arange(options.nodes), options.ids),
        label=labels,
        theta_out=thetas[0],
        theta_in=thetas[1],
    )
    return _two_sided(options, numbering, [_urns(labels, theta, options.k) for theta in thetas], truth)


def simulate_bipartite(options: BipartiteOptions, numbering: Numbering = on_driver) -> Simulation:
    """Both sides are numbered from 0, so their ids collide. The truth says which `side` a node is on."""
    rng = np.random.default_rng(options.seed)
    sides = [options, dataclasses.replace(options, nodes=options.items or options.nodes)]
    labels = [draw_labels(side, rng) for side in sides]
    thetas = [draw_theta(side, rng) for side in sides]
    truth = Table.of(
        node=styled_ids(np.concatenate([np.arange(side.nodes) for side in sides]), options.ids),
        side=pa.array(["src", "dst"]).take(np.repeat([0, 1], [side.nodes for side in sides])),
        label=np.concatenate(labels),
        theta=np.concatenate(thetas),
    )
    return _two_sided(
        options, numbering, [_urns(*side, options.k) for side in zip(labels, thetas, strict=True)], truth
    )


def simulate_hypergraph(options: HyperedgeOptions, numbering: Numbering = on_driver) -> Simulation:
    """The table `edges` has a row (edge, node) for each member. A hyperedge may draw a node twice."""
    if options.disassortative:
        raise InputError("The model hypergraph has no --disassortative form. Leave it out.")
    rng = np.random.default_rng(options.seed)
    labels = draw_labels(options, rng)
    theta = draw_theta(options, rng)
    ids = styled_ids(np.arange(options.nodes), options.ids)
    sizes = part_sizes(options.n_rows, options.days)
    parts = numbering(len(sizes)).map(_draw_hyperedges, sizes, _urns(labels, theta, options.k), options)
    edges = Table(pa.schema({"edge": pa.int64(), "node": ids.type, "date": pa.date32()}), parts, ("date",))
    tables = {"edges": edges, "truth": Table.of(node=ids, label=labels, theta=theta)}
    return Simulation(
        k=options.k, tables=tables, details={"counts": {"nodes": options.nodes, "hyperedges": options.n_rows}}
    )


def _urns(labels: np.ndarray, theta: np.ndarray, k: int) -> Urns:
    return Urns.of(np.arange(len(labels)), labels, theta, k)


def _any_community(urns: Urns, count: int, rng: np.random.Generator) -> np.ndarray:
    return rng.choice(len(urns.volumes), count, p=urns.volumes / urns.volumes.sum())


def _two_sided(options: NetworkOptions, numbering: Numbering, urns: list[Urns], truth: Table) -> Simulation:
    sizes = part_sizes(options.n_rows, options.days)
    id_type = truth.schema.field("node").type
    parts = numbering(len(sizes)).map(_draw_arcs, sizes, urns, options)
    edges = Table(pa.schema({"src": id_type, "dst": id_type, "date": pa.date32()}), parts, ("date",))
    counts = {"nodes": len(truth.to_arrow()), "rows": options.n_rows}
    return Simulation(k=options.k, tables={"edges": edges, "truth": truth}, details={"counts": counts})


def _draw_arcs(part: int, sizes: np.ndarray, urns: list[Urns], options: NetworkOptions) -> pa.Table:
    rng = np.random.default_rng([options.seed, 1 + part])
    count = sizes[part]
    sending = _any_community(urns[0], count, rng)
    planted = (sending + 1) % options.k if options.disassortative else sending
    receiving = np.where(rng.random(count) < options.mixing, _any_community(urns[1], count, rng), planted)
    src, dst = (
        styled_ids(urn.draw(own, rng), options.ids)
        for urn, own in zip(urns, (sending, receiving), strict=True)
    )
    return pa.table(
        {"src": src, "dst": dst, "date": pa.repeat(day_of(part, len(sizes), options.days), count)}
    )


def _draw_hyperedges(part: int, sizes: np.ndarray, urns: Urns, options: HyperedgeOptions) -> pa.Table:
    """A hyperedge lies within one community, or with chance `mixing` draws its nodes from anywhere."""
    rng = np.random.default_rng([options.seed, 1 + part])
    count = sizes[part]
    edge = np.repeat(np.arange(count), rng.choice(options.size, count))
    is_random = rng.random(count) < options.mixing
    home = _any_community(urns, count, rng)
    nodes = urns.draw(np.where(is_random[edge], _any_community(urns, len(edge), rng), home[edge]), rng)
    day = pa.repeat(day_of(part, len(sizes), options.days), len(edge))
    return pa.table({"edge": edge + sizes[:part].sum(), "node": styled_ids(nodes, options.ids), "date": day})
