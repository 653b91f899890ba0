"""A deterministic search for fixed points, stable or not, on one conservation class.

Newton's method runs from some guesses, and then from seeded starts that are scattered over several decades. Each
point that it finds adds more guesses: between that point and its neighbours, and where a fold would put a partner.
"""

import itertools
from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np
import scipy.linalg as la

from morinet.dynamics.steady.newton import polish, same_point
from morinet.dynamics.system import System
from morinet.errors import ModelError, SteadyStateError
from morinet.numerics.arrays import Array
from morinet.numerics.linear import DENSE, dense
from morinet.numerics.newton import LEAST_SHIFT, Newton
from morinet.numerics.scales import ZERO_RATE, rate_range

_MOST_POINTS = 500  # each is compared with all the others and adds guesses, so a search for more would hardly end
_FOUND_AGAIN = 1e-5  # an iteration that ends within this share of a known point needs no polishing
_LONGER_SEARCH = 4  # where levels are bounded, states come in odd numbers. An even count earns so many times the starts

# Scattered starts. They vary in several ways, each with its own period, so that the combinations come up in turn.
_USUAL_DECADES = (-2, 1)  # around the scale
_WIDE_DECADES = (-4, 3)  # for states far from it; each end is used only now and then
_LOW_PERIOD = 2  # one start in so many reaches down to the wide end
_HIGH_PERIOD = 7  # and one in so many up to it
_OWN_SCALE_PERIOD = 3  # one in so many uses each species' own scale. The rest use the largest, as one may be shut off
_RELAX_PERIOD = 4  # one in so many first follows the dynamics, which favours stable states

# Guesses beside a new point
_NEIGHBOURS = 6  # the known points between which and the new one a saddle is sought, to bound the work for each point
_SHARES = (0.25, 0.5, 0.75)  # of the way between two points, on a logarithmic scale
_SLOW_MODES = 2  # along which a partner is sought
_PROBE = 1e-3  # the relative change of the levels over which the rates' curvature is measured
_LEAST_PROBED = 1e-6  # in that, a level counts as at least this share of its scale, since it may be zero
_TOWARDS_ZERO = 10  # where a partner's level would be negative, the guess is the point's own, divided by this


def require_autonomous(system: System) -> None:
    """Refuse a network that can have no steady state, since it has no dynamics or its equations depend on time."""
    name = system.network.name
    if not system.size:
        raise ModelError(f"{name} has no dynamics: no reaction or rate rule changes anything.")
    cause = system.definition.equations.time_dependence
    if cause:
        raise SteadyStateError(f"{name} has no steady state, since {cause} depends on time. Make it constant.", "time")


def fixed_points(
    system: System, anchor: Array, scale: Array, guesses: Iterable[Array], starts: int, seed: int = 0
) -> list[Array]:
    """The fixed points with the totals of `anchor` that are found from the guesses and from `starts` scattered starts.

    `scale` is the typical size of each level.
    """
    search = _Search(system, anchor, scale, guesses)
    search.try_guesses()
    for number, start in enumerate(_scattered(system, scale, seed)):
        is_count_odd = len(search.found) % 2 == 1
        if number >= (starts if is_count_odd else _LONGER_SEARCH * starts):
            break
        search.try_start(start, relax=number % _RELAX_PERIOD == 0)
        search.try_guesses()
    return search.found


class _Search:
    """The points that have been found so far, and the guesses that are still to be tried."""

    def __init__(self, system: System, anchor: Array, scale: Array, guesses: Iterable[Array]) -> None:
        self._system = system
        self._anchor = anchor
        self._scale = scale
        self._guesses = deque(guesses)
        self.found: list[Array] = []

    def try_guesses(self) -> None:
        """Try all the guesses, also those that arise on the way."""
        while self._guesses:
            self.try_start(self._guesses.popleft(), relax=False)

    def try_start(self, start: Array, relax: bool) -> None:
        """Run Newton's method from one start, and keep what it finds if that is new."""
        system = self._system
        point = self._converge(start, relax)
        if point is None or any(same_point(system, point, other, self._scale) for other in self.found):
            return
        if not self.found or _is_isolated(system, point):
            self._guesses += self._guesses_beside(point)
        elif not all(_is_isolated(system, other) for other in self.found):
            return  # one point stands for a continuum
        self.found.append(point)
        if len(self.found) == _MOST_POINTS:
            raise ModelError(
                f"{system.network.name} has at least {_MOST_POINTS} steady states. Use steady_state instead."
            )

    def _converge(self, start: Array, relax: bool) -> Array | None:
        """The polished point that a start leads to. None if there is none, or it is plainly a known or negative one."""
        system = self._system
        with np.errstate(all="ignore"):
            chart = system.laws.chart(np.abs(start) + np.abs(self._anchor))
            slowest, fastest = rate_range(system.jacobian(start))
        newton = Newton(system.rate, system.jacobian, chart, self._anchor, self._scale, system.is_species)
        x = newton.approach(start, slowest, fastest, relax)
        if x is None or self._is_known(x):
            return None
        point = polish(system, x, self._anchor, np.maximum(self._scale, np.abs(x)), shift=LEAST_SHIFT * slowest)
        if point is None or np.any(system.is_species & (point < 0) & (x >= 0)):
            return None
        return point

    def _is_known(self, x: Array) -> bool:
        if not self.found:
            return False
        agrees = np.abs(x - np.array(self.found)) <= _FOUND_AGAIN * np.abs(x)
        return bool(agrees.all(axis=1).any())

    def _guesses_beside(self, point: Array) -> list[Array]:
        by_distance = sorted(self.found, key=lambda other: float(np.linalg.norm((other - point) / self._scale)))
        guesses = [guess for other in by_distance[:_NEIGHBOURS] for guess in _between(point, other)]
        return [*guesses, *_partners(self._system, point, self._scale)]


def _scattered(system: System, scale: Array, seed: int) -> Iterator[Array]:
    """Endless random starts, spread evenly over the decades. A state that is no species gets a random sign."""
    generator = np.random.default_rng(seed)
    largest_scale = np.where(system.is_species, scale[system.is_species].max(initial=0), scale)
    usual_low, usual_high = _USUAL_DECADES
    wide_low, wide_high = _WIDE_DECADES
    for number in itertools.count():
        centre = scale if number % _OWN_SCALE_PERIOD == 0 else largest_scale
        low = wide_low if number % _LOW_PERIOD == 1 else usual_low
        high = wide_high if number % _HIGH_PERIOD == 0 else usual_high
        signs = np.where(system.is_species, 1, generator.choice([-1, 1], len(scale)))
        yield signs * centre * 10 ** generator.uniform(low, high, len(scale))


def _between(first: Array, second: Array) -> Iterator[Array]:
    """Guesses between two points, since a saddle often lies between two stable states."""
    both_positive = (first > 0) & (second > 0)
    for share in _SHARES:
        geometric = np.abs(first) ** share * np.abs(second) ** (1 - share)
        arithmetic = share * first + (1 - share) * second
        yield np.where(both_positive, geometric, arithmetic)
    yield (first + second) / 2


def _is_isolated(system: System, point: Array) -> bool:
    """Whether no eigenvalue is zero, so that the point is not part of a continuum. A large network is not tested."""
    if system.size > DENSE:
        return True
    jacobian = system.laws.chart(point).reduce(system.jacobian(point))
    rates = np.abs(np.linalg.eigvals(dense(jacobian)))
    return bool(np.all(rates > ZERO_RATE * rates.max(initial=0.0)))


def _partners(system: System, point: Array, scale: Array) -> Iterator[Array]:
    """Guesses for the second point that lies close by if this one is near a fold. A large network gets none.

    At the distance `s` along a slow mode with the eigenvalue λ, the rate is about `λ s + a s²`. That is zero again
    at `s = −λ/a`.
    """
    if system.size > DENSE:
        return
    chart = system.laws.chart(point)
    jacobian = dense(chart.reduce(system.jacobian(point)))
    values, left, right = la.eig(jacobian, left=True)  # type: ignore[misc]  # the stubs drop the right vectors
    real_modes = [mode for mode in np.argsort(np.abs(values)) if values[mode].imag == 0]
    for mode in real_modes[:_SLOW_MODES]:
        with np.errstate(all="ignore"):
            direction = chart.lift(right[:, mode].real)
            direction *= _PROBE / np.max(np.abs(direction) / np.maximum(np.abs(point), _LEAST_PROBED * scale))
            curvature = (system.rate(point + direction) + system.rate(point - direction))[chart.free] / 2
            weights = left[:, mode].real  # they pick this mode's part out of a vector
            distance = -values[mode].real * (weights @ direction[chart.free]) / (weights @ curvature)
            guess = point + distance * direction
        if np.all(np.isfinite(guess)):
            yield np.where(system.is_species & (guess <= 0), point / _TOWARDS_ZERO, guess)
