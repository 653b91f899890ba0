"""Sentences on what happens without a link."""

from collections.abc import Sequence

from morinet.errors import counted
from morinet.reporting.sentences.behaviours import INSTEAD, range_text
from morinet.reporting.words import Words, at_most, joined, number, told_apart
from morinet.studies.explaining.findings import (
    Accumulates,
    BasinChange,
    LargeChange,
    LevelChange,
    LosesAttractor,
    RangeChange,
    SameStateCount,
    SmallChange,
    SpeciesChange,
    StartsOscillating,
    StateCountChange,
    StatesChange,
    StatesMerge,
    StopsOscillating,
    WithoutLink,
)

_SUBJECTS = {"steady": "steady state", "cycle": "cycle", "transient": "time course"}
_RANKS = {
    "strongest": "the strongest link",
    "tied_strongest": "one of the strongest links",
    "weakest": "the weakest link",
}


def cut_sentence(words: Words, finding: WithoutLink) -> str:
    link, outcome = words.link(finding.link), finding.outcome
    if finding.rank is not None:
        link += f", {'in place of ' if finding.is_substitute else ''}{_RANKS[finding.rank]}"
    if isinstance(outcome, SmallChange):
        sentence = _hardly_needed(words, outcome, finding.focus, link)
    else:
        sentence = f"Without {link}, {_what_changes(words, outcome)}."
    if finding.states is None:
        return sentence
    return f"{sentence} {_stable_states(words, finding.states, is_contrast=isinstance(outcome, SmallChange))}"


def _hardly_needed(words: Words, change: SmallChange, focus: Sequence[str], link: str) -> str:
    subject = ("The subnetwork's " if focus else "The ") + _SUBJECTS[change.behaviour]
    size = f"{at_most(change.size)} of its {'highest level' if change.of_highest_level else 'level'}"
    bound = f"no {'member' if focus else 'species'} moves by more than {size}"
    if len(focus) == 1:
        bound = f"{words.name(focus[0])} moves by at most {size}"
    if change.period is not None:
        bound = f"the period is {number(change.period)}, and {bound}"
    sentence = f"{subject} hardly needs {link}: without it, {bound}."
    if change.low_level is not None:
        sentence += f" Low as it is, {_species(words, change.low_level)}."
    if change.in_bulk is not None:
        sentence += f" In the bulk, {_species(words, change.in_bulk)}."
    return sentence


def _what_changes(words: Words, outcome: LargeChange | StartsOscillating | StopsOscillating | LosesAttractor) -> str:
    match outcome:
        case LargeChange():
            return _differences(words, outcome)
        case StartsOscillating(period):
            return f"the model oscillates instead, with a period of {number(period)}"
        case StopsOscillating(stability, levels):
            state = "an unstable steady state" if stability == "unstable" else "a steady state"
            named = f", with {words.levels(levels)}" if levels else ""
            return f"the oscillation stops, and the model settles in {state}{named}"
        case LosesAttractor(cause):
            return f"the model {INSTEAD[cause]}"


def _differences(words: Words, change: LargeChange) -> str:
    parts = []
    if change.periods is not None:
        old, new = map(number, change.periods)
        if new != old:
            parts.append(f"the period is {new} instead of {old}")
    if change.species:
        parts.append(joined([_species(words, each) for each in change.species]))
    if change.stability == "unstable":
        parts.append("that state is unstable")
    return ", and ".join(parts)


def _species(words: Words, change: SpeciesChange) -> str:
    match change:
        case Accumulates(species):
            return f"{words.name(species)} accumulates without end"
        case RangeChange(before, after):
            return f"{words.name(before.species)} is {range_text(after)} instead of {range_text(before)}"
        case LevelChange():
            name, levels = words.name(change.species), " instead of ".join(told_apart(change.after, change.before))
            if change.time is None:
                return f"{name} settles at {levels}"
            return f"{name} is {levels} at time {number(change.time)}"


def _stable_states(words: Words, change: StatesChange, is_contrast: bool) -> str:
    """It `is_contrast` if it follows a sentence which says that little changes."""
    match change:
        case BasinChange(starts, before, after):
            return f"But of {starts} scattered starts, {before} end in that state with the link, and {after} without."
        case SameStateCount(count):
            return f"The search finds {count} stable states either way."
        case StatesMerge(before, after):
            opening = "But of" if is_contrast else "Of"
            return f"{opening} the {before} stable states that were found, no more than {after} stay apart."
        case StateCountChange(before, after, _, ending_there, basin):
            counts, levels = f"{counted(after, 'stable state')} instead of {before}", words.levels(change.levels)
            if basin is not None:
                return (
                    f"But the link makes that state hard to miss: {basin.before} of {basin.starts} scattered starts "
                    f"end there with it, and {basin.after} without. The search then finds {counts}, and "
                    f"{ending_there} starts end in one with {levels}."
                )
            opening = "But the search" if is_contrast else "The search"
            return f"{opening} then finds {counts}: one with {levels} is {'new' if after > before else 'lost'}."
