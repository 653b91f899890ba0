"""One response `c exp(A t) b`, and the numbers that sum it up."""

import math
from functools import cached_property

import numpy as np
from scipy.integrate import simpson

from morinet.numerics.arrays import Array
from morinet.numerics.linear_algebra.exponential import Lasting, MatrixExponential
from morinet.numerics.linear_systems.state_space import StateSpace

_CANCELLED = 1e-14  # an integral below this share of its terms is rounding error
_OSCILLATING = 1e-6  # a lasting mode keeps changing sign if its frequency is above this share of the slowest rate
_LATE = 20  # e-folding times after which the fastest-growing mode alone decides the sign

_PER_OCTAVE = 32  # lags, for Simpson's rule on a response that does not ring
_MILD_RINGING = 3  # radians in a decay time; each doubling beyond this doubles the lags, for a dozen to a period
_MOST_DOUBLINGS = 7  # which bounds the work on a mode that is all but undamped

_SHOWN_TIMESCALES = 5  # by then exp(−t/τ) is below 1% of its start
_SHOWN_LAGS = 201  # enough for a smooth curve


class ImpulseResponse:
    """The response of a system with one input and one output. Nothing is computed until it is asked for."""

    def __init__(self, system: StateSpace) -> None:
        self._given = system

    @cached_property
    def _system(self) -> StateSpace:
        return self._given.essential()

    @property
    def lasts(self) -> bool:
        """Whether it never decays."""
        return self._system.exponential.lasting is not None

    @property
    def growth(self) -> float:
        """The rate at which it grows in the end, or zero."""
        return self._system.exponential.growth

    def __call__(self, lags: Array) -> Array:
        exponential, b, c = self._system
        return exponential.values(c[0], b[:, 0], lags.ravel()).reshape(lags.shape)

    @cached_property
    def integral(self) -> float:
        """Over all lags. If the response lasts, this is ±inf, or nan where it keeps changing sign."""
        lasting = self._system.exponential.lasting
        return _finite_integrals(self._system).item() if lasting is None else self._divergent_integral(lasting)

    @property
    def peak(self) -> float:
        """Its largest size."""
        _, sizes = self._profile
        return float(sizes.max())

    @cached_property
    def area(self) -> float:
        """The integral of its size; inf if it lasts."""
        if self.lasts:
            return math.inf
        lags, sizes = self._profile
        return float(simpson(sizes, x=lags))

    @cached_property
    def timescale(self) -> float:
        """The mean lag, weighted by its size; inf if it lasts, and 0 if it is zero."""
        if self.lasts:
            return math.inf
        lags, sizes = self._profile
        return float(simpson(lags * sizes, x=lags) / self.area) if self.area else 0.0

    def transform(self, z: complex) -> complex:
        """The Laplace transform; nan at a pole, and where growth makes it diverge."""
        if self.lasts and z.real <= self.growth:
            return math.nan
        try:
            return self._system.transform(z).item()
        except np.linalg.LinAlgError:
            return math.nan

    def natural_lags(self) -> Array:
        """Evenly spaced lags that show its shape."""
        timescale = self.timescale if 0 < self.timescale < math.inf else 1 / self._leading_rate
        return np.linspace(0, _SHOWN_TIMESCALES * timescale, _SHOWN_LAGS)

    @property
    def _leading_rate(self) -> float:
        return self.growth or self._system.exponential.slowest

    @cached_property
    def _profile(self) -> tuple[Array, Array]:
        """Lags that cover every rate, and the response's size there."""
        exponential = self._system.exponential
        doublings = math.ceil(math.log2(max(exponential.ringing / _MILD_RINGING, 1)))
        lags = exponential.lags(_PER_OCTAVE * 2 ** min(doublings, _MOST_DOUBLINGS))
        return lags, np.abs(self(lags))

    def _divergent_integral(self, lasting: Lasting) -> float:
        exponential, b, c = self._system
        modes = np.linalg.eigvals(lasting.matrix)
        if abs(modes[np.argmax(modes.real)].imag) > _OSCILLATING * exponential.slowest:
            return math.nan
        seen, excited = (c @ lasting.right)[0], (lasting.left @ b)[:, 0]
        (late_value,) = MatrixExponential(lasting.matrix).values(seen, excited, np.array([_LATE / self._leading_rate]))
        return math.copysign(math.inf, late_value)


def integrals_of(system: StateSpace) -> Array:
    """`ImpulseResponse.integral` for every response of a system, indexed by output, then input."""
    if system.exponential.lasting is None:
        return _finite_integrals(system)
    shape = len(system.c), system.b.shape[1]
    return np.reshape([ImpulseResponse(system.entry(i, j)).integral for i, j in np.ndindex(shape)], shape)


def _finite_integrals(system: StateSpace) -> Array:
    exponential, b, c = system
    weights = -(c @ exponential.inverse)
    totals = weights @ b
    return np.where(np.abs(totals) > _CANCELLED * (np.abs(weights) @ np.abs(b)), totals, 0.0)
