"""Sentences on a memory: its strongest link and loop, and the sign, the delay and the channels of its feedback."""

import contextlib
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np

from morinet._types import Link
from morinet.dynamics.cycles.cycle import LimitCycle
from morinet.errors import counted
from morinet.numerics.linear_algebra.scales import typical_levels
from morinet.projection.along.function import PathMemoryFunction, path_term_of
from morinet.projection.along.memory import PathMemory
from morinet.projection.function import MemoryFunction, term_of
from morinet.projection.links.ranking import shown_influences
from morinet.projection.memory import Memory
from morinet.studies.explaining.couplings import Couplings
from morinet.studies.explaining.words import Words, duration, number, percent

FAINT = 1e-3  # feedback with a smaller gain changes no response that anyone could measure
_LEAST_STATED = 1e-12  # a smaller influence is given only as this bound, and a smaller share of the greatest is none
TIED = 0.01  # influences that agree to this share are equal, as those of links in series are
_MOST_LOOPS = 8  # that are tried
_LONGEST_LOOP = 8  # links that are spelled out
_ONE_SIGN = 0.9  # a function has a sign if its integral is this share of its area
_MOSTLY_ONE_SIGN = 1 / 3  # and mostly has one above this, where twice as much of the area has that sign as the other
_CANCELLING = 3  # channels largely cancel if their areas add up to this many times that of their sum
_NOT_ALL = 0.999  # the greatest share that one of several channels is said to have
_MINOR = 0.05  # a channel with a smaller share is not named, nor a link that is so much weaker than the strongest


class _Shape(NamedTuple):
    """Measures of a memory function, or of its mean along a path. The first two are nan if it has not faded."""

    integral: float
    timescale: float
    area: float


def memory_findings(memory: Memory | PathMemory) -> list[str]:
    """What a memory shows by itself, without any cut."""
    couplings = Couplings(memory.state if isinstance(memory, Memory) else memory.path)
    words = Words(memory.network, couplings.signs)
    return [*strongest_link(words, memory, couplings), *delayed_effects(words, memory)]


# Links


def acting_links(memory: Memory | PathMemory, couplings: Couplings) -> dict[Link, float]:
    """The links that act through the bulk, with more than rounding noise, or than a mere trace of the greatest."""
    through = couplings.through_the_bulk(memory.subnetwork)
    shown = {link: value for link, value in shown_influences(memory.influence()).items() if link in through}
    least = _LEAST_STATED * max(shown.values(), default=0.0)
    return {link: value for link, value in shown.items() if value > least}


def strongest_link(words: Words, memory: Memory | PathMemory, couplings: Couplings) -> list[str]:
    """The link with the greatest influence, and a loop through that or through another strong one."""
    influences = memory.influence()
    acting = acting_links(memory, couplings)
    if not acting:
        return ["No feedback runs through the bulk here: no loop through both it and the subnetwork is at work."]
    link, top = next(iter(acting.items()))
    if isinstance(memory, Memory) and top < FAINT:
        greatest = f"is {number(top, 2)}" if top > _LEAST_STATED else f"is below {_LEAST_STATED:g}"
        return [f"Feedback through the bulk is negligible at this state: the greatest influence of a link {greatest}."]

    def with_value(link: Link) -> str:
        return words.chain(link) + ("" if link in influences.unbounded else f" (influence {number(acting[link], 2)})")

    ties = sum(value >= (1 - TIED) * top for value in acting.values())
    sentence = f"The strongest of {len(acting)} links that act through the bulk is {with_value(link)}"
    sentence += f", tied with {counted(ties - 1, 'other')}." if ties > 1 else "."
    if len(acting) == 1:
        sentence = f"The only link that acts through the bulk is {with_value(link)}."
    elif ties == len(acting):
        sentence = f"The {ties} links that act through the bulk are equally strong, such as {with_value(link)}."
    if words.signs.get(link) == -1 and not couplings.is_regulation(link):
        sentence += " The two are used up together, as in binding, so that need not be a repression."
    strong = (each for each in acting if acting[each] > _MINOR * top and couplings.is_regulation(each))
    for regulation in itertools.islice(strong, _MOST_LOOPS):
        loop = _loop_through(regulation, acting, memory.subnetwork, words.signs)
        if loop and not _is_a_detour(loop, couplings):
            subject = "It" if regulation == link else f"The link {with_value(regulation)}"
            return [f"{sentence} {subject} lies on {_described_loop(words, loop)}."]
    return [sentence]


def _is_a_detour(loop: Sequence[str], couplings: Couplings) -> bool:
    """Whether a loop passes from an enzyme by way of its substrate to the product, which would mislead in its sign."""
    links = list(itertools.pairwise(loop))
    onward = [target for _, target in [*links[1:], links[0]]]
    return any(after in couplings.changed_by(link) for link, after in zip(links, onward, strict=True))


def _described_loop(words: Words, loop: Sequence[str]) -> str:
    links = list(itertools.pairwise(loop))
    kind = {1: "positive ", -1: "negative ", 0: ""}[math.prod(words.signs.get(link, 0) for link in links)]
    if len(links) > _LONGEST_LOOP:
        return f"a {kind}loop of {len(links)} links"
    return f"the {kind}loop {words.chain(loop)}"


def _loop_through(
    link: Link, influences: Mapping[Link, float], members: Sequence[str], signs: Mapping[Link, int]
) -> list[str]:
    """A closed path of influential links through one link and a member, from that member and back. It may be empty."""
    top = influences[link]
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_weighted_edges_from((*pair, top / value) for pair, value in influences.items())
    graph.add_weighted_edges_from((*pair, 1.0) for pair in itertools.permutations(members, 2) if signs.get(pair))
    regulator, target = link
    loops = []
    for member in members:
        with contextlib.suppress(nx.NetworkXNoPath, nx.NodeNotFound):
            avoided = [regulator] if member != regulator else []
            cost_back, back = nx.bidirectional_dijkstra(nx.restricted_view(graph, avoided, []), target, member)
            cost_out, out = nx.bidirectional_dijkstra(nx.restricted_view(graph, back[:-1], []), member, regulator)
            loops.append((cost_out + cost_back, out + back))
    return min(loops)[1] if loops else []


def period_setter(words: Words, cycle: LimitCycle) -> list[str]:
    """The link in which a lag would change the period most."""
    for link, value in itertools.islice(cycle.links().items(), 1):
        change = "lengthens" if value > 0 else "shortens"
        return [
            f"The period depends most on the timing of {words.chain(link)}: a small lag there {change} it by "
            f"{number(abs(value), 2)} times that lag."
        ]
    return []


# Memory functions


def delayed_effects(words: Words, memory: Memory | PathMemory) -> list[str]:
    """The largest memory of a species for its own past, and the largest from one species to another.

    Along a path each target takes much work, so only the first member is one.
    """
    members = memory.subnetwork
    targets = members if isinstance(memory, Memory) else members[:1]
    functions = {pair: memory.function(*pair) for pair in itertools.product(members, targets)}
    areas = {pair: _shape(function).area for pair, function in functions.items()}
    if not all(map(math.isfinite, areas.values())):
        return ["The memory does not fade, since the bulk is not stable by itself, so it has no mean delay."]
    reference = memory.state.to_dict() if isinstance(memory, Memory) else memory.path
    peaks = typical_levels(np.array([np.abs(reference[key]).max() for key in members]))
    levels = dict(zip(members, peaks, strict=True))
    # As a share of the target's own rate, and with each species in units of its level, the sizes have no units.
    rates = {key: max(abs(memory.rate(key, key)), areas[key, key]) for key in targets}
    fastest = max(rates.values()) or 1.0
    sizes = {(j, i): area * levels[j] / levels[i] / (rates[i] or fastest) for (j, i), area in areas.items()}
    own = [(j, i) for (j, i), size in sizes.items() if size > FAINT and j == i]
    across = [(j, i) for (j, i), size in sizes.items() if size > FAINT and j != i]
    return [_delayed_effect(words, functions[max(pairs, key=sizes.__getitem__)]) for pairs in (own, across) if pairs]


def _shape(function: MemoryFunction | PathMemoryFunction) -> _Shape:
    shape = term_of(function).response if isinstance(function, MemoryFunction) else path_term_of(function).shape
    return _Shape(shape.integral, shape.timescale, shape.area)


def _delayed_effect(words: Words, function: MemoryFunction | PathMemoryFunction) -> str:
    """The main channels of a function: the bulk species that its signal enters first, by their shares of all areas."""
    source, target = words.name(str(function.source)), words.name(function.target)
    what = f"the feedback of {source} on itself"
    if function.source != function.target:
        what = f"the indirect effect of {source} on {target}"
    channels = {str(key): channel for key, channel in function.channels().items()}
    areas = {key: _shape(channel).area for key, channel in channels.items()}
    total = sum(areas.values())
    first, *others = sorted((key for key in areas if areas[key]), key=lambda key: -areas[key])
    if not others:
        return f"All of {what} goes by way of {words.name(first)}. It {_character(function)}."
    if total > _CANCELLING * _shape(function).area:
        return (
            f"Through the bulk, {what} {_character(function)}. It is what is left of channels that largely cancel, "
            f"chiefly by way of {words.names([first, others[0]])}."
        )
    character, second = _character(channels[first]), others[0]
    share = percent(min(areas[first] / total, _NOT_ALL))
    sentence = f"Of {what}, {share} goes by way of {words.name(first)}, and {character}."
    if areas[second] <= _MINOR * total:
        return sentence
    then = _character(channels[second])
    how = "is alike" if then == character else then
    return f"{sentence} Another {percent(areas[second] / total)} goes by way of {words.name(second)}, and {how}."


def _character(function: MemoryFunction | PathMemoryFunction) -> str:
    """The sign and the delay of a function, as the rest of a sentence about it."""
    integral, timescale, area = _shape(function)
    if isinstance(function, PathMemoryFunction) and math.isnan(integral):
        lag = function.peak_lag
        lasting = (
            "slow to fade" if path_term_of(function).projection.path.repeats else "not quite over by the run's end"
        )
        sign = "positive" if function(lag) > 0 else "negative"
        return f"is {sign} at {f'its peak, after {duration(lag, 2)}' if lag else 'first'}, and {lasting}"
    sign = "positive" if integral > 0 else "negative"
    if abs(integral) < _MOSTLY_ONE_SIGN * area:
        sign = "of both signs"
    elif abs(integral) < _ONE_SIGN * area:
        sign = f"mostly {sign}"
    return f"is {sign}, with a mean delay of {duration(timescale, 2)}"
