"""When the inputs of some formulas switch or peak, and when they have faded.

A solver at rest takes steps so long that it can pass over a late pulse. But a formula does something sudden only near
a *landmark*: a time at which the sides of a comparison meet, or the terms of a sum are equal in size, as in
`exp(−(t − 1000)²)`. So the inputs are read on a grid that closes in on each landmark, and a run stops where they move.
"""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np
import symengine as se
from symengine.lib import symengine_wrapper as types

from morinet.dynamics.inputs.asymptotics import CLOCK, NoLimit
from morinet.dynamics.inputs.limits import Limits
from morinet.model.definition import Definition
from morinet.model.expressions import TIME, Expr, as_value, lambdify, names
from morinet.numerics.arrays import Array

_MIN_OFFSET = 1e-9  # the grid comes within this fraction of a landmark, which a solver's clock still resolves
_OFFSETS = np.geomspace(_MIN_OFFSET, 1, 9 * 4 + 1)  # from a landmark, as fractions of it

_Reader = Callable[[Array], Array]  # from times to the values of some formulas, indexed by time, then formula


class Timetable:
    """The inputs in some resolved formulas, at the values of a definition without events.

    Attributes
    ----------
    landmarks : ndarray
        Those that are after time zero, in rising order.
    end : float
        A time just after the last of them, or zero.
    """

    def __init__(self, definition: Definition, formulas: Iterable[Expr]) -> None:
        self._definition = definition
        self._limits = Limits(definition)
        self._landmarks_of: dict[Expr, frozenset[float]] = {}
        self._formulas = [formula for formula in formulas if TIME in names(formula)]
        self._inputs = self._inputs_in(self._formulas)
        self.landmarks = np.array(sorted(frozenset().union(*map(self._landmarks, self._inputs))))
        self.end = float(self.landmarks.max(initial=0.0)) * (1 + _MIN_OFFSET)

    def stops(self) -> Array:
        """Rising times, between which no input can rise and fall unseen by a solver that takes some tens of steps."""
        marks = self.landmarks
        if not marks.size:
            return marks
        near = _around(marks, _OFFSETS[:-1:4])  # one to each power of ten is enough to guide a solver
        values = self._reader(self._inputs)(near)
        with np.errstate(all="ignore"):
            sizes = np.abs(np.nan_to_num(values, posinf=0, neginf=0)).max(axis=0)
            moves = (np.abs(np.diff(values, axis=0)) > 1e-9 * sizes).any(axis=1)
        beside_a_move = np.r_[moves, False] | np.r_[False, moves]
        return np.unique(np.r_[near[beside_a_move], _midpoints(marks), self.end])

    def faded(self, fraction: float, since: float) -> float:
        """From when on every input stays within this fraction of its size from its limit, and inf if it never does.

        The size of one that fades to zero is its peak `since` a time. With a fraction of zero, it is when they can
        no longer be told from their limits.
        """
        late = [self._limits.after_switches(formula) for formula in self._formulas]
        tests = [test for formula in self._formulas for test in formula.atoms(types.Relational)]
        inputs = list(filter(self._has_limit, self._inputs_in([*late, *tests])))
        if not inputs:
            return 0.0
        limits = np.array([self._definition.constant_value(self._limits.of(part)) for part in inputs])
        times = _grid(self.landmarks)
        with np.errstate(all="ignore"):
            gaps = np.abs(self._reader(inputs)(times) - limits)
        gaps[~np.isfinite(gaps)] = 0.0  # as when both halves of exp(t) / (1 + exp(t)) overflow
        sizes = np.where(limits != 0, np.abs(limits), gaps[times >= max(self.end, since)].max(axis=0, initial=0.0))
        (off,) = (gaps > fraction * sizes + 1e-15 * np.abs(limits)).any(axis=1).nonzero()
        return float(np.r_[times, math.inf][off[-1] + 1]) if off.size else 0.0

    def _has_limit(self, part: Expr) -> bool:
        """An input may lack one, and its formula have one, where a factor of zero has switched it off."""
        try:
            self._limits.of(part)
        except NoLimit:
            return False
        return True

    def _inputs_in(self, formulas: Iterable[Expr]) -> list[Expr]:
        """The largest parts that depend on time and on no state, as numbers."""
        found: dict[Expr, None] = {}
        pending = list(formulas)
        seen = set()
        for expr in pending:  # the list grows as it is read
            if expr in seen or TIME not in names(expr):
                continue
            seen.add(expr)
            if self._limits.is_input(expr):
                found[as_value(expr)] = None
            elif isinstance(expr, se.Add | se.Mul):
                inputs = list(filter(self._limits.is_input, expr.args))
                constants = filter(self._definition.equations.is_constant, expr.args)
                pending += [expr.func(*inputs, *constants), *(arg for arg in expr.args if arg not in inputs)]
            else:
                pending += expr.args
        return list(found)

    def _reader(self, inputs: list[Expr]) -> _Reader:
        keys = sorted(set().union(*map(names, inputs)) - {TIME})
        function = lambdify([CLOCK, *map(se.Symbol, keys)], inputs)
        constants = [self._definition.values[key] for key in keys]

        def read(times: Array) -> Array:
            arguments = np.column_stack([times, np.tile(constants, (len(times), 1))])
            return np.reshape(function(arguments), (len(times), len(inputs)))

        return read

    def _landmarks(self, expr: Expr) -> frozenset[float]:
        """Those of an input. The landmarks of its parts show where to look for its own."""
        if expr not in self._landmarks_of:
            inner = frozenset().union(*(self._landmarks(arg) for arg in expr.args if TIME in names(arg)))
            own: list[float] = []
            for gap in _gaps(expr):
                with contextlib.suppress(NoLimit):  # a wave has no last crossing
                    own += self._crossings(gap, inner) if TIME in names(gap) else []
            self._landmarks_of[expr] = inner | {time for time in own if 0 < time < math.inf}
        return self._landmarks_of[expr]

    def _crossings(self, gap: Expr, near: frozenset[float]) -> list[float]:
        """The times at which a formula changes its sign. It raises NoLimit if those never end."""
        trends, value = self._limits.trends, self._definition.constant_value
        if not gap.atoms(se.Piecewise, se.Function, types.Max, types.Min) and TIME not in names(gap.diff(CLOCK)):
            slope = value(gap.diff(CLOCK))
            return [-value(gap.xreplace({CLOCK: 0})) / slope] if slope else []
        trends.sign(self._limits.after_switches(gap))
        read = self._reader([gap])
        times = _grid(np.array(sorted(near)))
        signs = np.sign(read(times)[:, 0])
        # Zeros at the end may be underflow, and tell of no crossing.
        count = len(np.trim_zeros(np.nan_to_num(signs), "b"))
        # Only the last few are kept. More come from a wave, whose course a solver sees.
        changes = np.flatnonzero(np.abs(np.diff(signs[:count])) > 0)[-8:]
        early, late = times[changes], times[changes + 1]
        for _ in range(50 if changes.size else 0):  # from the spacing of the grid down to rounding error
            middle = (early + late) / 2
            is_before = np.sign(read(middle)[:, 0]) == signs[changes]
            early, late = np.where(is_before, middle, early), np.where(is_before, late, middle)
        return late.tolist()


def _gaps(expr: Expr) -> Iterator[Expr]:
    """Formulas that are zero at the landmarks of an operation itself."""
    if isinstance(expr, types.Relational | types.Max | types.Min):
        yield from (left - right for left, right in itertools.combinations(expr.args, 2))
    elif isinstance(expr, se.Add):
        yield expr
        yield from (expr - 2 * term for term in expr.args if TIME in names(term))
    elif isinstance(expr, se.log):
        yield expr.args[0] - 1


def _midpoints(marks: Array) -> Array:
    """A time between each two landmarks that can be told apart."""
    return ((marks[:-1] + marks[1:]) / 2)[np.diff(marks) > 2 * _MIN_OFFSET * marks[1:]]


def _around(marks: Array, offsets: Array) -> Array:
    """Rising times on both sides of each landmark, and between them."""
    times = np.r_[np.outer(marks, np.r_[1 - offsets, 1 + offsets]).ravel(), _midpoints(marks)]
    return np.unique(times[times > 0])


def _grid(marks: Array) -> Array:
    scales = np.geomspace(1e-12, 1e60, 72 * 8 + 1)  # times that cover any unit, eight to each power of ten
    return np.union1d(scales, _around(marks, _OFFSETS))
