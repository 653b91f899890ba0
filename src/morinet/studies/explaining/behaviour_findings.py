"""The findings on what a model does, on its stable states, and on its subnetwork."""

from collections.abc import Sequence, Sized

import numpy as np

from morinet.dynamics.steady.state import levels_of
from morinet.numerics.arrays import TINY, Array
from morinet.studies.explaining.behaviour import Behaviour
from morinet.studies.explaining.candidates import Candidate
from morinet.studies.explaining.effects import HARDLY, ROUNDED, UNRESOLVED
from morinet.studies.explaining.fates import Fates
from morinet.studies.explaining.findings import (
    BehaviourFinding,
    ChosenBy,
    Level,
    LevelRange,
    NoOtherState,
    Oscillates,
    OscillatesElsewhere,
    OtherStates,
    Settles,
    Subnetwork,
    Transient,
)
from morinet.studies.explaining.projecting import Projected


def what_it_does(behaviour: Behaviour) -> Settles | Oscillates | Transient:
    state, cycle, cause = behaviour.attractor.state, behaviour.attractor.cycle, behaviour.cause
    if cycle is not None:
        return Oscillates(float(cycle.period), bool(cycle.driven))
    if cause is not None or state is None:
        return Transient(cause or "unknown", float(behaviour.since), float(behaviour.run.times[-1]))
    return Settles(state.stability, bool(behaviour.moves.any()), float(behaviour.onset))


def other_states(behaviour: Behaviour, fates: Fates, focus: Sequence[str]) -> list[BehaviourFinding]:
    """What scattered starts show besides the state or the cycle that is reached."""
    starts = len(fates.ends)
    besides: list[BehaviourFinding] = [OscillatesElsewhere(starts)] if "oscillation" in fates.others else []
    commonest = fates.commonest_other
    if commonest is None:
        if fates.reached is None or behaviour.kind == "transient":
            return besides
        ending_there = fates.count(fates.reached)
        return [NoOtherState(starts, ending_there), *(besides if ending_there < starts else [])]
    own = fates.states[fates.reached] if fates.reached is not None else np.zeros(len(fates.species))
    peaks = dict(zip(behaviour.network.species, behaviour.peaks, strict=True))
    scale = np.maximum([peaks[key] for key in fates.species], np.abs(fates.states).max(axis=0))
    found = OtherStates(
        starts=starts,
        count=len(fates.states) - (fates.reached is not None),
        besides_reached=fates.reached is not None,
        levels=distinguishing_levels(fates.species, fates.states[commonest], own, focus, scale),
        ending_there=fates.count(commonest) if fates.has_fractions else None,
        is_crowded=fates.is_crowded,
    )
    return [found, *besides]


def the_subnetwork(
    behaviour: Behaviour,
    members: Sequence[str],
    chosen: Candidate | None,
    projected: Projected | None,
    acting: Sized | None,
) -> Subnetwork:
    """Its levels, and why it was `chosen` unless the user gave it. `acting` are its links, if they are known."""
    peaks = dict(zip(behaviour.network.species, behaviour.peaks.tolist(), strict=True))
    levels: list[Level | LevelRange]
    if behaviour.kind == "steady" and behaviour.attractor.state is not None:
        values = levels_of(behaviour.attractor.state, members)
        levels = [
            Level(key, _denoised(value, ROUNDED * peaks[key])) for key, value in zip(members, values, strict=True)
        ]
    else:
        levels = [level_range(key, behaviour.path[key], peaks[key]) for key in members]
    chosen_by: ChosenBy
    if chosen is None:
        chosen_by = "user"
    elif chosen.is_by_wiring or (acting is not None and not len(acting)):
        chosen_by = "wiring"
    else:
        chosen_by = "estimate" if projected is None or acting is None else "feedback"
    has_stable_bulk = None if projected is None else bool(projected.has_stable_bulk)
    return Subnetwork(behaviour.kind, tuple(levels), chosen_by, has_stable_bulk)


def distinguishing_levels(
    species: Sequence[str], levels: Array, other: Array, focus: Sequence[str], scale: Array
) -> tuple[Level, ...]:
    """The two levels that best tell a state from another, with those of the focus first if they differ."""
    gaps = np.abs(levels - other) / (scale + TINY)
    order = sorted(range(len(species)), key=lambda i: (not (species[i] in focus and gaps[i] > HARDLY), -gaps[i]))
    chosen = [order[0], *(i for i in order[1:2] if gaps[i] > HARDLY)]
    return tuple(Level(species[i], _denoised(levels[i], ROUNDED * scale[i])) for i in chosen)


def level_range(species: str, levels: Array, peak: float) -> LevelRange:
    low, high = (_denoised(level, UNRESOLVED * peak) for level in (levels.min(), levels.max()))
    return LevelRange(species, low, high, bool(high - low <= 1e-6 * peak))  # so little may be the solver's error


def _denoised(level: float, atol: float) -> float:
    return float(level) if abs(level) > atol else 0.0
