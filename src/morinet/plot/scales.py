"""A y axis on which each species of a chart can be seen. Only the axis changes: the data keep the model's units."""

import math
from collections.abc import Iterable, Sequence
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, NullLocator
from matplotlib.transforms import Transform
from numpy.typing import ArrayLike

# Axes -> the scale that was chosen here, and the peaks that it serves. Any other scale is the user's.
_CHOSEN: WeakKeyDictionary[Axes, tuple[Transform, list[float]]] = WeakKeyDictionary()


def show_each(ax: Axes, curves: Iterable[Sequence[ArrayLike]], *, are_named: bool = True) -> None:
    """Choose the scale of the y axis, given the heights of the curves that are drawn for each species.

    It stays linear unless the peaks of the species differ by decades. Then it is logarithmic, with a linear part
    around zero if some level comes near that or is negative. A scale that the user has set is kept. One that
    an earlier chart on these axes got is chosen anew for both, since a logarithm would hide the new chart's zeros.
    """
    peaks = [_peak(own) for own in curves]
    scale, earlier = _CHOSEN.get(ax, (None, []))
    if scale is ax.yaxis.get_transform():
        peaks += earlier
        ax.set_yscale("linear")
    highest = max(peaks, default=0)
    # A peak counts as zero at rounding error if the user named the species, and otherwise at a solver's error.
    noise = highest * (1e-15 if are_named else 1e-9)
    lowest = min((peak for peak in peaks if peak > noise), default=0)
    # With peaks that are further apart, a curve is lost in the line of the axis.
    if highest <= 30 * lowest or ax.get_yscale() != "linear":
        return
    least = ax.dataLim.y0  # of all that the axes hold, so that a logarithm hides nothing of the user's
    if least >= 0.01 * lowest:  # an axis that went further down would crowd the peaks
        ax.set_yscale("log")
    else:
        # Unlike "symlog", this scale has no kink, which would look like an event in a curve.
        width = 0.1 * lowest  # this gives the lowest species over a decade
        ax.set_yscale("asinh", linear_width=width)
        ax.yaxis.set_major_locator(FixedLocator(_ticks(width, highest, is_signed=least < -width)))
        ax.yaxis.set_minor_locator(NullLocator())
    ax.autoscale_view(scalex=False)
    _CHOSEN[ax] = ax.yaxis.get_transform(), peaks


def _ticks(width: float, highest: float, is_signed: bool) -> list[float]:
    """Zero and powers of ten, far enough from each other to be read. matplotlib's own crowd around zero."""
    decades = math.log10(2 * highest / width)  # on the page, from zero to the highest peak
    max_ticks = 8
    step = math.ceil(decades * (2 if is_signed else 1) / max_ticks)
    first = round(math.log10(width / 2) + step)
    powers = 10.0 ** np.arange(first, math.log10(highest) + step, step)
    return [*-powers[::-1], 0.0, *powers]


def _peak(curves: Sequence[ArrayLike]) -> float:
    heights = np.concatenate([np.empty(0), *(np.ravel(curve) for curve in curves)])
    return float(np.abs(heights[np.isfinite(heights)]).max(initial=0))
