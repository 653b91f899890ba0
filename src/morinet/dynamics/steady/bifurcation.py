"""Bifurcation diagrams in one parameter."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from morinet._display import Displayed, Summary, frame, tabulate
from morinet.dynamics.steady.all_states import all_states
from morinet.dynamics.steady.continuation import Continuation, Point, spans_decades
from morinet.dynamics.steady.curves import Curves
from morinet.dynamics.steady.newton import polish, same_point
from morinet.dynamics.steady.search import require_autonomous
from morinet.dynamics.steady.state import SteadyState
from morinet.dynamics.system import System
from morinet.errors import ModelError, finite, listing, warn
from morinet.model.network import Network, definition_of
from morinet.numerics.arrays import Array
from morinet.numerics.scales import typical_levels

if TYPE_CHECKING:
    import pandas

_SEARCHES = 9
_STARTS = 16
_SAME_START = 1e-2  # a state that moves further than this when it is corrected was not on that curve
_OFF_ROUND = 1.0137  # moves a search off the round values at which special points tend to lie
_ZOOM = 100  # a special point this many times nearer to zero than any search calls for a closer look
_ZERO = 1e-8  # unless it is as near as this, which is zero to within the accuracy of a special point
_MOST_ZOOMS = 3
_FINEST = 1e-12  # the model's own value adds searches down to this share of their spacing, and no further


@dataclass(frozen=True)
class _Branch:
    """A piece of a curve with one stability, along which the parameter only rises."""

    u: Array  # the scaled coordinates of its points
    values: Array
    levels: Array
    stability: str


@dataclass(frozen=True)
class SpecialPoint:
    """A fold, a Hopf point or a branch point, with the parameter's value and the levels there."""

    kind: str
    value: float
    levels: Array


@dataclass(frozen=True)
class Diagram:
    """The inside of a Bifurcations, for the rest of morinet."""

    branches: list[_Branch]
    special_points: list[SpecialPoint]
    is_logarithmic: bool
    branch_of: Callable[[SteadyState, Mapping[int, SteadyState]], int]


class Bifurcations(Displayed):
    """The steady states along one parameter. Curves are cut at their special points into numbered branches.

    Attributes
    ----------
    network : Network
    parameter : str
    bounds : pair of float
    """

    def __init__(
        self, network: Network, parameter: str, bounds: tuple[float, float], seeds: Iterable[SteadyState] = ()
    ) -> None:
        self.network = network
        self.parameter = parameter
        self.bounds = bounds
        seeds = list(seeds)
        # Wide bounds can hide the decades near zero. The model's own value, or a special point, shows that they matter.
        detail = (bounds[1] - bounds[0]) / (_SEARCHES - 1)
        detail = min(detail, max(abs(definition_of(network).values[parameter]) or detail, _FINEST * detail))
        for _ in range(_MOST_ZOOMS):
            curves, lost = self._trace(seeds, detail)
            sizes = [abs(self._curve.value(point.u[-1])) for point in curves.events]
            hidden = [size for size in sizes if _ZERO * detail < size < detail / _ZOOM]
            if not hidden or spans_decades(bounds):
                break
            detail = min(hidden)
        self._events = curves.events
        self._branches = sorted(
            map(self._branch, curves.pieces()),
            key=lambda branch: (round(self._curve.scaled(branch.values[0]), 6), branch.levels.mean(axis=0).tolist()),
        )
        if lost:
            warn(
                f"The steady states near {parameter} = "
                f"{listing(dict.fromkeys(f'{value:.4g}' for value in sorted(lost)), 4)} could not be followed "
                "to the end, so the diagram may have gaps. They are degenerate, or a rate law has a kink on the way."
            )

    @property
    def _diagram(self) -> Diagram:
        curve = self._curve
        special = [SpecialPoint(p.event, curve.value(p.u[-1]), curve.levels(p.u)) for p in self._events]
        return Diagram(self._branches, special, curve.is_logarithmic, self._branch_of)

    def _search(self, detail: float) -> tuple[list[list[SteadyState]], list[ModelError]]:
        """The states at each of some values of the parameter, and the errors at the others."""
        found: list[list[SteadyState]] = []
        problems = []
        for seed, value in enumerate(_search_values(self.bounds, detail)):
            try:
                system = System(Network(definition_of(self.network).with_values({self.parameter: value})))
                if states := all_states(system, system.start(), _STARTS, seed):
                    found.append(states)
            except ModelError as error:
                problems.append(error)
        return found, problems

    def _trace(self, seeds: list[SteadyState], detail: float) -> tuple[Curves, list[float]]:
        """Choose the scales, and return the curves and the values of the parameter at which they have gaps.

        `detail` is the smallest size of the parameter at which something is expected to happen.
        """
        low, high = self.bounds
        searched, problems = self._search(detail)
        states = [*seeds, *itertools.chain(*searched)]
        if not states:
            raise (
                problems[0]
                if problems
                else ModelError(f"No steady state was found for {self.parameter} from {low:g} to {high:g}.")
            )
        self._scale = _lowest_typical_levels(searched or [states])
        parameter_floor = min(abs(low), abs(high)) if low > 0 or high < 0 else detail / 10
        self._curve = Continuation(self.network, self.parameter, self.bounds, self._scale, parameter_floor)
        curves, lost, has_curve = Curves(self._curve), [], False
        # A curve is best started far from its special points, where no eigenvalue is small.
        for state in sorted(states, key=lambda state: -np.abs(state._spectrum.values).min(initial=np.inf)):
            value = definition_of(state.network).values[self.parameter]
            u = self._curve.place(value, state.values)
            if curves.holds(u):
                continue
            start = None if state._spectrum.neutral else self._curve.correct(u, np.eye(len(u))[-1])
            if start is not None and np.abs(start.u - u).max() < _SAME_START:
                curves.add(start)
                has_curve = True
            elif not (has_curve and state.degenerate):  # a continuum at one value is no gap in a curve
                lost.append(value)
        return curves, lost + [self._curve.value(end.u[-1]) for end in curves.loose_ends]

    def _branch(self, piece: list[Point]) -> _Branch:
        inside = [point for point in piece if not point.event] or piece
        spectrum = max(inside, key=lambda point: (not point.spectrum.neutral, point.margin)).spectrum
        positions = np.array(sorted((point.u for point in piece), key=lambda u: u[-1]))
        values = np.array([self._curve.value(u[-1]) for u in positions])
        return _Branch(positions, values, np.array([self._curve.levels(u) for u in positions]), spectrum.stability)

    def _guesses(self, value: float) -> dict[int, Array]:
        """Branch number -> its point at a value, by interpolation."""
        return {
            number: np.array([np.interp(self._curve.scaled(value), branch.u[:, -1], column) for column in branch.u.T])
            for number, branch in enumerate(self._branches)
            if branch.values[0] <= value <= branch.values[-1]
        }

    def _levels_at(self, system: System) -> dict[int, Array]:
        result: dict[int, Array] = {}
        for number, u in self._guesses(definition_of(system.network).values[self.parameter]).items():
            guess = self._curve.levels(u)
            x = polish(system, guess, system.start(), np.maximum(np.abs(guess), self._scale), reach=3.0)
            if x is not None and not any(same_point(system, x, other, self._scale) for other in result.values()):
                result[number] = x
        return result

    def _branch_of(self, state: SteadyState, states: Mapping[int, SteadyState]) -> int:
        """Which of the `states_at` one value a state is; −1 if it is none of them."""
        system = System(state.network)
        matches = (n for n, other in states.items() if same_point(system, other.values, state.values, self._scale))
        return next(matches, -1)

    def states_at(self, value: float) -> dict[int, SteadyState]:
        """Branch number -> steady state, at one value of the parameter."""
        if not self.bounds[0] <= finite(self.parameter, value) <= self.bounds[1]:
            raise ModelError(
                f"This diagram covers {self.parameter} from {self.bounds[0]:g} to {self.bounds[1]:g}, not {value:g}."
            )
        system = self._curve.system(value)
        return {number: SteadyState(system, x) for number, x in self._levels_at(system).items()}

    @property
    def points(self) -> "pandas.DataFrame":
        """The special points: their kind (fold, hopf or branch point), the parameter and the levels."""
        rows = [(p.event, self._curve.value(p.u[-1]), *self._curve.levels(p.u)) for p in self._events]
        return frame(rows, columns=["kind", [self.parameter], self.network.species])

    @property
    def folds(self) -> list[float]:
        """The parameter values at which two states meet and vanish."""
        return [self._curve.value(point.u[-1]) for point in self._events if point.event == "fold"]

    @property
    def hopf_points(self) -> list[float]:
        """The parameter values at which an oscillation is born."""
        return [self._curve.value(point.u[-1]) for point in self._events if point.event == "hopf"]

    @property
    def multistable(self) -> list[tuple[float, float]]:
        """The ranges of the parameter with more than one stable state."""
        spans = [(float(b.values[0]), float(b.values[-1])) for b in self._branches if b.stability == "stable"]
        edges = sorted({edge for span in spans for edge in span})
        ranges: list[tuple[float, float]] = []
        for low, high in itertools.pairwise(edges):
            if (
                sum(a <= low and high <= b for a, b in spans) > 1
                and self._curve.scaled(high) - self._curve.scaled(low) > 1e-6
            ):
                joins = ranges and self._curve.scaled(low) - self._curve.scaled(ranges[-1][1]) < 1e-5
                ranges.append((ranges.pop()[0] if joins else low, high))
        return ranges

    def to_dataframe(self) -> "pandas.DataFrame":
        """One row for each computed point: its branch, the branch's stability, the parameter and the levels."""
        rows = [
            (i, b.stability, value, *x)
            for i, b in enumerate(self._branches)
            for value, x in zip(b.values, b.levels, strict=True)
        ]
        return frame(rows, columns=["branch", "stability", [self.parameter], self.network.species])

    def _summary(self) -> Summary:
        title = (
            f"Steady states of {self.network.name} for {self.parameter} from {self.bounds[0]:g} to "
            f"{self.bounds[1]:g}: {len(self._branches)} branches"
        )
        ranges = listing(f"{low:.4g} to {high:.4g}" for low, high in self.multistable)
        return tabulate(title, self.points.iloc[:, :10], [f"More than one stable state from {ranges}."] * bool(ranges))


def diagram_of(result: Bifurcations) -> Diagram:
    """The inside of a Bifurcations. It is a function, so that it adds nothing to the public API."""
    return result._diagram


def trace_bifurcations(
    network: Network, parameter: str, bounds: tuple[float, float], seeds: Iterable[SteadyState] = ()
) -> Bifurcations:
    """As `bifurcations`, for arguments that have been checked, and with `seeds` as further states to start from."""
    return Bifurcations(network, parameter, bounds, seeds)


def _search_values(bounds: tuple[float, float], detail: float) -> list[float]:
    """Even steps between the bounds, and one in each decade that those pass over, down to `detail`."""
    low, high = bounds
    shares = np.linspace(0, 1, _SEARCHES)[1:-1] * _OFF_ROUND
    if spans_decades(bounds):
        return [low, *(low * (high / low) ** shares).tolist(), high]
    spacing = (high - low) / (_SEARCHES - 1)
    decades = math.ceil(math.log10(spacing / detail))
    near_zero = [sign * _OFF_ROUND * detail * 10.0**decade for decade in range(decades) for sign in (-1, 1)]
    return [low, *(low + (high - low) * shares).tolist(), high, *(value for value in near_zero if low < value < high)]


def _lowest_typical_levels(groups: list[list[SteadyState]]) -> Array:
    """For each species, the lowest over the groups of its highest level, so that wide bounds hide no detail.

    A degenerate state is left out if it can be, since its small levels may be rounding errors.
    """
    regular = [[state for state in group if not state.degenerate] for group in groups]
    highest = np.array(
        [
            np.abs([state.values for state in group]).max(axis=0)
            for group in (regular if any(regular) else groups)
            if group
        ]
    )
    lowest = np.where(highest > 0, highest, np.inf).min(axis=0)
    return typical_levels(np.where(np.isfinite(lowest), lowest, 0.0))


def bifurcations(
    network: Network, parameter: str, bounds: tuple[float, float], initial: Mapping[str, float] | None = None
) -> Bifurcations:
    """Follow every branch of steady states between two values of a parameter, and locate its special points.

    Branches start from branch points, and from a search at about nine values. So an isolated loop that lies
    between two of those is missed.
    `initial` sets the conserved totals.
    """
    network, key = prepared(network, parameter, initial)
    ends = [finite(f"A bound of {key}", bound) for bound in (bounds if isinstance(bounds, Iterable) else [])]
    if len(ends) != 2 or ends[0] == ends[1]:
        raise ModelError(f"bounds must be two different values of {key}, such as (0, 1).")
    for end in ends:
        network.with_parameters({key: end})
    return Bifurcations(network, key, (min(ends), max(ends)))


def prepared(network: Network, parameter: str, initial: Mapping[str, float] | None) -> tuple[Network, str]:
    """The network, starting from `initial`, and the parameter's id."""
    system = System(network)
    require_autonomous(system)
    return Network(definition_of(network).starting_from(system.read(initial))), definition_of(network).naming.parameter(
        parameter
    )
