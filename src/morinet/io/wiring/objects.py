"""From a pandas table or a networkx graph to a Network, by way of the same rows of cells as a file has."""

import sys
from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeAlias, TypeGuard

import networkx as nx

from morinet.errors import ModelError
from morinet.io.wiring.diagram import Diagram
from morinet.io.wiring.headers import read_header
from morinet.io.wiring.rows import Row, tidied
from morinet.io.wiring.signs import is_link
from morinet.io.wiring.tables import (
    read_sign_after,
    read_sign_between,
    read_under_header,
    refuse_matrix,
    sign_column,
    signs_under_header,
)
from morinet.model.network import Network

if TYPE_CHECKING:
    import pandas

TableOrGraph: TypeAlias = "pandas.DataFrame | nx.Graph[Any]"


def is_table_or_graph(model: object) -> TypeGuard[TableOrGraph]:
    """pandas is slow to import, and whoever has one of its tables has imported it already."""
    is_table = "pandas" in sys.modules and isinstance(model, sys.modules["pandas"].DataFrame)
    return is_table or isinstance(model, nx.Graph)


def read_table_or_graph(model: TableOrGraph, drop_unsigned: bool) -> tuple[Network, list[str]]:
    """The network, and remarks on what was harmless but odd."""
    if isinstance(model, nx.Graph):
        return _read_graph(model).to_network(str(model.name or "network"), drop_unsigned)
    return _read_table(model).to_network("network", drop_unsigned)


def _read_table(table: "pandas.DataFrame") -> Diagram:
    labels = Row("the column names", _cells(table.columns))
    rows = _rows_of(table)
    refuse_matrix(
        labels, [Row(row.place, (_text(key), *row.cells)) for key, row in zip(table.index, rows, strict=True)]
    )
    if not read_header(labels).names_both_genes and any(table.index.names):  # the genes may be in the index
        table = table.reset_index(allow_duplicates=True)
        labels = Row(labels.place, _cells(table.columns))
        rows = _rows_of(table)
    return _read_columns(labels, [row for row in rows if any(row.cells)])


def _read_columns(labels: Row, rows: list[Row]) -> Diagram:
    header = read_header(labels)
    if all(cell.isdecimal() for cell in labels.cells):  # the columns are only numbered
        if sign_column(rows, ties_go_to=2) == 1:
            return read_sign_between(rows, is_sif=False)
        return read_sign_after(rows, same_width=False)
    if is_link(labels) and not header.names_both_genes:
        raise labels.error("They look like a link, which would be lost. Read the table with header=None.")
    return read_under_header(header, rows)


def _rows_of(table: "pandas.DataFrame") -> list[Row]:
    values = table.astype(object).where(table.notna(), None)
    return [Row(f"row {key}", _cells(cells)) for key, cells in zip(table.index, values.to_numpy(), strict=True)]


def _read_graph(graph: "nx.Graph[Any]") -> Diagram:
    if not graph.is_directed():
        raise ModelError(
            "The graph is undirected, so it does not say which gene regulates which. Give a DiGraph, as in "
            "nx.from_pandas_edgelist(table, edge_attr=True, create_using=nx.MultiDiGraph)."
        )
    diagram = Diagram()
    names = [diagram.add_gene(Row(f"the node {node!r}", ()), _text(node)) for node in graph]
    if shared := [name for name, count in Counter(names).items() if count > 1]:
        raise ModelError(f"Two nodes of the graph are both written {shared[0]!r}. Merge them, or rename one.")

    edges = list(graph.edges(data=True))
    keys = list(dict.fromkeys(key for _, _, attributes in edges for key in attributes))
    rows = [
        Row(f"the edge from {regulator!r} to {target!r}", _cells(attributes.get(key) for key in keys))
        for regulator, target, attributes in edges
    ]
    header = read_header(Row("the attributes of the edges", _cells(keys)))
    signs, diagram.remarks = signs_under_header(header, rows, used=set())
    for row, (regulator, target, _), sign in zip(rows, edges, signs, strict=True):
        diagram.add_link(row, _text(regulator), _text(target), sign)
    return diagram


def _cells(values: Iterable[object]) -> tuple[str, ...]:
    return tuple(map(_text, values))


def _text(value: object) -> str:
    """A value as a file would have it. In a column with gaps, pandas turns the gene 7157 into 7157.0."""
    if value is None:
        return ""
    if isinstance(value, float):
        return str(value).removesuffix(".0").replace("nan", "")
    return tidied(str(value))
