import numpy as np
import pytest
from support.networks import SUBNETWORK, odes, random_network
from support.tools import sbml_errors

import morinet as mn


def gap(a, b, keys):
    return max(np.abs(a[key] - b[key]).max() for key in keys)


def check_both_orders(net, subnetwork, kicked, until, folder):
    times, misses = np.linspace(0, until, 101), []
    for order in (1, 2):
        memory = mn.Projector(net, subnetwork).project(order=order)
        mn.save(memory.to_network(1e-3), folder / "reduced.xml")
        assert sbml_errors((folder / "reduced.xml").read_text("utf-8")) == []
        reduced, kick = mn.load(folder / "reduced.xml"), 0.2 * memory.state[kicked]
        start = {kicked: memory.state[kicked] - kick}
        run = mn.simulate(reduced, times, start, engine="tellurium")
        assert reduced.reduction_error <= 1e-3
        assert gap(run, memory.simulate(times, start), subnetwork) <= 2e-3 * kick
        assert [mn.steady_state(reduced)[key] for key in subnetwork] == pytest.approx(
            [memory.state[key] for key in subnetwork]
        )
        misses.append(gap(run, mn.simulate(net, times, dict(memory.state) | start), subnetwork))
    assert misses[1] < misses[0] / 2


def test_the_neural_tube_runs_in_tellurium(tube, tmp_path):
    check_both_orders(tube, ["Nkx2_2", "Olig2"], "Olig2", 10, tmp_path)


def test_the_egfr_model_runs_in_tellurium(biomodel, tmp_path):
    check_both_orders(biomodel(48), ["EGF", "R", "Ra", "R2", "RP"], "Ra", 300, tmp_path)


def test_a_thousand_species_need_at_most_30_variables():
    memory, times = mn.Projector(random_network(1000), SUBNETWORK).project(order=1), np.linspace(0, 30, 61)
    reduced, start = memory.to_network(), {"g0": memory.state["g0"] + 0.1}
    assert reduced.species[:4] == SUBNETWORK
    assert len(memory.to_network(0.03).species) < len(reduced.species) <= 30
    assert (
        gap(mn.simulate(reduced, times, start, engine="tellurium"), memory.simulate(times, start), SUBNETWORK) <= 1e-4
    )
    assert mn.steady_state(reduced, start).stable


def test_memory_variables_may_be_negative(tube_memory):
    memory = tube_memory(0.5)
    reduced = memory.to_network()
    state = mn.steady_state(reduced, {"memory_1": -1e-3, "Olig2": 0.8})
    assert state["Olig2"] == pytest.approx(memory.state["Olig2"], rel=1e-10)
    assert state["memory_1"] == pytest.approx(0, abs=1e-12)


def test_a_growing_mode_is_kept():
    net = odes({"x": "3 * (b - 1) - 2 * (x - 1)", "b": "(b - 1) - (x - 1)"}, {"x": 1, "b": 1})
    with pytest.warns(mn.ModelWarning, match="grows"):
        reduced = mn.Projector(net, ["x"]).project().to_network()
    assert gap(*(mn.simulate(model, np.arange(9), {"x": 1.2}) for model in (net, reduced)), ["x"]) < 1e-7
