"""Projections: the split of a network, the three kinds of memory, and their functions and channels."""

import math
from collections.abc import Callable, Iterable
from typing import TypeAlias

from morinet._display import Summary, summary_of
from morinet.dynamics.cycles.cycle import LimitCycle
from morinet.errors import ModelError, listing
from morinet.projection.along.function import PathMemoryFunction, path_term_of
from morinet.projection.along.memory import PathMemory, warnings_of
from morinet.projection.along.projection import Measures
from morinet.projection.function import MemoryFunction, term_of
from morinet.projection.memory import Memory, projection_of
from morinet.projection.projector import Projector
from morinet.projection.protocol import MemoryBase, TermT
from morinet.projection.quasi_steady.memory import QuasiSteadyMemory
from morinet.projection.rounding import Rounding, Sizes, denoised_sum
from morinet.projection.term import whole_terms

_Row: TypeAlias = tuple[object, ...]

_MAX_CHANNELS = 4  # of one function in a table
_PATH_HEADINGS = [name.replace("_", " ") for name in Measures._fields]


@summary_of.register
def _projector(projector: Projector) -> Summary:
    parts = (("subnetwork", projector.subnetwork), ("bulk", projector.bulk))
    rows = [(name, len(ids), listing(map(projector.network.label, ids))) for name, ids in parts]
    return Summary(f"Projector of {projector.network.name}", ["part", "size", "species"], rows)


@summary_of.register
def _quasi_steady_memory(memory: QuasiSteadyMemory) -> Summary:
    subnetwork = listing(map(memory.network.label, memory.subnetwork))
    bulk = listing(map(memory.network.label, memory.bulk))
    return Summary(f"Quasi-steady memory of {subnetwork} in {memory.network.name}; bulk: {bulk}")


@summary_of.register
def _memory(memory: Memory) -> Summary:
    """A row for each term that is not zero, with its main channels below it."""
    projection = projection_of(memory)
    # Quadratic channels of a large bulk each need a reduction of their own, which is too slow for a summary.
    splits_all = projection.order == 1 or projection.kernels[1].is_exact
    has_plateau = False
    rows: list[_Row] = []
    rounding = Rounding(projection)
    for term in whole_terms(projection).values():
        rate, sizes = rounding.rate(term.source, term.target), rounding.sizes(term)
        if not sizes.timescale:  # the function is zero
            if rate:
                rows.append((term.label, rate, "", "", ""))
            continue
        rows.append((term.label, rate, *sizes))
        if splits_all or term.order == 1:
            channels = {projection.network.label(key): channel for key, channel in term.main_channels().items()}
            rows += _channel_rows({name: rounding.sizes(channel) for name, channel in channels.items()})
            if not term.response.lasts and any(channel.response.lasts for channel in channels.values()):
                has_plateau = True

    remarks = ["The rate acts at once, and the memory later. Terms that are zero are left out."]
    if not splits_all:
        remarks.append("For the channels of quadratic terms, use --json or function(source, target).channels().")
    if has_plateau:
        remarks.append("A single channel can carry a conserved total for ever (inf); those parts cancel in the sum.")
    if not projection.error <= projection.tolerance or not projection.is_exact:
        remarks.append(f"Estimated error: {projection.error:.1g} of the largest function of each order.")
    title = _title("Memory", memory, f"at order {memory.order}")
    return Summary(title, ["source → target", "rate", *Sizes._fields], rows, remarks)


def _channel_rows(channels: dict[str, Sizes]) -> list[_Row]:
    """The rows of one function's channels. They leave the rate blank, since that passes through no channel."""
    if len(channels) == 1:
        return [(f"    memory all via {name}", "", "", "", "") for name in channels]
    rows: list[_Row] = [(f"    via {name}", "", *sizes) for name, sizes in channels.items()]
    if len(channels) <= _MAX_CHANNELS:
        return rows
    named = _MAX_CHANNELS - 1  # the rest share the last row
    others = list(channels.values())[named:]
    amplitude = denoised_sum([channel.amplitude for channel in others])
    integral = denoised_sum([channel.integral for channel in others])
    return [*rows[:named], (f"    {len(others)} other channels together", "", amplitude, integral, "")]


@summary_of.register
def _path_memory(memory: PathMemory) -> Summary:
    path = memory.path
    if isinstance(path, LimitCycle):
        where = f"along its cycle of period {path.period:.7g}"
    else:
        where = f"along a run from {path.times[0]:g} to {path.times[-1]:g}"
    title = _title("Mean memory", memory, where)
    try:
        return _path_table(memory, title)
    except ModelError as overflow:
        return Summary(title, remarks=[str(overflow)])


def _path_table(memory: PathMemory, title: str) -> Summary:
    label, blanks = memory.network.label, [""] * len(_PATH_HEADINGS)
    rows: list[_Row] = []
    has_unfaded = False
    for link, function in memory.functions.items():
        term, rate = path_term_of(function), memory.rate(*link)
        if not term.rounded.peak:
            rows += [(term.label, rate, *blanks)] if rate else []
            continue
        rows.append((term.label, rate, *term.rounded))
        channels = list(term.main_channels().items())
        if len(channels) == 1:
            rows.append((f"    memory all via {label(channels[0][0])}", "", *blanks))
        else:
            rows += [(f"    via {label(key)}", "", *part.rounded) for key, part in channels[:_MAX_CHANNELS]]
        if len(channels) > _MAX_CHANNELS:
            rows.append((f"    and {len(channels) - _MAX_CHANNELS} smaller", "", *blanks))
        has_unfaded |= any(math.isnan(part.shape.integral) for part in [term, *dict(channels).values()])

    remarks = [f"All are means over the path. Estimated error: {memory.error:.1g}. Terms that are zero are left out."]
    if has_unfaded:
        remarks.append("A dash marks a function that has not faded within the run, or within ten periods.")
    return Summary(title, ["source → target", "rate", *_PATH_HEADINGS], rows, [*remarks, *warnings_of(memory)])


def _title(kind: str, memory: MemoryBase, where: str) -> str:
    network = memory.network
    subnetwork, bulk = listing(map(network.label, memory.subnetwork)), listing(map(network.label, memory.bulk), 6)
    return f"{kind} of {subnetwork} in {network.name}, {where}; bulk: {bulk}"


@summary_of.register
def _function(function: MemoryFunction) -> Summary:
    term = term_of(function)
    rows = _function_rows(term, Rounding(term.projection).sizes)
    return Summary(f"Memory function {function.label}", ["channel", *Sizes._fields], rows)


@summary_of.register
def _path_function(function: PathMemoryFunction) -> Summary:
    rows = _function_rows(path_term_of(function), lambda term: term.rounded)
    return Summary(f"Mean memory function {function.label}", ["channel", *_PATH_HEADINGS], rows)


def _function_rows(term: TermT, measures: Callable[[TermT], Iterable[float]]) -> list[_Row]:
    """The whole function, and then its main channels."""
    channels = [(f"via {term.network.label(key)}", channel) for key, channel in term.main_channels().items()]
    return [(name, *measures(part)) for name, part in [("total", term), *channels]]
