"""How many of a network's formulas use each id. That decides whether one can be made local, or be left out."""

from collections import Counter
from collections.abc import Iterable

import symengine as se

from morinet.model.events import Event, formulas_of
from morinet.model.expressions import Expr, names
from morinet.model.nodes import Quantity, Reaction


def count_mentions(
    quantities: Iterable[Quantity], reactions: Iterable[Reaction], events: Iterable[Event]
) -> Counter[str]:
    """Id -> the number of rate laws, initial values, rules and parts of events in which it occurs."""
    formulas = _formulas(quantities, reactions) + _in_events(events)
    return Counter(name for formula in formulas for name in names(formula))


def is_mentioned(
    key: str, quantities: Iterable[Quantity], reactions: Iterable[Reaction], events: Iterable[Event]
) -> bool:
    """Whether one id occurs in any of those. That is much quicker to find than all the counts."""
    symbol = se.Symbol(key)
    return any(se.has_symbol(formula, symbol) for formula in _formulas(quantities, reactions) + _in_events(events))


def _in_events(events: Iterable[Event]) -> list[Expr]:
    return [part for event in events for part in (*formulas_of(event), *map(se.Symbol, event.assignments))]


def _formulas(quantities: Iterable[Quantity], reactions: Iterable[Reaction]) -> list[Expr]:
    formulas = [reaction.rate for reaction in reactions]
    for quantity in quantities:
        formulas += [expr for expr in (quantity.initial, quantity.rule) if expr is not None and not expr.is_Number]
    return formulas
