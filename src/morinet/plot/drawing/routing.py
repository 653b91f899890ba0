"""The way that each link takes between boxes that are already placed. Links are routed one after another."""

import itertools
from collections.abc import Mapping

import numpy as np

from morinet._types import Link
from morinet.numerics.arrays import Array
from morinet.plot.drawing.geometry import HEAD_GAP, TAIL_GAP, WAVES, Box, clipped, course_lines, loop, skirting
from morinet.plot.drawing.ground import AMPLE_ROOM, FREE, Ground

MUTUAL_BEND = 0.04  # the least for a link that has an opposite one. It parts the two, and still looks nearly straight

_DETOURS = (0.05, 0.1, 0.16, 0.22, 0.29, 0.36, 0.5)  # the further bends that are tried
_AIMS = (0.0, -0.5, 0.5, -1.0, 1.0)  # from a box's centre to its left and its right end
_FINALISTS = 2  # the shapes for which every aim is tried

# Where no arc is clear, a link winds between the boxes. Its best course so far is varied at random, ever more wildly.
# If that fails too, it goes round each box that is still in its way.
_SEED = 0
_VARIANTS = 60  # in one round
_SWAYS = (12, 20, 35, 20, 50, 20, 70, 20)  # points, for each round

# What a route costs, in points by which its ends come too close to other links. Aiming at a box's end costs 1.
_HIT_COST = 1000  # for each point at which it runs through a box
_BEND_COST = 8
_WAVE_COST = 0.05  # for each point of a wave's height, times the square of its number of bulges
_END_ROOM = np.array([10, AMPLE_ROOM])  # wanted around its tail, and around its head, which is larger
_LANE_WIDTH = 6  # two links that run closer than this are hard to tell apart
_SHARED_LANE_COST = 0.08  # for each point of length over which they do
_TEST_SPACING = 5  # between the points of a curve that are tested. It is less than the margin of a box

_LOOP_SIDES = 12  # the directions that are tried, from the top onwards


class Router:
    """It finds a curve for each link, which keeps clear of the boxes and of the curves that it found before.

    A course is a row of numbers, as `geometry.course_lines` takes it.
    """

    def __init__(self, boxes: Mapping[str, Box]) -> None:
        self._boxes = boxes
        self._numbers = {key: number for number, key in enumerate(boxes)}
        self._ground = Ground(list(boxes.values()))
        self._generator = np.random.default_rng(_SEED)

    def link(self, link: Link, least_bend: float = 0.0) -> Array:
        """The plainest such curve between two boxes.

        With a `least_bend` above zero it bends and aims only to its right, so that two opposite links keep apart.
        """
        start, end = (self._boxes[key] for key in link)
        length = float(np.linalg.norm(end.centre - start.centre))
        _, rise = end.centre - start.centre  # the right of a link that rises is towards the boxes' right ends
        aims = [aim for aim in _AIMS if not least_bend or aim * rise >= 0]
        cost, course = self._best_aimed(link, _arcs(least_bend), aims)
        for sway in _SWAYS:
            if cost < _HIT_COST:
                break
            new_cost, new_course = self._best_aimed(link, self._varied(course, sway, length, least_bend), aims)
            if new_cost < cost:
                cost, course = new_cost, new_course
        curve = clipped(start, end, course)
        keys = list(self._boxes)
        for number in np.unique(self._ground.owners(curve)).tolist():
            if number != FREE and keys[number] not in link:
                curve = skirting(curve, self._boxes[keys[number]])
        return self.taken(curve)

    def loop(self, key: str) -> Array:
        """A curve from a box back to itself, on the side that has most room. It stays on top where it can."""

        def cost(curve: Array) -> float:
            owners = self._ground.owners(curve)
            hits = np.count_nonzero((owners != FREE) & (owners != self._numbers[key]))
            return _HIT_COST * hits + float(np.sum(AMPLE_ROOM - self._ground.room(curve)))

        angles = np.pi / 2 + np.linspace(0, 2 * np.pi, _LOOP_SIDES, endpoint=False)
        return self.taken(min((loop(self._boxes[key], angle) for angle in angles), key=cost))

    def taken(self, curve: Array) -> Array:
        """Keep later links clear of a curve. Returns that curve."""
        self._ground.mark(curve)
        return curve

    def _varied(self, course: Array, sway: float, length: float, least_bend: float) -> Array:
        """Random courses that stray from a given one by about `sway` points."""
        steps = sway * np.array([0, 0, 2 / length, *(1 / WAVES)])
        courses = course + steps * self._generator.normal(size=(_VARIANTS, len(course)))
        if least_bend:
            courses[:, 2] = np.maximum(courses[:, 2], least_bend)
        return courses

    def _best_aimed(self, link: Link, shapes: Array, aims: list[float]) -> tuple[float, Array]:
        """The least cost and its course. The shape is chosen first, and then the aims. Of equals the earlier wins."""
        finalists = shapes[np.argsort(self._costs(link, shapes), kind="stable")[:_FINALISTS]]
        pairs = list(itertools.product(aims, aims))
        courses = np.repeat(finalists, len(pairs), axis=0)
        courses[:, :2] = pairs * len(finalists)
        costs = self._costs(link, courses)
        return float(costs.min()), courses[costs.argmin()]

    def _costs(self, link: Link, courses: Array) -> Array:
        start, end = (self._boxes[key] for key in link)
        lines = course_lines(start, end, courses, _TEST_SPACING)
        owners = self._ground.owners(lines)
        is_hit = (owners != FREE) & (owners != self._numbers[link[0]]) & (owners != self._numbers[link[1]])

        is_drawn = ~start.holds(lines, TAIL_GAP) & ~end.holds(lines, HEAD_GAP)
        tails = is_drawn.argmax(axis=1)
        heads = lines.shape[1] - 1 - is_drawn[:, ::-1].argmax(axis=1)
        is_broken = is_drawn.sum(axis=1) != heads - tails + 1  # it comes back to one of its own boxes, which is worst
        room = self._ground.room(lines)
        end_room = np.take_along_axis(room, np.column_stack([tails, heads]), axis=1)
        return (
            _HIT_COST * (is_hit.sum(axis=1) + lines.shape[1] * is_broken)
            + np.maximum(_END_ROOM - end_room, 0).sum(axis=1)
            + _SHARED_LANE_COST * _TEST_SPACING * np.sum(is_drawn & (room < _LANE_WIDTH), axis=1)
            + np.abs(courses) @ [1, 1, _BEND_COST, *(_WAVE_COST * WAVES**2)]
        )


def _arcs(least_bend: float) -> Array:
    """The courses without waves from centre to centre, from the plainest onwards."""
    sides = [1] if least_bend else [1, -1]
    bends = [least_bend, *(least_bend + side * detour for detour in _DETOURS for side in sides)]
    return np.column_stack([np.zeros((len(bends), 2)), bends, np.zeros((len(bends), len(WAVES)))])
