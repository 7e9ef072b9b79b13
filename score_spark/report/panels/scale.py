"""How well each scale predicted the held-out edges."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from score_spark.report.parts import Hover, Panel, Plot
from score_spark.report.style import FAINT, INK, colour, plain_log
from score_spark.results.record import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WEIGHTS = {1: "weights in full", 0.5: "their square roots", 0: "no weights"}


def scale(result: Record) -> Iterator[Panel]:
    judged = result.details.get("held_out")
    if not judged or not judged["candidates"]:
        return
    marks = "Squares are block models, and a ring marks the judge's choice."
    caption = f"The modularity of edges that the fit did not see. Chance gives 0. {marks}"
    yield Plot(
        "Held-out score at each scale", caption, partial(_curves, judged, "score", "held-out score"), 2.9
    )
    if judged["winner"] is not None:
        caption = "The gain in log-likelihood for each of those edges. Its peak is the tight scale."
        draw = partial(_curves, judged, "likelihood", "held-out likelihood")
        yield Plot("Held-out likelihood at each scale", caption, draw, 2.9)


def _curves(judged: Mapping[str, Any], measure: str, label: str, axes: "Axes") -> Hover:
    candidates = judged["candidates"]
    powers = sorted({each["weight_power"] for each in candidates}, reverse=True)
    for place, power in enumerate(powers):
        own = [each for each in candidates if each["weight_power"] == power]
        rungs = _points([each for each in own if each["resolution"]], measure)
        blocks = _points([each for each in own if not each["resolution"]], measure)
        axes.plot(*rungs.T, "o-", color=colour(place), markersize=3.5, label=_WEIGHTS.get(power))
        axes.plot(*blocks.T, "s", color=colour(place), markersize=6)
    if judged["winner"] is not None:
        axes.plot(*_points([judged["winner"]], measure).T, "o", color=INK, markersize=13, fillstyle="none")
    axes.axhline(0, color=FAINT, linestyle="--", linewidth=1)
    axes.set(xscale="log", xlabel="groups in the large components", ylabel=label)
    plain_log(axes.xaxis)
    if len(powers) > 1:
        axes.legend()
    return Hover(_points(candidates, measure), [_described(each, measure) for each in candidates])


def _points(candidates: list[Mapping[str, Any]], measure: str) -> np.ndarray:
    return np.array([(each["communities"], each[measure]) for each in candidates], float).reshape(-1, 2)


def _described(candidate: Mapping[str, Any], measure: str) -> str:
    source = f"resolution {candidate['resolution']:g}" if candidate["resolution"] else "a block model"
    return f"{candidate['communities']:,} groups, from {source}: {candidate[measure]:.3f}"
