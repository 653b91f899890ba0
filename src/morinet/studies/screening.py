"""One analysis over many parameter sets or subnetworks, resumable after an interruption."""

import json
import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from morinet._display import frame
from morinet.dynamics.steady.state import SteadyState
from morinet.errors import ModelError, finite, items, warn
from morinet.model.network import Network, as_mapping, definition_of
from morinet.projection.projector import Projector
from morinet.studies.checkpoints import journal
from morinet.studies.running import run_all

if TYPE_CHECKING:
    import pandas

Row = dict[str, Any]


def screen(
    network: Network,
    analysis: Callable[[Any], Any],
    *,
    parameters: "Iterable[Mapping[str, float]] | pandas.DataFrame | None" = None,
    subnetworks: Iterable[Iterable[str]] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> "pandas.DataFrame":
    """Map an analysis over parameter sets, subnetworks, or every pairing of the two.

    Parameters
    ----------
    analysis : callable
        It takes the Network with one parameter set or, if `subnetworks` is given, the Projector. It
        returns a number, a dict (one row), a list of dicts, a DataFrame, or any morinet result.
    checkpoint : path, optional
        Finished items are added to this file, and are not run again when the call is repeated.
        A file from another network or another analysis is refused.
    n_jobs : int, optional
        The number of joblib workers.

    Returns
    -------
    DataFrame
        The columns ``item``, the parameters, ``subnetwork``, what the analysis returned, and then
        ``error`` and ``warning``, which are empty where all went well.
    """
    if not isinstance(network, Network) or not callable(analysis) or (parameters is None and subnetworks is None):
        raise ModelError("screen takes a Network, a function, and parameters= or subnetworks= or both.")
    if isinstance(parameters, Mapping):
        raise ModelError("parameters is a list of parameter sets, such as [{'k': 1}, {'k': 2}], or a DataFrame.")
    given: Any = parameters
    given = given.to_dict("records") if hasattr(given, "columns") else given
    sets = [
        {definition_of(network).naming.parameter(k): finite(k, v) for k, v in as_mapping(one).items()}
        for one in ([{}] if given is None else items("parameters", given, "[{'k': 1}]"))
    ]
    groups = (
        [None]
        if subnetworks is None
        else [
            [group] if isinstance(group, str) else items("A subnetwork", group, "['A', 'B']")
            for group in items("subnetworks", subnetworks, "[['A'], ['B']]")
        ]
    )
    work = [(values, group) for values in sets for group in groups]
    keys = [json.dumps(item, sort_keys=True) for item in work]

    with journal(checkpoint, network, analysis) as (done, record):
        todo = {key: item for key, item in zip(keys, work, strict=True) if key not in done}
        for key, outcome in zip(
            todo,
            run_all(partial(_analyse, network, analysis), list(todo.values()), n_jobs, "Screening", progress),
            strict=True,
        ):
            record(key, {"rows": outcome.value or [{}], "error": outcome.error, "warning": outcome.warning})
    rows = [
        row
        | {"item": number}
        | values
        | ({} if group is None else {"subnetwork": ",".join(map(str, group))})
        | {name: done[key][name] for name in ("error", "warning")}
        for number, (key, (values, group)) in enumerate(zip(keys, work, strict=True))
        for row in done[key]["rows"]
    ]
    if failed := [done[key]["error"] for key in keys if done[key]["error"]]:
        warn(f"{len(failed)} of {len(keys)} items failed; see the error column. The first: {failed[0]}")
    first = [
        "item",
        *dict.fromkeys(name for values in sets for name in values),
        *["subnetwork"] * (subnetworks is not None),
    ]
    columns = [
        name
        for name in dict.fromkeys([*first, *(name for row in rows for name in row)])
        if name not in ("error", "warning")
    ]
    return frame(rows, columns=[*columns, "error", "warning"])


def _analyse(
    network: Network, analysis: Callable[[Any], Any], item: tuple[dict[str, float], list[str] | None]
) -> list[Row]:
    network = network.with_parameters(item[0])
    result = analysis(network if item[1] is None else Projector(network, item[1]))
    if isinstance(result, SteadyState):
        result = {"stability": result.stability, **result.to_dict()}
    elif hasattr(result, "to_dataframe"):
        result = result.to_dataframe()
    if hasattr(result, "columns"):
        result = result.to_dict("records")
    rows = result if isinstance(result, list) else [result]
    # A column must not collide with the screen's own.
    taken = {"item", "subnetwork", "error", "warning", *item[0]}

    def column(name: Any) -> str:
        text = " → ".join(map(str, name)) if isinstance(name, tuple) else str(name)
        return f"result_{text}" if text in taken else text

    return [
        {column(k): _plain(v) for k, v in (dict(row) if hasattr(row, "keys") else {"value": row}).items()}
        for row in rows
    ]


def _plain(value: Any) -> Any:
    """What a checkpoint can hold, so that a resumed screen gives the same table."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(part) for part in value]
    if value is None or isinstance(value, str | int | float):
        return value
    raise ModelError(
        f"The analysis returned a {type(value).__name__} in a cell. Return real numbers, text, or lists of them."
    )
