"""A network's graph as GraphML, for Cytoscape, and as DOT."""

import networkx as nx

from morinet._display import cell
from morinet.model.formula import show
from morinet.model.network import Network, definition_of
from morinet.model.nodes import Gene, Named, Reaction

_SHAPES = {"Gene": "cds", "Protein": "ellipse", "DNAConformation": "box", "Reaction": "point"}


def _plain(network: Network) -> nx.DiGraph:
    """The graph with text for nodes and attributes. A gene shares its product's id, so it gets a prefix."""

    def key(node: Named) -> str:
        return (
            f"gene:{node.id}"
            if isinstance(node, Gene)
            else node.id
            if node in definition_of(network).wiring
            else f"dna:{node.id}"
        )

    plain = nx.DiGraph(name=cell(network.name))
    for node in network.graph:
        rate = {"rate": show(node.rate)} if isinstance(node, Reaction) else {}
        plain.add_node(key(node), kind=type(node).__name__, label=cell(node.label), **rate)
    for start, end, edge in network.graph.edges(data=True):
        amount = {"stoichiometry": show(edge["stoichiometry"])} if "stoichiometry" in edge else {}
        plain.add_edge(key(start), key(end), role=edge["role"], **amount)
    return plain


def graphml(network: Network) -> str:
    lines = nx.generate_graphml(_plain(network), named_key_ids=True)
    return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', *lines, ""])


def dot(network: Network) -> str:
    def quoted(text: str) -> str:
        return '"{}"'.format(text.replace("\\", "\\\\").replace('"', '\\"'))

    def attributes(values: dict[str, str]) -> str:
        return ", ".join(f"{name}={quoted(value)}" for name, value in values.items())

    plain = _plain(network)
    lines = [
        f"{quoted(key)} [{attributes(node | {'shape': _SHAPES[node['kind']]})}];" for key, node in plain.nodes.items()
    ]
    for (start, end), edge in plain.edges.items():
        style = "solid" if "stoichiometry" in edge else "dashed"
        lines.append(f"{quoted(start)} -> {quoted(end)} [{attributes(edge | {'style': style})}];")
    return "\n".join([f"digraph {quoted(plain.name)} {{", *(f"  {line}" for line in lines), "}", ""])
