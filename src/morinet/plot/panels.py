"""Small charts, one above the other, for the figures that show findings at a glance.

All text stands above a chart and never beside it, so that long names fit, and the figure can be read on a phone.
Heights are in inches.
"""

from collections.abc import Collection, Sequence
from functools import partial

from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from morinet._types import Link
from morinet.model.links import Signs
from morinet.plot.charts import sized_axes
from morinet.plot.species import colour_of, label_of_link
from morinet.plot.style import FIGURE_WIDTH, LABEL_FONT_SIZE, SMALL_FONT_SIZE
from morinet.plot.text import wrapped
from morinet.projection.along.influence import PathInfluences
from morinet.projection.links.ranking import Influences, rounded_influences

MAX_LINE_LENGTH = 52  # characters
_BAR_HEIGHT = 0.1
_BAR_GAP = 0.06


class Stack:
    """Charts from the top down, within some axes that lend them only their area. `finish` puts them in place."""

    def __init__(self, ax: Axes | None) -> None:
        self.ax = sized_axes(ax, (FIGURE_WIDTH, FIGURE_WIDTH))
        self.ax.set_axis_off()
        self._height = 0.0
        self._charts: list[tuple[Axes, float, float]] = []  # each with the depth of its lower edge, and its height

    def skip(self, height: float) -> None:
        self._height += height

    def add(self, height: float) -> Axes:
        """A bare chart."""
        self._height += 0.14 + height  # with a gap above it and its title
        chart = self.ax.inset_axes((0, 0, 1, 1))
        chart.spines[["top", "right"]].set_visible(False)
        chart.tick_params(labelsize=SMALL_FONT_SIZE)
        chart.locator_params(axis="x", nbins=5)
        self._charts.append((chart, self._height, height))
        return chart

    def add_titled(self, title: str, ylabel: str) -> Axes:
        """A chart for curves. The title must be safe for matplotlib."""
        title = wrapped(title, MAX_LINE_LENGTH)
        self.skip(text_height([title]))
        chart = self.add(height=0.75)
        chart.set_title(title, loc="left", fontsize=LABEL_FONT_SIZE, fontweight="bold", pad=4)
        chart.set_ylabel(ylabel, fontsize=SMALL_FONT_SIZE)
        chart.margins(x=0, y=0.08)
        chart.locator_params(axis="y", nbins=3)
        chart.yaxis.set_major_formatter("{x:g}")  # a shared power of ten would stand where the title is
        return chart

    def label_x(self, label: str) -> None:
        """Label the x axis of the latest chart, and leave room for that."""
        chart, _, _ = self._charts[-1]
        chart.set_xlabel(label, fontsize=LABEL_FONT_SIZE)
        self.skip(0.4)  # for the ticks and the label

    def finish(self) -> Axes:
        _, total, _ = self._charts[-1]  # the layout finds room for what hangs below the last chart
        for chart, depth, height in self._charts:
            bounds = Bbox.from_bounds(0, 1 - depth / total, 1, height / total)
            chart.set_axes_locator(partial(_place, self.ax, bounds))
        return sized_axes(self.ax, (FIGURE_WIDTH, self._height))


def _place(ax: Axes, bounds: Bbox, *_: object) -> Bbox:
    """Where a part of the axes lies in the figure. Matplotlib asks as it draws, since those axes may yet move."""
    return bounds.transformed(ax.transAxes - ax.figure.transSubfigure)


def text_height(texts: Sequence[str]) -> float:
    return 0.17 * sum(len(text.splitlines()) for text in texts)


def has_bars(influences: Influences) -> bool:
    """Whether any link has an influence."""
    return any(rounded_influences(influences).values())


def add_bars(stack: Stack, influences: Influences, signs: Signs, most: int, cut: Collection[Link] = ()) -> None:
    """Add a chart of the `most` leading links, and of those that were `cut`, unless no link has an influence."""
    if not has_bars(influences):
        return
    network, ranked = influences.network, rounded_influences(influences)
    leading = [link for link, size in ranked.items() if size][:most]
    sizes = {link: size for link, size in ranked.items() if link in leading or link in cut}
    labels = []
    for link, size in sizes.items():
        rounded = float(f"{size:.2g}")  # so that 120 is not written as 1.2e+02
        value = "unbounded" if link in influences.unbounded else f"{rounded:g}"
        labels.append(
            wrapped(f"{label_of_link(network, link, signs)}: {value}{' (cut)' if link in cut else ''}", MAX_LINE_LENGTH)
        )

    chart = stack.add(text_height(labels) + len(labels) * (_BAR_HEIGHT + _BAR_GAP))
    depth = 0.0  # the y axis counts inches from the top
    for ((regulator, _), size), label in zip(sizes.items(), labels, strict=True):
        depth += text_height([label])
        chart.annotate(label, (0, depth), (3, 1), textcoords="offset points", fontsize=LABEL_FONT_SIZE, va="bottom")
        chart.barh(depth, size, height=_BAR_HEIGHT, align="edge", color=colour_of(network, regulator))
        depth += _BAR_HEIGHT + _BAR_GAP
    chart.set(ylim=(depth, 0), yticks=[])
    if not isinstance(influences, PathInfluences):  # a gain has no units, so a faint one can be made to look faint
        chart.set_xlim(0, max(chart.get_xlim()[1], 1e-3))  # a smaller gain changes nothing measurable
    chart.xaxis.set_major_formatter("{x:g}")
    stack.label_x("influence" if len(sizes) == len(ranked) else f"influence ({len(sizes)} of {len(ranked):,} links)")
