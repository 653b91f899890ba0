"""Evaluating many formulas at once, for one vector of values or for a stack of them."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from morinet.dynamics.compiled.shapes import Group, group_by_shape
from morinet.model.expressions import Expr, Lambdified, lambdify
from morinet.numerics.arrays import Array


class Batch:
    """Formulas in the symbols of a Group, for all its instances. The results are listed instance by instance."""

    def __init__(self, group: Group, formulas: Sequence[Expr]) -> None:
        self._formulas = formulas
        self._symbols = group.symbols
        self._inputs = group.inputs
        self._literals = group.literals
        self._is_single = len(group.inputs) == 1
        self._only_inputs = group.inputs[0]
        self.size = len(group.inputs) * len(formulas)

    def __call__(self, values: Array) -> Array:
        if self._is_single and values.ndim == 1 and self._symbols:
            # Each step of a solver on a small model comes through here, so it checks nothing.
            result = np.empty(self.size)
            self._for_one.unsafe_real(values[self._only_inputs], result)
            return result
        stack = values.shape[:-1]
        arguments = values.take(self._inputs, axis=-1)
        if self._literals.size:
            literals = np.broadcast_to(self._literals, stack + self._literals.shape)
            arguments = np.concatenate([arguments, literals], axis=-1)
        if not self._symbols:
            arguments = np.zeros((*stack, 1))  # symengine needs one argument, and ignores it
        if not arguments.size:
            return np.zeros((*stack, self.size))
        return self._for_many(arguments).reshape(*stack, self.size)

    @cached_property
    def _for_one(self) -> Lambdified:
        return lambdify(self._symbols, self._formulas, share=True)

    @cached_property
    def _for_many(self) -> Lambdified:
        return lambdify(self._symbols, self._formulas, share=True, native=True)


class Batches:
    """Several batches, whose results are listed one after another."""

    def __init__(self, batches: Iterable[Batch]) -> None:
        self._batches = [batch for batch in batches if batch.size]

    def __call__(self, values: Array) -> Array:
        if len(self._batches) == 1:
            return self._batches[0](values)
        nothing = np.zeros((*values.shape[:-1], 0))
        return np.concatenate([nothing, *(batch(values) for batch in self._batches)], axis=-1)


class Compiled:
    """Many formulas as one fast function. It gives their values along the last axis, in their own order."""

    def __init__(self, groups: Sequence[Group]) -> None:
        self._batches = Batches(Batch(group, group.formulas) for group in groups)
        members = np.concatenate([np.arange(0), *(group.members.ravel() for group in groups)])
        self.size = len(members)
        self._order = None if np.all(members[1:] > members[:-1]) else np.argsort(members)

    @classmethod
    def of(cls, formulas: Sequence[Expr], index: Mapping[str, int]) -> "Compiled":
        """`index` gives each id's position along the last axis of the values."""
        return cls(group_by_shape(formulas, index))

    def __call__(self, values: Array) -> Array:
        results = self._batches(values)
        return results if self._order is None else results.take(self._order, axis=-1)
