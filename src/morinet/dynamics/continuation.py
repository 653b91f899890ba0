"""Following steady states along one parameter, around folds, by pseudo-arclength continuation.

The well-kept continuation libraries are compiled against their own model formats, so this is a
small one of our own.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from morinet.dynamics.linear import dense
from morinet.dynamics.state import Spectrum
from morinet.dynamics.system import System
from morinet.model.expressions import Array
from morinet.model.network import Network

_LONGEST_STEP = 0.25
_MOST_STEPS = 5000


@dataclass(frozen=True)
class Point:
    """A steady state on a curve. `u` holds its scaled levels, and then the scaled parameter."""

    u: Array
    tangent: Array
    spectrum: Spectrum
    event: str = ""  # "fold", "hopf" or "branch point"

    @property
    def signature(self) -> tuple[int, bool]:
        return self.spectrum.growing, bool(self.tangent[-1] > 0)


class Continuation:
    """Levels are followed on a scale that is logarithmic above `floor`, and so is a parameter that spans decades."""

    def __init__(self, network: Network, parameter: str, bounds: tuple[float, float], floor: Array) -> None:
        self.network, self.parameter, self.bounds, self.floor = network, parameter, bounds, floor
        self.is_logarithmic = bounds[0] > 0 and bounds[1] > 30 * bounds[0]
        self.length = 10.0  # of the parameter's whole range, in scaled units

    def value(self, scaled: float) -> float:
        (low, high), share = self.bounds, float(scaled) / self.length
        if share in (0, 1):
            return high if share else low
        return low * (high / low) ** share if self.is_logarithmic else low + (high - low) * share

    def scaled(self, value: float) -> float:
        low, high = self.bounds
        return self.length * (
            math.log(value / low) / math.log(high / low) if self.is_logarithmic else (value - low) / (high - low)
        )

    def levels(self, u: Array) -> Array:
        return self.floor * np.sinh(u[:-1])

    def system(self, value: float) -> System:
        return System(self.network._with_values({self.parameter: value}))

    def _linearised(self, u: Array) -> tuple[Array, Array, Array]:
        """The residual, its derivatives by `u`, and the Jacobian that decides stability."""
        x, nudge = self.levels(u), math.copysign(1e-6, self.length / 2 - u[-1])
        system, nudged = (self.system(self.value(u[-1] + change)) for change in (0.0, nudge))
        jacobian, chart = system.jacobian(x), system.laws.chart(x)

        def residual(at: System, totals: Array) -> Array:
            return np.concatenate([at.rate(x)[chart.free], totals @ (x - at._initial)])

        here = residual(system, chart.totals)
        totals = chart.totals if nudged.laws is system.laws else nudged.laws.chart(x).totals
        by_level = np.vstack([dense(jacobian[chart.free]), dense(chart.totals)]) * (self.floor * np.cosh(u[:-1]))
        derivatives = np.column_stack([by_level, (residual(nudged, totals) - here) / nudge])
        sizes = np.maximum(np.abs(derivatives).max(axis=1), 1e-300)
        return here / sizes, derivatives / sizes[:, None], chart.reduce(jacobian)

    def correct(self, u: Array, normal: Array, heading: Array | None = None, accuracy: float = 1e-8) -> Point | None:
        """The point of the curve on the plane through `u` with this normal; its tangent follows `heading`."""
        last = np.eye(len(u))[-1]
        with np.errstate(all="ignore"):
            for _ in range(8):
                if not (0 <= u[-1] <= self.length and np.all(np.abs(u) < 200)):
                    return None
                residual, derivatives, jacobian = self._linearised(u)
                try:
                    step, tangent = np.linalg.solve(
                        np.vstack([derivatives, normal]), np.column_stack([np.r_[-residual, 0], last])
                    ).T
                except np.linalg.LinAlgError:
                    return None
                if abs(normal[-1]) == 1:
                    step[-1] = 0.0
                u = u + step
                if np.abs(step).max() < accuracy:
                    sign = 1 if heading is None else np.sign(tangent @ heading)
                    return Point(u, sign * tangent / np.linalg.norm(tangent), Spectrum(jacobian))
        return None

    def place(self, value: float, x: Array) -> Array:
        return np.r_[np.arcsinh(x / self.floor), min(max(self.scaled(value), 0), self.length)]

    def trace(self, u: Array) -> tuple[list[Point], bool]:
        """The curve through one steady state, with its events, and whether it could be followed to its ends."""
        start = self.correct(u, np.eye(len(u))[-1])
        if start is None:
            return [], False
        ahead, end = self._walk(start)
        if end == "closed":
            return self._with_events([start, *ahead]), True
        behind, other_end = self._walk(Point(start.u, -start.tangent, start.spectrum))
        points = [*(Point(p.u, -p.tangent, p.spectrum) for p in reversed(behind)), start, *ahead]
        return self._with_events(points), "stuck" not in (end, other_end)

    def _walk(self, start: Point) -> tuple[list[Point], str]:
        must_be_positive = self.system(self.bounds[0]).is_species & (start.u[:-1] > -1e-9)
        points: list[Point] = []
        here, size, last = start, _LONGEST_STEP / 4, np.eye(len(start.u))[-1]
        while size > 1e-7 and len(points) < _MOST_STEPS:
            edge = self.length * (here.tangent[-1] > 0)
            if here.u[-1] == edge or np.abs(here.u[:-1]).max() > 50:
                return points, "edge"
            guess, normal = here.u + size * here.tangent, here.tangent
            if not 0 <= guess[-1] <= self.length:
                guess, normal = here.u + (edge - here.u[-1]) / here.tangent[-1] * here.tangent, last
                guess[-1] = edge
            new = self.correct(guess, normal, here.tangent, 1e-4 * size)
            # A sharp turn or a long correction could be a jump to another curve.
            if new is None or new.tangent @ here.tangent < 0.985 or np.linalg.norm(new.u - guess) > 0.1 * size:
                size /= 2
            elif np.any(new.u[:-1][must_be_positive] < -1e-9):
                if size < 1e-5:
                    return points, "edge"
                size /= 4
            else:
                chord, gap = new.u - here.u, start.u - here.u
                share = gap @ chord / (chord @ chord)
                if len(points) > 2 and 0 < share <= 1 and np.linalg.norm(gap - share * chord) < 0.05 * size:
                    return [*points, start], "closed"
                points.append(here := new)
                size = min(1.5 * size, _LONGEST_STEP * max(1, math.sqrt(len(new.u) / 8)))
        return points, "stuck"

    def _with_events(self, points: list[Point]) -> list[Point]:
        result = points[:1]
        for before, after in itertools.pairwise(points):
            result += [*self._events(before, after), after]
        return result

    def _events(self, before: Point, after: Point) -> list[Point]:
        """Bisect to where the curve turns back, or the number of unstable directions changes."""
        if before.signature == after.signature:
            return []
        chord = after.u - before.u
        length = float(np.linalg.norm(chord))
        middle = self.correct((before.u + after.u) / 2, chord / length, chord)
        # A fold changes both at once. The last steps must not split those two changes into two events.
        if (
            middle is not None
            and length > 1e-8
            and (length > 1e-4 or middle.signature in (before.signature, after.signature))
        ):
            return self._events(before, middle) + self._events(middle, after)
        point = middle or before
        crossing = point.spectrum.values[np.argmin(np.abs(point.spectrum.values.real))]
        turns, count = (before.signature[1] != after.signature[1], abs(before.signature[0] - after.signature[0]))
        kind = "fold" if turns and count else "hopf" if count >= 2 and crossing.imag else "branch point"
        return [Point(point.u, point.tangent, point.spectrum, kind)]
