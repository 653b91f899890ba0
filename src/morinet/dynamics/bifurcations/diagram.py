"""A traced bifurcation diagram, in the model's own units."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from morinet.dynamics.steady.polishing import polish, same_point
from morinet.dynamics.steady.state import SteadyState
from morinet.dynamics.system import System
from morinet.model.network import Network, definition_of
from morinet.numerics.arrays import Array
from morinet.numerics.continuation.problem import Coordinates, SpecialKind
from morinet.numerics.linear_algebra.scales import rate_range
from morinet.numerics.linear_algebra.spectra import Stability

NO_BRANCH = -1  # the number of the branch of a state that is on none


@dataclass(frozen=True)
class Branch:
    """A piece of a curve with one stability, along which the parameter only rises.

    Attributes
    ----------
    values : ndarray
        The parameter at each of its points.
    levels : ndarray
        Indexed by point, then species.
    stability : {"stable", "unstable", "degenerate"}
    positions : ndarray
        The same points in the scaled coordinates, in which it is best to interpolate.
    """

    values: Array
    levels: Array
    stability: Stability
    positions: Array

    def covers(self, value: float) -> bool:
        """Whether it has a state at this value of the parameter."""
        return self.values[0] <= value <= self.values[-1]


@dataclass(frozen=True)
class SpecialPoint:
    """A fold, a Hopf point or a branch point, with the parameter's value and the levels there."""

    kind: SpecialKind
    value: float
    levels: Array


@dataclass(frozen=True)
class Diagram:
    """The inside of a Bifurcations, for the rest of morinet.

    Attributes
    ----------
    network : Network
    parameter : str
        Its id.
    coordinates : Coordinates
        Those in which the curves were traced. They hold the bounds, and the scale of each species as their `floor`.
    branches : list of Branch
        A branch's number is its place in this list.
    special_points : list of SpecialPoint
        By rising value.
    """

    network: Network
    parameter: str
    coordinates: Coordinates
    branches: list[Branch]
    special_points: list[SpecialPoint]

    @property
    def is_logarithmic(self) -> bool:
        """Whether the parameter is best drawn on a logarithmic axis."""
        return self.coordinates.is_logarithmic

    def states_at(self, value: float) -> dict[int, SteadyState]:
        """Branch number -> its exact state, at a value within the bounds. A state on several gets the first number."""
        system = system_at(self.network, self.parameter, value)
        points = self._polished_points(system, self.guesses_at(value))
        return {number: SteadyState(system, point) for number, point in points.items()}

    def states_beside(
        self, known: SteadyState, value: float, guesses: Mapping[int, Array] | None = None
    ) -> dict[int, SteadyState]:
        """`states_at` the value of a known state. That takes the place of its own copy, or else gets NO_BRANCH.

        `guesses` may be better ones than those of `guesses_at`.
        """
        system = System(known.network)
        points = self._polished_points(system, guesses or self.guesses_at(value))
        own = self._number_among(system, known.values, points)
        states = {number: known if number == own else SteadyState(system, point) for number, point in points.items()}
        return states | {own: known}

    def guesses_at(self, value: float) -> dict[int, Array]:
        """Branch number -> its interpolated levels, for each branch that may have a state at this value."""
        return {
            number: self._interpolated(branch, value)
            for number, branch in enumerate(self.branches)
            if branch.covers(value) or self._ends_at(branch, value)
        }

    def _polished_points(self, system: System, guesses: Mapping[int, Array]) -> dict[int, Array]:
        scale, anchor = self.coordinates.floor, system.start()
        points: dict[int, Array] = {}
        for number, guess in guesses.items():
            point = _polished(system, guess, anchor, scale)
            if point is not None and self._number_among(system, point, points) == NO_BRANCH:
                points[number] = point
        return points

    def _ends_at(self, branch: Branch, value: float) -> bool:
        """A special point is only estimated, so a branch can stop just short of the value at which it really ends."""
        return bool(np.abs(branch.positions[[0, -1], -1] - self.coordinates.scaled(float(value))).min() < 1e-9)

    def _number_among(self, system: System, x: Array, points: Mapping[int, Array]) -> int:
        """The number of the branch whose point is `x`, or NO_BRANCH."""
        scale = self.coordinates.floor
        return next((number for number, point in points.items() if same_point(system, point, x, scale)), NO_BRANCH)

    def _interpolated(self, branch: Branch, value: float) -> Array:
        scaled = self.coordinates.scaled(float(value))
        position = [np.interp(scaled, branch.positions[:, -1], column) for column in branch.positions.T]
        return self.coordinates.levels(np.array(position))

    def multistable(self) -> list[tuple[float, float]]:
        """The ranges (low, high) of the parameter with more than one stable state."""
        scaled = self.coordinates.scaled
        # Branches that meet may end at slightly different estimates of their special point. In the scaled parameter:
        min_overlap = 1e-6  # a shorter overlap is not a range with several stable states
        min_gap = 1e-5  # and a shorter gap does not part two such ranges
        stable = [branch for branch in self.branches if branch.stability == "stable"]
        edges = sorted({float(branch.values[end]) for branch in stable for end in (0, -1)})
        ranges: list[tuple[float, float]] = []
        for low, high in itertools.pairwise(edges):
            count = sum(branch.covers(low) and branch.covers(high) for branch in stable)
            if count < 2 or scaled(high) - scaled(low) <= min_overlap:
                continue
            if ranges:
                previous_low, previous_high = ranges[-1]
                if scaled(low) - scaled(previous_high) < min_gap:
                    ranges[-1] = previous_low, high
                    continue
            ranges.append((low, high))
        return ranges


def _polished(system: System, guess: Array, anchor: Array, scale: Array) -> Array | None:
    """At a branch point the Jacobian is singular, and rounding errors can throw Newton's plain steps far away."""
    scale = np.maximum(np.abs(guess), scale)
    reach = 3.0  # in units of each level. Near a fold, a straight line between two points of a branch is a poor guess
    point = polish(system, guess, anchor, scale, reach=reach)
    if point is not None:
        return point
    slowest, _ = rate_range(system.jacobian(guess))
    # The shift holds the state still along a mode whose eigenvalue is zero.
    return polish(system, guess, anchor, scale, shift=1e-6 * slowest, reach=reach)


def system_at(network: Network, parameter: str, value: float) -> System:
    """The network's equations at another value of one parameter, which is not checked."""
    return System(Network(definition_of(network).with_values({parameter: value})))
