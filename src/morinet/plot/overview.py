"""The figure with which the page of a Memory or a PathMemory opens: its leading links, and its feedback in time."""

from collections.abc import Sequence
from typing import Literal

from matplotlib.axes import Axes

from morinet.dynamics.ranking import signs_of
from morinet.model.network import Network
from morinet.plot.charts import zero_line
from morinet.plot.panels import MAX_LINE_LENGTH, Stack, add_bars
from morinet.plot.rounding import RoundedMemory
from morinet.plot.species import label_of, species_styles
from morinet.plot.style import CURVE_WIDTH, INK, REFERENCE_ALPHA, REFERENCE_WIDTH, SMALL_FONT_SIZE
from morinet.plot.text import wrapped
from morinet.projection.along.function import PathMemoryFunction, path_term_of
from morinet.projection.along.memory import PathMemory
from morinet.projection.function import MemoryFunction, term_of
from morinet.projection.memory import Memory

_MAX_FUNCTIONS = 4  # with more, the figure would not fit on a screen


def leading_functions(memory: Memory | PathMemory) -> list[MemoryFunction | PathMemoryFunction]:
    """The linear functions that are not zero. Of too many, those of a species for its own past are preferred."""
    pairs = [(source, target) for source in memory.subnetwork for target in memory.subnetwork]
    pairs.sort(key=lambda pair: pair[0] != pair[1])
    if isinstance(memory, Memory):
        rounded = RoundedMemory(memory)
        pairs = [pair for pair in pairs if rounded.function(*pair).timescale]
    else:
        pairs = [pair for pair in pairs if path_term_of(memory.function(*pair)).rounded.peak]
    if len(pairs) > _MAX_FUNCTIONS:
        pairs = [(source, target) for source, target in pairs if source == target] or pairs
    return [memory.function(*pair) for pair in pairs[:_MAX_FUNCTIONS]]


def draw_overview(
    memory: Memory | PathMemory, functions: Sequence[MemoryFunction | PathMemoryFunction], ax: Axes
) -> Axes:
    """The bars of the leading links, and below them each function with its two main channels."""
    stack = Stack(ax)
    influences = memory.influence()
    add_bars(stack, influences, signs_of(influences), most=5)
    for function in functions:
        _add_function(stack, memory.network, function)
        if function is functions[-1]:
            stack.label_x("time lag")
        else:
            stack.skip(0.16)  # inches, for the ticks: each function has lags of its own
    return stack.finish()


def _add_function(stack: Stack, network: Network, function: MemoryFunction | PathMemoryFunction) -> None:
    if isinstance(function, MemoryFunction):
        lags, leading = term_of(function).response.natural_lags(), list(term_of(function).main_channels())
    else:
        lags, leading = path_term_of(function).natural_lags(), list(path_term_of(function).main_channels())
    source, target = (label_of(network, str(key)) for key in (function.source, function.target))
    title = f"From {source} back to itself" if function.source == function.target else f"From {source} to {target}"
    chart = stack.add_titled(title, "memory" if isinstance(function, MemoryFunction) else "mean memory")
    zero_line(chart)
    total = function(lags)
    chart.plot(lags, total, color=INK, linewidth=REFERENCE_WIDTH, alpha=REFERENCE_ALPHA)
    channels = function.channels()
    for style in species_styles(network, leading[:2]):
        label = wrapped(f"via {style.label}", MAX_LINE_LENGTH)
        values = channels[style.id](lags)
        chart.plot(lags, values, color=style.colour, linestyle=style.dashes, linewidth=CURVE_WIDTH, label=label)
    if leading:
        low, high = chart.get_ylim()
        is_tail_low = total[-1] < (low + high) / 2
        corner: Literal["upper right", "lower right"] = "upper right" if is_tail_low else "lower right"
        chart.legend(loc=corner, frameon=False, fontsize=SMALL_FONT_SIZE, borderpad=0, labelspacing=0.2)
