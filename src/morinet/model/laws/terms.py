"""Taking a rate law apart into terms that each have one sign, as far as that is possible.

Multiplying everything out would give 2ᵏ terms for a gene with k sites, and would tear a factor such as `1 − Hill`
apart. So only the brackets are opened that may hide both a gain and a loss. In the examples, the law changes X.
"""

from functools import cache

import symengine as se

from morinet.model.expressions import ZERO, Expr, as_float, names
from morinet.model.laws.fractions import MAX_TERMS, factors, is_divisor, separate, summands
from morinet.model.laws.probing import Probe
from morinet.model.rounding import branches


class TermFinder:
    """Finds the terms of formulas, for a reaction that changes the species in `changed`."""

    def __init__(self, probe: Probe, changed: set[str]) -> None:
        self._probe = probe
        self._changed = changed
        self.terms = cache(self._terms)  # each bracket is met again in every bracket around it

    def _terms(self, expr: Expr) -> list[Expr]:
        """An expression as a sum. If opening its brackets would give too many terms, none is opened.

        One bracket is opened at a time, so that what it shares with a denominator cancels before the next is opened:
        `(5·Y − X·(2 + Y))/(2 + Y)` gives `5·Y/(2 + Y)` and `−X`.
        """
        as_written = summands(expr)
        limit = MAX_TERMS + sum(len(bracket.args) for bracket in expr.atoms(se.Add))  # a long law may stay long
        found = []
        pending = list(as_written)
        while pending:
            term = pending.pop()
            opened = self._open_one_bracket(term)
            if opened is None:
                found.append(term)
            else:
                pending += [piece for part in opened for piece in summands(part)]
            if len(found) + len(pending) > limit:
                return list(as_written)
        return found

    def _open_one_bracket(self, term: Expr) -> list[Expr] | None:
        """The parts of a term, with the first bracket opened that should be. None if it has no such bracket."""
        if saturates_in_a_free_fraction(term, self._probe):
            return None
        varying = [factor for factor in factors(term) if self._probe.varies(factor)]
        for factor in varying:
            if isinstance(factor, se.Piecewise):
                parts = self._cases(factor)
            elif isinstance(factor, se.Add) and self._should_open(factor, is_alone=len(varying) == 1):
                parts = list(factor.args)
            else:
                continue
            if len(parts) > 1:
                others = se.Mul(*(other for other in factors(term) if other != factor))
                return [others * part for part in parts]
        return None

    def _should_open(self, bracket: Expr, is_alone: bool) -> bool:
        """Whether to multiply a bracket out. `is_alone` says that all other factors of its term are constant."""
        terms = self.terms(bracket)
        # Terms of one sign hide no difference. 2·(Y + Z) is opened, which costs nothing, but X·(Y + Z) is not.
        if set(map(self._probe.sign, terms)) in ({1}, {-1}):
            return is_alone
        # A bracket that can have either sign holds a gain and a loss: Y·(2 − X).
        if self._probe.sign(bracket) == 0:
            return True
        # One minus a fraction is a factor of regulation, and only scales its term: 5·(1 − 0.8·X/(1 + X)).
        if len(terms) == 2 and any(term.is_Number and as_float(term) == 1 for term in terms):
            return False
        # Another difference of one sign may hold a loss only if X is in it: Y·(2 − X/(1 + X)), not X·(2 − Y/(1 + Y)).
        return not names(bracket).isdisjoint(self._changed)

    def _cases(self, piecewise: Expr) -> list[Expr]:
        """Each term of each case, switched off wherever another case holds.

        `piecewise(2 − X, Y < 1, 0)` gives `piecewise(2, Y < 1, 0)` and `piecewise(−X, Y < 1, 0)`. Cases that have
        only positive terms stay together.
        """
        cases = branches(piecewise)
        found = []
        for position, (value, _) in enumerate(cases):
            found += [(position, term) for term in self._terms(value) if not term.is_zero]
        if all(self._probe.sign(term) > 0 for _, term in found):
            return [piecewise]

        def only_in_case(position: int, term: Expr) -> Expr:
            return se.Piecewise(*((term if i == position else ZERO, test) for i, (_, test) in enumerate(cases)))

        return [only_in_case(position, term) for position, term in found]


def is_free_fraction(expr: Expr, probe: Probe) -> bool:
    """Whether an expression is a constant total less some species, like `T − X`.

    Models write the inactive form of a protein this way. It is meant only for X up to T, where it is never negative.
    """
    if not isinstance(expr, se.Add) or probe.sign(expr) != 0:
        return False

    def takes_away_a_species(term: Expr) -> bool:
        return probe.sign(term) < 0 and separate(term, probe.varies).chosen.is_Symbol

    return all(takes_away_a_species(term) for term in expr.args if probe.varies(term))


def saturates_in_a_free_fraction(term: Expr, probe: Probe) -> bool:
    """Whether a term is like `V·(T − X)/(K + T − X)`. That is one enzyme's rate, and no difference of two."""
    return any(is_divisor(factor) and is_free_fraction(factor.args[0], probe) for factor in factors(term))
