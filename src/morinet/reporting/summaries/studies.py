"""Studies over many runs: scans, robustness, parameter sets, finite γ and reductions."""

import itertools
import math

import numpy as np

from morinet._display import Summary, cell, summary_of, tabulate
from morinet.dynamics.bifurcations.diagram import NO_BRANCH
from morinet.dynamics.bifurcations.result import Bifurcations, diagram_of
from morinet.errors import counted, listing
from morinet.model.links import link_text, signed
from morinet.model.tables import labelled
from morinet.reporting.summaries.links import definitions, scan_relays
from morinet.reporting.summaries.states import FATE_WIDTH, waste_remarks
from morinet.studies.gamma.study import GammaStudy
from morinet.studies.parameter_sets.study import ParameterStudy, problem_remarks, records_of, signs_across
from morinet.studies.reductions.comparison import Comparison
from morinet.studies.robustness import Robustness, signed_link_of
from morinet.studies.scans.record import Problem, ScanRecord
from morinet.studies.scans.scan import Scan, record_of

_MAX_PROBLEMS = 3  # of a scan, where one fault at many values would otherwise bury the results


@summary_of.register
def _scan(scan: Scan) -> Summary:
    parameter = scan.network.label(scan.parameter)
    title = (
        f"Scan of {scan.network.name}: {len(scan.values)} values of {parameter} from "
        f"{scan.values.min():g} to {scan.values.max():g}"
    )
    record = record_of(scan)
    signs = record.signs()
    strengths = {link: peak.size for link, peak in record.peaks("strength").items()}
    rows = [
        (link_text(scan.network.label, signed(link, signs)), peak.size, peak.at, strengths.get(link, math.nan))
        for link, peak in record.shown_peaks().items()
    ]
    remarks = definitions() if scan.subnetwork else []
    remarks += scan_relays(record) + _branch_remarks(record) + _cycle_remarks(record)
    if scan.diagram is not None:
        remarks += _diagram_remarks(scan.diagram)
    remarks += [remark for remark in waste_remarks(scan.network, record.waste()) if remark not in remarks]
    cycling = {cycle.value for cycle in record.cycles if cycle.reached and not scan.subnetwork}
    remarks += _scan_problems([problem for problem in record.problems if problem.value not in cycling])
    columns = ["link", "greatest influence", f"at {parameter}", "greatest strength"]
    return Summary(title, columns, rows, remarks)


def _branch_remarks(record: ScanRecord) -> list[str]:
    """A sentence on which branch is reached over which values, if any is."""
    reached = sorted((found for found in record.found if found.reached), key=lambda found: found.value)
    parts = []
    for branch, stretch in itertools.groupby(reached, key=lambda found: found.branch):
        values = [found.value for found in stretch]
        if branch != NO_BRANCH:
            parts.append(f"branch {branch} from {values[0]:.4g} to {values[-1]:.4g}")
    return [f"Reached: {listing(parts)}."] if parts else []


def _cycle_remarks(record: ScanRecord) -> list[str]:
    """A sentence on the values that have a cycle, if any does."""
    if not record.cycles:
        return []
    first, last = min(record.cycles, key=lambda cycle: cycle.value), max(record.cycles, key=lambda cycle: cycle.value)
    periods = [f"{cycle.period:.5g} at {cycle.value:.4g}" for cycle in ([first] if first is last else [first, last])]
    return [f"It has a cycle at {counted(len(record.cycles), 'value')}, with the period {' and '.join(periods)}."]


def _diagram_remarks(diagram: Bifurcations) -> list[str]:
    points = [f"{point.kind} at {point.value:.6g}" for point in diagram_of(diagram).special_points]
    remarks = [f"Special points: {listing(points)}."] if points else []
    return [*remarks, *summary_of(diagram).remarks]


def _scan_problems(problems: list[Problem]) -> list[str]:
    remarks = [f"At {problem.value:g}: {problem.message}" for problem in problems[:_MAX_PROBLEMS]]
    if len(problems) > _MAX_PROBLEMS:
        remarks.append(f"{len(problems) - _MAX_PROBLEMS} more problems are recorded.")
    return remarks


@summary_of.register
def _robustness(study: Robustness) -> Summary:
    network = study.scans["with"].network
    remarks = []
    for variant, ranges in study.multistable.items():
        spans = [f"{low:.4g} to {high:.4g}" for low, high in ranges]
        where = f"from {listing(spans)}" if spans else "nowhere"
        sentences = [f"{variant.capitalize()} the link: multistable {where}."]
        sentences += _branch_remarks(record_of(study.scans[variant]))
        remarks.append(" ".join(sentences))
    title = f"{network.name} with and without {link_text(network.label, signed_link_of(study))}"
    width = 2 + FATE_WIDTH  # the variant and the parameter come first
    return tabulate(title, labelled(study.shares.iloc[:, :width], network), remarks)


@summary_of.register
def _parameter_study(study: ParameterStudy) -> Summary:
    title = f"Stable states of {study.network.name} in {counted(len(study.sets), 'parameter set')}"
    shares = study.shares.drop(columns="stable_states")
    return tabulate(title, shares, _link_remarks(study) + problem_remarks(records_of(study)))


def _link_remarks(study: ParameterStudy) -> list[str]:
    if not study.subnetwork or (ranking := study.ranking()).empty:
        return []
    ranked = counted(sum(bool(record.influences) for record in records_of(study)), "set")
    signs = signs_across(study)
    remarks = []
    # The medians alone can mislead: where each state has its own leading link, a minor one may have the greatest.
    for word, place in (("Most", "first"), ("Least", "last")):
        shares = ranking[f"share_{place}"]
        row = ranking.iloc[int(shares.argmax())]
        link = link_text(study.network.label, signed((str(row["regulator"]), str(row["target"])), signs))
        others = int(np.isclose(shares, shares.max()).sum()) - 1
        tie = f" So {'does' if others == 1 else 'do'} {counted(others, 'other link')}." if others else ""
        remarks.append(
            f"{word} influential link: {link} comes {place} most often, in {shares.max():.0%} of {ranked}.{tie} "
            f"Its median is {cell(row['influence'])}."
        )
    if ranking["influence"].max() < 1e-6:  # less has no effect that an experiment could show
        remarks.append("No link has much influence in most sets, so look at the upper quantiles too.")
    return remarks


@summary_of.register
def _gamma_study(study: GammaStudy) -> Summary:
    fit = "Too few usable γ to fit an order." if math.isnan(study.order) else f"Fitted order: {study.order:.3f}."
    title = f"{study.reference.network.name} at finite γ: the largest error up to time {study.reference.times[-1]:g}"
    expanded = next(iter(study.runs.values())).network
    unchecked = ["The model has events, so its final states were not compared."] if expanded.events else []
    return tabulate(title, study.to_dataframe(), [fit, *unchecked, *expanded.notes])


@summary_of.register
def _comparison(comparison: Comparison) -> Summary:
    full = comparison.full
    title = f"Reductions of {full.network.name} against the full model, up to time {full.times[-1]:g}"
    remarks = [f"{name}: {note}" for name, note in comparison.notes.items() if note]
    return tabulate(title, comparison.to_dataframe().drop(columns="note"), remarks)
