"""Which terms of a rate law run its reaction forward, and which run it backward.

For a law that makes a species, these are its gains and its losses. Recognition looks for a promoter among
the gains, removing a species' link to itself spares the losses, and a stochastic run draws both separately.

A law is taken apart into terms of one sign each. A negative term runs the reaction backward, unless

- it goes on when the products are used up, as in `5 − 4/(1 + X)`, or
- it only turns a positive term down, as in `V − V·X²/(1 + X²)`.

`a − b·X/(K + X)` with b < a is both saturable decay and partial self-repression. It counts as decay, unless
the way it is written or the rest of the network says otherwise.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import symengine as se

from morinet.model.equations import Equations
from morinet.model.expressions import ZERO, Expr, Value, as_float, names
from morinet.model.laws.fractions import (
    MAX_TERMS,
    factors,
    is_divisor,
    over_one_denominator,
    separate,
    summands,
    without_decay,
)
from morinet.model.laws.probing import Probe, any_levels
from morinet.model.nodes import DNAConformation, Quantity, Reaction
from morinet.model.rounding import branches

_SATURATED = 1e-6  # a saturating factor comes this close to 0 and to its greatest value in the probed states
_ABUNDANT = 1e40  # above every probed level


@dataclass(frozen=True)
class Split:
    """The terms of a law, with the signs that they have in it."""

    forward: tuple[Expr, ...]
    backward: tuple[Expr, ...]

    @property
    def forward_rate(self) -> Expr:
        return se.Add(*self.forward)

    @property
    def backward_rate(self) -> Expr:
        return -se.Add(*self.backward)


class RateLaws:
    """The rate laws of one network, at its present parameter values."""

    def __init__(self, quantities: Mapping[str, Quantity], equations: Equations, value: Value) -> None:
        self.quantities = quantities
        self.equations = equations
        self.probe = Probe(equations, value)
        self._changes: dict[str, dict[str, Expr]] = {}
        for state, changes in equations.changes.items():
            for key, change in changes.items():
                self._changes.setdefault(key, {})[state] = change

    def changes(self, reaction: str) -> dict[str, Expr]:
        """State -> its net stoichiometry in a reaction."""
        return self._changes.get(reaction, {})

    def read(self, reaction: Reaction, formula: Expr | None = None) -> "RateLaw":
        """A reaction's law. `formula` may spell it with some of its rules left as names."""
        return RateLaw(self, reaction, self.equations.resolve(reaction.rate) if formula is None else formula)

    def is_removed_elsewhere(self, species: str, reaction: str) -> bool:
        """Whether another reaction uses a species up. Binding to a promoter only borrows it."""
        return any(
            key != reaction
            and self.probe.sign(change) < 0
            and not any(isinstance(self.quantities[other], DNAConformation) for other in self._changes[key])
            for key, change in self.equations.changes[species].items()
        )


class RateLaw:
    """The rate law of one reaction.

    Attributes
    ----------
    formula : expression
    used, made : set of str
        The species that the reaction lowers and raises when it runs forward.
    """

    def __init__(self, laws: RateLaws, reaction: Reaction, formula: Expr) -> None:
        self._laws = laws
        self._probe = laws.probe
        self._reaction = reaction
        self.formula = formula
        changes = laws.changes(reaction.id)
        self.used = {key for key, change in changes.items() if self._probe.sign(change) < 0}
        self.made = changes.keys() - self.used
        self._changed = set(changes)
        # Each bracket is met again in every bracket around it, and each term beside every other term.
        self._terms_of = cache(self._terms)
        self._values_of = cache(self._probe.values)

    @cached_property
    def split(self) -> Split:
        """The terms for each direction. Where no split has two rates that are never negative, the nearest to it."""
        if self._reaction.promoter is not None or self._fills_a_capacity():
            return Split((self.formula,), ())
        split = self._assign(self._terms_of_whole(self.formula))
        if not self._is_sound(split) and (fraction := over_one_denominator(self.formula)) is not None:
            other = self._assign(self._terms_of_whole(fraction))
            if self._is_sound(other):
                return other
        return split

    @cached_property
    def terms(self) -> list[Expr]:
        """The law as a sum, with the brackets opened that hide a difference."""
        return self._terms_of(self.formula)

    def gains(self, species: str) -> tuple[Expr, ...]:
        """The terms that make one of the species that the reaction changes."""
        return self.split.backward if species in self.used else self.split.forward

    def losses(self, species: str) -> tuple[Expr, ...]:
        """The terms that use it up."""
        return self.split.forward if species in self.used else self.split.backward

    def hides_a_balance(self) -> bool:
        """Whether the reaction can drive one of its own two rates through zero, as `tanh(A − B)` does.

        It would come to rest there, while the molecules that it describes go on reacting in both directions.
        """
        if self._is_one_way or self._is_sound(self.split) or any(map(self._saturates_in_a_free_share, self.terms)):
            return False
        others = {key: any_levels(key)[::-1] for key in self._changed}
        return any(
            np.any(np.sign(self._probe.values(rate)) * np.sign(self._probe.values(rate, others)) < 0)
            for rate in (self.split.forward_rate, self.split.backward_rate)
        )

    def _is_sound(self, split: Split) -> bool:
        return self._is_positive(split.forward) and self._is_positive([-term for term in split.backward])

    def _is_positive(self, terms: Iterable[Expr]) -> bool:
        return self._probe.sign(se.Add(*terms)) > 0

    def _varies(self, expr: Expr) -> bool:
        return not self._laws.equations.is_constant(expr)

    @cached_property
    def _has_other_losses(self) -> bool:
        return all(self._laws.is_removed_elsewhere(key, self._reaction.id) for key in self.made)

    @property
    def _is_one_way(self) -> bool:
        """Whether it is declared irreversible, and need not be the decay of its own products."""
        return not (self._reaction.reversible or self._reaction.is_rate_rule) and self._has_other_losses

    def _fills_a_capacity(self) -> bool:
        """Whether it is a one-way `k·(T − X)`, in which the bracket counts the free share of a total."""
        parts = [part for part in factors(self.formula) if not self._is_volume(part)]
        brackets = [part for part in parts if self._probe.sign(part) <= 0]
        return len(parts) > 1 and len(brackets) == 1 and self._is_free_share(brackets[0]) and self._is_one_way

    def _is_free_share(self, expr: Expr) -> bool:
        """Whether an expression is a constant total less some species."""
        if not isinstance(expr, se.Add) or self._probe.sign(expr) != 0:
            return False
        taken = [term for term in expr.args if self._varies(term)]
        return all(self._probe.sign(term) < 0 and separate(term, self._varies)[1].is_Symbol for term in taken)

    def _saturates_in_a_free_share(self, term: Expr) -> bool:
        """Whether a term is like V·(T − X)/(K + T − X), which is meant only for X up to T."""
        return any(is_divisor(factor) and self._is_free_share(factor.args[0]) for factor in factors(term))

    def _is_volume(self, expr: Expr) -> bool:
        quantity = self._laws.quantities.get(expr.name) if expr.is_Symbol else None
        return quantity is not None and quantity.kind == "compartment"

    # Taking a law apart

    def _terms_of_whole(self, formula: Expr) -> list[Expr]:
        """A law's terms. Where it is one fraction and no loss cancels out of it, decay is divided out."""
        terms = self._terms_of(formula)
        if self.used or len(self.made) != 1 or self._probe.sign(formula) > 0:
            return terms
        (species,) = self.made
        losses = [term for term in terms if self._probe.sign(term) < 0]
        if any(species not in names(separate(term, is_divisor)[1]) for term in losses):
            return terms
        return without_decay(formula, species, self._probe) or terms

    def _terms(self, expr: Expr) -> list[Expr]:
        """Open one bracket at a time, so that what it shares with a denominator cancels before the next is opened."""
        found, pending = [], list(summands(expr))
        most = MAX_TERMS + sum(len(bracket.args) for bracket in expr.atoms(se.Add))
        while pending:
            term = pending.pop()
            opened = self._open_one(term)
            if opened is None:
                found.append(term)
            else:
                pending += [piece for part in opened for piece in summands(part)]
            if len(found) + len(pending) > most:
                return list(summands(expr))
        return found

    def _open_one(self, term: Expr) -> list[Expr] | None:
        if self._saturates_in_a_free_share(term):
            return None
        varying = [factor for factor in factors(term) if self._varies(factor)]
        for factor in varying:
            if isinstance(factor, se.Piecewise):
                parts = self._cases(factor)
            elif isinstance(factor, se.Add) and self._should_open(factor, is_alone=len(varying) == 1):
                parts = list(factor.args)
            else:
                continue
            if len(parts) > 1:
                rest, _ = separate(term, factor.__eq__)
                return [rest * part for part in parts]
        return None

    def _should_open(self, bracket: Expr, is_alone: bool) -> bool:
        """Whether a bracket may hold both gains and losses. Otherwise it only scales its product."""
        terms = self._terms_of(bracket)
        if set(map(self._probe.sign, terms)) in ({1}, {-1}):
            return is_alone
        if self._probe.sign(bracket) == 0:
            return True
        is_complement = len(terms) == 2 and any(term.is_Number and as_float(term) == 1 for term in terms)
        return not is_complement and not names(bracket).isdisjoint(self._changed)

    def _cases(self, piecewise: Expr) -> list[Expr]:
        """Each term of each case, switched off wherever another case holds."""
        cases = branches(piecewise)
        found = [(i, term) for i, (case, _) in enumerate(cases) for term in self._terms(case) if not term.is_zero]
        if all(self._probe.sign(term) > 0 for _, term in found):
            return [piecewise]
        return [
            se.Piecewise(*((term if i == j else ZERO, condition) for j, (_, condition) in enumerate(cases)))
            for i, term in found
        ]

    # Giving each term a direction

    def _assign(self, terms: list[Expr]) -> Split:
        positive, negative, either = ([term for term in terms if self._probe.sign(term) == s] for s in (1, -1, 0))
        forward = positive + either
        if not forward:
            return Split((), tuple(negative))
        forward += [term for term in negative if not self._stops_without(term, self.made)]
        backward = [term for term in negative if term not in forward]

        covers = self._covers(positive) if backward else []
        damping = [term for term in backward if any(self._turns_down(term, cover) for cover in covers)]
        if damping and self._is_positive(forward + damping):
            backward, forward = _move(damping, backward, forward)
        elif either and not self._is_positive(forward):
            abundant = dict.fromkeys(self.made, _ABUNDANT)
            falling = [term for term in either if not np.any(self._probe.values(term, abundant) > 0)]
            forward, backward = _move(falling, forward, backward)

        if backward:
            stray = [term for term in positive if not self._stops_without(term, self.used)]
            if stray and self._is_positive([-term for term in backward + stray]):
                forward, backward = _move(stray, forward, backward)
        return Split(tuple(forward), tuple(backward))

    def _stops_without(self, term: Expr, consumed: set[str]) -> bool:
        """Whether a term can be the rate of a step that uses up these species."""
        return not consumed or any(self._probe.order(term, key) > 0 for key in consumed)

    def _covers(self, positive: list[Expr]) -> list[Expr]:
        """The positive terms, and the sums of those that differ only by a constant factor."""
        alike: dict[Expr, Expr] = {}
        for term in positive:
            constant, varying = separate(term, self._varies)
            alike[varying] = alike.get(varying, ZERO) + constant
        return list(dict.fromkeys([*positive, *(constant * varying for varying, constant in alike.items())]))

    def _turns_down(self, term: Expr, cover: Expr) -> bool:
        """Whether a negative term is a positive one times a factor that saturates at no more than 1."""
        if all(part.is_Symbol or not self._varies(part) for part in (*factors(term), *factors(cover))):
            return False  # mass action, which is usual and quick to see
        if not self.made and not names(term / cover).isdisjoint(self.used):
            return False  # self-activation that is weaker than decay
        with np.errstate(all="ignore"):
            shares = -self._values_of(term) / self._values_of(cover)
        shares = shares[np.isfinite(shares)]
        if not shares.size or shares.max() > 1 + _SATURATED or shares.min() >= _SATURATED * shares.max():
            return False
        is_complete = shares.max() > 1 - _SATURATED
        return is_complete or not self._is_saturable_decay(term, cover)

    def _is_saturable_decay(self, term: Expr, cover: Expr) -> bool:
        if self.used or (self._has_other_losses and self._probe.sign(self.formula) > 0):
            return False
        constant, _ = separate(term, self._varies)
        if any(isinstance(f, se.Add) and len(set(map(self._probe.sign, f.args))) > 1 for f in factors(constant)):
            return False  # a + (b − a)·Hill
        return any(self._probe.order(term, key) == 1 and self._probe.order(cover, key) == 0 for key in self.made)


def _move(terms: list[Expr], source: list[Expr], destination: list[Expr]) -> tuple[list[Expr], list[Expr]]:
    return [term for term in source if term not in terms], destination + terms
