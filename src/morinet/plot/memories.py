"""Figures of one projection: its functions, drift, links and range of validity."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from morinet.errors import ModelError, choose
from morinet.model.network import definition_of
from morinet.plot.style import DASHES, GREY, INK, axes, colour, dashes, expect, legend, name, plain
from morinet.projection.function import MemoryFunction, term_of
from morinet.projection.links.ranking import MEANINGS
from morinet.projection.memory import Memory
from morinet.studies.scanning import Scan

if TYPE_CHECKING:
    import pandas


def memory_function(function: MemoryFunction, lags: ArrayLike | None = None, *, ax: Axes | None = None) -> Axes:
    """A memory function and its largest entry channels; by default, over five timescales."""
    expect(function, MemoryFunction)
    term = term_of(function)
    network = term.projection.network
    lags = term.response.natural_lags() if lags is None else np.asarray(lags)
    ax = axes(ax, "time lag", "memory")
    ax.set_title(plain(function.label, 56), fontsize=10 if len(function.label) < 44 else 8.5, pad=14)
    ax.axhline(0, color="#CCCCCC", linewidth=0.8)
    entries = [(ax.plot(lags, function(lags), color=INK, linewidth=4, alpha=0.35)[0], "total")]
    channels = {key: MemoryFunction(channel) for key, channel in list(term.main_channels().items())[:5]}
    for (key, channel), style in zip(channels.items(), dashes(network, list(channels)), strict=True):
        entries.append(
            (
                ax.plot(lags, channel(lags), color=colour(network, key), linestyle=style, linewidth=1.5)[0],
                f"via {name(network, key)}",
            )
        )
    ax.ticklabel_format(scilimits=(-3, 4))
    legend(ax, entries)
    return ax


def drift(
    result: Memory,
    grid: Mapping[str, ArrayLike],
    time: float,
    *,
    memory: str = "full",
    top: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The size and direction of `Memory.drift`, over the levels of two species. `top` fixes the colour scale."""
    expect(result, Memory)
    if len(grid) != 2 or any(np.ndim(levels) != 1 or np.size(levels) < 2 for levels in grid.values()):
        raise ModelError("A drift map takes two subnetwork species, each with a list of levels.")
    network, keys = result.network, [definition_of(result.network).naming.state(key) for key in grid]
    x, y = np.meshgrid(*(np.asarray(levels) for levels in grid.values()))
    rates = result.drift(dict(zip(keys, (x, y), strict=True)), time, memory=memory)
    size = np.linalg.norm(list(rates.values()), axis=0)
    ax = axes(ax, name(network, keys[0]), name(network, keys[1]))
    levels = MaxNLocator(12).tick_values(0, top or size.max() or 1)
    ax.figure.colorbar(
        ax.contourf(x, y, size, levels, cmap="viridis", extend="max" if top else "neither"),
        ax=ax,
        label="effective drift",
    )
    every = np.ix_(*(np.linspace(0, n - 1, 12).round().astype(int)[1:-1] for n in x.shape))
    u, v = (rates[key][every] / np.ptp(axis) for key, axis in zip(keys, (x, y), strict=True))
    length = 16 * np.maximum(np.hypot(u, v), 1e-300)
    ax.quiver(
        x[every],
        y[every],
        u / length * np.ptp(x),
        v / length * np.ptp(y),
        color="white",
        angles="xy",
        scale_units="xy",
        scale=1,
        pivot="mid",
        width=0.005,
    )
    ax.plot(*(result.state[key] for key in keys), "o", color="white", markeredgecolor=INK, scalex=False, scaley=False)
    return ax


def link_ranking(source: Memory | Scan, most: int = 12, *, by: str = "influence", ax: Axes | None = None) -> Axes:
    """The leading links of a Memory, or over a Scan's reached states, in their regulators' colours.

    `by` is the measure: ``"influence"`` or ``"strength"``.
    """
    expect(source, Memory, Scan)
    network = source.network
    if isinstance(source, Scan):
        values = {(a, b): value for a, b, value, _ in source.ranking(by).itertuples(index=False)}
    else:
        values = source.influence() if choose("measure", by, MEANINGS) == "influence" else source.links()
    if not values:
        raise ModelError("There is no link to rank. Give the scan a subnetwork that is linked to its bulk.")
    shown = list(values.items())[:most]
    labels = [" → ".join(name(network, key) for key in link) for link, _ in shown]
    which = f" (top {len(shown)} of {len(values):,})" * (len(shown) < len(values))
    ax = axes(
        ax,
        (by if isinstance(source, Memory) else f"greatest {by}") + which,
        "link",
        (3.6 + 0.07 * max(map(len, labels)), 1.0 + 0.24 * len(shown)),
    )
    sizes = [s for _, s in shown if 0 < s < math.inf] or [1.0]
    low, high = max(min(sizes), 1e-8 * max(sizes)) / 3, max(sizes) * 3
    for row, ((regulator, _), size) in enumerate(shown):
        is_infinite = math.isinf(size)
        ax.barh(
            row,
            np.clip(size, low, high) - low,
            left=low,
            color=colour(network, regulator),
            height=0.68,
            alpha=0.45 if is_infinite else 1,
        )
        value = "∞" if is_infinite else f"{size:.3g}"
        if size == 0 and by == "influence":
            value += " (on no loop)"
        ax.annotate(value, (np.clip(size, low, high), row), (3, 0), textcoords="offset points", va="center", fontsize=8)
    ax.set(xscale="log", xlim=(low, high * (high / low) ** 0.12), ylim=(len(shown) - 0.4, -0.6))
    ax.set_yticks(range(len(shown)), labels, fontsize=9)
    ax.tick_params(axis="x", which="minor", labelbottom=False)
    return ax


def accuracy(table: "pandas.DataFrame", *, ax: Axes | None = None) -> Axes:
    """The result of `morinet.accuracy`: the worst error over the species, against the size of the kick."""
    if "kick" not in getattr(table, "columns", ()):
        raise ModelError("This figure takes the table that morinet.accuracy(memory) returns.")
    ax, entries = axes(ax, "kick, as a share of the steady level", "error, as a share of the deviation"), []
    for i, (kind, rows) in enumerate(table.groupby("memory", sort=False)):
        worst = rows.groupby("kick")["error"].max()
        line = ax.loglog(
            worst.index,
            worst.replace(math.inf, math.nan).fillna(math.nan),
            marker="os^"[i % 3],
            markersize=4,
            color=INK if i else GREY,
            linestyle=DASHES[(2 - i) % 3],
        )[0]
        entries.append((line, str(kind)))
    legend(ax, entries)
    return ax
