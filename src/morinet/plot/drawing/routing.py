"""Edge routing: the way that each link takes between boxes that are already placed.

Links are routed one after another, each by the cheapest of some candidate curves on an occupancy grid.
"""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np

from morinet._types import Link
from morinet.numerics.arrays import Array, Indices
from morinet.plot.drawing.geometry import HEAD_GAP, TAIL_GAP, WAVES, Box, clipped, course_lines, loop, skirting

_FREE = -1  # the owner of a place that lies near no box
_MAX_ROOM = 14  # distances from curves are known up to here
MUTUAL_BEND = 0.04  # at least, for a link that has an opposite one. It parts the two, and still looks nearly straight
_HIT_COST = 1000  # of a route, for each point at which it runs through a box


class _OccupancyGrid:
    """Which box owns each place, and how far that is from the nearest curve, so that a test takes constant time."""

    def __init__(self, boxes: Sequence[Box]) -> None:
        border = 80  # around the boxes. Whatever lies beyond counts as lying on the edge
        self._low = np.min([box.centre - box.half_size for box in boxes], axis=0) - border
        extent = np.max([box.centre + box.half_size for box in boxes], axis=0) + border - self._low
        # The side of a cell, which grows where there would be too many.
        self._cell = max(2.0, float(np.sqrt(extent.prod() / 8e6)))
        self._columns, self._rows = (extent / self._cell).astype(int) + 1
        self._owners = np.full(self._columns * self._rows, _FREE, dtype=np.int16)
        self._room = np.full(self._columns * self._rows, _MAX_ROOM, dtype=np.float32)
        for number, box in enumerate(boxes):
            # A curve that comes closer to a box than this margin counts as running through it.
            self._owners[self._cells(box.centre + self._offsets(box.half_size + 6))] = number
        self._around = self._offsets(np.full(2, _MAX_ROOM))

    def owners(self, points: Array) -> Indices:
        """The number of the box at or near each point, or `_FREE`."""
        return self._owners[self._cells(points)]

    def room(self, points: Array) -> Array:
        """About how far each point is from the nearest curve, up to `_MAX_ROOM`."""
        return self._room[self._cells(points)]

    def mark(self, curve: Array) -> None:
        """Note a curve that was drawn."""
        length = np.linalg.norm(np.diff(curve, axis=0), axis=1).sum()
        chosen = np.linspace(0, len(curve) - 1, int(length / 4) + 2).astype(int)  # at a spacing of about 4
        cells = self._cells(curve[chosen, None] + self._around)
        distances = np.linalg.norm(self._around, axis=1).astype(np.float32)
        np.minimum.at(self._room, cells.ravel(), np.tile(distances, len(chosen)))

    def _offsets(self, half_size: Array) -> Array:
        """A point for each cell of a rectangle around the origin."""
        across, upwards = (self._cell * np.arange(-count, count + 1) for count in np.round(half_size / self._cell))
        return np.stack(np.meshgrid(across, upwards), axis=-1).reshape(-1, 2)

    def _cells(self, points: Array) -> Indices:
        left, bottom = self._low
        columns = np.clip((points[..., 0] - left) / self._cell, 0, self._columns - 1).astype(np.intp)
        rows = np.clip((points[..., 1] - bottom) / self._cell, 0, self._rows - 1).astype(np.intp)
        return columns * self._rows + rows


class Router:
    """It finds a curve for each link, which keeps clear of the boxes and of the curves that it found before.

    A course is a row of numbers, as `geometry.course_lines` takes it.
    """

    def __init__(self, boxes: Mapping[str, Box]) -> None:
        self._boxes = boxes
        self._numbers = {key: number for number, key in enumerate(boxes)}
        self._grid = _OccupancyGrid(list(boxes.values()))
        self._generator = np.random.default_rng(0)

    def link(self, link: Link, min_bend: float = 0.0) -> Array:
        """The plainest such curve between two boxes.

        With a `min_bend` above zero it bends and aims only to its right, so that two opposite links keep apart.
        """
        start, end = (self._boxes[key] for key in link)
        length = float(np.linalg.norm(end.centre - start.centre))
        _, rise = end.centre - start.centre  # the right of a link that rises is towards the boxes' right ends
        # Aims run from a box's centre to its left and its right end.
        aims = [aim for aim in (0.0, -0.5, 0.5, -1.0, 1.0) if not min_bend or aim * rise >= 0]
        cost, course = self._best_aimed(link, _arcs(min_bend), aims)
        # Where no arc is clear, the link winds between the boxes: its best course so far is varied at random, by so
        # many points in each round. If that fails too, it goes round each box that is still in its way.
        for sway in (12, 20, 35, 20, 50, 20, 70, 20):
            if cost < _HIT_COST:
                break
            new_cost, new_course = self._best_aimed(link, self._varied(course, sway, length, min_bend), aims)
            if new_cost < cost:
                cost, course = new_cost, new_course
        curve = clipped(start, end, course)
        keys = list(self._boxes)
        for number in np.unique(self._grid.owners(curve)).tolist():
            if number != _FREE and keys[number] not in link:
                curve = skirting(curve, self._boxes[keys[number]])
        return self.taken(curve)

    def loop(self, key: str) -> Array:
        """A curve from a box back to itself, on the side that has most room. It stays on top where it can."""

        def cost(curve: Array) -> float:
            owners = self._grid.owners(curve)
            hits = np.count_nonzero((owners != _FREE) & (owners != self._numbers[key]))
            return _HIT_COST * hits + float(np.sum(_MAX_ROOM - self._grid.room(curve)))

        angles = np.pi / 2 + np.linspace(0, 2 * np.pi, 12, endpoint=False)  # from the top onwards
        return self.taken(min((loop(self._boxes[key], angle) for angle in angles), key=cost))

    def taken(self, curve: Array) -> Array:
        """Keep later links clear of a curve. Returns that curve."""
        self._grid.mark(curve)
        return curve

    def _varied(self, course: Array, sway: float, length: float, min_bend: float) -> Array:
        """Random courses that stray from a given one by about `sway` points."""
        steps = sway * np.array([0, 0, 2 / length, *(1 / WAVES)])
        count = 60  # in one round
        courses = course + steps * self._generator.normal(size=(count, len(course)))
        if min_bend:
            courses[:, 2] = np.maximum(courses[:, 2], min_bend)
        return courses

    def _best_aimed(self, link: Link, shapes: Array, aims: list[float]) -> tuple[float, Array]:
        """The least cost and its course. The shape is chosen first, and then the aims. Of equals the earlier wins."""
        finalists = shapes[np.argsort(self._costs(link, shapes), kind="stable")[:2]]
        pairs = list(itertools.product(aims, aims))
        courses = np.repeat(finalists, len(pairs), axis=0)
        courses[:, :2] = pairs * len(finalists)
        costs = self._costs(link, courses)
        return float(costs.min()), courses[costs.argmin()]

    def _costs(self, link: Link, courses: Array) -> Array:
        """What each course costs, in points by which its ends come too close to other links."""
        start, end = (self._boxes[key] for key in link)
        spacing = 5  # between the points that are tested. It is less than the margin of a box
        lines = course_lines(start, end, courses, spacing)
        owners = self._grid.owners(lines)
        is_hit = (owners != _FREE) & (owners != self._numbers[link[0]]) & (owners != self._numbers[link[1]])

        is_drawn = ~start.holds(lines, TAIL_GAP) & ~end.holds(lines, HEAD_GAP)
        tails = is_drawn.argmax(axis=1)
        heads = lines.shape[1] - 1 - is_drawn[:, ::-1].argmax(axis=1)
        is_broken = is_drawn.sum(axis=1) != heads - tails + 1  # it comes back to one of its own boxes, which is worst
        room = self._grid.room(lines)
        end_room = np.take_along_axis(room, np.column_stack([tails, heads]), axis=1)
        return (
            _HIT_COST * (is_hit.sum(axis=1) + lines.shape[1] * is_broken)
            + np.maximum(np.array([10, _MAX_ROOM]) - end_room, 0).sum(axis=1)  # room at the tail and the head
            + 0.08 * spacing * np.sum(is_drawn & (room < 6), axis=1)  # running beside a link
            + np.abs(courses) @ [1, 1, 8, *(0.05 * WAVES**2)]  # aims, bend and waves
        )


def _arcs(min_bend: float) -> Array:
    """The courses without waves from centre to centre, from the plainest onwards."""
    sides = [1] if min_bend else [1, -1]
    detours = (0.05, 0.1, 0.16, 0.22, 0.29, 0.36, 0.5)
    bends = [min_bend, *(min_bend + side * detour for detour in detours for side in sides)]
    return np.column_stack([np.zeros((len(bends), 2)), bends, np.zeros((len(bends), len(WAVES)))])
