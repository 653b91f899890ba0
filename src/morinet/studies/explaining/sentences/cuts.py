"""Sentences on what happens without a link."""

import math
from collections.abc import Sequence

import numpy as np

from morinet.dynamics.system import System
from morinet.errors import counted
from morinet.model.network import definition_of
from morinet.numerics.arrays import TINY
from morinet.studies.explaining.effects import HARDLY, MANY_TIMES, Effect
from morinet.studies.explaining.fates import Fates
from morinet.studies.explaining.sentences.behaviours import INSTEAD, span, telling_levels
from morinet.studies.explaining.words import Words, at_most, joined, number, told_apart

_MOST_LEVELS = 2  # in one sentence
_SHIFTED = 0.15  # of the starts. A basin that gains or loses fewer may owe that to the choice of starts
_NOTABLE = 0.5  # of its level. A target in the bulk that changes by less is not mentioned
_FOLD = 2  # a level that changes by more than this factor is mentioned, however low it is
_NEGATIVE = 1e-6  # of its scale. A level that is further below zero is no error of the solver
_SUBJECTS = {"steady": "steady state", "cycle": "cycle", "transient": "time course"}

WEAK_BUT_NEEDED = (
    "A weak link can still be needed, as here. Influence measures only the feedback that a link passes on, while a cut "
    "also removes its lasting effect."
)


def without_link(words: Words, effect: Effect, focus: Sequence[str], role: str = "") -> list[str]:
    """What a cut does to some species, or to all if none are given. `role` tells why the link was cut."""
    link = words.chain(effect.link) + (f", {role}" if role else "")
    moves = effect.moves(focus)
    if not effect.keeps_its_kind:
        first = f"Without {link}, {_something_else(words, effect, focus)}."
    elif moves:
        first = f"Without {link}, {_differences(words, effect, focus)}."
    else:
        first = _hardly_needed(words, effect, focus, link)
    return [f"{first} {_stable_states(words, effect, focus, not moves)}".strip()]


def _hardly_needed(words: Words, effect: Effect, focus: Sequence[str], link: str) -> str:
    size = effect.size(focus)
    subject = ("The subnetwork's " if focus else "The ") + _SUBJECTS[effect.before.kind]
    is_only_level = effect.before.kind == "steady" and (effect.fates is None or len(effect.fates[0].states) < 2)
    share = f"{at_most(size)} of its {'level' if is_only_level else 'highest level'}"
    bound = f"no {'member' if focus else 'species'} moves by more than {share}"
    if len(focus) == 1:
        bound = f"{words.name(focus[0])} moves by at most {share}"
    old, new = effect.before.fate.cycle, effect.fate.cycle
    if old is not None and new is not None and not old.driven:
        bound = f"the period is {number(new.period)}, and {bound}"
    sentence = f"{subject} hardly needs {link}: without it, {bound}."
    if low := effect.multiplied(focus, _FOLD):
        sentence += f" Low as it is, {_levels(words, effect, low, most=1)}."
    _, target = effect.link
    changes = effect.changes().items()
    moved = [key for key, change in changes if math.isinf(change) or (key == target and change >= _NOTABLE)]
    if moved:
        sentence += f" In the bulk, {_levels(words, effect, moved, most=1)}."
    return sentence


def _something_else(words: Words, effect: Effect, focus: Sequence[str]) -> str:
    """What a network does that no longer settles, or no longer cycles."""
    fate = effect.fate
    if fate.cycle is not None:
        return f"the model oscillates instead, with a period of {number(fate.cycle.period)}"
    if fate.state is None:
        return f"the model {INSTEAD[fate.cause or 'unknown']}"
    state = "an unstable steady state" if fate.state.stability == "unstable" else "a steady state"
    levels = dict(zip(effect.before.network.species, effect.levels()[1], strict=True))
    named = [f"{words.name(key)} at {number(levels[key])}" for key in focus[:_MOST_LEVELS] if not np.isnan(levels[key])]
    return f"the oscillation stops, and the model settles in {state}" + (f", with {joined(named)}" if named else "")


def _differences(words: Words, effect: Effect, focus: Sequence[str]) -> str:
    changes = effect.changes()
    moved = [key for key in focus or changes if changes.get(key, 0.0) >= HARDLY] or effect.multiplied(focus, MANY_TIMES)
    parts = [_levels(words, effect, moved, _MOST_LEVELS)] if moved else []
    old, new = effect.before.fate.cycle, effect.fate.cycle
    if old is not None and new is not None and number(new.period) != number(old.period):
        parts.insert(0, f"the period is {number(new.period)} instead of {number(old.period)}")
    if effect.fate.state is not None and effect.fate.state.stability == "unstable":
        parts.append("that state is unstable")
    return ", and ".join(parts)


def _levels(words: Words, effect: Effect, keys: Sequence[str], most: int) -> str:
    """The levels of those among some species that move most, without the link and with it."""
    species, changes = effect.before.network.species, effect.changes()
    before, after = effect.levels()
    old, new = effect.before.fate.cycle, effect.fate.cycle
    parts = []
    for key in sorted(keys, key=lambda key: -changes[key])[:most]:
        i, name = species.index(key), words.name(key)
        without, with_it = told_apart(after[i], before[i])
        if np.isnan(after[i]):
            parts.append(f"{name} accumulates without end")
        elif old is not None and new is not None:
            peak = effect.before.peaks[i]
            parts.append(f"{name} is {span(new[key], peak)} instead of {span(old[key], peak)}")
        elif effect.before.kind == "transient":
            parts.append(f"{name} is {without} instead of {with_it} at time {number(effect.moments()[i])}")
        else:
            parts.append(f"{name} settles at {without} instead of {with_it}")
    return joined(parts)


def _stable_states(words: Words, effect: Effect, focus: Sequence[str], keeps_its_state: bool) -> str:
    """What a cut does to the number of stable states, or to the share of starts that end in one. It may be nothing."""
    if effect.fates is None:
        return ""
    before, after = effect.fates
    shares = _shares(before, after) if keeps_its_state else None
    is_crowded = before.is_crowded or after.is_crowded
    if not effect.has_other_states:
        if shares is not None and abs(shares[0] - shares[1]) >= _SHIFTED * len(before.ends):
            return (
                f"But of {len(before.ends)} scattered starts, {shares[0]} end in that state with the link, and "
                f"{shares[1]} without."
            )
        is_worth_saying = len(before.states) == len(after.states) > 1 and not is_crowded
        return f"The search finds {len(after.states)} stable states either way." if is_worth_saying else ""
    if is_crowded:
        left = len(before.states) - after.merged
        opening = "But of" if keeps_its_state else "Of"
        return f"{opening} the {len(before.states)} stable states that were found, no more than {left} stay apart."
    counts = f"{counted(len(after.states), 'stable state')} instead of {len(before.states)}"
    gains = len(after.states) > len(before.states)
    state, levels = _unmatched(words, after, before, focus) if gains else _unmatched(words, before, after, focus)
    if gains and shares is not None and shares[1] < shares[0]:
        return (
            f"But the link makes that state hard to miss: {shares[0]} of {len(before.ends)} scattered starts end there "
            f"with it, and {shares[1]} without. The search then finds {counts}, and {after.count(state)} starts end in "
            f"one with {levels}."
        )
    opening = "But the search" if keeps_its_state else "The search"
    return f"{opening} then finds {counts}: one with {levels} is {'new' if gains else 'lost'}."


def _shares(before: Fates, after: Fates) -> tuple[int, int] | None:
    """How many starts end in the state that is reached, with the link and without, if that is known."""
    if before.reached is None or after.reached is None or not (before.has_shares and after.has_shares):
        return None
    return before.count(before.reached), after.count(after.reached)


def _unmatched(words: Words, more: Fates, fewer: Fates, focus: Sequence[str]) -> tuple[int, str]:
    """The state among `more` that is furthest from all of `fewer`, and the levels that set it apart."""
    scale = np.abs([*more.states, *fewer.states]).max(axis=0)
    distances = (np.abs(np.array(more.states)[:, None] - np.array(fewer.states)) / (scale + TINY)).sum(axis=2)
    state = int(distances.min(axis=1).argmax())
    nearest = fewer.states[int(distances[state].argmin())]
    return state, telling_levels(words, more.species, more.states[state], nearest, focus, scale)


def limits_of_cut(words: Words, effect: Effect) -> list[str]:
    """What a user might not expect of a cut."""
    limits = []
    _, target = effect.link
    definition = definition_of(effect.before.network)
    cut = definition_of(effect.network).reactions
    altered = [key for key, reaction in definition.reactions.items() if reaction.rate != cut[key].rate]
    changes = definition.equations.changes
    if any(key != target and not changes[key].keys().isdisjoint(altered) for key in changes):
        limits.append(
            "A cut sets the regulator to zero in the reactions that change the target. Here those change other "
            "species too."
        )
    system = System(effect.before.network)
    before, after = effect.levels()
    is_negative = system.is_species & (after < -_NEGATIVE * effect.before.peaks) & ~(before < 0)
    if is_negative.any():
        negative = words.names(system.states[i] for i in np.flatnonzero(is_negative))
        limits.append(f"Without {words.chain(effect.link)}, the model's laws take {negative} below zero.")
    return limits
