"""Where Newton's method starts in a search for fixed points: anywhere, beside a known point, or from parts of several.

A network of weakly coupled switches has a state for nearly every combination of their positions. Scattered starts
would hit the rarest of those only by luck. But two neighbouring states differ in the species of one switch, and
those levels can be put into any other state.
"""

from collections.abc import Iterator

import numpy as np

from morinet.numerics.arrays import TINY, Array, Indices, Mask

# Scattered starts. They vary in several ways, each with its own period, so that the combinations come up in turn.
_USUAL_DECADES = (-2, 1)  # around the scale
_WIDE_DECADES = (-4, 3)  # for states far from it; each end is used only now and then
_LOW_PERIOD = 2  # one start in so many reaches down to the wide end
_HIGH_PERIOD = 7  # and one in so many up to it
_OWN_SCALE_PERIOD = 3  # one in so many uses each species' own scale. The rest use the largest, as one may be shut off
_FAR_FACTORS = (1e-8, 1e-4, 1e4, 1e8)  # on all levels together. A run that starts shut off shows nothing of their scale

# Guesses from known points
_NEIGHBOURS = 6  # the known points that count as next to one, which bounds the work for each point
_SHARES = (0.25, 0.5, 0.75)  # of the way between two points, on a logarithmic scale
_PART = (0.05, 0.95)  # a species belongs to the part in which two points differ from a random share of the widest gap
_NEAR_END_DECADES = 4  # a threshold may lie this far below the level of a switch that is on, while off is zero


class Guesses:
    """A seeded source of starts, each of which is a row of the result. `scale` is the typical size of each level."""

    def __init__(self, scale: Array, is_species: Mask, seed: int) -> None:
        self._scale = scale
        self._is_species = is_species
        self._largest_scale = np.where(is_species, scale[is_species].max(initial=0), scale)
        self._scatter = np.random.default_rng(seed)
        self._mix = np.random.default_rng([seed, 1])
        self._scattered = 0  # the starts so far

    def scattered(self, count: int) -> Array:
        """Random starts, spread evenly over the decades. A state that is no species gets a random sign."""
        numbers = np.arange(self._scattered, self._scattered + count)[:, None]
        self._scattered += count
        usual_low, usual_high = _USUAL_DECADES
        wide_low, wide_high = _WIDE_DECADES
        centres = np.where(numbers % _OWN_SCALE_PERIOD == 0, self._scale, self._largest_scale)
        low = np.where(numbers % _LOW_PERIOD == 1, wide_low, usual_low)
        high = np.where(numbers % _HIGH_PERIOD == 0, wide_high, usual_high)
        # Each start is drawn by itself, so that a longer search begins with the starts of a shorter one.
        is_positive, shares = np.empty(centres.shape, dtype=bool), np.empty(centres.shape)
        for i in range(count):
            is_positive[i] = self._scatter.integers(2, size=len(self._scale))
            shares[i] = self._scatter.random(len(self._scale))
        return np.where(is_positive | self._is_species, centres, -centres) * 10 ** (low + (high - low) * shares)

    def far(self) -> Array:
        """Starts with all levels far below their scales, or far above."""
        return np.outer(_FAR_FACTORS, self._scale)

    def from_known(self, points: Array, new: int, each: int) -> Array:
        """Starts between each of the last `new` points and its neighbours, and about `each` mixtures a point."""
        if len(points) < 2:
            return points[:0]
        neighbours = _neighbours(points)
        pairs = {(min(i, j), max(i, j)) for i in range(len(points) - new, len(points)) for j in neighbours[i].tolist()}
        first, second = np.array(sorted(pairs), dtype=int).reshape(-1, 2).T
        return np.vstack([*_between(points[first], points[second]), *self._mixtures(points, neighbours, each)])

    def _mixtures(self, points: Array, neighbours: Indices, each: int) -> Iterator[Array]:
        """Known points in which one part has other levels. A part is the species in which two neighbours differ."""
        mix, count = self._mix, each * len(points)
        hosts = np.repeat(points, each, axis=0)
        chosen = mix.integers(len(points), size=count)
        donors = points[chosen]
        others = points[neighbours[chosen, mix.integers(neighbours.shape[1], size=count)]]
        gaps = _gaps(donors, others)
        is_in_part = gaps >= mix.uniform(*_PART, (count, 1)) * gaps.max(axis=1, keepdims=True)
        # The part takes the levels of a known point, which finds the missing combinations of known positions,
        grafts = np.where(is_in_part, donors, hosts)
        yield np.unique(grafts[(grafts != hosts).any(axis=1) & (grafts != donors).any(axis=1)], axis=0)
        # or levels on the way to its neighbour, which finds a threshold,
        shares = mix.random((count, 1))
        near_end = donors + (others - donors) * 10 ** (-_NEAR_END_DECADES * shares)
        on_the_way = np.where((donors > 0) & (others > 0), _geometric(donors, others, shares), near_end)
        yield np.where(is_in_part, on_the_way, hosts)[::2]
        # or a few species take any levels at all, which finds a switch that has not been seen to move.
        some = hosts[::2]
        is_shaken = mix.random(some.shape) <= mix.random((len(some), 1))
        yield np.where(is_shaken, np.abs(points).max(axis=0) * 10 ** mix.uniform(*_USUAL_DECADES, some.shape), some)


def _gaps(first: Array, second: Array) -> Array:
    """How far two levels are apart, from 0 to 1, whatever their units."""
    return np.abs(first - second) / (np.abs(first) + np.abs(second) + TINY)


def _neighbours(points: Array) -> Indices:
    """For each point, a row with the numbers of the nearest others."""
    return np.array([np.argsort(_gaps(point, points).sum(axis=1))[1 : _NEIGHBOURS + 1] for point in points])


def _between(first: Array, second: Array) -> Iterator[Array]:
    """Guesses between pairs of points, since a saddle often lies between two stable states."""
    both_positive = (first > 0) & (second > 0)
    for share in _SHARES:
        yield np.where(both_positive, _geometric(first, second, share), (1 - share) * first + share * second)
    yield (first + second) / 2


def _geometric(first: Array, second: Array, share: Array | float) -> Array:
    """A share of the way from one size to another, on a logarithmic scale."""
    return np.abs(first) ** (1 - share) * np.abs(second) ** share
