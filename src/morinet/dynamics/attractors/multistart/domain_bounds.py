"""The bounds of the domain in which a model has a meaning, other than levels of zero.

Many models write a protein's inactive form as `total − active`. Beyond the total such a law has a pole, as in
`(total − x)/(K + total − x)`, and beyond that it often has a stable state, which no run of the model could reach.
So no start lies where a species that a rule defines is negative, and no step crosses a pole.
"""

from collections.abc import Iterable

import numpy as np
import symengine as se

from morinet.dynamics.compiled.batches import compile_formulas
from morinet.dynamics.derivatives import Symbolic
from morinet.dynamics.system import System
from morinet.model.equations import Equations
from morinet.model.expressions import Expr, names, split_coefficient
from morinet.numerics.arrays import Array, Mask


class Bounds:
    """Formulas that must keep the sign which they have at the model's own start. Zero counts as positive.

    Attributes
    ----------
    count : int
    reads : ndarray of bool
        Which states each of them depends on.
    """

    def __init__(self, symbolic: Symbolic, formulas: Iterable[Expr]) -> None:
        ordered = list(set(formulas))
        self.count = len(ordered)
        self.reads = np.zeros((self.count, len(symbolic.states)), dtype=bool)
        for row, formula in zip(self.reads, ordered, strict=True):
            row[[symbolic.index[key] for key in names(formula).intersection(symbolic.states)]] = True
        self._values = compile_formulas(ordered, symbolic.index)

    def sides(self, arguments: Array) -> Mask:
        """Whether each formula is negative, for a stack of the vectors that `Symbolic` describes."""
        return self._values(arguments) < 0


def poles(equations: Equations) -> Bounds:
    """The denominators that subtract a state. One with an exponential is left out: its zero usually cancels."""
    states = set(equations.states)
    symbolic = equations.cached(Symbolic)
    switching = set(symbolic.with_switches)  # a law may switch to another case before its pole
    laws = [flux for number, flux in enumerate(symbolic.fluxes) if number not in switching]
    powers = [power.args for power in set().union(*(law.atoms(se.Pow) for law in laws))]
    denominators = {base for base, exponent in powers if exponent.is_Number and exponent < 0}
    return Bounds(symbolic, (base for base in denominators if _subtracts(base, states) and _is_algebraic(base, states)))


def remainders(system: System) -> Bounds:
    """The formulas of the species that a rule defines by subtracting a state."""
    states = set(system.states)
    definition = system.definition
    rules = [each.rule for each in definition.quantities.values() if each.kind == "species" and each.rule is not None]
    formulas = map(definition.equations.resolve, rules)
    return Bounds(system.symbolic, (formula for formula in formulas if _subtracts(formula, states)))


def _subtracts(formula: Expr, states: set[str]) -> bool:
    terms = (term for total in formula.atoms(se.Add) for term in total.args)
    return any(split_coefficient(term)[0] < 0 and not names(term).isdisjoint(states) for term in terms)


def _is_algebraic(formula: Expr, states: set[str]) -> bool:
    exponents = (power.args[1] for power in formula.atoms(se.Pow))
    return not formula.atoms(se.Function) and all(names(exponent).isdisjoint(states) for exponent in exponents)
