"""The Hill function, which logical models and wiring diagrams share, and the factor that a link makes of it."""

from typing import NamedTuple

import symengine as se

from morinet.model.expressions import ONE, Expr, names


class Site(NamedTuple):
    """The probabilities that a regulator's site is free, and that it is bound."""

    free: Expr
    bound: Expr


class WiredLink(NamedTuple):
    """One factor `H` of `qualitative.wiring`: the id of its regulator, its sign, and the ids of K, n and λ."""

    regulator: str
    activates: bool
    threshold: str
    hill: str
    fold: str


def site(regulator: str, threshold: str, hill: str) -> Site:
    """`1/(1 + u)` and `u/(1 + u)`, with `u = (regulator/threshold)^hill`. The arguments are ids.

    Each is written as one factor between 0 and 1, so that even `u = ∞` does no harm. In a product, the fractions
    `u/(1 + u)` would merge into one, whose two halves overflow in a gene with many regulators.
    """
    weight = (se.Symbol(regulator) / se.Symbol(threshold)) ** se.Symbol(hill)
    return Site(free=1 / (1 + weight), bound=1 / (1 + 1 / weight))


def link_factor(link: WiredLink) -> Expr:
    """A link's `H`."""
    leak = ONE / se.Symbol(link.fold)
    free, bound = site(link.regulator, link.threshold, link.hill)
    return leak + (ONE - leak) * (bound if link.activates else free)


def read_link(factor: Expr) -> WiredLink | None:
    """The link whose `H` this is, if any. The ids are told by their places, and then the whole form is checked."""
    if not isinstance(factor, se.Add) or len(symbols := names(factor)) != 4:
        return None
    bindings = [part for part in factor.atoms(se.Pow) if not part.args[1].is_Number]
    if len(bindings) != 1:
        return None
    ratio, exponent = bindings[0].args
    activates = not exponent.is_Symbol  # `bound` holds 1/u, in which the exponent has a minus sign
    parts = (*ratio.as_numer_denom(), -exponent if activates else exponent)
    if not all(part.is_Symbol for part in parts):
        return None
    regulator, threshold, hill = (part.name for part in parts)
    link = WiredLink(regulator, activates, threshold, hill, min(symbols - {regulator, threshold, hill}))
    return link if link_factor(link) == factor else None
