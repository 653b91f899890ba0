"""Printing a result as text, JSON or CSV."""

import json
import math
import re
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import morinet as mn
from morinet._display import Summary, caveats_of, spreadsheet_safe
from morinet.cli.options import Format
from morinet.errors import printable
from morinet.model.network import definition_of
from morinet.model.tables import with_names
from morinet.studies.values import as_records

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

MAX_ROWS = 200  # of a table as text. It is more than Python shows, since a terminal scrolls. JSON and CSV have all


def emit(
    network: mn.Network,
    form: Format,
    *,
    data: Callable[[], Mapping[str, object]],
    table: Callable[[], "pandas.DataFrame"],
    text: Callable[[], list[Summary]],
) -> None:
    """Print a result's `data` as JSON, its `table` as CSV, or else its `text`.

    Each comes as a function, so that only the one that is printed is made. Each is given the caveats of the `network`
    that the result is about. CSV has no place for those, so there they go to standard error. With `--names`, JSON
    gets a map from its ids to their names, and CSV gets what `to_dataframe(names=True)` adds. Text always shows names.
    """
    caveats = caveats_of(network)
    if form.as_json:
        notes = {"notes": caveats} if caveats else {}
        content = {key: _for_json(value) for key, value in {**notes, **data()}.items()}
        if form.names:
            content["names"] = _names_within(content, network)
        print(json.dumps(content, indent=2))
    elif form.as_csv:
        safe = spreadsheet_safe(with_names(table(), network, form.names))  # a message in a cell may start with a name
        print(safe.to_csv(index=False, lineterminator="\n"), end="")
        for caveat in caveats:
            print(printable(caveat), file=sys.stderr)
    else:
        first, *others = text()
        print("\n\n".join(summary.text(MAX_ROWS) for summary in [first.with_remarks(caveats), *others]))


def write_figure(draw: Callable[["Axes"], object], path: Path) -> None:
    """Save a figure beside a command's result. That may go into a pipe, so the notice goes to standard error."""
    from morinet.plot.style import save_figure  # matplotlib is slow to import

    save_figure(draw, path)
    print(f"Wrote {printable(str(path))}.", file=sys.stderr)


def state_data(state: mn.SteadyState) -> dict[str, object]:
    """A steady state as every command's JSON has it. An eigenvalue is its real and its imaginary part."""
    eigenvalues = [[value.real, value.imag] for value in state.eigenvalues]
    return {
        "levels": state.to_dict(),
        "stable": state.stable,
        "stability": state.stability,
        "eigenvalues": eigenvalues,
        "accumulating": state.accumulating,
    }


def terms_data(memory: mn.Memory | mn.PathMemory, measures: Callable[[Any], dict[str, float]]) -> list[object]:
    """Each rate term with its memory function and the channels of that, as JSON has them."""
    return [
        {
            "source": [source] if isinstance(source, str) else source,
            "target": target,
            "rate": memory.rate(source, target),  # type: ignore[arg-type]  # a pair is a source only of a Memory
            **measures(function),
            "channels": {key: measures(channel) for key, channel in function.channels().items()},
        }
        for (source, target), function in memory.functions.items()
    ]


def _names_within(content: object, network: mn.Network) -> dict[str, str]:
    """Id -> name, for the ids that some JSON holds anywhere: as a key, as a value or within a formula."""
    definition = definition_of(network)
    words = set(re.findall(r"\w+", json.dumps(content)))
    ids = [*definition.quantities, *definition.reactions, *definition.events]
    return {key: definition.naming.shown(key) for key in ids if key in words}


def _for_json(value: object) -> object:
    """Plain data in place of tables and arrays. JSON has no infinity and no nan, so those become null."""
    value = as_records(value)
    if isinstance(value, dict):
        return {key: _for_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_for_json(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
