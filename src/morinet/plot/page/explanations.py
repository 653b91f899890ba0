"""The page of an Explanation. It shows what has been computed, and starts no long work of its own."""

from collections.abc import Sequence
from functools import partial

from morinet._display import cell, summary_of
from morinet.plot.explanations import explanation, has_figure
from morinet.plot.networks import network_drawing
from morinet.plot.page import memories, paths
from morinet.plot.page.common import NETWORK, parameters, ranking
from morinet.plot.page.content import Content, Page, Section
from morinet.plot.page.provenance import ids_code
from morinet.plot.panels import arrow, has_bars
from morinet.projection.memory import Memory
from morinet.studies.explaining.cutting import Cut
from morinet.studies.explaining.explanation import Explanation
from morinet.studies.findings.signs import signs_of

_SECONDS = 15.0  # for the whole page, which follows work that had a budget of its own
_SECONDS_FOR_TERMS = 1.5  # they are at hand, unless they were too slow for that budget too
_MOST_FUNCTIONS = 2  # that are drawn. The findings speak of no more
_FULL_REPORT = "The report of morinet project allows more time."


def explanation_page(result: Explanation, commands: Sequence[str]) -> Page:
    """Each section is there only if the result has something for it."""
    sections = []
    if result.limits:
        sections.append(Section("Limits", partial(Content, sentences=result.limits), is_open=True))
    if result.skipped:
        sections.append(Section("Skipped", partial(Content, sentences=result.skipped), is_open=True))
    sections.append(Section("Network", partial(_network, result), is_open=True))
    if result.parameters or commands:
        sections.append(Section("Going deeper", partial(_deeper, result, commands)))
    if result.links:
        sections.append(Section("Links", partial(_links, result)))
    signs = signs_of(result)
    for cut in result.cuts:
        name = arrow(signs.get(cut.link)).join(map(result.network.label, cut.link))
        sections.append(Section(f"Without {cell(name)}", partial(_cut, cut)))
    sections += [*_memory_sections(result), parameters(result.network)]
    call = f"mn.explain(net, {ids_code(result.subnetwork)})" if result.subnetwork else "mn.explain(net)"
    overview = partial(_overview, result)
    return Page("What the model does", result.network, lambda: result.findings, overview, sections, call, _SECONDS)


def _overview(result: Explanation) -> Content:
    if not has_figure(result):
        return Content()
    parts = []
    if any(cut.runs for cut in result.cuts):
        parts.append("Levels from the model's own start, with every link and without each one that was cut.")
    elif result.run is not None:
        parts.append("Levels from the model's own start.")
    if has_bars(result.links):
        parts.append("A link's influence measures the feedback that reaches the subnetwork through it.")
    return Content(" ".join(parts), figures={"The findings at a glance": partial(explanation, result)})


def _network(result: Explanation) -> Content:
    draw = partial(network_drawing, result.network, result.subnetwork, influences=result.links)
    return Content(figures={NETWORK: lambda ax: draw(ax=ax).ax})


def _deeper(result: Explanation, commands: Sequence[str]) -> Content:
    lead = "These parameters are worth scanning." if result.parameters else ""
    return Content(lead, list(result.parameters.values()), text="\n".join(commands))


def _links(result: Explanation) -> Content:
    figures = {} if result.memory is None else ranking(result.memory)
    return Content(figures=figures, tables=[partial(summary_of, result.links)])


def _cut(cut: Cut) -> Content:
    return Content(sentences=cut.findings, tables=[partial(summary_of, cut)])


def _memory_sections(result: Explanation) -> list[Section]:
    memory = result.memory
    if memory is None:
        tables = [] if result.run is None else [partial(summary_of, result.run)]
        return [Section("Run", partial(Content, tables=tables))] if tables else []
    if isinstance(memory, Memory):
        reference = Section("Steady state", partial(memories.steady_state, memory))
        terms = partial(memories.terms, memory, _MOST_FUNCTIONS)
    else:
        reference = Section(paths.kind_of_path(memory), partial(paths.path, memory))
        terms = partial(paths.terms, memory, _MOST_FUNCTIONS, with_maps=False)
    return [reference, Section("Memory terms and channels", terms, seconds=_SECONDS_FOR_TERMS, remedy=_FULL_REPORT)]
