"""A comparison of reductions that chooses its own start and duration, and says which description comes closest."""

import math
from dataclasses import dataclass
from typing import get_args

import numpy as np

from morinet._display import Summary, summary_of
from morinet._progress import doing
from morinet._types import Levels
from morinet.dynamics.attractors.run import Run
from morinet.dynamics.attractors.search import find_attractor
from morinet.dynamics.attractors.steady_state import steady_state_of
from morinet.dynamics.simulation import simulate
from morinet.dynamics.steady.state import SteadyState, with_origin
from morinet.dynamics.system import System
from morinet.errors import ModelError, SteadyStateError, choose, listing, positive
from morinet.numerics.arrays import Array
from morinet.numerics.linear_algebra.scales import ZERO_RATE
from morinet.projection.projector import Projector
from morinet.studies.reductions.comparison import BulkStart, Comparison, compare_reductions

# The kick
_HALF = 0.5  # enough for the laws to bend, and a lowered level cannot pass a limit that the model sets
_ABSENT = 1e-9  # a level below this share of the highest on the way to the state is as good as zero

# The duration
_AT_REST = 0.02  # the subnetwork has settled once it stays within this share of its whole way from its end
_SLOW_TIMES = 30  # it is followed for so many of the slowest time scales, which outlasts a long cascade
_FAST_TIMES = 0.01  # and from this share of the fastest
_PROBES_PER_DECADE = 20
_PERIODS = 3  # of an oscillation, which show both its size and a drift in its phase
_ROUND_NUMBERS = (1, 1.5, 2, 3, 4, 5, 6, 8, 10)

# The times of the comparison
_EVEN_STEPS = 200
_EARLY_SHARES = (1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3)  # of the first step, in which a fast bulk does all that it does

# The verdict
_NOISE = 1e-7  # errors that differ by less than this share of the levels may do so through the solvers alone
_TIED = 1.05  # errors within this factor are too alike to name a winner
_FAR = 0.25  # a description that errs by more than this share of the change is no stand-in


@dataclass(frozen=True)
class Kick:
    """A comparison, and sentences on how its start and its duration were chosen."""

    comparison: Comparison
    choices: list[str]

    @property
    def start(self) -> dict[str, float]:
        """The levels at which the full model starts."""
        full = self.comparison.full
        return dict(zip(full.species, full.values[0].tolist(), strict=True))

    @property
    def closest(self) -> list[str]:
        """The reduction with the least error, and those that tie with it."""
        errors = {name: error for name, error in self.comparison.errors.items() if math.isfinite(error)}
        return [name for name, error in errors.items() if error <= _TIED * min(errors.values()) + self._noise]

    @property
    def verdict(self) -> str:
        """Which description is closest, and how close."""
        errors, closest = self.comparison.errors, self.closest
        if not closest:
            return "No description could be run from this start."
        if self._change <= self._noise:
            return "The subnetwork does not move from this start, so it cannot tell the descriptions apart."
        error = max(errors[name] for name in closest)
        subject = f"the closest description is {closest[0]}"
        if len(closest) > 1:
            subject = f"{listing(closest[:-1])} and {closest[-1]} are about equally close"
        size = f"an error of up to {error:.2g}, or {_percent(error / self._change)} of the subnetwork's largest change"
        warning = " So none can stand in for the full model here." if error > _FAR * self._change else ""
        return f"From this start, {subject}, with {size}.{warning}"

    def summary(self) -> Summary:
        """The errors, with the choices and the verdict."""
        return summary_of(self.comparison).with_remarks([*self.choices, self.verdict])

    @property
    def _levels(self) -> Array:
        return np.array([self.comparison.full[key] for key in self.comparison.subnetwork])

    @property
    def _change(self) -> float:
        return float(np.ptp(self._levels, axis=1).max())

    @property
    def _noise(self) -> float:
        return _NOISE * float(np.abs(self._levels).max())


def kick(projector: Projector, start: Levels | None, until: float | None, bulk: BulkStart = "steady") -> Kick:
    """Compare the reductions around the state that the model reaches, or circles.

    Without a `start`, the subnetwork is kicked away from that state. Without `until`, it is followed until it rests.
    """
    network = projector.network
    system = System(network)
    given = system.read(start)
    choose("start for the bulk", bulk, get_args(BulkStart))
    duration = None if until is None else positive("--until", until)
    choices = []
    state = None
    try:
        with doing("Finding the steady state"):
            attractor = find_attractor(system, system.start())
            state = with_origin(steady_state_of(attractor, unstable=True), network)
    except SteadyStateError:
        if not given or duration is None:  # with both, the quasi-steady reductions can do without a state
            raise
    else:
        if waste := [network.label(key) for key in projector.subnetwork if key not in state.network.species]:
            raise ModelError(f"{listing(waste)} has no steady level to be kicked from. Choose another subnetwork.")
        if not given:
            given, how = _kicked(state, projector.subnetwork, attractor.require_run())
            choices.append(how)
        if duration is None:
            with doing("Choosing the duration"):
                duration, how = _duration(state, given, projector.subnetwork)
            choices.append(how)
    with doing("Running the full model and its reductions"):
        return Kick(compare_reductions(projector, _times(duration), given, state=state, bulk=bulk), choices)


def _kicked(state: SteadyState, subnetwork: list[str], run: Run) -> tuple[dict[str, float], str]:
    """A start for the subnetwork, and a sentence on it. The `run` is the one that led to the state."""
    highest = dict(zip(run.system.states, np.abs(run.peaks).tolist(), strict=True))
    greatest = max(highest.values())
    levels = {key: state[key] for key in subnetwork if abs(state[key]) > _ABSENT * highest[key]}
    how = "half of the steady level"
    if not levels:
        levels = {key: highest[key] for key in subnetwork if highest[key] > _ABSENT * greatest}
        how = "half of the highest level on the way to the steady state, where the subnetwork is at zero"
    if not levels:
        levels = dict.fromkeys(subnetwork, greatest or 1.0)
        how = "an arbitrary level, since the subnetwork is at zero all along"
    start = {key: _HALF * level for key, level in levels.items()}
    named = listing(f"{state.network.label(key)} at {level:.4g}" for key, level in start.items())
    return start, f"Chosen start: {named}, which is {how}."


def _duration(state: SteadyState, start: dict[str, float], subnetwork: list[str]) -> tuple[float, str]:
    """A time that covers the response to a start, and a sentence on it."""
    eigenvalues = state.eigenvalues
    fastest = np.abs(eigenvalues).max(initial=0.0)
    if not 0 < fastest < math.inf:
        raise ModelError("The steady state has no time scale from which to choose a duration. Give one with --until.")
    if state.stability == "unstable" and eigenvalues[0].imag:
        until = _rounded_up(_PERIODS * 2 * math.pi / abs(eigenvalues[0].imag))
        return until, f"Chosen duration: {until:g}, about {_PERIODS} turns of a small oscillation around the state."

    rates = np.abs(eigenvalues.real)
    first, last = _FAST_TIMES / fastest, _SLOW_TIMES / rates[rates > ZERO_RATE * fastest].min(initial=fastest)
    times = np.r_[0, np.geomspace(first, last, math.ceil(_PROBES_PER_DECADE * math.log10(last / first)))]
    levels = {key: start.get(key, level) for key, level in state.to_dict().items()}
    try:
        run = simulate(state.network, times, levels)
    except ModelError as error:
        raise ModelError(f"No duration could be chosen, so give one with --until. {error}") from None
    distance = np.max([np.abs(run[key] - run[key][-1]) for key in subnetwork], axis=0)
    moving = np.flatnonzero(distance > _AT_REST * distance.max())
    if not moving.size or moving[-1] + 2 == len(times):
        until = _rounded_up(last)
        return until, f"Chosen duration: {until:g}, about {_SLOW_TIMES} times the slowest time scale of the state."
    until = _rounded_up(times[moving[-1] + 1])
    return until, f"Chosen duration: {until:g}, by which the subnetwork is nearly at rest after such a kick."


def _times(until: float) -> Array:
    even = np.linspace(0, until, _EVEN_STEPS + 1)
    return np.r_[0, even[1] * np.array(_EARLY_SHARES), even[1:]]


def _rounded_up(value: float) -> float:
    exponent = math.floor(math.log10(value))
    return min(rounded for first in _ROUND_NUMBERS if (rounded := float(f"{first}e{exponent}")) >= value)


def _percent(share: float) -> str:
    return f"{np.format_float_positional(100 * share, precision=2, fractional=False, trim='-')}%"
