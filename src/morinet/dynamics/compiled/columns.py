"""All the rates `N v` for a tall stack of states, as a short list of array operations.

Machine code takes one state at a time. Here every part of a law is a line of one table, with a column for each state
of the stack. Parts of one kind that do not wait for each other are computed in a single call, so the processor works
on many numbers at once. Parts that hold only constants are computed beforehand, once for each parameter set.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import symengine as se

from morinet.dynamics.compiled.batches import compile_formulas
from morinet.dynamics.compiled.operands import operands_of
from morinet.model.equations import Equations
from morinet.model.expressions import TIME, Expr
from morinet.model.garbage import collector_paused
from morinet.numerics.arrays import Array, Indices

_Lines: TypeAlias = slice | Indices  # of the table. A slice needs no copy


class _Unsupported(Exception):
    """A law applies something other than arithmetic to a state."""


class _Part(NamedTuple):
    """One operation on earlier parts, which it knows by their numbers. A state or a constant has none."""

    height: int  # the operations on the longest way from a state or a constant to it
    operation: np.ufunc | None
    operands: tuple[int, ...]


class _Call(NamedTuple):
    operation: np.ufunc
    operands: list[_Lines]
    results: slice


class ColumnRates:
    """The table holds the states, then the constant parts, and then the results of each call in turn.

    Attributes
    ----------
    constants : callable
        It gives the constant parts, from a stack of the vectors that `Symbolic` describes.
    """

    def __init__(self, equations: Equations) -> None:
        fluxes, _, entries = equations.system
        parts = _Parts(equations.states)
        terms: list[list[int]] = [[] for _ in equations.states]
        for state, flux, value in entries:
            # A flux stays in one piece, so that what one species loses is exactly what another gains.
            factors = [fluxes[flux]] if value == 1 else [value, fluxes[flux]]
            terms[state].append(parts.combined(np.multiply, [parts.of(factor) for factor in factors]))
        rates = [parts.combined(np.add, own) for own in terms]

        index = {key: i for i, key in enumerate((*equations.states, TIME, *equations.constants))}
        self.constants = compile_formulas(list(parts.constants), index)
        self._calls, lines = _schedule(parts.all)
        self._rates = lines[rates]
        self._height = len(lines)

    def for_stack(self, constants: Array, lowest: Array) -> Callable[[Array], Array]:
        """The rates of a stack of states, each with its row of constant parts. Levels are raised to `lowest`."""
        size, count = len(self._rates), len(constants)
        # NumPy rounds a lone power in another way than one among several, so there is always a spare column.
        table = np.ones((self._height, count + 1))
        table[size : size + constants.shape[1], :count] = constants.T

        def rates(states: Array) -> Array:
            np.maximum(states.T, lowest[:, None], out=table[:size, :count])
            for operation, operands, results in self._calls:
                operation(*(table[lines] for lines in operands), out=table[results])
            return table[self._rates, :count].T

        return rates


@collector_paused()
def column_rates(equations: Equations) -> ColumnRates | None:
    """None if some law needs more than sums, products, powers and logarithms of the states."""
    try:
        return ColumnRates(equations)
    except _Unsupported:
        return None


class _Parts:
    """The distinct parts of some formulas, which are numbered as they are met. The states come first."""

    def __init__(self, states: Sequence[str]) -> None:
        self.all = [_Part(0, None, ()) for _ in states]
        self.constants: dict[Expr, int] = {}
        self._numbers: dict[Expr, int] = {se.Symbol(key): i for i, key in enumerate(states)}
        self._varies: dict[Expr, bool] = dict.fromkeys(self._numbers, True)

    def of(self, expr: Expr) -> int:
        """The number of the part that gives a formula's value."""
        if expr not in self._numbers:
            if self._holds_state(expr):
                self._numbers[expr] = self._taken_apart(expr)
            else:
                self._numbers[expr] = self.constants[expr] = self._added(None)
        return self._numbers[expr]

    def combined(self, operation: np.ufunc, operands: list[int]) -> int:
        """A sum or a product, in pairs, so that a long one needs few calls."""
        if len(operands) == 1:
            return operands[0]
        middle = len(operands) // 2
        halves = self.combined(operation, operands[:middle]), self.combined(operation, operands[middle:])
        return self._added(operation, *halves)

    def _holds_state(self, expr: Expr) -> bool:
        if expr not in self._varies:
            self._varies[expr] = any(map(self._holds_state, expr.args))
        return self._varies[expr]

    def _taken_apart(self, expr: Expr) -> int:
        kind, operands = type(expr), operands_of(expr)
        if kind is se.Add or kind is se.Mul:
            varying = [self.of(operand) for operand in operands if self._holds_state(operand)]
            fixed = [operand for operand in operands if not self._holds_state(operand)]
            together = [self.of(kind(*fixed))] if fixed else []
            return self.combined(np.add if kind is se.Add else np.multiply, together + varying)
        if kind is se.Pow:
            base, exponent = operands
            if exponent == -1:
                return self._added(np.reciprocal, self.of(base))
            if exponent == 2:
                return self._added(np.square, self.of(base))
            return self._added(np.power, self.of(base), self.of(exponent))
        if kind is se.log:
            return self._added(np.log, self.of(operands[0]))
        raise _Unsupported

    def _added(self, operation: np.ufunc | None, *operands: int) -> int:
        height = 1 + max((self.all[operand].height for operand in operands), default=-1)
        self.all.append(_Part(height, operation, operands))
        return len(self.all) - 1


def _schedule(parts: list[_Part]) -> tuple[list[_Call], Indices]:
    """One call for the parts of each height and operation, and the line of the table that each part gets."""
    groups: dict[tuple[int, np.ufunc | None], list[int]] = {}
    for number, part in enumerate(parts):
        groups.setdefault((part.height, part.operation), []).append(number)
    calls = []
    lines = np.zeros(len(parts), dtype=np.intp)
    filled = 0
    for (_, operation), members in sorted(groups.items(), key=lambda item: item[0][0]):
        lines[members] = np.arange(filled, filled + len(members))
        if operation is not None:
            operands = lines[np.array([parts[member].operands for member in members]).T]
            calls.append(_Call(operation, list(map(_as_lines, operands)), slice(filled, filled + len(members))))
        filled += len(members)
    return calls, lines


def _as_lines(lines: Indices) -> _Lines:
    """A slice, if the lines rise with an even stride."""
    first, last = int(lines[0]), int(lines[-1])
    stride = int(lines[1]) - first if len(lines) > 1 else 1
    return slice(first, last + 1, stride) if stride > 0 and (np.diff(lines) == stride).all() else lines
