"""The content of the page of each kind of result. Nothing is computed or drawn until `making` asks for it."""

import contextlib
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

from morinet._deadline import OutOfTime
from morinet._display import Summary, cell, summary_of, tabulate
from morinet._progress import doing
from morinet._types import Link
from morinet.dynamics.cycles.cycle import LimitCycle
from morinet.errors import listing
from morinet.model.links import signed
from morinet.model.network import Network
from morinet.plot import conformations, curves, cycles, memories, networks, scan_memories, scans, subnetworks
from morinet.plot.explanations import explanation, has_figure
from morinet.plot.overview import draw_overview, leading_functions
from morinet.plot.panels import has_bars
from morinet.plot.rounding import RoundedMemory
from morinet.projection.along.function import path_term_of
from morinet.projection.along.memory import PathMemory
from morinet.projection.function import term_of
from morinet.projection.links.ranking import rounded_influences
from morinet.projection.memory import Memory, projection_of
from morinet.reporting.cut import Cut
from morinet.reporting.explanation import Explanation
from morinet.reporting.page.making import Content, Figure, Page, Section
from morinet.reporting.page.provenance import ids_code, numbers_code, path_call, scan_call
from morinet.reporting.sentences.gammas import gamma_findings
from morinet.reporting.sentences.memories import memory_findings
from morinet.reporting.sentences.scans import scan_findings
from morinet.reporting.summaries.links import definitions, link_table
from morinet.reporting.summaries.networks import parameter_table
from morinet.reporting.words import Words
from morinet.studies.explaining.signs import explained_signs
from morinet.studies.gamma.study import GammaStudy
from morinet.studies.reductions.comparison import accuracy
from morinet.studies.scans.findings import leading_species
from morinet.studies.scans.scan import Scan, record_of

if TYPE_CHECKING:
    import pandas

_MAX_FUNCTIONS = 6  # that are drawn, of each order. It keeps the page of a large subnetwork short, and quick to make
_NETWORK = "The regulatory network"
_PATTERN = "The pattern that is reached"
_DIAGRAM = "The bifurcation diagram"

# Each kick costs two precise runs of the full model for each subnetwork species, which can take minutes in all.
_KICKS = (0.1, 1.0, 0.01, 3.0, 0.03, 0.3)  # those of `accuracy`, in an order in which the first few span the range
_ALL_KICKS = "In Python, mn.accuracy(memory) tries every kick, however long that takes."


# An Explanation


def explanation_page(result: Explanation, commands: Sequence[str]) -> Page:
    """It shows what has been computed, and starts no long work. A section is there only if it has something to show."""
    sections = []
    if result.limits:
        sections.append(Section("Limits", partial(Content, sentences=result.limits), is_open=True))
    if result.skipped:
        sections.append(Section("Skipped", partial(Content, sentences=result.skipped), is_open=True))
    sections.append(Section("Network", partial(_explanation_network, result), is_open=True))
    if result.parameters or commands:
        sections.append(Section("Going deeper", partial(_deeper, result, commands)))
    if result.links:
        sections.append(Section("Links", partial(_explanation_links, result)))
    words, signs = Words(result.network), explained_signs(result)
    for cut in result.cuts:
        sections.append(Section(f"Without {words.link(signed(cut.link, signs))}", partial(_cut, cut)))
    sections += [*_memory_sections(result), _parameters(result.network)]
    call = f"mn.explain(net, {ids_code(result.subnetwork)})" if result.subnetwork else "mn.explain(net)"
    overview = partial(_explanation_overview, result)
    return Page("What the model does", result.network, lambda: result.findings, overview, sections, call, seconds=15)


def _explanation_overview(result: Explanation) -> Content:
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


def _explanation_network(result: Explanation) -> Content:
    draw = partial(networks.network_drawing, result.network, result.subnetwork, influences=result.links)
    return Content(figures={_NETWORK: lambda ax: draw(ax=ax).ax})


def _deeper(result: Explanation, commands: Sequence[str]) -> Content:
    lead = "These parameters are worth scanning." if result.parameters else ""
    return Content(lead, list(result.parameters.values()), text="\n".join(commands))


def _explanation_links(result: Explanation) -> Content:
    figures = {} if result.memory is None else _ranking(result.memory)
    return Content(figures=figures, tables=[partial(summary_of, result.links)])


def _cut(cut: Cut) -> Content:
    return Content(sentences=cut.findings, tables=[partial(summary_of, cut)])


def _memory_sections(result: Explanation) -> list[Section]:
    memory = result.memory
    if memory is None:
        tables = [] if result.run is None else [partial(summary_of, result.run)]
        return [Section("Run", partial(Content, tables=tables))] if tables else []
    count = 2  # of the functions that are drawn. The findings speak of no more
    if isinstance(memory, Memory):
        reference = Section("Steady state", partial(_steady_state, memory))
        terms = partial(_memory_terms, memory, count)
    else:
        reference = Section(_kind_of_path(memory), partial(_path, memory))
        terms = partial(_path_terms, memory, count, with_maps=False)
    # The terms are at hand, unless they were too slow for the explanation's own budget too.
    remedy = "The report of morinet project allows more time."
    return [reference, Section("Memory terms and channels", terms, seconds=1.5, remedy=remedy)]


# A Memory


def memory_page(memory: Memory) -> Page:
    sections = [
        Section("Network", partial(_memory_network, memory), is_open=True),
        Section("Links", partial(_memory_links, memory)),
        Section("Steady state", partial(_steady_state, memory)),
        Section("Projected equations", lambda: Content(text=memory.equations())),
        Section("Memory terms and channels", partial(_memory_terms, memory)),
        Section("How far it holds", partial(_validity, memory), seconds=10, remedy=_ALL_KICKS),
        _parameters(memory.network),
    ]
    call = (
        "# state is the steady state that this page gives. Without it, the one that the model reaches is taken.\n"
        f"mn.Projector(net, {ids_code(memory.subnetwork)})"
        f".project(state, order={memory.order}, tolerance={memory.tolerance!r})"
    )
    findings, overview = partial(memory_findings, memory), partial(_memory_overview, memory)
    return Page("Memory of a subnetwork", memory.network, findings, overview, sections, call)


def _memory_overview(memory: Memory) -> Content:
    content = _overview(memory)
    return content if content.figures else Content("The bulk adds no linear memory.", figures=_projected(memory))


def _projected(memory: Memory) -> dict[str, Figure]:
    return {"The projected subnetwork": partial(subnetworks.projected, RoundedMemory(memory))}


def _memory_network(memory: Memory) -> Content:
    lead = "First the whole network, and then the subnetwork with memory in place of the bulk."
    return Content(lead, figures={_NETWORK: partial(networks.network, memory), **_projected(memory)})


def _memory_links(memory: Memory) -> Content:
    def table() -> Summary:
        return link_table(memory.influence(), {} if projection_of(memory).linear_memory_lasts else memory.links())

    example = "At an influence of 0.5, weakening a link by 1% changes the subnetwork's response by up to about 0.5%."
    return Content(" ".join([*definitions(), example]), figures=_ranking(memory), tables=[table])


def _steady_state(memory: Memory) -> Content:
    lead = "The memory describes small deviations from this state."
    return Content(lead, tables=[partial(summary_of, memory.state)])


def _memory_terms(memory: Memory, most: int = _MAX_FUNCTIONS) -> Content:
    """The table of all terms, and the figures of the `most` largest functions of each order."""
    lead = (
        "The rate acts at once. The memory acts later, after the signal has passed through the bulk; "
        "each channel is the bulk species that it enters first. "
        "The largest functions of each order are drawn."
    )
    return Content(lead, figures=_largest_functions(memory, most), tables=[partial(summary_of, memory)])


def _largest_functions(memory: Memory, most: int) -> dict[str, Figure]:
    """The functions with the highest peaks. Each order has its own units, and so is ranked by itself."""
    figures: dict[str, Figure] = {}
    rounded = RoundedMemory(memory)
    not_zero = [function for key, function in memory.functions.items() if rounded.function(*key).timescale != 0]
    for order in range(1, memory.order + 1):
        functions = [function for function in not_zero if term_of(function).order == order]
        functions.sort(key=lambda function: -term_of(function).response.peak)
        for function in functions[:most]:
            description = f"The memory function {function.label} and its channels"
            figures[description] = partial(memories.memory_function, function)
    return figures


def _validity(memory: Memory) -> Content:
    errors = _errors_in_time(memory)
    worst = errors.pivot_table(values="error", index="kick", columns="memory", aggfunc="max", sort=False)
    missing = listing(f"{kick:g}" for kick in sorted(set(_KICKS) - set(errors["kick"])))
    return Content(
        "Each subnetwork species in turn is multiplied and divided by 1 + kick, and the "
        "projected equations are compared with the full model. "
        "The error is a share of the largest deviation, and inf where the equations diverge.",
        figures={"The error against the size of the kick": partial(memories.accuracy, errors)},
        tables=[partial(tabulate, "Worst error for each kick", worst.reset_index())],
        gaps=[f"There was no time for these kicks: {missing}. {_ALL_KICKS}"] if missing else [],
    )


def _errors_in_time(memory: Memory) -> "pandas.DataFrame":
    """The table of `accuracy`, for as many kicks as there is time for. It raises OutOfTime if that is none."""
    import pandas  # slow to import

    tables = []
    with contextlib.suppress(OutOfTime), doing("Testing the projection with kicks", total=len(_KICKS)) as step:
        for kick in _KICKS:
            tables.append(accuracy(memory, [kick]))
            step.advance()
    if not tables:
        raise OutOfTime
    return pandas.concat(tables).sort_values("kick", kind="stable")


# A PathMemory


def path_page(memory: PathMemory) -> Page:
    remedy = "In Python, print(memory) gives all the terms, however long that takes."
    drawing = partial(networks.network, memory)
    sections = [
        Section("Network", lambda: Content(figures={_NETWORK: drawing}), is_open=True),
        Section(_kind_of_path(memory), partial(_path, memory)),
        Section("Links", lambda: Content(figures=_ranking(memory), tables=[lambda: summary_of(memory.influence())])),
        Section("Memory terms and channels", partial(_path_terms, memory), remedy=remedy),
        _parameters(memory.network),
    ]
    title = f"Memory along a {_kind_of_path(memory).lower()}"
    findings, overview = partial(memory_findings, memory), partial(_path_overview, memory)
    return Page(title, memory.network, findings, overview, sections, path_call(memory))


def _kind_of_path(memory: PathMemory) -> str:
    return "Cycle" if isinstance(memory.path, LimitCycle) else "Run"


def _path_overview(memory: PathMemory) -> Content:
    content = _overview(memory)
    return (
        content if content.figures else Content("The bulk adds no memory to this path.", figures=_path_levels(memory))
    )


def _path_levels(memory: PathMemory) -> dict[str, Figure]:
    draw: Figure = cycles.cycle if isinstance(memory.path, LimitCycle) else curves.trajectories
    return {"The subnetwork's levels against time": partial(draw, memory.path, memory.subnetwork)}


def _path(memory: PathMemory) -> Content:
    lead = "The memory describes small deviations from this path."
    return Content(lead, figures=_path_levels(memory), tables=[partial(summary_of, memory.path)])


def _path_terms(memory: PathMemory, most: int = _MAX_FUNCTIONS, with_maps: bool = True) -> Content:
    """The table of all terms, and the figures of the `most` largest functions."""
    real = [function for function in memory.functions.values() if path_term_of(function).rounded.peak]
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


# A Scan


def scan_page(scan: Scan) -> Page:
    """The network and its states, and then whatever else the scan has found."""
    record = record_of(scan)
    drawing = partial(networks.network, scan.network, scan.subnetwork)
    sections = [
        Section("Network", lambda: Content(figures={_NETWORK: drawing}), is_open=True),
        Section("Steady states", partial(_scan_states, scan)),
    ]
    if amplitudes := _largest_amplitudes(scan):
        lead = "The largest amplitudes at every stable state. Bold lines are the states that are reached."
        sections.append(Section("Linear memory", partial(Content, lead, figures=amplitudes)))
    if record.peaks("influence"):
        sections.append(Section("Links", partial(_scan_links, scan)))
    if record.problems:
        sections.append(Section("Problems", partial(_problems, scan)))
    sections.append(_parameters(scan.network))
    title = f"Scan of {scan.network.label(scan.parameter)}"
    return Page(
        title, scan.network, partial(scan_findings, scan), partial(_scan_overview, scan), sections, scan_call(scan)
    )


def _scan_overview(scan: Scan) -> Content:
    """All the branches if they do anything of note, and otherwise the state that is reached."""
    species = leading_species(scan) or None
    if scan.diagram is not None and (len(scan.diagram.points) or scan.diagram.multistable):
        lead = "Every steady state that was found, along the parameter."
        return Content(lead, figures={_DIAGRAM: partial(scans.bifurcation, scan, species)})
    lead = "Where the model ends from its initial levels, at each value."
    return Content(lead, figures={_PATTERN: partial(scans.pattern, scan, species)})


def _scan_states(scan: Scan) -> Content:
    figures: dict[str, Figure] = {_PATTERN: partial(scans.pattern, scan)}
    tables = []
    if scan.diagram is not None:
        figures[_DIAGRAM] = partial(scans.bifurcation, scan)
        tables.append(partial(summary_of, scan.diagram))
    if found := record_of(scan).cycles:
        columns = [scan.network.label(scan.parameter), "reached", "period"]
        rows = [(cycle.value, cycle.reached, cycle.period) for cycle in found]
        tables.append(partial(Summary, "The period of each cycle", columns, rows))
    lead = "The state that is reached from the initial levels, and then every branch."
    return Content(lead, figures=figures, tables=tables)


def _largest_amplitudes(scan: Scan) -> dict[str, Figure]:
    """The linear memory functions whose amplitudes rise highest anywhere in the scan."""
    table, label = scan.to_dataframe(), scan.network.label
    linear = table[table["source"].isin(scan.subnetwork)]
    peaks = linear["amplitude"].abs().groupby([linear["source"], linear["target"]]).max().sort_values(ascending=False)
    figures: dict[str, Figure] = {}
    for source, target in peaks[peaks > 0].index[:_MAX_FUNCTIONS]:
        description = f"Amplitude of the memory from {label(source)} to {label(target)}"
        figures[description] = partial(scan_memories.amplitudes, scan, source, target, log=True)
    return figures


def _scan_links(scan: Scan) -> Content:
    lead = "Each link's greatest influence over the states that are reached."
    return Content(lead, figures=_ranking(scan), tables=[partial(summary_of, scan)])


def _problems(scan: Scan) -> Content:
    lines = [
        f"{'The diagram' if math.isnan(value) else format(value, 'g')}: {cell(message)}"
        for value, _, message in record_of(scan).problems
    ]
    return Content(text="\n".join(lines))


# A GammaStudy


def gamma_page(study: GammaStudy) -> Page:
    network = study.reference.network
    errors: dict[str, Figure] = {"The error against γ": partial(curves.convergence, study)}
    figures = errors | {"Time courses at each γ": partial(curves.finite_gamma, study)}
    lead = "Binding is γ times as fast as the rest. The expanded network approaches the thermodynamic model as 1/γ."
    sections = [
        Section("Convergence", partial(Content, lead, figures=figures, tables=[partial(summary_of, study)])),
        Section("Network", partial(_gamma_network, network)),
        _parameters(network),
    ]
    overview = partial(Content, "The largest difference from the thermodynamic model, at each γ.", figures=errors)
    call = (
        f"mn.compare_gamma(net, {numbers_code(study.gammas)}, {numbers_code(study.reference.times)})"
        "  # with off_rates, if any were given"
    )
    return Page("Finite binding rates", network, partial(gamma_findings, study), overview, sections, call)


def _gamma_network(network: Network) -> Content:
    figures: dict[str, Figure] = {_NETWORK: partial(networks.network, network)}
    if any(gene.conformation_count <= conformations.MAX_CONFORMATIONS for gene in network.genes.values()):
        figures["The conformations of each gene"] = partial(conformations.expanded, network)
    return Content(figures=figures)


# The parts that several kinds of page share


def _parameters(network: Network) -> Section:
    """The section with which every page ends."""
    table = partial(parameter_table, network, f"{len(network.parameters)} constants", network.notes)
    return Section("Parameters", lambda: Content(tables=[table]))


def _ranking(source: Memory | PathMemory | Scan) -> dict[str, Figure]:
    """The bars of the leading links, down to the first whose influence is zero or noise. There may be none."""
    order: Iterable[Link]
    sizes: Mapping[Link, float]
    if isinstance(source, Scan):
        record = record_of(source)
        order, sizes = record.peaks("influence"), {link: peak.size for link, peak in record.shown_peaks().items()}
    else:
        order, sizes = source.influence(), rounded_influences(source.influence())
    count = len(list(itertools.takewhile(sizes.__getitem__, order)))
    if not count:
        return {}
    return {"The links with the greatest influence": partial(memories.link_ranking, source, min(count, 12))}


def _overview(memory: Memory | PathMemory) -> Content:
    """The opening figure of a memory, with its caption. It is empty if the bulk does nothing to the subnetwork."""
    functions = leading_functions(memory)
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
    return Content(" ".join(captions), figures={"The findings at a glance": partial(draw_overview, memory, functions)})
