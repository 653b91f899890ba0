"""Figures of a cycle, and of the memory along a cycle or a run."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from morinet.dynamics.cycles.cycle import LimitCycle
from morinet.errors import ModelError
from morinet.plot.arguments import require_type
from morinet.plot.charts import LegendEntry, add_legend, add_title, labelled_axes, species_entries, zero_line
from morinet.plot.scales import show_each
from morinet.plot.species import select_species
from morinet.plot.style import CURVE_WIDTH, DOTTED, INK, PLAIN_POWERS
from morinet.projection.along.function import PathMemoryFunction, path_term_of

_SIGNED_COLOURS = "RdBu_r"  # white at zero, and safe for colour-blind readers
_UNKNOWN_COLOUR = "#DDDDDD"  # for a lag that reaches back past the start of a run


def cycle(result: LimitCycle, species: Iterable[str] | None = None, *, ax: Axes | None = None) -> Axes:
    """Plot the levels over one period of a cycle, with a colour for each species.

    Parameters
    ----------
    result : LimitCycle
        What `morinet.limit_cycle` returned.
    species : list of str, optional
        By default, the first eight that do not accumulate.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Its `lines` hold one curve for each species.

    Examples
    --------
    >>> ax = mn.plot.cycle(mn.limit_cycle(mn.load("repressilator")))
    >>> ax.get_title(), len(ax.lines)
    ('period 4.9583', 3)
    """
    require_type(result, LimitCycle)
    selection = select_species(result.network, species, _repeating(result))
    ax = labelled_axes(ax, "time", selection.axis_label)
    add_title(ax, f"period {result.period:.5g}")
    for style in selection.styles:
        ax.plot(result.times, result[style.id], color=style.colour, linestyle=style.dashes, linewidth=CURVE_WIDTH)
    ax.set_xlim(0, result.period)
    show_each(ax, ([result[style.id]] for style in selection.styles), are_named=species is not None)
    add_legend(ax, species_entries(selection.styles) if len(selection.styles) > 1 else [])
    return ax


def phase_response(result: LimitCycle, species: Iterable[str] | None = None, *, ax: Axes | None = None) -> Axes:
    """Plot by how much a kick to each species advances a clock, against the time of the kick.

    Parameters
    ----------
    result : LimitCycle
        A stable cycle that runs freely.
    species : list of str, optional
        By default, the first eight that do not accumulate.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Its `lines` hold a line at zero, and then one curve for each species.

    Examples
    --------
    >>> ax = mn.plot.phase_response(mn.limit_cycle(mn.load("repressilator")), ["A"])
    >>> ax.get_ylabel()
    'advance per unit of A'
    """
    require_type(result, LimitCycle)
    styles, axis_label = select_species(result.network, species, _repeating(result))
    responses = [result.phase_response(style.id) for style in styles]
    ax = labelled_axes(ax, "time of the kick", f"advance per unit of {axis_label}")
    zero_line(ax)
    for style, response in zip(styles, responses, strict=True):
        ax.plot(result.times, response, color=style.colour, linestyle=style.dashes, linewidth=CURVE_WIDTH)
    ax.set_xlim(0, result.period)
    show_each(ax, ([response] for response in responses), are_named=species is not None)
    add_legend(ax, species_entries(styles) if len(styles) > 1 else [])
    return ax


def _repeating(result: LimitCycle) -> list[str]:
    return [key for key in result.species if key not in result.accumulating]


def memory_map(
    function: PathMemoryFunction,
    lags: ArrayLike | None = None,
    times: ArrayLike | None = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Map a memory function along a cycle or a run, over the present time and the time lag.

    Red is where a past excess of the source raises the target, and blue where it lowers it. A slanting stripe means
    that the source is heard at one time, and an upright one that the target listens at one time. Lags that reach
    back past the start of a run are grey, and a dotted line marks each jump.

    Parameters
    ----------
    function : PathMemoryFunction
        What `PathMemory.function` returned, or one of its channels.
    lags : array of float, optional
        By default they cover nearly all of the mean memory.
    times : array of float, optional
        By default they cover the period or the run.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Its `collections` hold the map, with a row for each lag, and its `lines` the jumps.

    Examples
    --------
    >>> net = mn.load("repressilator")
    >>> f = mn.Projector(net, ["A"]).project_along(mn.limit_cycle(net)).function("A", "A")
    >>> ax = mn.plot.memory_map(f, lags=[0, 1], times=[0, 2, 4])
    >>> ax.collections[0].get_array()[1].round(2).tolist()
    [-1.77, -0.06, -1.38]
    """
    require_type(function, PathMemoryFunction)
    term = path_term_of(function)
    projection = term.projection
    lags = term.natural_lags() if lags is None else np.asarray(lags, dtype=float)
    # Each column of the map takes a run of the bulk.
    times = np.linspace(*projection.span, 81) if times is None else np.asarray(times, dtype=float)
    if any(axis.ndim != 1 or axis.size < 2 or np.any(np.diff(axis) <= 0) for axis in (lags, times)):
        raise ModelError("A memory map takes at least two lags and two times, each in rising order.")
    values = np.full((len(lags), len(times)), np.nan)
    for column, time in zip(values.T, times.tolist(), strict=True):
        is_known = ~(lags > projection.longest_lag(time))
        column[is_known] = function(lags[is_known], time)

    ax = labelled_axes(ax, "time", "time lag")
    add_title(ax, function.label)
    ax.set_facecolor(_UNKNOWN_COLOUR)
    sizes = np.abs(values[np.abs(values) > 0])
    limit = float(np.percentile(sizes, 99.5)) if sizes.size else 1.0  # so that one spike does not bleach the rest
    mesh = ax.pcolormesh(times, lags, values, cmap=_SIGNED_COLOURS, vmin=-limit, vmax=limit, rasterized=True)
    bar = ax.figure.colorbar(mesh, ax=ax, label="memory", extend="both")
    bar.ax.ticklabel_format(scilimits=PLAIN_POWERS)
    marks = [ax.axvline(time, color=INK, linestyle=DOTTED, linewidth=CURVE_WIDTH) for time in projection.jumps]
    ax.set(xlim=(times[0], times[-1]), ylim=(lags[0], lags[-1]))
    add_legend(ax, [LegendEntry(mark, "jump") for mark in marks[:1]])
    return ax
