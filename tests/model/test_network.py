from collections import Counter

import networkx as nx
import numpy as np
import pytest
from support.networks import antimony

import morinet as mn


def test_the_graph_holds_the_four_kinds_of_node(tube):
    assert Counter(type(node) for node in tube.graph) == {
        mn.Gene: 4,
        mn.Protein: 5,
        mn.DNAConformation: 60,
        mn.Reaction: 8,
    }
    assert nx.is_frozen(tube.graph)
    assert {node.id for node in tube.graph.pred[tube.genes["Pax6"]]} == {"Olig2", "Nkx2_2"}
    assert tube.reactions["Pax6_production"] in tube.graph[tube.genes["Pax6"]]


def test_with_parameters_returns_a_new_network_whose_derived_values_follow():
    net = antimony("-> X; b; X -> ; X; a = 1; b = 2 * a; X = b + 1")
    changed = net.with_parameters({"a": 5})
    assert (changed.parameters["b"], changed.initial["X"], net.parameters["b"]) == (10, 11, 2)
    assert changed.with_parameters({"b": 0.5}).with_parameters({"a": 7}).parameters["b"] == 0.5


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"positon": 1}, "Did you mean 'position'"),
        ({"Nkx2.2": 1}, "initial"),
        ({"Shh": 1}, "follows the rule"),
        ({"k_PO": -1}, "negative weight"),
        ({"position": float("nan")}, "finite"),
        (["position"], "dict"),
    ],
)
def test_bad_parameters(tube, values, message):
    with pytest.raises(mn.ModelError, match=message):
        tube.with_parameters(values)


def test_a_species_that_nothing_changes_is_a_parameter():
    net = antimony("E + S -> E + P; E * S; E = 2; S = 1; P = 0")
    assert net.species == ["S", "P"]
    assert mn.simulate(net.with_parameters({"E": 3}), [0, 1])["S"][-1] == pytest.approx(np.exp(-3))
