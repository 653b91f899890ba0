"""The Hill function, which logical models and wiring diagrams share."""

from typing import NamedTuple

import symengine as se

from morinet.model.expressions import Expr


class Site(NamedTuple):
    """The probabilities that a regulator's site is free, and that it is bound."""

    free: Expr
    bound: Expr


def site(regulator: str, threshold: str, hill: str) -> Site:
    """`1/(1 + u)` and `u/(1 + u)`, with `u = (regulator/threshold)^hill`. The arguments are ids.

    Each is written as one factor between 0 and 1, so that even `u = ∞` does no harm. In a product, the fractions
    `u/(1 + u)` would merge into one, whose two halves overflow in a gene with many regulators.
    """
    weight = (se.Symbol(regulator) / se.Symbol(threshold)) ** se.Symbol(hill)
    return Site(free=1 / (1 + weight), bound=1 / (1 + 1 / weight))
