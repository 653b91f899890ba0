"""The page of a PathMemory."""

from functools import partial

from morinet._display import summary_of
from morinet.dynamics.cycles.cycle import LimitCycle
from morinet.plot import curves, cycles, memories, networks
from morinet.plot.page.common import MOST_FUNCTIONS, NETWORK, parameters, ranking
from morinet.plot.page.content import Content, Figure, Page, Section
from morinet.plot.page.overview import glance
from morinet.plot.page.provenance import ids_code, numbers_code
from morinet.projection.along.function import path_term_of
from morinet.projection.along.memory import PathMemory
from morinet.studies.explaining.sentences import memory_findings

_ALL_TERMS = "In Python, print(memory) gives all the terms, however long that takes."


def path_page(memory: PathMemory) -> Page:
    drawing = partial(networks.network, memory)
    sections = [
        Section("Network", lambda: Content(figures={NETWORK: drawing}), is_open=True),
        Section(kind_of_path(memory), partial(path, memory)),
        Section("Links", lambda: Content(figures=ranking(memory), tables=[lambda: summary_of(memory.influence())])),
        Section("Memory terms and channels", partial(terms, memory), remedy=_ALL_TERMS),
        parameters(memory.network),
    ]
    title = f"Memory along a {kind_of_path(memory).lower()}"
    findings, overview = partial(memory_findings, memory), partial(_overview, memory)
    return Page(title, memory.network, findings, overview, sections, _call(memory))


def kind_of_path(memory: PathMemory) -> str:
    return "Cycle" if isinstance(memory.path, LimitCycle) else "Run"


def _call(memory: PathMemory) -> str:
    if not isinstance(memory.path, LimitCycle):
        made = f"mn.simulate(net, {numbers_code(memory.path.times[[0, -1]])})"
    elif memory.path.driven:
        made = f"mn.limit_cycle(net, period={float(memory.path.period)!r})"
    else:
        made = "mn.limit_cycle(net)"
    projector = f"mn.Projector(net, {ids_code(memory.subnetwork)})"
    return f"path = {made}\n{projector}.project_along(path, tolerance={memory.tolerance!r})"


def _overview(memory: PathMemory) -> Content:
    content = glance(memory)
    return content if content.figures else Content("The bulk adds no memory to this path.", figures=_levels(memory))


def _levels(memory: PathMemory) -> dict[str, Figure]:
    draw: Figure = cycles.cycle if isinstance(memory.path, LimitCycle) else curves.trajectories
    return {"The subnetwork's levels against time": partial(draw, memory.path, memory.subnetwork)}


def path(memory: PathMemory) -> Content:
    lead = "The memory describes small deviations from this path."
    return Content(lead, figures=_levels(memory), tables=[partial(summary_of, memory.path)])


def terms(memory: PathMemory, most: int = MOST_FUNCTIONS, with_maps: bool = True) -> Content:
    """The table of all terms, and the figures of the `most` largest functions."""
    real = [function for function in memory.functions.values() if path_term_of(function).shown.peak]
    figures: dict[str, Figure] = {}
    for function in sorted(real, key=lambda function: -path_term_of(function).shape.area)[:most]:
        figures[f"The mean memory {function.label} and its channels"] = partial(memories.memory_function, function)
        if with_maps:
            figures[f"The memory {function.label} over time and lag"] = partial(cycles.memory_map, function)
    lead = (
        "The memory changes along the path. Each of the largest functions is drawn as its mean, with the bulk "
        "species that the signal enters first"
    )
    lead += ", and then over the present time and the lag." if with_maps else "."
    return Content(lead, figures=figures, tables=[partial(summary_of, memory)])
