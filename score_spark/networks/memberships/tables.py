"""The tables that describe the communities of a fit of memberships, and those of its model."""

import numpy as np
import pyarrow as pa

from score_spark.linalg import Spectrum
from score_spark.networks.memberships.fit import MembershipFit
from score_spark.results.continuity import nodes_table
from score_spark.results.members import TOP_NODES
from score_spark.results.table import Table, spectrum_table, spread


def share_columns(memberships: np.ndarray, placed: np.ndarray) -> dict[str, pa.Array]:
    """`membership`, `community` and `purity`, from a row for each of the `placed` nodes."""
    return {
        "membership": spread(memberships.astype(np.float64, copy=False), placed),
        "community": spread(memberships.argmax(axis=1).astype(np.int32), placed),
        "purity": spread(memberships.max(axis=1).astype(np.float64), placed),
    }


def community_tables(
    memberships: np.ndarray, purest: pa.Array, affinity: np.ndarray | None, spectrum: Spectrum | None
) -> dict[str, Table]:
    """`summary`, `affinity` and `spectrum`."""
    k = memberships.shape[1]
    numbers = np.arange(k, dtype=np.int32)
    return {
        "summary": Table.of(
            community=numbers,
            size=np.bincount(memberships.argmax(axis=1), minlength=k),
            mass=memberships.sum(axis=0, dtype=np.float64),
            purest_nodes=purest,
        ),
        "affinity": Table.of(
            community=numbers.repeat(k),
            other=np.tile(numbers, k),
            affinity=pa.nulls(k * k, pa.float64()) if affinity is None else affinity.ravel(),
        ),
        "spectrum": spectrum_table(np.empty(0) if spectrum is None else spectrum.with_next_value, k),
    }


def tables_of_fit(fit: MembershipFit, nodes: pa.Array) -> dict[str, Table]:
    """The `community_tables` of an undirected network."""
    purest = purest_nodes(fit.memberships, fit.seen.degrees, nodes)
    return community_tables(
        fit.memberships, purest, fit.model.affinity(fit.seen.core), fit.projection.spectrum
    )


def vertices_table(vertices: np.ndarray) -> Table:
    return Table.of(community=np.arange(len(vertices), dtype=np.int32), position=spread(vertices))


def model_tables(fit: MembershipFit, nodes: pa.Array) -> dict[str, Table]:
    """What places a new node: sum its neighbours' rows of G (`landmark`), then ask the `SimplexModel`."""
    vectors = None if fit.projection.spectrum is None else fit.projection.spectrum.vectors
    return {
        "nodes": nodes_table(
            {"node": nodes}, fit.memberships.argmax(axis=1), vectors, landmark=spread(fit.projection.values)
        ),
        "chart": fit.model.to_table(),
    }


def purest_nodes(memberships: np.ndarray, degrees: np.ndarray, nodes: pa.Array) -> pa.Array:
    """For each community, the nodes with most of it, less an allowance for what few edges get by luck."""
    count, luck, leaders = min(TOP_NODES, len(degrees)), 0.5 / np.sqrt(degrees), []
    for shares in memberships.T:
        scores = shares - luck
        best = np.flatnonzero(scores >= np.partition(scores, -count)[-count])
        best = best[np.argsort(-scores[best], kind="stable")[:count]]
        leaders.append(best[shares[best] >= memberships[best].max(axis=1)])
    return pa.ListArray.from_arrays(np.cumsum([0, *map(len, leaders)]), nodes.take(np.concatenate(leaders)))
