"""What each constant does in the equations: whether it is a rate or a level, or part of the model's structure."""

import math
from collections.abc import Iterable, Iterator

import symengine as se
from symengine.lib import symengine_wrapper as types

from morinet.model.definition import Definition
from morinet.model.events import formulas_of
from morinet.model.expressions import ONE, Expr, as_float, names
from morinet.model.laws.fractions import is_divisor
from morinet.model.rounding import branches


class Roles:
    """The constants of one network, sorted by how its formulas use them.

    Attributes
    ----------
    free : list of str
        Those that have an effect and a value of their own, other than zero, and that are no part of the structure.
    built_in : set of str
        Those that decided which conformations an expanded network has, directly or through others.
    beside_one : set of str
        Those whose difference from 1 is taken, as that of a fraction p in `1 − p`. Crossing 1 would change a sign.
    """

    def __init__(self, definition: Definition) -> None:
        self._definition = definition
        self._equations = definition.equations
        initials = {
            key: definition.quantities[key].initial for key in definition.values if key in definition.quantities
        }
        self._initials = {
            key: self._equations.resolve(initial)
            for key, initial in initials.items()
            if initial is not None and not initial.is_Number
        }
        self._compartments = {key for key, quantity in definition.quantities.items() if quantity.kind == "compartment"}

        acting = self._acting_formulas()
        read = self._behind(acting)
        parts = list(_parts([*acting, *(formula for key, formula in self._initials.items() if key in read)]))
        self.beside_one = {name for part in parts if _is_difference_from_one(part) for name in names(part)}
        self.built_in = self._behind(map(se.Symbol, definition.provenance.structural))
        structural = self.built_in | self._behind(self._structure(parts))
        self.free = [
            key for key in self._equations.constants if key in read and key not in structural and self._has_size(key)
        ]

    def with_unnamed_numbers(self) -> list[str]:
        """The ids of the reactions and events with a constant that has no id, and so cannot be set.

        It may be a 1 that is not even written: the rate constant of a decay `X`, or the threshold of `k/(1 + X²)`.
        """
        definition, resolve = self._definition, self._equations.resolve
        acting = {key for changes in self._equations.changes.values() for key in changes}
        laws = {key: resolve(reaction.rate) for key, reaction in definition.reactions.items() if key in acting}
        found = [key for key, law in laws.items() if self._has_number(law) or self._has_unwritten_one(law)]
        events = definition.events
        return found + [key for key in events if any(map(self._has_number, map(resolve, formulas_of(events[key]))))]

    def _has_number(self, expr: Expr) -> bool:
        """Whether a formula has a number other than 0 and ±1 that is no exponent, switch or factor of a parameter."""
        if expr.is_Number:
            return abs(as_float(expr)) not in (0, 1)
        if isinstance(expr, types.Equality | types.Unequality):
            return False
        if isinstance(expr, se.Mul) and self._has_coefficient(expr):  # 2·k varies as k does
            return any(self._has_number(factor) for factor in expr.args if not factor.is_Number)
        if isinstance(expr, se.Pow):
            base, exponent = expr.args
            return self._has_number(base if names(base) or not names(exponent) else exponent)
        return any(map(self._has_number, expr.args))

    def _has_unwritten_one(self, law: Expr) -> bool:
        sums = [part.args[0].args for part in _parts([law]) if is_divisor(part)]
        binding = [term for terms in sums if ONE in terms for term in terms if not self._equations.is_constant(term)]
        return not all(map(self._has_coefficient, [law, *binding]))

    def _has_coefficient(self, expr: Expr) -> bool:
        """Whether a parameter scales each term of a formula, as `k` does in `k·K/(K + X)`, and `K` does not."""
        if expr.is_Number:
            return bool(expr.is_zero)
        if expr.is_Symbol:
            return expr.name not in self._equations.continuous and expr.name not in self._compartments
        if isinstance(expr, se.Mul):
            below = [factor for factor in expr.args if is_divisor(factor) and not self._equations.is_constant(factor)]
            above = [factor for factor in expr.args if factor not in below]
            return any(self._has_coefficient(factor) and not names(factor) <= names(se.Mul(*below)) for factor in above)
        if isinstance(expr, se.Piecewise):
            return all(self._has_coefficient(value) for value, _ in branches(expr))
        if self._equations.is_constant(expr):
            return not names(expr) <= self._compartments
        if isinstance(expr, se.Pow):
            return self._has_coefficient(expr.args[0])
        return all(map(self._has_coefficient, expr.args))

    def _acting_formulas(self) -> list[Expr]:
        """The formulas that decide a run, resolved. A state stands for its initial value."""
        equations = self._equations
        of_events = [formula for event in equations.events.values() for formula in formulas_of(event)]
        return [*equations.system.fluxes, *map(equations.resolve, of_events), *map(se.Symbol, equations.states)]

    def _structure(self, parts: list[Expr]) -> list[Expr]:
        """The constant expressions that are sizes, stoichiometries, exponents or switches."""
        equations = self._equations
        found = [se.Symbol(key) for key in self._compartments]
        for key, changes in equations.changes.items():
            found += [self._definition.quantities[key].conversion, *changes.values()]
        for part in parts:
            if isinstance(part, se.Pow) and names(part.args[0]):  # not exp(x) or 10^x
                found.append(part.args[1])
            elif isinstance(part, types.Equality | types.Unequality):
                found += part.args
        resolved = map(equations.resolve, found)
        return [expr for expr in resolved if names(expr).isdisjoint(equations.continuous)]

    def _behind(self, exprs: Iterable[Expr]) -> set[str]:
        """The ids in some resolved expressions, and all those from which their initial values are computed."""
        found: set[str] = set()
        pending = [name for expr in exprs for name in names(expr)]
        while pending:
            key = pending.pop()
            if key not in found and key in self._initials:
                pending += names(self._initials[key])
            found.add(key)
        return found

    def _has_size(self, key: str) -> bool:
        """Whether a constant has a value of its own that a factor can sensibly change."""
        # An amount that is divided by a compartment's size is still the constant's own.
        follows = key in self._initials and not names(self._initials[key]) <= self._compartments
        value = self._definition.values[key]
        acts_as_zero = value == 0 or (value == 1 and key in self.beside_one)
        return math.isfinite(value) and not follows and not acts_as_zero


def _parts(exprs: Iterable[Expr]) -> Iterator[Expr]:
    """Each operation in some expressions, once."""
    seen: set[Expr] = set()
    pending = list(exprs)
    while pending:
        expr = pending.pop()
        if not expr.is_Symbol and not expr.is_Number and expr not in seen:
            seen.add(expr)
            pending += expr.args
            yield expr


def _is_difference_from_one(expr: Expr) -> bool:
    """Whether an expression is `1 − p` or `p − 1`, for a single id p."""
    if not isinstance(expr, se.Add) or len(expr.args) != 2:
        return False
    first, second = expr.args  # symengine puts the number first
    return first in (ONE, -ONE) and (-first * second).is_Symbol
