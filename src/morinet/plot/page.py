"""The report: one self-contained HTML page for a Memory, a PathMemory, a Scan or a GammaStudy.

Each kind of result becomes a list of sections, and the template report.html lays those out.
"""

import base64
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from importlib import resources
from typing import NamedTuple, TypeAlias

import jinja2
from markupsafe import Markup
from matplotlib.axes import Axes

from morinet._display import Summary, caveats_of, cell, summary_of, tabulate
from morinet._types import FilePath
from morinet.dynamics.cycles.cycle import LimitCycle
from morinet.io.files import write_file
from morinet.model.network import Network, definition_of
from morinet.plot import conformations, curves, cycles, memories, networks, scans, subnetworks
from morinet.plot.arguments import require_type
from morinet.plot.style import render
from morinet.projection.along.function import path_term_of
from morinet.projection.along.memory import PathMemory
from morinet.projection.function import term_of
from morinet.projection.links.ranking import definitions, link_table
from morinet.projection.memory import Memory, projection_of
from morinet.studies.gamma import GammaStudy
from morinet.studies.reductions import accuracy
from morinet.studies.scanning import Scan

_Figure: TypeAlias = Callable[..., Axes]  # a figure's function, with all its arguments but `ax`

# These keep the page of a large network short enough to read, and quick to make.
_MOST_FUNCTIONS = 6  # that are drawn, of each order
_MOST_ROWS = 120  # in a table

_PIXELS_PER_POINT = 1.3  # about a browser's own 96 / 72, so that text in a figure keeps its size
_FALLBACK_PIXELS = 450  # the width of a picture that states none


@dataclass(frozen=True)
class _Section:
    """A heading and what follows it, in this order."""

    title: str
    lead: str = ""
    figures: Mapping[str, _Figure] = field(default_factory=dict)  # by their descriptions, which screen readers speak
    tables: Sequence[Summary] = ()
    text: str = ""  # it keeps its line breaks


class _Picture(NamedTuple):
    """A figure as the page holds it."""

    data: str  # SVG, in base 64
    width: int  # in pixels


def report(result: Memory | PathMemory | Scan | GammaStudy, path: FilePath) -> None:
    """Write a result's figures and tables to one HTML page, which needs no other file, no script and no internet.

    - For a Memory: the network and its projection, the ranking of the links, the steady state, the projected equations,
      the largest memory functions, and how far the projection holds. That last part runs `morinet.accuracy`, which
      simulates the full model many times.
    - For a PathMemory: the network, its cycle or its run, the ranking of the links, and the largest memory functions,
      both in the mean and over time.
    - For a Scan: the network, the pattern and the bifurcation diagram, the largest linear amplitudes, the ranking of
      the links, and any problems.
    - For a GammaStudy: the error against γ, the time courses, the network and its conformations.

    Each page ends with the values of the parameters.

    Parameters
    ----------
    result : Memory, PathMemory, Scan or GammaStudy
        What to report.
    path : str or path
        The file to write. An existing file is replaced.

    Raises
    ------
    ModelError
        If the file cannot be written.

    Examples
    --------
    >>> import re
    >>> from pathlib import Path
    >>> scan = mn.scan(mn.load("toggle"), "k", [0.5, 1, 2], all_states=False)
    >>> mn.plot.report(scan, "toggle.html")
    >>> re.findall("<h2>(.*)</h2>", Path("toggle.html").read_text("utf-8"))
    ['Network', 'Steady states', 'Parameters']
    """
    require_type(result, Memory, PathMemory, Scan, GammaStudy)
    if isinstance(result, Memory):
        page = _page("Memory of a subnetwork", result.network, _memory_sections(result))
    elif isinstance(result, PathMemory):
        along = "a cycle" if isinstance(result.path, LimitCycle) else "a run"
        page = _page(f"Memory along {along}", result.network, _path_sections(result))
    elif isinstance(result, Scan):
        page = _page(f"Scan of {result.network.label(result.parameter)}", result.network, _scan_sections(result))
    else:
        page = _page("Finite binding rates", result.reference.network, _gamma_sections(result))
    write_file(path, page.encode())


def _page(title: str, network: Network, sections: list[_Section]) -> str:
    """Fill the template. It escapes all text, so that no name in a model can become HTML."""
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    template = resources.files("morinet.plot").joinpath("report.html").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        title=title,
        model=cell(network.name),
        caveats=map(cell, caveats_of(network)),
        sections=[*sections, _parameters(network)],
        picture=_picture,
        table=lambda summary: Markup(summary.html(_MOST_ROWS)),  # a Summary escapes its own text
    )


def _picture(figure: _Figure) -> _Picture:
    svg = render(lambda ax: figure(ax=ax), "svg")
    points = re.search(rb'width="([\d.]+)pt"', svg)
    width = round(float(points[1]) * _PIXELS_PER_POINT) if points else _FALLBACK_PIXELS
    return _Picture(base64.b64encode(svg).decode(), width)


def _parameters(network: Network) -> _Section:
    quantities = definition_of(network).quantities
    rows = [(key, quantities[key].name, value) for key, value in network.parameters.items()]
    table = Summary(f"{len(rows)} constants", ["id", "name", "value"], rows, network.notes)
    return _Section("Parameters", tables=[table])


def _memory_sections(memory: Memory) -> list[_Section]:
    functions = _largest_functions(memory)
    validity = _validity(memory)
    return [
        _Section(
            "Network",
            "First the whole network, and then the subnetwork with memory in place of the bulk.",
            figures={
                "The regulatory network": partial(networks.network, memory),
                "The projected subnetwork": partial(subnetworks.projected, memory),
            },
        ),
        _links(memory),
        _Section(
            "Steady state",
            "Everything below describes small deviations from this state.",
            tables=[summary_of(memory.state)],
        ),
        _Section("Projected equations", text=memory.equations()),
        _Section(
            "Memory terms and channels",
            "The rate acts at once. The memory acts later, after the signal has passed through the bulk; "
            "each channel is the bulk species that it enters first. "
            "The largest functions of each order are drawn.",
            figures=functions,
            tables=[summary_of(memory)],
        ),
        validity,
    ]


def _largest_functions(memory: Memory) -> dict[str, _Figure]:
    """The functions with the highest peaks. Each order has its own units, and so is ranked by itself."""
    figures: dict[str, _Figure] = {}
    not_zero = [function for function in memory.functions.values() if function.timescale != 0]
    for order in range(1, memory.order + 1):
        functions = [function for function in not_zero if term_of(function).order == order]
        functions.sort(key=lambda function: -term_of(function).response.peak)
        for function in functions[:_MOST_FUNCTIONS]:
            description = f"The memory function {function.label} and its channels"
            figures[description] = partial(memories.memory_function, function)
    return figures


def _links(memory: Memory) -> _Section:
    influences = memory.influence()
    strengths = {} if projection_of(memory).linear_memory_lasts else memory.links()
    figures = {"The links with the greatest influence": partial(memories.link_ranking, memory)} if influences else {}
    example = "At an influence of 0.5, weakening a link by 1% changes the subnetwork's response by up to about 0.5%."
    return _Section("Links", " ".join([*definitions(), example]), figures, [link_table(influences, strengths)])


def _validity(memory: Memory) -> _Section:
    errors = accuracy(memory)
    worst = errors.pivot_table(values="error", index="kick", columns="memory", aggfunc="max", sort=False)
    return _Section(
        "How far it holds",
        "Each subnetwork species in turn is multiplied and divided by 1 + kick, and the "
        "projected equations are compared with the full model. "
        "The error is a share of the largest deviation, and inf where the equations diverge.",
        figures={"The error against the size of the kick": partial(memories.accuracy, errors)},
        tables=[tabulate("Worst error for each kick", worst.reset_index())],
    )


def _path_sections(memory: PathMemory) -> list[_Section]:
    path, influences = memory.path, memory.influence()
    drawing = partial(networks.network, memory.network, memory.subnetwork)
    if isinstance(path, LimitCycle):
        title, levels = "Cycle", partial(cycles.cycle, path, memory.subnetwork)
    else:
        title, levels = "Run", partial(curves.trajectories, path, memory.subnetwork)
    ranking = {"The links with the greatest influence": partial(memories.link_ranking, memory)} if influences else {}
    areas = {function: path_term_of(function).shape.area for function in memory.functions.values()}
    figures: dict[str, _Figure] = {}
    for function in sorted(filter(areas.get, areas), key=lambda function: -areas[function])[:_MOST_FUNCTIONS]:
        figures[f"The mean memory {function.label} and its channels"] = partial(memories.memory_function, function)
        figures[f"The memory {function.label} over time and lag"] = partial(cycles.memory_map, function)
    return [
        _Section("Network", figures={"The regulatory network": drawing}),
        _Section(
            title,
            "Everything below describes small deviations from this path.",
            figures={"The subnetwork's levels against time": levels},
            tables=[summary_of(path)],
        ),
        _Section("Links", figures=ranking, tables=[summary_of(influences)]),
        _Section(
            "Memory terms and channels",
            "The memory changes along the path. Each of the largest functions is drawn as its mean, with the bulk "
            "species that the signal enters first, and then over the present time and the lag.",
            figures=figures,
            tables=[summary_of(memory)],
        ),
    ]


def _scan_sections(scan: Scan) -> list[_Section]:
    """The network and its states, and then whatever else the scan has found."""
    drawing = partial(networks.network, scan.network, scan.subnetwork)
    sections = [_Section("Network", figures={"The regulatory network": drawing}), _steady_states(scan)]

    amplitudes = _largest_amplitudes(scan)
    if amplitudes:
        lead = "The largest amplitudes at every stable state. Bold lines are the states that are reached."
        sections.append(_Section("Linear memory", lead, amplitudes))
    if not scan.influence.empty:
        lead = "Each link's greatest influence over the states that are reached."
        ranking = {"The links with the greatest influence": partial(memories.link_ranking, scan)}
        sections.append(_Section("Links", lead, ranking, [summary_of(scan)]))
    problems = [f"{value:g}: {cell(message)}" for value, _, message in scan.problems.itertuples(index=False)]
    if problems:
        sections.append(_Section("Problems", text="\n".join(problems)))
    return sections


def _steady_states(scan: Scan) -> _Section:
    figures: dict[str, _Figure] = {"The pattern that is reached": partial(scans.pattern, scan)}
    tables = []
    if scan.diagram is not None:
        figures["The bifurcation diagram"] = partial(scans.bifurcation, scan)
        tables.append(summary_of(scan.diagram))
    if not scan.cycles.empty:
        periods = scan.cycles.iloc[:, :3].drop_duplicates()
        tables.append(tabulate("The period of each cycle", periods))
    lead = "The state that is reached from the initial levels, and then every branch."
    return _Section("Steady states", lead, figures, tables)


def _largest_amplitudes(scan: Scan) -> dict[str, _Figure]:
    """The linear memory functions whose amplitudes rise highest anywhere in the scan."""
    table = scan.to_dataframe()
    linear = table[table["source"].isin(scan.subnetwork)]
    peaks = linear["amplitude"].abs().groupby([linear["source"], linear["target"]]).max().sort_values(ascending=False)
    return {
        f"Amplitude of the memory from {source} to {target}": partial(scans.amplitudes, scan, source, target, log=True)
        for source, target in peaks[peaks > 0].index[:_MOST_FUNCTIONS]
    }


def _gamma_sections(study: GammaStudy) -> list[_Section]:
    network = study.reference.network
    drawings: dict[str, _Figure] = {"The regulatory network": partial(networks.network, network)}
    if any(gene.conformation_count <= conformations.MOST_CONFORMATIONS for gene in network.genes.values()):
        drawings["The conformations of each gene"] = partial(conformations.expanded, network)
    return [
        _Section(
            "Convergence",
            "Binding is γ times as fast as the rest. The expanded network approaches the thermodynamic model as 1/γ.",
            figures={
                "The error against γ": partial(curves.convergence, study),
                "Time courses at each γ": partial(curves.finite_gamma, study),
            },
            tables=[summary_of(study)],
        ),
        _Section("Network", figures=drawings),
    ]
