"""Following steady states along one parameter, around folds, by pseudo-arclength continuation.

The well-kept continuation libraries are compiled against their own model formats, so this is a
small one of our own. Distances are relative changes of the levels and of the parameter, so the shape of
a curve, and with it every threshold here, depends neither on the units nor on the bounds.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from morinet.dynamics.system import System
from morinet.model.network import Network, definition_of
from morinet.numerics.arrays import Array
from morinet.numerics.linear import dense
from morinet.numerics.spectra import Spectrum

_LONGEST_STEP = 0.25
_SHORTEST_STEP = 1e-7
_FEWEST_STEPS = 40  # across the bounds, however narrow they are
_SHORTEST_RANGE = 1e-2  # narrower bounds are stretched to this length, to keep their special points apart
_MOST_STEPS = 5000
_ALIGNED = 0.985  # the cosine of the sharpest turn in one step, ten degrees
_NUDGE = 1e-7  # of the parameter, for a derivative of first order
_FINE_NUDGE = 3e-6  # and for one of second order
_ROUNDING = 1e-10  # Newton's steps need not get smaller than this
_CONTRACTION = 1e-2  # each of them must shrink by this factor, at the end
_SAFE_MARGIN = 0.1  # the share of its distance from zero by which an eigenvalue may be uncertain
_VERTICAL = 1e-9  # a curve whose parameter changes more slowly than this is a continuum at one value
_UNRESOLVED = 1e-13  # more slowly than this, rounding errors decide which way it changes
_TRACE = 1e-9  # a level nearer to zero than this may be rounding error
_UNBOUNDED = 50  # a scaled level beyond this, some 10²⁰ times the usual one, is on its way to infinity
_BRACKET = 1e-5  # a special point is interpolated between points this close, with an error of the square of this
_BLURRED = 5e-5  # this near a branch point, rounding errors can hide which curve a point is on
_CUTS = (0.47, 0.29, 0.71)  # where to cut a bracket; off centre, since round bounds put special points at centres
_RADII = (1e-2, 1e-3, 1e-4)  # how far from a branch point to look for curves; the nearer ones suit narrow bounds


@dataclass(frozen=True)
class Point:
    """A steady state on a curve. `u` holds its scaled levels, and then the scaled parameter."""

    u: Array
    tangent: Array
    spectrum: Spectrum
    event: str = ""  # "fold", "hopf" or "branch point"
    crossings: int = 0  # how many eigenvalues change sign at the event

    @cached_property
    def growing(self) -> int:
        """The unstable directions. The margin is less than for stability, or it would shift events in stiff models."""
        return int(np.sum(self.spectrum.values.real > self.spectrum.zero / 100))

    @cached_property
    def margin(self) -> float:
        """How near an eigenvalue is to changing its sign."""
        return float(np.abs(self.spectrum.values.real).min(initial=np.inf))

    @property
    def signature(self) -> tuple[int, bool]:
        return self.growing, bool(self.tangent[-1] > 0)

    def reversed(self) -> "Point":
        return replace(self, tangent=-self.tangent)


def between(before: Point, after: Point, share: float) -> tuple[Array, Array]:
    """The position and the unit tangent at a share of the way between two points, by cubic interpolation."""
    chord = after.u - before.u
    length = np.linalg.norm(chord)
    first, second = length * before.tangent - chord, chord - length * after.tangent
    bend = (1 - share) * first + share * second
    slope = chord + (1 - 2 * share) * bend + share * (1 - share) * (second - first)
    return before.u + share * chord + share * (1 - share) * bend, slope / np.linalg.norm(slope)


class Continuation:
    """Levels are followed on a scale that is linear below `floor` and logarithmic above it, as is the parameter.

    Attributes
    ----------
    length : float
        The scaled parameter runs from zero to this.
    is_logarithmic : bool
        Whether the bounds are best sampled and drawn on a logarithmic axis.
    """

    def __init__(
        self, network: Network, parameter: str, bounds: tuple[float, float], floor: Array, parameter_floor: float
    ) -> None:
        self.network = network
        self.parameter = parameter
        self.bounds = bounds
        self.floor = floor
        self.is_logarithmic = spans_decades(bounds)
        self._unit = parameter_floor
        self._origin = math.asinh(bounds[0] / self._unit)
        span = math.asinh(bounds[1] / self._unit) - self._origin
        self._stretch = max(1.0, _SHORTEST_RANGE / span)
        self.length = self.scaled(bounds[1])

    def value(self, scaled: float) -> float:
        if scaled in (0, self.length):
            return self.bounds[1] if scaled else self.bounds[0]
        return self._unit * math.sinh(self._origin + scaled / self._stretch)

    def scaled(self, value: float) -> float:
        return self._stretch * (math.asinh(value / self._unit) - self._origin)

    def levels(self, u: Array) -> Array:
        return self.floor * np.sinh(u[:-1])

    def place(self, value: float, x: Array) -> Array:
        return np.r_[np.arcsinh(x / self.floor), min(max(self.scaled(value), 0), self.length)]

    def system(self, value: float) -> System:
        return System(Network(definition_of(self.network).with_values({self.parameter: value})))

    def _linearised(self, u: Array, is_fine: bool) -> tuple[Array, Array, Array]:
        """The residual, its derivatives by `u`, and the Jacobian that decides stability.

        Near a branch point the tangent magnifies any error in the derivative by the parameter. So if `is_fine`,
        that one is of second order. It looks towards the middle, since a law may be undefined beyond a bound.
        """
        x, system = self.levels(u), self.system(self.value(u[-1]))
        jacobian, chart = system.jacobian(x), system.laws.chart(x)

        def residual(at: System) -> Array:
            totals = chart.totals if at is system or at.laws is system.laws else at.laws.chart(x).totals
            return np.concatenate([at.rate(x)[chart.free], totals @ (x - at._initial)])

        def slope(nudge: float) -> Array:
            change = math.copysign(nudge * self._stretch, self.length / 2 - u[-1])
            return (residual(self.system(self.value(u[-1] + change))) - here) / change

        here = residual(system)
        by_parameter = 2 * slope(_FINE_NUDGE) - slope(2 * _FINE_NUDGE) if is_fine else slope(_NUDGE)
        by_level = np.vstack([dense(jacobian[chart.free]), dense(chart.totals)]) * (self.floor * np.cosh(u[:-1]))
        derivatives = np.column_stack([by_level, by_parameter])
        sizes = np.maximum(np.abs(derivatives).max(axis=1), 1e-300)
        return here / sizes, derivatives / sizes[:, None], chart.reduce(jacobian)

    def correct(self, u: Array, normal: Array, heading: Array | None = None, accuracy: float = 1e-8) -> Point | None:
        """The point of the curve on the plane through `u` with this normal; its tangent follows `heading`."""
        right = np.zeros((len(u), 2))
        right[-1, 1] = 1.0
        previous = 0.0
        with np.errstate(all="ignore"):
            for _ in range(8):
                if not (0 <= u[-1] <= self.length and np.all(np.abs(u) < 4 * _UNBOUNDED)):
                    return None
                u = self._with_exact_zeros(u)
                residual, derivatives, jacobian = self._linearised(u, is_fine=accuracy < _FINE_NUDGE / 10)
                right[:-1, 0] = -residual
                try:
                    step, tangent = np.linalg.solve(np.vstack([derivatives, normal]), right).T
                except np.linalg.LinAlgError:
                    return None
                if abs(normal[-1]) == 1:
                    step[-1] = 0.0
                u = u + step
                size = np.abs(step).max()
                # Steps that are small but shrink slowly show that another curve is as near as this one.
                is_exact = size < _ROUNDING * self._stretch
                if is_exact or size < min(accuracy, _CONTRACTION * previous):
                    sign = 1 if heading is None else np.sign(tangent @ heading)
                    tangent = sign * tangent / np.linalg.norm(tangent)
                    point = Point(self._with_exact_zeros(u), tangent, Spectrum(jacobian))
                    # The eigenvalues are from before the last step, which must be too small to have tipped one.
                    if is_exact or size * np.abs(point.spectrum.values).max(initial=0.0) < _SAFE_MARGIN * point.margin:
                        return point
                previous = size
        return None

    def _with_exact_zeros(self, u: Array) -> Array:
        """Without the traces of absent species that Newton's method leaves. They would tip a zero eigenvalue."""
        is_tiny = np.abs(u[:-1]) < _TRACE
        if not u[:-1][is_tiny].any():
            return u
        rates = self.system(self.value(u[-1])).rate(np.where(is_tiny, 0.0, self.levels(u)))
        return np.where(np.r_[is_tiny & (rates == 0), False], 0.0, u)

    def _follow(self, guess: Array, normal: Array, heading: Array, step: float, accuracy: float) -> Point | None:
        """The corrected guess, unless a sharp turn or a long correction suggests a jump to another curve."""
        point = self.correct(guess, normal, heading, accuracy)
        if point is None or point.tangent @ heading < _ALIGNED:
            return None
        return point if np.linalg.norm(point.u - guess) <= 0.1 * step + _ROUNDING * self._stretch else None

    def trace(self, start: Point) -> tuple[list[Point], list[Point]]:
        """The curve through a point, with its events, and those of its ends at which it got stuck."""
        ahead, is_stuck = self._walk(start)
        if ahead[-1] is start and len(ahead) > 1:
            return ahead, []
        behind, is_stuck_behind = self._walk(start.reversed())
        points = [*(point.reversed() for point in behind[:0:-1]), *ahead]
        return points, [end for end, stuck in ((points[0], is_stuck_behind), (points[-1], is_stuck)) if stuck]

    def _walk(self, start: Point) -> tuple[list[Point], bool]:
        """From `start` to the end of its curve, or back to `start`, and whether it got stuck before that."""
        points, size = [start], _LONGEST_STEP / 4
        must_be_positive = np.flatnonzero(self._must_be_positive(start))
        while size > _SHORTEST_STEP and len(points) < _MOST_STEPS:
            here = points[-1]
            if here.u[-1] == self._edge(here) or np.abs(here.u[:-1]).max() > _UNBOUNDED:
                return points, False
            if len(points) > 1 and all(map(self._runs_along_one_value, points[-2:])):
                return points, False
            step = min(size, self._longest_step(here))
            new = self._step(here, step)
            if new is not None and len(points) > 3 and _passes(here, new, start):
                new = start
            passed = None if new is None or _dodges(points, new) else self._passage(here, new)
            if passed is None:
                size = step / 2
            elif passed[-1].u[must_be_positive].min(initial=0.0) < -_TRACE:
                if last_stretch := _until_zero(passed, must_be_positive):
                    return points + last_stretch, False
                if step < _BRACKET:
                    return points, False
                size = step / 4
            else:
                points += passed
                if new is start:
                    return points, False
                size = 1.5 * step
        return self._stopped(points)

    def _runs_along_one_value(self, point: Point) -> bool:
        """Whether the parameter has stopped changing, as on an asymptote. Off the bounds, a steep rise may end."""
        is_on_bound = min(point.u[-1], self.length - point.u[-1]) < _VERTICAL
        return bool(abs(point.tangent[-1]) < (_VERTICAL if is_on_bound else _UNRESOLVED))

    def _must_be_positive(self, point: Point) -> Array:
        return self.system(self.bounds[0]).is_species & (point.u[:-1] > -(_BLURRED if point.event else _TRACE))

    def _edge(self, point: Point) -> float:
        """The bound that a point is heading for."""
        return self.length if point.tangent[-1] > 0 else 0.0

    def _longest_step(self, point: Point) -> float:
        longest = _LONGEST_STEP * max(1, math.sqrt(len(point.u) / 8))
        allowed = self.length / _FEWEST_STEPS
        if not self.is_logarithmic:
            slope = self._stretch / math.hypot(self._unit, self.value(point.u[-1]))
            allowed = slope * (self.bounds[1] - self.bounds[0]) / _FEWEST_STEPS
        return allowed / max(abs(point.tangent[-1]), allowed / longest)

    def _step(self, here: Point, step: float) -> Point | None:
        guess, normal = here.u + step * here.tangent, here.tangent
        if not 0 <= guess[-1] <= self.length:
            edge = self._edge(here)
            guess = here.u + (edge - here.u[-1]) / here.tangent[-1] * here.tangent
            guess[-1] = edge
            normal = np.eye(len(guess))[-1]
        return self._follow(guess, normal, here.tangent, step, accuracy=1e-4 * step)

    def _stopped(self, points: list[Point]) -> tuple[list[Point], bool]:
        """A walk that can go no further is not stuck if all that stops it is a singular state on the bound."""
        last = points[-1]
        gap = abs(self._edge(last) - last.u[-1])
        if gap > 10 * _SHORTEST_STEP:
            return points, True
        if gap < _RADII[1] * abs(last.tangent[-1]):  # it meets the bound, and does not run along it to infinity
            points = [*points, replace(last, u=np.r_[last.u[:-1], self._edge(last)])]
        return points, False

    def _passage(self, before: Point, after: Point) -> list[Point] | None:
        """The points after `before`, with any events up to `after`. None if the two lie on different curves.

        It bisects to where the curve turns back, or the number of unstable directions changes.
        """
        if before.signature == after.signature:
            return [after]
        length = float(np.linalg.norm(after.u - before.u))
        for share in _CUTS if length > _BRACKET else ():
            guess, heading = between(before, after, share)
            middle = self._follow(guess, heading, heading, length / 5, accuracy=_ROUNDING)
            # A fold changes both parts of the signature at once, and must not be split into two events.
            if middle is not None and (length > _BLURRED or middle.signature in (before.signature, after.signature)):
                first = self._passage(before, middle)
                second = first and self._passage(middle, after)
                return first + second if first and second else None
        return [_event(before, after), after] if length <= _BLURRED else None

    def leaving(self, point: Point) -> Iterator[Point]:
        """Points on the other curves through a branch point, with repeats."""
        must_be_positive = self._must_be_positive(point)
        for normal in self._ways_out(point):
            for radius in _RADII:
                found = self.correct(point.u + radius * normal, normal)
                if found is None or np.linalg.norm(found.u - point.u) > _LONGEST_STEP:
                    continue
                is_continuum = found.spectrum.neutral or abs(found.tangent[-1]) < _VERTICAL
                if not is_continuum and np.all(found.u[:-1][must_be_positive] > -_TRACE):
                    yield found
                break

    def _ways_out(self, point: Point) -> Iterator[Array]:
        """Unit vectors across the curve, along the parameter or within the span of the critical modes."""
        x, system = self.levels(point.u), self.system(self.value(point.u[-1]))
        chart = system.laws.chart(x)
        values, vectors = np.linalg.eig(dense(chart.reduce(system.jacobian(x))))
        count = max(point.crossings, 1)
        critical = vectors[:, np.argsort(np.abs(values))[:count]]
        # Rounding can turn two equal real eigenvalues into a complex pair.
        modes = chart.lift(critical.real + critical.imag) / (self.floor * np.cosh(point.u[:-1]))[:, None]
        # Where several modes cross at once, as under a symmetry, the curves multiply with each.
        mixtures = np.random.default_rng(0).normal(size=(count, 1 if count == 1 else min(6 * 2**count, 200)))
        directions = [np.r_[mode, 0.0] for mode in (np.linalg.qr(modes)[0] @ mixtures).T]
        for direction in [*directions, np.eye(len(point.u))[-1]]:
            across = direction - (direction @ point.tangent) * point.tangent
            if (size := np.linalg.norm(across)) > _RADII[1] * np.linalg.norm(direction):
                yield across / size
                yield -across / size


def spans_decades(bounds: tuple[float, float]) -> bool:
    return bounds[0] > 0 and bounds[1] > 30 * bounds[0]


def _passes(before: Point, after: Point, point: Point) -> bool:
    """Whether a step runs through a point, in the same direction."""
    chord, gap = after.u - before.u, point.u - before.u
    share = gap @ chord / (chord @ chord)
    is_beside = 0 < share <= 1 and np.linalg.norm(gap - share * chord) < 0.05 * np.linalg.norm(chord)
    return bool(is_beside and point.tangent @ before.tangent > _ALIGNED)


def _dodges(points: list[Point], new: Point) -> bool:
    """Whether an eigenvalue was due to change its sign in a step, and did not.

    That is how it looks when a step slips onto another curve that crosses at a shallow angle.
    """
    if len(points) < 2 or not points[-2].signature == points[-1].signature == new.signature:
        return False
    previous, here = points[-2:]
    behind, ahead = np.linalg.norm(here.u - previous.u), np.linalg.norm(new.u - here.u)
    is_due = (previous.margin - here.margin) * ahead > here.margin * behind
    return bool(is_due and ahead > _RADII[1] and not here.spectrum.neutral)


def _until_zero(points: list[Point], species: Array) -> list[Point]:
    """The points up to the branch point at which one of these species turns negative, if there is one."""
    first = next(i for i, point in enumerate(points) if point.u[species].min() < -_TRACE and not point.event)
    for i in range(first - 1, max(first - 3, -1), -1):
        if points[i].event == "branch point":
            u = points[i].u.copy()
            u[species] = np.maximum(u[species], 0.0)
            return [*points[:i], replace(points[i], u=u)]
    return []


def _event(before: Point, after: Point) -> Point:
    """The special point between two close points that differ in their signatures."""
    turns = before.signature[1] != after.signature[1]
    crossings = abs(before.growing - after.growing)
    if turns:
        # At a pitchfork, the side branches turn back without a change of stability.
        first, second = before.tangent[-1], after.tangent[-1]
        kind = "fold" if crossings % 2 else "branch point"
    else:
        first, second = (point.spectrum.values[min(before.growing, after.growing)] for point in (before, after))
        kind = "hopf" if crossings > 1 and abs(first.imag) > abs(first.real - second.real) else "branch point"
    share = min(max(first.real / (first.real - second.real), 0.0), 1.0)
    return Point(*between(before, after, share), before.spectrum, kind, crossings)
