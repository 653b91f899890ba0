"""Sentences on what a model does, on its stable states, on its subnetwork, and on its parameters."""

from morinet.errors import counted
from morinet.model.network import Network
from morinet.reporting.words import Words, duration, joined, number, told_apart
from morinet.studies.explaining.behaviour import Cause
from morinet.studies.explaining.findings import (
    BehaviourFinding,
    BifurcationSummary,
    Level,
    LevelRange,
    NoOtherState,
    NoSubnetwork,
    Oscillates,
    OscillatesElsewhere,
    OtherStates,
    ParameterEffect,
    RandomConstants,
    Settles,
    Subnetwork,
    Transient,
)

_MAX_LEVELS = 3  # in one sentence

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


def behaviour_sentence(words: Words, finding: BehaviourFinding) -> str:
    match finding:
        case Settles():
            return _settles(finding)
        case Oscillates(period, driven):
            rhythm = "follows its periodic input" if driven else "oscillates by itself"
            return f"The model {rhythm}, with a period of {duration(period)}."
        case Transient(cause, start, end):
            span = f"from the stimulus at time {number(start)} to" if start else "up to time"
            return f"The model {INSTEAD[cause]}. So the findings are about its transient, {span} {number(end)}."
        case NoOtherState(starts, ending_there):
            if ending_there == starts:
                return f"All {starts} scattered starts end in that same state."
            return f"A search from {starts} scattered starts found no other stable state."
        case OtherStates():
            return _other_states(words, finding)
        case OscillatesElsewhere():
            return "From some scattered starts the model oscillates instead."
        case RandomConstants():
            return _random_constants(finding)
        case Subnetwork():
            return _subnetwork(words, finding)
        case NoSubnetwork():
            return "It has no subnetwork to study: that needs one species that a rate reads, and another for the bulk."


def range_text(levels: LevelRange) -> str:
    if levels.is_constant:
        return f"steady at {number(levels.low)}"
    return "{} to {}".format(*told_apart(levels.low, levels.high))


def _settles(finding: Settles) -> str:
    kind = {"stable": "a stable", "unstable": "an unstable", "degenerate": "a marginally stable"}[finding.stability]
    if not finding.moves:
        return f"The model starts in {kind} steady state, and stays there."
    when = "Once its inputs have ended" if finding.onset else "From its initial levels"
    return f"{when}, the model settles in {kind} steady state."


def _other_states(words: Words, finding: OtherStates) -> str:
    found = f"found {counted(finding.count, 'other stable state')}"
    if not finding.besides_reached:
        found = f"also found {counted(finding.count, 'stable steady state')}"
    levels = words.levels(finding.levels)
    which = f", with {levels}" if finding.count == 1 else f". The commonest has {levels}"
    basin = "" if finding.ending_there is None else f"; {finding.ending_there} of the starts end there"
    more = " There are probably more." if finding.is_crowded else ""
    return f"A search from {finding.starts} scattered starts {found}{which}{basin}.{more}"


def _random_constants(finding: RandomConstants) -> str:
    opening = f"Of {finding.sets} random sets of constants for this wiring,"
    if not finding.multistable:
        return f"{opening} none gives more than one stable state."
    return (
        f"{opening} {finding.multistable} give more than one stable state, and the most that were found is "
        f"{finding.max_states}."
    )


def _subnetwork(words: Words, finding: Subnetwork) -> str:
    described = [words.name(member.species) for member in finding.members]
    for i, member in enumerate(finding.members[:_MAX_LEVELS]):
        described[i] += f" (at {number(member.value)})" if isinstance(member, Level) else f" ({range_text(member)})"
    return f"The subnetwork is {joined(described)}{_why_chosen(finding)}."


def _why_chosen(finding: Subnetwork) -> str:
    if finding.chosen_by == "user":
        return ""
    if finding.chosen_by == "wiring":
        return ", chosen for its place in the wiring, since no choice with much feedback was found"
    if finding.chosen_by == "estimate":
        return ", chosen by a quick estimate of the feedback through it"
    if not finding.has_stable_bulk:
        return ", chosen for the feedback through it. None of those tried left a stable bulk"
    stable = "does not run away" if finding.behaviour == "transient" else "is stable"
    return f", chosen for the feedback through it, and because the rest, the bulk, {stable} by itself"


def parameter_sentence(network: Network, effect: ParameterEffect) -> str:
    """What a change of one parameter does, and where it makes the model do something new."""
    words = Words(network)
    change = "Taking {} from {} to {}".format(
        words.name(effect.parameter), *told_apart(effect.old_value, effect.new_value)
    )
    if effect.measure in ("start", "end"):
        result = "starts an oscillation" if effect.measure == "start" else "ends the oscillation"
    else:
        name = words.name(effect.species) if effect.species else ""
        moved = {"period": "the period", "peak": f"the peak of {name}", "level": name}[effect.measure]
        result = "moves {} from {} to {}".format(moved, *told_apart(effect.before, effect.after))
    return f"{change} {result}.{_bifurcations(effect.bifurcations) if effect.bifurcations else ''}"


def _bifurcations(summary: BifurcationSummary) -> str:
    """A further sentence, which is empty if nothing new happens."""
    parts = []
    if spans := ["from {} to {}".format(*told_apart(low, high)) for low, high in summary.multistable]:
        where = "throughout" if summary.is_multistable_throughout else joined(spans)
        parts.append(f"there is more than one stable state {where}")
    if summary.hopf_points:
        parts.append(f"an oscillation is born at {joined([number(value) for value in summary.hopf_points])}")
    low, high = summary.bounds
    return f" Between {number(low)} and {number(high)}, {', and '.join(parts)}." if parts else ""
