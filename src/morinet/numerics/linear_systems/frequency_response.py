"""Many frequency responses at once, sampled more finely wherever one of them bends or turns."""

import math
from collections.abc import Callable

import numpy as np

from morinet.numerics.arrays import Array, ComplexArray, Indices, Mask, Matrix
from morinet.numerics.linear_algebra.scales import rate_range
from morinet.numerics.linear_algebra.solvers import magnitudes

_MIN_INTERVALS = 32  # the fewest intervals with which the sweep of a tiny system starts
_MAX_SAMPLES = 4000  # each costs a solve, so a sweep that needs more gives up
_NEIGHBOURS = np.arange(-1, 3)  # the four samples of an interval's cubic, counted from its lower end


class Sweep:
    """The responses of a real linear system, from frequency zero to where they all fade.

    Each interval is checked in its middle against a cubic through the samples around it, and halved until
    the two agree. A narrow resonance is found from afar, since the phase turns by half a cycle across it.

    Samples are placed by their *position*, asinh(frequency / slowest rate): linear near zero, and logarithmic above.

    Parameters
    ----------
    respond : callable
        Frequencies -> complex responses, indexed by frequency and then response.
    matrix : array
        The system's matrix, which sets the range of frequencies.
    allowed : callable
        (new samples, each response's largest size so far) -> the error allowed in each of those samples.

    Attributes
    ----------
    has_pole : ndarray
        The responses that no interval, however narrow, resolves: they are infinite at some frequency.
    is_complete : bool
        False if the work ran out first.
    """

    def __init__(
        self, respond: Callable[[Array], ComplexArray], matrix: Matrix, allowed: Callable[[ComplexArray, Array], Array]
    ) -> None:
        slowest, _ = rate_range(matrix)
        sizes = magnitudes(matrix)
        norm = min(sizes.sum(axis=0).max(), sizes.sum(axis=1).max())  # no eigenvalue exceeds it
        largest_eigenvalue = max(norm, slowest)
        end = math.asinh(4 * largest_eigenvalue / slowest)  # above this, every response only fades
        max_step = 0.8  # about three positions a decade, each interval of which is then checked in its middle
        # A round of samples has a fixed cost of about fifty samples of a tiny system. A finer start saves such rounds.
        step = min(max_step, end / _MIN_INTERVALS) if matrix.shape[0] <= 8 else max_step
        steps = math.ceil(end / step)
        # Index 0 mirrors index 2: the response at a negative frequency is the conjugate. So every cubic has room.
        self._positions = step * np.arange(-1, steps + 1)
        unchecked = np.arange(1, steps + 1)  # each interval has the index of its lower end
        middles = self._middles(unchecked)
        first = respond(slowest * np.sinh(np.concatenate([self._positions[1:], middles])))
        self._samples = np.concatenate([first[1:2].conj(), first[: steps + 1]])
        found = first[steps + 1 :]
        self.has_pole = np.zeros(first.shape[1], dtype=bool)

        peaks = np.abs(first).max(axis=0)
        while True:
            missed = np.abs(found - self._midway(unchecked)) > allowed(found, peaks)
            unchecked = self._halve(unchecked, middles, found, missed)
            if not unchecked.size or len(self.samples) + unchecked.size > _MAX_SAMPLES:
                break
            middles = self._middles(unchecked)
            found = respond(slowest * np.sinh(middles))
            peaks = np.maximum(peaks, np.abs(found).max(axis=0))
        self.is_complete = not unchecked.size

    @property
    def samples(self) -> ComplexArray:
        """Indexed by rising frequency, then response."""
        return self._samples[1:]

    def peaks(self) -> Array:
        """The largest size of each response, between the samples too."""
        sizes = np.abs(self.samples)
        result = sizes.max(axis=0)
        # Resolved as it is, no response doubles between two samples.
        is_high = 2 * np.maximum(sizes[:-1], sizes[1:]) > result
        intervals, responses = is_high.nonzero()
        points = 16  # of the interpolant in each interval
        fractions = np.arange(1, points) / points
        nodes, weights = self._cubic(np.arange(1, len(sizes)), fractions)
        neighbours = self._samples[nodes[intervals], responses[:, None]]
        interpolated = weights[intervals] @ neighbours[:, :, None]
        np.maximum.at(result, responses, np.abs(interpolated).max(axis=(1, 2)))
        return result

    def _middles(self, intervals: Indices) -> Array:
        return (self._positions[intervals] + self._positions[intervals + 1]) / 2

    def _halve(self, intervals: Indices, middles: Array, found: ComplexArray, missed: Mask) -> Indices:
        """Add the samples in the middles of some intervals, and give the halves that must be checked in turn."""
        low, high = self._positions[intervals], self._positions[intervals + 1]
        # Nearer than this to a pole, solves are mostly rounding error. At zero there is next to no limit, since a
        # species at a trace level can make a mode that is slower than any other by decades.
        is_narrow = high - low < 1e-10 * high + 1e-60
        if is_narrow.any():
            self.has_pole |= missed[is_narrow].any(axis=0)

        positions = np.concatenate([self._positions, middles])
        order = positions.argsort(kind="stable")
        self._positions = positions[order]
        self._samples = np.concatenate([self._samples, found])[order]
        self._positions[0] = -self._positions[2]
        self._samples[0] = self._samples[2].conj()
        lower_halves = (intervals + np.arange(intervals.size))[missed.any(axis=1) & ~is_narrow]
        return (lower_halves[:, None] + (0, 1)).ravel()

    def _midway(self, intervals: Indices) -> ComplexArray:
        """Every response, interpolated in the middle of some intervals."""
        nodes, weights = self._cubic(intervals, np.array([1 / 2]))
        return (weights @ self._samples[nodes])[:, 0]

    def _cubic(self, intervals: Indices, fractions: Array) -> tuple[Indices, Array]:
        """The four samples around each interval, and their Lagrange weights by interval, fraction and sample."""
        last_with_room = len(self._positions) - 1 - _NEIGHBOURS[-1]
        nodes = np.minimum(intervals, last_with_room)[:, None] + _NEIGHBOURS
        at = self._positions[nodes][:, None, :]
        low, high = self._positions[intervals, None], self._positions[intervals + 1, None]
        distances = (low + (high - low) * fractions)[:, :, None] - at
        # The identity leaves each sample out of the product of its distances from the others.
        spacings = (at.transpose(0, 2, 1) - at + np.eye(len(_NEIGHBOURS))).prod(axis=2)
        return nodes, distances.prod(axis=2, keepdims=True) / distances / spacings[:, None, :]
