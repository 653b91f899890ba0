"""The stable states of many parameter sets, from runs that are stepped together.

It goes in rounds of a few steps. After each, the run of every set that has the smallest residual is polished, which may
show a new stable state, and the runs that have come near to a known one leave the batch. Rounds begin with explicit
steps, which suit most gene networks at any size. Later, a run that stiffness holds back takes implicit ones. Whatever
that does not settle is relaxed singly. Nothing that is found for one set depends on the others.
"""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from morinet.dynamics.attractors.attractor import Attractor
from morinet.dynamics.attractors.multistart.stack import SystemStack
from morinet.dynamics.attractors.multistart.starts import Starts
from morinet.dynamics.attractors.relaxation import relax
from morinet.dynamics.steady.polishing import BALANCED, polish, same_point
from morinet.dynamics.steady.state import SteadyState, linearisation_of
from morinet.dynamics.system import System
from morinet.numerics.arrays import Array, ComplexArray, Indices, Mask
from morinet.numerics.integration.batched_ode import BatchedODE
from morinet.numerics.linear_algebra.batched import chunks, rescale_each
from morinet.numerics.linear_algebra.scales import rate_range
from morinet.numerics.root_finding.newton import MIN_SHIFT, ROUNDING_STEP


@dataclass(frozen=True)
class _Options:
    # Steps
    explicit_steps: int = 60  # by then, most runs that are not stiff have arrived
    explicit_steps_each: int = 4  # more for each species, since an implicit step costs ever more than an explicit one
    later_steps: int = 500  # enough to cross twenty decades of time, or to go round a cycle some thirty times
    max_batched_size: int = 100  # with more species, a batch of dense Jacobians saves nothing over single sparse ones
    resolution: float = 1e-6  # levels are told apart by their ratio down to this fraction of the bottom of their range

    # Polishing
    max_residual: float = 0.1  # a run is worth it if its last step changed no level by more than this fraction
    reach: float = 1.0  # it may move a level by this times its size. A state further off waits for the run
    clear_sign: float = 1e-8  # times the fastest rate. No rounding error could change the sign of a larger real part

    # A run has arrived once every level is within some fraction of a stable state's, which is that state's radius.
    # Another fixed point can be near only where an eigenvalue is near zero, so the radius shrinks with that eigenvalue.
    max_radius: float = 0.1
    min_radius: float = 1e-6  # states that agree so well are one
    radius_if_large: float = 1e-3  # where the stability of a large network is proved without any eigenvalue

    max_failures: int = 3  # single runs in a row that show nothing new


_OPTIONS = _Options()


@dataclass
class StableStates:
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
    unconverged : list of pairs
        Each start that came near to none of them, and where it had got to.
    """

    system: System
    anchor: Array
    floor: Array
    lowest: Array
    fates: Indices
    states: list[Array] = field(default_factory=list)
    unconverged: list[tuple[Array, Array]] = field(default_factory=list)

    def add(self, levels: Array) -> bool:
        """Keep a stable state if it is new and has no negative concentration, and tell whether it was kept."""
        if (levels < self.lowest).any():
            return False
        if any(same_point(self.system, levels, other, np.abs(levels) + self.floor) for other in self.states):
            return False
        self.states.append(levels)
        return True


def find_stable_states(stack: SystemStack, starts: Starts) -> list[StableStates]:
    """The findings of each parameter set. `follow_unconverged` completes them."""
    with np.errstate(all="ignore"):
        return _Search(stack, starts).run()


def is_crowded(states: int, starts: int) -> bool:
    """Whether so many starts have found so many states that some were found only by luck, and others missed."""
    return states > max(0.1 * starts, 3)


class _Search:
    """The trajectories that are still on their way, and the stable states so far."""

    def __init__(self, stack: SystemStack, starts: Starts) -> None:
        sets, count, size = starts.points.shape
        ranges = starts.ranges
        self._stack = stack
        self._lowest = starts.lowest
        self._count = count
        self._floors = ranges.low
        self._starts = starts.points.reshape(-1, size)
        self._fates = np.full((sets, count), -1, dtype=np.intp)
        self._findings = [
            StableStates(system, anchor, floor, self._lowest, fates)
            for system, anchor, floor, fates in zip(stack.systems, stack.anchors, ranges.low, self._fates, strict=True)
        ]
        # The n-th entry holds the n-th state of each set, or nan, and how near each level must come to it.
        self._targets: list[tuple[Array, Array]] = []

        # These have a row for each trajectory that is on its way.
        self._numbers = np.arange(sets * count)  # of its start
        self._failures = np.zeros(sets * count, dtype=int)  # how often it was polished in vain
        owners = self._owners
        parts = chunks(len(owners), len(stack.first.symbolic.index))
        rates = np.vstack([stack.rate_function(owners[part], self._lowest)(self._starts[part]) for part in parts])
        self._batch = BatchedODE.starting(
            self._starts, rates, _OPTIONS.resolution * ranges.low[owners], ranges.high[owners]
        )
        # A start at which a law has no value lies outside the model. The model's own is always followed.
        self._keep(np.isfinite(rates.sum(axis=1)) | (self._numbers % count == 0))

    @property
    def _owners(self) -> Indices:
        return self._numbers // self._count

    def run(self) -> list[StableStates]:
        size = min(self._stack.first.size, _OPTIONS.max_batched_size)
        explicit_steps = _OPTIONS.explicit_steps + _OPTIONS.explicit_steps_each * size
        taken = 0
        while self._numbers.size and taken < explicit_steps + _OPTIONS.later_steps:
            steps = max(4, taken // 4)  # four cost about as much as the checks after them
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
        length = max(16_000 // self._stack.first.size, 100)  # rows, whose arrays then stay in the processor's caches
        for first in range(0, len(rows), length):
            part = rows[first : first + length]
            batch = self._batch.take(part)
            rate = self._stack.rate_function(self._numbers[part] // self._count, self._lowest)
            for _ in range(steps):
                batch.step_explicitly(rate, self._lowest)
            self._batch.put(part, batch)

    def _step_implicitly(self, rows: Indices, steps: int) -> None:
        for chunk in chunks(len(rows), self._stack.first.size**2):
            part = rows[chunk]
            batch, owners = self._batch.take(part), self._numbers[part] // self._count
            rate = self._stack.rate_function(owners, self._lowest)
            jacobian = partial(self._stack.jacobians, owners=owners)
            for _ in range(steps):
                batch.step_implicitly(rate, jacobian, self._lowest)
            self._batch.put(part, batch)

    def _step_as_suits(self, steps: int) -> None:
        """Step the stiff trajectories implicitly, and give up those that no further step would help."""
        stiffness = self._batch.steps * np.abs(self._stack.diagonals(self._batch.x, self._owners)).max(axis=1)
        is_hopeless = ~(stiffness < 1e14)  # so long a step sees no mode that could be told from zero
        self._give_up(is_hopeless)
        is_stiff = (stiffness[~is_hopeless] > 1) & (self._stack.first.size <= _OPTIONS.max_batched_size)
        self._step_implicitly(np.flatnonzero(is_stiff), steps)
        self._step_explicitly(np.flatnonzero(~is_stiff), steps)

    # States

    def _look_for_states(self) -> None:
        """Polish one trajectory of each set, and go on in the sets in which that showed a new state."""
        is_open = np.ones(len(self._findings), dtype=bool)
        while (rows := self._smallest_residuals(is_open)).size:
            owners = self._owners[rows]
            states, radii = _stable_states_near(self._stack, self._batch.x[rows], owners, self._floors[owners])
            is_candidate = ~np.isnan(radii) & ~self._stack.crossings(self._stack.poles, states, owners).any(axis=1)
            for known, _ in self._targets:
                is_candidate &= ~(np.abs(states - known[owners]) <= 1e-9 * np.abs(states)).all(axis=1)
            is_open[:] = False
            owners, states = owners[is_candidate], states[is_candidate]
            radii = _narrowed_radii(self._stack, states, owners, radii[is_candidate])
            for owner, state, radius in zip(owners.tolist(), states, radii.tolist(), strict=True):
                if self._findings[owner].add(state):
                    self._aim_at(owner, state, radius)
                    is_open[owner] = True
            self._failures[rows] += 1
            if is_open.any():
                self._drop_arrived()

    def _smallest_residuals(self, is_open: Mask) -> Indices:
        """One nearly steady run of each open set. They take turns, so that one on a saddle does not hide the others."""
        owners = self._owners
        rows = np.flatnonzero((self._batch.changes < _OPTIONS.max_residual) & is_open[owners])
        ranks = self._failures[rows] + self._batch.changes[rows]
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
        margins[owner] = radius * np.abs(state) + _OPTIONS.resolution * self._floors[owner]

    # Leaving the batch

    def _drop_arrived(self) -> None:
        owners, columns = self._owners, self._batch.x.T
        fates = np.full(len(owners), -1)
        for place, (levels, margins) in enumerate(self._targets):
            gaps = np.abs(columns - levels.T.take(owners, axis=1))
            fates[(gaps <= margins.T.take(owners, axis=1)).all(axis=0)] = place
        self._fates.ravel()[self._numbers] = fates
        self._keep(fates < 0)

    def _give_up(self, is_left: Mask) -> None:
        for number, x in zip(self._numbers[is_left].tolist(), self._batch.x[is_left], strict=True):
            self._findings[number // self._count].unconverged.append((self._starts[number], x))
        self._keep(~is_left)

    def _keep(self, is_kept: Mask) -> None:
        if not is_kept.all():
            rows = np.flatnonzero(is_kept)
            self._batch = self._batch.take(rows)
            self._numbers = self._numbers[rows]
            self._failures = self._failures[rows]


# Polishing


def _stable_states_near(stack: SystemStack, points: Array, owners: Indices, floors: Array) -> tuple[Array, Array]:
    """The stable state beside each point, and its radius, which is nan if there is none.

    Plain cases are decided for the whole stack at once. Whatever is in any doubt there gets the checks of `polish`: a
    level at zero, a conserved total, a kink, slow convergence, or an eigenvalue near the imaginary axis.
    The size of a level is that level plus its entry of `floors`.
    """
    first = stack.first
    if first.size <= _OPTIONS.max_batched_size and not first.laws.vectors and not first.symbolic.with_switches:
        states, radii, is_in_doubt = _plain_cases(stack, points, owners, floors)
    else:
        states, radii, is_in_doubt = points.copy(), np.full(len(points), np.nan), np.ones(len(points), dtype=bool)
    for row in np.flatnonzero(is_in_doubt).tolist():
        owner = owners[row]
        found = _stable_state_near(stack.systems[owner], points[row], stack.anchors[owner], floors[row])
        if found is not None:
            states[row], radii[row] = found
    return states, radii


def _stable_state_near(system: System, x: Array, anchor: Array, floor: Array) -> tuple[Array, float] | None:
    """The same for one point, with the totals of `anchor`."""
    slowest, _ = rate_range(system.jacobian(x))
    point = polish(system, x, anchor, np.abs(x) + floor, shift=MIN_SHIFT * slowest, reach=_OPTIONS.reach)
    if point is None:
        return None
    state = SteadyState(system, point)
    if not state.stable:
        return None
    spectrum = linearisation_of(state).spectrum
    is_known = spectrum.is_complete and spectrum.values.size
    return point, float(_radii(spectrum.values)) if is_known else _OPTIONS.radius_if_large


def _narrowed_radii(stack: SystemStack, states: Array, owners: Indices, radii: Array) -> Array:
    """Shrink the radii of some states until the rates within them are about linear, and so hide no other point."""
    offsets = np.array([[1.0, -1.0], [0.5, -0.5]])  # in radii
    radii = radii.copy()
    rows = np.arange(len(states))
    while rows.size:
        x = states[rows]
        probes = x * (1 + offsets[:, :, None, None] * radii[rows, None])
        rates = stack.rates(probes.reshape(-1, x.shape[1]), np.tile(owners[rows], offsets.size))
        whole, half = np.where(x == 0, 0.0, rates.reshape(probes.shape) / x)
        is_straight = np.abs(whole - 2 * half).max(axis=(0, 2)) <= 0.25 * np.abs(whole).max(axis=(0, 2))
        rows = rows[~is_straight & (radii[rows] > 4 * _OPTIONS.min_radius)]
        radii[rows] /= 4
    return radii


def _plain_cases(stack: SystemStack, points: Array, owners: Indices, floors: Array) -> tuple[Array, Array, Mask]:
    """As `_stable_states_near`, for the states that are plainly stable; and which of the other points are in doubt."""
    sizes = np.abs(points) + floors
    states, last_steps = stack.refine(points, owners, sizes, _OPTIONS.reach * sizes, max_steps=8)
    rows = np.flatnonzero(((last_steps <= ROUNDING_STEP * states) & (states > 0)).all(axis=1))
    x = states[rows]
    jacobians = rescale_each(stack.jacobians(x, owners[rows]), x)
    terms = np.abs(jacobians).sum(axis=2)
    is_steady = ((np.abs(stack.rates(x, owners[rows])) / x <= BALANCED * terms) & np.isfinite(terms)).all(axis=1)
    rows = rows[is_steady]
    eigenvalues = np.linalg.eigvals(jacobians[is_steady]).astype(complex)
    growth = eigenvalues.real.max(axis=1) / terms[is_steady].max(axis=1)

    radii = np.full(len(points), np.nan)
    radii[rows] = np.where(growth < -_OPTIONS.clear_sign, _radii(eigenvalues), np.nan)
    is_in_doubt = (last_steps / sizes).max(axis=1) <= 1e-3  # otherwise the trajectory must first come nearer
    is_in_doubt[rows[np.abs(growth) > _OPTIONS.clear_sign]] = False
    return states, radii, is_in_doubt


def _radii(eigenvalues: ComplexArray) -> Array:
    rates = np.abs(eigenvalues)
    return np.maximum(_OPTIONS.max_radius * rates.min(axis=-1) / rates.max(axis=-1), _OPTIONS.min_radius)


# The starts that the batch did not settle


def follow_unconverged(findings: StableStates) -> list[str]:
    """Add the stable states that the unconverged starts reach to the findings, and list what else they do.

    Most of them do the same, such as going round one cycle, and each run costs as much as a whole batch. So those that
    ended furthest from all that is known go first, those on a known cycle are spared, and so are all the rest once
    several runs have shown nothing new.

    What they do is a `SteadyStateError.reason`, or it tells of a state that does not count: "degenerate" or
    "negative". An "unstable" one needs an exactly balanced start, so it is listed only if there is nothing else.
    """
    if not findings.unconverged:
        return []
    ends = np.array([end for _, end in findings.unconverged])
    distances = np.full(len(ends), np.inf)
    for state in findings.states:
        distances = np.minimum(distances, _distances(ends, state, findings.floor))
    # A large network takes no implicit steps in a batch. If it is stiff, its starts have not had their chance yet.
    has_had_chance = findings.system.size <= _OPTIONS.max_batched_size
    fates: set[str] = set()
    done = -1.0  # the distance of one that needs no run
    failures = 0
    while failures < _OPTIONS.max_failures and distances.max() > done:
        chosen = int(distances.argmax())
        start, end = findings.unconverged[chosen]
        distances = np.minimum(distances, _distances(ends, end, findings.floor))
        distances[chosen] = done
        known = len(findings.states)
        attractor = relax(findings.system, start)
        fate = _fate(findings, attractor)
        if attractor.kind == "oscillation":
            window = attractor.require_run().latest
            distances[window.encloses(ends, findings.floor)] = done
            _add_state_near(findings, window.mean)  # one that a cycle surrounds may attract none of the starts
        if len(findings.states) > known or (fate not in fates and fate != "stable"):
            failures = 0
        elif fate != "stable" or has_had_chance:
            failures += 1
        fates.add(fate)
    others = sorted(fates - {"stable", "unstable"})
    return others if others or findings.states else ["unstable"]


def _distances(points: Array, point: Array, floor: Array) -> Array:
    return (np.abs(points - point) / (np.abs(points) + np.abs(point) + floor)).sum(axis=1)


def _fate(findings: StableStates, attractor: Attractor) -> str:
    """Name the end of one run. A stable state is added to the findings."""
    if attractor.reason is not None:
        return attractor.reason
    state = attractor.require_state()
    if not state.stable:
        return state.stability
    if (state.values < findings.lowest).any():
        return "negative"
    # The start has the model's own totals only to the accuracy with which it was drawn, so it is polished again.
    return "stable" if _add_state_near(findings, state.values) else "degenerate"


def _add_state_near(findings: StableStates, x: Array) -> bool:
    """Whether there is a stable state beside a point. If that is new, it is added to the findings."""
    with np.errstate(all="ignore"):
        found = _stable_state_near(findings.system, x, findings.anchor, findings.floor)
    if found is not None:
        levels, _ = found
        findings.add(levels)
    return found is not None
