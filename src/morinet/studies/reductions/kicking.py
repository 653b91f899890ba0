"""A comparison of reductions that chooses its own start and duration, and finds which description comes closest."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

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

PERIODS = 3  # of an oscillation, which show both its size and a drift in its phase
SLOW_TIMES = 30  # a kick is followed for so many of the slowest time scales, which outlasts a long cascade
_ABSENT = 1e-9  # a level below this fraction of the highest on the way to the state is as good as zero


@dataclass(frozen=True)
class ChosenStart:
    """The `levels` of the subnetwork after the kick, which are half of their `basis`."""

    levels: dict[str, float]
    basis: Literal["steady_level", "highest_level", "arbitrary"]


@dataclass(frozen=True)
class ChosenDuration:
    """The time `until` which the runs go, and the time scale that is its `basis`."""

    until: float
    basis: Literal["oscillation", "slowest_mode", "settling"]


@dataclass(frozen=True)
class Verdict:
    """Which reductions come closest to the full model.

    Attributes
    ----------
    closest : tuple of str
        The one with the least error, and those that tie with it. It is empty if none could be run.
    error : float
        The greatest error among those.
    change : float
        The subnetwork's largest change in the full model.
    moves : bool
        Whether that is more than the solvers' error.
    """

    closest: tuple[str, ...]
    error: float
    change: float
    moves: bool

    @property
    def is_far(self) -> bool:
        """Whether even the closest is no stand-in for the full model."""
        return self.error > 0.25 * self.change


@dataclass(frozen=True)
class KickRecord:
    """A comparison, the `choices` of its start and its duration unless they were given, and its verdict."""

    comparison: Comparison
    choices: tuple[ChosenStart | ChosenDuration, ...]
    verdict: Verdict

    @property
    def start(self) -> dict[str, float]:
        """The levels at which the full model starts."""
        full = self.comparison.full
        return dict(zip(full.species, full.values[0].tolist(), strict=True))


def compare_after_kick(projector: Projector, start: Levels | None, until: float | None, bulk: BulkStart) -> KickRecord:
    """Compare the reductions around the state that the model reaches, or circles.

    Without a `start`, the subnetwork is kicked away from that state. Without `until`, it is followed until it rests.
    """
    network = projector.network
    system = System(network)
    given = system.read(start)
    choose("start for the bulk", bulk, get_args(BulkStart))
    duration = None if until is None else positive("--until", until)
    choices: list[ChosenStart | ChosenDuration] = []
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
            kicked = _kicked(state, projector.subnetwork, attractor.require_run())
            given = kicked.levels
            choices.append(kicked)
        if duration is None:
            with doing("Choosing the duration"):
                chosen = _duration(state, given, projector.subnetwork)
            duration = chosen.until
            choices.append(chosen)
    with doing("Running the full model and its reductions"):
        comparison = compare_reductions(projector, _times(duration), given, state=state, bulk=bulk)
    return KickRecord(comparison, tuple(choices), _verdict(comparison))


def _kicked(state: SteadyState, subnetwork: list[str], run: Run) -> ChosenStart:
    """A start for the subnetwork. The `run` is the one that led to the state.

    Halving is enough for the laws to bend, and a lowered level cannot pass a limit that the model sets.
    """
    highest = dict(zip(run.system.states, np.abs(run.peaks).tolist(), strict=True))
    greatest = max(highest.values())
    if halves := {key: state[key] / 2 for key in subnetwork if abs(state[key]) > _ABSENT * highest[key]}:
        return ChosenStart(halves, "steady_level")
    if halves := {key: highest[key] / 2 for key in subnetwork if highest[key] > _ABSENT * greatest}:
        return ChosenStart(halves, "highest_level")
    return ChosenStart(dict.fromkeys(subnetwork, (greatest or 1.0) / 2), "arbitrary")


def _duration(state: SteadyState, start: dict[str, float], subnetwork: list[str]) -> ChosenDuration:
    """A time that covers the response to a start."""
    eigenvalues = state.eigenvalues
    fastest = np.abs(eigenvalues).max(initial=0.0)
    if not 0 < fastest < math.inf:
        raise ModelError("The steady state has no time scale from which to choose a duration. Give one with --until.")
    if state.stability == "unstable" and eigenvalues[0].imag:
        return ChosenDuration(_rounded_up(PERIODS * 2 * math.pi / abs(eigenvalues[0].imag)), "oscillation")

    rates = np.abs(eigenvalues.real)
    first, last = 0.01 / fastest, SLOW_TIMES / rates[rates > ZERO_RATE * fastest].min(initial=fastest)
    times = np.r_[0, np.geomspace(first, last, math.ceil(20 * math.log10(last / first)))]  # 20 to a decade
    levels = {key: start.get(key, level) for key, level in state.to_dict().items()}
    try:
        run = simulate(state.network, times, levels)
    except ModelError as error:
        raise ModelError(f"No duration could be chosen, so give one with --until. {error}") from None
    distance = np.max([np.abs(run[key] - run[key][-1]) for key in subnetwork], axis=0)
    moving = np.flatnonzero(distance > 0.02 * distance.max())  # it is at rest within 2% of its whole way
    if not moving.size or moving[-1] + 2 == len(times):
        return ChosenDuration(_rounded_up(last), "slowest_mode")
    return ChosenDuration(_rounded_up(times[moving[-1] + 1]), "settling")


def _times(until: float) -> Array:
    """Even steps, and more within the first, in which a fast bulk does all that it does."""
    even = np.linspace(0, until, 201)
    return np.r_[0, even[1] * np.array([1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3]), even[1:]]


def _rounded_up(value: float) -> float:
    exponent = math.floor(math.log10(value))
    round_numbers = (float(f"{first}e{exponent}") for first in (1, 1.5, 2, 3, 4, 5, 6, 8, 10))
    return min(rounded for rounded in round_numbers if rounded >= value)


def _verdict(comparison: Comparison) -> Verdict:
    levels = np.array([comparison.full[key] for key in comparison.subnetwork])
    change = float(np.ptp(levels, axis=1).max())
    noise = 1e-7 * float(np.abs(levels).max())  # errors may differ by so much through the solvers alone
    errors = {name: error for name, error in comparison.errors.items() if math.isfinite(error)}
    # Errors within 5% are too alike to name a winner.
    closest = {name: error for name, error in errors.items() if error <= 1.05 * min(errors.values()) + noise}
    return Verdict(tuple(closest), max(closest.values(), default=math.nan), change, change > noise)
