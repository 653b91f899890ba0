"""The findings of an Explanation or a Cut at a glance: a few small charts, one above the other."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from morinet._types import Link
from morinet.dynamics.trajectory import Trajectory
from morinet.errors import ModelError
from morinet.model.links import Signs
from morinet.model.network import Network
from morinet.numerics.arrays import Array
from morinet.numerics.linear_systems.rounding import denoised_levels
from morinet.plot.arguments import require_type
from morinet.plot.charts import legend_entry
from morinet.plot.panels import MAX_LINE_LENGTH, Stack, add_bars, has_bars, text_height
from morinet.plot.scales import show_each
from morinet.plot.species import colour_of, label_of, label_of_link
from morinet.plot.style import (
    CURVE_WIDTH,
    INK,
    LABEL_FONT_SIZE,
    REFERENCE_ALPHA,
    REFERENCE_WIDTH,
    nth_dashes,
)
from morinet.plot.text import wrapped
from morinet.projection.links.ranking import Influences
from morinet.studies.explaining.protocols import Cut, Explanation
from morinet.studies.explaining.signs import explained_signs

_MAX_SPECIES = 4  # charts of levels. With more, the figure would not fit on a screen
_MIN_SPECIES = 3  # a smaller subnetwork is filled up with the species that change most


class _Findings(NamedTuple):
    """What the figure draws, whichever kind of result it comes from."""

    subnetwork: Sequence[str]
    run: Trajectory | None  # with every link
    cuts: Mapping[Link, Trajectory | None]  # the run without each link
    links: Influences | None


def explanation(result: Explanation | Cut, *, ax: Axes | None = None) -> Axes:
    """Show what cutting links does, and for an Explanation which links have the most influence.

    Each of up to four species gets a chart of its own, with its level against time. The broad, pale line is the whole
    model, and each dashed line is the model without one link. The species are those of the subnetwork, and then those
    that change most. Below them, bars give the influence of the leading links and of those that were cut. A link that
    lowers its target is written ⊣, and any other →.

    Parameters
    ----------
    result : Explanation or Cut
        What `morinet.explain` or `morinet.cut` returned. A part that it lacks is left out.
    ax : matplotlib.axes.Axes, optional
        The area to draw in. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Its `child_axes` are the charts, from the top down.

    Raises
    ------
    ModelError
        If the result has neither a run nor a link with any influence.

    Examples
    --------
    In the toggle switch A shuts B off. Without that link, B wins.

    >>> ax = mn.plot.explanation(mn.cut(mn.load("toggle"), "A", "B"))
    >>> for chart in ax.child_axes:
    ...     print(chart.get_title("left"), [round(line.get_ydata()[-1]) for line in chart.lines])
    B [0, 10]
    A [8, 0]
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['whole model', 'without A ⊣ B']
    """
    require_type(result, Explanation, Cut)
    if not has_figure(result):
        raise ModelError("This result has no run and no ranked link to draw. Its `skipped` says why.")
    findings, signs, stack = _findings(result), explained_signs(result), Stack(ax)
    _add_levels(stack, result.network, findings, signs)
    if findings.links is not None:
        add_bars(stack, findings.links, signs, 4, findings.cuts)
    return stack.finish()


def has_figure(result: Explanation | Cut) -> bool:
    """Whether `explanation` has anything to draw."""
    findings = _findings(result)
    return bool(_species(findings)) or (findings.links is not None and has_bars(findings.links))


def _findings(result: Explanation | Cut) -> _Findings:
    cuts = [result] if isinstance(result, Cut) else result.cuts
    without = {cut.link: cut.runs[1] if cut.runs else None for cut in cuts}
    run = next((cut.runs[0] for cut in cuts if cut.runs), None)
    if isinstance(result, Cut):
        return _Findings(result.subnetwork or result.link[1:], run, without, None)
    return _Findings(result.subnetwork, result.run if run is None else run, without, result.links)


def _species(findings: _Findings) -> list[str]:
    """The subnetwork, and then the species that the cuts change most, or that move most if there is no cut."""
    run = findings.run
    if run is None:
        return []
    others = [other for other in findings.cuts.values() if other is not None]
    changes = {key: _change(key, run, others) for key in run.species if key not in findings.subnetwork}
    # One that moves by less than 5% of its peak is not worth a chart.
    changing = sorted((key for key in changes if changes[key] > 0.05), key=lambda key: -changes[key])
    chosen = [key for key in findings.subnetwork if key in run][:_MAX_SPECIES]
    chosen += changing[: max(_MIN_SPECIES - len(chosen), 0)]
    return chosen or run.species[:_MIN_SPECIES]


def _change(key: str, run: Trajectory, others: Sequence[Trajectory]) -> float:
    """The greatest difference from another run, or else the range, over the highest level in any of them."""
    levels = run[key]
    compared = [np.interp(run.times, other.times, other[key]) for other in others]
    peak = float(np.abs([levels, *compared]).max())
    gap = np.abs(np.subtract(compared, levels)).max() if compared else np.ptp(levels)
    return float(gap / peak) if peak else 0.0


def _add_levels(stack: Stack, network: Network, findings: _Findings, signs: Signs) -> None:
    species = _species(findings)
    if findings.run is None or not species:
        return
    without = {link: run for link, run in findings.cuts.items() if run is not None}
    if without:
        _add_legend(stack, [f"without {label_of_link(network, link, signs)}" for link in without])
    for key in species:
        chart = stack.add_titled(label_of(network, key), "level")
        curves = [(run.times, denoised_levels(run[key])) for run in (findings.run, *without.values())]
        _draw_runs(chart, curves, colour_of(network, key))
        chart.xaxis.set_major_formatter("{x:g}" if key == species[-1] else "")
    stack.label_x("time")


def _add_legend(stack: Stack, cuts: Sequence[str]) -> None:
    labels = ["whole model", *(wrapped(label, MAX_LINE_LENGTH) for label in cuts)]
    lines = [legend_entry("", INK, linewidth=REFERENCE_WIDTH, alpha=REFERENCE_ALPHA).line]
    lines += [legend_entry("", INK, nth_dashes(number)).line for number in range(1, len(labels))]
    spacing = {"borderpad": 0, "borderaxespad": 0, "labelspacing": 0.3, "handlelength": 2.4}
    stack.ax.legend(lines, labels, loc="upper left", frameon=False, fontsize=LABEL_FONT_SIZE, **spacing)
    stack.skip(text_height(labels))


def _draw_runs(chart: Axes, curves: Sequence[tuple[Array, Array]], colour: str) -> None:
    """The axis includes zero, so that a change looks as large as it is."""
    (times, levels), *others = curves
    width, alpha = (REFERENCE_WIDTH, REFERENCE_ALPHA) if others else (CURVE_WIDTH, None)
    chart.plot(times, levels, color=colour, linewidth=width, alpha=alpha)
    for number, curve in enumerate(others, 1):
        chart.plot(*curve, color=colour, linestyle=nth_dashes(number), linewidth=CURVE_WIDTH)
    chart.update_datalim([(times[0], 0.0)])
    peak = np.abs(levels).max()
    # A run that diverges leaves its chart, which it would flatten. That then reaches twice as far as the other runs.
    bounded = [heights for _, heights in curves if not 0 < 1e9 * peak < np.abs(heights).max()]
    if len(bounded) == len(curves):
        show_each(chart, [[levels], bounded])
    else:
        chart.set_ylim(2 * min(0, *map(np.min, bounded)), 2 * max(0, *map(np.max, bounded)))
