import numpy as np
import pytest
from support.networks import antimony, odes, random_network

import morinet as mn
from morinet.dynamics.system import System


def test_strengths_follow_their_definition():
    net = random_network(7, seed=4)
    memory = mn.Projector(net, ["g0", "g1"]).project(order=1)
    jacobian, levels = System(net).jacobian(memory.state.values), memory.state.values[:2]

    def integrals(matrix):
        return -matrix[:2, 2:] @ np.linalg.solve(matrix[2:, 2:], matrix[2:, :2])

    assert len(memory.links()) == np.count_nonzero(jacobian) - np.count_nonzero(jacobian[:2, :2]) - 5
    for (regulator, target), strength in memory.links().items():
        cut = jacobian.copy()
        cut[net.species.index(target), net.species.index(regulator)] = 0
        change = np.abs(integrals(cut) - integrals(jacobian))
        assert strength == pytest.approx(change.sum(), abs=1e-14)
        assert memory.links(relative=True)[regulator, target] == pytest.approx(
            (change * levels / levels[:, None]).sum(), abs=1e-14
        )


def test_a_link_that_keeps_the_bulk_stable_is_infinitely_strong():
    net = odes({"x": "0.1 * a - x", "a": "x + a - 3 * b", "b": "a - 2 * b"})
    assert mn.Projector(net, ["x"]).project().links()["b", "a"] == np.inf


def test_links_beside_a_conserved_total_stay_finite():
    net = antimony("-> x; 1 - x - x * y; off -> on; x * off - on; -> y; on - y; x = 0; off = 1; on = 0; y = 0")
    memory = mn.Projector(net, ["x"]).project()
    assert memory.links()["on", "y"] == pytest.approx(abs(memory.function("x", "x").integral))


def test_shares_of_a_link_in_linear_and_quadratic_functions(tube_memory):
    memory = tube_memory(0.2)
    for source in ("Olig2", ("Olig2", "Olig2")):
        f = memory.function(source, "Nkx2.2")
        assert f.link_shares(of="amplitude")["Olig2", "Pax6"] == pytest.approx(
            f.channels()["Pax6"].amplitude / f.amplitude
        )
    f = memory.function("Olig2", "Olig2")
    assert f.link_shares([("Olig2", "Irx3"), ("Olig2", "Pax6")]) == pytest.approx(
        {("Olig2", "Irx3"): 1, ("Olig2", "Pax6"): 0}
    )
    with pytest.raises(mn.ModelError, match="no link"):
        f.link_shares([("Pax6", "Irx3")])
