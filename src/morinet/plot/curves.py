"""Time courses, phase planes and the approach to the thermodynamic limit."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize

from morinet.dynamics.trajectory import Trajectory
from morinet.errors import ModelError
from morinet.model.network import definition_of
from morinet.model.nodes import DNAConformation
from morinet.plot.style import (
    DASHES,
    GREY,
    INK,
    PALETTE,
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
from morinet.studies.gamma import GammaStudy
from morinet.studies.reductions import Comparison

Runs = Trajectory | Mapping[str, Trajectory] | Iterable[Trajectory]


def _named(runs: Runs) -> list[tuple[str, Trajectory]]:
    result = (
        list(runs.items())
        if isinstance(runs, Mapping)
        else [("", run) for run in (runs if isinstance(runs, Iterable) else [runs])]
    )
    if not result:
        raise ModelError("There is no trajectory to draw.")
    for _, run in result:
        expect(run, Trajectory)
    return result


def trajectories(runs: Runs, species: Iterable[str] | None = None, *, ax: Axes | None = None) -> Axes:
    """Levels against time. Give name -> Trajectory to compare runs, such as the full and the projected one."""
    named = _named(runs)
    network = named[0][1].network
    shared = [
        k
        for k in named[0][1].species
        if all(k in run for _, run in named) and not isinstance(definition_of(network).quantities[k], DNAConformation)
    ]
    keys = chosen(network, species, shared)
    ax = axes(ax, "time", level_label(network, keys, len(shared) if species is None else 0))
    entries = [
        (key_line(colour(network, k), d), name(network, k)) for k, d in zip(keys, dashes(network, keys), strict=True)
    ] * (len(keys) > 1)
    for i, (label, run) in enumerate(named):
        # The first of several named runs is a broad, pale reference.
        style: dict[str, Any] = (
            {"linewidth": 4, "alpha": 0.3} if label and not i and len(named) > 1 else {"linewidth": 1.5}
        )
        for key, own in zip(keys, dashes(network, keys), strict=True):
            ax.plot(
                run.times,
                run[key],
                color=colour(network, key),
                linestyle=DASHES[i % len(DASHES)] if label else own,
                **style,
            )
        entries += [(key_line(INK, DASHES[i % len(DASHES)], **style), plain(label))] * bool(label)
    legend(ax, entries)
    return ax


def phase_plane(runs: Runs, x: str, y: str, *, speed: float | None = None, ax: Axes | None = None) -> Axes:
    """One species against another, with a ring at each start.

    With `speed`, curves are coloured by how fast they move, on a scale from zero to that value.
    """
    named = _named(runs)
    network = named[0][1].network
    ax, entries = axes(ax, name(network, x), name(network, y)), []
    for i, (label, run) in enumerate(named):
        points = np.column_stack([run[x], run[y]])
        if speed is None:
            style: dict[str, Any] = (
                {"color": GREY, "linewidth": 4, "alpha": 0.5}
                if label and not i and len(named) > 1
                else {"color": INK, "linewidth": 1.3}
            )
            entries += [
                (ax.plot(*points.T, linestyle=DASHES[i % len(DASHES)] if label else "-", **style)[0], plain(label))
            ]
        else:
            speeds = np.linalg.norm(np.diff(points, axis=0), axis=1) / np.diff(run.times)
            lines = LineCollection(
                list(np.stack([points[:-1], points[1:]], axis=1)),
                array=speeds,
                norm=Normalize(0, speed),
                cmap="viridis",
                capstyle="round",
            )
            ax.add_collection(lines)
        ax.plot(*points[0], "o", color=INK, markerfacecolor="white", markersize=4)
    if speed is not None:
        ax.figure.colorbar(lines, ax=ax, label="speed")
    legend(ax, [entry for entry in entries if entry[1]])
    return ax


def comparison(
    result: Comparison, species: Iterable[str] | None = None, *, errors: bool = False, ax: Axes | None = None
) -> Axes:
    """The full model and each reduction against time; with `errors`, how far each is from the full model."""
    expect(result, Comparison)
    if not errors:
        return trajectories(
            {"full": result.full, **result.runs}, result.subnetwork if species is None else species, ax=ax
        )
    ax, keys = (
        axes(ax, "time", "largest difference from the full model"),
        chosen(result.full.network, species, result.subnetwork),
    )
    entries = []
    for i, (label, run) in enumerate(result.runs.items(), 1):
        size = np.max([np.abs(run[key] - result.full[key]) for key in keys], axis=0)
        entries.append(
            (
                ax.plot(
                    run.times[1:], np.where(size > 0, size, np.nan)[1:], color=INK, linestyle=DASHES[i % len(DASHES)]
                )[0],
                label,
            )
        )
    ax.set_yscale("log")
    legend(ax, entries)
    return ax


def finite_gamma(study: GammaStudy, species: Iterable[str] | None = None, *, ax: Axes | None = None) -> Axes:
    """The thermodynamic model, and the expanded network at each γ, against time."""
    expect(study, GammaStudy)
    return trajectories(
        {"thermodynamic": study.reference, **{f"γ = {g:g}": run for g, run in sorted(study.runs.items())}},
        species,
        ax=ax,
    )


def convergence(study: GammaStudy, *, ax: Axes | None = None) -> Axes:
    """The error against γ, beside a line that falls as 1/γ."""
    expect(study, GammaStudy)
    ax, order = axes(ax, "γ", "largest error"), np.argsort(study.gammas)
    gammas, errors = study.gammas[order], np.maximum(study.errors[order], 1e-18)
    astray = np.isin(gammas, study.different_state)
    entries = [(ax.loglog(gammas, errors[-1] * gammas[-1] / gammas, color=GREY, linestyle=DASHES[1])[0], "1/γ")]
    fitted = "measured" if np.isnan(study.order) else f"order {study.order:.2f}"
    entries.append((ax.loglog(gammas[~astray], errors[~astray], "o-", color=INK)[0], fitted))
    if astray.any():
        entries.append(
            (ax.loglog(gammas[astray], errors[astray], "X", color=PALETTE[1], markersize=8)[0], "another state")
        )
    legend(ax, entries)
    return ax
