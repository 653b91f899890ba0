"""From a pandas table or a networkx graph to a Network, by way of the same rows of cells as a file has."""

import sys
from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeAlias, TypeGuard

import networkx as nx

from morinet.errors import ModelError, listing
from morinet.io.tabular.headers import Chosen, Header
from morinet.io.tabular.rows import Row, tidied
from morinet.io.tabular.signs import is_link
from morinet.io.wiring.diagram import Diagram
from morinet.io.wiring.evidence import header_position, is_spelled_apart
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


def read_table_or_graph(model: TableOrGraph, chosen: Chosen, drop_unsigned: bool) -> tuple[Network, list[str]]:
    """The network, and remarks on what was harmless but odd."""
    if isinstance(model, nx.Graph):
        return _read_graph(model, chosen).to_network(str(model.name or "network"), drop_unsigned)
    return _read_table(model, chosen).to_network("network", drop_unsigned)


def _read_table(table: "pandas.DataFrame", chosen: Chosen) -> Diagram:
    labels = Row("the column names", _cells(table.columns))
    rows = _rows_of(table)
    refuse_matrix(
        labels, [Row(row.place, (_text(key), *row.cells)) for key, row in zip(table.index, rows, strict=True)]
    )
    header = Header(labels)
    is_complete = all(map(header.matches, chosen.names)) and (header.names_both_genes or None not in chosen[:2])
    if not is_complete and any(table.index.names):  # the genes may be in the index
        table = table.reset_index(allow_duplicates=True)
        labels = Row(labels.place, _cells(table.columns))
        rows = _rows_of(table)
    return _read_columns(Header(labels), [row for row in rows if any(row.cells)], chosen)


def _read_columns(header: Header, rows: list[Row], chosen: Chosen) -> Diagram:
    if not rows:
        return Diagram()
    if header.is_numbered and chosen.regulator is None and chosen.target is None:
        if chosen.sign is not None and header.matches(chosen.sign):
            chosen = chosen._replace(sign=str(header.column("sign", chosen.sign)))
        if sign_column(rows, ties_go_to=2) == 1:
            return read_sign_between(rows, chosen, is_sif=False)
        return read_sign_after(rows, chosen, same_width=False)
    if not header.is_numbered and _may_be_a_link(header, rows):
        raise header.row.error("They look like a link, which would be lost. Read the table with header=None.")
    return read_under_header(header, rows, chosen)


def _may_be_a_link(header: Header, rows: list[Row]) -> bool:
    """Whether pandas seems to have taken the first link of a file for the names of the columns."""
    if header.names_both_genes:
        return header_position([header.row, *rows]) != 0
    is_named = header.names_signs or is_spelled_apart(header.row, rows)
    is_stacked = header.row.cells[2:] == ("0",)  # pandas gives that name to the values of a stacked matrix
    return is_link(header.row) and not is_named and not is_stacked


def _rows_of(table: "pandas.DataFrame") -> list[Row]:
    values = table.astype(object).where(table.notna(), None)
    return [Row(f"row {key}", _cells(cells)) for key, cells in zip(table.index, values.to_numpy(), strict=True)]


def _read_graph(graph: "nx.Graph[Any]", chosen: Chosen) -> Diagram:
    if chosen.regulator is not None or chosen.target is not None:
        raise ModelError("A graph's edges lead from regulators to targets, so give neither. To swap them, reverse it.")
    if not graph.is_directed():
        raise ModelError(
            "The graph is undirected, so it does not say which gene regulates which. Give a DiGraph, as in "
            "nx.from_pandas_edgelist(table, edge_attr=True, create_using=nx.MultiDiGraph)."
        )
    diagram = Diagram()
    nodes = [diagram.add_genes(Row(f"the node {node!r}", ()), _text(node)) for node in graph]
    if shared := [names for names, count in Counter(nodes).items() if count > 1]:
        raise ModelError(f"Two nodes of the graph are both written {listing(shared[0])!r}. Merge them, or rename one.")

    edges = list(graph.edges(data=True))
    keys = list(dict.fromkeys(key for _, _, attributes in edges for key in attributes))
    rows = [
        Row(f"the edge from {regulator!r} to {target!r}", _cells(attributes.get(key) for key in keys))
        for regulator, target, attributes in edges
    ]
    header = Header(Row("the attributes of the edges", _cells(keys)))
    signs, diagram.remarks = signs_under_header(header, rows, (), chosen)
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
