"""A y axis on which each species of a chart can be seen. Only the axis changes: the data keep the model's units."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from morinet.numerics.arrays import Array

_WIDEST_LINEAR = 30  # the ratio of the highest peak to the lowest. Beyond it, a curve is lost in the line of the axis
_NOISE = 1e-15  # of the highest peak. A species that stays below is zero, but for rounding
_DEEPEST_TROUGH = 0.01  # of the lowest peak. A logarithmic axis that went further down would crowd the peaks
_LINEAR_SHARE = 0.15  # the height of the linear part around zero, against that of the decades above it
_MOST_TICKS = 8
_MOST_SUBDIVIDED = 6  # decades. With more, the small ticks would run together


def show_each(ax: Axes, curves: Iterable[Sequence[ArrayLike]]) -> None:
    """Choose the scale of the y axis, given the heights of all the curves of each species.

    It stays linear unless the peaks of the species differ by decades. Then it is logarithmic, with a linear part
    around zero if some level comes near that or is negative. A scale that the user has set is kept.
    """
    heights = [_finite(own) for own in curves]
    peaks = [float(np.abs(own).max(initial=0)) for own in heights]
    highest = max(peaks, default=0)
    lowest = min((peak for peak in peaks if peak > _NOISE * highest), default=0)
    if highest <= _WIDEST_LINEAR * lowest or ax.get_yscale() != "linear":
        return
    if np.concatenate(heights).min() >= _DEEPEST_TROUGH * lowest:
        ax.set_yscale("log")
    else:
        threshold = 10.0 ** math.floor(math.log10(lowest))
        decades = math.log10(highest / threshold)
        subdivisions = range(2, 10) if decades <= _MOST_SUBDIVIDED else None
        ax.set_yscale("symlog", linthresh=threshold, linscale=max(_LINEAR_SHARE * decades, 1), subs=subdivisions)
        ax.locator_params(axis="y", numticks=_MOST_TICKS)
    ax.autoscale_view(scalex=False)


def _finite(curves: Sequence[ArrayLike]) -> Array:
    heights = np.concatenate([np.empty(0), *(np.ravel(curve) for curve in curves)])
    return heights[np.isfinite(heights)]
