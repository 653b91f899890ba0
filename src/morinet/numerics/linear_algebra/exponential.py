"""The exponential of a dense matrix that may be stiff, defective, singular or unstable.

It is found by scaling and squaring, from a Taylor series. An ordered Schur form splits off the modes that do not decay.
"""

import contextlib
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.linalg as la

from morinet._deadline import check_time
from morinet.numerics.arrays import Array, Mask, Numbers
from morinet.numerics.linear_algebra.graphs import on_paths
from morinet.numerics.linear_algebra.scales import ZERO_RATE
from morinet.numerics.linear_algebra.spectra import eigenvalues

_STEPS_PER_NORM = 16  # the base step has ‖A t‖ ≤ 1/16
_TAYLOR_TERMS = 9  # enough for rounding error over such a step


class Lasting(NamedTuple):
    """The modes that do not decay: `A right = right matrix`, and `right @ left` projects onto them."""

    right: Array
    matrix: Array
    left: Array


class _Power(NamedTuple):
    """exp(A t) at one t. Squaring exp(A t) − I keeps the digits of slow modes, which squaring exp(A t) would lose."""

    matrix: Array
    lacks_identity: bool


class MatrixExponential:
    """exp(A t), for any lags t. Throughout, `c` holds outputs as rows and `b` holds inputs as columns.

    It is made by squaring one short base step again and again. A lag is then a sum of powers of two.
    """

    def __init__(self, matrix: Array) -> None:
        self.matrix = matrix
        self.size = len(matrix)
        norm = float(np.abs(matrix).sum(axis=0).max(initial=0.0)) or 1.0
        self._base_step = 2.0 ** -math.ceil(math.log2(_STEPS_PER_NORM * norm))
        self._powers: list[_Power] = []
        self._parts: dict[bytes, MatrixExponential] = {}
        self._propagated: dict[tuple[bytes, bytes], Array] = {}

    def __getstate__(self) -> dict[str, object]:
        return {**self.__dict__, "_powers": [], "_propagated": {}}

    # Rates

    @cached_property
    def eigenvalues(self) -> Numbers:
        return eigenvalues(self.matrix)

    @cached_property
    def fastest(self) -> float:
        """The size of the largest eigenvalue; of the matrix itself if they are all zero."""
        return float(np.abs(self.eigenvalues).max(initial=0.0)) or 1 / (_STEPS_PER_NORM * self._base_step)

    @cached_property
    def slowest(self) -> float:
        """The slowest rate of decay."""
        rates = -self.eigenvalues.real
        return float(rates[rates > ZERO_RATE * self.fastest].min(initial=self.fastest))

    @cached_property
    def growth(self) -> float:
        """The fastest rate of growth, or zero."""
        rate = float(self.eigenvalues.real.max(initial=0.0))
        return rate if rate > ZERO_RATE * self.fastest else 0.0

    @cached_property
    def ringing(self) -> float:
        """The most radians by which a decaying mode turns in one of its decay times."""
        decaying = self.eigenvalues[self.eigenvalues.real <= -self.slowest]
        return float(np.max(np.abs(decaying.imag / decaying.real), initial=0.0))

    # Modes that do not decay

    @cached_property
    def lasting(self) -> Lasting | None:
        """The modes that grow or persist; None if all decay."""
        edge = -ZERO_RATE * self.fastest
        if self.eigenvalues.real.max(initial=-math.inf) < edge:
            return None
        for widened in edge * 10.0 ** np.arange(14):  # the last takes in every mode
            with contextlib.suppress(la.LinAlgError):  # rounding can move an eigenvalue across the edge
                form, basis, k = _ordered_schur(self.matrix, widened)
                break
        if not k:
            return None
        left = basis[:, :k].T
        if k < self.size:  # a Sylvester equation uncouples the two blocks of the Schur form
            coupling, scale, _ = la.lapack.dtrsyl(form[:k, :k], form[k:, k:], form[:k, k:], isgn=-1)
            left = left + (coupling / scale) @ basis[:, k:].T
        return Lasting(basis[:, :k], form[:k, :k], left)

    @property
    def damped(self) -> "MatrixExponential":
        """The same, except that its lasting modes decay at the slowest rate."""
        return self._damped or self  # to store itself would make a cycle, which only the garbage collector can free

    @cached_property
    def _damped(self) -> "MatrixExponential | None":
        if self.lasting is None:
            return None
        right, matrix, left = self.lasting
        return MatrixExponential(self.matrix - right @ (matrix + self.slowest * np.eye(len(matrix))) @ left)

    def decaying(self, b: Array) -> Array:
        """The part of an input that excites no lasting mode."""
        return b if self.lasting is None else b - self.lasting.right @ (self.lasting.left @ b)

    def remnant(self, c: Array, b: Array) -> Array:
        """For each output and input, the size of the response that never decays, if it is above rounding error."""
        size = np.zeros((len(c), b.shape[1]))
        if self.lasting is None:
            return size
        right, matrix, left = self.lasting
        seen, excited = c @ right, left @ b
        step = la.expm(matrix / max(self.slowest, la.norm(matrix, 1)))
        for steps in range(min(len(matrix), 4)):  # several times, since it may pass through zero at some
            size = np.maximum(size, np.abs(seen @ np.linalg.matrix_power(step, steps) @ excited))
        # Rounding error is judged against the terms that cancel, and against the slow part of the response.
        cancelled = np.abs(seen @ left) @ np.abs(b)
        slow = self.slowest * np.abs(c @ self.inverse) @ np.abs(b)
        return np.where(size > 1e-9 * (cancelled + slow), size, 0.0)

    def between(self, c: Array, b: Array) -> tuple["MatrixExponential", Mask]:
        """The exponential for only the variables on a path from the inputs to the outputs, and which those are."""
        heads, tails = np.nonzero(self.matrix)
        keep = on_paths(self.size, tails, heads, np.flatnonzero(b.any(axis=1)), np.flatnonzero(c.any(axis=0)))
        if keep.all():
            return self, keep
        key = keep.tobytes()
        if key not in self._parts:
            self._parts[key] = MatrixExponential(self.matrix[np.ix_(keep, keep)])
        return self._parts[key], keep

    # Values

    def propagate(self, c: Array, lags: Array) -> Array:
        """`c exp(A t)`, indexed by lag, then output, then variable."""
        rows = np.tile(c, (len(lags), 1))
        remaining = np.repeat(lags, len(c))  # the time by which each row has still to be advanced
        highest = int(math.log2(max(remaining.max(initial=0.0) / self._base_step, 1))) + 1
        with np.errstate(all="ignore"):
            fractions = np.fmod(lags, self._base_step)
            # One series for all lags pays for a large matrix, if most lags are no whole number of base steps.
            if self.size >= 100 and np.count_nonzero(fractions) > 0.7 * len(lags):
                rows = self._within_base_step(c, fractions)
                remaining = np.repeat(lags - fractions, len(c))
            for level in range(highest, -1, -1):
                check_time()
                step = self._base_step * 2.0**level
                due = np.flatnonzero(remaining >= step)
                if due.size:
                    matrix, lacks_identity = self._power(level)
                    part = rows[due]
                    rows[due] = part + part @ matrix if lacks_identity else part @ matrix
                    remaining[due] -= step
            # What is left is less than a base step, and takes a Taylor series.
            due = np.flatnonzero(remaining)
            if due.size:
                term = rows[due]
                for k in range(1, _TAYLOR_TERMS + 1):
                    term = (term @ self.matrix) * (remaining[due, None] / k)
                    rows[due] += term
        return rows.reshape(len(lags), len(c), self.size)

    def _within_base_step(self, c: Array, lags: Array) -> Array:
        """As `propagate`, with one row for each lag and output. All lags share the terms of one Taylor series."""
        terms = [c]
        for k in range(1, _TAYLOR_TERMS + 1):
            terms.append((terms[-1] @ self.matrix) * (self._base_step / k))
        weights = np.vander(lags / self._base_step, len(terms), increasing=True)
        return (weights @ np.reshape(terms, (len(terms), -1))).reshape(-1, self.size)

    def values(self, c: Array, b: Array, lags: Array) -> Array:
        """`c exp(A t) b` for one output and one input. All the inputs to one output share the work."""
        cache, key = self._propagated, (c.tobytes(), lags.tobytes())
        if key not in cache:
            while sum(rows.size for rows in cache.values()) > 2e7:  # 160 MB
                oldest = next(iter(cache))
                del cache[oldest]
            cache[key] = self.propagate(c[None], lags)[:, 0]
        with np.errstate(all="ignore"):
            return cache[key] @ b

    def resolvent(self, c: Array, z: complex) -> Numbers:
        """`c (z − A)⁻¹`."""
        return np.linalg.solve(z * np.eye(self.size) - self.matrix.T, c.T).T

    @cached_property
    def inverse(self) -> Array:
        """The inverse of the `damped` matrix."""
        return np.asarray(np.linalg.inv(self.damped.matrix), dtype=float)

    def integrals(self, c: Array, b: Array) -> Array:
        """The integral over all lags of the part of each response that decays."""
        return -(c @ self.inverse) @ self.decaying(b)

    def _power(self, level: int) -> _Power:
        """exp(A · base step · 2^level)."""
        if not self._powers:
            step = self.matrix * self._base_step
            series = step
            for k in range(_TAYLOR_TERMS, 1, -1):  # by Horner's rule
                series = step + step @ series / k
            self._powers.append(_Power(series, lacks_identity=True))
        while len(self._powers) <= level:
            matrix, lacks_identity = self._powers[-1]
            if lacks_identity:
                whole = matrix + np.eye(self.size)
                if la.norm(whole, 1, check_finite=False) < 0.5:  # exp(A t) itself then has more good digits
                    matrix, lacks_identity = whole, False
            if not lacks_identity and not matrix.any():  # all higher powers are zero too
                return _Power(matrix, lacks_identity=False)
            square = matrix @ matrix + 2 * matrix if lacks_identity else matrix @ matrix
            square[np.abs(square) < 1e-150] = 0.0  # subnormal products are a hundred times slower
            self._powers.append(_Power(square, lacks_identity))
        return self._powers[level]

    # Lags to look at

    @cached_property
    def horizon(self) -> float:
        """A lag by which all that decays has died out, or by which what grows has taken over."""
        first = max(math.ceil(math.log2(32 / self.slowest / self._base_step)), 0)  # exp(−32) is near rounding error
        if self.growth:
            return min(self._base_step * 2.0**first, 8 / self.growth)  # by exp(8), growth hides all else
        # A long cascade outlasts the slowest of its rates.
        probe = self.decaying(np.random.default_rng(0).normal(size=(self.size, 1)))
        for level in range(first, first + 8):
            matrix, lacks_identity = self._power(level)
            left_over = matrix @ probe + probe if lacks_identity else matrix @ probe
            if np.abs(self.decaying(left_over)).max(initial=0.0) < 1e-9:
                break
        return self._base_step * 2.0**level

    def lags(self, per_octave: int) -> Array:
        """From zero to the horizon: even steps that double in each octave, which are cheap to evaluate."""
        first = math.floor(math.log2(1 / self.fastest))
        last = max(math.ceil(math.log2(self.horizon)), first)
        edges = np.r_[0.0, 2.0 ** np.arange(first, last + 1)]
        steps = edges[:-1, None] + np.diff(edges)[:, None] * np.arange(per_octave) / per_octave
        return np.r_[steps.ravel(), edges[-1]]

    def resolving_lags(self, per_width: float) -> Array:
        """From zero to the horizon, with about so many lags in the width of the sharpest possible peak.

        A chain of n steps gives a peak that is √n times as late as it is wide.
        """
        sharpness = max(self.ringing, math.sqrt(self.size))
        per_octave = np.clip(per_width * sharpness, 2, 4096)
        return self.lags(2 ** math.ceil(math.log2(per_octave)))


def _ordered_schur(matrix: Array, edge: float) -> tuple[Array, Array, int]:
    """The real Schur form and its basis, led by the eigenvalues with a real part of `edge` or more; and their count."""

    def leads(eigenvalue: complex, *imaginary_part: float) -> bool:  # LAPACK may pass the two parts separately
        return eigenvalue.real >= edge

    return la.schur(matrix, sort=leads)
