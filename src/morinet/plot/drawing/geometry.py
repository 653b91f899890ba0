"""Boxes, and the curves that join them. A curve is an array with a row (x, y) for each of its points."""

import math
from dataclasses import dataclass

import numpy as np

from morinet.numerics.arrays import Array, Mask

# A curve is cut off at a box by dropping points, so it needs enough of them to end close to the edge.
_ARC_POINTS = 200
_LOOP_POINTS = 160

_TAIL_GAP = 1.5  # between an arc and the box that it leaves
_HEAD_GAP = 3.5  # between an arc and the box that it points at
_LOOP_GAP = 3.0  # between a loop and its box, at both ends
_AIM_INSET = 9  # an arc that aims at the end of a box aims this far inside it
_LANE_OFFSET = 5.0  # a bent arc is also moved to its side, so that it never meets the opposite one, even at its ends

_LOOP_RADIUS = 13.0
_LOOP_LIFT = 0.65  # how far a loop's centre lies outside the box, in radii
_LONGEST_REACH = 300  # from a box's centre to its edge. Names are shortened, so no box is as large


@dataclass(frozen=True)
class Box:
    """The room that one node takes."""

    centre: Array
    half_size: Array  # half the width and half the height

    @property
    def half_width(self) -> float:
        return self.half_size[0]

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
        """Which points lie inside it or within a margin of it, if its ends are fully rounded."""
        # Such a shape is all that lies within one radius of a line through its middle.
        radius = self.half_size.min()
        from_line = np.maximum(np.abs(points - self.centre) - (self.half_size - radius), 0)
        return np.linalg.norm(from_line, axis=-1) < radius + margin


def arc(start: Box, end: Box, bend: float, start_aim: float = 0.0, end_aim: float = 0.0) -> Array:
    """A parabola from the edge of one box to the edge of another.

    It bulges to its right by `bend / 2` of its length, or to its left if that is negative. With an aim of 0 it heads
    for a box's centre, with 1 for its right end, and with −1 for its left end.
    """
    first = _aimed_at(start, start_aim)
    chord = _aimed_at(end, end_aim) - first
    rightward = np.array([chord[1], -chord[0]])
    progress = np.linspace(0, 1, _ARC_POINTS)[:, None]
    bulge = 2 * progress * (1 - progress) * bend * rightward
    lane = np.sign(bend) * _LANE_OFFSET * rightward / np.linalg.norm(rightward)
    points = first + progress * chord + bulge + lane

    outside = points[~start.holds(points, _TAIL_GAP) & ~end.holds(points, _HEAD_GAP)]
    if len(outside) > 1:
        return outside
    # The boxes touch. A stub in the middle still gives the arrowhead a direction.
    middle = _ARC_POINTS // 2
    return points[middle - 2 : middle + 2]


def _aimed_at(box: Box, aim: float) -> Array:
    return box.centre + np.array([aim * (box.half_width - _AIM_INSET), 0])


def loop(box: Box, angle: float, radius: float = _LOOP_RADIUS) -> Array:
    """Part of a circle, from a box back to itself, on the side that lies at an angle from the x axis."""
    outward = np.array([math.cos(angle), math.sin(angle)])
    ray = box.centre + np.arange(0.0, _LONGEST_REACH)[:, None] * outward
    edge = ray[~box.holds(ray)][0]
    centre = edge + _LOOP_LIFT * radius * outward
    turn = angle + np.linspace(-math.pi, math.pi, _LOOP_POINTS)
    points = centre + radius * np.column_stack([np.cos(turn), np.sin(turn)])
    return points[~box.holds(points, _LOOP_GAP)]
