"""A network as whole molecules, and as one-way steps with a propensity each."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import symengine as se

from morinet.errors import ModelError, warn
from morinet.model.expressions import ONE, ZERO, Expr, as_float, names, number, power, substitute
from morinet.model.laws.fractions import factors, separate, summands
from morinet.model.laws.splitting import RateLaw
from morinet.model.laws.terms import is_free_fraction
from morinet.model.network import Network, definition_of
from morinet.model.nodes import Reaction, amount_factor
from morinet.model.rounding import ROUNDING, magnitude, rounded
from morinet.numerics.arrays import Array


@dataclass(frozen=True)
class Step:
    """One direction of a reaction.

    Attributes
    ----------
    title : str
        What a message calls it.
    changes : dict
        Species id -> the molecules that one event adds.
    propensity : expression
        Events per time. In it, a species' id stands for its number of molecules.
    rounding : expression
        How far from zero the propensity may be and still count as zero, as a saturated 1 − Hill does.
    is_safe : bool
        Whether its form shows that the propensity is valid in every state.
    """

    title: str
    changes: Mapping[str, int]
    propensity: Expr
    rounding: Expr
    is_safe: bool


class _Parts(NamedTuple):
    """A law as the sum of two parts."""

    counted: Expr  # it is written for whole molecules, as k·A·(A − 1)/2 is
    rest: Expr


class Molecules:
    """A network with `per_amount` molecules in each unit of amount.

    Attributes
    ----------
    per_level : dict
        Species id -> molecules for each unit of its value, which includes its volume if it is a concentration.
    steps : list of Step
        One or two for each reaction that changes anything.
    """

    def __init__(self, network: Network, per_amount: float) -> None:
        self._definition = definition_of(network)
        self._naming = self._definition.naming
        self._per_amount = per_amount
        self._laws = self._definition.rate_laws()
        self._probe = self._laws.probe
        self.per_level = {key: per_amount * self._volume(key) for key in network.species}
        self.steps = [step for reaction in network.reactions.values() for step in self._steps(reaction)]

    def count(self, levels: Array) -> Array:
        """The molecules, not yet rounded, at levels in the order of the network's species."""
        return levels * np.array(list(self.per_level.values()))

    def _volume(self, key: str) -> float:
        quantity = self._definition.quantities[key]
        volume = self._probe.value(amount_factor(quantity))
        if quantity.kind == "compartment" or not 0 < volume < math.inf:
            name = self._naming.shown(key if quantity.kind == "compartment" else str(quantity.compartment))
            raise ModelError(f"Molecules are counted in a constant volume. Give {name} a constant size above zero.")
        return volume

    def _steps(self, reaction: Reaction) -> Iterator[Step]:
        """The forward and the backward step of a reaction, except for one whose propensity is zero."""
        changes = self._whole_counts(reaction, self._laws.changes(reaction.id))
        if not changes:
            return
        reactants = self._whole_counts(reaction, reaction.reactants)
        products = self._whole_counts(reaction, reaction.products)
        if reaction.is_rate_rule:  # its law is in level per time, and that of a reaction in amount per time
            (variable,) = changes
            per_unit = self.per_level[variable]
        else:
            per_unit = self._per_amount
        forward, backward = self._rates(reaction, reactants, products)
        undone = {key: -change for key, change in changes.items()}
        for step in (
            self._step(reaction.title, forward, per_unit, reactants, changes),
            self._step(f"the backward step of {reaction.title}", backward, per_unit, products, undone),
        ):
            if step is not None:
                yield step

    def _step(
        self, title: str, rate: Expr, per_unit: float, needed: dict[str, int], changes: dict[str, int]
    ) -> Step | None:
        """The step that takes the `needed` molecules, with `per_unit` events for each unit of its rate."""
        propensity = self._in_molecules(number(per_unit) * rate)
        if propensity.is_zero:
            return None
        if propensity.is_Number and not math.isfinite(as_float(propensity)):
            law = self._naming.title(title)
            raise ModelError(f"The propensity of {law} is undefined or infinite. Look for a division by zero.")
        is_safe = _is_never_negative(propensity) and _waits_for_molecules(propensity, needed, changes)
        for key, count in needed.items():
            is_plain_power = count > 1 and self._probe.order(rate, key) >= count
            if is_plain_power and not self._is_zero_with_fewer(rate, key, count):
                propensity = _without_replacement(propensity, key, count)
        rounding = ZERO if is_safe else ROUNDING * magnitude(propensity)
        return Step(title, changes, propensity, rounding, is_safe)

    def _whole_counts(self, reaction: Reaction, stoichiometries: Mapping[str, Expr]) -> dict[str, int]:
        """The numbers of molecules that stoichiometries stand for. Species that never change are left out."""
        result = {}
        for key, stoichiometry in stoichiometries.items():
            if key not in self.per_level:
                continue
            conversion = ONE if reaction.is_rate_rule else self._definition.quantities[key].conversion
            count = self._probe.value(stoichiometry * conversion)
            if not count.is_integer():
                raise ModelError(
                    f"In {self._naming.title(reaction.title)}, {self._naming.label(key)} needs a constant, whole "
                    "stoichiometry to be counted in molecules."
                )
            if count:
                result[key] = int(count)
        return result

    def _rates(self, reaction: Reaction, reactants: dict[str, int], products: dict[str, int]) -> tuple[Expr, Expr]:
        """The forward and the backward rate, in the units of the law."""
        law = self._laws.read(reaction)
        if law.is_irreversible:
            if law.may_hide_turnover():
                title, formula = self._naming.title(reaction.title), self._naming.quoted(law.formula)
                warn(
                    f"The law of {title}, {formula}, runs as one step, since the reaction is irreversible. "
                    "If its negative terms stand for the opposite step, such as a decay, the noise is too low: declare "
                    "the reaction reversible (-> in Antimony). To confirm one step, write the law as max(0, ...)."
                )
            return law.formula, ZERO
        # A part that counts molecules has terms of both signs, which must not be taken for a gain and a loss.
        parts = self._counted_part(law, reactants) or self._part_in_free_shares(law)
        if parts is not None:
            return parts.counted, -parts.rest
        parts = self._counted_part(law, products)
        if parts is not None:
            return parts.rest, -parts.counted
        if law.hides_a_balance():
            formula = self._naming.quoted(law.formula)
            species = self._naming.listing(sorted(names(law.formula) & (law.used | law.made)))
            raise ModelError(
                f"The law of {self._naming.title(reaction.title)}, {formula}, changes its sign with {species}, but is "
                "no difference of a forward and a backward propensity that are never negative. Write it as two "
                "reactions, each with its own rate."
            )
        return law.split.forward_rate, law.split.backward_rate

    def _part_in_free_shares(self, law: RateLaw) -> _Parts | None:
        """Split off a forward rate such as `k·(A₀ − C)·(B₀ − C)`, in which what is left of each reactant is a bracket.

        Multiplied out, its `k·C²` would be a gain. The rest of the law must be a backward rate, or zero.
        """
        probe = self._probe
        scale, balance = separate(law.formula, probe.varies)  # a volume may stand before the whole difference
        terms = [scale * term for term in summands(balance)]

        def is_such(term: Expr) -> bool:
            others, shares = separate(term, lambda part: is_free_fraction(part, probe) and bool(names(part) & law.made))
            return len(factors(shares)) > 1 and probe.sign(others) > 0

        forward = [term for term in terms if is_such(term)]
        rest = [term for term in terms if term not in forward]
        if forward and all(probe.sign(term) < 0 for term in rest):
            return _Parts(se.Add(*forward), se.Add(*rest))
        return None

    def _counted_part(self, law: RateLaw, side: dict[str, int]) -> _Parts | None:
        """Split off the part of a law, if any, that already counts the molecules on one side of its reaction."""
        for key, count in side.items():
            if count <= 1:
                continue
            counted = [term for term in law.terms if self._probe.order(term, key) > 0]
            signs = {self._probe.sign(term) for term in counted}
            if len(signs) > 1 and self._is_zero_with_fewer(se.Add(*counted), key, count):
                rest = [term for term in law.terms if term not in counted]
                return _Parts(se.Add(*counted), se.Add(*rest))
        return None

    def _is_zero_with_fewer(self, rate: Expr, key: str, count: int) -> bool:
        """Whether a rate is zero where a species has some molecules, but fewer than `count`."""
        levels = [fewer / self.per_level[key] for fewer in range(1, count)]
        return not any(np.any(np.abs(self._probe.values(rate, {key: level})) > 0) for level in levels)

    def _in_molecules(self, expr: Expr) -> Expr:
        """Put in numbers for the constants, and counts for the levels."""
        if not self._varies(expr):
            return number(rounded(expr, self._probe.value))
        if isinstance(expr, se.Mul):
            constant, varying = separate(expr, self._varies)
            return se.Mul(self._in_molecules(constant), *map(self._in_molecules, factors(varying)))
        if isinstance(expr, se.Add):
            return se.Add(*map(self._in_molecules, expr.args))
        if isinstance(expr, se.Pow):
            return power(*map(self._in_molecules, expr.args))
        if expr.is_Symbol:
            return expr * number(1 / self.per_level[expr.name])
        return substitute(expr, {key: self._in_molecules(se.Symbol(key)) for key in names(expr)})

    def _varies(self, expr: Expr) -> bool:
        return not names(expr).isdisjoint(self.per_level)


def _is_never_negative(expr: Expr) -> bool:
    """Whether an expression in counts has no minus sign, and divides only by what is above zero."""
    if isinstance(expr, se.Add | se.Mul):
        return all(map(_is_never_negative, expr.args))
    if isinstance(expr, se.Pow):
        base, exponent = expr.args
        if not (exponent.is_Number and _is_never_negative(base)):
            return False
        return as_float(exponent) > 0 or _is_positive_at_zero(base)
    return expr.is_Symbol or (expr.is_Number and 0 < as_float(expr) < math.inf)


def _is_positive_at_zero(expr: Expr) -> bool:
    """Whether an expression without minus signs stays above zero when all counts are zero."""
    return as_float(substitute(expr, dict.fromkeys(names(expr), ZERO))) > 0


def _waits_for_molecules(propensity: Expr, needed: Mapping[str, int], changes: Mapping[str, int]) -> bool:
    """Whether each count that a step lowers is a factor of its propensity, as often as the step needs it."""
    orders = {}
    for factor in factors(propensity):
        base, exponent = factor.args if isinstance(factor, se.Pow) else (factor, ONE)
        orders[base] = as_float(exponent)
    lowered = {key: -change for key, change in changes.items() if change < 0}
    return all(orders.get(se.Symbol(key), 0) >= needed.get(key, 0) >= loss for key, loss in lowered.items())


def _without_replacement(propensity: Expr, key: str, needed: int) -> Expr:
    """Turn the xⁿ in a propensity into x(x − 1)…(x − n + 1), since a molecule cannot react with itself."""
    count = se.Symbol(key)
    corrected = propensity * se.Mul(*((count - taken) / count for taken in range(1, needed)))
    return se.Piecewise((corrected, count >= needed), (ZERO, True))
