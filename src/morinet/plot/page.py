"""One self-contained HTML page for a Memory, a Scan or a GammaStudy."""

import base64
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from importlib import resources
from typing import Any

import jinja2
from markupsafe import Markup
from matplotlib.axes import Axes

from morinet._display import Summary, cell, summary_of, tabulate
from morinet.io.files import write_file
from morinet.model.network import Network, definition_of
from morinet.plot import curves, memories, networks, scans
from morinet.plot.conformations import MOST_DRAWN, expanded
from morinet.plot.style import expect, render
from morinet.projection.function import MemoryFunction, term_of
from morinet.projection.links.ranking import definitions, link_table
from morinet.projection.memory import Memory, projection_of
from morinet.studies.gamma import GammaStudy
from morinet.studies.reductions import accuracy
from morinet.studies.scanning import Scan, record_of

_MOST_FIGURES, _MOST_ROWS = 6, 120


@dataclass
class _Section:
    title: str
    lead: str = ""
    figures: dict[str, Callable[[Axes], object]] = field(default_factory=dict)  # by their descriptions
    tables: list[Summary] = field(default_factory=list)
    text: str = ""


def report(result: Memory | Scan | GammaStudy, path: str | os.PathLike[str]) -> None:
    """Write one page that needs no other file, no script and no network."""
    expect(result, Memory, Scan, GammaStudy)
    if isinstance(result, Memory):
        network, title, sections = result.network, "Memory of a subnetwork", _memory(result)
    elif isinstance(result, Scan):
        network, title, sections = (result.network, f"Scan of {result.network.label(result.parameter)}", _scan(result))
    else:
        network, title, sections = result.reference.network, "Finite binding rates", _gamma(result)
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    template = environment.from_string(resources.files(__package__).joinpath("report.html").read_text(encoding="utf-8"))
    page = template.render(
        title=title,
        model=cell(network.name),
        sections=[*sections, _parameters(network)],
        picture=_picture,
        table=lambda summary: Markup(summary.html(_MOST_ROWS)),
    )
    write_file(path, page.encode())


def _picture(draw: Callable[[Axes], object]) -> dict[str, Any]:
    svg = render(draw, "svg")
    width = re.search(rb'width="([\d.]+)pt"', svg)
    return {"data": base64.b64encode(svg).decode(), "width": round(float(width[1]) * 1.3) if width else 450}


def _parameters(network: Network) -> _Section:
    rows = [(key, definition_of(network).quantities[key].name, value) for key, value in network.parameters.items()]
    return _Section(
        "Parameters", tables=[Summary(f"{len(rows)} constants", ["id", "name", "value"], rows, network.notes)]
    )


def _memory(memory: Memory) -> list[_Section]:
    figures: dict[str, Callable[[Axes], object]] = {}
    for order in range(1, memory.order + 1):
        functions = [f for f in memory.functions.values() if term_of(f).order == order and f.timescale]
        for f in sorted(functions, key=lambda f: -term_of(f).response.peak)[:_MOST_FIGURES]:
            figures[f"The memory function {f.label} and its channels"] = partial(_function, f)
    errors = accuracy(memory)
    worst = errors.pivot_table("error", "kick", "memory", "max", sort=False).reset_index()
    return [
        _Section(
            "Network",
            "First the whole network, and then the subnetwork with memory in place of the bulk.",
            {
                "The regulatory network": lambda ax: networks.network(memory, ax=ax),
                "The projected subnetwork": lambda ax: networks.projected(memory, ax=ax),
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
            figures,
            [summary_of(memory)],
        ),
        _Section(
            "How far it holds",
            "Each subnetwork species in turn is multiplied and divided by 1 + kick, and the "
            "projected equations are compared with the full model. "
            "The error is a share of the largest deviation, and inf where the equations diverge.",
            {"The error against the size of the kick": lambda ax: memories.accuracy(errors, ax=ax)},
            [tabulate("Worst error for each kick", worst)],
        ),
    ]


def _links(memory: Memory) -> _Section:
    influences = memory.influence()
    strengths = {} if projection_of(memory).linear_memory_lasts else memory.links()
    figures: dict[str, Callable[[Axes], object]] = {}
    if influences:
        figures["The links with the greatest influence"] = lambda ax: memories.link_ranking(memory, ax=ax)
    example = "At an influence of 0.5, weakening a link by 1% changes the subnetwork's response by up to about 0.5%."
    return _Section("Links", " ".join([*definitions(), example]), figures, [link_table(influences, strengths)])


def _scan(scan: Scan) -> list[_Section]:
    network, states = (
        scan.network,
        _Section("Steady states", "The state that is reached from the initial levels, and then every branch."),
    )
    states.figures["The pattern that is reached"] = lambda ax: scans.pattern(scan, ax=ax)
    if scan.diagram is not None:
        states.figures["The bifurcation diagram"] = lambda ax: scans.bifurcation(scan, ax=ax)
        states.tables.append(summary_of(scan.diagram))
    sections = [
        _Section(
            "Network", figures={"The regulatory network": lambda ax: networks.network(network, scan.subnetwork, ax=ax)}
        ),
        states,
    ]
    table = scan.to_dataframe()
    linear = table[table["source"].isin(scan.subnetwork)]
    peaks = linear["amplitude"].abs().groupby([linear["source"], linear["target"]]).max().sort_values(ascending=False)
    if pairs := list(peaks[peaks > 0].index[:_MOST_FIGURES]):
        figures = {f"Amplitude of the memory from {a} to {b}": partial(_amplitudes, scan, a, b) for a, b in pairs}
        sections.append(
            _Section(
                "Linear memory",
                "The largest amplitudes at every stable state. Bold lines are the states that are reached.",
                dict(figures),
            )
        )
    if len(scan.influence):
        lead = "Each link's greatest influence over the states that are reached."
        sections.append(
            _Section(
                "Links",
                lead,
                {"The links with the greatest influence": lambda ax: memories.link_ranking(scan, ax=ax)},
                [summary_of(scan)],
            )
        )
    if len(scan.problems):
        sections.append(
            _Section(
                "Problems",
                text="\n".join(f"{value:g}: {cell(message)}" for value, _, message in record_of(scan).problems),
            )
        )
    return sections


def _function(function: MemoryFunction, ax: Axes) -> Axes:
    return memories.memory_function(function, ax=ax)


def _amplitudes(scan: Scan, source: str, target: str, ax: Axes) -> Axes:
    return scans.amplitudes(scan, source, target, log=True, ax=ax)


def _gamma(study: GammaStudy) -> list[_Section]:
    network = study.reference.network
    figures: dict[str, Callable[[Axes], object]] = {
        "The regulatory network": lambda ax: networks.network(network, ax=ax)
    }
    if any(gene.conformation_count <= MOST_DRAWN for gene in network.genes.values()):
        figures["The conformations of each gene"] = lambda ax: expanded(network, ax=ax)
    return [
        _Section(
            "Convergence",
            "Binding is γ times as fast as the rest. The expanded network approaches the thermodynamic model as 1/γ.",
            {
                "The error against γ": lambda ax: curves.convergence(study, ax=ax),
                "Time courses at each γ": lambda ax: curves.finite_gamma(study, ax=ax),
            },
            [summary_of(study)],
        ),
        _Section("Network", figures=figures),
    ]
