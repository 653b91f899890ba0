"""Axes and legends."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation
from matplotlib.typing import LineStyleType

from morinet.plot.species import SpeciesStyle
from morinet.plot.style import (
    FIGURE_HEIGHT,
    FIGURE_SIZE,
    FIGURE_WIDTH,
    FONT_SIZE,
    INK,
    LABEL_FONT_SIZE,
    POINTS_PER_INCH,
    RESIZABLE,
    SOLID,
    TITLE_PAD,
)
from morinet.plot.text import literal, wrapped


class LegendEntry(NamedTuple):
    """A line, and what it stands for."""

    line: Line2D
    label: str


def sized_axes(ax: Axes | None, inches: tuple[float, float]) -> Axes:
    """The axes that were given, or else those of a new pyplot figure with this width and height."""
    if ax is None:
        from matplotlib import pyplot  # only here, since a report or a saved figure does without it

        ax = pyplot.figure(figsize=inches, layout="constrained").add_subplot(gid=RESIZABLE)
    _resize(ax, inches)
    return ax


def labelled_axes(ax: Axes | None, xlabel: str, ylabel: str, inches: tuple[float, float] = FIGURE_SIZE) -> Axes:
    """Axes that are ready for a chart."""
    ax = sized_axes(ax, inches)
    ax.spines[["top", "right"]].set_visible(False)
    ax.set(xlabel=wrapped(xlabel, width=52), ylabel=wrapped(ylabel, width=40))
    if ax.get_xscale() == "linear":
        ax.locator_params(axis="x", nbins=6)  # with more, long tick labels would touch
    return ax


def row_axes(ax: Axes | None, xlabel: str, ylabel: str, labels: Sequence[str], width: float, row_height: float) -> Axes:
    """Axes with a row for each label, from the top down. A new figure is `width` inches wide, without the labels."""
    labels = [wrapped(label, width=52) for label in labels]
    letters, lines = _extent(labels)
    inches = width + 0.07 * letters, 1.0 + row_height * lines * len(labels)
    ax = labelled_axes(ax, xlabel, ylabel, inches)
    ax.set_yticks(range(len(labels)), labels, fontsize=LABEL_FONT_SIZE)
    margin = 0.6  # rows, from the middle of the first and of the last one to the edge
    ax.set_ylim(bottom=len(labels) - 1 + margin, top=-margin)
    return ax


def top_label(measure: str, shown: int, total: int) -> str:
    """The label of a ranking's axis, which says so if some rows are left out."""
    return measure if shown == total else f"{measure} (top {shown} of {total:,})"


def add_title(ax: Axes, text: str) -> None:
    """A title that may hold a model's names. A long one gets a smaller font, and is wrapped."""
    font_size = FONT_SIZE if len(text) < 44 else 8.5
    ax.set_title(wrapped(literal(text), width=56), fontsize=font_size, pad=TITLE_PAD)


def zero_line(ax: Axes) -> None:
    """A faint line at zero, for curves whose sign matters."""
    ax.axhline(0, color="#CCCCCC", linewidth=0.8)


def legend_entry(label: str, color: str = INK, linestyle: LineStyleType = SOLID, **style: Any) -> LegendEntry:
    """An entry that stands for several lines. It takes the keywords of `Axes.plot`."""
    return LegendEntry(Line2D([], [], color=color, linestyle=linestyle, **style), label)


def species_entries(styles: Sequence[SpeciesStyle]) -> list[LegendEntry]:
    """An entry for each species."""
    return [legend_entry(species.label, species.colour, species.dashes) for species in styles]


def add_legend(ax: Axes, entries: Sequence[LegendEntry]) -> None:
    """Put a legend below the axes, where it can hide nothing, in as many columns as fit."""
    if not entries:
        return
    labels = [wrapped(entry.label, width=48) for entry in entries]
    letters, lines = _extent(labels)
    figure = ax.figure.figure  # the whole figure, also where the axes are in a subfigure
    room = POINTS_PER_INCH * ax.bbox.width / figure.dpi
    # An estimate in points, since a legend cannot be measured before the figure is drawn: an entry's line with its
    # gaps, and then the letters.
    column_width = 34 + 4.9 * letters
    columns = max(1, min(len(labels), int(room // column_width)))
    rows = math.ceil(len(labels) / columns)
    row_height = 0.2  # inches
    _resize(ax, (FIGURE_WIDTH, FIGURE_HEIGHT + row_height * lines * rows))
    drop = 0.48  # inches below the axes, which clears the ticks and the label of the x axis
    ax.legend(
        [entry.line for entry in entries],
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=ax.transAxes + ScaledTranslation(0, -drop, figure.dpi_scale_trans),
        ncols=columns,
        frameon=False,
        fontsize=LABEL_FONT_SIZE,
        columnspacing=1.2,
        handlelength=2.4,
    )


def _extent(labels: Sequence[str]) -> tuple[int, int]:
    """The letters in the longest line of any label, and the lines of the tallest."""
    split = [label.split("\n") for label in labels]
    return max(len(line) for lines in split for line in lines), max(map(len, split))


def _resize(ax: Axes, inches: tuple[float, float]) -> None:
    """A figure that morinet made takes the size that its content needs. A user's own stays as it is."""
    if ax.get_gid() == RESIZABLE:
        ax.figure.figure.set_size_inches(inches)


def marker_if_alone(points: int) -> str:
    """A line through a single point would not show, so that point gets a dot."""
    return "." if points == 1 else ""
