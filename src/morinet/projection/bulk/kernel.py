"""`L^{B,S} exp(L^{B,B} t) L^{S,B}` for one order: exactly where the bulk is small, and reduced where it is not."""

from functools import cached_property

import numpy as np

from morinet.numerics.arrays import Array
from morinet.numerics.exponential import MatrixExponential, StateSpace
from morinet.numerics.graphs import reachable
from morinet.numerics.linear import balanced, jittered
from morinet.projection.blocks import Blocks, Coefficients, renumber
from morinet.projection.krylov import reduce
from morinet.projection.totals import Totals

MOST_EXACT = {1: 300, 2: 1000}  # bulk observables, by order
_ROUNDING = 1e-15  # the relative error of a few operations
_WORTH_MEASURING = 1e-9  # a bound on the rounding error below this is reported as it is


class Kernel:
    """The paths through the bulk from some inputs to some outputs."""

    def __init__(
        self,
        blocks: Blocks,
        totals: Totals,
        order: int,
        inputs: list[Coefficients],
        outputs: list[Coefficients],
        tolerance: float,
    ) -> None:
        self._given, self._signals = blocks, (inputs, outputs)
        self._totals, self._order, self._tolerance = totals, order, tolerance
        inputs, outputs = totals.inputs(inputs), totals.outputs(outputs)
        self._blocks, self._number = totals.blocks(blocks).between(inputs, outputs, order)
        size, inner = self._blocks.size, blocks.inner
        observables = size - inner + (order == 2) * (size * (size + 1) - inner * (inner + 1)) // 2
        self.is_exact = observables <= MOST_EXACT[order]
        if self.is_exact:
            self._assemble(renumber(inputs, self._number), renumber(outputs, self._number))

    @cached_property
    def whole(self) -> tuple[StateSpace, float]:
        """Every output's response to every input, and its estimated error relative to the largest."""
        model, error = self._realise(*self._signals)
        return model, max(error, _rounding_error(model))

    def parts(self, inputs: list[Coefficients], outputs: list[Coefficients]) -> tuple[StateSpace, float]:
        """As `whole`, for signals that are parts of the kernel's own."""
        return self._uncancelled._realise(inputs, outputs)

    @cached_property
    def _uncancelled(self) -> "Kernel":
        """A part of a signal can feed a conserved total, where the whole signal does not."""
        if not self._totals.laws:
            return self
        inputs, outputs = (
            [{key: 1.0} for key in sorted({key for signal in signals for key, value in signal.items() if value})]
            for signals in self._signals
        )
        return Kernel(self._given, self._totals, self._order, inputs, outputs, self._tolerance)

    def _realise(self, inputs: list[Coefficients], outputs: list[Coefficients]) -> tuple[StateSpace, float]:
        inputs = renumber(self._totals.inputs(inputs), self._number)
        outputs = renumber(self._totals.outputs(outputs), self._number)
        if not self.is_exact:
            return reduce(self._blocks, self._order, inputs, outputs, self._tolerance)
        b, c = (self._vectors(signals)[:, self._kept] for signals in (inputs, outputs))
        return StateSpace(self._flow, (b / self._units).T, c * self._units), 0.0

    def _vectors(self, signals: list[Coefficients]) -> Array:
        result = np.zeros((len(signals), self._count))
        for row, signal in zip(result, signals, strict=True):
            for observable, value in signal.items():
                row[observable[0] - self._blocks.inner if len(observable) == 1 else self._pair[observable]] = value
        return result

    def _assemble(self, inputs: list[Coefficients], outputs: list[Coefficients]) -> None:
        """Build `L^{B,B}`, and keep the observables that a signal passes through."""
        blocks = self._blocks
        size, inner = blocks.size, blocks.inner
        self._count = size - inner
        i, j = blocks.linear.positions.T
        rows, columns, values = [i - inner], [j - inner], [blocks.linear.values]
        if self._order == 2:
            first, second = np.triu_indices(size)
            first, second = first[second >= inner], second[second >= inner]
            self._pair = np.full((size, size), -1)
            self._pair[first, second] = self._pair[second, first] = self._count + np.arange(len(first))
            self._count += len(first)
            # (δx_i δx_k)′ holds J[i, j] δx_j δx_k, twice over for k = i.
            rows += [self._pair[i].ravel(), blocks.quadratic.positions[:, 0] - inner]
            columns += [self._pair[j].ravel(), self._pair[tuple(blocks.quadratic.positions[:, 1:].T)]]
            values += [
                (blocks.linear.values[:, None] * (1 + (i[:, None] == np.arange(size)))).ravel(),
                blocks.quadratic.values,
            ]
        row, column, value = map(np.concatenate, (rows, columns, values))
        inside = (row >= 0) & (column >= 0)
        row, column, value = row[inside], column[inside], value[inside]
        starts, ends = (np.flatnonzero(self._vectors(signals).any(axis=0)) for signals in (inputs, outputs))
        self._kept = reachable(self._count, column, row, starts) & reachable(self._count, row, column, ends)
        matrix = np.zeros((self._count, self._count))
        np.add.at(matrix, (row, column), value)
        matrix, self._units = balanced(matrix[np.ix_(self._kept, self._kept)])
        self._flow = MatrixExponential(matrix)


def _rounding_error(model: StateSpace) -> float:
    """Stiffness and cancellation amplify rounding errors. Where that could matter, they are measured by adding some."""
    flow, b, c = model
    terms = float((np.abs(c @ flow.inverse) @ np.abs(flow.damped.matrix) @ np.abs(flow.inverse @ b)).max(initial=0.0))
    integral = float(np.abs(flow.integrals(c, b)).max(initial=0.0))
    from_stiffness = _ROUNDING * flow.fastest / flow.slowest
    if from_stiffness < _WORTH_MEASURING and _ROUNDING * terms <= _WORTH_MEASURING * integral:
        return max(from_stiffness, _ROUNDING * terms / integral if terms else 0.0)
    survey = model.survey()
    if from_stiffness < _WORTH_MEASURING and survey.area <= _ROUNDING * terms:
        return from_stiffness  # the paths cancel outright, and the memory is zero to every digit of its terms
    generator = np.random.default_rng(0)
    matrix, b, c = (jittered(part, np.finfo(float).eps, generator) for part in (flow.matrix, b, c))
    return survey.distance(StateSpace(MatrixExponential(matrix), b, c))
