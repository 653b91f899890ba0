"""The way that each link takes between boxes that are already placed. Links are routed one after another."""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from morinet._types import Link
from morinet.numerics.arrays import Array
from morinet.plot.drawing.geometry import Box, arc

MUTUAL_BEND = 0.04  # the least for a link that has an opposite one. It parts the two, and still looks nearly straight

_DETOURS = (0.1, 0.22, 0.36, 0.5)  # the further bends that are tried
_AIMS = (0.0, -1.0, 1.0)  # a box's centre, its left end and its right end
_FAR_AWAY = 1e6  # the place of a stand-in obstacle, so that there is always a nearest one

# What a route costs, in points by which its ends come too close to other links. Aiming off centre costs 1.
_HIT_COST = 30  # for each box that it runs through, which is worse than anything else
_BEND_COST = 8
_BOX_MARGIN = 5  # closer than this counts as running through
_END_ROOM = np.array([8, 14])  # wanted around its tail, and around its head, which is larger
# Only every so many points of a curve are tested, to save time. They are still much closer than a box is high.
_HIT_STRIDE = 4
_OBSTACLE_STRIDE = 6

_LOOP_SIDES = 12  # the directions that are tried, from the top onwards
_LOOP_REACH = 14  # from a box's edge to about the middle of a loop
_AMPLE_ROOM = 35  # more is no better, so that a loop stays on top where it can


class _Course(NamedTuple):
    """The shape of an arc, as `geometry.arc` takes it."""

    bend: float
    start_aim: float = 0.0
    end_aim: float = 0.0


def route(boxes: Mapping[str, Box], link: Link, least_bend: float, drawn: Sequence[Array]) -> Array:
    """The plainest curve that clears the other boxes, and whose ends keep away from the curves drawn so far.

    With a `least_bend` above zero it bends only to its right, so that two opposite links never meet.
    """
    start, end = (boxes[key] for key in link)
    others = [box for key, box in boxes.items() if key not in link]
    bodies = [curve[::_OBSTACLE_STRIDE] for curve in drawn]
    heads = [curve[-1] for curve in drawn]
    obstacles = np.vstack([np.full(2, _FAR_AWAY), *bodies, *heads])

    def cost(course: _Course) -> float:
        curve = arc(start, end, *course)
        hits = sum(box.holds(curve[::_HIT_STRIDE], _BOX_MARGIN).any() for box in others)
        room_lacking = np.maximum(_END_ROOM - _room_around(curve[[0, -1]], obstacles), 0).sum()
        return (
            _HIT_COST * hits
            + room_lacking
            + _BEND_COST * abs(course.bend)
            + abs(course.start_aim)
            + abs(course.end_aim)
        )

    # The bend is chosen first, and then the aims. Of equal courses the earlier wins, which is the plainer.
    bend = min((_Course(bend) for bend in _bends(least_bend)), key=cost).bend
    best = min((_Course(bend, *aims) for aims in itertools.product(_AIMS, _AIMS)), key=cost)
    return arc(start, end, *best)


def free_side(boxes: Mapping[str, Box], key: str, drawn: Sequence[Array]) -> float:
    """The angle from the x axis at which a box has most room for a loop."""
    box = boxes[key]
    others = [np.array([other.left, other.centre, other.right]) for other in boxes.values() if other is not box]
    obstacles = np.vstack([np.full(2, _FAR_AWAY), *drawn, *others])
    angles = np.pi / 2 + np.arange(_LOOP_SIDES) * np.pi / (_LOOP_SIDES / 2)
    spots = box.centre + (box.half_size + _LOOP_REACH) * np.column_stack([np.cos(angles), np.sin(angles)])
    room = np.minimum(_room_around(spots, obstacles), _AMPLE_ROOM)
    return float(angles[np.argmax(room)])


def _bends(least: float) -> list[float]:
    """The bends to try, from the plainest onwards."""
    bends = [least]
    for detour in _DETOURS:
        bends += [least + detour] if least else [detour, -detour]
    return bends


def _room_around(points: Array, obstacles: Array) -> Array:
    """How far each point is from the nearest obstacle."""
    return np.linalg.norm(points[:, None] - obstacles, axis=2).min(axis=1)
