"""Figures and the HTML report.

Each figure takes an optional `ax` to draw on, and returns the axes that it used, so that matplotlib can change or save
them. Without one it opens a new pyplot figure of the size that its content needs. A species has the same colour in
every figure of its network. No figure changes matplotlib's settings.

Where the peaks of the species in a chart differ by more than a factor of 30, its y axis is logarithmic, with a linear
part around zero if that is needed. `ax.set_yscale("linear")` undoes this.

The figures, by what they show::

    networks        network: who regulates whom
    subnetworks     projected: the subnetwork, with memory in place of the bulk
    conformations   expanded: the ways in which each gene's DNA can be occupied
    memories        memory_function, drift, link_ranking and accuracy: one projection
    curves          trajectories, phase_plane, comparison, finite_gamma and convergence: runs in time
    cycles          cycle, phase_response and memory_map: cycles, and the memory along them or along a run
    scans           pattern and bifurcation: the states along one parameter
    scan_memories   amplitudes: the memory along one parameter
    parameter_sets  state_shares, state_map and link_spread: results over many parameter sets
    explanations    explanation: the findings of an Explanation or a Cut, at a glance
    overview        the figure with which the report of a Memory or a PathMemory opens

What they share::

    style           the look: colours, dashes, widths and sizes; and saving to a file
    charts          axes and legends, for the figures that have an x and a y axis
    scales          a y axis on which species of very different sizes can each be seen
    panels          small charts, one above the other, for findings at a glance
    ranges          the range and the period of cycles, for the figures along one parameter
    drawing/        boxes and arrows, for the three that show a network
    rounding        a Memory without its rounding noise, so that a report's figures agree with its tables
    excerpts        which part of a large network is drawn
    species         which species a figure shows, the colour, dashes and label of each, and a link's label
    text            shortens and wraps a model's names, and makes them safe for matplotlib
    arguments       checks of what the user gave

`report` writes the HTML page of a result. It is defined in `morinet.reporting.page`, which builds on these figures.

This package only shows results. It may pick from them, and take a difference, a size or a maximum for display. Whatever
needs the model's equations belongs in a lower package, where it can be had as numbers too.

To add a figure:

1. Write a function in the module for its kind of result. It takes the result first and `ax` last, as a keyword, checks
   the result with `arguments.require_type`, and returns the axes.
2. For a chart, start with `charts.labelled_axes` and end with `charts.add_legend`. If several species share its y axis,
   call `scales.show_each`. For boxes and arrows, fill a `drawing.canvas.Canvas`.
3. Take colours and labels from `species`, and pass any other text of the model's through `text.literal`. A size or
   a colour that several modules use goes in `style`. Any other stays in its line, unless its module uses it twice.
4. List it in `__all__` below and in docs/reference.md, and in `reporting.page.pages` if reports should show it.
5. Add it to `FIGURES` in tests/plot/test_figures.py. Then test what it draws, with the readers in
   tests/plot/reading.py, against numbers that were found in another way.
"""

from typing import TYPE_CHECKING

from morinet.plot.conformations import expanded
from morinet.plot.curves import comparison, convergence, finite_gamma, phase_plane, trajectories
from morinet.plot.cycles import cycle, memory_map, phase_response
from morinet.plot.explanations import explanation
from morinet.plot.memories import accuracy, drift, link_ranking, memory_function
from morinet.plot.networks import network
from morinet.plot.parameter_sets import link_spread, state_map, state_shares
from morinet.plot.scan_memories import amplitudes
from morinet.plot.scans import bifurcation, pattern
from morinet.plot.subnetworks import projected

__all__ = [
    "accuracy",
    "amplitudes",
    "bifurcation",
    "comparison",
    "convergence",
    "cycle",
    "drift",
    "expanded",
    "explanation",
    "finite_gamma",
    "link_ranking",
    "link_spread",
    "memory_function",
    "memory_map",
    "network",
    "pattern",
    "phase_plane",
    "phase_response",
    "projected",
    "report",
    "state_map",
    "state_shares",
    "trajectories",
]

# The page imports these figures, so `report` is fetched on first use. No other import goes against the layers.
if TYPE_CHECKING:
    from morinet.reporting.page.writing import report
else:

    def __getattr__(name: str) -> object:
        if name == "report":
            from morinet.reporting.page.writing import report

            return report
        raise AttributeError(f"module 'morinet.plot' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
