"""Stepping the starts of many parameter sets together, until each is near a stable state.

It goes in rounds of a few steps. After each, the calmest trajectory of every set is polished, which may show a new
stable state, and the trajectories that have come near to a known one leave the stack. Rounds begin with explicit
steps, which suit most gene networks at any size. Later, a trajectory that stiffness holds back takes implicit ones.
"""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from morinet.dynamics.multistart.checking import MOST_DENSE_STATES, narrowed_radii, stable_states_near
from morinet.dynamics.multistart.ranges import Ranges, reachable_ranges
from morinet.dynamics.multistart.stack import SystemStack
from morinet.dynamics.multistart.starts import draw_starts
from morinet.dynamics.multistart.survey import Survey
from morinet.dynamics.steady.newton import same_point
from morinet.dynamics.system import System
from morinet.numerics.arrays import Array, Indices, Mask
from morinet.numerics.integration.batched_ode import Swarm
from morinet.numerics.linear_algebra.batched import portions

_SHORTEST_ROUND = 4  # steps, which cost about as much as the checks after them
_ROUND_SHARE = 0.25  # later rounds add this share to the steps so far, so that a long search has few checks
_EXPLICIT_STEPS = 60  # by then, most trajectories that are not stiff have arrived
_EXPLICIT_STEPS_EACH = 4  # more for each species, since an implicit step costs ever more than an explicit one
_LATER_STEPS = 500  # enough to cross twenty decades of time, or to go round a cycle some thirty times
_CACHED_LEVELS = 16_000  # so many take their steps at a time, since their arrays then stay in the processor's caches
_FEWEST_ROWS = 100  # but no fewer trajectories than this, or the arithmetic would be slow
_STIFF = 1.0  # stiffness holds back a step that is longer than this, over the fastest rate on the diagonal
_ENDLESS = 1e14  # one that is longer than this sees no mode that could be told from zero
_CALM = 0.1  # a trajectory is worth polishing if its last step changed no level by more than this share
_FOUND_AGAIN = 1e-9  # a state that agrees with a known one to this share needs no closer comparison
_RESOLVED = 1e-6  # levels are told apart by their ratio down to this share of the bottom of their range


@dataclass
class Findings:
    """What the starts of one parameter set have shown.

    Attributes
    ----------
    system : System
    anchor : ndarray
        The model's own start.
    floor : ndarray
        The bottom of each species' range.
    lowest : ndarray
        Zero for a concentration, and −inf for a state that may be negative.
    fates : ndarray of int
        For each start, the index of the state to which it came near, or −1.
    states : list of ndarray
        The stable states, which are polished and distinct.
    leftovers : list of pairs
        Each start that came near to none of them, and where it had got to.
    """

    system: System
    anchor: Array
    floor: Array
    lowest: Array
    fates: Indices
    states: list[Array] = field(default_factory=list)
    leftovers: list[tuple[Array, Array]] = field(default_factory=list)

    def add(self, levels: Array) -> bool:
        """Keep a stable state if it is new and has no negative concentration, and tell whether it was kept."""
        if (levels < self.lowest).any():
            return False
        if any(same_point(self.system, levels, other, np.abs(levels) + self.floor) for other in self.states):
            return False
        self.states.append(levels)
        return True


def search(stack: SystemStack, survey: Survey, starts: int, seed: int) -> list[Findings]:
    """The findings of each parameter set, from so many starts."""
    with np.errstate(all="ignore"):
        ranges, is_bounded = reachable_ranges(stack, survey)
        return search_from(stack, survey, ranges, draw_starts(stack, survey, ranges, is_bounded, starts, seed))


def search_from(stack: SystemStack, survey: Survey, ranges: Ranges, starts: Array) -> list[Findings]:
    """As `search`, from given starts. They are indexed by parameter set, then start, then species."""
    with np.errstate(all="ignore"):
        return _Search(stack, survey, ranges, starts).run()


class _Search:
    """The trajectories that are still on their way, and the stable states so far."""

    def __init__(self, stack: SystemStack, survey: Survey, ranges: Ranges, starts: Array) -> None:
        sets, count, size = starts.shape
        self._stack = stack
        self._lowest = survey.lowest
        self._count = count
        self._floors = ranges.low
        self._starts = starts.reshape(-1, size)
        self._fates = np.full((sets, count), -1, dtype=np.intp)
        self._findings = [
            Findings(system, anchor, floor, self._lowest, fates)
            for system, anchor, floor, fates in zip(stack.systems, stack.anchors, ranges.low, self._fates, strict=True)
        ]
        # The n-th entry holds the n-th state of each set, or nan, and how near each level must come to it.
        self._targets: list[tuple[Array, Array]] = []

        # These have a row for each trajectory that is on its way.
        self._numbers = np.arange(sets * count)  # of its start
        self._failures = np.zeros(sets * count, dtype=int)  # how often it was polished in vain
        owners = self._owners
        parts = portions(len(owners), len(stack.first.symbolic.index))
        rates = np.vstack([stack.rate_function(owners[part], self._lowest)(self._starts[part]) for part in parts])
        self._swarm = Swarm.starting(self._starts, rates, _RESOLVED * ranges.low[owners], ranges.high[owners])
        # A start at which a law has no value lies outside the model. The model's own is always followed.
        self._keep(np.isfinite(rates.sum(axis=1)) | (self._numbers % count == 0))

    @property
    def _owners(self) -> Indices:
        return self._numbers // self._count

    def run(self) -> list[Findings]:
        explicit_steps = _EXPLICIT_STEPS + _EXPLICIT_STEPS_EACH * min(self._stack.first.size, MOST_DENSE_STATES)
        taken = 0
        while self._numbers.size and taken < explicit_steps + _LATER_STEPS:
            steps = max(_SHORTEST_ROUND, int(_ROUND_SHARE * taken))
            if taken < explicit_steps:
                self._step_explicitly(np.arange(len(self._numbers)), steps)
            else:
                self._step_as_suits(steps)
            taken += steps
            self._drop_arrived()
            self._look_for_states()
        self._give_up(np.ones(len(self._numbers), dtype=bool))
        return self._findings

    # Steps

    def _step_explicitly(self, rows: Indices, steps: int) -> None:
        length = max(_CACHED_LEVELS // self._stack.first.size, _FEWEST_ROWS)
        for first in range(0, len(rows), length):
            part = rows[first : first + length]
            swarm = self._swarm.take(part)
            rate = self._stack.rate_function(self._numbers[part] // self._count, self._lowest)
            for _ in range(steps):
                swarm.step_explicitly(rate, self._lowest)
            self._swarm.put(part, swarm)

    def _step_implicitly(self, rows: Indices, steps: int) -> None:
        for portion in portions(len(rows), self._stack.first.size**2):
            part = rows[portion]
            swarm, owners = self._swarm.take(part), self._numbers[part] // self._count
            rate = self._stack.rate_function(owners, self._lowest)
            jacobian = partial(self._stack.jacobians, owners=owners)
            for _ in range(steps):
                swarm.step_implicitly(rate, jacobian, self._lowest)
            self._swarm.put(part, swarm)

    def _step_as_suits(self, steps: int) -> None:
        """Step the stiff trajectories implicitly, and give up those that no further step would help."""
        stiffness = self._swarm.steps * np.abs(self._stack.diagonals(self._swarm.x, self._owners)).max(axis=1)
        is_hopeless = ~(stiffness < _ENDLESS)
        self._give_up(is_hopeless)
        is_stiff = (stiffness[~is_hopeless] > _STIFF) & (self._stack.first.size <= MOST_DENSE_STATES)
        self._step_implicitly(np.flatnonzero(is_stiff), steps)
        self._step_explicitly(np.flatnonzero(~is_stiff), steps)

    # States

    def _look_for_states(self) -> None:
        """Polish one calm trajectory of each set, and go on in the sets in which that showed a new state."""
        is_open = np.ones(len(self._findings), dtype=bool)
        while (rows := self._calmest(is_open)).size:
            owners = self._owners[rows]
            states, radii = stable_states_near(self._stack, self._swarm.x[rows], owners, self._floors[owners])
            is_candidate = ~np.isnan(radii) & ~self._stack.crossings(self._stack.poles, states, owners).any(axis=1)
            for known, _ in self._targets:
                is_candidate &= ~(np.abs(states - known[owners]) <= _FOUND_AGAIN * np.abs(states)).all(axis=1)
            is_open[:] = False
            owners, states = owners[is_candidate], states[is_candidate]
            radii = narrowed_radii(self._stack, states, owners, radii[is_candidate])
            for owner, state, radius in zip(owners.tolist(), states, radii.tolist(), strict=True):
                if self._findings[owner].add(state):
                    self._aim_at(owner, state, radius)
                    is_open[owner] = True
            self._failures[rows] += 1
            if is_open.any():
                self._drop_arrived()

    def _calmest(self, is_open: Mask) -> Indices:
        """One calm trajectory of each open set. They take turns, so that one on a saddle does not hide the others."""
        owners = self._owners
        rows = np.flatnonzero((self._swarm.changes < _CALM) & is_open[owners])
        ranks = self._failures[rows] + self._swarm.changes[rows]
        best = np.full(len(is_open), np.inf)
        np.minimum.at(best, owners[rows], ranks)
        rows = rows[ranks == best[owners[rows]]]
        return rows[np.diff(owners[rows], prepend=-1) > 0]

    def _aim_at(self, owner: int, state: Array, radius: float) -> None:
        place = len(self._findings[owner].states) - 1
        if place == len(self._targets):
            self._targets.append((np.full(self._floors.shape, np.nan), np.zeros(self._floors.shape)))
        levels, margins = self._targets[place]
        levels[owner] = state
        margins[owner] = radius * np.abs(state) + _RESOLVED * self._floors[owner]

    # Leaving the stack

    def _drop_arrived(self) -> None:
        owners, columns = self._owners, self._swarm.x.T
        fates = np.full(len(owners), -1)
        for place, (levels, margins) in enumerate(self._targets):
            gaps = np.abs(columns - levels.T.take(owners, axis=1))
            fates[(gaps <= margins.T.take(owners, axis=1)).all(axis=0)] = place
        self._fates.ravel()[self._numbers] = fates
        self._keep(fates < 0)

    def _give_up(self, is_left: Mask) -> None:
        for number, x in zip(self._numbers[is_left].tolist(), self._swarm.x[is_left], strict=True):
            self._findings[number // self._count].leftovers.append((self._starts[number], x))
        self._keep(~is_left)

    def _keep(self, is_kept: Mask) -> None:
        if not is_kept.all():
            rows = np.flatnonzero(is_kept)
            self._swarm = self._swarm.take(rows)
            self._numbers = self._numbers[rows]
            self._failures = self._failures[rows]
