"""Tables of links, by each measure: at one state, along a path, over a scan and across parameter sets."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

from morinet._display import Summary, summary_of, tabulate
from morinet._types import Link
from morinet.dynamics.ranking import Ranking, measure_of, signs_of
from morinet.errors import listing
from morinet.model.links import Signs, link_text, signed
from morinet.model.network import Network
from morinet.projection.along.influence import PathInfluences
from morinet.projection.links.ranking import MEANINGS, Influences, Measure, rounded_influences, unbounded_remarks
from morinet.studies.parameter_sets.study import ParameterStudy
from morinet.studies.scans.record import ScanRecord
from morinet.studies.scans.scan import Scan, record_of


def definitions() -> list[str]:
    """A sentence on each measure."""
    return [f"A link's {name} is {meaning}." for name, meaning in MEANINGS.items()]


@summary_of.register
def _ranking(ranking: Ranking) -> Summary:
    title = f"Links of {ranking.network.name}, by {ranking.measure}: {measure_of(ranking).meaning}"
    remark = f"Units: {ranking.units}." if ranking else "There are no links to rank."
    return Summary(title, ["regulator", "target", ranking.measure], _rows(ranking), [remark])


@summary_of.register
def link_table(
    influences: Influences, strengths: Mapping[Link, float] | None = None, by: Measure = "influence"
) -> Summary:
    """The influences, with strengths beside them if there are any, in the order of one of the two."""
    network = influences.network
    measures: dict[Measure, Mapping[Link, float]] = {"influence": rounded_influences(influences)}
    if strengths:
        measures["strength"] = strengths
    by = by if by in measures else "influence"
    rows = [(*map(network.label, link), *(values[link] for values in measures.values())) for link in measures[by]]
    remarks = _relay_remarks(network, influences.relays, signs_of(influences))
    remarks += unbounded_remarks(network, influences.unbounded, signs_of(influences))
    title = f"Links that touch the bulk, by {by}: {MEANINGS[by]}"
    return Summary(title, ["regulator", "target", *measures], rows, remarks)


@summary_of.register
def _path_influences(influences: PathInfluences) -> Summary:
    title = f"Links that touch the bulk, by influence: {measure_of(influences).meaning}"
    leak = "The memory does not fade, so these values assume a leak from the bulk, and serve only to rank the links."
    remarks = [leak] if influences.unbounded else []
    return Summary(title, ["regulator", "target", "influence"], _rows(influences), remarks)


def leading_links(influences: Influences) -> Summary:
    """For `morinet project`, where a longer table would push the memory off the screen."""
    return _first_rows(summary_of(influences), 8, f"morinet links lists all {len(influences):,}.")


def lag_table(ranking: Ranking) -> Summary | None:
    """The leading links of a cycle, if it has any, for `morinet cycle`."""
    if not ranking:
        return None
    title = "Links by lag sensitivity: how much longer the period gets for each unit of lag in the link"
    whole = Summary(title, ["regulator", "target", "sensitivity"], _rows(ranking))
    return _first_rows(whole, 12, f"With --json you get all {len(ranking):,}.")


def peak_table(scan: Scan, by: Measure) -> Summary:
    """The greatest value of each measure over a scan, and where it is, in the order of one of the two."""
    record, label, no_peak = record_of(scan), scan.network.label, (math.nan, math.nan)
    influences, strengths = record.shown_peaks(), record.peaks("strength")
    rows = [
        (*map(label, link), *influences.get(link, no_peak), *strengths.get(link, no_peak))
        for link in (strengths if by == "strength" else influences)
    ]
    title = f"Links that touch the bulk, by their greatest {by} along {label(scan.parameter)}: {MEANINGS[by]}"
    return Summary(title, ["regulator", "target", "influence", "at", "strength", "at"], rows, scan_relays(record))


def spread_table(study: ParameterStudy) -> Summary | None:
    """The ranking across parameter sets, if there is one."""
    if not study.subnetwork or (ranking := study.ranking()).empty:
        return None
    for column in ("regulator", "target"):
        ranking[column] = ranking[column].map(study.network.label)
    title = "Links that touch the bulk, by their median influence, with its quantiles across the sets"
    return tabulate(title, ranking)


def scan_relays(record: ScanRecord) -> list[str]:
    """A sentence on the links that relay a signal but have no influence at any value, if there are any."""
    return _relay_remarks(record.network, record.relays(), record.signs())


def _relay_remarks(network: Network, relays: Iterable[Link], signs: Signs) -> list[str]:
    """A sentence on the links that matter although their influence is zero, if there are any."""
    labels = listing(link_text(network.label, signed(link, signs)) for link in relays)
    if not labels:
        return []
    return [f"These links relay one subnetwork species to another, but close no loop, so have no influence: {labels}."]


def _rows(ranking: Ranking) -> list[tuple[object, ...]]:
    return [(*map(ranking.network.label, link), value) for link, value in ranking.items()]


def _first_rows(summary: Summary, count: int, remark: str) -> Summary:
    """A table cut down to so many rows. The remark is added if any are lost."""
    if len(summary.rows) <= count:
        return summary
    return replace(summary, rows=summary.rows[:count], remarks=[*summary.remarks, remark])
