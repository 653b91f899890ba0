"""The tables of links that `links` prints."""

import math
from typing import TYPE_CHECKING, NamedTuple

import morinet as mn
from morinet._display import Summary, frame
from morinet.errors import warn
from morinet.projection.links.ranking import Measure
from morinet.reporting.summaries.links import link_table, peak_table

if TYPE_CHECKING:
    import pandas


class LinkTables(NamedTuple):
    """The same links twice."""

    table: "pandas.DataFrame"  # by id, for programs
    summary: Summary  # by display name, for people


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
    return LinkTables(table, peak_table(scan, by))
