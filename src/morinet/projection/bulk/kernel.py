"""The memory `M(t) = L^{S,B} exp(L^{B,B} t) L^{B,S}` of Eq. (7), for the sources of one order."""

from functools import cached_property
from typing import NamedTuple

from morinet.numerics.linear_systems.state_space import StateSpace, rounding_error
from morinet.projection.blocks import Blocks
from morinet.projection.bulk.exact import ExactBulk, count_observables
from morinet.projection.bulk.krylov import fills_the_bulk, reduce_bulk
from morinet.projection.bulk.totals import Totals
from morinet.projection.observables import Coefficients, renumbered

# The most bulk observables, by order, for which L^{B,B} is built. Its cost grows with their cube. A reduction is
# dearer at order 2, so it pays later there.
MAX_EXACT = {1: 300, 2: 1000}


class Estimate(NamedTuple):
    """Responses, and their error relative to the largest of them."""

    model: StateSpace
    error: float


class Kernel:
    """The paths through the bulk from some inputs, rows of `L^{S,B}`, to some outputs, columns of `L^{B,S}`."""

    def __init__(
        self,
        blocks: Blocks,
        totals: Totals,
        order: int,
        inputs: list[Coefficients],
        outputs: list[Coefficients],
        tolerance: float,
    ) -> None:
        self._blocks = blocks
        self._totals = totals
        self._order = order
        self._tolerance = tolerance
        self.inputs = inputs
        self.outputs = outputs
        # The work is done on the species that carry a signal, with the conserved totals taken out.
        self._carrying, number = totals.blocks(blocks).between(totals.inputs(inputs), totals.outputs(outputs), order)
        self._number = None if self._carrying.size == blocks.size else number.tolist()
        self._own_ends = self._translated(inputs, outputs)
        self._exact: ExactBulk | None = None
        if count_observables(self._carrying, order) <= MAX_EXACT[order]:
            self._exact = ExactBulk(self._carrying, order, *self._own_ends)

    @property
    def is_exact(self) -> bool:
        """Whether `L^{B,B}` is built, and not reduced."""
        return self._exact is not None

    @cached_property
    def whole(self) -> Estimate:
        """Every output's response to every input."""
        model, error = self._reduced(*self._own_ends) if self._exact is None else (self._exact.whole, 0.0)
        return Estimate(model, max(error, rounding_error(model)))

    def parts(self, inputs: list[Coefficients], outputs: list[Coefficients]) -> Estimate:
        """The responses between parts of the kernel's own inputs and outputs, as channels are."""
        return self._for_parts.between(inputs, outputs)

    @property
    def has_exact_parts(self) -> bool:
        """Whether `parts` needs no reduction, so that the accuracy of one does not depend on the others."""
        return self._for_parts.is_exact

    @cached_property
    def shares_parts(self) -> bool:
        """Whether the `parts` of all inputs cost little more than those of one, as `sharing` explains."""
        if self._order == 1 or self.is_exact or self._totals.laws or self.whole.model.exponential.lasting is not None:
            return False
        inputs, _ = self._own_ends
        return any(fills_the_bulk(self._carrying, sent) for sent in inputs)

    def between(self, inputs: list[Coefficients], outputs: list[Coefficients]) -> Estimate:
        """The responses between inputs and outputs that use no other species than the kernel's own do."""
        inputs, outputs = self._translated(inputs, outputs)
        if self._exact is not None:
            return Estimate(self._exact.between(inputs, outputs), 0.0)
        return self._reduced(inputs, outputs)

    def _reduced(self, inputs: list[Coefficients], outputs: list[Coefficients]) -> Estimate:
        return Estimate(*reduce_bulk(self._carrying, self._order, inputs, outputs, self._tolerance))

    @property
    def _for_parts(self) -> "Kernel":
        """A part of an input can feed a conserved total where the whole does not, and so needs more species."""
        return self._by_observable if self._totals.laws else self

    @cached_property
    def _by_observable(self) -> "Kernel":
        inputs, outputs = _one_by_one(self.inputs), _one_by_one(self.outputs)
        return Kernel(self._blocks, self._totals, self._order, inputs, outputs, self._tolerance)

    def _translated(
        self, inputs: list[Coefficients], outputs: list[Coefficients]
    ) -> tuple[list[Coefficients], list[Coefficients]]:
        """In the numbering of the species that carry a signal."""
        return self._renumbered(self._totals.inputs(inputs)), self._renumbered(self._totals.outputs(outputs))

    def _renumbered(self, combinations: list[Coefficients]) -> list[Coefficients]:
        if self._number is None:  # every species carries a signal
            return [{key: value for key, value in coefficients.items() if value} for coefficients in combinations]
        return [renumbered(coefficients, self._number) for coefficients in combinations]


def _one_by_one(combinations: list[Coefficients]) -> list[Coefficients]:
    """Each observable that some combinations use, by itself."""
    used = {observable for coefficients in combinations for observable, value in coefficients.items() if value}
    return [{observable: 1.0} for observable in sorted(used)]
