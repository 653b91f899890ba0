"""Multistart Newton: a deterministic search for fixed points, stable or not, on one conservation class.

It goes in rounds. In each, Newton's method runs from seeded starts that are scattered over several decades, and from
guesses that are made of the points found so far. It ends once nothing new has turned up for a third of all its rounds,
since one empty round says little where points trickle in. It tries a few more if their indices do not add up.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from morinet.dynamics.attractors.multistart.index_theory import (
    Neighbourhood,
    is_bounded,
    neighbourhood,
    obeys_index_sum,
)
from morinet.dynamics.attractors.multistart.starts import USUAL_DECADES, NewtonStarts
from morinet.dynamics.steady.polishing import is_among, polish
from morinet.dynamics.system import System
from morinet.errors import ModelError, counted
from morinet.numerics.arrays import TINY, Array, Indices, Mask
from morinet.numerics.linear_algebra.batched import chunks
from morinet.numerics.linear_algebra.scales import rate_range
from morinet.numerics.linear_algebra.solvers import MAX_DENSE_SIZE
from morinet.numerics.root_finding.newton import MIN_SHIFT, Newton

_MAX_ROUNDS = 24  # seven coupled switches need about a third as many
_MAX_FAILURES = 4  # rounds without a new point, after which points that do not add up are accepted
_MAX_POINTS = 2500  # each is compared with all the others. Seven switches with three positions each stay below this
_MAX_UNBOUNDED_POINTS = 500  # so many, at levels that have no known bound, are taken for an endless series


class Doubt(NamedTuple):
    """A sign that fixed points are missing, in words for a warning."""

    cause: str
    remedy: str
    is_cut_short: bool  # whether the work ran out. If not, the points that were found do not add up


class FixedPoints(NamedTuple):
    """The result of a search."""

    points: list[Array]
    doubt: Doubt | None


def fixed_points(
    system: System,
    anchor: Array,
    scale: Array,
    guesses: Iterable[Array],
    starts: int,
    seed: int = 0,
    known: Array | None = None,
    callback: Callable[[Array], object] | None = None,
) -> FixedPoints:
    """The fixed points with the totals of `anchor`, other than a `known` one, from some guesses and scattered starts.

    `scale` is the typical size of each level, and `starts` the number of scattered starts in each round.
    `callback` is called with each point as it is found.
    """
    search = _Search(system, anchor, scale, guesses, seed)
    if known is not None:
        search.consider(known)
    search.callback = callback
    doubt = search.run(starts)
    return FixedPoints(list(search.points if known is None else search.points[1:]), doubt)


class _Search:
    """The points that have been found so far, a row each, and the guesses that are still to be tried."""

    def __init__(self, system: System, anchor: Array, scale: Array, guesses: Iterable[Array], seed: int) -> None:
        self._system = system
        self._anchor = anchor
        self._scale = scale
        self._starts = NewtonStarts(scale, system.is_species, seed)
        self._generator = np.random.default_rng([seed, 1])
        self._guesses = list(guesses)
        stacked = system if system.size <= MAX_DENSE_SIZE else None
        chart = system.laws.chart(scale + np.abs(anchor))
        self._newton = Newton(system.rate, system.jacobian, chart, anchor, scale, system.is_species, stacked)
        self._ends: set[bytes] = set()  # where iterations have ended, rounded
        self._neighbourhoods: list[Neighbourhood] = []  # of each point
        self.points = np.zeros((0, system.size))
        self.callback: Callable[[Array], object] | None = None

    def run(self, starts: int) -> Doubt | None:
        """Search to the end, and give the sign, if any, that points are missing."""
        new = failures = 0
        for rounds in range(1, _MAX_ROUNDS + 1):
            count = len(self.points)
            self._round(starts, new, is_first=rounds == 1)
            new = len(self.points) - count
            failures = 0 if new else failures + 1
            if len(self.points) >= _MAX_POINTS:
                break
            if failures >= rounds / 3 and (self._adds_up() or failures >= _MAX_FAILURES):
                return self._doubt_from_indices()
        remedy = "Raise starts" if len(self.points) < _MAX_POINTS else "Study a smaller part of the network"
        return Doubt(
            f"new ones were still turning up when the search ended, after {len(self.points):,}",
            f"{remedy}, or use steady_state or basins from the initial levels that matter",
            is_cut_short=True,
        )

    def consider(self, point: Array) -> None:
        """Keep a fixed point if it is new."""
        system = self._system
        if is_among(system, point, self.points, self._scale):
            return
        around = neighbourhood(system, point, self._scale)
        if not around.is_isolated and not all(other.is_isolated for other in self._neighbourhoods):
            return  # one point stands for a continuum
        self.points = np.vstack([self.points, point])
        self._neighbourhoods.append(around)
        self._guesses += around.partners
        if self.callback is not None:
            self.callback(point)
        if len(self.points) == _MAX_UNBOUNDED_POINTS and not is_bounded(system, self.points, self._scale):
            raise ModelError(
                f"{system.network.name} has at least {_MAX_UNBOUNDED_POINTS} steady states. Use steady_state instead."
            )

    def _round(self, count: int, new: int, is_first: bool) -> None:
        """Try the guesses and `count` scattered starts, after a round that found `new` points."""
        mixtures = 8 + count // 16  # for each known point. A missing combination then escapes about one round in 100
        guesses = np.vstack([*self._guesses, _from_known(self.points, new, mixtures, self._generator)])
        self._guesses = []
        starts = np.vstack([guesses, self._starts.draw(count), *(self._starts.far() if is_first else [])])
        relax = np.zeros(len(starts), dtype=bool)
        relax[len(guesses) : len(guesses) + count : 4] = True  # to follow the dynamics favours stable states
        for rows in chunks(len(starts), self._system.size**2):
            if len(self.points) < _MAX_POINTS:
                self._try(starts[rows], relax[rows])

    def _try(self, starts: Array, relax: Mask) -> None:
        """Run Newton's method from some starts, and keep what it finds."""
        ends = self._newton.pseudo_transient(starts, relax)
        ends = ends[np.isfinite(ends).all(axis=1)]
        for x, place in zip(ends, self._rounded(ends), strict=True):
            if place in self._ends or len(self.points) >= _MAX_POINTS:
                continue
            self._ends.add(place)
            point = self._polished(x)
            if point is not None:
                self.consider(point)

    def _rounded(self, states: Array) -> list[bytes]:
        """A key for each state, to five digits. An iteration that ends where an earlier one did needs no polishing."""
        with np.errstate(all="ignore"):
            e_folds = np.log(np.maximum(np.abs(states) / (1e-13 * self._scale), 1.0))
        return [row.tobytes() for row in np.round(np.sign(states) * e_folds / 1e-5) + 0.0]  # + 0 clears −0

    def _polished(self, x: Array) -> Array | None:
        """The fixed point at the end of an iteration. None if there is none, or it is negative."""
        system = self._system
        with np.errstate(all="ignore"):
            slowest, _ = rate_range(system.jacobian(x))
        point = polish(system, x, self._anchor, np.maximum(self._scale, np.abs(x)), shift=MIN_SHIFT * slowest)
        if point is None or (system.is_species & (point < 0) & (x >= 0)).any():
            return None
        return point

    def _index_sum(self) -> int | None:
        indices = [around.sign for around in self._neighbourhoods if around.sign is not None]
        return sum(indices) if len(indices) == len(self.points) else None

    def _adds_up(self) -> bool:
        """Whether the points look complete. Where levels are bounded and positive, they come in odd numbers."""
        return len(self.points) % 2 == 1 and self._index_sum() in (1, None)

    def _doubt_from_indices(self) -> Doubt | None:
        if self._index_sum() in (1, None) or not obeys_index_sum(self._system, self.points, self._scale):
            return None
        cause = "the levels are bounded, so there must be one, but the search found none"
        if len(self.points):
            cause = (
                f"the levels are bounded, so there must be more than the {counted(len(self.points), 'state')} that "
                "the search found, just as two stable states need an unstable one between them"
            )
        remedy = "Raise starts, or give initial levels nearer to where you expect a state"
        return Doubt(cause, remedy, is_cut_short=False)


# Guesses from known points


def _from_known(points: Array, new: int, each: int, generator: np.random.Generator) -> Array:
    """Starts between each of the last `new` points and its neighbours, and about `each` mixtures a point."""
    if len(points) < 2:
        return points[:0]
    neighbours = _neighbours(points)
    pairs = {(min(i, j), max(i, j)) for i in range(len(points) - new, len(points)) for j in neighbours[i].tolist()}
    first, second = np.array(sorted(pairs), dtype=int).reshape(-1, 2).T
    return np.vstack([*_between(points[first], points[second]), *_mixtures(points, neighbours, each, generator)])


def _mixtures(points: Array, neighbours: Indices, each: int, generator: np.random.Generator) -> Iterator[Array]:
    """Known points in which one part has other levels. A part is the species in which two neighbours differ most.

    A network of weakly coupled switches has a state for nearly every combination of their positions. Scattered starts
    would hit the rarest of those only by luck. But two neighbouring states differ in the species of one switch, and
    those levels can be put into any other state.
    """
    count = each * len(points)
    hosts = np.repeat(points, each, axis=0)
    chosen = generator.integers(len(points), size=count)
    donors = points[chosen]
    others = points[neighbours[chosen, generator.integers(neighbours.shape[1], size=count)]]
    gaps = _gaps(donors, others)
    is_in_part = gaps >= generator.uniform(0.05, 0.95, (count, 1)) * gaps.max(axis=1, keepdims=True)
    # The part takes the levels of a known point, which finds the missing combinations of known positions,
    grafts = np.where(is_in_part, donors, hosts)
    yield np.unique(grafts[(grafts != hosts).any(axis=1) & (grafts != donors).any(axis=1)], axis=0)
    # or levels on the way to its neighbour, which finds a threshold, even four decades below the level that is on,
    fractions = generator.random((count, 1))
    near_end = donors + (others - donors) * 10 ** (-4 * fractions)
    on_the_way = np.where((donors > 0) & (others > 0), _geometric(donors, others, fractions), near_end)
    yield np.where(is_in_part, on_the_way, hosts)[::2]
    # or a few species take any levels at all, which finds a switch that has not been seen to move.
    some = hosts[::2]
    is_shaken = generator.random(some.shape) <= generator.random((len(some), 1))
    yield np.where(is_shaken, np.abs(points).max(axis=0) * 10 ** generator.uniform(*USUAL_DECADES, some.shape), some)


def _gaps(first: Array, second: Array) -> Array:
    """How far two levels are apart, from 0 to 1, whatever their units."""
    return np.abs(first - second) / (np.abs(first) + np.abs(second) + TINY)


def _neighbours(points: Array) -> Indices:
    """For each point, a row with the numbers of the six nearest others."""
    return np.array([np.argsort(_gaps(point, points).sum(axis=1))[1:7] for point in points])


def _between(first: Array, second: Array) -> Iterator[Array]:
    """Guesses between pairs of points, since a saddle often lies between two stable states."""
    both_positive = (first > 0) & (second > 0)
    for fraction in (0.25, 0.5, 0.75):
        yield np.where(both_positive, _geometric(first, second, fraction), (1 - fraction) * first + fraction * second)
    yield (first + second) / 2


def _geometric(first: Array, second: Array, fraction: Array | float) -> Array:
    """A fraction of the way from one size to another, on a logarithmic scale."""
    return np.abs(first) ** (1 - fraction) * np.abs(second) ** fraction
