"""Figures of one projection: its functions, its drift, its links and how far it holds."""

import itertools
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from morinet._types import Link
from morinet.dynamics.ranking import Ranking, signs_of
from morinet.errors import ModelError, choose
from morinet.model.links import Signs
from morinet.model.network import Network, definition_of
from morinet.numerics.arrays import TINY, Array, Indices
from morinet.plot.arguments import require_type
from morinet.plot.charts import LegendEntry, add_legend, add_title, labelled_axes, row_axes, top_label, zero_line
from morinet.plot.species import colour_of, label_of, label_of_link, species_styles
from morinet.plot.style import (
    COLOUR_MAP,
    CURVE_WIDTH,
    DASHED,
    DOTTED,
    GREY,
    INK,
    MARKER_SIZE,
    PLAIN_POWERS,
    REFERENCE_WIDTH,
    SMALL_FONT_SIZE,
    SOLID,
)
from morinet.projection.along.function import PathMemoryFunction, path_term_of
from morinet.projection.along.memory import PathMemory
from morinet.projection.function import MemoryFunction, term_of
from morinet.projection.links.ranking import MEANINGS, Measure
from morinet.projection.memory import Memory
from morinet.projection.projection import MemoryKind
from morinet.studies.scans.scan import Scan, record_of

if TYPE_CHECKING:
    import pandas


# A plot of accuracy: the marker and the dashes for no memory, linear memory and quadratic memory.
_ACCURACY_STYLES = (("o", DOTTED), ("s", DASHED), ("^", SOLID))


def memory_function(
    function: MemoryFunction | PathMemoryFunction, lags: ArrayLike | None = None, *, ax: Axes | None = None
) -> Axes:
    """Plot a memory function against the time lag, with its leading channels.

    The function says how strongly a deviation of its source, that long ago, acts on its target now. It is the broad,
    pale line. Each channel is the part that enters the bulk through one species, and has that species' colour. Up to
    five are drawn: those with the highest peaks or the largest integrals.

    Parameters
    ----------
    function : MemoryFunction or PathMemoryFunction
        What `Memory.function` returned, or one of its channels. Along a cycle or a run, its mean is drawn.
    lags : array of float, optional
        In the model's unit of time. By default they cover nearly all of the function.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Its `lines` hold a line at zero, the function, and then the channels.

    Examples
    --------
    Olig2 acts on Nkx2.2 through both genes of the bulk, and the two channels add up to the total.

    >>> memory = mn.Projector(mn.load("neural_tube"), ["Nkx2.2", "Olig2"]).project(order=1)
    >>> ax = mn.plot.memory_function(memory.function("Olig2", "Nkx2.2"))
    >>> for text, line in zip(ax.get_legend().get_texts(), ax.lines[1:]):
    ...     print(text.get_text(), line.get_ydata()[0].round(4))
    total 0.0097
    via Pax6 0.0056
    via Irx3 0.0042
    """
    require_type(function, MemoryFunction, PathMemoryFunction)
    if isinstance(function, MemoryFunction):
        term = term_of(function)
        network, natural_lags, leading = term.projection.network, term.response.natural_lags, list(term.main_channels())
    else:
        moving = path_term_of(function)
        network, natural_lags, leading = moving.projection.network, moving.natural_lags, list(moving.main_channels())
    lags = natural_lags() if lags is None else np.asarray(lags)
    ax = labelled_axes(ax, "time lag", "memory" if isinstance(function, MemoryFunction) else "mean memory")
    add_title(ax, function.label)
    zero_line(ax)

    (total,) = ax.plot(lags, function(lags), color=INK, linewidth=REFERENCE_WIDTH, alpha=0.35)
    entries = [LegendEntry(total, "total")]
    channels = function.channels()
    for style in species_styles(network, leading[:5]):  # more would hide the leading ones
        channel = channels[style.id]
        (line,) = ax.plot(lags, channel(lags), color=style.colour, linestyle=style.dashes, linewidth=CURVE_WIDTH)
        entries.append(LegendEntry(line, f"via {style.label}"))
    ax.ticklabel_format(scilimits=PLAIN_POWERS)
    add_legend(ax, entries)
    return ax


def drift(
    result: Memory,
    grid: Mapping[str, ArrayLike],
    time: float,
    *,
    memory: MemoryKind = "full",
    top: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Map how the subnetwork moves shortly after a kick, over the levels of two of its species.

    This is the effective drift of `Memory.drift`, Eq. (B.3) of the paper. The colour shows its size, which is the
    length of the vector of all the subnetwork's rates of change. The arrows all have one length, and show its
    direction in this plane. A white dot marks the steady state, if that lies within the grid.

    Parameters
    ----------
    result : Memory
        A projection onto two or more species. Those that are not in `grid` stay at the steady state.
    grid : dict
        Two subnetwork species -> their levels, at least two of each. The first goes on the horizontal axis.
    time : float
        The time since the kick. It should be short against the timescales of the memory.
    memory : {"full", "linear", "none"}
        Which memory terms to keep.
    top : float, optional
        The upper end of the colour scale, so that several maps can share one. By default, the largest drift.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Its `collections` hold the coloured bands and the arrows, and its `lines` the dot.

    Examples
    --------
    Nkx2.2 is almost absent at this steady state, so everywhere on the map it falls: all arrows point left.

    >>> result = mn.Projector(mn.load("neural_tube"), ["Nkx2.2", "Olig2"]).project(order=1)
    >>> grid = {"Nkx2.2": np.linspace(0.02, 0.1, 12), "Olig2": np.linspace(0.6, 1, 12)}
    >>> bands, arrows = mn.plot.drift(result, grid, time=0.1).collections
    >>> bool(np.all(arrows.U < 0))
    True
    """
    require_type(result, Memory)
    if len(grid) != 2 or any(np.ndim(levels) != 1 or np.size(levels) < 2 for levels in grid.values()):
        raise ModelError("A drift map takes two subnetwork species, each with a list of levels.")
    network = result.network
    x_key, y_key = (definition_of(network).naming.state(name) for name in grid)
    x, y = np.meshgrid(*(np.asarray(levels) for levels in grid.values()))
    rates = result.drift({x_key: x, y_key: y}, time, memory=memory)
    size = np.linalg.norm(list(rates.values()), axis=0)

    ax = labelled_axes(ax, label_of(network, x_key), label_of(network, y_key))
    scale_top = top or size.max() or 1  # a drift that is zero everywhere still needs a scale
    boundaries = MaxNLocator(nbins=12).tick_values(0, scale_top)
    bands = ax.contourf(x, y, size, boundaries, cmap=COLOUR_MAP, extend="max" if top else "neither")
    ax.figure.colorbar(bands, ax=ax, label="effective drift")
    _draw_directions(ax, x, y, rates[x_key], rates[y_key])
    steady = result.state
    dot = Line2D([steady[x_key]], [steady[y_key]], linestyle="none", marker="o", color="white", markeredgecolor=INK)
    ax.add_artist(dot)  # unlike `plot`, this does not widen the axes for a steady state outside the grid
    return ax


def _draw_directions(ax: Axes, x: Array, y: Array, x_rate: Array, y_rate: Array) -> None:
    """Draw arrows of one length on the page, although the two axes may span very different levels."""
    rows, columns = x.shape
    chosen = np.ix_(_arrow_places(rows), _arrow_places(columns))
    x_span = np.ptp(x)
    y_span = np.ptp(y)
    across = x_rate[chosen] / x_span
    upward = y_rate[chosen] / y_span
    divisor = 16 * np.maximum(np.hypot(across, upward), TINY)  # so short that neighbours do not touch
    ax.quiver(
        x[chosen],
        y[chosen],
        across / divisor * x_span,
        upward / divisor * y_span,
        color="white",
        angles="xy",
        scale_units="xy",
        scale=1,
        pivot="mid",
        width=0.005,
    )


def _arrow_places(count: int) -> Indices:
    """Evenly spread places among the levels of one axis. The two ends are left out, where arrows would be cut."""
    arrows = 10
    with_ends = np.linspace(0, count - 1, arrows + 2).round().astype(int)
    return with_ends[1:-1]


def link_ranking(
    source: Memory | PathMemory | Scan, most: int = 12, *, by: Measure = "influence", ax: Axes | None = None
) -> Axes:
    """Plot the links that matter most as bars, on a logarithmic axis, each in the colour of its regulator.

    A link is written ⊣ if it lowers its target wherever it acts, and otherwise →. An infinite value has a pale bar.

    Parameters
    ----------
    source : Memory, PathMemory or Scan
        For a Scan, each link has its greatest value over the states that are reached.
    most : int, default 12
        How many links to show. The axis says so if there are more.
    by : {"influence", "strength"}
        The measure: that of `Memory.influence` or of `Memory.links`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Its `patches` hold the bars, and its `texts` their values, from the top down.

    Raises
    ------
    ModelError
        If no link touches the bulk, or the scan has no subnetwork.

    See Also
    --------
    network : The same measures as the widths of arrows.

    Examples
    --------
    In the middle of the neural tube, the loop between Nkx2.2 and Irx3 gives the most feedback.

    >>> memory = mn.Projector(mn.load("neural_tube"), ["Nkx2.2", "Olig2"]).project(order=1)
    >>> ax = mn.plot.link_ranking(memory, most=2)
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['Nkx2.2 ⊣ Irx3', 'Irx3 ⊣ Nkx2.2']
    >>> ax.get_xlabel()
    'influence (top 2 of 7)'
    """
    require_type(source, Memory, PathMemory, Scan)
    ranked, signs = _ranked_links(source, by)
    if not ranked:
        raise ModelError("There is no link to rank. Give the scan a subnetwork that is linked to its bulk.")
    network = source.network
    shown = dict(list(ranked.items())[:most])
    if not shown:
        raise ModelError(f"most must be at least 1, not {most!r}.")
    labels = [label_of_link(network, link, signs) for link in shown]

    axis_label = top_label(f"greatest {by}" if isinstance(source, Scan) else by, len(shown), len(ranked))
    ax = row_axes(ax, axis_label, "link", labels, width=3.6, row_height=0.24)
    _draw_bars(ax, network, shown, by)
    ax.tick_params(axis="x", which="minor", labelbottom=False)
    return ax


def _ranked_links(source: Memory | PathMemory | Scan, by: Measure) -> tuple[Mapping[Link, float], Signs]:
    """Link -> its influence or strength, greatest first; and the links' signs."""
    if isinstance(source, Scan):
        rows = source.ranking(by).itertuples(index=False)
        return {(regulator, target): size for regulator, target, size, _ in rows}, record_of(source).signs()
    if choose("measure", by, MEANINGS) == "influence":
        ranking: Ranking = source.influence()
    elif isinstance(source, PathMemory):
        raise ModelError("A link has a strength only at a steady state. Along a cycle or a run, rank by influence.")
    else:
        ranking = source.links()
    return ranking, signs_of(ranking)


def _draw_bars(ax: Axes, network: Network, sizes: Mapping[Link, float], by: Measure) -> None:
    """Draw a bar for each link, from the top down. A logarithmic axis has no zero, so they start below the least."""
    finite = [size for size in sizes.values() if 0 < size < math.inf] or [1.0]
    overhang = 3  # the bars span this factor more than the values at each end, so that the least and ∞ both show
    # A far smaller value would stretch the axis until the leading bars looked alike.
    low = max(min(finite), 1e-8 * max(finite)) / overhang
    high = max(finite) * overhang
    for row, ((regulator, _), size) in enumerate(sizes.items()):
        end = np.clip(size, low, high)
        alpha = 0.45 if math.isinf(size) else 1  # a bar without an end is pale
        ax.barh(row, end - low, left=low, color=colour_of(network, regulator), height=0.68, alpha=alpha)
        text = _value_text(size, by)
        ax.annotate(text, (end, row), xytext=(3, 0), textcoords="offset points", va="center", fontsize=SMALL_FONT_SIZE)
    ax.set(xscale="log", xlim=(low, high * (high / low) ** 0.12))  # with room for the numbers


def _value_text(size: float, by: Measure) -> str:
    if math.isinf(size):
        return "∞"
    if size == 0 and by == "influence":
        return "0 (on no loop)"
    return f"{size:.3g}"


def accuracy(table: "pandas.DataFrame", *, ax: Axes | None = None) -> Axes:
    """Plot the error of a projection against the size of the kick, on logarithmic axes.

    There is a line for each kind of memory. Each point is the worst error over the species that were kicked, and it
    is left out where the projected equations diverge.

    Parameters
    ----------
    table : pandas.DataFrame
        What `morinet.accuracy` returned.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Its `lines` are those for no memory, for linear memory and, at order 2, for quadratic memory.

    Examples
    --------
    Without memory, even a small kick has an error of 3%. With linear memory, the error shrinks with the kick.

    >>> memory = mn.Projector(mn.load("cross_repression"), ["g1Prot"]).project(order=1)
    >>> ax = mn.plot.accuracy(mn.accuracy(memory, kicks=[0.1, 1.0]))
    >>> for text, line in zip(ax.get_legend().get_texts(), ax.lines):
    ...     print(text.get_text(), line.get_ydata().round(4).tolist())
    no memory [0.0271, 0.0282]
    linear [0.0003, 0.0024]
    """
    if "kick" not in getattr(table, "columns", ()):
        raise ModelError("This figure takes the table that morinet.accuracy(memory) returns.")
    ax = labelled_axes(ax, "kick, as a share of the steady level", "error, as a share of the deviation")
    entries: list[LegendEntry] = []
    styles = itertools.cycle(_ACCURACY_STYLES)
    for kind, rows in table.groupby("memory", sort=False):
        marker, dashes = next(styles)
        colour = INK if entries else GREY  # the first line, without memory, serves only for comparison
        worst = rows.groupby("kick")["error"].max().replace(math.inf, math.nan)
        (line,) = ax.loglog(worst.index, worst, marker=marker, markersize=MARKER_SIZE, color=colour, linestyle=dashes)
        entries.append(LegendEntry(line, str(kind)))
    add_legend(ax, entries)
    return ax
