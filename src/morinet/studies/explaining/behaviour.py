"""What a network does from its initial levels: it settles, cycles, or has only a transient."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Literal, TypeAlias

import numpy as np

from morinet._deadline import time_left, time_limit
from morinet._progress import doing
from morinet.dynamics.attractors.attractor import Attractor
from morinet.dynamics.attractors.limit_cycle import limit_cycle
from morinet.dynamics.attractors.search import find_attractor
from morinet.dynamics.attractors.transient import MOVES, Transient
from morinet.dynamics.cycles.cycle import LimitCycle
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

# Each step gets such a share of the time that is left.
_TO_SETTLE = 0.35
_TO_OUTLINE = 0.2
_TO_CYCLE = 0.45
_TO_RUN = 0.3

# A final state is trivial if most species have stopped, or are back where they were before the stimulus.
_STOPPED = 1e-6  # a species has stopped once its turnover is below this share of the greatest that it had
_MOSTLY_STOPPED = 0.5  # of those that had any
_BACK = 0.1  # it is back if it ends within this share of its furthest excursion,
_SAME_LEVEL = 0.5  # and within this share of its level, since a switch may latch far below the peak of a pulse
_MOSTLY_BACK = 2 / 3  # of those that moved
_TURNOVER_SAMPLES = 60  # along the run

_EVEN_TIMES = 1000  # of a run
_EARLY_TIMES = np.geomspace(1e-4, 1e-2, 20)  # and some more just after the stimulus, as shares of what follows it
_PERIODS_SHOWN = 3  # of a cycle
_RTOL = 1e-8


@dataclass(frozen=True)
class Fate:
    """Where a network ends: in a `state`, on a `cycle`, or in neither for some `cause`.

    `end` is the run that shows it, unless the inputs never end.
    """

    end: Attractor | None = None
    state: SteadyState | None = None
    cycle: LimitCycle | None = None
    cause: Cause | None = None


@dataclass(frozen=True)
class Behaviour:
    """What there is to explain in a network.

    Attributes
    ----------
    kind : {"steady", "cycle", "transient"}
    fate : Fate
        A transient has a `cause`, and also a `state` if that is only trivial.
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
    fate: Fate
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
        return self.fate.cycle or part_since(self.run, self.since)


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
        fate = settled(network, _TO_SETTLE)
        final = None if fate.state is None else levels_of(fate.state, system.states)
        with time_limit(_TO_OUTLINE * time_left()):
            outline = Transient(system, final)
    if len(outline.times) == 1:
        raise _no_run(network)
    if fate.cause == "unknown":
        schedule.skipped.append(Skipped(Step("steady_state")))
    elif outline.ran_out_of_time:
        schedule.skipped.append(Skipped(Step("outline")))
    since = 0.0
    if fate.state is None:
        fate = _with_cycle(system, fate, outline, schedule)
    else:
        since = outline.onset if _is_back(fate.state, outline, system, outline.onset) else 0.0
        fate = replace(fate, cause=_why_trivial(fate.state, outline, system, focus))
    kind: Kind = "cycle" if fate.cycle is not None else "steady" if fate.cause is None else "transient"

    duration = outline.duration() if fate.cycle is None else outline.onset + _PERIODS_SHOWN * fate.cycle.period
    run = _run(network, outline, duration)
    seen = (fate.cycle or part_since(run, since)).values
    if kind == "steady" and final is not None:
        seen = np.vstack([seen, outline.values, np.where(np.isnan(final), seen[-1], final)])
    peaks = np.abs(seen).max(axis=0)
    return Behaviour(kind, fate, run, outline.onset, since, peaks, np.ptp(seen, axis=0) > MOVES * peaks)


def settled(network: Network, share: float) -> Fate:
    """The steady state that a network reaches within a share of the time that is left, or why it reaches none."""
    system = System(network)
    end = within(share, lambda: find_attractor(system, system.start()))
    if not isinstance(end, Attractor):
        return Fate(cause="solver" if isinstance(end, ModelError) else "unknown")
    if end.state is None:
        return Fate(None if end.run is None else end, cause=end.reason)
    return Fate(end, with_origin(end.state, network))


def _no_run(network: Network) -> ModelError:
    """The error for a network that cannot be followed even for a moment. `simulate` knows best why."""
    failure = within(1, lambda: simulate(network, [0, 1]))
    if isinstance(failure, ModelError):
        return failure
    return ModelError(
        f"The time budget ran out before {network.name} could be run. Raise it, with budget= or --budget."
    )


def _with_cycle(system: System, fate: Fate, outline: Transient, schedule: Schedule) -> Fate:
    """The fate of a network that reaches no steady state, with its cycle if it has one."""
    equations = system.definition.equations
    keeps_firing = len(outline.firings) > len(system.network.events)
    if is_driven(system) and fate.end is None:
        formulas = [*equations.system.fluxes, *equations.triggers.values()]
        may_repeat = keeps_firing or bool(wave_periods(system, system.initial, formulas))
    else:
        may_repeat = keeps_firing and equations.time_dependence is None
    if not may_repeat and fate.cause != "oscillation":
        return fate
    cycle = schedule.step(Step("cycle"), _TO_CYCLE, partial(limit_cycle, system.network), keep_warnings=True)
    return fate if cycle is None else Fate(fate.end, cycle=cycle)


def _why_trivial(state: SteadyState, outline: Transient, system: System, focus: Sequence[str]) -> Cause | None:
    """What makes a final state say less than the way to it, if anything does."""
    final = System(state.network)
    places = system.positions(final.states)
    values = outline.values[:, places]
    moves = np.ptp(values, axis=0) > MOVES * outline.peaks[places]
    if not moves.any():
        return None
    with np.errstate(all="ignore"):
        greatest = np.fmax.reduce([final.turnover(x) for x in values[:: 1 + len(values) // _TURNOVER_SAMPLES]])
        has_stopped = final.turnover(state.values) <= _STOPPED * greatest
    was_active = outline.observed[places] & (greatest > 0)
    if was_active.any() and has_stopped[was_active].mean() > _MOSTLY_STOPPED:
        return "stops"
    if any(_is_back(state, outline, system, time) for time in {0.0, outline.onset}):
        return "returns"
    chosen = final.positions(key for key in focus if key in final.states)
    if len(chosen) < len(focus) or (has_stopped[chosen].all() and moves[chosen].any()):
        return "subnetwork"
    return None


def _is_back(state: SteadyState, outline: Transient, system: System, time: float) -> bool:
    """Whether most levels that move after some time end where they were just before it."""
    places = system.positions(state.keys())
    first = int(outline.times.searchsorted(time))
    before = outline.values[max(first - 1, 0), places]
    excursions = np.abs(outline.values[first:, places] - before).max(axis=0)
    moves = outline.observed[places] & (excursions > MOVES * outline.peaks[places])
    gaps = np.abs(state.values - before)
    is_same_level = gaps <= _SAME_LEVEL * np.maximum(np.abs(before), np.abs(state.values)) + MOVES * excursions
    return bool(moves.any() and ((gaps < _BACK * excursions) & is_same_level)[moves].mean() >= _MOSTLY_BACK)


def _run(network: Network, outline: Transient, duration: float) -> Trajectory:
    """A fine run of some length, or what the outline has of it if there is no time for one."""
    onset = outline.onset if outline.onset < duration else 0.0
    shares = np.r_[np.linspace(0, 1, _EVEN_TIMES + 1), _EARLY_TIMES]
    times = np.unique(np.r_[np.linspace(0, onset, _EVEN_TIMES // 10), onset + (duration - onset) * shares])
    with doing("Running the model"), record_warnings():
        run = within(_TO_RUN, lambda: simulate(network, times, rtol=_RTOL))
    if isinstance(run, Trajectory):
        return run
    rows = max(int(outline.times.searchsorted(duration, "right")), 2)
    firings = [firing for firing in outline.firings if firing[0] <= outline.times[rows - 1]]
    return Trajectory(network, network.species, outline.times[:rows], outline.values[:rows], firings)
