"""A grid over a drawing that knows where its boxes and curves lie, so that a route is tested in constant time."""

from collections.abc import Sequence

import numpy as np

from morinet.numerics.arrays import Array, Indices
from morinet.plot.drawing.geometry import Box

FREE = -1  # the owner of a place that lies near no box
AMPLE_ROOM = 14  # distances from curves are known up to here

_CELL = 2.0  # the side of a cell, unless the drawing is so large that there would be too many
_MOST_CELLS = 8e6
_BORDER = 80  # around the boxes. Whatever lies beyond counts as lying on the edge
_BOX_MARGIN = 6  # closer to a box than this counts as running through it
_MARK_SPACING = 4  # between the points of a curve that are marked


class Ground:
    """Which box owns each place, and how far that place is from the nearest curve."""

    def __init__(self, boxes: Sequence[Box]) -> None:
        self._low = np.min([box.centre - box.half_size for box in boxes], axis=0) - _BORDER
        extent = np.max([box.centre + box.half_size for box in boxes], axis=0) + _BORDER - self._low
        self._cell = max(_CELL, float(np.sqrt(extent.prod() / _MOST_CELLS)))
        self._columns, self._rows = (extent / self._cell).astype(int) + 1
        self._owners = np.full(self._columns * self._rows, FREE, dtype=np.int16)
        self._room = np.full(self._columns * self._rows, AMPLE_ROOM, dtype=np.float32)
        for number, box in enumerate(boxes):
            self._owners[self._cells(box.centre + self._offsets(box.half_size + _BOX_MARGIN))] = number
        self._around = self._offsets(np.full(2, AMPLE_ROOM))

    def owners(self, points: Array) -> Indices:
        """The number of the box at or near each point, or `FREE`."""
        return self._owners[self._cells(points)]

    def room(self, points: Array) -> Array:
        """About how far each point is from the nearest curve, up to `AMPLE_ROOM`."""
        return self._room[self._cells(points)]

    def mark(self, curve: Array) -> None:
        """Note a curve that was drawn."""
        length = np.linalg.norm(np.diff(curve, axis=0), axis=1).sum()
        chosen = np.linspace(0, len(curve) - 1, int(length / _MARK_SPACING) + 2).astype(int)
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
