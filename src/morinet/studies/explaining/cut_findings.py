"""The findings on what happens without a link."""

import math
from collections.abc import Sequence

import numpy as np

from morinet.dynamics.system import System
from morinet.model.links import SignedLink
from morinet.model.network import definition_of
from morinet.numerics.arrays import TINY
from morinet.studies.explaining.behaviour import why_unsettled
from morinet.studies.explaining.behaviour_findings import distinguishing_levels, level_range
from morinet.studies.explaining.effects import HARDLY, MANY_TIMES, Effect
from morinet.studies.explaining.fates import Fates
from morinet.studies.explaining.findings import (
    Accumulates,
    BasinChange,
    LargeChange,
    Level,
    LevelChange,
    LosesAttractor,
    Outcome,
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
from morinet.studies.explaining.limits import Limit, NegativeLevels, SharedReactions

_MAX_LEVELS = 2  # in one finding


def without_link(effect: Effect, link: SignedLink, focus: Sequence[str]) -> WithoutLink:
    """What a cut does to some species, or to all if none are given."""
    moves = effect.moves(focus)
    if not effect.keeps_its_kind:
        outcome = _other_attractor(effect, focus)
    else:
        outcome = _large_change(effect, focus) if moves else _small_change(effect, focus)
    return WithoutLink(link, tuple(focus), outcome, _stable_states(effect, focus, keeps_its_state=not moves))


def _small_change(effect: Effect, focus: Sequence[str]) -> SmallChange:
    has_one_level = effect.before.kind == "steady" and (effect.fates is None or len(effect.fates[0].states) < 2)
    old, new = effect.before.attractor.cycle, effect.attractor.cycle
    _, target = effect.link
    # However low a level is, it is of note if it doubles or halves. So is a target that moves by half of its level.
    low = effect.multiplied(focus, 2)
    moved = [key for key, change in effect.changes().items() if math.isinf(change) or (key == target and change >= 0.5)]
    return SmallChange(
        behaviour=effect.before.kind,
        size=float(effect.size(focus)),
        of_highest_level=not has_one_level,
        period=float(new.period) if old is not None and new is not None and not old.driven else None,
        low_level=_most_moved(effect, low, 1)[0] if low else None,
        in_bulk=_most_moved(effect, moved, 1)[0] if moved else None,
    )


def _large_change(effect: Effect, focus: Sequence[str]) -> LargeChange:
    changes = effect.changes()
    moved = [key for key in focus or changes if changes.get(key, 0.0) >= HARDLY] or effect.multiplied(focus, MANY_TIMES)
    old, new = effect.before.attractor.cycle, effect.attractor.cycle
    return LargeChange(
        species=_most_moved(effect, moved, _MAX_LEVELS),
        periods=(float(old.period), float(new.period)) if old is not None and new is not None else None,
        stability=None if effect.attractor.state is None else effect.attractor.state.stability,
    )


def _other_attractor(effect: Effect, focus: Sequence[str]) -> Outcome:
    """What a network does that no longer settles, or no longer cycles."""
    attractor = effect.attractor
    if attractor.cycle is not None:
        return StartsOscillating(float(attractor.cycle.period))
    if attractor.state is None:
        return LosesAttractor(why_unsettled(attractor))
    values = dict(zip(effect.before.network.species, effect.levels()[1].tolist(), strict=True))
    levels = tuple(Level(key, values[key]) for key in focus[:_MAX_LEVELS] if not math.isnan(values[key]))
    return StopsOscillating(attractor.state.stability, levels)


def _most_moved(effect: Effect, keys: Sequence[str], count: int) -> tuple[SpeciesChange, ...]:
    """The changes of those among some species that move most."""
    species, changes = effect.before.network.species, effect.changes()
    before, after = effect.levels()
    old, new = effect.before.attractor.cycle, effect.attractor.cycle

    def change(key: str) -> SpeciesChange:
        i = species.index(key)
        if np.isnan(after[i]):
            return Accumulates(key)
        if old is not None and new is not None:
            peak = effect.before.peaks[i]
            return RangeChange(level_range(key, old[key], peak), level_range(key, new[key], peak))
        time = float(effect.moments()[i]) if effect.before.kind == "transient" else None
        return LevelChange(key, float(before[i]), float(after[i]), time)

    return tuple(map(change, sorted(keys, key=lambda key: -changes[key])[:count]))


def _stable_states(effect: Effect, focus: Sequence[str], keeps_its_state: bool) -> StatesChange | None:
    """What a cut does to the number of stable states, or to the basin of one. It may be nothing."""
    if effect.fates is None:
        return None
    before, after = effect.fates
    old_count, new_count = len(before.states), len(after.states)
    basin = _basin(before, after) if keeps_its_state else None
    is_crowded = before.is_crowded or after.is_crowded
    if not effect.has_other_states:
        # A basin that gains or loses fewer may owe that to the choice of starts.
        if basin is not None and abs(basin.before - basin.after) >= 0.15 * basin.starts:
            return basin
        return SameStateCount(new_count) if old_count == new_count > 1 and not is_crowded else None
    if is_crowded:
        return StatesMerge(old_count, old_count - after.merged)
    gains = new_count > old_count
    levels, ending_there = _unmatched(after, before, focus) if gains else _unmatched(before, after, focus)
    shrinks = gains and basin is not None and basin.after < basin.before
    return StateCountChange(old_count, new_count, levels, ending_there, basin if shrinks else None)


def _basin(before: Fates, after: Fates) -> BasinChange | None:
    if before.reached is None or after.reached is None or not (before.has_fractions and after.has_fractions):
        return None
    return BasinChange(len(before.ends), before.count(before.reached), after.count(after.reached))


def _unmatched(more: Fates, fewer: Fates, focus: Sequence[str]) -> tuple[tuple[Level, ...], int]:
    """Of the state among `more` that is furthest from all of `fewer`, the levels that set it apart, and its starts."""
    scale = np.abs([*more.states, *fewer.states]).max(axis=0)
    distances = (np.abs(np.array(more.states)[:, None] - np.array(fewer.states)) / (scale + TINY)).sum(axis=2)
    state = int(distances.min(axis=1).argmax())
    nearest = fewer.states[int(distances[state].argmin())]
    return distinguishing_levels(more.species, more.states[state], nearest, focus, scale), more.count(state)


def limits_of_cut(effect: Effect, link: SignedLink) -> list[Limit]:
    """What a user might not expect of a cut."""
    limits: list[Limit] = []
    definition = definition_of(effect.before.network)
    cut = definition_of(effect.network).reactions
    altered = [key for key, reaction in definition.reactions.items() if reaction.rate != cut[key].rate]
    changes = definition.equations.changes
    if others := tuple(key for key in changes if key != link.target and not changes[key].keys().isdisjoint(altered)):
        limits.append(SharedReactions(effect.link, others))
    system = System(effect.before.network)
    before, after = effect.levels()
    is_negative = system.is_species & (after < -1e-6 * effect.before.peaks) & ~(before < 0)  # beyond the solver's error
    if is_negative.any():
        limits.append(NegativeLevels(link, tuple(system.states[i] for i in np.flatnonzero(is_negative))))
    return limits
