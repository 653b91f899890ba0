"""Runs in time: time courses, phase planes, and how close reductions and finite binding rates come."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.typing import LineStyleType

from morinet.dynamics.trajectory import Trajectory
from morinet.errors import ModelError
from morinet.model.network import definition_of
from morinet.model.nodes import DNAConformation
from morinet.numerics.arrays import Array
from morinet.plot.arguments import require_type
from morinet.plot.charts import LegendEntry, add_legend, labelled_axes, legend_entry, species_entries
from morinet.plot.scales import show_each
from morinet.plot.species import in_own_colours, label_of, select_species
from morinet.plot.style import (
    ALERT,
    COLOUR_MAP,
    CURVE_WIDTH,
    DASHED,
    GREY,
    INK,
    MARKER_SIZE,
    REFERENCE_ALPHA,
    REFERENCE_WIDTH,
    SOLID,
    nth_dashes,
)
from morinet.plot.text import literal
from morinet.studies.gamma.study import GammaStudy
from morinet.studies.reductions.comparison import Comparison

Runs: TypeAlias = Trajectory | Mapping[str, Trajectory] | Iterable[Trajectory]


class _Run(NamedTuple):
    """One trajectory of a figure, and how it is told from the others."""

    name: str  # empty if the user gave none
    trajectory: Trajectory
    dashes: LineStyleType
    is_reference: bool


def _listed(runs: Runs) -> list[_Run]:
    """Runs with names differ in their dashes, and the first of several is the reference. The others all look alike."""
    if isinstance(runs, Mapping):
        named = list(runs.items())
    elif isinstance(runs, Iterable):
        named = [("", trajectory) for trajectory in runs]
    else:
        named = [("", runs)]
    if not named:
        raise ModelError("There is no trajectory to draw.")

    listed = []
    for number, (name, trajectory) in enumerate(named):
        require_type(trajectory, Trajectory)
        if name:
            listed.append(_Run(name, trajectory, nth_dashes(number), is_reference=number == 0 and len(named) > 1))
        else:
            listed.append(_Run("", trajectory, SOLID, is_reference=False))
    return listed


def trajectories(runs: Runs, species: Iterable[str] | None = None, *, ax: Axes | None = None) -> Axes:
    """Plot levels against time, with a colour for each species.

    If the peaks of the species differ by more than a factor of 30, the axis is logarithmic, so that each can be seen.
    It then has a linear part around zero, where that is needed.

    Parameters
    ----------
    runs : Trajectory, list of Trajectory, or dict
        To compare runs, such as the full and the projected one, give name -> Trajectory. The first is then a broad,
        pale reference, and each of the others has dashes of its own. The runs of a list all look alike.
    species : list of str, optional
        By default, the first eight that all runs have, without the DNA conformations of an expanded network. Of a
        projected run, the whole subnetwork.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Its `lines` hold each species of the first run, then each of the second, and so on.

    Examples
    --------
    In the toggle switch, A starts ahead and shuts B off.

    >>> run = mn.simulate(mn.load("toggle"), np.linspace(0, 20, 101))
    >>> ax = mn.plot.trajectories(run)
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['A', 'B']
    >>> [float(line.get_ydata()[-1].round(1)) for line in ax.lines]
    [7.9, 0.1]
    """
    listed = _listed(runs)
    network = listed[0].trajectory.network
    shared = _shared_species([run.trajectory for run in listed])
    is_projected = any(len(run.trajectory.species) < len(run.trajectory.network.species) for run in listed)
    selection = select_species(network, species, shared, shared if is_projected else [])
    styles = in_own_colours(selection.styles) if listed[0].name else selection.styles
    ax = labelled_axes(ax, "time", selection.axis_label)
    entries = species_entries(styles) if len(styles) > 1 else []  # the axis names a single one
    for run in listed:
        width = REFERENCE_WIDTH if run.is_reference else CURVE_WIDTH
        alpha = REFERENCE_ALPHA if run.is_reference else None
        for style in styles:
            dashes = run.dashes if run.name else style.dashes
            levels = run.trajectory[style.id]
            ax.plot(run.trajectory.times, levels, color=style.colour, linestyle=dashes, linewidth=width, alpha=alpha)
        if run.name:
            entries.append(legend_entry(literal(run.name), INK, run.dashes, linewidth=width, alpha=alpha))
    show_each(ax, ([run.trajectory[style.id] for run in listed] for style in styles), are_named=species is not None)
    add_legend(ax, entries)
    return ax


def _shared_species(runs: list[Trajectory]) -> list[str]:
    """The species that every run has, other than DNA conformations."""
    first = runs[0]
    quantities = definition_of(first.network).quantities
    shared = [key for key in first.species if all(key in run for run in runs)]
    return [key for key in shared if not isinstance(quantities[key], DNAConformation)]


def phase_plane(runs: Runs, x: str, y: str, *, speed: float | None = None, ax: Axes | None = None) -> Axes:
    """Plot the level of one species against that of another, with a ring where each run starts.

    Parameters
    ----------
    runs : Trajectory, list of Trajectory, or dict
        To compare runs, give name -> Trajectory. The first is then a broad, grey reference, and each of the others has
        dashes of its own. The runs of a list all look alike.
    x, y : str
        The species on the horizontal and on the vertical axis.
    speed : float, optional
        If given, each curve is coloured by how fast it moves in this plane, on a scale from zero to this value, in
        levels per unit of time. A colour bar then replaces the legend.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Its `lines` hold each run's curve and then its ring. With `speed`, the curves are its `collections`.

    Examples
    --------
    Two starts of the toggle switch end in its two stable states.

    >>> net, times = mn.load("toggle"), np.linspace(0, 30, 101)
    >>> runs = [mn.simulate(net, times, start) for start in ({"A": 1, "B": 0}, {"A": 0, "B": 1})]
    >>> ax = mn.plot.phase_plane(runs, "A", "B")
    >>> [curve.get_xydata()[-1].round(1).tolist() for curve in ax.lines[::2]]
    [[7.9, 0.1], [0.1, 7.9]]
    """
    listed = _listed(runs)
    network = listed[0].trajectory.network
    ax = labelled_axes(ax, label_of(network, x), label_of(network, y))
    entries = []
    for run in listed:
        points = np.column_stack([run.trajectory[x], run.trajectory[y]])
        if speed is not None:
            coloured = _coloured_by_speed(points, run.trajectory.times, speed)
            ax.add_collection(coloured)
        else:
            (line,) = ax.plot(*points.T, color=INK, linestyle=run.dashes, linewidth=1.3)
            if run.is_reference:
                line.set(color=GREY, linewidth=REFERENCE_WIDTH, alpha=0.5)  # grey is pale already
            if run.name:
                entries.append(LegendEntry(line, literal(run.name)))
        ax.plot(*points[0], "o", color=INK, markerfacecolor="white", markersize=MARKER_SIZE)
    if speed is not None:
        ax.figure.colorbar(coloured, ax=ax, label="speed")  # all runs have one scale, so the last stands for them
    add_legend(ax, entries)
    return ax


def _coloured_by_speed(points: Array, times: Array, top_speed: float) -> LineCollection:
    """A curve as its segments, each in the colour of its mean speed."""
    segments = np.stack([points[:-1], points[1:]], axis=1)
    speeds = np.linalg.norm(np.diff(points, axis=0), axis=1) / np.diff(times)
    return LineCollection(list(segments), array=speeds, norm=Normalize(0, top_speed), cmap=COLOUR_MAP, capstyle="round")


def comparison(
    result: Comparison, species: Iterable[str] | None = None, *, errors: bool = False, ax: Axes | None = None
) -> Axes:
    """Plot the full model and each of its reductions against time.

    Parameters
    ----------
    result : Comparison
        What `compare_reductions` returned. A reduction that could not be run is left out.
    species : list of str, optional
        Species of the subnetwork. By default all of them.
    errors : bool, default False
        If true, plot how far each reduction is from the full model, on a logarithmic axis. At each time this is the
        largest difference in any of the species. The start is left out, as is any time without a difference.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Its `lines` are in the order of `Comparison.runs`. Without `errors`, the full model comes before them.

    Examples
    --------
    After a kick, linear memory comes closer to the full model than none, and quadratic memory closer still.

    >>> projector = mn.Projector(mn.load("cross_repression"), ["g1Prot"])
    >>> result = mn.compare_reductions(projector, np.linspace(0, 10, 21), {"g1Prot": 1.0})
    >>> ax = mn.plot.comparison(result, errors=True)
    >>> for name, line in zip(list(result.runs)[:3], ax.lines):
    ...     print(name, f"{line.get_ydata().max():.1g}")
    no memory 0.01
    linear 0.0008
    quadratic 8e-05
    """
    require_type(result, Comparison)
    shown = result.subnetwork if species is None else species
    if not errors:
        return trajectories({"full": result.full, **result.runs}, shown, ax=ax)

    ax = labelled_axes(ax, "time", "largest difference from the full model")
    keys = [style.id for style in select_species(result.full.network, shown, result.subnetwork).styles]
    entries = []
    # The count starts at 1, so that each reduction has the dashes that it has beside the full model.
    for number, (name, run) in enumerate(result.runs.items(), start=1):
        difference = np.max([np.abs(run[key] - result.full[key]) for key in keys], axis=0)
        visible = np.where(difference > 0, difference, np.nan)
        (line,) = ax.plot(run.times[1:], visible[1:], color=INK, linestyle=nth_dashes(number))
        entries.append(LegendEntry(line, name))
    ax.set_yscale("log")
    add_legend(ax, entries)
    return ax


def finite_gamma(study: GammaStudy, species: Iterable[str] | None = None, *, ax: Axes | None = None) -> Axes:
    """Plot the thermodynamic model against time, and on top of it the expanded network at each γ.

    The factor γ says how much faster than everything else the proteins bind to DNA and leave it. The thermodynamic
    model, drawn broad and pale, is the limit of infinite γ.

    Parameters
    ----------
    study : GammaStudy
        What `compare_gamma` returned.
    species : list of str, optional
        By default, the first eight of the thermodynamic model.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Its `lines` hold the species of the thermodynamic model, and then those of each run, by rising γ.

    See Also
    --------
    convergence : The largest error against γ.

    Examples
    --------
    With slow binding, a protein ends a little below its level in the thermodynamic model.

    >>> study = mn.compare_gamma(mn.load("cross_repression"), [1, 100], np.linspace(0, 2, 11), engine="scipy")
    >>> ax = mn.plot.finite_gamma(study, ["g1Prot"])
    >>> for text, line in zip(ax.get_legend().get_texts(), ax.lines):
    ...     print(text.get_text(), line.get_ydata()[-1].round(2))
    thermodynamic 0.47
    γ = 1 0.46
    γ = 100 0.47
    """
    require_type(study, GammaStudy)
    runs = {f"γ = {gamma:g}": study.runs[gamma] for gamma in sorted(study.runs)}
    return trajectories({"thermodynamic": study.reference, **runs}, species, ax=ax)


def convergence(study: GammaStudy, *, ax: Axes | None = None) -> Axes:
    """Plot the expanded network's largest error against γ, on logarithmic axes.

    Once binding is fast enough, the error falls as 1/γ. A dashed line with that slope runs through the last point, and
    the legend gives the order that was fitted. A cross marks each γ at which the network ends in another steady state
    than the thermodynamic model.

    Parameters
    ----------
    study : GammaStudy
        What `compare_gamma` returned.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Its `lines` hold the dashed line, the errors, and the crosses if there are any.

    See Also
    --------
    finite_gamma : The time courses behind these errors.

    Examples
    --------
    Binding that is ten times as fast leaves a tenth of the error.

    >>> study = mn.compare_gamma(mn.load("cross_repression"), [100, 1000], np.linspace(0, 2, 11), engine="scipy")
    >>> guide, errors = mn.plot.convergence(study).lines
    >>> slow, fast = errors.get_ydata()
    >>> round(slow / fast)
    10
    """
    require_type(study, GammaStudy)
    ax = labelled_axes(ax, "γ", "largest error")
    rising = np.argsort(study.gammas)
    gammas = study.gammas[rising]
    errors = np.maximum(study.errors[rising], 1e-18)  # a logarithmic axis cannot show zero
    is_astray = np.isin(gammas, study.different_state)

    (guide,) = ax.loglog(gammas, errors[-1] * gammas[-1] / gammas, color=GREY, linestyle=DASHED)
    (measured,) = ax.loglog(gammas[~is_astray], errors[~is_astray], "o-", color=INK)
    fit = "measured" if np.isnan(study.order) else f"order {study.order:.2f}"
    entries = [LegendEntry(guide, "1/γ"), LegendEntry(measured, fit)]
    if is_astray.any():
        (crosses,) = ax.loglog(gammas[is_astray], errors[is_astray], "X", color=ALERT, markersize=8)
        entries.append(LegendEntry(crosses, "another state"))
    add_legend(ax, entries)
    return ax
