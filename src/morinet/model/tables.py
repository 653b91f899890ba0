"""Labels in data frames: beside the ids for a user who asks for names, and in their place for a summary.

A frame holds ids in two ways. A long one has them in the cells of a column that is headed by one of `ID_COLUMNS`.
A wide one has them as headings, which `_display.frame` tells from the table's own.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from morinet._display import heading_ids, spreadsheet_safe
from morinet.model.network import Network, definition_of

if TYPE_CHECKING:
    import pandas

ID_COLUMNS = ("species", "subnetwork", "parameter", "regulator", "source", "target", "channel")


def with_names(table: "pandas.DataFrame", network: Network, names: bool) -> "pandas.DataFrame":
    """What `to_dataframe(names=names)` returns, from the table that has ids alone.

    A column of ids such as `target` is followed by `target_name`, and a heading that is an id becomes `label [id]`.
    No text in the result can start a formula in a spreadsheet.
    """
    if not names:
        return table
    labels = definition_of(network).naming.labels
    ids = heading_ids(table, labels)
    result = table.set_axis([_both(labels[ids[h]], ids[h], h) if h in ids else h for h in table.columns], axis=1)
    for heading, cells in _labelled_columns(table, network).items():
        result.insert(list(result.columns).index(heading) + 1, f"{heading}_name", cells, allow_duplicates=True)
    return spreadsheet_safe(result)


def labelled(table: "pandas.DataFrame", network: Network) -> "pandas.DataFrame":
    """A table for people, with labels in place of the ids."""
    labels = definition_of(network).naming.labels
    renamed = {heading: labels[key] for heading, key in heading_ids(table, labels).items() if labels[key] != key}
    return table.assign(**_labelled_columns(table, network)).rename(columns=renamed)


def _both(label: str, key: str, heading: str) -> str:
    """A heading with the label and the id, each once."""
    if label == key:
        return heading
    return label if label.endswith(f" [{key}]") else f"{label} [{key}]"


def _labelled_columns(table: "pandas.DataFrame", network: Network) -> dict[str, list[str]]:
    """Heading -> the label for each cell, of the columns that hold ids."""
    labels = definition_of(network).naming.labels
    ids = heading_ids(table, labels)
    return {
        heading: [_cell_label(text, heading, labels) for text in table[heading]]
        for heading in ID_COLUMNS
        if heading in table.columns and heading not in ids
    }


def _cell_label(text: str, heading: str, labels: Mapping[str, str]) -> str:
    """The label for an id, a product `A*B` or a list `A,B`. In a scan, the channel "total" is the whole function."""
    if not isinstance(text, str) or (heading, text) == ("channel", "total"):
        return text
    members = ("·".join(labels.get(key, key) for key in member.split("*")) for member in text.split(","))
    return ", ".join(members)
