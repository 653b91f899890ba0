"""Responses `C exp(A t) B` of a dense matrix that may be stiff, defective, singular or unstable."""

import contextlib
import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg as la

from morinet.numerics.arrays import Array
from morinet.numerics.graphs import reachable
from morinet.numerics.scales import ZERO_RATE

_MOST_PER_OCTAVE = 4096  # lags, however sharp the peaks
_SURVEY_PER_WIDTH = 0.25  # lags in the width of a peak, which is enough to see its flank
_TAYLOR = 9  # terms, for ‖A t‖ ≤ 1/16


class Lasting(NamedTuple):
    """The modes that do not decay: `A right = right matrix`, and `right @ left` projects onto them."""

    right: Array
    matrix: Array
    left: Array


class MatrixExponential:
    """exp(A t). Throughout, `c` holds outputs as rows and `b` holds inputs as columns."""

    def __init__(self, matrix: Array) -> None:
        self.matrix, self.size = matrix, len(matrix)
        norm = float(np.abs(matrix).sum(axis=0).max(initial=0.0)) or 1.0
        self._tick = 2.0 ** -math.ceil(math.log2(16 * norm))
        self._powers: list[tuple[Array, bool]] = []
        self._parts: dict[bytes, MatrixExponential] = {}
        self._rows: dict[tuple[bytes, bytes], Array] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_powers": [], "_rows": {}}

    @cached_property
    def eigenvalues(self) -> Array:
        return np.linalg.eigvals(self.matrix)

    @cached_property
    def fastest(self) -> float:
        return float(np.abs(self.eigenvalues).max(initial=0.0)) or 1 / (16 * self._tick)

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
    def lasting(self) -> Lasting | None:
        edge = -ZERO_RATE * self.fastest
        if np.all(self.eigenvalues.real < edge):
            return None
        for widened in edge * 10.0 ** np.arange(14):
            with contextlib.suppress(la.LinAlgError):  # rounding can move an eigenvalue across the edge
                form, basis, k = la.schur(self.matrix, sort=lambda z, *imaginary, edge=widened: z.real >= edge)
                break
        left = basis[:, :k].T
        if 0 < k < self.size:
            coupling, scale, _ = la.lapack.dtrsyl(form[:k, :k], form[k:, k:], form[:k, k:], isgn=-1)
            left = left + (coupling / scale) @ basis[:, k:].T
        return Lasting(basis[:, :k], form[:k, :k], left) if k else None

    @cached_property
    def damped(self) -> "MatrixExponential":
        """The same flow, except that its lasting modes decay."""
        if self.lasting is None:
            return self
        right, matrix, left = self.lasting
        return MatrixExponential(self.matrix - right @ (matrix + self.slowest * np.eye(len(matrix))) @ left)

    def decaying(self, b: Array) -> Array:
        """The part of an input that excites no lasting mode."""
        return b if self.lasting is None else b - self.lasting.right @ (self.lasting.left @ b)

    def remnant(self, c: Array, b: Array) -> Array:
        """For each output and input, the size of the response that never decays, if it is above rounding error."""
        if self.lasting is None:
            return np.zeros((len(c), b.shape[1]))
        right, matrix, left = self.lasting
        size = np.zeros((len(c), b.shape[1]))
        seen, excited = c @ right, left @ b
        step = la.expm(matrix / max(self.slowest, la.norm(matrix, 1)))
        for times in range(min(len(matrix), 4)):
            size = np.maximum(size, np.abs(seen @ np.linalg.matrix_power(step, times) @ excited))
        # Rounding error is judged against the terms that cancel, and against the slow part of the response.
        cancelled = np.abs(seen @ left) @ np.abs(b)
        slow = self.slowest * np.abs(c @ self.inverse) @ np.abs(b)
        return np.where(size > 1e-9 * (cancelled + slow), size, 0.0)

    def between(self, c: Array, b: Array) -> tuple["MatrixExponential", Array]:
        """The flow on only those states that lie on a path from the inputs to the outputs, and which they are."""
        heads, tails = np.nonzero(self.matrix)
        keep = reachable(self.size, tails, heads, np.flatnonzero(b.any(axis=1)))
        keep &= reachable(self.size, heads, tails, np.flatnonzero(c.any(axis=0)))
        if not keep.all() and keep.tobytes() not in self._parts:
            self._parts[keep.tobytes()] = MatrixExponential(self.matrix[np.ix_(keep, keep)])
        return self._parts.get(keep.tobytes(), self), keep

    def _power(self, level: int) -> tuple[Array, bool]:
        """exp(A · tick · 2^level), and whether the identity has been taken out of it.

        Squaring exp(A t) − I keeps the digits of slow modes, which squaring exp(A t) would lose.
        """
        if not self._powers:
            step = offset = self.matrix * self._tick
            for k in range(_TAYLOR, 1, -1):
                offset = step + step @ offset / k
            self._powers.append((offset, True))
        while len(self._powers) <= level:
            matrix, is_offset = self._powers[-1]
            if is_offset and la.norm(whole := matrix + np.eye(self.size), 1, check_finite=False) < 0.5:
                matrix, is_offset = whole, False
            if not is_offset and not matrix.any():
                return matrix, False
            square = matrix @ matrix + 2 * matrix if is_offset else matrix @ matrix
            square[np.abs(square) < 1e-150] = 0.0  # subnormal products are a hundred times slower
            self._powers.append((square, is_offset))
        return self._powers[level]

    def propagate(self, c: Array, lags: Array) -> Array:
        """`c exp(A t)`, indexed by lag, then output, then state. Each lag is split into powers of two."""
        rows, left = np.tile(c, (len(lags), 1)), np.repeat(lags, len(c))
        with np.errstate(all="ignore"):
            for level in range(int(math.log2(max(left.max(initial=0.0) / self._tick, 1))) + 1, -1, -1):
                if (due := np.flatnonzero(left >= self._tick * 2.0**level)).size:
                    matrix, is_offset = self._power(level)
                    part = rows[due]
                    rows[due] = part + part @ matrix if is_offset else part @ matrix
                    left[due] -= self._tick * 2.0**level
            term = rows[due := np.flatnonzero(left)]
            for k in range(1, _TAYLOR + 1 if due.size else 0):
                term = (term @ self.matrix) * (left[due, None] / k)
                rows[due] += term
        return rows.reshape(len(lags), len(c), self.size)

    def values(self, c: Array, b: Array, lags: Array) -> Array:
        """One response. All the inputs to one output share the work."""
        key = c.tobytes(), lags.tobytes()
        if key not in self._rows:
            while self._rows and sum(rows.size for rows in self._rows.values()) > 2e7:
                del self._rows[next(iter(self._rows))]
            self._rows[key] = self.propagate(c[None], lags)[:, 0]
        with np.errstate(all="ignore"):
            return self._rows[key] @ b

    def resolvent(self, c: Array, z: complex) -> Array:
        """`c (z − A)⁻¹`."""
        return np.linalg.solve(z * np.eye(self.size) - self.matrix.T, c.T).T

    @cached_property
    def inverse(self) -> Array:
        """Of the damped matrix."""
        return np.linalg.inv(self.damped.matrix)

    def integrals(self, c: Array, b: Array) -> Array:
        """Over all lags, of the part of each response that decays."""
        return -(c @ self.inverse) @ self.decaying(b)

    @cached_property
    def horizon(self) -> float:
        """A lag by which all that decays has died out, or by which what grows has taken over."""
        first = max(math.ceil(math.log2(32 / self.slowest / self._tick)), 0)
        if self.growth:
            return min(self._tick * 2.0**first, 8 / self.growth)
        # A long cascade outlasts the slowest of its rates.
        passing = self.decaying(np.random.default_rng(0).normal(size=(self.size, 1)))
        for level in range(first, first + 8):
            power, is_offset = self._power(level)
            if np.abs(self.decaying(power @ passing + is_offset * passing)).max(initial=0.0) < 1e-9:
                break
        return self._tick * 2.0**level

    @cached_property
    def ringing(self) -> float:
        """The most radians by which a decaying mode turns in one of its decay times."""
        decaying = self.eigenvalues[self.eigenvalues.real <= -self.slowest]
        return float(np.max(np.abs(decaying.imag / decaying.real), initial=0.0))

    def resolving_lags(self, per_width: float) -> Array:
        """From zero to the horizon, with about so many lags in the width of the sharpest possible peak.

        A chain of n steps gives a peak that is √n times as late as it is wide.
        """
        per_octave = np.clip(per_width * max(self.ringing, math.sqrt(self.size)), 2, _MOST_PER_OCTAVE)
        return self.lags(2 ** math.ceil(math.log2(per_octave)))

    def lags(self, per_octave: int) -> Array:
        """From zero to the horizon: even steps that double in each octave, which are cheap to evaluate."""
        first = math.floor(math.log2(1 / self.fastest))
        last = max(math.ceil(math.log2(self.horizon)), first)
        edges = np.r_[0.0, 2.0 ** np.arange(first, last + 1)]
        steps = edges[:-1, None] + np.diff(edges)[:, None] * np.arange(per_octave) / per_octave
        return np.r_[steps.ravel(), edges[-1]]


class StateSpace(NamedTuple):
    """A matrix of responses `c exp(A t) b`."""

    flow: MatrixExponential
    b: Array
    c: Array

    def responses(self, lags: Array) -> Array:
        """Indexed by lag, then output, then input."""
        with np.errstate(all="ignore"):
            return self.flow.propagate(self.c, lags) @ self.b

    def integrals(self) -> Array:
        """Indexed by output, then input; nan for a response that does not decay."""
        flow, b, c = self.essential()
        return np.where(flow.remnant(c, b) > 0, np.nan, flow.integrals(c, b))

    def transform(self, z: complex) -> Array:
        """`c (z − A)⁻¹ b`."""
        return self.flow.resolvent(self.c, z) @ self.b

    def survey(self) -> "Survey":
        """The responses at just enough lags to miss no peak."""
        lags = self.flow.resolving_lags(_SURVEY_PER_WIDTH)
        return Survey(self, lags, self.responses(lags))

    def essential(self) -> "StateSpace":
        """Without the lasting modes that no signal passes through, which rounding errors would bring to life."""
        if self.flow.lasting is None:
            return self
        flow, keep = self.flow.between(self.c, self.b)
        model = StateSpace(flow, self.b[keep], self.c[:, keep])
        return model if flow.remnant(model.c, model.b).any() else model.decaying_part()

    def decaying_part(self) -> "StateSpace":
        return StateSpace(self.flow.damped, self.flow.decaying(self.b), self.c)


class Survey(NamedTuple):
    """A model's responses at some lags, and its size, against which errors are measured."""

    model: StateSpace
    lags: Array
    responses: Array

    @property
    def peak(self) -> float:
        return float(np.abs(self.responses).max(initial=0.0))

    @property
    def area(self) -> float:
        """The largest integral of a response's size."""
        return float(np.trapezoid(np.abs(self.responses), self.lags, axis=0).max(initial=0.0))

    def distance(self, other: StateSpace) -> float:
        """The largest difference in values or integrals, relative to the largest of each."""
        growth = self.model.flow.growth
        if abs(growth - other.flow.growth) > 1e-4 * growth:
            return math.inf
        integrals = [model.flow.integrals(model.c, model.b) for model in (self.model, other)]
        errors = [
            np.abs(self.responses - other.responses(self.lags)).max(initial=0.0) / max(self.peak, 1e-300),
            np.abs(integrals[0] - integrals[1]).max(initial=0.0) / max(self.area, 1e-300),
        ]
        return float(np.nan_to_num(np.max(errors), nan=math.inf, posinf=math.inf))
