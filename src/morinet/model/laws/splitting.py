"""Which terms of a rate law run its reaction forward, and which run it backward.

For a law that makes a species, these are its gains and its losses. Recognition looks for a promoter among
the gains, removing a species' link to itself spares the losses, and a stochastic run draws both separately unless
the reaction is irreversible.

A law is taken apart into terms of one sign each. A negative term runs the reaction backward, unless

- it goes on when the products are used up, as in `5 − 4/(1 + X)`, or
- it only turns a positive term down, as in `V − V·X²/(1 + X²)`.

`a − b·X/(K + X)` with b < a is both saturable decay and partial self-repression. It counts as decay, unless
the way it is written or the rest of the network says otherwise.

`RateLaw.split` is the way in, and `RateLaw._assign` applies the rules. Each example is a law that makes X, unless
it says otherwise. Y is another species.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import symengine as se

from morinet.model.equations import Equations
from morinet.model.expressions import ZERO, ConstantValue, Expr, names
from morinet.model.laws.fractions import factors, is_divisor, over_one_denominator, separate, without_decay
from morinet.model.laws.probing import Probe, any_levels
from morinet.model.laws.terms import TermFinder, is_free_fraction, saturates_in_a_free_fraction
from morinet.model.nodes import DNAConformation, Quantity, Reaction

_SATURATED = 1e-6  # a saturating factor comes this close to 0 and to its greatest value in the probed states
_ABUNDANT = 1e40  # a level above every probed one, at which a term shows what it does in the end


@dataclass(frozen=True)
class Split:
    """The terms of a law by direction. They keep the signs that they have in the law, so together they sum to it."""

    forward: tuple[Expr, ...]
    backward: tuple[Expr, ...]

    @property
    def forward_rate(self) -> Expr:
        return se.Add(*self.forward)

    @property
    def backward_rate(self) -> Expr:
        return -se.Add(*self.backward)

    def moved_forward(self, terms: list[Expr]) -> "Split":
        return Split((*self.forward, *terms), tuple(term for term in self.backward if term not in terms))

    def moved_backward(self, terms: list[Expr]) -> "Split":
        return Split(tuple(term for term in self.forward if term not in terms), (*self.backward, *terms))


class RateLaws:
    """The rate laws of one network, at its present parameter values."""

    def __init__(self, quantities: Mapping[str, Quantity], equations: Equations, value: ConstantValue) -> None:
        self.quantities = quantities
        self.equations = equations
        self.probe = Probe(equations, value)
        self._changes: dict[str, dict[str, Expr]] = {}
        for state, by_reaction in equations.changes.items():
            for reaction, change in by_reaction.items():
                self._changes.setdefault(reaction, {})[state] = change

    def changes(self, reaction: str) -> dict[str, Expr]:
        """State -> its net stoichiometry in a reaction."""
        return self._changes.get(reaction, {})

    def read(self, reaction: Reaction, formula: Expr | None = None) -> "RateLaw":
        """A reaction's law. `formula` may spell it with some of its rules left as names."""
        return RateLaw(self, reaction, self.equations.resolve(reaction.rate) if formula is None else formula)

    def is_removed_elsewhere(self, species: str, reaction: str) -> bool:
        """Whether another reaction uses a species up. Binding to a promoter only borrows it."""
        return any(
            other != reaction and self.probe.sign(change) < 0 and not self._changes_dna(other)
            for other, change in self.equations.changes[species].items()
        )

    def is_made_elsewhere(self, species: str, reaction: str) -> bool:
        """Whether another reaction makes a species."""
        changes = self.equations.changes[species]
        return any(other != reaction and self.probe.sign(change) > 0 for other, change in changes.items())

    def _changes_dna(self, reaction: str) -> bool:
        return any(isinstance(self.quantities[key], DNAConformation) for key in self._changes[reaction])


class RateLaw:
    """The rate law of one reaction.

    Attributes
    ----------
    formula : expression
        The law, with its rules written out.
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
        self._finder = TermFinder(self._probe, set(changes))
        self._values_of = cache(self._probe.values)  # each term is compared with every other

    @cached_property
    def split(self) -> Split:
        """The terms for each direction. Where no split has two rates that are never negative, the nearest to it."""
        if self._reaction.promoter is not None or self._fills_a_capacity():
            return Split((self.formula,), ())
        as_written = self._assign(self._terms_with_decay(self.formula))
        if self._is_sound(as_written):
            return as_written
        # 3/(1 + X) − 1 has no sound split, but its other spelling (2 − X)/(1 + X) has.
        fraction = over_one_denominator(self.formula)
        if fraction is None:
            return as_written
        as_fraction = self._assign(self._terms_with_decay(fraction))
        return as_fraction if self._is_sound(as_fraction) else as_written

    @property
    def terms(self) -> list[Expr]:
        """The law as a sum, with the brackets opened that hide a difference."""
        return self._finder.terms(self.formula)

    def gains(self, species: str) -> tuple[Expr, ...]:
        """The terms that make one of the species that the reaction changes."""
        return self.split.backward if species in self.used else self.split.forward

    def losses(self, species: str) -> tuple[Expr, ...]:
        """The terms that use it up."""
        return self.split.forward if species in self.used else self.split.backward

    @cached_property
    def is_irreversible(self) -> bool:
        """Whether it is declared irreversible, and its law does not plainly contradict that.

        Many files leave the flag off for `A → B` at `k·A − r·B`, or give a removal as a negative production.
        """
        if self._reaction.reversible or self._reaction.is_rate_rule:
            return False
        sign = self._probe.sign(self.formula)
        return sign > 0 or (sign == 0 and not self._has_reverse_term())

    def may_hide_turnover(self) -> bool:
        """Whether an irreversible law could be a gain less a loss, as `10 − X` is if nothing else removes X."""
        if self._probe.sign(self.formula) > 0:
            return False
        if self.made:
            is_undone = self._has_other_losses
        else:
            is_undone = all(self._laws.is_made_elsewhere(key, self._reaction.id) for key in self.used)
        run_out = dict.fromkeys(self.made, _ABUNDANT) | dict.fromkeys(self.used, 0.0)
        if is_undone or not np.any(self._probe.values(self.formula, run_out) < 0):
            return False
        return bool(self.split.backward) and self._is_sound(self.split)

    def hides_a_balance(self) -> bool:
        """Whether the reaction can drive one of its own two rates through zero, as `Y → X` at `tanh(Y − X)` does.

        It would come to rest there, while the molecules that it describes go on reacting in both directions.
        """
        if self._is_sound(self.split):
            return False
        if any(saturates_in_a_free_fraction(term, self._probe) for term in self.terms):
            return False
        # Give the reaction's own species other levels, keep all the rest, and see whether a rate changes its sign.
        other_levels = {key: any_levels(key)[::-1] for key in self.used | self.made}
        for rate in (self.split.forward_rate, self.split.backward_rate):
            if np.any(np.sign(self._probe.values(rate)) * np.sign(self._probe.values(rate, other_levels)) < 0):
                return True
        return False

    # What kind of law it is

    def _is_sound(self, split: Split) -> bool:
        """Whether neither rate is ever negative."""
        return self._is_never_negative(split.forward) and self._is_never_positive(split.backward)

    def _is_never_negative(self, terms: Iterable[Expr]) -> bool:
        return self._probe.sign(se.Add(*terms)) > 0

    def _is_never_positive(self, terms: Iterable[Expr]) -> bool:
        return self._is_never_negative(-term for term in terms)

    @cached_property
    def _has_other_losses(self) -> bool:
        """Whether other reactions remove all that it makes, so that its law need not hold their decay."""
        return all(self._laws.is_removed_elsewhere(key, self._reaction.id) for key in self.made)

    def _has_reverse_term(self) -> bool:
        """Whether each positive term needs the reactants, while a negative one needs the products instead."""
        if not self.used or not self.made:
            return False
        without_reactants = [term for term in self.terms if not self._stops_without(term, self.used)]
        return bool(without_reactants) and all(
            self._probe.sign(term) < 0 and self._stops_without(term, self.made) for term in without_reactants
        )

    def _fills_a_capacity(self) -> bool:
        """Whether it is a one-way `k·(T − X)`. That activates the free part of a total, and `k·X` is no loss."""
        parts = [factor for factor in factors(self.formula) if not self._is_volume(factor)]
        not_positive = [factor for factor in parts if self._probe.sign(factor) <= 0]
        if len(parts) < 2 or len(not_positive) != 1:
            return False
        is_one_way = not (self._reaction.reversible or self._reaction.is_rate_rule) and self._has_other_losses
        return is_free_fraction(not_positive[0], self._probe) and is_one_way

    def _is_volume(self, expr: Expr) -> bool:
        quantity = self._laws.quantities.get(expr.name) if expr.is_Symbol else None
        return quantity is not None and quantity.kind == "compartment"

    def _terms_with_decay(self, formula: Expr) -> list[Expr]:
        """A whole law's terms. Where its decay hides in a fraction, as in `(X − X²)/(1 + X)`, that is divided out."""
        terms = self._finder.terms(formula)
        makes_one_species = not self.used and len(self.made) == 1
        if not makes_one_species or self._probe.sign(formula) > 0:
            return terms
        (species,) = self.made
        losses = [term for term in terms if self._probe.sign(term) < 0]
        if any(species not in names(separate(loss, is_divisor).chosen) for loss in losses):
            return terms  # a loss stands outside the fraction already
        divided = without_decay(formula, species, self._probe)
        return terms if divided is None else divided

    # Giving each term a direction

    def _assign(self, terms: list[Expr]) -> Split:
        """Give each term the direction of its sign, and then correct that by four rules."""
        positive = [term for term in terms if self._probe.sign(term) > 0]
        negative = [term for term in terms if self._probe.sign(term) < 0]
        either = [term for term in terms if self._probe.sign(term) == 0]
        split = Split((*positive, *either), tuple(negative))
        if not split.forward:
            return split

        # 1. A loss must stop when no product is left. So the second term of 5 − 4/(1 + X) is part of the gain.
        split = split.moved_forward([term for term in negative if not self._stops_without(term, self.made)])

        repressing = self._repressing(split.backward, positive)
        if repressing and self._is_never_negative([*split.forward, *repressing]):
            # 2. A term that only turns a gain down is part of it, as in 5 − 4·X²/(1 + X²).
            split = split.moved_forward(repressing)
        elif either and not self._is_never_negative(split.forward):
            # 3. A term of either sign is a loss if it removes an abundant product, as in 1 − X·ln(X).
            abundant = dict.fromkeys(self.made, _ABUNDANT)
            falling = [term for term in either if not np.any(self._probe.values(term, abundant) > 0)]
            split = split.moved_backward(falling)

        # 4. The mirror of rule 1: a forward term must stop when no reactant is left. In a law that removes X, the
        # last term of X − 5 + 4/(1 + X) is part of the backward rate, which makes X.
        if split.backward:
            unstopped = [term for term in positive if not self._stops_without(term, self.used)]
            if unstopped and self._is_never_positive([*split.backward, *unstopped]):
                split = split.moved_backward(unstopped)
        return split

    def _stops_without(self, term: Expr, consumed: set[str]) -> bool:
        """Whether a term can be the rate of a step that uses up these species, since it vanishes with one of them."""
        return not consumed or any(self._probe.order(term, key) > 0 for key in consumed)

    def _repressing(self, negative: tuple[Expr, ...], positive: list[Expr]) -> list[Expr]:
        """The negative terms that turn down a positive term, or a sum of those that differ by a constant factor.

        The sums are needed for `a + b − 3·X²/(1 + X²)` with a = b = 2, where neither a nor b alone is large enough.
        """
        if not negative:
            return []
        summed: dict[Expr, Expr] = {}  # the varying part of some terms -> the sum of their constant factors
        for term in positive:
            constant, varying = separate(term, self._probe.varies)
            summed[varying] = summed.get(varying, ZERO) + constant
        gains = dict.fromkeys([*positive, *(constant * varying for varying, constant in summed.items())])
        return [term for term in negative if any(self._turns_down(term, gain) for gain in gains)]

    def _turns_down(self, term: Expr, gain: Expr) -> bool:
        """Whether a negative term takes away a fraction of a positive one, which rises from 0 to no more than 1."""
        # Mass action, as in 2 − X, does not saturate. It is usual, and quick to see.
        if all(factor.is_Symbol or not self._probe.varies(factor) for factor in (*factors(term), *factors(gain))):
            return False
        # In a law that removes X, the second term of X − 0.5·X/(1 + X) is self-activation that is weaker than decay.
        if not self.made and not names(term / gain).isdisjoint(self.used):
            return False
        with np.errstate(all="ignore"):
            ratios = -self._values_of(term) / self._values_of(gain)
        ratios = ratios[np.isfinite(ratios)]
        if not ratios.size:
            return False
        # It can outweigh the gain, as in 1 − 2·X²/(1 + X²).
        if ratios.max() > 1 + _SATURATED:
            return False
        # It never lets go, as in 4·X/(1 + X) − X/(2 + X), where the ratio stays between 1/8 and 1/4.
        if ratios.min() >= _SATURATED * ratios.max():
            return False
        # It can just switch the gain off, as in 5 − 5·X/(1 + X). Decay would match the gain only by chance.
        if ratios.max() > 1 - _SATURATED:
            return True
        return not self._is_saturable_decay(term, gain)

    def _is_saturable_decay(self, term: Expr, gain: Expr) -> bool:
        """Whether a term that could be partial repression is better read as decay, as in `5 − 4·X/(1 + X)`."""
        # A reaction that turns Y into X is no place for the decay of X.
        if self.used:
            return False
        # Another reaction is the decay, and this law never removes anything.
        if self._has_other_losses and self._probe.sign(self.formula) > 0:
            return False
        # The modeller wrote a + (b − a)·X/(1 + X), which moves the gain from a to b.
        constant = separate(term, self._probe.varies).others
        if any(map(self._is_difference, factors(constant))):
            return False
        # Michaelis-Menten decay is of first order in a scarce X, beside a gain that goes on without X.
        return any(self._probe.order(term, key) == 1 and self._probe.order(gain, key) == 0 for key in self.made)

    def _is_difference(self, expr: Expr) -> bool:
        return isinstance(expr, se.Add) and len(set(map(self._probe.sign, expr.args))) > 1
