"""A deterministic search for fixed points, stable or not, on one conservation class."""

import itertools
from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np
import scipy.linalg as la

from morinet.dynamics.steady.newton import newton_step, polish, same_point
from morinet.dynamics.system import System
from morinet.errors import ModelError, SteadyStateError
from morinet.model.network import definition_of
from morinet.numerics.arrays import Array
from morinet.numerics.linear import DENSE
from morinet.numerics.scales import rate_range

_MOST_POINTS = 500
_CONVERGED = 1e-5  # a search that ends this near a known point has found that one again


def require_autonomous(system: System) -> None:
    name = system.network.name
    if not system.size:
        raise ModelError(f"{name} has no dynamics: no reaction or rate rule changes anything.")
    if cause := definition_of(system.network).equations.time_dependence:
        raise SteadyStateError(f"{name} has no steady state, since {cause} depends on time. Make it constant.", "time")


def fixed_points(
    system: System, anchor: Array, scale: Array, guesses: Iterable[Array], starts: int, seed: int = 0
) -> list[Array]:
    """Search from the guesses and from scattered starts, then beside and between the points that were found."""
    found: list[Array] = []
    queue, scattered = deque((guess, False) for guess in guesses), _scattered(system, scale, seed)

    def candidates() -> Iterator[tuple[Array, bool]]:
        for i in itertools.count():
            while queue:
                yield queue.popleft()
            # Where levels are bounded, states come in odd numbers. An even count earns a longer search.
            if i >= starts * (1 if len(found) % 2 else 4):
                return
            yield next(scattered), i % 4 == 0

    for start, relax in candidates():
        point = _converge(system, start, anchor, scale, relax, found)
        if point is None or any(same_point(system, point, other, scale) for other in found):
            continue
        if not found or _is_isolated(system, point):
            nearest = sorted(found, key=lambda other: float(np.linalg.norm((other - point) / scale)))[:6]
            queue += [(guess, False) for other in nearest for guess in _between(point, other)]
            queue += [(guess, False) for guess in _partners(system, point, scale)]
        elif not all(_is_isolated(system, other) for other in found):
            continue  # one point stands for a continuum
        found.append(point)
        if len(found) == _MOST_POINTS:
            raise ModelError(
                f"{system.network.name} has at least {_MOST_POINTS} steady states. Use steady_state instead."
            )
    return found


def _scattered(system: System, scale: Array, seed: int) -> Iterator[Array]:
    """Levels spread over five decades, around each species' own scale or around the largest."""
    generator = np.random.default_rng(seed)
    for i in itertools.count():
        top = scale if i % 3 == 0 else np.where(system.is_species, scale[system.is_species].max(initial=0), scale)
        signs = np.where(system.is_species, 1, generator.choice([-1, 1], len(scale)))
        yield signs * top * 10 ** generator.uniform(-4 if i % 2 else -2, 1 if i % 7 else 3, len(scale))


def _converge(system: System, x: Array, anchor: Array, scale: Array, relax: bool, known: list[Array]) -> Array | None:
    """Newton's method from afar. If `relax`, its first steps follow the dynamics, towards a stable state."""
    with np.errstate(all="ignore"):
        chart = system.laws.chart(np.abs(x) + np.abs(anchor))
        slowest, fastest = rate_range(system.jacobian(x))
        shift = np.sqrt(slowest * fastest) if relax else 0.0
        for _ in range(70 if relax else 40):
            level = np.maximum(np.abs(x), 1e-9 * scale)
            step = newton_step(system, chart, x, anchor, level, shift + 1e-13 * slowest)
            size = np.abs(step / level).max()
            if not size < np.inf:
                return None
            if size <= 1e-6 and shift < 1e-3 * slowest:
                break
            # A fall is applied as a factor, which keeps levels positive.
            falling = system.is_species & (step < 0) & (x >= 0)
            x = np.where(falling, x * np.exp(np.maximum(step / np.maximum(x, 1e-300), -3)), x + step)
            shift *= 0.6 if size > 0.01 else 0.05
        else:
            if np.any(np.abs(step) > 1e-6 * scale):
                return None
    if known and np.any(np.all(np.abs(x - known) <= _CONVERGED * np.abs(x), axis=1)):
        return None
    point = polish(system, x, anchor, np.maximum(scale, np.abs(x)), shift=1e-13 * slowest)
    return None if point is None or np.any(system.is_species & (point < 0) & (x >= 0)) else point


def _between(a: Array, b: Array) -> Iterator[Array]:
    """A saddle often lies between two stable states."""
    for share in (0.25, 0.5, 0.75):
        yield np.where((a > 0) & (b > 0), np.abs(a) ** share * np.abs(b) ** (1 - share), share * a + (1 - share) * b)
    yield (a + b) / 2


def _is_isolated(system: System, point: Array) -> bool:
    if system.size > DENSE:
        return True
    rates = np.abs(np.linalg.eigvals(system.laws.chart(point).reduce(system.jacobian(point))))
    return bool(np.all(rates > 1e-12 * rates.max(initial=0.0)))


def _partners(system: System, point: Array, scale: Array) -> Iterator[Array]:
    """Near a fold a second point is close by, where `λ s + a s² = 0` along a slow mode."""
    if system.size > DENSE:
        return
    chart = system.laws.chart(point)
    values, left, right = la.eig(chart.reduce(system.jacobian(point)), left=True)
    slow = (i for i in np.argsort(np.abs(values)) if values[i].imag == 0)
    for i in itertools.islice(slow, 2):
        with np.errstate(all="ignore"):
            direction = chart.lift(right[:, i].real)
            direction *= 1e-3 / np.max(np.abs(direction) / np.maximum(np.abs(point), 1e-6 * scale))
            bend = (system.rate(point + direction) + system.rate(point - direction))[chart.free] / 2
            distance = -values[i].real * (left[:, i].real @ direction[chart.free]) / (left[:, i].real @ bend)
            guess = point + distance * direction
        if np.all(np.isfinite(guess)):
            yield np.where(system.is_species & (guess <= 0), point / 10, guess)
