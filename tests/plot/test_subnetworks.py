import numpy as np
import pytest
from plot.reading import Drawing
from support.networks import linear_network

import morinet as mn


def test_the_neural_tube_has_the_rates_and_memories_of_the_reference(reference, tube_memory):
    expected = reference["neural_tube"]["projections"][1]
    drawing = Drawing(mn.plot.projected(tube_memory(expected["position"], order=1)))
    terms = {}
    for term in expected["terms"]:
        if len(term["source"]) == 1:
            terms[term["source"][0].replace("_", "."), term["target"].replace("_", ".")] = term

    direct = drawing.links("direct link")
    assert set(direct) == {("Olig2", "Nkx2.2"), ("Nkx2.2", "Olig2")}
    assert all(arrow.head == "bar" and terms[link]["rate"] < 0 for link, arrow in direct.items())
    memories = drawing.links("linear memory")
    assert all(arrow.head == "arrow" and terms[link]["integral"] > 0 for link, arrow in memories.items())
    by_width = sorted(memories, key=lambda link: memories[link].width)
    assert by_width == sorted(terms, key=lambda link: terms[link]["integral"])


def test_links_run_from_source_to_target_with_their_own_signs():
    # x0 activates x1 directly. Through x3, it represses x2 with the integral −1, and activates itself with 0.1.
    jacobian = [[-1, 0, 0, 0.1], [2, -1, 0, 0], [0, 0, -1, -1], [1, 0, 0, -1]]
    drawing = Drawing(mn.plot.projected(mn.Projector(linear_network(jacobian), ["x0", "x1", "x2"]).project(order=1)))
    assert list(drawing.boxes) == ["x0", "x1", "x2"]
    assert {link: arrow.head for link, arrow in drawing.links("direct link").items()} == {("x0", "x1"): "arrow"}
    assert {link: (arrow.head, arrow.width) for link, arrow in drawing.links("linear memory").items()} == {
        ("x0", "x2"): ("bar", pytest.approx(2.4)),
        ("x0", "x0"): ("arrow", pytest.approx(1.8)),
    }


def test_a_memory_that_swings_for_ever_has_no_sign():
    jacobian = np.array([[-3, -1, 0], [1, 0, 1], [0, -1, 0]])  # the memory is −cos(t)
    with pytest.warns(mn.ModelWarning):
        memory = mn.Projector(linear_network(jacobian), ["x0"]).project(order=1)
    (arrow,) = Drawing(mn.plot.projected(memory)).arrows
    assert (arrow.head, arrow.width) == ("dot", pytest.approx(2.4))


def test_a_subnetwork_that_is_cut_short_says_so():
    net = linear_network(np.eye(42, k=1) - np.eye(42))
    ax = mn.plot.projected(mn.Projector(net, net.species[:41]).project(order=1))
    assert ax.texts[-1].get_text() == "Only the first 40 of the subnetwork's 41 species are drawn."
