"""Boxes, and the curves that join them. A curve is an array with a row (x, y) for each of its points."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from morinet.numerics.arrays import Array, Mask

# A curve is cut off at a box by dropping points, so it needs enough of them to end close to the edge.
_ARC_SPACING = 0.75
_LOOP_POINTS = 160


WAVES = np.array([2, 3, 4, 5])  # the number of bulges in each of the sine waves by which a link can wind

TAIL_GAP = 1.5  # between an arc and the box that it leaves
HEAD_GAP = 3.5  # between an arc and the box that it points at


@dataclass(frozen=True)
class Box:
    """The room that one node takes."""

    centre: Array
    half_size: Array  # half the width and half the height

    @property
    def half_width(self) -> float:
        return self.half_size[0]

    @property
    def radius(self) -> float:
        """Of its corners."""
        return min(self.half_size.min(), 11)  # the ends of a box that holds a single line are fully rounded

    @property
    def left(self) -> Array:
        """The middle of its left side."""
        return self.centre - [self.half_width, 0]

    @property
    def right(self) -> Array:
        """The middle of its right side."""
        return self.centre + [self.half_width, 0]

    def moved(self, offset: Array) -> "Box":
        return Box(self.centre + offset, self.half_size)

    def holds(self, points: Array, margin: float = 0.0) -> Mask:
        """Which points lie inside it or within a margin of it, if its corners are rounded."""
        # Such a shape is all that lies within one radius of a smaller rectangle.
        (x, y), (half_width, half_height) = self.centre, self.half_size - self.radius
        across = np.maximum(np.abs(points[..., 0] - x) - half_width, 0)
        upwards = np.maximum(np.abs(points[..., 1] - y) - half_height, 0)
        return across**2 + upwards**2 < (self.radius + margin) ** 2


def course_lines(start: Box, end: Box, courses: Array, spacing: float) -> Array:
    """A curve from within one box to within another for each course, with points about `spacing` apart.

    A course is a row: its aim at the start, its aim at the end, its bend, and the height of each of the `WAVES`. With
    an aim of 0 it heads for a box's centre, with 1 for its right end, and with −1 for its left end. Without waves it
    is a parabola, which bulges to its right by `bend / 2` of its length, or to its left if that is negative.
    """
    first = _aimed_at(start, courses[:, 0])
    chords = _aimed_at(end, courses[:, 1]) - first
    lengths = np.abs(chords)
    bends = courses[:, 2:3]
    progress = np.linspace(0, 1, int(lengths.max() / spacing) + 8)
    # A bent arc is also moved to its side, so that it never meets the opposite one, even at its ends.
    bulges = 2 * progress * (1 - progress) * bends * lengths + np.sign(bends) * 5.0
    rightward = bulges + courses[:, 3:] @ np.sin(np.pi * WAVES[:, None] * progress)
    points = first + chords * (progress - 1j * rightward / lengths)
    return np.stack([points.real, points.imag], axis=-1)


def _aimed_at(box: Box, aims: Array) -> NDArray[np.complex128]:
    """A column of points, each as the complex number x + iy, which a factor of −i turns to the right."""
    return complex(*box.centre) + aims[:, None] * (box.half_width - 9) + 0j  # an aim of ±1 lies a little inside the box


def clipped(start: Box, end: Box, course: Array) -> Array:
    """The curve of a course, from the edge of one box to the edge of the other."""
    (points,) = course_lines(start, end, course[None], _ARC_SPACING)
    outside = points[~start.holds(points, TAIL_GAP) & ~end.holds(points, HEAD_GAP)]
    if len(outside) > 1:
        return outside
    # The boxes touch. A stub in the middle still gives the arrowhead a direction.
    middle = len(points) // 2
    return points[middle - 2 : middle + 2]


def arc(start: Box, end: Box, bend: float) -> Array:
    """A parabola from the edge of one box to the edge of another."""
    return clipped(start, end, np.array([0, 0, bend, *np.zeros(len(WAVES))]))


def skirting(curve: Array, box: Box) -> Array:
    """A curve that goes the shorter way round a box, if it touched that before. Its ends must lie well outside."""
    if not box.holds(curve, TAIL_GAP).any():
        return curve
    gap = 10  # between the box and the curve. It is under half of the clearance between boxes
    first, last = np.flatnonzero(box.holds(curve, gap))[[0, -1]]
    outline = _outline(box, gap)
    entry, leaving = (np.linalg.norm(outline - curve[index], axis=1).argmin() for index in (first, last))
    ways = [np.arange(step * (leaving - entry) % len(outline) + 1) * step + entry for step in (1, -1)]
    points = np.vstack([curve[:first], outline[min(ways, key=len) % len(outline)], curve[last + 1 :]])

    half_window = 14  # points
    # A running mean rounds off the two kinks.
    padded = np.pad(points, ((half_window, half_window), (0, 0)), "reflect", reflect_type="odd")
    return sliding_window_view(padded, 2 * half_window + 1, axis=0).mean(axis=-1)


def _outline(box: Box, gap: float) -> Array:
    """Evenly spaced points all round a box, at a distance from it."""
    angles = np.linspace(0, 2 * math.pi, _LOOP_POINTS, endpoint=False) + math.pi / _LOOP_POINTS
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    corners = box.centre + np.sign(directions) * (box.half_size - box.radius) + (box.radius + gap) * directions
    closed = np.vstack([corners, corners[:1]])
    travelled = np.concatenate([[0], np.linalg.norm(np.diff(closed, axis=0), axis=1).cumsum()])
    even = np.arange(0, travelled[-1], _ARC_SPACING)
    return np.column_stack([np.interp(even, travelled, coordinates) for coordinates in closed.T])


def loop(box: Box, angle: float, radius: float = 13.0) -> Array:
    """Part of a circle, from a box back to itself, on the side that lies at an angle from the x axis."""
    outward = np.array([math.cos(angle), math.sin(angle)])
    ray = box.centre + np.arange(0.0, 300)[:, None] * outward  # names are wrapped, so no box is as large
    edge = ray[~box.holds(ray)][0]
    centre = edge + 0.65 * radius * outward
    turn = angle + np.linspace(-math.pi, math.pi, _LOOP_POINTS)
    points = centre + radius * np.column_stack([np.cos(turn), np.sin(turn)])
    return points[~box.holds(points, margin=3.0)]
