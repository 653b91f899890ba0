"""The projected equations, Eqs. (3) and (8), as ODEs in which extra variables carry the memory."""

import math
from dataclasses import dataclass

import numpy as np
import scipy.linalg as la

from morinet.errors import ModelError
from morinet.numerics.arrays import TINY, Array
from morinet.numerics.integration import Integrator, Stalled
from morinet.numerics.linear_systems.state_space import StateSpace
from morinet.projection.observables import Observable


@dataclass(frozen=True)
class ProjectedEquations:
    """`δx′ = rates u + c m` and `m′ = a m + b u`, where `u` holds the `sources`: the deviations, then their products.

    `rates` is the transpose of Ω. Since `m` starts at zero, `c m` is the integral over the past in Eq. (8).
    """

    rates: Array
    sources: list[Observable]
    a: Array
    b: Array
    c: Array

    @classmethod
    def joining(cls, rates: Array, sources: list[Observable], memories: list[StateSpace]) -> "ProjectedEquations":
        """With no memory, the linear one, or the linear and then the quadratic one."""
        memories = [memory.essential() for memory in memories]
        sources_without_memory = len(sources) - sum(memory.b.shape[1] for memory in memories)
        # The empty blocks give each matrix its shape where a memory is left out.
        a = la.block_diag(np.zeros((0, 0)), *(memory.exponential.matrix for memory in memories))
        b = la.block_diag(*(memory.b for memory in memories), np.zeros((0, sources_without_memory)))
        c = np.hstack([np.zeros((len(rates), 0)), *(memory.c for memory in memories)])
        return cls(rates, sources, a, b, c)

    @property
    def subnetwork_size(self) -> int:
        return len(self.rates)

    def closed_loop(self) -> StateSpace:
        """The linear response of the subnetwork to a kick in each species, and to a pulse of each product."""
        linear, quadratic = self.joint_matrices()
        kicks = np.eye(len(linear), self.subnetwork_size)
        return StateSpace.balancing(linear, np.hstack([kicks, quadratic]), kicks.T)

    def solve(self, kick: Array, times: Array, scale: Array, force: StateSpace | None) -> Array:
        """The deviations at `times`, from `kick`.

        `scale` is their expected size. `force` is the random force `r(t)`, as the response to its one input.
        """
        n_s = self.subnetwork_size
        if len(times) == 1 or not scale.any():
            return np.tile(kick, (len(times), 1))
        equations, start = self, np.r_[kick, np.zeros(len(self.a))]
        if force is not None:
            equations, start = self._forced_by(force), np.r_[start, force.b[:, 0]]
        return _integrate(equations, start, times, scale)[:, :n_s]

    def _forced_by(self, force: StateSpace) -> "ProjectedEquations":
        """With further variables, which act on the subnetwork but are not driven by it."""
        undriven = np.zeros((force.exponential.size, self.b.shape[1]))
        a = la.block_diag(self.a, force.exponential.matrix)
        return ProjectedEquations(
            self.rates, self.sources, a, np.vstack([self.b, undriven]), np.hstack([self.c, force.c])
        )

    def joint_matrices(self) -> tuple[Array, Array]:
        """`linear` and `quadratic`, where `y′ = linear y + quadratic (products)` for `y = (δx, m)`."""
        n_s = self.subnetwork_size
        driven = np.vstack([self.rates, self.b])
        return np.hstack([driven[:, :n_s], np.vstack([self.c, self.a])]), driven[:, n_s:]


def _integrate(equations: ProjectedEquations, start: Array, times: Array, scale: Array) -> Array:
    n_s = equations.subnetwork_size
    linear, quadratic = equations.joint_matrices()
    first, second = np.array(equations.sources[n_s:], dtype=int).reshape(-1, 2).T  # the factors of each product
    is_first, is_second = np.eye(n_s)[first], np.eye(n_s)[second]

    def rate(y: Array, time: float) -> Array:
        return linear @ y + quadratic @ (y[first] * y[second])

    def jacobian(y: Array, time: float) -> Array:
        result = linear.copy()
        result[:, :n_s] += quadratic @ (is_first * y[second, None] + is_second * y[first, None])
        return result

    # The tolerances are far below the error of the expansion, even for the small kicks that measure its order.
    rtol, atol = 1e-10, 1e-11 * np.r_[scale, _memory_scales(equations, scale, times[-1] - times[0])]
    max_evaluations = 3e5  # equations that need more are diverging
    try:
        return Integrator(rate, jacobian, max_evaluations, is_dense=True).run(start, times, rtol, atol)
    except Stalled as stall:
        raise ModelError(
            f"The projected equations diverge near time {stall.time:.4g}: the start is too far from the steady "
            "state for this expansion. Start nearer, or use project_quasi_steady()."
        ) from None


def _memory_scales(equations: ProjectedEquations, scale: Array, duration: float) -> Array:
    """For each memory variable, the size at which it can move the subnetwork by its `scale` within the run."""
    a, c = equations.a, equations.c
    slow = 1.618 / duration  # off the round values at which an eigenvalue may lie
    fast = slow + np.abs(a).sum(axis=0).max(initial=0.0)
    rates = slow, math.sqrt(slow * fast), fast
    effects = sum(np.abs(np.linalg.solve(z * np.eye(len(a)) - a.T, c.T)) for z in rates)
    return 1 / np.maximum(np.max(effects / scale, axis=1, initial=0.0), TINY)
