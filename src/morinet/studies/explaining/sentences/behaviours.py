"""Sentences on what a model does, on its stable states, and on the choice of a subnetwork."""

from collections.abc import Sequence, Sized

import numpy as np

from morinet.dynamics.bifurcations.result import Bifurcations
from morinet.dynamics.steady.state import levels_of
from morinet.errors import counted
from morinet.numerics.arrays import TINY, Array
from morinet.studies.explaining.behaviour import Behaviour, Cause, Kind
from morinet.studies.explaining.candidates import Candidate
from morinet.studies.explaining.effects import HARDLY, ROUNDED, UNRESOLVED
from morinet.studies.explaining.fates import Fates
from morinet.studies.explaining.parameters import Lever
from morinet.studies.explaining.projecting import Projected
from morinet.studies.explaining.words import Words, duration, joined, number, told_apart

_MOST_LEVELS = 3  # in one sentence
_STEADY = 1e-6  # of its peak. A smaller range may be the solver's error

WHERE: dict[Kind, str] = {
    "steady": "at its steady state",
    "cycle": "along its cycle",
    "transient": "along its transient",
}
INSTEAD: dict[Cause, str] = {
    "stops": "runs down, until little is made or turned over any more",
    "returns": "responds, and then most levels return to where they were",
    "subnetwork": "ends with members of the subnetwork that are at a standstill, or only accumulate",
    "oscillation": "keeps oscillating, but no cycle that repeats was found",
    "growth": "grows without bound",
    "drift": "keeps drifting, and reaches no steady state",
    "time": "is driven by inputs or events that do not end",
    "solver": "cannot be followed to a steady state",
    "unknown": "could not be followed to its end in the time budget",
}
NO_SUBNETWORK = "It has no subnetwork to study: that needs one species that a rate reads, and another for the bulk."


def what_it_does(behaviour: Behaviour) -> list[str]:
    state, cycle, cause = behaviour.fate.state, behaviour.fate.cycle, behaviour.fate.cause
    if cycle is not None:
        rhythm = "follows its periodic input" if cycle.driven else "oscillates by itself"
        return [f"The model {rhythm}, with a period of {duration(cycle.period)}."]
    if cause is not None or state is None:
        end = number(behaviour.run.times[-1])
        span = f"up to time {end}"
        if behaviour.since:
            span = f"from the stimulus at time {number(behaviour.since)} to {end}"
        return [f"The model {INSTEAD[cause or 'unknown']}. So the findings are about its transient, {span}."]
    kind = {"stable": "a stable", "unstable": "an unstable", "degenerate": "a marginally stable"}[state.stability]
    if not behaviour.moves.any():
        return [f"The model starts in {kind} steady state, and stays there."]
    when = "Once its inputs have ended" if behaviour.onset else "From its initial levels"
    return [f"{when}, the model settles in {kind} steady state."]


def limits_of(behaviour: Behaviour) -> list[str]:
    """Where the findings on a behaviour hold."""
    reference = {"steady": "this steady state", "cycle": "this cycle", "transient": "this run"}[behaviour.kind]
    return [f"All this is at the present parameter values, and influences and delays hold only near {reference}."]


def other_states(words: Words, behaviour: Behaviour, fates: Fates, focus: Sequence[str]) -> list[str]:
    """What scattered starts show besides the state or the cycle that is reached."""
    starts = f"{len(fates.ends)} scattered starts"
    others = [i for i in range(len(fates.states)) if i != fates.reached]
    oscillates = "oscillation" in fates.others
    besides = ["From some scattered starts the model oscillates instead."] if oscillates else []
    likeliest = fates.commonest_other
    if likeliest is None:
        if fates.reached is None or behaviour.kind == "transient":
            return besides
        if fates.count(fates.reached) == len(fates.ends):
            return [f"All {starts} end in that same state."]
        return [f"A search from {starts} found no other stable state.", *besides]
    own = fates.states[fates.reached] if fates.reached is not None else np.zeros(len(fates.species))
    levels = telling_levels(words, fates.species, fates.states[likeliest], own, focus, _scale(behaviour, fates))
    found = f"A search from {starts} found {counted(len(others), 'other stable state')}"
    if fates.reached is None:
        found = f"A search from {starts} also found {counted(len(others), 'stable steady state')}"
    which = f", with {levels}" if len(others) == 1 else f". The commonest has {levels}"
    share = f"; {fates.count(likeliest)} of the starts end there" if fates.has_shares else ""
    more = " There are probably more." if fates.is_crowded else ""
    return [f"{found}{which}{share}.{more}", *besides]


def _scale(behaviour: Behaviour, fates: Fates) -> Array:
    peaks = dict(zip(behaviour.network.species, behaviour.peaks, strict=True))
    return np.maximum([peaks[key] for key in fates.species], np.abs(fates.states).max(axis=0))


def telling_levels(
    words: Words, species: Sequence[str], levels: Array, other: Array, focus: Sequence[str], scale: Array
) -> str:
    """The two levels that best tell a state from another, with those of the focus first if they differ."""
    gaps = np.abs(levels - other) / (scale + TINY)
    order = sorted(range(len(species)), key=lambda i: (not (species[i] in focus and gaps[i] > HARDLY), -gaps[i]))
    chosen = [order[0], *(i for i in order[1:2] if gaps[i] > HARDLY)]
    return joined([f"{words.name(species[i])} at {number(shown(levels[i], scale[i]))}" for i in chosen])


def shown(level: float, scale: float, least: float = ROUNDED) -> float:
    """A level, or zero if it is below the `least` share of its scale that can be told from that."""
    return float(level) if abs(level) > least * scale else 0.0


def span(levels: Array, peak: float) -> str:
    """The range of a level along a path."""
    low, high = (shown(level, peak, UNRESOLVED) for level in (levels.min(), levels.max()))
    return f"steady at {number(low)}" if high - low <= _STEADY * peak else "{} to {}".format(*told_apart(low, high))


def the_subnetwork(words: Words, behaviour: Behaviour, members: Sequence[str], reason: str) -> list[str]:
    """Its levels, and the reason for choosing it unless that is empty."""
    named = members[:_MOST_LEVELS]
    peaks = dict(zip(behaviour.network.species, behaviour.peaks.tolist(), strict=True))
    if behaviour.kind == "steady" and behaviour.fate.state is not None:
        values = levels_of(behaviour.fate.state, named)
        levels = [f"at {number(shown(value, peaks[key]))}" for key, value in zip(named, values, strict=True)]
    else:
        levels = [span(behaviour.path[key], peaks[key]) for key in named]
    described = [f"{words.name(key)} ({level})" for key, level in zip(named, levels, strict=True)]
    described += map(words.name, members[_MOST_LEVELS:])
    return [f"The subnetwork is {joined(described)}{reason}."]


def why_chosen(behaviour: Behaviour, chosen: Candidate, projected: Projected | None, acting: Sized | None) -> str:
    """The end of the sentence on a subnetwork that the user did not give. `acting` are its links, if known."""
    if chosen.is_by_wiring or (acting is not None and not len(acting)):
        return ", chosen for its place in the wiring, since no choice with much feedback was found"
    if projected is None or acting is None:
        return ", chosen by a quick estimate of the feedback through it"
    if not projected.has_stable_bulk:
        return ", chosen for the feedback through it. None of those tried left a stable bulk"
    stable = "does not run away" if behaviour.kind == "transient" else "is stable"
    return f", chosen for the feedback through it, and because the rest, the bulk, {stable} by itself"


def with_random_constants(counts: Sequence[int]) -> list[str]:
    """What the numbers of stable states in random parameter sets show of a wiring diagram."""
    several = sum(count > 1 for count in counts)
    opening = f"Of {len(counts)} random sets of constants for this wiring,"
    if not several:
        return [f"{opening} none gives more than one stable state."]
    return [f"{opening} {several} give more than one stable state, and the most that were found is {max(counts)}."]


def what_it_moves(words: Words, lever: Lever) -> str:
    """What a change of one parameter does."""
    values = told_apart(words.network.parameters[lever.parameter], lever.value)
    change = "Taking {} from {} to {}".format(words.name(lever.parameter), *values)
    if lever.measure in ("start", "end"):
        return f"{change} {lever.measure}s {'an' if lever.measure == 'start' else 'the'} oscillation."
    moved = {"period": "the period", "peak": "the peak of {}", "level": "{}"}[lever.measure]
    name = words.name(lever.species) if lever.species else ""
    return "{} moves {} from {} to {}.".format(change, moved.format(name), *told_apart(lever.before, lever.after))


def turning_points(diagram: Bifurcations) -> str:
    """A further sentence on where a parameter makes the model do something new. It is empty if nowhere."""
    parts = []
    if spans := ["from {} to {}".format(*told_apart(low, high)) for low, high in diagram.multistable]:
        where = "throughout" if np.allclose(diagram.multistable[0], diagram.bounds, atol=0) else joined(spans)
        parts.append(f"there is more than one stable state {where}")
    if diagram.hopf_points:
        parts.append(f"an oscillation is born at {joined([number(value) for value in diagram.hopf_points])}")
    low, high = diagram.bounds
    return f" Between {number(low)} and {number(high)}, {', and '.join(parts)}." if parts else ""
