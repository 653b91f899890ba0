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

_MOST_X_INTERVALS = 6  # between ticks. With more, long tick labels would touch
_ZERO_LINE_WIDTH = 0.8
_ZERO_LINE_COLOUR = "#CCCCCC"
_LONG_TITLE = 44  # characters, from which a title needs a smaller font to fit
_LONG_TITLE_FONT_SIZE = 8.5

# The characters that fit in one line. Longer text is wrapped.
_TITLE_LINE = 56
_X_LABEL_LINE = 52
_Y_LABEL_LINE = 40
_ROW_LINE = 52
_LEGEND_LINE = 48

# A figure with a row for each link or outcome grows with its labels and its rows.
_WIDTH_PER_LETTER = 0.07  # inches
_HEIGHT_WITHOUT_ROWS = 1.0  # inches
_ROW_MARGIN = 0.6  # rows, from the middle of the first and of the last one to the edge

# A legend's size is estimated, since it cannot be measured before the figure is drawn.
_LEGEND_SAMPLE_WIDTH = 34  # points, for an entry's line and the gaps around it
_LEGEND_LETTER_WIDTH = 4.9  # points
_LEGEND_ROW_HEIGHT = 0.2  # inches
_LEGEND_DROP = 0.48  # inches below the axes, which clears the ticks and the label of the x axis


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
    ax.set(xlabel=wrapped(xlabel, _X_LABEL_LINE), ylabel=wrapped(ylabel, _Y_LABEL_LINE))
    if ax.get_xscale() == "linear":
        ax.locator_params(axis="x", nbins=_MOST_X_INTERVALS)
    return ax


def row_axes(ax: Axes | None, xlabel: str, ylabel: str, labels: Sequence[str], width: float, row_height: float) -> Axes:
    """Axes with a row for each label, from the top down. A new figure is `width` inches wide, without the labels."""
    labels = [wrapped(label, _ROW_LINE) for label in labels]
    letters, lines = _extent(labels)
    inches = width + _WIDTH_PER_LETTER * letters, _HEIGHT_WITHOUT_ROWS + row_height * lines * len(labels)
    ax = labelled_axes(ax, xlabel, ylabel, inches)
    ax.set_yticks(range(len(labels)), labels, fontsize=LABEL_FONT_SIZE)
    ax.set_ylim(bottom=len(labels) - 1 + _ROW_MARGIN, top=-_ROW_MARGIN)
    return ax


def top_label(measure: str, shown: int, total: int) -> str:
    """The label of a ranking's axis, which says so if some rows are left out."""
    return measure if shown == total else f"{measure} (top {shown} of {total:,})"


def add_title(ax: Axes, text: str) -> None:
    """A title that may hold a model's names. A long one gets a smaller font, and is wrapped."""
    font_size = FONT_SIZE if len(text) < _LONG_TITLE else _LONG_TITLE_FONT_SIZE
    ax.set_title(wrapped(literal(text), _TITLE_LINE), fontsize=font_size, pad=TITLE_PAD)


def zero_line(ax: Axes) -> None:
    """A faint line at zero, for curves whose sign matters."""
    ax.axhline(0, color=_ZERO_LINE_COLOUR, linewidth=_ZERO_LINE_WIDTH)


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
    labels = [wrapped(entry.label, _LEGEND_LINE) for entry in entries]
    letters, lines = _extent(labels)
    figure = ax.figure.figure  # the whole figure, also where the axes are in a subfigure
    room = POINTS_PER_INCH * ax.bbox.width / figure.dpi
    column_width = _LEGEND_SAMPLE_WIDTH + _LEGEND_LETTER_WIDTH * letters
    columns = max(1, min(len(labels), int(room // column_width)))
    rows = math.ceil(len(labels) / columns)
    _resize(ax, (FIGURE_WIDTH, FIGURE_HEIGHT + _LEGEND_ROW_HEIGHT * lines * rows))
    ax.legend(
        [entry.line for entry in entries],
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=ax.transAxes + ScaledTranslation(0, -_LEGEND_DROP, figure.dpi_scale_trans),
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
