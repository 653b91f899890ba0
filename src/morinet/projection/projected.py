"""The projected equations as ODEs, in which extra variables carry the memory."""

import math
from dataclasses import dataclass

import numpy as np
import scipy.linalg as la

from morinet.errors import ModelError
from morinet.numerics.arrays import Array
from morinet.numerics.exponential import MatrixExponential, StateSpace
from morinet.numerics.integration import Integrator, Stalled
from morinet.numerics.linear import balanced
from morinet.projection.blocks import Observable


@dataclass(frozen=True)
class Projected:
    """`δx′ = Ω u + C m` and `m′ = A m + B u`, where `u` holds the deviations and then their products."""

    rates: Array
    sources: list[Observable]
    a: Array
    b: Array
    c: Array

    @classmethod
    def joining(cls, rates: Array, sources: list[Observable], parts: list[StateSpace]) -> "Projected":
        """From the linear memory, if any, and then the quadratic one."""
        parts = [part.essential() for part in parts]
        nothing = np.zeros((0, 0))
        b = la.block_diag(*(part.b for part in parts), np.zeros((0, len(sources) - sum(p.b.shape[1] for p in parts))))
        c = np.hstack([np.zeros((len(rates), 0)), *(part.c for part in parts)])
        return cls(rates, sources, la.block_diag(nothing, *(part.flow.matrix for part in parts)), b, c)

    def closed_loop(self) -> StateSpace:
        """The linear response of the subnetwork to a kick in each species, and to a pulse of each product."""
        inner = len(self.rates)
        drive = np.vstack([self.rates, self.b])
        matrix, units = balanced(np.hstack([drive[:, :inner], np.vstack([self.c, self.a])]))
        own = np.eye(len(matrix), inner)
        return StateSpace(MatrixExponential(matrix), np.hstack([own, drive[:, inner:]]) / units[:, None], own.T * units)

    def solve(self, kick: Array, times: Array, scale: Array, force: StateSpace | None) -> Array:
        """The deviations at `times`. `scale` is their expected size; `force` carries the bulk's own start."""
        inner = len(kick)
        if len(times) == 1 or not scale.any():
            return np.tile(kick, (len(times), 1))
        a, b, c, start = self.a, self.b, self.c, np.r_[kick, np.zeros(len(self.a))]
        first, second = np.array([source for source in self.sources if len(source) == 2], dtype=int).reshape(-1, 2).T
        if force is not None:
            a, c = la.block_diag(a, force.flow.matrix), np.hstack([c, force.c])
            b, start = np.vstack([b, np.zeros((force.flow.size, b.shape[1]))]), np.r_[start, force.b[:, 0]]
        # A memory variable matters as far as it can move the subnetwork within the run.
        slow = 1.618 / (times[-1] - times[0])
        fast = slow + np.abs(a).sum(axis=0).max(initial=0.0)
        reach = sum(
            np.abs(np.linalg.solve(z * np.eye(len(a)) - a.T, c.T)) for z in (slow, math.sqrt(slow * fast), fast)
        )
        atol = 1e-11 * np.r_[scale, 1 / np.maximum((reach / scale).max(axis=1, initial=0.0), 1e-300)]
        drive = np.vstack([self.rates, b])
        linear, quadratic = np.hstack([drive[:, :inner], np.vstack([c, a])]), drive[:, inner:]
        pick_first, pick_second = np.eye(inner)[first], np.eye(inner)[second]

        def rate(y: Array, time: float) -> Array:
            return linear @ y + quadratic @ (y[first] * y[second])

        def jacobian(y: Array, time: float) -> Array:
            result = linear.copy()
            result[:, :inner] += quadratic @ (pick_first * y[second, None] + pick_second * y[first, None])
            return result

        try:
            return Integrator(rate, jacobian, 3e5, is_dense=True).run(start, times, 1e-10, atol)[:, :inner]
        except Stalled as stall:
            raise ModelError(
                f"The projected equations diverge near time {stall.time:.4g}: the start is too far from the steady "
                "state for this expansion. Start nearer, or use project_quasi_steady()."
            ) from None
