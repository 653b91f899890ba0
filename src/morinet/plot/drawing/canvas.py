"""A surface to draw on in points, so that boxes, names and arrows keep their proportions on axes of any size."""

from enum import IntEnum
from typing import Any, Literal, NamedTuple, TypeAlias, cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Ellipse, FancyBboxPatch, Polygon
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.typing import ColorType, LineStyleType

from morinet.numerics.arrays import Array
from morinet.plot.charts import sized_axes
from morinet.plot.drawing.geometry import Box
from morinet.plot.style import FONT_SIZE, INK, LINK_WIDTH, POINTS_PER_INCH, SOLID, ignoring_missing_glyphs

Weight: TypeAlias = Literal["normal", "bold"]


class Layer(IntEnum):
    """What lies on top of what, as matplotlib's zorder."""

    HALO = 0
    BACK = 1
    LINK = 2
    BOX = 3
    DOT = 4
    TEXT = 5


class Pen(NamedTuple):
    """How a line or an outline is drawn."""

    colour: str = INK
    width: float = LINK_WIDTH
    dashes: LineStyleType = SOLID
    layer: float = Layer.LINK


def text_width(text: str, size: float, weight: Weight = "normal") -> float:
    """How wide the widest line of a text is at a font size."""
    font = FontProperties(size=size, weight=weight)
    with ignoring_missing_glyphs():
        return max(text_to_path.get_text_width_height_descent(line, font, False)[0] for line in text.split("\n"))


def _zoom(artist: Artist) -> float:
    """How many points on the page stand for one point of the drawing, at the present size of the artist's axes."""
    ax = cast(Axes, artist.axes)
    pixels_per_unit = float(ax.transData.get_matrix()[0, 0])
    return pixels_per_unit * POINTS_PER_INCH / ax.figure.dpi


class _ScalingText(Text):
    """Text that grows and shrinks with its axes. Ordinary text would spill out of its box on small ones."""

    def __init__(self, at: Array, text: str, size: float, **style: Any) -> None:
        x, y = at
        super().__init__(x, y, text, size=size, **style)
        self._natural_size = size

    def draw(self, renderer: RendererBase) -> None:
        self.set_fontsize(max(self._natural_size * _zoom(self), 1))  # matplotlib draws none that is smaller
        super().draw(renderer)


class _ScalingLine(Line2D):
    """A line whose width grows and shrinks with its axes."""

    def __init__(self, points: Array, pen: Pen) -> None:
        x, y = points.T
        super().__init__(
            x, y, color=pen.colour, linestyle=pen.dashes, linewidth=pen.width, solid_capstyle="butt", zorder=pen.layer
        )
        self._natural_width = pen.width

    def draw(self, renderer: RendererBase) -> None:
        self.set_linewidth(self._natural_width * _zoom(self))
        super().draw(renderer)


class Canvas:
    """It collects what is drawn, wherever that lies, and `show` then puts it all on axes that fit it."""

    def __init__(self) -> None:
        self._artists: list[Artist] = []
        self._corners: list[Array] = []

    @property
    def bounds(self) -> tuple[Array, Array]:
        """The lower left and the upper right corner of all that is drawn so far."""
        return np.min(self._corners, axis=0), np.max(self._corners, axis=0)

    def text(
        self,
        at: Array,
        text: str,
        size: float = FONT_SIZE,
        colour: str = INK,
        align: Literal["center", "left"] = "center",
        weight: Weight = "normal",
    ) -> float:
        """Write a text, which is never read as mathematics. Returns its width."""
        label = _ScalingText(
            at,
            text,
            size,
            color=colour,
            horizontalalignment=align,
            verticalalignment="center" if "\n" in text else "center_baseline",
            weight=weight,
            parse_math=False,
            usetex=False,
            zorder=Layer.TEXT,
        )
        x, y = at
        width = text_width(text, size, weight)
        left = x - width / 2 if align == "center" else x
        # Text can come out a little wider than it was measured.
        self._add(label, np.array([left, y - size / 2]), np.array([left + 1.03 * width, y + size / 2]))
        return width

    def box(self, box: Box, fill: ColorType, outline: Pen, is_square: bool = False) -> None:
        """Draw a box. Its corners are rounded unless it is square."""
        corner_radius = 1.5 if is_square else box.radius
        lower_left = box.centre - box.half_size
        width, height = 2 * box.half_size
        patch = FancyBboxPatch(
            tuple(lower_left),
            width,
            height,
            boxstyle=f"round,pad=0,rounding_size={corner_radius}",
            facecolor=fill,
            edgecolor=outline.colour,
            linewidth=outline.width,
            linestyle=outline.dashes,
            zorder=Layer.BOX,
        )
        self._add(patch, lower_left, box.centre + box.half_size)

    def halo(self, box: Box, colour: str) -> None:
        """Fill the ellipse that fits a box, behind all else."""
        width, height = 2 * box.half_size
        patch = Ellipse(tuple(box.centre), width, height, facecolor=colour, linewidth=0, zorder=Layer.HALO)
        self._add(patch, box.centre - box.half_size, box.centre + box.half_size)

    def dot(self, at: Array, radius: float, colour: str, layer: float = Layer.DOT) -> None:
        self._add(Circle(tuple(at), radius, facecolor=colour, linewidth=0, zorder=layer), at - radius, at + radius)

    def line(self, points: Array, pen: Pen) -> None:
        margin = 5  # for its width and its head
        self._add(_ScalingLine(points, pen), points.min(axis=0) - margin, points.max(axis=0) + margin)

    def link(self, points: Array, sign: int, pen: Pen, both_ends: bool = False) -> None:
        """Draw a line that ends in an arrowhead, a bar or a dot, for a sign of 1, −1 or 0."""
        points = self._head(points, sign, pen)
        if both_ends:
            points = self._head(points[::-1], sign, pen)[::-1]
        self.line(points, pen)

    def show(self, ax: Axes | None) -> Axes:
        """Put the drawing on the given axes, or at its natural size on new ones."""
        low, high = self.bounds
        margin = 6  # around the whole drawing
        left, bottom = low - margin
        right, top = high + margin
        padding = 0.1  # inches, for what matplotlib's layout keeps free around the axes
        width = (right - left) / POINTS_PER_INCH + padding
        height = (top - bottom) / POINTS_PER_INCH + padding
        ax = sized_axes(ax, (width, height))
        for artist in self._artists:
            artist.set_in_layout(False)  # its size follows that of the axes, and so must not decide it
            ax.add_artist(artist)
        ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
        ax.set_axis_off()
        return ax

    def _add(self, artist: Artist, *corners: Array) -> None:
        self._artists.append(artist)
        self._corners += corners

    def _head(self, points: Array, sign: int, pen: Pen) -> Array:
        """Draw the head at the end of a curve. Returns the part of the curve that is still to be drawn."""
        length = 4.6 + 1.5 * pen.width  # the head grows with the line's width
        tip = points[-1]
        shaft = points[np.linalg.norm(points - tip, axis=1) > 0.8 * length]  # the line would blunt an arrow's tip
        if not len(shaft):
            shaft = points[:1]
        along = (tip - shaft[-1]) / max(np.linalg.norm(tip - shaft[-1]), 1e-9)  # a curve may have no length
        across = np.array([-along[1], along[0]])

        if sign > 0:
            base = tip - length * along
            wing = 0.4 * length * across
            self._add(Polygon([tip, base + wing, base - wing], facecolor=pen.colour, linewidth=0, zorder=pen.layer))
            return shaft
        if sign < 0:
            wing = 0.68 * length * across
            bar_pen = Pen(pen.colour, 1 + 0.6 * pen.width, SOLID, pen.layer)
            self.line(np.array([tip + wing, tip - wing]), bar_pen)
        else:
            self.dot(tip - 0.2 * length * along, radius=0.38 * length, colour=pen.colour, layer=pen.layer)
        return points
