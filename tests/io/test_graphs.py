import networkx as nx
import pytest
from support.networks import antimony
from support.sbml import document

import morinet as mn


def test_graph_formats(tube, tmp_path):
    mn.save(tube, tmp_path / "tube.graphml")
    graph = nx.read_graphml(tmp_path / "tube.graphml")
    assert (len(graph), graph.number_of_edges()) == (len(tube.graph), tube.graph.number_of_edges())
    assert graph.nodes["Nkx2_2"] == {"kind": "Protein", "label": "Nkx2.2"}
    (tmp_path / "odd.xml").write_text(document(name="say &quot;hi&quot;\\"))
    mn.save(mn.load(tmp_path / "odd.xml"), tmp_path / "odd.dot")
    assert r'label="say \"hi\"\\"' in (tmp_path / "odd.dot").read_text()
    with pytest.raises(mn.ModelError, match=r"\.xml"):
        mn.save(tube, tmp_path / "tube.json")


def test_edges_run_from_cause_to_effect(tmp_path):
    net = antimony("species E; J: 2 A -> B; E * A; A = 1; B = 0; E = 1")
    mn.save(net, tmp_path / "net.graphml")
    assert dict(nx.read_graphml(tmp_path / "net.graphml").edges) == {
        ("A", "J"): {"role": "reactant", "stoichiometry": "2"},
        ("J", "B"): {"role": "product", "stoichiometry": "1"},
        ("E", "J"): {"role": "modifier"},
    }
    mn.save(net, tmp_path / "net.dot")
    assert '"E" -> "J" [role="modifier", style="dashed"];' in (tmp_path / "net.dot").read_text()


@pytest.mark.parametrize(("copies", "listed"), [(99, 100), (100, 0)])
def test_only_a_gene_with_few_conformations_has_them_in_the_graph(copies, listed):
    builder = mn.NetworkBuilder()
    builder.input("R", 1)
    builder.gene("A", mn.Repressor("R", 1, copies=copies))
    net = builder.build()
    assert sum(isinstance(node, mn.DNAConformation) for node in net.graph) == listed
    expanded = net.expand(10)
    assert expanded.graph.out_degree(expanded.genes["A"]) == copies + 1


def test_the_graph_of_a_hub_grows_in_step_with_its_links(tmp_path):
    path = tmp_path / "hub.topo"
    path.write_text("Source Target Type\n" + "".join(f"R{i} X {1 + i % 2}\n" for i in range(16)))
    net = mn.load(path)
    assert net.genes["X"].conformation_count == 2**16
    assert len(net.graph) == 17 * 3 + 1  # each species with its two reactions, and the one regulated gene
