"""Functions of one variable, held as a polynomial on each of some cells.

Each polynomial passes through samples at Chebyshev's nodes, which include both ends of its cell. So a function may
jump from one cell to the next, and the cells may leave gaps between them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from morinet.numerics.arrays import Array, Indices

DEGREE = 8  # high enough for a few dozen cells to hold a smooth oscillation to eight digits
NODES = chebyshev.chebpts2(DEGREE + 1)  # on the standard cell, from −1 to 1

_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(NODES, DEGREE))
_TO_SLOPES = chebyshev.chebvander(NODES, DEGREE - 1) @ chebyshev.chebder(_TO_COEFFICIENTS)
_TO_POWERS = np.linalg.inv(np.vander(NODES, increasing=True))


def weights_from(low: ArrayLike, step: int = 1) -> Array:
    """The weights of the samples in the integral from `low` to 1 on the standard cell, along the last axis.

    With a `step` of 2, every other sample is left out. That cruder rule shows how good the finer one is.
    """
    nodes = NODES[::step]
    primitives = chebyshev.chebint(np.linalg.inv(chebyshev.chebvander(nodes, len(nodes) - 1)), lbnd=1)
    weights = np.zeros((*np.shape(low), len(NODES)))
    weights[..., ::step] = -np.moveaxis(chebyshev.chebval(np.asarray(low), primitives), 0, -1)
    return weights


_WEIGHTS = weights_from(-1.0)


@dataclass(frozen=True)
class Cells:
    """Intervals in rising order that do not overlap."""

    lows: Array
    highs: Array

    @classmethod
    def between(cls, edges: Array) -> "Cells":
        return cls(edges[:-1], edges[1:])

    def __len__(self) -> int:
        return len(self.lows)

    @cached_property
    def widths(self) -> Array:
        return self.highs - self.lows

    @cached_property
    def nodes(self) -> Array:
        """Where to sample, indexed by cell, then node. The ends are exact, so that they lie on one side of a jump."""
        nodes = self.lows[:, None] + self.widths[:, None] * (NODES + 1) / 2
        nodes[:, -1] = self.highs
        return nodes

    @cached_property
    def weights(self) -> Array:
        """The weight of each node in the integral over all cells."""
        return self.widths[:, None] * _WEIGHTS / 2

    def split(self, counts: Indices) -> "Cells":
        """With each cell cut into so many equal parts."""
        parent = np.repeat(np.arange(len(self)), counts)
        part = np.arange(len(parent)) - np.repeat(np.cumsum(counts) - counts, counts)
        lows = self.lows[parent] + self.widths[parent] * part / counts[parent]
        is_last = part + 1 == counts[parent]
        return Cells(lows, np.where(is_last, self.highs[parent], np.roll(lows, -1)))

    def locate(self, points: Array) -> tuple[Indices, Array]:
        """The cell of each point, and its place on the standard cell. One in a gap goes to the next cell's start."""
        cell = np.minimum(np.searchsorted(self.highs, points), len(self) - 1)
        return cell, np.clip(2 * (points - self.lows[cell]) / self.widths[cell] - 1, -1.0, 1.0)


@dataclass(frozen=True)
class Piecewise:
    """Some functions on the same cells. `samples` is indexed by cell, then node, then function."""

    cells: Cells
    samples: Array

    def __call__(self, points: ArrayLike) -> Array:
        """The values, in the shape of the points with one more axis for the functions."""
        points = np.asarray(points, dtype=float)
        cell, place = self.cells.locate(points.ravel())
        mixtures = chebyshev.chebvander(place, DEGREE) @ _TO_COEFFICIENTS
        is_on_node = place[:, None] == NODES  # a sample is then given as it is, so that a zero stays one
        mixtures = np.where(is_on_node.any(axis=1, keepdims=True), is_on_node, mixtures)
        values = sum(mixtures[:, node, None] * self.samples[cell, node] for node in range(DEGREE + 1))
        return np.reshape(values, (*points.shape, self.samples.shape[-1]))

    def only(self, functions: Indices) -> "Piecewise":
        """Some of the functions."""
        return Piecewise(self.cells, self.samples[..., functions])

    @property
    def powers(self) -> Array:
        """The coefficients of 1, u, u² and so on for the place u on the standard cell, in the shape of `samples`."""
        return _TO_POWERS @ self.samples

    @property
    def slopes(self) -> "Piecewise":
        """The derivatives."""
        return Piecewise(self.cells, _TO_SLOPES @ self.samples * (2 / self.cells.widths)[:, None, None])

    @property
    def errors(self) -> Array:
        """The size of the last two Chebyshev coefficients, by cell and function. The error is less, if it is smooth."""
        return np.abs(_TO_COEFFICIENTS[-2:] @ self.samples).sum(axis=1)

    @property
    def integrals(self) -> Array:
        """The integral of each function over all cells."""
        return np.tensordot(self.cells.weights, self.samples, 2)
