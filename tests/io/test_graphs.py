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
