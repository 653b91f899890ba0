"""A network's graph.

The *wiring* joins species and reactions:

    Protein or DNAConformation ──reactant──▶ Reaction ──product──▶ Protein or DNAConformation

The *full graph*, `Network.graph`, adds what follows from the rate laws:

    Protein ──modifier──▶ Reaction      a species that a law reads
    Protein ──regulator──▶ Gene         a species that binds its promoter
    Gene ──drives──▶ Reaction           until the gene is expanded
    Gene ──conformation──▶ DNAConformation      if it has few, or is expanded
"""

from collections.abc import Iterable, Mapping

import networkx as nx

from morinet.model.equations import Equations
from morinet.model.expressions import names
from morinet.model.garbage import collector_paused
from morinet.model.nodes import DNAConformation, Gene, Node, Protein, Quantity, Reaction

# Of a gene that is not expanded. They double with each regulator, so a hub's would dwarf the rest of the graph.
_MAX_CONFORMATION_NODES = 100


def wire(quantities: Mapping[str, Quantity], reactions: Iterable[Reaction]) -> "nx.DiGraph[Node]":
    """The species and the reactions, joined by reactant and product edges."""
    graph: nx.DiGraph[Node] = nx.DiGraph()
    graph.add_nodes_from(node for node in quantities.values() if isinstance(node, Protein | DNAConformation))
    for reaction in reactions:
        graph.add_node(reaction)
        for role, members in (("reactant", reaction.reactants), ("product", reaction.products)):
            for key, stoichiometry in members.items():
                node = quantities[key]
                ends = (node, reaction) if role == "reactant" else (reaction, node)
                graph.add_edge(*ends, role=role, stoichiometry=stoichiometry)
    return graph


@collector_paused()
def full_graph(
    wiring: "nx.DiGraph[Node]", quantities: Mapping[str, Quantity], equations: Equations, genes: Iterable[Gene]
) -> "nx.DiGraph[Node]":
    """A frozen copy of the wiring, with the modifiers, the genes and their conformations."""
    graph = nx.DiGraph(wiring)
    reactions = {node.id: node for node in wiring if isinstance(node, Reaction)}
    for reaction in reactions.values():
        for key in sorted(names(reaction.rate) | names(equations.resolve(reaction.rate))):
            node = quantities.get(key)
            if node is not None and node in graph and not graph.has_edge(node, reaction):
                graph.add_edge(node, reaction, role="modifier")
    for gene in genes:
        graph.add_node(gene)
        graph.add_edges_from(((quantities[key], gene) for key in gene.regulators), role="regulator")
        if gene.reaction is not None:
            graph.add_edge(gene, reactions[gene.reaction], role="drives")
        if gene.reaction is None or gene.conformation_count <= _MAX_CONFORMATION_NODES:
            graph.add_edges_from(((gene, conformation) for conformation in gene.conformations), role="conformation")
    return nx.freeze(graph)
