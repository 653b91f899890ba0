"""The tables of links that `project` and `links` print."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import morinet as mn
from morinet._display import Summary, frame
from morinet.errors import warn
from morinet.projection.links.ranking import MEANINGS, Measure, link_table
from morinet.studies.scans.scan import record_of

if TYPE_CHECKING:
    import pandas

_LEADING_LINKS = 8  # in `project`, where a longer table would push the memory off the screen
_NO_PEAK = (math.nan, math.nan)


class LinkTables(NamedTuple):
    """The same links twice."""

    table: "pandas.DataFrame"  # by id, for programs
    summary: Summary  # by display name, for people


def leading_links(summary: Summary) -> Summary:
    """The first few rows of a table of links."""
    if len(summary.rows) <= _LEADING_LINKS:
        return summary
    more = f"morinet links lists all {len(summary.rows):,}."
    return replace(summary, rows=summary.rows[:_LEADING_LINKS], remarks=[*summary.remarks, more])


def links_at(memory: mn.Memory, relative: bool, by: Measure) -> LinkTables:
    """Both measures at one state, in the order of one of them. Strengths may be missing, unless they set the order."""
    influences = memory.influence()
    try:
        strengths = dict(memory.links(relative=relative))
    except mn.ModelError as error:
        if by == "strength":
            raise mn.ModelError(f"{error} Or rank with --by influence.") from None
        warn(str(error))
        strengths = {}
    ordered = strengths if by == "strength" else influences
    rows = [(*link, strengths.get(link, math.nan), influences[link]) for link in ordered]
    table = frame(rows, ["regulator", "target", "strength", "influence"])
    return LinkTables(table, link_table(influences, strengths, by))


def links_along(scan: mn.Scan, by: Measure) -> LinkTables:
    """As `links_at`, for the greatest value of each measure over a scan."""
    influences = scan.ranking("influence").rename(columns={"at": "influence_at"})
    strengths = scan.ranking("strength")
    # A merge keeps the rows, and the order, of the side that it names.
    table = strengths.merge(influences, "left" if by == "strength" else "right", on=["regulator", "target"])

    label, peaks = scan.network.label, record_of(scan).shown_peaks()
    columns = table[["regulator", "target", "strength", "at"]].itertuples(index=False)
    strongest = {(regulator, target): numbers for regulator, target, *numbers in columns}
    links = strongest if by == "strength" else peaks
    rows = [(*map(label, link), *peaks.get(link, _NO_PEAK), *strongest[link]) for link in links]
    title = f"Links that touch the bulk, by their greatest {by} along {label(scan.parameter)}: {MEANINGS[by]}"
    headings = ["regulator", "target", "influence", "at", "strength", "at"]
    return LinkTables(table, Summary(title, headings, rows, record_of(scan).relay_remarks()))
