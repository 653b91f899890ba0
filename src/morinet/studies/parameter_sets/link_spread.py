"""How the influence of each link is spread over the parameter sets of a study."""

from collections.abc import Mapping, Sequence

import numpy as np

from morinet._types import Link
from morinet.dynamics.ranking import in_order
from morinet.numerics.arrays import Array, Mask

QUANTILES = {"influence": 0.5, "q05": 0.05, "q25": 0.25, "q75": 0.75, "q95": 0.95}
COLUMNS = ("regulator", "target", *QUANTILES, "share_first", "share_last")

_TIE_RTOL = 1e-6  # influences that agree so well are equal. Those of links in series differ only by rounding
_ROUNDING = 1e-9  # of a sum of weights, which must not decide on which side of a quantile a state falls


def spread_rows(sets: Sequence[Sequence[Mapping[Link, float]]]) -> list[tuple[object, ...]]:
    """A row of COLUMNS for each link, greatest median first, from the influences in each state of each set.

    Every set weighs the same, and its states share that weight. A link that a state lacks has no influence there.
    """
    states = [state for own in sets for state in own]
    links = sorted({link for state in states for link in state})
    if not links:
        return []
    weights = np.array([1 / len(own) for own in sets for _ in own])
    weights /= weights.sum()
    values = np.array([[state.get(link, 0.0) for link in links] for state in states])
    first = _shares(values >= (1 - _TIE_RTOL) * values.max(axis=1, keepdims=True), weights)
    last = _shares(values <= (1 + _TIE_RTOL) * values.min(axis=1, keepdims=True), weights)
    rows = {link: (*_quantiles(values[:, i], weights), first[i], last[i]) for i, link in enumerate(links)}
    return [(*link, *rows[link]) for link in in_order({link: row[0] for link, row in rows.items()})]


def _shares(has_place: Mask, weights: Array) -> list[float]:
    """How often each link has some place. Links that tie for it split it."""
    return (weights[:, None] * has_place / has_place.sum(axis=1, keepdims=True)).sum(axis=0).tolist()


def _quantiles(values: Array, weights: Array) -> list[float]:
    """Where the weights reach a quantile exactly, it lies midway between two values, as a plain median does."""
    order = np.argsort(values)
    reached = np.cumsum(weights[order])
    shares = np.array(list(QUANTILES.values()))
    below, above = (values[order[np.searchsorted(reached, shares + side)]] for side in (-_ROUNDING, _ROUNDING))
    return ((below + above) / 2).tolist()
