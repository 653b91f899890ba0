"""Bifurcation diagrams in one parameter."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from morinet._display import Displayed, Summary, frame, tabulate
from morinet.dynamics.census import census
from morinet.dynamics.continuation import Continuation, Point
from morinet.dynamics.integration import typical_levels
from morinet.dynamics.newton import polish
from morinet.dynamics.search import require_autonomous
from morinet.dynamics.state import SteadyState, same_state
from morinet.dynamics.system import System
from morinet.errors import ModelError, finite, listing, warn
from morinet.model.expressions import Array
from morinet.model.network import Network

if TYPE_CHECKING:
    import pandas

_SEARCHES, _STARTS = 9, 16


@dataclass(frozen=True)
class _Branch:
    """A piece of a curve with one stability, along which the parameter only rises."""

    u: Array  # the scaled coordinates of its points
    values: Array
    levels: Array
    stability: str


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
        self.network, self.parameter, self.bounds = network, parameter, bounds
        grid = Continuation(network, parameter, bounds, np.ones(0))
        states, problems = list(seeds), []
        for seed, share in enumerate(np.linspace(0, grid.length, _SEARCHES)):
            try:
                system = grid.system(grid.value(share))
                states += census(system, system.start(), _STARTS, seed)
            except ModelError as error:
                problems.append(error)
        if not states:
            raise (
                problems[0]
                if problems
                else ModelError(f"No steady state was found for {parameter} from {bounds[0]:g} to {bounds[1]:g}.")
            )
        self._scale = typical_levels(np.median(np.abs([state.values for state in states]), axis=0))
        self._curve = Continuation(network, parameter, bounds, 0.1 * self._scale)
        self._branches: list[_Branch] = []
        self._events: list[Point] = []
        # A curve is best started far from its special points, where no eigenvalue is small.
        states.sort(key=lambda state: -np.abs(state._spectrum.values).min(initial=np.inf))
        lost = sorted(value for state in states if (value := self._follow(state)) is not None)
        self._branches.sort(
            key=lambda branch: (round(self._curve.scaled(branch.values[0]), 6), branch.levels.mean(axis=0).tolist())
        )
        self._events.sort(key=lambda point: point.u[-1])
        if lost:
            warn(
                f"The steady states near {parameter} = "
                f"{listing(dict.fromkeys(f'{value:.4g}' for value in lost), 4)} could not be followed "
                "to the end, so the diagram may have gaps. They are degenerate, or a rate law has a kink on the way."
            )

    def _follow(self, state: SteadyState) -> float | None:
        """Add the curve through a state, if it is new. Returns the parameter's value if that fails."""
        value = state.network._values[self.parameter]
        u = self._curve.place(value, state.values)
        if any(
            np.abs(u - known).max() < 3e-3 for known in (*self._guesses(value).values(), *(p.u for p in self._events))
        ):
            return None
        if any(same_state(state.values, x) for x in self._levels_at(System(state.network)).values()):
            return None
        points, is_whole = ([], False) if state._spectrum.neutral else self._curve.trace(u)
        cuts = [0, *(i for i, point in enumerate(points) if point.event), len(points) - 1]
        pieces = [points[a : b + 1] for a, b in itertools.pairwise(cuts) if b > a]
        if len(pieces) > 1 and points[0] is points[-1]:  # a closed curve starts in the middle of a branch
            pieces = [pieces[-1] + pieces[0][1:], *pieces[1:-1]]
        for piece in pieces:
            piece = sorted(piece, key=lambda point: point.u[-1])
            inside = [point for point in piece if not point.event] or piece
            spectrum = inside[len(inside) // 2].spectrum
            stability = "unstable" if spectrum.growing else "degenerate" if spectrum.neutral else "stable"
            values, levels = ([self._curve.value(p.u[-1]) for p in piece], [self._curve.levels(p.u) for p in piece])
            self._branches.append(
                _Branch(np.array([p.u for p in piece]), np.array(values), np.array(levels), stability)
            )
        self._events += [
            p for p in points if p.event and not any(np.allclose(p.u, q.u, atol=1e-3) for q in self._events)
        ]
        # A single degenerate state, such as a fold or a continuum at one value, is no gap in a curve.
        return None if is_whole or (not points and self._branches and state.degenerate) else value

    def _guesses(self, value: float) -> dict[int, Array]:
        """Branch number -> its point at a value, by interpolation."""
        return {
            number: np.array([np.interp(self._curve.scaled(value), branch.u[:, -1], column) for column in branch.u.T])
            for number, branch in enumerate(self._branches)
            if branch.values[0] <= value <= branch.values[-1]
        }

    def _levels_at(self, system: System) -> dict[int, Array]:
        result: dict[int, Array] = {}
        for number, u in self._guesses(system.network._values[self.parameter]).items():
            guess = self._curve.levels(u)
            x = polish(system, guess, system.start(), np.maximum(np.abs(guess), self._scale), reach=3.0)
            if x is not None and not any(same_state(x, other) for other in result.values()):
                result[number] = x
        return result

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


def bifurcations(
    network: Network, parameter: str, bounds: tuple[float, float], initial: Mapping[str, float] | None = None
) -> Bifurcations:
    """Follow every branch of steady states between two values of a parameter, and locate folds and Hopf points.

    Branches start from a search at nine values, so an isolated loop that lies between two of them is missed.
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
    return network._starting_from(system.read(initial)), network._parameter(parameter)
