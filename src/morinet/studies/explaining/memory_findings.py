"""The findings on a memory: its strongest link and loop, and the sign, the delay and the channels of its feedback."""

import itertools
import math
from collections.abc import Mapping

import numpy as np

from morinet._types import Link
from morinet.dynamics.cycles.cycle import LimitCycle
from morinet.model.loops import Loops
from morinet.numerics.linear_algebra.scales import typical_levels
from morinet.projection.along.function import PathMemoryFunction, path_term_of
from morinet.projection.along.memory import PathMemory
from morinet.projection.function import MemoryFunction, term_of
from morinet.projection.links.ranking import rounded_influences
from morinet.projection.memory import Memory
from morinet.studies.explaining.couplings import Couplings
from morinet.studies.explaining.findings import (
    CancellingChannels,
    Channel,
    FadingKernel,
    Kernel,
    KernelFinding,
    LastingMemory,
    LinkFinding,
    Loop,
    MainChannels,
    MemoryFinding,
    NegligibleFeedback,
    NoFeedback,
    PeriodSensitivity,
    RankedLink,
    SingleChannel,
    StrongestLink,
    UnfadedKernel,
)

_MIN_GAIN = 1e-3  # feedback with a smaller gain changes no response that anyone could measure
_MINOR = 0.05  # a channel with a smaller fraction is not named, nor a link that is so much weaker than the strongest


def examine_memory(memory: Memory | PathMemory) -> list[MemoryFinding]:
    """What a memory shows by itself, without any cut."""
    couplings = Couplings(memory.state if isinstance(memory, Memory) else memory.path)
    return [strongest_link(memory, couplings, acting_links(memory, couplings)), *delayed_effects(memory)]


# Links


def acting_links(memory: Memory | PathMemory, couplings: Couplings) -> dict[Link, float]:
    """The links that act through the bulk, with more than rounding noise, or than a mere trace of the greatest."""
    through = couplings.through_the_bulk(memory.subnetwork)
    influences = {link: value for link, value in rounded_influences(memory.influence()).items() if link in through}
    trace = 1e-12 * max(influences.values(), default=0.0)
    return {link: value for link, value in influences.items() if value > trace}


def weaker_links(acting: Mapping[Link, float]) -> list[Link]:
    """Those that do not tie with the strongest, as links in series do."""
    top = max(acting.values(), default=0.0)
    return [link for link, value in acting.items() if value < 0.99 * top]


def strongest_link(memory: Memory | PathMemory, couplings: Couplings, acting: Mapping[Link, float]) -> LinkFinding:
    """The first of the `acting` links, and a loop through that or through another strong one."""
    if not acting:
        return NoFeedback()
    link, top = next(iter(acting.items()))
    if isinstance(memory, Memory) and top < _MIN_GAIN:
        return NegligibleFeedback(float(top))
    unbounded = memory.influence().unbounded

    def ranked(link: Link) -> RankedLink:
        return RankedLink(couplings.signed(link), float(acting[link]), link in unbounded)

    loop = None
    within = {pair: 1.0 for pair in itertools.permutations(memory.subnetwork, 2) if couplings.signs.get(pair)}
    strong = (each for each in acting if acting[each] > _MINOR * top and couplings.is_regulation(each))
    for regulation in itertools.islice(strong, 8):  # each takes a search
        costs = {pair: acting[regulation] / value for pair, value in acting.items()} | within
        links = list(itertools.pairwise(Loops(memory.subnetwork, costs).simple_cycle(regulation)))
        if links and not _is_a_detour(links, couplings):
            loop = Loop(ranked(regulation), tuple(map(couplings.signed, links)))
            break
    tied = len(acting) - len(weaker_links(acting))
    return StrongestLink(ranked(link), len(acting), tied, couplings.is_regulation(link), loop)


def _is_a_detour(links: list[Link], couplings: Couplings) -> bool:
    """Whether a loop passes from an enzyme by way of its substrate to the product, which would mislead in its sign."""
    onward = [target for _, target in [*links[1:], links[0]]]
    return any(after in couplings.changed_by(link) for link, after in zip(links, onward, strict=True))


def period_sensitivity(cycle: LimitCycle, couplings: Couplings) -> list[PeriodSensitivity]:
    """The link in which a lag would change the period most, if there is any."""
    leading = itertools.islice(cycle.links().items(), 1)
    return [PeriodSensitivity(couplings.signed(link), float(value)) for link, value in leading]


# Memory functions


def delayed_effects(memory: Memory | PathMemory) -> list[KernelFinding]:
    """The largest memory of a species for its own past, and the largest from one species to another.

    Along a path each target takes much work, so only the first member is one.
    """
    members = memory.subnetwork
    targets = members if isinstance(memory, Memory) else members[:1]
    functions = {pair: memory.function(*pair) for pair in itertools.product(members, targets)}
    areas = {pair: _integrals(function).area for pair, function in functions.items()}
    if not all(map(math.isfinite, areas.values())):
        return [LastingMemory()]
    reference = memory.state.to_dict() if isinstance(memory, Memory) else memory.path
    peaks = typical_levels(np.array([np.abs(reference[key]).max() for key in members]))
    levels = dict(zip(members, peaks, strict=True))
    # As a fraction of the target's own rate, and with each species in units of its level, the sizes have no units.
    rates = {key: max(abs(memory.rate(key, key)), areas[key, key]) for key in targets}
    fastest = max(rates.values()) or 1.0
    sizes = {(j, i): area * levels[j] / levels[i] / (rates[i] or fastest) for (j, i), area in areas.items()}
    own = [(j, i) for (j, i), size in sizes.items() if size > _MIN_GAIN and j == i]
    across = [(j, i) for (j, i), size in sizes.items() if size > _MIN_GAIN and j != i]
    return [_main_channels(functions[max(pairs, key=sizes.__getitem__)]) for pairs in (own, across) if pairs]


def _main_channels(function: MemoryFunction | PathMemoryFunction) -> KernelFinding:
    """The bulk species that the signal of a function enters first, by their fractions of all areas."""
    source, target = str(function.source), function.target
    channels = {str(key): channel for key, channel in function.channels().items()}
    areas = {key: _integrals(channel).area for key, channel in channels.items()}
    total = sum(areas.values())
    first, *others = sorted((key for key in areas if areas[key]), key=lambda key: -areas[key])
    if not others:
        return SingleChannel(source, target, first, _kernel(function))
    second = others[0]
    if total > 3 * _integrals(function).area:  # over two thirds of their areas cancel
        return CancellingChannels(source, target, (first, second), _kernel(function))

    def channel(key: str) -> Channel:
        return Channel(key, areas[key] / total, _kernel(channels[key]))

    return MainChannels(source, target, channel(first), None if areas[second] <= _MINOR * total else channel(second))


def _kernel(function: MemoryFunction | PathMemoryFunction) -> Kernel:
    integrals = _integrals(function)
    if isinstance(function, PathMemoryFunction) and math.isnan(integrals.integral):
        lag = function.peak_lag
        return UnfadedKernel(float(lag), float(function(lag)), bool(path_term_of(function).projection.path.repeats))
    return integrals


def _integrals(function: MemoryFunction | PathMemoryFunction) -> FadingKernel:
    """Its integral and its mean delay are nan if it has not faded."""
    shape = term_of(function).response if isinstance(function, MemoryFunction) else path_term_of(function).shape
    return FadingKernel(float(shape.integral), float(shape.timescale), float(shape.area))
