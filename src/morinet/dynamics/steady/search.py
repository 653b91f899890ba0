"""A deterministic search for fixed points, stable or not, on one conservation class.

It goes in rounds. In each, Newton's method runs from seeded starts that are scattered over several decades, and from
guesses that are made of the points found so far. It ends once nothing new has turned up for a third of all its rounds,
and tries a few more if the points do not add up.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from morinet.dynamics.steady import advice
from morinet.dynamics.steady.completeness import is_bounded, obeys_index_sum
from morinet.dynamics.steady.guesses import Guesses
from morinet.dynamics.steady.newton import is_among, polish
from morinet.dynamics.steady.surroundings import Surroundings, surroundings
from morinet.dynamics.system import System
from morinet.errors import ModelError, counted
from morinet.numerics.arrays import Array, Mask
from morinet.numerics.linear_algebra.batched import portions
from morinet.numerics.linear_algebra.scales import rate_range
from morinet.numerics.linear_algebra.solvers import DENSE
from morinet.numerics.root_finding.newton import LEAST_SHIFT, Newton

# The work
_MOST_ROUNDS = 24  # seven coupled switches need about a third as many
_QUIET_SHARE = 1 / 3  # of its rounds must pass without a new point. Where those trickle in, one empty round says little
_MOST_IN_VAIN = 4  # rounds without a new point, after which points that do not add up are accepted
_ENDLESS = 500  # so many points, at levels that have no known bound, are taken for an endless series
_MOST_POINTS = 2500  # each is compared with all the others. Seven switches with three positions each stay below this
_LEAST_MIXTURES = 8  # in a round, for each known point. A missing combination then escapes about one round in 100
_STARTS_PER_MIXTURE = 16  # and one more for so many scattered starts
_RELAX_PERIOD = 4  # one scattered start in so many first follows the dynamics, which favours stable states

# An iteration that ends where an earlier one did needs no polishing.
_FOUND_AGAIN = 1e-5  # the share to which their levels then agree
_NOISE = 1e-13  # unless both are below this share of their scale


class Doubt(NamedTuple):
    """A sign that fixed points are missing, in words for a warning."""

    cause: str
    remedy: str
    is_cut_short: bool  # whether the work ran out. If not, the points that were found do not add up


class Findings(NamedTuple):
    """The result of a search."""

    points: list[Array]
    doubt: Doubt | None


def require_dynamics(system: System) -> None:
    """Refuse a network in which nothing changes."""
    if not system.size:
        raise ModelError(f"{system.network.name} has no dynamics: no reaction or rate rule changes anything.")


def require_autonomous(system: System) -> None:
    """Refuse also a network that has inputs or events. Its final network has neither."""
    require_dynamics(system)
    definition = system.definition
    if definition.events:
        raise advice.endless_events_error(definition, list(definition.events))
    if definition.equations.time_dependence:
        raise advice.endless_input_error(definition)


def fixed_points(
    system: System,
    anchor: Array,
    scale: Array,
    guesses: Iterable[Array],
    starts: int,
    seed: int = 0,
    known: Array | None = None,
    tell: Callable[[Array], object] | None = None,
) -> Findings:
    """The fixed points with the totals of `anchor`, other than a `known` one, from some guesses and scattered starts.

    `scale` is the typical size of each level, and `starts` the number of scattered starts in each round.
    `tell` is called with each point as it is found.
    """
    search = _Search(system, anchor, scale, guesses, seed)
    if known is not None:
        search.consider(known)
    search.tell = tell
    doubt = search.run(starts)
    return Findings(list(search.points if known is None else search.points[1:]), doubt)


class _Search:
    """The points that have been found so far, a row each, and the guesses that are still to be tried."""

    def __init__(self, system: System, anchor: Array, scale: Array, guesses: Iterable[Array], seed: int) -> None:
        self._system = system
        self._anchor = anchor
        self._scale = scale
        self._source = Guesses(scale, system.is_species, seed)
        self._guesses = list(guesses)
        stacked = system if system.size <= DENSE else None
        chart = system.laws.chart(scale + np.abs(anchor))
        self._newton = Newton(system.rate, system.jacobian, chart, anchor, scale, system.is_species, stacked)
        self._ends: set[bytes] = set()  # where iterations have ended, rounded
        self._surroundings: list[Surroundings] = []  # of each point
        self.points = np.zeros((0, system.size))
        self.tell: Callable[[Array], object] | None = None

    def run(self, starts: int) -> Doubt | None:
        """Search to the end, and give the sign, if any, that points are missing."""
        new = quiet_rounds = 0
        for rounds in range(1, _MOST_ROUNDS + 1):
            count = len(self.points)
            self._round(starts, new, is_first=rounds == 1)
            new = len(self.points) - count
            quiet_rounds = 0 if new else quiet_rounds + 1
            if len(self.points) >= _MOST_POINTS:
                break
            if quiet_rounds >= _QUIET_SHARE * rounds and (self._adds_up() or quiet_rounds >= _MOST_IN_VAIN):
                return self._doubt_from_indices()
        remedy = "Raise starts" if len(self.points) < _MOST_POINTS else "Study a smaller part of the network"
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
        around = surroundings(system, point, self._scale)
        if not around.is_isolated and not all(other.is_isolated for other in self._surroundings):
            return  # one point stands for a continuum
        self.points = np.vstack([self.points, point])
        self._surroundings.append(around)
        self._guesses += around.partners
        if self.tell is not None:
            self.tell(point)
        if len(self.points) == _ENDLESS and not is_bounded(system, self.points, self._scale):
            raise ModelError(f"{system.network.name} has at least {_ENDLESS} steady states. Use steady_state instead.")

    def _round(self, count: int, new: int, is_first: bool) -> None:
        """Try the guesses and `count` scattered starts, after a round that found `new` points."""
        source = self._source
        mixtures = _LEAST_MIXTURES + count // _STARTS_PER_MIXTURE
        guesses = np.vstack([*self._guesses, source.from_known(self.points, new, mixtures)])
        self._guesses = []
        starts = np.vstack([guesses, source.scattered(count), *(source.far() if is_first else [])])
        relax = np.zeros(len(starts), dtype=bool)
        relax[len(guesses) : len(guesses) + count : _RELAX_PERIOD] = True
        for rows in portions(len(starts), self._system.size**2):
            if len(self.points) < _MOST_POINTS:
                self._try(starts[rows], relax[rows])

    def _try(self, starts: Array, relax: Mask) -> None:
        """Run Newton's method from some starts, and keep what it finds."""
        ends = self._newton.approach(starts, relax)
        ends = ends[np.isfinite(ends).all(axis=1)]
        for x, place in zip(ends, self._rounded(ends), strict=True):
            if place in self._ends or len(self.points) >= _MOST_POINTS:
                continue
            self._ends.add(place)
            point = self._polished(x)
            if point is not None:
                self.consider(point)

    def _rounded(self, states: Array) -> list[bytes]:
        """A key for each state, which those that nearly agree are likely to share."""
        with np.errstate(all="ignore"):
            e_folds = np.log(np.maximum(np.abs(states) / (_NOISE * self._scale), 1.0))
        return [row.tobytes() for row in np.round(np.sign(states) * e_folds / _FOUND_AGAIN) + 0.0]  # + 0 clears −0

    def _polished(self, x: Array) -> Array | None:
        """The fixed point at the end of an iteration. None if there is none, or it is negative."""
        system = self._system
        with np.errstate(all="ignore"):
            slowest, _ = rate_range(system.jacobian(x))
        point = polish(system, x, self._anchor, np.maximum(self._scale, np.abs(x)), shift=LEAST_SHIFT * slowest)
        if point is None or (system.is_species & (point < 0) & (x >= 0)).any():
            return None
        return point

    def _index_sum(self) -> int | None:
        indices = [around.sign for around in self._surroundings if around.sign is not None]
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
