"""The probability `B` that a Boolean rule holds, as a short formula, when each regulator is on independently.

`B` is the sum over the true rows of the rule's table, but those double with each regulator. So the rule's decision
diagram is taken apart instead, into functions that share no variable:

    P(f and g) = P(f) · P(g)
    P(f or g)  = P(f) + P(not f) · P(g)
    P(f)       = Σ P(the upper half of the diagram leads to g) · P(g),  over the nodes g at which the lower half begins

Nothing is subtracted, so a tiny probability keeps all its digits.
"""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

import symengine as se

from morinet.model.expressions import ONE, ZERO, Expr
from morinet.model.promoters.binding import Site
from morinet.model.qualitative.decisions import FALSE, TRUE, Diagram, Function, TooComplex
from morinet.model.qualitative.rules import Rule, names_in

MAX_REGULATORS = 300  # of one gene. A diagram is walked by recursion, which goes two levels deeper with each
# The limits on the work for one rule, and on the mentions of regulators in its formula. The hardest published rules
# need a third of the first, which stands for about five seconds, and a sixth of the second.
_MAX_STEPS = 1_000_000
_MAX_MENTIONS = 30_000


def probability(rule: Rule, sites: Mapping[str, Site]) -> Expr:
    """`B`, given the site of each name. It raises TooComplex if there is no short formula, or none is found."""
    diagram, function = _smallest_diagram(rule)
    return _Formulas(diagram, [sites[name] for name in diagram.names]).of(function).expr


def _smallest_diagram(rule: Rule) -> tuple[Diagram, Function]:
    """The size of a diagram depends on the order of its variables, by factors of up to a hundred in published rules."""
    found: list[tuple[Diagram, Function]] = []
    max_steps = _MAX_STEPS
    for order in _orders(names_in(rule)):
        diagram = Diagram(order, max_steps)
        try:
            found.append((diagram, diagram.read(rule)))
        except TooComplex:
            continue
        max_steps = min(max_steps, 2 * diagram.steps)  # a further order gets twice the work of the best
        diagram.max_steps = diagram.steps + _MAX_STEPS
        if diagram.steps <= 200:  # so small a diagram needs no other order
            break
    if not found:
        raise TooComplex
    return min(found, key=lambda pair: len(pair[0].questions(pair[1])))


def _orders(names: list[str]) -> Iterator[list[str]]:
    """Orders in which names that act together are likely to be neighbours."""
    # A model that was multivalued has names such as X_b1, X_b2 and X_b10 for the levels of one gene.
    width = max(map(len, names), default=0)
    yield sorted(names, key=lambda name: re.sub(r"\d+", lambda digits: digits.group().zfill(width), name))
    yield names


class _Formula(NamedTuple):
    expr: Expr
    mentions: int  # of regulators, when it is written out


class _Formulas:
    """The probabilities of the functions in one diagram."""

    def __init__(self, diagram: Diagram, sites: list[Site]) -> None:
        self._diagram = diagram
        self._sites = sites
        # The same functions are met along very many paths, so each answer is kept.
        self.of = cache(self._of)
        self._factors = cache(self._find_factors)
        self._ways_to = cache(self._find_ways_to)

    def _of(self, function: Function) -> _Formula:
        if function in (FALSE, TRUE):
            return _Formula(ONE if function == TRUE else ZERO, 0)
        variable, if_off, if_on = self._diagram.nodes[function]
        if {if_off, if_on} == {FALSE, TRUE}:
            site = self._sites[variable]
            return _Formula(site.bound if if_on == TRUE else site.free, 1)

        products = [[self.of(factor) for factor in case] for case in self._cases(function)]
        mentions = sum(factor.mentions for product in products for factor in product)
        if mentions > _MAX_MENTIONS:
            raise TooComplex
        return _Formula(se.Add(*(se.Mul(*(factor.expr for factor in product)) for product in products)), mentions)

    def _cases(self, function: Function) -> list[list[Function]]:
        """Ways to satisfy a function that exclude each other. Each is a list of functions that share no variable."""
        diagram = self._diagram
        factors = self._factors(function)
        if len(factors) > 1:
            return [sorted(factors)]

        # The alternatives of an `or` are halved, with the smaller ones first, since the first half is written twice.
        failures = self._factors(diagram.negation(function))
        if len(failures) > 1:
            by_size = sorted(failures, key=lambda failure: (len(diagram.variables(failure)), failure))
            half = len(by_size) // 2
            first_fails, second_fails = diagram.all_of(by_size[:half]), diagram.all_of(by_size[half:])
            return [[diagram.negation(first_fails)], [first_fails, diagram.negation(second_fails)]]

        variables = diagram.variables(function)
        middle, reach = len(variables) // 2, len(variables) // 6  # it is cut where it is narrowest, near the middle
        cuts = sorted(range(middle - reach, middle + reach + 1), key=lambda position: abs(position - middle))
        narrowest = min((self._ways_to(function, variables[cut]) for cut in cuts), key=len)
        return [[way, rest] for rest, way in narrowest.items()]

    def _find_factors(self, function: Function) -> frozenset[Function]:
        """The most functions with no variable in common that must all hold for this one to hold."""
        if function == TRUE:
            return frozenset()
        diagram = self._diagram
        variable, if_off, if_on = diagram.nodes[function]
        if if_off == FALSE:
            return self._factors(if_on) | {diagram.node(variable, FALSE, TRUE)}
        if if_on == FALSE:
            return self._factors(if_off) | {diagram.node(variable, TRUE, FALSE)}
        # What both answers need does not involve this variable. All the rest does.
        off, on = self._factors(if_off), self._factors(if_on)
        if off.isdisjoint(on):
            return frozenset([function])
        return off & on | {diagram.node(variable, diagram.all_of(off - on), diagram.all_of(on - off))}

    def _find_ways_to(self, function: Function, lowest: int) -> dict[Function, Function]:
        """What may be left to hold once the variables from `lowest` up are known -> the condition on those."""
        variable, if_off, if_on = self._diagram.nodes[function]
        if variable < lowest:
            return {} if function == FALSE else {function: TRUE}
        off, on = self._ways_to(if_off, lowest), self._ways_to(if_on, lowest)
        return {rest: self._diagram.node(variable, off.get(rest, FALSE), on.get(rest, FALSE)) for rest in off | on}
