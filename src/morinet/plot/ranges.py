"""The range and the period of cycles, on a chart of levels along one parameter."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from morinet.numerics.arrays import Array
from morinet.plot.charts import LegendEntry, legend_entry
from morinet.plot.species import SpeciesStyle
from morinet.plot.style import CURVE_WIDTH, DASH_DOT, GREY, INK, MARKER_SIZE
from morinet.studies.scans.cycle_ranges import CycleRange

_BAND_ALPHA = 0.18  # the bands of several species overlap, and the branches must show through them
_BAR_WIDTH = 7  # of the band at a value that has no neighbour, and in the legend


def cycle_extremes(runs: Sequence[Sequence[CycleRange]], key: str) -> Array:
    """The lowest and the highest level of a species in each cycle. Waste has none."""
    return np.array([ends[key] for run in runs for cycle in run for ends in (cycle.lows, cycle.highs) if key in ends])


def draw_cycles(ax: Axes, runs: Sequence[Sequence[CycleRange]], styles: Sequence[SpeciesStyle]) -> list[LegendEntry]:
    """A band for the range of each species, and the period against a second axis. Returns the legend's entries."""
    if not runs:
        return []
    periods = ax.twinx()
    periods.spines[["top", "left", "bottom"]].set_visible(False)
    for run in runs:
        values = [cycle.value for cycle in run]
        for style in styles:
            if any(style.id not in cycle.lows for cycle in run):  # waste has no range
                continue
            lows, highs = [cycle.lows[style.id] for cycle in run], [cycle.highs[style.id] for cycle in run]
            if len(run) == 1:
                ax.vlines(values, lows, highs, color=style.colour, alpha=_BAND_ALPHA, linewidth=_BAR_WIDTH)
            else:
                ax.fill_between(values, lows, highs, color=style.colour, alpha=_BAND_ALPHA, linewidth=0)
        marker = "o" if len(run) == 1 else ""
        look = {"linestyle": DASH_DOT, "linewidth": CURVE_WIDTH, "marker": marker, "markersize": MARKER_SIZE}
        periods.plot(values, [cycle.period for cycle in run], color=GREY, **look)  # type: ignore[arg-type]
    periods.set(ylabel="period", ylim=(0, 1.1 * max(cycle.period for run in runs for cycle in run)))
    return [
        legend_entry("range of the cycle", INK, linewidth=_BAR_WIDTH, alpha=_BAND_ALPHA),
        legend_entry("period", GREY, DASH_DOT),
    ]
