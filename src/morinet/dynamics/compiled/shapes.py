"""Sorting formulas by their shape: what is left of one when its ids and its numbers are taken out.

`2·A/(1 + k·B)` and `5·C/(1 + q·A)` have one shape. The order of terms and factors does not count. It does count which
ids are variables, where an id occurs twice, and what the whole exponents are.
"""

import math
from collections.abc import Container, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import symengine as se

from morinet.dynamics.compiled.operands import FixedOrder, operands_of, with_operands
from morinet.model.calculus import NOT_SMOOTH, may_switch
from morinet.model.expressions import INTERNAL, Expr
from morinet.numerics.arrays import Array, Indices

# The outlines of the three kinds of leaf. Any other outline is an operation, or an exact number.
_VARIABLE, _CONSTANT, _LITERAL = range(3)

_Leaves: TypeAlias = tuple[float, ...]  # from left to right: an id's position in the vector of values, or a literal


class Group(NamedTuple):
    """Formulas that are compiled together: a common shape with many instances, or rare ones with a single instance.

    The arguments of an instance are some of the values, and then some literal numbers. Each array has a row for each
    instance.
    """

    formulas: list[Expr]
    symbols: list[Expr]  # one for each argument
    inputs: Indices  # the positions of the values that it reads
    literals: Array
    members: Indices  # which of the formulas that were sorted it stands for
    is_smooth: bool  # whether none of the formulas can have a kink or a jump


def group_by_shape(formulas: Sequence[Expr], index: Mapping[str, int], variables: Container[int] = ()) -> list[Group]:
    """Groups that hold each formula once. `index` gives the position of each id, and `variables` are positions."""
    if len(formulas) < 100:  # a smaller model has too little to gain, and is not even sorted
        return list(_as_they_are(formulas, range(len(formulas)), index))
    outlines = _Outlines(index, variables)
    by_outline: dict[int, list[tuple[int, _Leaves]]] = {}
    for member, formula in enumerate(formulas):
        outline, leaves = outlines.split(formula)
        by_outline.setdefault(outline, []).append((member, leaves))

    groups: list[Group] = []
    is_rare = np.ones(len(formulas), dtype=bool)
    for outline, instances in by_outline.items():
        members = np.array([member for member, _ in instances])
        table = np.array([leaves for _, leaves in instances], dtype=float)
        if _is_common(table):
            groups += _common_shapes(outlines, outline, members, table)
    for group in groups:
        is_rare[group.members] = False
    return [*groups, *_as_they_are(formulas, np.flatnonzero(is_rare).tolist(), index)]


def _is_common(leaves: Array) -> bool:
    """Whether a shape has enough instances to repay compiling it, and enough leaves to repay an array operation."""
    return len(leaves) >= 8 and leaves.size >= 300


def _as_they_are(formulas: Sequence[Expr], members: Sequence[int], index: Mapping[str, int]) -> Iterator[Group]:
    """Groups of formulas that keep their own ids and numbers."""
    taken: list[int] = []
    symbols: dict[int, Expr] = {}  # by position
    for member in members:
        taken.append(member)
        symbols.update((index[symbol.name], symbol) for symbol in formulas[member].free_symbols)
        # Groups stay small: symengine finds each symbol by a linear search, and its search for common subexpressions
        # grows with the square of the number of formulas.
        if len(symbols) >= 400 or len(taken) == 200 or member == members[-1]:
            positions = sorted(symbols)
            order = FixedOrder()
            yield Group(
                formulas=[order.of(formulas[each]) for each in taken],
                symbols=[symbols[position] for position in positions],
                inputs=np.array([positions], dtype=np.intp),
                literals=np.zeros((1, 0)),
                members=np.array([taken]),
                is_smooth=order.kinds.isdisjoint(NOT_SMOOTH),
            )
            taken, symbols = [], {}


def _common_shapes(outlines: "_Outlines", outline: int, members: Indices, table: Array) -> Iterator[Group]:
    """The instances of one outline differ in where an id occurs twice. `table` has a row of leaves for each."""
    is_literal = np.array(outlines.leaves(outline)) == _LITERAL
    positions = table[:, ~is_literal].astype(np.intp)
    by_repeats: dict[tuple[int, ...], list[int]] = {}
    for instance, row in enumerate(positions.tolist()):
        by_repeats.setdefault(tuple(map(row.index, row)), []).append(instance)

    for first_places, instances in by_repeats.items():
        if not _is_common(table[instances]):
            continue
        literals = table[instances][:, is_literal]
        differs = np.any(literals != literals[0], axis=0)  # a number that all instances share stays in the formula
        for_ids = [se.Symbol(f"{INTERNAL}id{place}") for place in first_places]
        for_literals = [
            se.Symbol(f"{INTERNAL}literal{place}") if differs[place] else se.RealDouble(value)
            for place, value in enumerate(literals[0].tolist())
        ]
        distinct = sorted(set(first_places))
        formula = outlines.formula(outline, iter(for_ids), iter(for_literals))
        yield Group(
            formulas=[formula],
            symbols=[for_ids[place] for place in distinct] + [each for each in for_literals if each.is_Symbol],
            inputs=np.ascontiguousarray(positions[instances][:, distinct]),
            literals=literals[:, differs],
            members=members[instances, None],
            is_smooth=not may_switch(formula),
        )


class _Outlines:
    """An outline is a formula's tree with blank leaves. Equal ones get the same number, and are known by it."""

    def __init__(self, index: Mapping[str, int], variables: Container[int]) -> None:
        self._index = index
        self._variables = variables
        self._numbers: dict[tuple[object, tuple[int, ...]], int] = {}
        self._parts: dict[int, tuple[Expr, tuple[int, ...]]] = {}  # outline -> an example, and its operands' outlines

    def split(self, expr: Expr) -> tuple[int, _Leaves]:
        """A formula's outline and its leaves. This runs for every operation of a model, so it is kept lean."""
        kind = type(expr)
        if kind is se.Symbol:
            position = self._index[expr.name]
            return (_VARIABLE if position in self._variables else _CONSTANT), (position,)
        if kind is se.RealDouble and math.isfinite(value := float(expr)):
            return _LITERAL, (value,)
        operands = [self.split(operand) for operand in operands_of(expr)]
        if kind is se.Mul or kind is se.Add:
            operands.sort()
        inner: tuple[int, ...] = ()
        leaves: _Leaves = ()
        for operand_outline, operand_leaves in operands:
            inner += (operand_outline,)
            leaves += operand_leaves
        key = (kind if operands else expr), inner
        outline = self._numbers.get(key)
        if outline is None:
            outline = self._numbers[key] = _LITERAL + 1 + len(self._numbers)
            self._parts[outline] = expr, inner
        return outline, leaves

    def leaves(self, outline: int) -> list[int]:
        """The kind of each leaf."""
        if outline not in self._parts:
            return [outline]
        _, inner = self._parts[outline]
        return [leaf for operand in inner for leaf in self.leaves(operand)]

    def formula(self, outline: int, ids: Iterator[Expr], literals: Iterator[Expr]) -> Expr:
        """An outline with its leaves filled in, from left to right."""
        if outline not in self._parts:
            return next(literals if outline == _LITERAL else ids)
        example, inner = self._parts[outline]
        return with_operands(example, [self.formula(operand, ids, literals) for operand in inner])
