"""Every method of community detection, by name."""

import re

import numpy as np

from score_spark.errors import InputError
from score_spark.networks.communities.auto import auto
from score_spark.networks.communities.dense import cmm, lscd
from score_spark.networks.communities.directed import DScore, auto_directed
from score_spark.networks.communities.fit import Method
from score_spark.networks.communities.limits import Limited
from score_spark.networks.communities.occam import occam
from score_spark.networks.communities.refinement import Improved, dcppl, majority_vote, ppl
from score_spark.networks.communities.spectral import (
    SpectralMethod,
    as_they_are,
    by_degree,
    by_leading_vector,
    by_length,
    shifted,
    unscaled,
)
from score_spark.networks.communities.tabu import tabu_search

_SCORE = SpectralMethod(unscaled, by_leading_vector("log"))

METHODS: dict[str, Method] = {
    "auto": auto,
    "score": _SCORE,
    "score+": SpectralMethod(by_degree(0.5, ridge=0.1), by_leading_vector("none"), for_weak_signals=True),
    "score*": SpectralMethod(shifted, by_leading_vector("log")),
    "score1": SpectralMethod(unscaled, by_length(1)),
    "score2": SpectralMethod(unscaled, by_length(2)),
    "osc": SpectralMethod(unscaled, as_they_are),
    "rsc": SpectralMethod(by_degree(0.5, ridge=1, unit=np.mean), by_length(2)),
    "lap0": SpectralMethod(by_degree(0.5), as_they_are),
    "lap1": SpectralMethod(by_degree(0.5, ridge=0.05), as_they_are),
    "glm0": SpectralMethod(by_degree(1), as_they_are),
    "glm1": SpectralMethod(by_degree(1, ridge=0.05), as_they_are),
    "occam": occam,
    "refine": Improved(_SCORE, majority_vote),
    "ppl": Improved(_SCORE, ppl),
    "dcppl": Improved(_SCORE, dcppl),
    "tabu": Limited(Improved(_SCORE, tabu_search), 5_000, "moves one node at a time"),
    "cmm": Limited(cmm, 2_000, "decomposes a dense matrix 200 times"),
    "lscd": Limited(lscd, 3_000, "fits a dense matrix"),
}
DIRECTED_METHODS: dict[str, Method] = {"auto": auto_directed, "d-score": DScore()}


def find_method(name: str, directed: bool | None = None) -> Method:
    """The method of that name, for a graph that is `directed` or not, or for either.

    `score` or `d-score` followed by any positive number q divides rows by their l_q norm.
    """
    found = re.fullmatch(r"(d-)?score(\d+(?:\.\d+)?)", name)
    own, others = (DIRECTED_METHODS, METHODS) if directed else (METHODS, DIRECTED_METHODS)
    if name in own:
        return own[name]
    if found and (q := float(found[2])) > 0:
        method = DScore(q) if found[1] else SpectralMethod(unscaled, by_length(q))
        if directed in (None, bool(found[1])):
            return method
    elif name not in others:
        names = ", ".join(METHODS | DIRECTED_METHODS)
        raise InputError(f"There is no method {name!r}. Choose from {names}, score<q> or d-score<q>.")
    elif directed is None:
        return others[name]
    if directed:
        raise InputError(f"{name} needs an undirected graph. Use auto or d-score, or leave out --directed.")
    raise InputError(f"{name} needs a directed graph. Add --directed or --bipartite.")
