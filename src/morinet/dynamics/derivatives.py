"""Exact, sparse derivatives of the fluxes. They are taken once for all parameter values."""

import itertools
import math
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np
import symengine as se
from symengine.lib import symengine_wrapper as types

from morinet.model.calculus import Differentiable
from morinet.model.equations import Equations
from morinet.model.expressions import TIME, Compiled, Expr, Interpreted, evaluate, names, number, substitute
from morinet.numerics.arrays import Array


class Table:
    """The derivatives of one order, and how they add up to the entries of J or H.

    Attributes
    ----------
    keys : list of tuple
        For each derivative, its flux and then the states that it is taken by, in rising order.
    positions : ndarray
        For each entry of J or H, the row and then those states. The rows are sorted.
    """

    def __init__(self, symbolic: "Symbolic", order: int) -> None:
        self.keys, exprs = [], []
        states = symbolic.states
        for flux, (smooth, used) in enumerate(zip(symbolic.smooth, symbolic.used, strict=True)):
            for by in itertools.combinations_with_replacement(used, order):
                expr = smooth.derivative(*(states[i] for i in by))
                if not expr.is_zero:
                    self.keys.append((flux, *by))
                    exprs.append(expr)
        self.values = (Interpreted if order == 2 and len(exprs) > 5000 else Compiled)(exprs, symbolic.index)
        entries_of: dict[int, list[int]] = {}
        for entry, flux in enumerate(symbolic.columns.tolist()):
            entries_of.setdefault(flux, []).append(entry)
        pairs = [(entry, d) for d, key in enumerate(self.keys) for entry in entries_of[key[0]]]
        self._entry, self._derivative = np.array(pairs, dtype=int).reshape(-1, 2).T
        by_states = np.array(self.keys, dtype=int).reshape(-1, order + 1)[self._derivative, 1:]
        every = np.column_stack([symbolic.rows[self._entry], by_states])
        self.positions, self._target = np.unique(every, axis=0, return_inverse=True)

    def assemble(self, stoichiometry: Array, derivatives: Array) -> Array:
        weights = stoichiometry[self._entry] * derivatives[self._derivative]
        return np.bincount(self._target.ravel(), weights, len(self.positions)).astype(float, copy=False)


class Symbolic:
    """Equations, compiled for a vector that holds the states, then the time, then the constants."""

    def __init__(self, equations: Equations) -> None:
        self.states = equations.states
        self.index = {key: i for i, key in enumerate((*equations.states, TIME, *equations.constants))}
        self.fluxes, self.titles, entries = equations.system
        self.rows, self.columns = np.array([entry[:2] for entry in entries], dtype=int).reshape(-1, 2).T
        self.flux_values = Compiled(self.fluxes, self.index)
        self.stoichiometry = Compiled((entry[2] for entry in entries), self.index)
        size = len(self.states)
        self.used = [sorted(i for name in names(flux) if (i := self.index[name]) < size) for flux in self.fluxes]

    @cached_property
    def smooth(self) -> list[Differentiable]:
        return [Differentiable(flux) for flux in self.fluxes]

    @cached_property
    def first(self) -> Table:
        return Table(self, 1)

    @cached_property
    def second(self) -> Table:
        return Table(self, 2)

    @cached_property
    def clock(self) -> Compiled:
        """Values that change exactly when time alone flips a switch in a rate law."""
        tests = set().union(*(flux.atoms(types.Relational, types.floor, types.ceiling) for flux in self.fluxes))
        timed = [test for test in tests if TIME in names(test) and names(test).isdisjoint(self.states)]
        return Compiled(timed, self.index)


def careful_derivative(flux: Expr, by: list[str], values: Mapping[str, float]) -> float:
    """A derivative where the general formula gives 0·∞, as that of xⁿ does at x = 0.

    Everything else is replaced by its value first. The result is nan or inf if none exists.
    """
    exact = {name: values[name] for name in names(flux) - set(by)}
    special = substitute(flux, {k: se.Integer(int(v)) if v in range(-12, 13) else number(v) for k, v in exact.items()})
    result = math.nan
    for form in _forms(special):
        result = evaluate(Differentiable(form).derivative(*by), values)
        if math.isfinite(result):
            break
    return result


def _forms(expr: Expr) -> Iterator[Expr]:
    yield expr
    # Over one denominator, 1/(1 + (K/x)ⁿ) is regular at zero.
    above, below = expr.as_numer_denom()
    yield above / below


def kink(smooth: Differentiable, states: list[str], values: Mapping[str, float], order: int) -> str | None:
    """A state by which the flux is not differentiable `order` times, because it sits on a switch."""

    def is_on(a: Expr, b: Expr) -> bool:
        return math.isclose(evaluate(a, values), evaluate(b, values), rel_tol=1e-10) or _cancels(a - b, values)

    active = [(a, b) for a, b in smooth.switches if not (names(a) | names(b)).isdisjoint(states) and is_on(a, b)]
    for state in sorted({name for pair in active for side in pair for name in names(side)} & set(states)):
        sides = []
        for sign in (-1, 1):
            moved = {**values, state: values[state] + sign * (1e-7 * abs(values[state]) or 1e-12)}
            # The branch that holds on this side, continued to the state itself.
            branch = Differentiable(smooth.branch(moved))
            by = [c for n in range(1, order + 1) for c in itertools.combinations_with_replacement(states, n)]
            sides.append([evaluate(e, values) for e in (branch.expr, *(branch.derivative(*c) for c in by))])
        left, right = np.array(sides)
        slack = 1e-9 * np.nanmax(np.abs([left, right, np.zeros_like(left)]))
        if not np.allclose(left, right, rtol=1e-7, atol=slack, equal_nan=True):
            return state
    return None


def _cancels(difference: Expr, values: Mapping[str, float]) -> bool:
    parts = [evaluate(arg, values) for arg in difference.args] if isinstance(difference, se.Add) else []
    return bool(parts) and abs(sum(parts)) <= 1e-10 * max(map(abs, parts))
