"""One analysis over many parameter sets or subnetworks, resumable after an interruption."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from morinet._display import frame
from morinet._types import FilePath
from morinet.dynamics.steady.state import SteadyState
from morinet.errors import ModelError, finite, items, warn
from morinet.model.network import Network, as_mapping, definition_of
from morinet.projection.projector import Projector
from morinet.studies.running import run_all
from morinet.studies.screens.checkpoints import Analysis, Finished, Row, item_key, open_journal
from morinet.studies.values import as_records

if TYPE_CHECKING:
    import pandas

_LAST_COLUMNS = ("error", "warning")
_OWN_COLUMNS = ("item", "subnetwork", *_LAST_COLUMNS)


class _Item(NamedTuple):
    """One piece of work. A checkpoint holds it as a list of these two."""

    parameters: dict[str, float]
    subnetwork: list[str] | None


def screen(
    network: Network,
    analysis: Analysis,
    *,
    parameters: "Iterable[Mapping[str, float]] | pandas.DataFrame | None" = None,
    subnetworks: Iterable[Iterable[str]] | None = None,
    checkpoint: FilePath | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> "pandas.DataFrame":
    """Run your own analysis on many parameter sets, many subnetworks, or every pairing of the two.

    Each set, subnetwork or pairing is an *item*. One that fails gets its message in the table, and the rest go on.

    Parameters
    ----------
    network : Network
        The model. Parameters that a set leaves out keep their values in it.
    analysis : callable
        It takes the Network with one parameter set or, if `subnetworks` is given, the Projector. It
        returns a number, a dict (one row), a list of dicts, a DataFrame, or any morinet result.
    parameters : list of dict, or DataFrame, optional
        The parameter sets, each of them parameter id or name -> value. A DataFrame has a row for each.
    subnetworks : list of list of str, optional
        The subnetworks, each as the ids or names of its species.
    checkpoint : str or path, optional
        Finished items are added to this file, and are not run again when the call is repeated.
    n_jobs : int, optional
        The number of worker processes, or -1 for all cores. It does not change the results.
    progress : bool, optional
        Whether to show a progress bar. By default, one appears in a terminal or a notebook if the work takes long.

    Returns
    -------
    pandas.DataFrame
        The rows of all the items. The columns are `item`, which numbers them, the parameters, `subnetwork`, what
        the analysis returned, and then `error` and `warning`, which are empty where all went well. A single number
        goes in the column `value`, and a returned column whose name is taken gets the prefix `result_`.

    Raises
    ------
    ModelError
        If the checkpoint is from another network or another analysis. The file is left as it is.

    Warns
    -----
    ModelWarning
        If any item fails.

    Examples
    --------
    The faster the proteins of the toggle switch decay, the less of the winner there is.

    >>> sets = [{"beta": 1}, {"beta": 2}]
    >>> table = mn.screen(mn.load("toggle"), mn.steady_state, parameters=sets, checkpoint="toggle.jsonl")
    >>> table[["beta", "stability", "A", "B"]].round(2)
       beta stability     A     B
    0   1.0    stable  7.87  0.13
    1   2.0    stable  2.62  0.38

    With subnetworks, the analysis gets a Projector. This one asks how long each protein remembers its own past.

    >>> def timescale(projector):
    ...     (key,) = projector.subnetwork
    ...     return projector.project(order=1).function(key, key).timescale
    >>> table = mn.screen(mn.load("neural_tube"), timescale, subnetworks=[["Olig2"], ["Pax6"]])
    >>> table[["subnetwork", "value"]].round(2)
      subnetwork  value
    0      Olig2   0.33
    1       Pax6   0.51
    """
    if not isinstance(network, Network) or not callable(analysis) or (parameters is None and subnetworks is None):
        raise ModelError("screen takes a Network, a function, and parameters= or subnetworks= or both.")
    sets = [{}] if parameters is None else _read_parameter_sets(network, parameters)
    groups = [None] if subnetworks is None else _read_subnetworks(subnetworks)
    work = [_Item(values, group) for values in sets for group in groups]
    keys = [item_key(item) for item in work]

    with open_journal(checkpoint, network, analysis) as journal:
        todo = {key: item for key, item in zip(keys, work, strict=True) if key not in journal.done}
        outcomes = run_all(partial(_analyse, network, analysis), list(todo.values()), n_jobs, "Screening", progress)
        for key, outcome in zip(todo, outcomes, strict=True):
            # An item without rows gets an empty one, so that it still appears in the table.
            journal.record(key, Finished(outcome.value or [{}], outcome.error, outcome.warning))
    results = [journal.done[key] for key in keys]

    errors = [result.error for result in results if result.error]
    if errors:
        warn(f"{len(errors)} of {len(keys)} items failed; see the error column. The first: {errors[0]}")
    first_columns = ["item", *(name for values in sets for name in values)]
    if subnetworks is not None:
        first_columns.append("subnetwork")
    return _table(work, results, first_columns)


def _read_parameter_sets(network: Network, parameters: Any) -> list[dict[str, float]]:
    """Check the parameter sets that a user gives, and key them by id."""
    if isinstance(parameters, Mapping):
        raise ModelError("parameters is a list of parameter sets, such as [{'k': 1}, {'k': 2}], or a DataFrame.")
    naming = definition_of(network).naming
    sets = []
    for values in items("parameters", as_records(parameters), "[{'k': 1}]"):
        sets.append({naming.parameter(name): finite(name, value) for name, value in as_mapping(values).items()})
    return sets


def _read_subnetworks(subnetworks: Iterable[Iterable[str]]) -> list[list[str]]:
    """List the subnetworks that a user gives. Their names are not looked up, so a wrong one fails only its items."""
    return [
        [group] if isinstance(group, str) else items("A subnetwork", group, "['A', 'B']")
        for group in items("subnetworks", subnetworks, "[['A'], ['B']]")
    ]


def _table(work: list[_Item], results: list[Finished], first_columns: list[str]) -> "pandas.DataFrame":
    """The rows of all the items, each with the columns that tell which item it is from and how that went."""
    rows = []
    for number, (item, result) in enumerate(zip(work, results, strict=True)):
        about: Row = {"item": number, **item.parameters, "error": result.error, "warning": result.warning}
        if item.subnetwork is not None:
            about["subnetwork"] = ",".join(map(str, item.subnetwork))
        rows += [row | about for row in result.rows]
    names = dict.fromkeys([*first_columns, *(name for row in rows for name in row)])
    columns = [name for name in names if name not in _LAST_COLUMNS]
    return frame(rows, columns=[*columns, *_LAST_COLUMNS])


def _analyse(network: Network, analysis: Analysis, item: _Item) -> list[Row]:
    """Run the analysis on one item, and turn what it returns into rows."""
    network = network.with_parameters(item.parameters)
    result = analysis(network if item.subnetwork is None else Projector(network, item.subnetwork))
    if isinstance(result, SteadyState):
        result = {"stability": result.stability, **result.to_dict()}
    elif hasattr(result, "to_dataframe"):
        result = result.to_dataframe()
    result = as_records(result)

    taken = {*_OWN_COLUMNS, *item.parameters}
    rows = []
    for row in result if isinstance(result, list) else [result]:
        cells = dict(row) if hasattr(row, "keys") else {"value": row}
        rows.append({_column(key, taken): _plain(value) for key, value in cells.items()})
    return rows


def _column(key: object, taken: set[str]) -> str:
    """The heading for a key that an analysis returns. A tuple is a link."""
    text = " → ".join(map(str, key)) if isinstance(key, tuple) else str(key)
    return f"result_{text}" if text in taken else text


def _plain(value: object) -> object:
    """A cell as a checkpoint would give it back, so that a resumed screen has the same table as a fresh one."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(part) for part in value]
    if value is None or isinstance(value, str | int | float):
        return value
    raise ModelError(
        f"The analysis returned a {type(value).__name__} in a cell. Return real numbers, text, or lists of them."
    )
