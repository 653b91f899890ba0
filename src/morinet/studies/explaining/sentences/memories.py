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
from morinet.numerics.scales import typical_levels
from morinet.projection.along.function import PathMemoryFunction, path_term_of
from morinet.projection.along.memory import PathMemory
from morinet.projection.function import MemoryFunction, term_of
from morinet.projection.links.ranking import Influences
from morinet.projection.memory import Memory
from morinet.studies.explaining.couplings import Couplings
from morinet.studies.explaining.words import Words, duration, joined, number, percent

FAINT = 1e-3  # feedback with a smaller gain changes no response that anyone could measure
_LEAST_STATED = 1e-12  # a smaller influence is given only as this bound
TIED = 0.01  # influences that agree to this share are equal, as those of links in series are
_LONGEST_LOOP = 8  # links that are spelled out
_ONE_SIGN = 0.9  # a function has a sign if its integral is this share of its area
_MINOR = 0.05  # a channel with a smaller share is not named, nor a function that is so much weaker than the largest
_MOST_CHANNELS = 3


class _Shape(NamedTuple):
    """Measures of a memory function, or of its mean along a path. The first two are nan if it has not faded."""

    integral: float
    timescale: float
    area: float


def memory_findings(memory: Memory | PathMemory) -> list[str]:
    """What a memory shows by itself, without any cut."""
    words = Words(memory.network, Couplings(memory.state if isinstance(memory, Memory) else memory.path).signs)
    return [*strongest_link(words, memory, memory.influence()), *delayed_effects(words, memory)]


# Links


def strongest_link(words: Words, memory: Memory | PathMemory, influences: Influences) -> list[str]:
    """The link with the greatest influence, and a loop that it lies on."""
    acting = {link: value for link, value in influences.items() if value > 0}
    if not acting:
        return ["No feedback runs through the bulk here: every link that touches it has an influence of zero."]
    link, top = next(iter(acting.items()))
    if isinstance(memory, Memory) and top < FAINT:
        greatest = f"is {number(top, 2)}" if top > _LEAST_STATED else f"is below {_LEAST_STATED:g}"
        return [f"Feedback through the bulk is negligible at this state: the greatest influence of a link {greatest}."]

    ties = sum(value >= (1 - TIED) * top for value in acting.values())
    size = "" if link in influences.unbounded else f", {number(top, 2)}"
    if ties == len(acting) > 1:
        opening = f"{'Both' if ties == 2 else f'All {ties}'} links with any influence have the same{size}"
    elif ties > 1:
        opening = f"{ties} of {len(acting)} links share the greatest influence{size}, among them {words.chain(link)}"
    else:
        opening = f"Of {len(acting)} links with any influence, {words.chain(link)} has the greatest{size}"
    loop = _loop_through(link, acting, memory.subnetwork, words.signs)
    if not loop:
        return [f"{opening}."]
    sign = math.prod(words.signs.get(pair, 0) for pair in itertools.pairwise(loop))
    kind = {1: "positive ", -1: "negative ", 0: ""}[sign]
    spelled = f"the {kind}loop {words.chain(loop)}"
    if len(loop) > _LONGEST_LOOP + 1:
        spelled = f"a {kind}loop of {len(loop) - 1} links"
    subject = words.chain(link) if ties == len(acting) > 1 else "That link"
    return [f"{opening}. {subject} lies on {spelled}."]


def _loop_through(
    link: Link, influences: Mapping[Link, float], members: Sequence[str], signs: Mapping[Link, int]
) -> list[str]:
    """A closed path of influential links through one link and a member, from that member and back. It may be empty."""
    top = influences[link]
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_weighted_edges_from((*pair, top / value) for pair, value in influences.items() if value > FAINT * top)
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
    """The largest memory of a species for its own past, and the largest from one species to another."""
    members = memory.subnetwork
    functions = {pair: memory.function(*pair) for pair in itertools.product(members, repeat=2)}
    areas = {pair: _shape(function).area for pair, function in functions.items()}
    if not all(map(math.isfinite, areas.values())):
        return ["The memory does not fade, since the bulk is not stable by itself, so it has no mean delay."]
    reference = memory.state.to_dict() if isinstance(memory, Memory) else memory.path
    levels = dict(
        zip(members, typical_levels(np.array([np.abs(reference[key]).max() for key in members])), strict=True)
    )
    # As a share of the target's own rate, and with each species in units of its level, the sizes have no units.
    rates = {key: max(abs(memory.rate(key, key)), areas[key, key]) for key in members}
    fastest = max(rates.values()) or 1.0
    sizes = {(j, i): area * levels[j] / levels[i] / (rates[i] or fastest) for (j, i), area in areas.items()}
    largest = [
        max(pairs, key=sizes.__getitem__)
        for is_own in (True, False)
        if (pairs := [pair for pair in sizes if (pair[0] == pair[1]) == is_own and sizes[pair] > FAINT])
    ]
    return [_delayed_effect(words, functions[pair]) for pair in largest]


def _shape(function: MemoryFunction | PathMemoryFunction) -> _Shape:
    shape = term_of(function).response if isinstance(function, MemoryFunction) else path_term_of(function).shape
    return _Shape(shape.integral, shape.timescale, shape.area)


def _delayed_effect(words: Words, function: MemoryFunction | PathMemoryFunction) -> str:
    source, target = words.name(str(function.source)), words.name(function.target)
    is_own = function.source == function.target
    integral, timescale, area = _shape(function)
    opening = f"Through the bulk, a rise in {source}"
    if isinstance(function, PathMemoryFunction) and math.isnan(integral):
        lag = function.peak_lag
        when = f"after {duration(lag, 2)}" if lag else "at once"
        effect = _effect(function(lag), target, is_own)
        return (
            f"{opening} acts most strongly {when}, when it {effect}; this is slow to fade. {_carriers(words, function)}"
        )
    effect = _effect(integral, target, is_own)
    if abs(integral) < _MINOR * area:
        effect = f"raises and lowers {target} about equally"
    elif abs(integral) < _ONE_SIGN * area:
        effect = f"acts both ways, but on balance {effect}"
    return f"{opening} {effect}, with a mean delay of {duration(timescale, 2)}. {_carriers(words, function)}"


def _effect(value: float, target: str, is_own: bool) -> str:
    verb, sign = ("raises", "positive") if value > 0 else ("lowers", "negative")
    return f"{verb} {target} itself ({sign} feedback)" if is_own else f"{verb} {target}"


def _carriers(words: Words, function: MemoryFunction | PathMemoryFunction) -> str:
    """The bulk species that the signal enters first, by their shares of the channels' areas."""
    shapes = {str(key): _shape(channel) for key, channel in function.channels().items()}
    total = sum(shape.area for shape in shapes.values())
    if not math.isfinite(total):
        return "Some of its channels do not fade by themselves, so they have no shares."
    keys = sorted((key for key in shapes if shapes[key].area), key=lambda key: -shapes[key].area)
    if len(keys) == 1:
        return f"All of that goes by way of {words.name(keys[0])}."
    named = [keys[0], *(key for key in keys[1:_MOST_CHANNELS] if shapes[key].area > _MINOR * total)]
    parts = [
        f"{words.name(key)} ({percent(shapes[key].area / total)}"
        + (", with the opposite sign)" if shapes[key].integral * function.integral < 0 else ")")
        for key in named
    ]
    return f"It goes by way of {joined(parts)}."
