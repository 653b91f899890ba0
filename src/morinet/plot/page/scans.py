"""The page of a Scan."""

import math
from functools import partial

from morinet._display import Summary, cell, summary_of
from morinet.plot import networks, scan_memories, scans
from morinet.plot.page.common import MOST_FUNCTIONS, NETWORK, parameters, ranking
from morinet.plot.page.content import Content, Figure, Page, Section
from morinet.plot.page.provenance import ids_code, numbers_code
from morinet.studies.findings.scans import leading_species, scan_findings
from morinet.studies.scans.scan import Scan, record_of

_PATTERN = "The pattern that is reached"
_DIAGRAM = "The bifurcation diagram"


def scan_page(scan: Scan) -> Page:
    """The network and its states, and then whatever else the scan has found."""
    record = record_of(scan)
    drawing = partial(networks.network, scan.network, scan.subnetwork)
    sections = [
        Section("Network", lambda: Content(figures={NETWORK: drawing}), is_open=True),
        Section("Steady states", partial(_steady_states, scan)),
    ]
    if amplitudes := _largest_amplitudes(scan):
        lead = "The largest amplitudes at every stable state. Bold lines are the states that are reached."
        sections.append(Section("Linear memory", partial(Content, lead, figures=amplitudes)))
    if record.peaks("influence"):
        sections.append(Section("Links", partial(_links, scan)))
    if record.problems:
        sections.append(Section("Problems", partial(_problems, scan)))
    sections.append(parameters(scan.network))
    title = f"Scan of {scan.network.label(scan.parameter)}"
    return Page(title, scan.network, partial(scan_findings, scan), partial(_overview, scan), sections, _call(scan))


def _call(scan: Scan) -> str:
    """A Scan does not keep its options, but what it holds shows most of them."""
    projected = [found for found in record_of(scan).found if found.terms]
    arguments = ["net", repr(scan.parameter), numbers_code(scan.values)]
    if scan.subnetwork:
        arguments.append(ids_code(scan.subnetwork))
    if projected and all(term.source in scan.subnetwork for term in projected[0].terms):
        arguments.append("order=1")
    if scan.diagram is None:
        arguments.append("all_states=False")
    if any(found.stability == "unstable" for found in projected):
        arguments.append("unstable=True")
    note = "  # relative=True would change the strengths" if scan.subnetwork else ""
    return f"mn.scan({', '.join(arguments)}){note}"


def _overview(scan: Scan) -> Content:
    """All the branches if they do anything of note, and otherwise the state that is reached."""
    species = leading_species(scan) or None
    if scan.diagram is not None and (len(scan.diagram.points) or scan.diagram.multistable):
        lead = "Every steady state that was found, along the parameter."
        return Content(lead, figures={_DIAGRAM: partial(scans.bifurcation, scan, species)})
    lead = "Where the model ends from its initial levels, at each value."
    return Content(lead, figures={_PATTERN: partial(scans.pattern, scan, species)})


def _steady_states(scan: Scan) -> Content:
    figures: dict[str, Figure] = {_PATTERN: partial(scans.pattern, scan)}
    tables = []
    if scan.diagram is not None:
        figures[_DIAGRAM] = partial(scans.bifurcation, scan)
        tables.append(partial(summary_of, scan.diagram))
    if cycles := record_of(scan).cycles:
        columns = [scan.network.label(scan.parameter), "reached", "period"]
        rows = [(cycle.value, cycle.reached, cycle.period) for cycle in cycles]
        tables.append(partial(Summary, "The period of each cycle", columns, rows))
    lead = "The state that is reached from the initial levels, and then every branch."
    return Content(lead, figures=figures, tables=tables)


def _largest_amplitudes(scan: Scan) -> dict[str, Figure]:
    """The linear memory functions whose amplitudes rise highest anywhere in the scan."""
    table, label = scan.to_dataframe(), scan.network.label
    linear = table[table["source"].isin(scan.subnetwork)]
    peaks = linear["amplitude"].abs().groupby([linear["source"], linear["target"]]).max().sort_values(ascending=False)
    figures: dict[str, Figure] = {}
    for source, target in peaks[peaks > 0].index[:MOST_FUNCTIONS]:
        description = f"Amplitude of the memory from {label(source)} to {label(target)}"
        figures[description] = partial(scan_memories.amplitudes, scan, source, target, log=True)
    return figures


def _links(scan: Scan) -> Content:
    lead = "Each link's greatest influence over the states that are reached."
    return Content(lead, figures=ranking(scan), tables=[partial(summary_of, scan)])


def _problems(scan: Scan) -> Content:
    lines = [
        f"{'The diagram' if math.isnan(value) else format(value, 'g')}: {cell(message)}"
        for value, _, message in record_of(scan).problems
    ]
    return Content(text="\n".join(lines))
