"""How many of a network's formulas use each id. That decides whether one can be made local, or be left out."""

from collections import Counter
from collections.abc import Iterable

from morinet.model.expressions import names
from morinet.model.nodes import Quantity, Reaction


def count_mentions(quantities: Iterable[Quantity], reactions: Iterable[Reaction]) -> Counter[str]:
    """Id -> the number of rate laws, initial values and rules in which it occurs."""
    formulas = [reaction.rate for reaction in reactions]
    for quantity in quantities:
        formulas += [expr for expr in (quantity.initial, quantity.rule) if expr is not None and not expr.is_Number]
    return Counter(name for formula in formulas for name in names(formula))
