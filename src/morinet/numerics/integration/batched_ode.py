"""Many trajectories of `x′ = f(x)`, stepped together, each with a step size of its own.

They are followed only roughly, to learn where they lead. Every operation treats each row by itself, so a trajectory
is the same to the last digit whichever others are in the stack. Both kinds of step keep linear conservation laws.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import TypeAlias

import numpy as np

from morinet._deadline import check_time
from morinet.numerics.arrays import TINY, Array, Indices, Mask
from morinet.numerics.linear_algebra.batched import rescale_each, shift_each, solve_each

RowFunction: TypeAlias = Callable[[Array], Array]  # of a stack of states, with one result for each

_MIN_FACTOR = 0.2  # between one step size and the next. An estimate of the error holds only near its own size


@dataclass
class BatchedODE:
    """The trajectories, a row each. Arrays are kept column by column, which is far quicker if there are few variables.

    Attributes
    ----------
    x, rates : ndarray
        The present states, and `f` there.
    least : ndarray
        The size of each variable below which it is followed only to an absolute error.
    steps : ndarray
        The size of each one's next step.
    changes : ndarray
        The greatest relative change of a variable in each one's last step that was accepted.
    """

    x: Array
    rates: Array
    least: Array
    steps: Array
    changes: Array

    @classmethod
    def starting(cls, x: Array, rates: Array, least: Array, sizes: Array) -> "BatchedODE":
        """At some starts. A first step changes no variable by over half of the `sizes` that they may reach."""
        x, rates, least = map(np.asfortranarray, (x, rates, least))
        speeds = (np.abs(rates) / (np.abs(x) + sizes)).max(axis=1)
        return cls(x, rates, least, 0.5 / np.where(speeds > 0, speeds, 1.0), np.full(len(x), np.inf))

    def take(self, rows: Indices) -> "BatchedODE":
        """A copy of some of the trajectories."""
        return BatchedODE(*(getattr(self, field.name).T.take(rows, axis=-1).T for field in fields(self)))

    def put(self, rows: Indices, part: "BatchedODE") -> None:
        """Replace some of the trajectories."""
        for field in fields(self):
            getattr(self, field.name).T[..., rows] = getattr(part, field.name).T

    def step_explicitly(self, rate: RowFunction, lowest: Array, rtol: float = 1e-2) -> None:
        """Try one step of the classical Runge-Kutta method. `lowest` is each variable's bound: zero, or −inf."""
        check_time()
        x, k1, h = self.x, self.rates, self.steps[:, None]
        half = h / 2
        k2 = rate(x + half * k1)
        k3 = rate(x + half * k2)
        predicted = x + h * k3
        k4 = rate(predicted)
        ends = x + h / 6 * (k1 + k4 + 2 * (k2 + k3))
        k5 = rate(ends)
        units = self._units(ends)
        # The last two rates belong to one time. Their gap gives both the error and the fastest rate that is at work.
        gaps = _largest(k5 - k4, units)
        fastest = gaps / (_largest(ends - predicted, units) + TINY)
        self._accept(ends, k5, units, lowest, np.sqrt(np.sqrt(self.steps / 6 * gaps / rtol)))
        # At the method's limit of stability, which is 2.8 over the fastest rate, fast modes would never die out.
        self.steps = np.fmin(self.steps, np.maximum(2 / fastest, _MIN_FACTOR * self.steps))

    def step_implicitly(self, rate: RowFunction, jacobian: RowFunction, lowest: Array, rtol: float = 2e-3) -> None:
        """Try one step of Rodas3, a stiff Rosenbrock method. It damps cycles, so needs a finer rtol."""
        check_time()
        x, h = self.x, self.steps[:, None]
        sizes = np.abs(x) + self.least
        matrices = shift_each(rescale_each(jacobian(x), sizes), 2 / h)
        inverses = solve_each(matrices, np.eye(x.shape[1]))

        def solved(right: Array) -> Array:
            return sizes * (inverses @ np.ascontiguousarray(right / sizes)[:, :, None])[:, :, 0]

        k1 = solved(self.rates)
        k2 = solved(self.rates + 4 * k1 / h)
        k3 = solved(rate(x + 2 * k1) + (k1 - k2) / h)
        predicted = x + 2 * k1 + k3
        k4 = solved(rate(predicted) + (k1 - k2 - 8 / 3 * k3) / h)
        ends = predicted + k4
        units = self._units(ends)
        self._accept(ends, rate(ends), units, lowest, np.cbrt(_largest(k4, units) / rtol))

    def _units(self, ends: Array) -> Array:
        return np.maximum(np.abs(self.x), np.abs(ends)) + self.least

    def _accept(self, ends: Array, rates: Array, units: Array, lowest: Array, excess: Array) -> None:
        """Move on where a step was good. `excess` is its size over the one that would just meet the tolerance."""
        is_usable = ((ends >= lowest - self.least) & np.isfinite(rates)).all(axis=1) & np.isfinite(excess)
        is_good: Mask = is_usable & (excess <= 1)
        self.changes = np.where(is_good, _largest(ends - self.x, units), self.changes)
        self.x = np.where(is_good[:, None], np.maximum(ends, lowest), self.x)
        self.rates = np.where(is_good[:, None], rates, self.rates)
        factors = np.clip(0.85 / excess, _MIN_FACTOR, 5.0)  # a little short, so that few steps are rejected
        self.steps = self.steps * np.where(is_usable, factors, _MIN_FACTOR)


def _largest(values: Array, units: Array) -> Array:
    return (np.abs(values) / units).max(axis=1)
