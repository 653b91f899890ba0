"""Sentences on a memory: its strongest link and loop, and the sign, the delay and the channels of its feedback."""

from morinet.errors import counted
from morinet.projection.along.memory import PathMemory
from morinet.projection.memory import Memory
from morinet.reporting.words import Words, duration, number, percent
from morinet.studies.explaining.findings import (
    CancellingChannels,
    Kernel,
    LastingMemory,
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
from morinet.studies.explaining.memory_findings import examine_memory

_MIN_INFLUENCE = 1e-12  # a smaller one is given only as this bound


def memory_findings(memory: Memory | PathMemory) -> list[str]:
    """What a memory shows by itself, without any cut."""
    words = Words(memory.network)
    return [memory_sentence(words, finding) for finding in examine_memory(memory)]


def memory_sentence(words: Words, finding: MemoryFinding) -> str:
    match finding:
        case StrongestLink():
            return _strongest_link(words, finding)
        case NoFeedback():
            return "No feedback runs through the bulk here: no loop through both it and the subnetwork is at work."
        case NegligibleFeedback(influence):
            size = number(influence, 2) if influence > _MIN_INFLUENCE else f"below {_MIN_INFLUENCE:g}"
            return f"Feedback through the bulk is negligible at this state: the greatest influence of a link is {size}."
        case PeriodSensitivity(link, derivative):
            change = "lengthens" if derivative > 0 else "shortens"
            return (
                f"The period depends most on the timing of {words.link(link)}: a small lag there {change} it by "
                f"{number(abs(derivative), 2)} times that lag."
            )
        case SingleChannel(source, target, via, kernel):
            return f"All of {_effect(words, source, target)} goes by way of {words.name(via)}. It {_character(kernel)}."
        case MainChannels():
            return _main_channels(words, finding)
        case CancellingChannels(source, target, pair, kernel):
            return (
                f"Through the bulk, {_effect(words, source, target)} {_character(kernel)}. It is what is left of "
                f"channels that largely cancel, chiefly by way of {words.names(pair)}."
            )
        case LastingMemory():
            return "The memory does not fade, since the bulk is not stable by itself, so it has no mean delay."


# Links


def _strongest_link(words: Words, finding: StrongestLink) -> str:
    link, acting, tied = _with_influence(words, finding.strongest), finding.acting, finding.tied
    if acting == 1:
        sentence = f"The only link that acts through the bulk is {link}."
    elif tied == acting:
        sentence = f"The {tied} links that act through the bulk are equally strong, such as {link}."
    else:
        ties = f", tied with {counted(tied - 1, 'other')}" if tied > 1 else ""
        sentence = f"The strongest of {acting} links that act through the bulk is {link}{ties}."
    if finding.strongest.link.sign == -1 and not finding.is_regulation:
        sentence += " The two are used up together, as in binding, so that need not be a repression."
    if (loop := finding.loop) is not None:
        is_same = loop.through.link == finding.strongest.link
        subject = "It" if is_same else f"The link {_with_influence(words, loop.through)}"
        sentence += f" {subject} lies on {_loop(words, loop)}."
    return sentence


def _with_influence(words: Words, ranked: RankedLink) -> str:
    return words.link(ranked.link) + ("" if ranked.is_unbounded else f" (influence {number(ranked.influence, 2)})")


def _loop(words: Words, loop: Loop) -> str:
    kind = {1: "positive ", -1: "negative ", 0: ""}[loop.sign]
    if len(loop.links) > 8:  # too long to spell out
        return f"a {kind}loop of {len(loop.links)} links"
    return f"the {kind}loop {words.link(*loop.links)}"


# Memory functions


def _effect(words: Words, source: str, target: str) -> str:
    if source == target:
        return f"the feedback of {words.name(source)} on itself"
    return f"the indirect effect of {words.name(source)} on {words.name(target)}"


def _main_channels(words: Words, finding: MainChannels) -> str:
    first, second = finding.first, finding.second
    effect, character = _effect(words, finding.source, finding.target), _character(first.kernel)
    fraction = percent(min(first.fraction, 0.999))  # one of several is never said to be all
    sentence = f"Of {effect}, {fraction} goes by way of {words.name(first.via)}, and {character}."
    if second is None:
        return sentence
    then = _character(second.kernel)
    how = "is alike" if then == character else then
    return f"{sentence} Another {percent(second.fraction)} goes by way of {words.name(second.via)}, and {how}."


def _character(kernel: Kernel) -> str:
    """The sign and the delay of a function, as the rest of a sentence about it."""
    if isinstance(kernel, UnfadedKernel):
        sign = "positive" if kernel.peak > 0 else "negative"
        when = f"its peak, after {duration(kernel.peak_lag, 2)}" if kernel.peak_lag else "first"
        lasting = "slow to fade" if kernel.is_on_cycle else "not quite over by the run's end"
        return f"is {sign} at {when}, and {lasting}"
    sign = "positive" if kernel.integral > 0 else "negative"
    if abs(kernel.integral) < 1 / 3 * kernel.area:  # neither sign has twice as much of the area as the other
        sign = "of both signs"
    elif abs(kernel.integral) < 0.9 * kernel.area:
        sign = f"mostly {sign}"
    return f"is {sign}, with a mean delay of {duration(kernel.mean_delay, 2)}"
