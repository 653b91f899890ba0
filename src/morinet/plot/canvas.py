"""Drawing graphs in points, so that boxes, labels and arrows keep their proportions on any axes."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, FancyBboxPatch, Patch, Polygon
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from morinet.numerics.arrays import Array
from morinet.plot.style import INK, new_axes


def text_width(text: str, size: float, weight: str = "normal") -> float:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        return text_to_path.get_text_width_height_descent(text, FontProperties(size=size, weight=weight), ismath=False)[
            0
        ]


def _zoom(ax: Any) -> float:
    return float(ax.transData.get_matrix()[0, 0]) * 72 / ax.figure.dpi


class _Label(Text):
    points = 10.0

    def draw(self, renderer: Any) -> None:
        self.set_fontsize(max(self.points * _zoom(self.axes), 1))
        super().draw(renderer)


class _Stroke(Line2D):
    points = 1.0

    def draw(self, renderer: Any) -> None:
        self.set_linewidth(self.points * _zoom(self.axes))
        super().draw(renderer)


@dataclass
class Box:
    centre: Array
    half: Array  # half the width and half the height

    def holds(self, points: Array, margin: float = 0.0) -> Array:
        radius = self.half.min()
        return (
            np.linalg.norm(np.maximum(np.abs(points - self.centre) - (self.half - radius), 0), axis=-1)
            < radius + margin
        )


def arc(start: Box, end: Box, bend: float, start_aim: float = 0.0, end_aim: float = 0.0) -> Array:
    """Points of a curve between two boxes' edges, which bulges to its right by a share of its length.

    It aims at their centres, or with an aim of ±1 at their right or left ends.
    """
    first, last = (
        box.centre + np.array([aim * (box.half[0] - 9), 0]) for box, aim in ((start, start_aim), (end, end_aim))
    )
    t, chord = np.linspace(0, 1, 200)[:, None], last - first
    side = np.array([chord[1], -chord[0]])
    points = first + t * chord + 2 * t * (1 - t) * bend * side + np.sign(bend) * 5.0 * side / np.linalg.norm(side)
    outside = points[~start.holds(points, 1.5) & ~end.holds(points, 3.5)]
    return outside if len(outside) > 1 else points[98:102]


def loop(box: Box, angle: float, radius: float = 13.0) -> Array:
    """Points of a curve from a box back to itself, on one side of it."""
    direction = np.array([math.cos(angle), math.sin(angle)])
    ray = box.centre + np.arange(0.0, 300)[:, None] * direction
    turn = angle + np.linspace(-math.pi, math.pi, 160)
    points = (
        ray[~box.holds(ray)][0] + 0.65 * radius * direction + radius * np.column_stack([np.cos(turn), np.sin(turn)])
    )
    return points[~box.holds(points, 3.0)]


class Canvas:
    """Collects artists, and then puts them on axes that fit them."""

    def __init__(self) -> None:
        self._artists: list[Any] = []
        self._corners: list[Array] = []

    @property
    def bounds(self) -> tuple[Array, Array]:
        return np.min(self._corners, axis=0), np.max(self._corners, axis=0)

    def _add(self, artist: Any, *corners: Array) -> None:
        self._artists.append(artist)
        self._corners += corners

    def text(
        self, at: Array, text: str, size: float = 10, color: str = INK, align: str = "center", weight: str = "normal"
    ) -> float:
        label = _Label(
            at[0],
            at[1],
            text,
            color=color,
            ha=align,
            va="center_baseline",
            weight=weight,
            parse_math=False,
            usetex=False,
            zorder=5,
            size=size,
        )
        label.points, width = size, text_width(text, size, weight)
        left = at[0] - width / 2 * (align == "center")
        self._add(label, np.array([left, at[1] - size / 2]), np.array([left + 1.03 * width, at[1] + size / 2]))
        return width

    def box(
        self, box: Box, fill: Any, edge: str, width: float = 1.2, linestyle: str = "-", square: bool = False
    ) -> None:
        style = f"round,pad=0,rounding_size={1.5 if square else box.half.min()}"
        low = box.centre - box.half
        patch = FancyBboxPatch(
            (low[0], low[1]),
            2 * box.half[0],
            2 * box.half[1],
            boxstyle=style,
            fc=fill,
            ec=edge,
            lw=width,
            ls=linestyle,
            zorder=3,
        )
        self._add(patch, low, box.centre + box.half)

    def dot(self, at: Array, radius: float, color: str, zorder: float = 4) -> None:
        self._add(Circle((at[0], at[1]), radius, fc=color, lw=0, zorder=zorder), at - radius, at + radius)

    def line(self, points: Array, color: str, width: float = 1.2, linestyle: Any = "-", zorder: float = 2) -> None:
        stroke = _Stroke(
            points[:, 0], points[:, 1], color=color, ls=linestyle, lw=width, solid_capstyle="butt", zorder=zorder
        )
        stroke.points = width
        self._add(stroke, points.min(axis=0) - 5, points.max(axis=0) + 5)

    def link(
        self,
        points: Array,
        sign: int,
        color: str = INK,
        width: float = 1.2,
        linestyle: Any = "-",
        both_ends: bool = False,
        zorder: float = 2,
    ) -> None:
        """A line that ends in an arrowhead, a bar or a dot, for a sign of 1, −1 or 0."""
        size = 4.6 + 1.5 * width
        for _ in range(1 + both_ends):
            tip = points[-1]
            shaft = points[np.linalg.norm(points - tip, axis=1) > 0.8 * size]
            shaft = shaft if len(shaft) else points[:1]
            along = (tip - shaft[-1]) / max(np.linalg.norm(tip - shaft[-1]), 1e-9)
            across = np.array([-along[1], along[0]])
            if sign > 0:
                base = tip - size * along
                self._add(
                    Polygon(
                        [tip, base + 0.4 * size * across, base - 0.4 * size * across], fc=color, lw=0, zorder=zorder
                    )
                )
                points = shaft
            elif sign < 0:
                self.line(
                    np.array([tip + 0.68 * size * across, tip - 0.68 * size * across]),
                    color,
                    1 + 0.6 * width,
                    zorder=zorder,
                )
            else:
                self.dot(tip - 0.2 * size * along, 0.38 * size, color, zorder)
            points = points[::-1] if both_ends else points
        self.line(points, color, width, linestyle, zorder)

    def key(self, entries: Sequence[tuple[Any, str]], notes: Sequence[str] = ()) -> None:
        """Below the drawing: samples, each a function that draws at a point, with their meanings; then remarks."""
        low, high = self.bounds
        room = max(high[0] - low[0], 250)
        left = (low[0] + high[0] - room) / 2
        x, y = left, low[1] - 18
        for draw, meaning in entries:
            if x > left and x + 30 + text_width(meaning, 8) > left + room:
                x, y = left, y - 15
            draw(np.array([x + 12, y]))
            x += 42 + self.text(np.array([x + 29, y]), meaning, 8, align="left")
        y -= 3
        for note in notes:
            line = ""
            for word in [*note.split(), None]:
                if word is None or (line and text_width(f"{line} {word}", 8) > room):
                    self.text(np.array([left, y := y - 13]), line, 8, "#555555", "left")
                    line = ""
                line = f"{line} {word}".strip()

    def show(self, ax: Axes | None) -> Axes:
        low, high = self.bounds
        low, high = low - 6, high + 6
        inches = tuple((high - low) / 72 + 0.1)
        ax = new_axes(ax, inches)
        for artist in self._artists:
            artist.set_in_layout(False)
            (
                ax.add_patch
                if isinstance(artist, Patch)
                else ax.add_line
                if isinstance(artist, Line2D)
                else ax.add_artist
            )(artist)
        ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        ax.set_axis_off()
        return ax


def sample_line(at: Array) -> Array:
    return at + np.linspace(-12, 12, 30)[:, None] * [1, 0]
