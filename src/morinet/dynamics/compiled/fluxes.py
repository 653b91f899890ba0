"""Rate laws and their exact, sparse derivatives, as functions of a vector that starts with the states.

Inside, that vector is extended by the mantissas and then the sizes of the pieces; see `pieces`. For the chain rule,
the nodes are the states, then the pieces, and then the laws.
"""

import itertools
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from morinet.dynamics.compiled.batches import Batch, Function, compile_formulas, compile_groups, joined
from morinet.dynamics.compiled.pieces import cut_hubs, mantissa_name, size_name
from morinet.dynamics.compiled.shapes import Group, group_by_shape
from morinet.model.calculus import Differentiable, may_switch
from morinet.model.expressions import Expr
from morinet.numerics.arrays import Array, Indices
from morinet.numerics.chain_rule import SecondDerivatives, Tree


class SparseDerivatives(NamedTuple):
    """The derivatives of one order that are not zero by their form."""

    places: Indices  # for each, a row: what is differentiated, and then by what, in rising order
    values: Function


class _Stage(NamedTuple):
    """Formulas that can be evaluated together, since none reads another."""

    nodes: Indices
    groups: list[Group]
    values: Function


class Fluxes:
    """The laws `v`, of which the first `state_count` ids in `index` are the variables. `values` gives them."""

    def __init__(self, laws: Sequence[Expr], index: Mapping[str, int], state_count: int) -> None:
        tops, pieces = cut_hubs(laws, set(itertools.islice(index, state_count)))
        self._state_count = state_count
        self._first_law = state_count + len(pieces)
        self._mantissas = np.arange(len(pieces)) + len(index)
        self._sizes = self._mantissas + len(pieces)
        if pieces:
            names = [name(piece) for name in (mantissa_name, size_name) for piece in range(len(pieces))]
            index = {**index, **dict(zip(names, itertools.count(len(index))))}
        variables = [*range(state_count), *self._mantissas.tolist()]
        self._node_at = np.full(len(index), -1)  # by position in the extended vector; −1 for a constant
        self._node_at[variables] = np.arange(self._first_law)

        heights = [piece.height for piece in pieces]
        top = max(heights, default=0) + 1
        self._heights = np.array([0] * state_count + heights + [top] * len(laws), dtype=np.intp)
        owners = np.array([*(piece.law for piece in pieces), *range(len(laws))], dtype=np.intp)
        self._roots = np.r_[np.full(state_count, -1), self._first_law + owners]

        formulas = [*(piece.formula for piece in pieces), *tops]
        stages = []
        for height in range(1, top + 1):
            nodes = np.flatnonzero(self._heights == height)
            groups = group_by_shape([formulas[i] for i in (nodes - state_count).tolist()], index, set(variables))
            stages.append(_Stage(nodes, groups, compile_groups(groups)))
        self._stages = stages
        self._piece_stages = stages[:-1]
        self.values: Function
        if not pieces:
            self.values = stages[-1].values
        elif len(pieces) < 5000:  # so few serve only the derivatives, since whole laws are quicker to evaluate
            self.values = compile_formulas(laws, index)
        else:
            self.values = lambda given: stages[-1].values(self._extended(given))

    @cached_property
    def with_switches(self) -> list[int]:
        """The laws that may have a kink or a jump."""
        found: set[int] = set()
        for stage in self._stages:
            for group in stage.groups:
                for nodes, formula in zip(stage.nodes[group.members].T, group.formulas, strict=True):
                    if not group.is_smooth and may_switch(formula):
                        found.update((self._roots[nodes] - self._first_law).tolist())
        return sorted(found)

    @cached_property
    def first(self) -> SparseDerivatives:
        """`∂v_r/∂x_j`, at the places `(r, j)`."""
        edges = self._edges
        if not self._piece_stages:
            return SparseDerivatives(self._by_law(edges.places), edges.values)
        tree = self._tree

        def values(given: Array) -> Array:
            with np.errstate(all="ignore"):
                return tree.first_derivatives(self._of_mantissas(edges, self._extended(given)))

        return SparseDerivatives(self._by_law(tree.places), values)

    @cached_property
    def second(self) -> SparseDerivatives:
        """`∂²v_r/∂x_j∂x_k`, at the places `(r, j, k)`."""
        bends = self._local_derivatives(2)
        if not self._piece_stages:
            return SparseDerivatives(self._by_law(bends.places), bends.values)
        curvature = SecondDerivatives(self._tree, bends.places)

        def values(given: Array) -> Array:
            extended = self._extended(given)
            with np.errstate(all="ignore"):
                edges = self._of_mantissas(self._edges, extended)
                return curvature.second_derivatives(edges, self._of_mantissas(bends, extended))

        return SparseDerivatives(self._by_law(curvature.places), values)

    def _by_law(self, places: Indices) -> Indices:
        """With the position of a law in place of its node."""
        return np.column_stack([places[:, 0] - self._first_law, places[:, 1:]])

    # Pieces

    def _extended(self, values: Array) -> Array:
        extended = np.empty((*values.shape[:-1], len(self._node_at)))
        extended[..., : values.shape[-1]] = values
        for stage in self._piece_stages:
            pieces = stage.nodes - self._state_count
            mantissas, exponents = np.frexp(stage.values(extended))
            extended[..., self._mantissas[pieces]] = mantissas
            extended[..., self._sizes[pieces]] = np.ldexp(1.0, exponents)
        return extended

    def _of_mantissas(self, derivatives: SparseDerivatives, extended: Array) -> Array:
        """The values of local derivatives, where those of a piece are divided by its size."""
        sizes = np.ones((*extended.shape[:-1], len(self._heights)))
        sizes[..., self._state_count : self._first_law] = extended[..., self._sizes]
        return derivatives.values(extended) / sizes[..., derivatives.places[:, 0]]

    @cached_property
    def _tree(self) -> Tree:
        return Tree(self._heights, self._edges.places, self._roots)

    # Local derivatives: those of a law or a piece, by the nodes that it reads itself

    @cached_property
    def _differentiable(self) -> list[tuple[Indices, Group, list[Differentiable]]]:
        """Each group, with the nodes of its stage and with its formulas ready to be differentiated."""
        return [
            (stage.nodes, group, [Differentiable(formula, group.is_smooth) for formula in group.formulas])
            for stage in self._stages
            for group in stage.groups
        ]

    @cached_property
    def _edges(self) -> SparseDerivatives:
        return self._local_derivatives(1)

    def _local_derivatives(self, order: int) -> SparseDerivatives:
        batches = []
        places = [np.zeros((0, 1 + order), dtype=np.intp)]
        for nodes, group, smooth in self._differentiable:
            read = self._node_at[group.inputs]
            variables = {group.symbols[argument]: argument for argument in np.flatnonzero(read[0] >= 0).tolist()}
            formulas, origins, by = _derivatives(group, smooth, variables, order)
            batches.append(Batch(group, formulas, is_seldom_used=order == 2))
            differentiated = nodes[group.members[:, origins]].reshape(-1, 1)
            places.append(np.hstack([differentiated, np.sort(read[:, by].reshape(-1, order), axis=1)]))
        return SparseDerivatives(np.vstack(places), joined(batches))


def _derivatives(
    group: Group, smooth: list[Differentiable], variables: Mapping[Expr, int], order: int
) -> tuple[list[Expr], Indices, Indices]:
    """A group's derivatives that are not zero; the formula that each comes from; and the arguments that it is by."""
    formulas, origins, by = [], [], []
    for origin, (formula, differentiable) in enumerate(zip(group.formulas, smooth, strict=True)):
        used = sorted(variables[symbol] for symbol in formula.free_symbols if symbol in variables)
        for arguments in itertools.combinations_with_replacement(used, order):
            derivative = differentiable.derivative(*(group.symbols[argument].name for argument in arguments))
            if not derivative.is_zero:
                formulas.append(derivative)
                origins.append(origin)
                by.append(arguments)
    return formulas, np.array(origins, dtype=np.intp), np.array(by, dtype=np.intp).reshape(-1, order)
