"""What a network does from its initial levels: it settles, cycles, or has only a transient."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from morinet._deadline import time_left, time_limit
from morinet._progress import doing
from morinet.dynamics.attractors.attractor import Attractor
from morinet.dynamics.attractors.search import find_attractor, find_cycle
from morinet.dynamics.attractors.transient import MOVES, TransientRun
from morinet.dynamics.cycles.periods import wave_periods
from morinet.dynamics.simulation import simulate
from morinet.dynamics.steady.requirements import is_driven, require_dynamics
from morinet.dynamics.steady.state import SteadyState, levels_of, with_origin
from morinet.dynamics.system import System
from morinet.dynamics.trajectory import Trajectory
from morinet.errors import ModelError, Reason, record_warnings
from morinet.model.network import Network
from morinet.numerics.arrays import Array, Mask
from morinet.studies.explaining.limits import Skipped, Step
from morinet.studies.explaining.schedule import Schedule, within

Kind: TypeAlias = Literal["steady", "cycle", "transient"]
# Why there is only a transient: the network reaches no steady state, or a trivial one, or the time ran out first.
Cause: TypeAlias = Reason | Literal["stops", "returns", "subnetwork", "unknown"]

RUN_RTOL = 1e-8  # of the runs that are shown and compared


@dataclass(frozen=True)
class Behaviour:
    """What there is to explain in a network.

    Attributes
    ----------
    kind : {"steady", "cycle", "transient"}
    attractor : Attractor
        That of a transient is a steady state if this is only trivial.
    cause : str or None
        Why there is only a transient.
    run : Trajectory
        From the initial levels, for long enough to show it.
    onset : float
        When the first stimulus comes, or zero.
    since : float
        The time from which the run counts. That is the onset if the model only comes to rest until then, and else zero.
    peaks : ndarray
        The greatest size that each species reaches: on the cycle, in the transient, or on the way to the steady state.
    moves : ndarray of bool
        Which of them change at all.
    """

    kind: Kind
    attractor: Attractor
    cause: Cause | None
    run: Trajectory
    onset: float
    since: float
    peaks: Array
    moves: Mask

    @property
    def network(self) -> Network:
        return self.run.network

    @cached_property
    def path(self) -> Trajectory:
        """The cycle, or else the part of the run that counts."""
        return self.attractor.cycle or part_since(self.run, self.since)


def part_since(run: Trajectory, time: float) -> Trajectory:
    """A run without what comes before some time."""
    rows = run.times >= time
    firings = [firing for firing in run.firings if firing[0] >= time]
    return Trajectory(run.network, run.species, run.times[rows], run.values[rows], firings)


def find_behaviour(network: Network, schedule: Schedule, focus: Sequence[str] = ()) -> Behaviour:
    """What a network does. A state is trivial also if all the species of a `focus` have stopped there."""
    system = System(network)
    require_dynamics(system)
    system.check_defined(system.start())
    with doing("Finding what the model does"), record_warnings():
        attractor = attractor_within(0.35, lambda: find_attractor(system, system.start()))
        state = None if attractor.state is None else with_origin(attractor.state, network)
        final = None if state is None else levels_of(state, system.states)
        with time_limit(0.2 * time_left()):
            transient = TransientRun(system, final)
    if len(transient.times) == 1:
        raise _no_run(network)
    if state is None and attractor.error is None:
        schedule.skipped.append(Skipped(Step("steady_state")))
    elif transient.ran_out_of_time:
        schedule.skipped.append(Skipped(Step("transient")))
    since = 0.0
    if state is None:
        attractor = _with_cycle(system, attractor, transient, schedule)
        cause = None if attractor.kind == "cycle" else why_unsettled(attractor)
    else:
        since = transient.onset if _is_back(state, transient, transient.onset) else 0.0
        cause = _why_trivial(state, transient, focus)
    cycle = attractor.cycle
    kind: Kind = "cycle" if cycle is not None else "steady" if cause is None else "transient"

    run = _run(transient, transient.duration() if cycle is None else transient.onset + 3 * cycle.period)
    seen = (cycle or part_since(run, since)).values
    if kind == "steady" and final is not None:
        seen = np.vstack([seen, transient.values, np.where(np.isnan(final), seen[-1], final)])
    peaks = np.abs(seen).max(axis=0)
    return Behaviour(kind, attractor, cause, run, transient.onset, since, peaks, np.ptp(seen, axis=0) > MOVES * peaks)


def attractor_within(fraction: float, search: Callable[[], Attractor]) -> Attractor:
    """What a search gives in a fraction of the time that is left. If that runs out, it is unknown, with no `error`."""
    found = within(fraction, search)
    if isinstance(found, Attractor):
        return found
    return Attractor("unknown", error=found if isinstance(found, ModelError) else None)


def why_unsettled(attractor: Attractor) -> Cause:
    """Why `attractor_within` has found no steady state."""
    return attractor.reason or ("unknown" if attractor.error is None else "solver")


def _no_run(network: Network) -> ModelError:
    """The error for a network that cannot be followed even for a moment. `simulate` knows best why."""
    failure = within(1, lambda: simulate(network, [0, 1]))
    if isinstance(failure, ModelError):
        return failure
    return ModelError(
        f"The time budget ran out before {network.name} could be run. Raise it, with budget= or --budget."
    )


def _with_cycle(system: System, unsettled: Attractor, transient: TransientRun, schedule: Schedule) -> Attractor:
    """The cycle of a network that reaches no steady state, if it has one, and otherwise what is known."""
    equations = system.definition.equations
    keeps_firing = len(transient.firings) > len(system.network.events)
    if is_driven(system) and unsettled.run is None:
        formulas = [*equations.system.fluxes, *equations.triggers.values()]
        may_repeat = keeps_firing or bool(wave_periods(system, system.initial, formulas))
    else:
        may_repeat = keeps_firing and equations.time_dependence is None
    if not may_repeat and unsettled.kind != "oscillation":
        return unsettled

    def close() -> Attractor:
        return Attractor("cycle", cycle=find_cycle(system, system.start(), settle=lambda: unsettled).require_cycle())

    return schedule.step(Step("cycle"), 0.45, close, keep_warnings=True) or unsettled


def _why_trivial(state: SteadyState, transient: TransientRun, focus: Sequence[str]) -> Cause | None:
    """What makes a final state say less than the way to it, if anything does."""
    system, final = transient.system, System(state.network)
    places = system.positions(final.states)
    values = transient.values[:, places]
    moves = np.ptp(values, axis=0) > MOVES * transient.peaks[places]
    if not moves.any():
        return None
    with np.errstate(all="ignore"):
        greatest = np.fmax.reduce([final.turnover(x) for x in values[:: 1 + len(values) // 60]])
        has_stopped = final.turnover(state.values) <= 1e-6 * greatest
    was_active = transient.observed[places] & (greatest > 0)
    if was_active.any() and has_stopped[was_active].mean() > 0.5:
        return "stops"
    if any(_is_back(state, transient, time) for time in {0.0, transient.onset}):
        return "returns"
    chosen = final.positions(key for key in focus if key in final.states)
    if len(chosen) < len(focus) or (has_stopped[chosen].all() and moves[chosen].any()):
        return "subnetwork"
    return None


def _is_back(state: SteadyState, transient: TransientRun, time: float) -> bool:
    """Whether most levels that move after some time end where they were just before it."""
    places = transient.system.positions(state.keys())
    first = int(transient.times.searchsorted(time))
    before = transient.values[max(first - 1, 0), places]
    excursions = np.abs(transient.values[first:, places] - before).max(axis=0)
    moves = transient.observed[places] & (excursions > MOVES * transient.peaks[places])
    gaps = np.abs(state.values - before)
    # The level itself counts too, since a switch may latch far below the peak of a pulse.
    is_same_level = gaps <= 0.5 * np.maximum(np.abs(before), np.abs(state.values)) + MOVES * excursions
    return bool(moves.any() and ((gaps < 0.1 * excursions) & is_same_level)[moves].mean() >= 2 / 3)


def _run(transient: TransientRun, duration: float) -> Trajectory:
    """A fine run of some length, or what the rough one has of it if there is no time for one."""
    network = transient.system.network
    onset = transient.onset if transient.onset < duration else 0.0
    fractions = np.r_[np.linspace(0, 1, 1001), np.geomspace(1e-4, 1e-2, 20)]  # with some just after the stimulus
    times = np.unique(np.r_[np.linspace(0, onset, 100), onset + (duration - onset) * fractions])
    with doing("Running the model"), record_warnings():
        run = within(0.3, lambda: simulate(network, times, rtol=RUN_RTOL))
    if isinstance(run, Trajectory):
        return run
    rows = max(int(transient.times.searchsorted(duration, "right")), 2)
    firings = [firing for firing in transient.firings if firing[0] <= transient.times[rows - 1]]
    return Trajectory(network, network.species, transient.times[:rows], transient.values[:rows], firings)
