"""Figures along one parameter."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from morinet.dynamics.steady.bifurcation import Bifurcations, diagram_of
from morinet.errors import ModelError, listing
from morinet.model.network import definition_of
from morinet.plot.style import (
    DASHES,
    INK,
    MOST_CURVES,
    axes,
    chosen,
    colour,
    dashes,
    expect,
    key_line,
    legend,
    level_label,
    name,
    plain,
)
from morinet.projection.numbering import Source
from morinet.studies.scanning import Scan, record_of

_MARKERS = {"fold": "o", "hopf": "D", "branch point": "s"}
_STABILITIES = {"stable": DASHES[0], "unstable": DASHES[4], "degenerate": DASHES[2]}


def pattern(scan: Scan, species: Iterable[str] | None = None, *, ax: Axes | None = None) -> Axes:
    """The state that is reached at each value. A line breaks where the state jumps to another branch."""
    expect(scan, Scan)
    network = scan.network
    keys = chosen(network, species, network.species)
    ax = axes(
        ax, name(network, scan.parameter), level_label(network, keys, len(network.species) if species is None else 0)
    )
    found = sorted((f for f in record_of(scan).found if f.reached), key=lambda f: f.value)
    values, levels = (
        np.array([f.value for f in found]),
        np.array([f.levels for f in found]).reshape(-1, len(network.species)),
    )
    places = np.searchsorted(np.unique(scan.values), values)
    stretches = np.split(
        np.arange(len(found)), 1 + np.flatnonzero((np.diff([f.branch for f in found]) != 0) | (np.diff(places) > 1))
    )
    for key, style in zip(keys, dashes(network, keys), strict=True):
        for rows in stretches:
            column = network.species.index(definition_of(network).naming.state(key))
            ax.plot(
                values[rows],
                levels[rows, column],
                color=colour(network, key),
                linestyle=style,
                linewidth=2,
                marker="." * (len(rows) == 1),
            )
    legend(
        ax,
        [(key_line(colour(network, k), d), name(network, k)) for k, d in zip(keys, dashes(network, keys), strict=True)],
    )
    return ax


def bifurcation(source: Bifurcations | Scan, species: Iterable[str] | None = None, *, ax: Axes | None = None) -> Axes:
    """Every branch of steady states, dashed where it is unstable, with its special points."""
    expect(source, Bifurcations, Scan)
    diagram = source.diagram if isinstance(source, Scan) else source
    if diagram is None:
        raise ModelError("This scan has no bifurcation diagram. Run it with all_states=True.")
    network = diagram.network
    traced = diagram_of(diagram)
    keys = chosen(network, species, network.species)
    ax = axes(
        ax, name(network, diagram.parameter), level_label(network, keys, len(network.species) if species is None else 0)
    )
    for key in keys:
        column, color = network.species.index(definition_of(network).naming.state(key)), colour(network, key)
        for branch in traced.branches:
            ax.plot(
                branch.values,
                branch.levels[:, column],
                color=color,
                linestyle=_STABILITIES[branch.stability],
                linewidth=1.9 if branch.stability == "stable" else 1.1,
            )
        for point in traced.special_points:
            at = point.value, point.levels[column]
            ax.plot(*at, marker=_MARKERS[point.kind], color=color, markerfacecolor="white", markersize=4.5, zorder=3)
    if traced.is_logarithmic:
        ax.set_xscale("log")
    entries = [(key_line(colour(network, key)), name(network, key)) for key in keys] * (len(keys) > 1)
    entries += [
        (key_line(INK, style), kind)
        for kind, style in _STABILITIES.items()
        if any(b.stability == kind for b in traced.branches)
    ]
    entries += [
        (key_line(INK, "none", marker=marker, markerfacecolor="white", markersize=4.5), kind.replace("hopf", "Hopf"))
        for kind, marker in _MARKERS.items()
        if any(point.kind == kind for point in traced.special_points)
    ]
    legend(ax, entries)
    return ax


def amplitudes(
    scan: Scan, source: Source, target: str, *, log: bool = False, reached_only: bool = False, ax: Axes | None = None
) -> Axes:
    """One memory function's amplitude and its entry channels, at every stable state. Reached states are bold.

    With `log`, the axis shows the amplitude's size.
    """
    expect(scan, Scan)
    network, table = scan.network, scan.to_dataframe()
    members = [definition_of(network).naming.state(key) for key in ([source] if isinstance(source, str) else source)]
    rows = table[
        table["source"].isin(["*".join(members), "*".join(members[::-1])])
        & (table["target"] == definition_of(network).naming.state(target))
    ]
    if rows.empty:
        raise ModelError(
            f"This scan holds no memory from {source!r} to {target!r}. Its subnetwork is: "
            f"{listing(scan.subnetwork) or 'none'}."
        )
    rows = rows[rows["reached"] | (not reached_only)].sort_values(table.columns[0])
    peaks = rows["amplitude"].abs().groupby(rows["channel"]).max()
    channels = [key for key in peaks.sort_values(ascending=False).index if key != "total" and peaks[key] > 0][
        :MOST_CURVES
    ]
    ax = axes(ax, name(network, scan.parameter), "size of the amplitude" if log else "amplitude")
    labels = [network.label(key) for key in dict.fromkeys(members)]
    ax.set_title(
        plain(f"{'·'.join(labels)}{'²' * (len(labels) < len(members))} → {network.label(target)}"), fontsize=10, pad=14
    )
    styles: dict[str, dict[str, Any]] = {"total": {"color": INK, "alpha": 0.3}} | {
        key: {"color": colour(network, key)} for key in channels
    }
    for channel, style in styles.items():
        for _, branch in rows[rows["channel"] == channel].groupby("branch"):
            values = branch["amplitude"].abs().replace(0, np.nan) if log else branch["amplitude"]
            broad = 2.2 if channel == "total" else 1
            ax.plot(branch.iloc[:, 0], values, linewidth=0.6 * broad, **style)
            ax.plot(
                branch.iloc[:, 0],
                values.where(branch["reached"]),
                linewidth=2 * broad,
                marker="." * int(branch["reached"].sum() == 1),
                **style,
            )
    if log and channels:
        ax.set_yscale("log")
    entries = [
        (
            key_line(linewidth=4 if key == "total" else 2, **style),
            key if key == "total" else f"via {name(network, key)}",
        )
        for key, style in styles.items()
    ]
    legend(ax, entries + [(key_line(linewidth=0.6), "not reached")] * (not rows["reached"].all()))
    return ax
