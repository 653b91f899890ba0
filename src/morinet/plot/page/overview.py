"""The figure with which the page of a Memory or a PathMemory opens: its leading links, and its feedback in time."""

from collections.abc import Sequence
from functools import partial
from typing import Literal

from matplotlib.axes import Axes

from morinet.model.network import Network
from morinet.plot.charts import zero_line
from morinet.plot.page.content import Content
from morinet.plot.page.rounding import ShownMemory
from morinet.plot.panels import LINE, Stack, add_bars, has_bars
from morinet.plot.species import label_of, species_styles
from morinet.plot.style import CURVE_WIDTH, INK, REFERENCE_ALPHA, REFERENCE_WIDTH, SMALL_FONT_SIZE
from morinet.plot.text import wrapped
from morinet.projection.along.function import PathMemoryFunction, path_term_of
from morinet.projection.along.memory import PathMemory
from morinet.projection.function import MemoryFunction, term_of
from morinet.projection.memory import Memory
from morinet.studies.findings.signs import signs_of

_MOST_BARS = 5
_MOST_FUNCTIONS = 4  # with more, the figure would not fit on a screen
_MOST_CHANNELS = 2
_TICKS_HEIGHT = 0.16  # inches. Each function has lags of its own


def glance(memory: Memory | PathMemory) -> Content:
    """The figure with its caption. It is empty if the bulk does nothing to the subnetwork."""
    functions = _functions(memory)
    captions = []
    if has_bars(memory.influence()):
        captions.append("The bars rank the links by their influence on the subnetwork.")
    if functions:
        captions.append(
            "A broad curve shows how strongly a rise, that long ago, acts now through the bulk: above zero it raises "
            "its target. The thin ones are its main channels."
        )
    if not captions:
        return Content()
    return Content(" ".join(captions), figures={"The findings at a glance": partial(_draw, memory, functions)})


def _functions(memory: Memory | PathMemory) -> list[MemoryFunction | PathMemoryFunction]:
    """The linear functions that are not zero. Of too many, those of a species for its own past are preferred."""
    pairs = [(source, target) for source in memory.subnetwork for target in memory.subnetwork]
    pairs.sort(key=lambda pair: pair[0] != pair[1])
    if isinstance(memory, Memory):
        shown = ShownMemory(memory)
        pairs = [pair for pair in pairs if shown.function(*pair).timescale]
    else:
        pairs = [pair for pair in pairs if path_term_of(memory.function(*pair)).shown.peak]
    if len(pairs) > _MOST_FUNCTIONS:
        pairs = [(source, target) for source, target in pairs if source == target] or pairs
    return [memory.function(*pair) for pair in pairs[:_MOST_FUNCTIONS]]


def _draw(memory: Memory | PathMemory, functions: Sequence[MemoryFunction | PathMemoryFunction], ax: Axes) -> Axes:
    stack = Stack(ax)
    add_bars(stack, memory.influence(), signs_of(memory), _MOST_BARS)
    for function in functions:
        _add_function(stack, memory.network, function)
        if function is functions[-1]:
            stack.label_x("time lag")
        else:
            stack.skip(_TICKS_HEIGHT)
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
    for style in species_styles(network, leading[:_MOST_CHANNELS]):
        label = wrapped(f"via {style.label}", LINE)
        values = channels[style.id](lags)
        chart.plot(lags, values, color=style.colour, linestyle=style.dashes, linewidth=CURVE_WIDTH, label=label)
    if leading:
        low, high = chart.get_ylim()
        is_tail_low = total[-1] < (low + high) / 2
        corner: Literal["upper right", "lower right"] = "upper right" if is_tail_low else "lower right"
        chart.legend(loc=corner, frameon=False, fontsize=SMALL_FONT_SIZE, borderpad=0, labelspacing=0.2)
