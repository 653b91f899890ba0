"""Evaluating many formulas at once, for one vector of values or for a stack of them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import TypeAlias

import numpy as np

from morinet.dynamics.compiled.shapes import Group, group_by_shape
from morinet.model.expressions import Expr, Lambdified, evaluate, lambdify
from morinet.numerics.arrays import Array

Function: TypeAlias = Callable[[Array], Array]  # its arguments and its results lie along the last axis


class Batch:
    """Formulas in the symbols of a Group, for all its instances. The results are listed instance by instance.

    Many instances, or a stack of values, are worth machine code. A single one is interpreted, and if it
    `is_seldom_used`, it is not even worth the search for common subexpressions.
    """

    def __init__(self, group: Group, formulas: Sequence[Expr], is_seldom_used: bool = False) -> None:
        self._formulas = formulas
        self._symbols = group.symbols
        self._inputs = group.inputs
        self._literals = group.literals
        self._is_seldom_used = is_seldom_used
        self._only_inputs = group.inputs[0] if len(group.inputs) == 1 and group.symbols else None
        self.size = len(group.inputs) * len(formulas)

    def evaluate(self, values: Array) -> Array:
        if values.ndim == 1 and self._only_inputs is not None:
            # Each step of a solver on a small model comes through here, so it checks nothing.
            result = np.empty(self.size)
            self._for_one(values[self._only_inputs], result)
            return result
        stack = values.shape[:-1]
        if 0 in stack:
            return np.zeros((*stack, self.size))
        if not self._symbols:
            return np.tile(self._constants, (*stack, 1)) if stack else self._constants.copy()
        arguments = values.take(self._inputs, axis=-1)
        if self._literals.size:
            literals = np.broadcast_to(self._literals, stack + self._literals.shape) if stack else self._literals
            arguments = np.concatenate([arguments, literals], axis=-1)
        return self._for_many(arguments).reshape(*stack, self.size)

    @cached_property
    def _constants(self) -> Array:
        return np.tile([evaluate(formula, {}) for formula in self._formulas], len(self._inputs))

    @cached_property
    def _for_one(self) -> Callable[[Array, Array], None]:
        return lambdify(self._symbols, self._formulas, cse=not self._is_seldom_used).unsafe_real

    @cached_property
    def _for_many(self) -> Lambdified:
        return lambdify(self._symbols, self._formulas, cse=True, native=True)


def joined(batches: Iterable[Batch]) -> Function:
    """The function that lists the results of some batches, one after another."""
    functions = [batch.evaluate for batch in batches if batch.size]
    if len(functions) == 1:
        return functions[0]

    def one_after_another(values: Array) -> Array:
        nothing = np.zeros((*values.shape[:-1], 0))
        return np.concatenate([nothing] + [function(values) for function in functions], axis=-1)

    return one_after_another


def compile_groups(groups: Sequence[Group]) -> Function:
    """The function that gives the formulas of some groups, in the order that they had before they were sorted."""
    function = joined(Batch(group, group.formulas) for group in groups)
    members = np.concatenate([np.arange(0), *(group.members.ravel() for group in groups)])
    if np.all(members[1:] > members[:-1]):
        return function
    order = np.argsort(members)
    return lambda values: function(values).take(order, axis=-1)


def compile_formulas(formulas: Sequence[Expr], index: Mapping[str, int]) -> Function:
    """Many formulas as one fast function. `index` gives each id's position among the values."""
    return compile_groups(group_by_shape(formulas, index))
