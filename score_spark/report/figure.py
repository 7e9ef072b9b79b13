"""The main plots of a result, as one Matplotlib figure."""

from typing import TYPE_CHECKING

from score_spark.errors import InputError
from score_spark.report.map import groups_of
from score_spark.report.map.drawing import Drawing
from score_spark.report.map.still import Still
from score_spark.report.panels import panels_of
from score_spark.report.parts import Plot
from score_spark.report.style import WIDTH, styled
from score_spark.results.record import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_figure(result: Record) -> "Figure":
    from matplotlib import pyplot

    plots = [panel for panel in panels_of(result) if isinstance(panel, Plot)]
    groups = groups_of(result)
    if groups:
        plots.insert(0, Plot(f"The {groups.plural}", "", Still.of(Drawing.of(groups)).draw, is_main=True))
    plots = [each for each in plots if each.is_main] or plots[:1]
    if not plots:
        raise InputError(f"This {type(result).__name__} has nothing to plot. Use its tables.")
    columns, rows = min(len(plots), 2), -(-len(plots) // 2)
    with styled():
        size = WIDTH * columns, rows * max(each.height for each in plots)
        figure = pyplot.figure(figsize=size, layout="constrained")
        for place, each in enumerate(plots, 1):
            each.draw(figure.add_subplot(rows, columns, place, title=each.title))
    pyplot.close(figure)  # or a notebook would show it twice
    return figure
