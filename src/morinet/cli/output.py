"""The command line's results as text, JSON or CSV."""

import json
import math
import sys
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

import morinet as mn
from morinet._display import Summary, frame
from morinet.errors import warn
from morinet.projection.links.ranking import MEANINGS, link_table
from morinet.studies.scanning import record_of

if TYPE_CHECKING:
    import pandas

_LEADING_LINKS = 8


def use_utf8() -> None:
    """Files and pipes get UTF-8, whatever the system's code page. A terminal keeps its own, which it can show."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="replace")


def _strict(value: Any) -> Any:
    """Plain data for JSON, which has no infinity and no nan: those become null."""
    if hasattr(value, "columns"):
        value = value.to_dict("records")
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_strict(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def emit(
    as_json: bool, as_csv: bool, data: Callable[[], Any], table: Callable[[], Any], *summaries: Callable[[], Summary]
) -> None:
    if as_json and as_csv:
        raise mn.ModelError("Choose one of --json and --csv.")
    if as_json:
        print(json.dumps(_strict(data()), indent=2))
    elif as_csv:
        print(table().to_csv(index=False, lineterminator="\n"), end="")
    else:
        print("\n\n".join(summary().text(200) for summary in summaries))


def leading_links(memory: mn.Memory) -> Summary:
    summary = link_table(memory.influence())
    if len(summary.rows) <= _LEADING_LINKS:
        return summary
    more = f"morinet links lists all {len(summary.rows):,}."
    return replace(summary, rows=summary.rows[:_LEADING_LINKS], remarks=[*summary.remarks, more])


def links_at(memory: mn.Memory, relative: bool, by: str) -> tuple["pandas.DataFrame", Summary]:
    """Both measures at one state, in the order of one: for programs, and for people."""
    influences = memory.influence()
    try:
        strengths = memory.links(relative=relative)
    except mn.ModelError as error:
        if by == "strength":
            raise mn.ModelError(f"{error} Or rank with --by influence.") from None
        warn(str(error))
        strengths = {}
    order = strengths if by == "strength" else influences
    rows = [(*link, strengths.get(link, math.nan), influences[link]) for link in order]
    return frame(rows, ["regulator", "target", "strength", "influence"]), link_table(influences, strengths, by)


def links_along(scan: mn.Scan, by: str) -> tuple["pandas.DataFrame", Summary]:
    """As `links_at`, for the greatest value of each measure over a scan."""
    influences = scan.ranking("influence").rename(columns={"at": "influence_at"})
    strengths = scan.ranking("strength")
    table = strengths.merge(influences, "left" if by == "strength" else "right", on=["regulator", "target"])
    label = scan.network.label
    rows = [
        (label(row.regulator), label(row.target), row.influence, row.influence_at, row.strength, row.at)
        for row in table.itertuples()
    ]
    title = f"Links that touch the bulk, by their greatest {by} along {label(scan.parameter)}: {MEANINGS[by]}"
    return table, Summary(
        title, ["regulator", "target", "influence", "at", "strength", "at"], rows, record_of(scan).relay_remarks()
    )
