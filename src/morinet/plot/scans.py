"""Figures along one parameter: the states that are reached, and all steady states."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.typing import LineStyleType

from morinet.dynamics.bifurcations.diagram import Diagram
from morinet.dynamics.bifurcations.result import Bifurcations, diagram_of
from morinet.errors import ModelError
from morinet.model.network import Network, definition_of
from morinet.numerics.arrays import Array
from morinet.numerics.continuation.problem import SpecialKind
from morinet.numerics.linear_algebra.spectra import Stability
from morinet.plot.arguments import require_type
from morinet.plot.charts import (
    LegendEntry,
    add_legend,
    labelled_axes,
    legend_entry,
    marker_if_alone,
    species_entries,
)
from morinet.plot.ranges import cycle_extremes, draw_cycles
from morinet.plot.scales import show_each
from morinet.plot.species import in_own_colours, label_of, select_species
from morinet.plot.style import (
    DOTTED,
    INK,
    REACHED_WIDTH,
    SHORT_DASHED,
    SOLID,
)
from morinet.studies.scans.cycle_ranges import CycleRange, cycles_of_diagram, unbroken_runs
from morinet.studies.scans.scan import Scan, record_of

# In a bifurcation diagram.
_BRANCH_DASHES: dict[Stability, LineStyleType] = {"stable": SOLID, "unstable": SHORT_DASHED, "degenerate": DOTTED}
_POINT_MARKERS: dict[SpecialKind, str] = {"fold": "o", "hopf": "D", "branch point": "s"}
_POINT_SIZE = 4.5


class _Stretch(NamedTuple):
    """Reached states that one line may join."""

    values: Array  # of the parameter
    levels: Array  # indexed by value, then species


def pattern(scan: Scan, species: Iterable[str] | None = None, *, ax: Axes | None = None) -> Axes:
    """Plot the steady state that is reached from the initial levels, against the parameter of a scan.

    If the parameter is a position in a tissue, this is the pattern of expression. A line breaks where the state jumps
    to another branch, and where no state was reached. A state that is left with no neighbour is a dot. Only a scan
    with `all_states` knows its branches; in any other, the line runs on across a jump. Where the dynamics end in a
    cycle, a band shows the range of each level, and a second axis the period.

    Parameters
    ----------
    scan : Scan
        What `morinet.scan` returned.
    species : list of str, optional
        By default, the whole subnetwork of a scan, and the first others up to eight in all.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Its `lines` hold each unbroken stretch of the first species, then those of the second, and so on.

    See Also
    --------
    bifurcation : Also the states that are not reached.

    Examples
    --------
    A protein that activates its own gene stays on only if the gene's greatest rate `a` is above 2. The line
    breaks there.

    >>> builder = mn.NetworkBuilder()
    >>> builder.parameters(a=3)
    >>> builder.species("X", initial=2, decay=1)
    >>> builder.reaction("-> X", "a * X^2 / (1 + X^2)")
    >>> ax = mn.plot.pattern(mn.scan(builder.build(), "a", [1, 1.5, 2.5, 4.25]))
    >>> [line.get_xydata().round(3).tolist() for line in ax.lines]
    [[[1.0, 0.0], [1.5, 0.0]], [[2.5, 2.0], [4.25, 4.0]]]
    """
    require_type(scan, Scan)
    network = scan.network
    selection = select_species(network, species, network.species, scan.subnetwork)
    ax = labelled_axes(ax, label_of(network, scan.parameter), selection.axis_label)
    stretches = _stretches(scan)
    for style in selection.styles:
        column = _column_of(network, style.id)
        for stretch in stretches:
            ax.plot(
                stretch.values,
                stretch.levels[:, column],
                color=style.colour,
                linestyle=style.dashes,
                linewidth=REACHED_WIDTH,
                marker=marker_if_alone(len(stretch.values)),
            )
    reached = [cycle for cycle in record_of(scan).cycles if cycle.reached]
    runs = unbroken_runs(reached, scan.values)
    of_cycles = draw_cycles(ax, runs, selection.styles)
    states = [stretch.levels for stretch in stretches]
    heights = [_heights(network, style.id, states, runs) for style in selection.styles]
    show_each(ax, heights, are_named=species is not None)
    add_legend(ax, species_entries(selection.styles) + of_cycles)
    return ax


def _stretches(scan: Scan) -> list[_Stretch]:
    """The reached states by rising value, cut where the branch changes or a value of the scan has none."""
    reached = sorted((found for found in record_of(scan).found if found.reached), key=lambda found: found.value)
    values = np.array([found.value for found in reached])
    levels = np.array([found.levels for found in reached]).reshape(-1, len(scan.network.species))
    changes_branch = np.diff([found.branch for found in reached]) != 0
    skips_a_value = np.diff(np.searchsorted(np.unique(scan.values), values)) > 1
    starts = 1 + np.flatnonzero(changes_branch | skips_a_value)
    return [_Stretch(values[rows], levels[rows]) for rows in np.split(np.arange(len(reached)), starts)]


def _column_of(network: Network, key: str) -> int:
    """A species' place among the levels of a state. Anything else, such as an input, is refused."""
    return network.species.index(definition_of(network).naming.state(key))


def _heights(network: Network, key: str, states: list[Array], runs: list[list[CycleRange]]) -> list[Array]:
    """All that is drawn of a species: its steady levels and its ranges. `states` are indexed by value, then species."""
    column = _column_of(network, key)
    return [*(levels[:, column] for levels in states), cycle_extremes(runs, key)]


def bifurcation(
    source: Bifurcations | Scan, species: Iterable[str] | None = None, *, cycles: bool = True, ax: Axes | None = None
) -> Axes:
    """Plot every branch of steady states against a parameter, with a colour for each species.

    A branch is solid where it is stable, dashed where it is unstable, and dotted where it is degenerate, so that the
    eigenvalues do not decide. A circle marks a fold, a diamond a Hopf point, and a square a branch point. If the
    parameter spans several decades, its axis is logarithmic. Where an unstable state gives way to a stable cycle, a
    band shows the range of each level, and a second axis the period.

    Parameters
    ----------
    source : Bifurcations or Scan
        What `morinet.bifurcations` or `morinet.scan` returned.
    species : list of str, optional
        By default, the whole subnetwork of a scan, and the first others up to eight in all.
    cycles : bool, default True
        Whether to show the cycles. A scan has them already. For a diagram alone they are sought at some 15 values
        between each two Hopf points, which takes time.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        For each species in turn, its `lines` hold the branches and then the special points.

    Raises
    ------
    ModelError
        If the scan was made without `all_states`, and so has no diagram.

    Examples
    --------
    A protein that activates its own gene gains an on state and an unstable threshold at a fold, where `a` is 2.

    >>> builder = mn.NetworkBuilder()
    >>> builder.parameters(a=3)
    >>> builder.species("X", initial=2, decay=1)
    >>> builder.reaction("-> X", "a * X^2 / (1 + X^2)")
    >>> ax = mn.plot.bifurcation(mn.bifurcations(builder.build(), "a", (1, 4)))
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['stable', 'unstable', 'fold']
    >>> ax.lines[-1].get_xydata().round(3).tolist()
    [[2.0, 1.0]]
    """
    require_type(source, Bifurcations, Scan)
    result = source.diagram if isinstance(source, Scan) else source
    if result is None:
        raise ModelError("This scan has no bifurcation diagram. Run it with all_states=True.")
    diagram = diagram_of(result)
    network = diagram.network
    selection = select_species(network, species, network.species, source.subnetwork if isinstance(source, Scan) else [])
    styles = in_own_colours(selection.styles)
    ax = labelled_axes(ax, label_of(network, diagram.parameter), selection.axis_label)
    for style in styles:
        _draw_branches(ax, diagram, _column_of(network, style.id), style.colour)
    if diagram.is_logarithmic:
        ax.set_xscale("log")

    # Dashes show stability here, so every species' entry is solid. The axis names a single species.
    entries = [legend_entry(style.label, style.colour) for style in styles if len(styles) > 1]
    entries += _diagram_entries(diagram)
    runs = _cycles_of(source) if cycles else []
    entries += draw_cycles(ax, runs, styles)
    states = [branch.levels for branch in diagram.branches]
    show_each(ax, [_heights(network, style.id, states, runs) for style in styles], are_named=species is not None)
    add_legend(ax, entries)
    return ax


def _cycles_of(source: Bifurcations | Scan) -> list[list[CycleRange]]:
    if isinstance(source, Scan):
        return unbroken_runs(record_of(source).cycles, source.values)
    return cycles_of_diagram(diagram_of(source))


def _draw_branches(ax: Axes, diagram: Diagram, column: int, colour: str) -> None:
    """Draw one species' level along each branch, and at each special point."""
    for branch in diagram.branches:
        width = 1.9 if branch.stability == "stable" else 1.1
        dashes = _BRANCH_DASHES[branch.stability]
        ax.plot(branch.values, branch.levels[:, column], color=colour, linestyle=dashes, linewidth=width)
    for point in diagram.special_points:
        ax.plot(
            point.value,
            point.levels[column],
            marker=_POINT_MARKERS[point.kind],
            color=colour,
            markerfacecolor="white",
            markersize=_POINT_SIZE,
            zorder=3,
        )


def _diagram_entries(diagram: Diagram) -> list[LegendEntry]:
    """An entry for each stability and each kind of special point that the diagram has."""
    entries = []
    for stability, dashes in _BRANCH_DASHES.items():
        if any(branch.stability == stability for branch in diagram.branches):
            entries.append(legend_entry(stability, INK, dashes))
    for kind, marker in _POINT_MARKERS.items():
        if any(point.kind == kind for point in diagram.special_points):
            label = "Hopf" if kind == "hopf" else kind
            entries.append(
                legend_entry(label, INK, "none", marker=marker, markerfacecolor="white", markersize=_POINT_SIZE)
            )
    return entries
