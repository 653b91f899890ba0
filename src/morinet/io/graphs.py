"""A network's graph as GraphML, for Cytoscape, and as DOT, for Graphviz."""

import networkx as nx

from morinet._display import cell
from morinet.errors import warn
from morinet.model.formula import show
from morinet.model.network import Network, definition_of, naming_of
from morinet.model.nodes import Gene, Node, Reaction

_DOT_SHAPES = {"Gene": "cds", "Protein": "ellipse", "DNAConformation": "box", "Reaction": "point"}


def write_graphml(network: Network) -> str:
    """The text of a GraphML file."""
    lines = nx.generate_graphml(_text_graph(network), named_key_ids=True)
    return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', *lines, ""])


def write_dot(network: Network) -> str:
    """The text of a DOT file. The edges that carry matter are solid, and all others are dashed."""
    graph = _text_graph(network)
    lines = [f"digraph {_dot_string(graph.name)} {{"]
    for key, node in graph.nodes.items():
        attributes = _dot_attributes(node | {"shape": _DOT_SHAPES[node["kind"]]})
        lines.append(f"  {_dot_string(key)} [{attributes}];")
    for (start, end), edge in graph.edges.items():
        attributes = _dot_attributes(edge | {"style": "solid" if "stoichiometry" in edge else "dashed"})
        lines.append(f"  {_dot_string(start)} -> {_dot_string(end)} [{attributes}];")
    return "\n".join([*lines, "}", ""])


def _text_graph(network: Network) -> "nx.DiGraph[str]":
    """`network.graph` with text in place of each node and each attribute."""
    if network.events:
        events = naming_of(network).listing(network.events)
        warn(f"A graph has no place for events, so these are left out: {events}. SBML keeps them.")
    wiring = definition_of(network).wiring
    keys = {node: _unique_key(node, wiring) for node in network.graph}
    graph: nx.DiGraph[str] = nx.DiGraph(name=cell(network.name))
    for node, key in keys.items():
        rate = {"rate": show(node.rate)} if isinstance(node, Reaction) else {}
        graph.add_node(key, kind=type(node).__name__, label=cell(node.name or node.id), **rate)
    for start, end, edge in network.graph.edges(data=True):
        amount = {"stoichiometry": show(edge["stoichiometry"])} if "stoichiometry" in edge else {}
        graph.add_edge(keys[start], keys[end], role=edge["role"], **amount)
    return graph


def _unique_key(node: Node, wiring: "nx.DiGraph[Node]") -> str:
    """A node's id, with a prefix where another node could have the same."""
    if isinstance(node, Gene):  # it shares the id of its product
        return f"gene:{node.id}"
    if node not in wiring:  # a conformation that is not a species, because its gene is not expanded
        return f"dna:{node.id}"
    return node.id


def _dot_string(text: str) -> str:
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    return f'"{escaped}"'


def _dot_attributes(values: dict[str, str]) -> str:
    return ", ".join(f"{name}={_dot_string(value)}" for name, value in values.items())
