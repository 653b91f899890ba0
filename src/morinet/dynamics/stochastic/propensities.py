"""A network as whole molecules, and as one-way steps with a propensity each."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import symengine as se

from morinet.errors import ModelError, listing
from morinet.model.expressions import ONE, ZERO, Expr, as_float, names, number, power, substitute
from morinet.model.formula import show
from morinet.model.laws.fractions import factors, separate
from morinet.model.laws.splitting import RateLaw
from morinet.model.network import Network, definition_of
from morinet.model.nodes import Reaction, amount_factor
from morinet.model.rounding import ROUNDING, magnitude, rounded
from morinet.numerics.arrays import Array

_QUOTED = 200  # characters of a law in a message


@dataclass(frozen=True)
class Step:
    """One direction of a reaction.

    Attributes
    ----------
    title : str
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


class Molecules:
    """A network with `per_amount` molecules in each unit of amount.

    Attributes
    ----------
    per_level : dict
        Species id -> molecules for each unit of its value, which includes its volume if it is a concentration.
    steps : list of Step
    """

    def __init__(self, network: Network, per_amount: float) -> None:
        self._network = network
        self._per_amount = per_amount
        self._laws = definition_of(network).rate_laws()
        self._probe = self._laws.probe
        self.per_level = {key: per_amount * self._volume(key) for key in network.species}
        self.steps = [step for reaction in network.reactions.values() for step in self._steps(reaction)]

    def count(self, levels: Array) -> Array:
        """The molecules, not yet rounded, at levels in the order of the network's species."""
        return levels * np.array(list(self.per_level.values()))

    def _volume(self, key: str) -> float:
        quantity = definition_of(self._network).quantities[key]
        volume = self._probe.value(amount_factor(quantity))
        if quantity.kind == "compartment" or not 0 < volume < math.inf:
            name = key if quantity.kind == "compartment" else quantity.compartment
            raise ModelError(f"Molecules are counted in a constant volume. Give {name} a constant size above zero.")
        return volume

    def _steps(self, reaction: Reaction) -> Iterator[Step]:
        changes = self._whole(reaction, self._laws.changes(reaction.id))
        if not changes:
            return
        reactants, products = self._whole(reaction, reaction.reactants), self._whole(reaction, reaction.products)
        # A rate rule is in level per time, and a reaction in amount per time.
        scale = self.per_level[next(iter(changes))] if reaction.is_rate_rule else self._per_amount
        forward, backward = self._rates(reaction, reactants, products)
        directions = [
            (reaction.title, forward, reactants, changes),
            (f"the backward step of {reaction.title}", backward, products, {k: -n for k, n in changes.items()}),
        ]
        for title, rate, needed, added in directions:
            propensity = self._in_molecules(number(scale) * rate)
            if propensity.is_zero:
                continue
            if propensity.is_Number and not math.isfinite(as_float(propensity)):
                raise ModelError(f"The propensity of {title} is undefined or infinite. Look for a division by zero.")
            is_safe = _is_never_negative(propensity) and _waits_for_molecules(propensity, needed, added)
            for key, n in needed.items():
                if n > 1 and self._probe.order(rate, key) >= n and not self._needs_several(rate, key, n):
                    propensity = _without_replacement(propensity, key, n)
            rounding = ZERO if is_safe else ROUNDING * magnitude(propensity)
            yield Step(title, added, propensity, rounding, is_safe)

    def _whole(self, reaction: Reaction, stoichiometries: Mapping[str, Expr]) -> dict[str, int]:
        """The numbers of molecules that stoichiometries stand for."""
        result = {}
        for key in filter(self.per_level.__contains__, stoichiometries):
            conversion = ONE if reaction.is_rate_rule else definition_of(self._network).quantities[key].conversion
            count = self._probe.value(stoichiometries[key] * conversion)
            if not count.is_integer():
                raise ModelError(
                    f"In {reaction.title}, {key} needs a constant, whole stoichiometry to be counted in molecules."
                )
            if count:
                result[key] = int(count)
        return result

    def _rates(self, reaction: Reaction, reactants: dict[str, int], products: dict[str, int]) -> tuple[Expr, Expr]:
        """The forward and the backward rate, in the units of the law."""
        law = self._laws.read(reaction)
        if (rate := self._already_counted(law, reactants)) is not None:
            return rate[0], -rate[1]
        if (rate := self._already_counted(law, products)) is not None:
            return rate[1], -rate[0]
        if law.hides_a_balance():
            raise ModelError(
                f"The law of {reaction.title}, {show(law.formula)[:_QUOTED]}, changes its sign with "
                f"{listing(sorted(names(law.formula) & (law.used | law.made)))}, but is no difference of a forward and "
                "a backward propensity that are never negative. Write it as two reactions, each with its own rate."
            )
        return law.split.forward_rate, law.split.backward_rate

    def _already_counted(self, law: RateLaw, side: dict[str, int]) -> tuple[Expr, Expr] | None:
        """The part of a law that is written for whole molecules, as in k·A·(A − 1)/2, and the rest."""
        for key, n in side.items():
            if n > 1:
                counted = [term for term in law.terms if self._probe.order(term, key) > 0]
                signs = set(map(self._probe.sign, counted))
                if len(signs) > 1 and self._needs_several(se.Add(*counted), key, n):
                    return se.Add(*counted), se.Add(*(term for term in law.terms if term not in counted))
        return None

    def _needs_several(self, rate: Expr, key: str, n: int) -> bool:
        """Whether a rate is zero with fewer than n molecules of a species."""
        levels = (count / self.per_level[key] for count in range(1, n))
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
        return exponent.is_Number and _is_never_negative(base) and (as_float(exponent) > 0 or _has_constant(base))
    return expr.is_Symbol or (expr.is_Number and 0 < as_float(expr) < math.inf)


def _has_constant(expr: Expr) -> bool:
    """Whether an expression without minus signs stays above zero when all counts are zero."""
    return as_float(substitute(expr, dict.fromkeys(names(expr), ZERO))) > 0


def _waits_for_molecules(propensity: Expr, needed: Mapping[str, int], changes: Mapping[str, int]) -> bool:
    """Whether each count that a step lowers is a factor of its propensity, as often as the step needs it."""
    orders = {}
    for factor in factors(propensity):
        base, exponent = factor.args if isinstance(factor, se.Pow) else (factor, ONE)
        orders[base] = as_float(exponent)
    return all(orders.get(se.Symbol(key), 0) >= needed.get(key, 0) >= -n for key, n in changes.items() if n < 0)


def _without_replacement(propensity: Expr, key: str, n: int) -> Expr:
    """Turn the xⁿ in a propensity into x(x − 1)…(x − n + 1), since a molecule cannot react with itself."""
    count = se.Symbol(key)
    corrected = propensity * se.Mul(*((count - k) / count for k in range(1, n)))
    return se.Piecewise((corrected, count >= n), (ZERO, True))
