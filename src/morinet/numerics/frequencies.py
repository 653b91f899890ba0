"""Many frequency responses at once, sampled more finely wherever one of them bends or turns."""

import math
from collections.abc import Callable

import numpy as np

from morinet.numerics.arrays import Array, ComplexArray, Indices, Matrix
from morinet.numerics.linear import magnitudes
from morinet.numerics.scales import rate_range

# A position is asinh(frequency / slowest rate): linear near zero, and logarithmic above.
_FIRST_STEP = 0.8  # about three positions a decade, each interval of which is then checked in its middle
_NARROWEST = 1e-10  # as a share of the position. Nearer than this to a pole, solves are mostly rounding error
_NARROWEST_AT_ZERO = 1e-60  # a species at a trace level can make a mode that is slower than any other by decades
_MOST_SAMPLES = 4000  # each costs a solve, so a sweep that needs more gives up
_POINTS_BETWEEN = 16  # of the interpolant in each interval, when looking for a peak
_BEYOND_EIGENVALUES = 4  # every response only fades above this multiple of the largest eigenvalue
_NEIGHBOURS = np.arange(-1, 3)  # the four samples of an interval's cubic, counted from its lower end


class Sweep:
    """The responses of a real linear system, from frequency zero to where they all fade.

    Each interval is checked in its middle against a cubic through the samples around it, and halved until
    the two agree. A narrow resonance is found from afar, since the phase turns by half a cycle across it.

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
    samples : ndarray
        Indexed by rising frequency, then response.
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
        steps = math.ceil(math.asinh(_BEYOND_EIGENVALUES * largest_eigenvalue / slowest) / _FIRST_STEP)
        self._positions = _FIRST_STEP * np.arange(steps + 1)
        self.samples = respond(slowest * np.sinh(self._positions))
        self.has_pole = np.zeros(self.samples.shape[1], dtype=bool)

        peaks = np.abs(self.samples).max(axis=0)
        unchecked = np.arange(steps)  # each interval has the index of its lower end
        while unchecked.size and len(self._positions) + unchecked.size <= _MOST_SAMPLES:
            low, high = self._positions[unchecked], self._positions[unchecked + 1]
            middles = (low + high) / 2
            found = respond(slowest * np.sinh(middles))
            peaks = np.maximum(peaks, np.abs(found).max(axis=0))
            missed = np.abs(found - self._midway(unchecked)) > allowed(found, peaks)
            is_narrow = high - low < _NARROWEST * high + _NARROWEST_AT_ZERO
            self.has_pole |= missed[is_narrow].any(axis=0)

            self._positions = np.insert(self._positions, unchecked + 1, middles)
            self.samples = np.insert(self.samples, unchecked + 1, found, axis=0)
            lower_halves = (unchecked + np.arange(unchecked.size))[missed.any(axis=1) & ~is_narrow]
            unchecked = np.sort(np.concatenate([lower_halves, lower_halves + 1]))
        self.is_complete = not unchecked.size

    def peaks(self) -> Array:
        """The largest size of each response, between the samples too."""
        sizes = np.abs(self.samples)
        result = sizes.max(axis=0)
        # Resolved as it is, no response doubles between two samples.
        is_high = 2 * np.maximum(sizes[:-1], sizes[1:]) > result
        intervals, responses = np.nonzero(is_high)
        shares = np.arange(1, _POINTS_BETWEEN) / _POINTS_BETWEEN
        nodes, weights = self._cubic(np.arange(len(sizes) - 1), shares)
        neighbours = self._mirrored(nodes[intervals], responses[:, None])
        interpolated = np.einsum("isn,in->is", weights[intervals], neighbours)
        np.maximum.at(result, responses, np.abs(interpolated).max(axis=1))
        return result

    def _midway(self, intervals: Indices) -> ComplexArray:
        """Every response, interpolated in the middle of some intervals."""
        nodes, weights = self._cubic(intervals, np.array([1 / 2]))
        everything = np.arange(self.samples.shape[1])
        return np.einsum("in,inr->ir", weights[:, 0], self._mirrored(nodes[:, :, None], everything))

    def _cubic(self, intervals: Indices, shares: Array) -> tuple[Indices, Array]:
        """The four samples around each interval, and their Lagrange weights by interval, share and sample."""
        last_with_room = len(self._positions) - 1 - _NEIGHBOURS[-1]
        nodes = np.minimum(intervals, last_with_room)[:, None] + _NEIGHBOURS
        at = np.sign(nodes) * self._positions[np.abs(nodes)]
        wanted = self._positions[intervals, None] + np.diff(self._positions)[intervals, None] * shares
        distances = wanted[:, :, None] - at[:, None, :]
        spacings = (at[:, :, None] - at[:, None, :] + np.eye(len(_NEIGHBOURS))).prod(axis=2)
        return nodes, distances.prod(axis=2, keepdims=True) / distances / spacings[:, None, :]

    def _mirrored(self, nodes: Indices, responses: Indices) -> ComplexArray:
        """Samples by index. A negative index is a negative frequency, where the response is the conjugate."""
        values = self.samples[np.abs(nodes), responses]
        return np.where(nodes < 0, values.conj(), values)
