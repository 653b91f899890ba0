import numpy as np
import pytest
from support.networks import SUBNETWORK, chain, odes, random_network
from support.tools import sbml_errors

import morinet as mn
from morinet.projection.memory import projection_of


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


def kick_error(net, reduced, until):
    """Of a linear network at rest at zero, for a unit kick in P."""
    times = np.linspace(0, until, 4001)
    return gap(*(mn.simulate(model, times, {"P": 1}) for model in (net, reduced)), ["P"])


@pytest.mark.parametrize(
    ("rates", "until"),
    [
        ({"P": "-a349 / 2 - P"} | chain("a", 350, "P"), 80),
        ({"P": "-u / 50 - w / 50 - P", "u": "P - u / 50 - 3 * v", "v": "3 * u - v / 50", "w": "P - w"}, 150),
        ({"P": "0.98 * a19 - P"} | chain("a", 20, "P"), 400),
    ],
    ids=["delay", "ringing", "near a bifurcation"],
)
@pytest.mark.parametrize("tolerance", [1e-2, 1e-4])
def test_the_reported_error_is_that_against_the_whole_network(rates, until, tolerance):
    net = odes(rates)
    reduced = mn.Projector(net, ["P"]).project(net.initial, order=1).to_network(tolerance)
    assert reduced.reduction_error <= tolerance
    assert kick_error(net, reduced, until) == pytest.approx(reduced.reduction_error, rel=0.05, abs=1e-7)


def test_an_error_of_the_memory_that_feedback_amplifies_is_reported():
    net = odes({"P": "0.9999 * a - P", "a": "P - a"})
    memory = mn.Projector(net, ["P"]).project(order=1)
    projection_of(memory).kernels[0].whole.model.c[:] *= 1 - 1e-5  # as a loose Krylov reduction could leave it
    with pytest.warns(mn.ModelWarning, match="misses the tolerance"):
        reduced = memory.to_network(1e-3)
    assert kick_error(net, reduced, 1e5) == pytest.approx(reduced.reduction_error, rel=0.5)


def test_a_tolerance_below_rounding_is_reported(tube_memory):
    with pytest.warns(mn.ModelWarning, match="misses the tolerance"):
        assert tube_memory(0.5).to_network(1e-18).reduction_error > 1e-18


def test_a_model_that_is_no_smaller_says_so(biomodel):
    projector = mn.Projector(biomodel(48), ["EGFR", "Grb2", "SOS"])
    large, small = (projector.project(order=order).to_network() for order in (2, 1))
    assert f"no smaller than the original: {len(large.species)} variables against 23" in large.notes[1]
    assert (len(small.species) < 23, len(small.notes)) == (True, 1)
