"""One response `c exp(A t) b`, and the numbers that sum it up."""

import math
from functools import cached_property

import numpy as np
from scipy.integrate import simpson

from morinet.numerics.arrays import Array
from morinet.numerics.linear_algebra.exponential import Lasting, MatrixExponential
from morinet.numerics.linear_systems.state_space import StateSpace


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
        return np.linspace(0, 5 * timescale, 201)  # by then exp(−t/τ) is below 1% of its start

    @property
    def _leading_rate(self) -> float:
        return self.growth or self._system.exponential.slowest

    @cached_property
    def _profile(self) -> tuple[Array, Array]:
        """Lags that cover every rate, and the response's size there."""
        exponential = self._system.exponential
        # Beyond 3 radians in a decay time, the lags double with the ringing, so that a period has a dozen.
        doublings = math.ceil(math.log2(max(exponential.ringing / 3, 1)))
        # Simpson's rule takes 32 to an octave. The cap bounds the work on a mode that is all but undamped.
        lags = exponential.lags(32 * 2 ** min(doublings, 7))
        return lags, np.abs(self(lags))

    def _divergent_integral(self, lasting: Lasting) -> float:
        exponential, b, c = self._system
        modes = np.linalg.eigvals(lasting.matrix)
        if abs(modes[np.argmax(modes.real)].imag) > 1e-6 * exponential.slowest:  # it keeps changing sign
            return math.nan
        seen, excited = (c @ lasting.right)[0], (lasting.left @ b)[:, 0]
        # After so many e-folding times, the fastest-growing mode alone decides the sign.
        (late_value,) = MatrixExponential(lasting.matrix).values(seen, excited, np.array([20 / self._leading_rate]))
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
    # Where the terms cancel to rounding error, the integral is zero.
    return np.where(np.abs(totals) > 1e-14 * (np.abs(weights) @ np.abs(b)), totals, 0.0)
