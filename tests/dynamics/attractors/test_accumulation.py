"""Steady states of the rest of a network, while its waste accumulates."""

import math

import pytest
from support.networks import antimony

import morinet as mn

CORE = "-> X; 2; X -> W; X; X = 0; W = 0; "
SWITCH = "-> X; a * X^2 / (1 + X^2); X -> W; X; W = 0; a = 2.5; "


@pytest.mark.parametrize(
    ("extra", "accumulating"),
    [
        ("", {"W"}),
        ("summed' = W; summed = 0; clock' = 1; clock = 0", {"W", "summed", "clock"}),
        ("W -> V; W; V = 0", {"V"}),
        ("wave' = sin(time); wave = 0", {"W", "wave"}),
        ("-> dosed; piecewise(1, time > 3, 0); dosed = 0", {"W", "dosed"}),
        ("count = 0; at sin(time) > 0.5: count = count + 1", {"W", "count"}),
        ("-> X; piecewise(W, time < 3, 0)", {"W"}),
    ],
)
def test_the_rest_settles(extra, accumulating):
    state = mn.steady_state(antimony(CORE + extra))
    assert (state["X"], state.stability) == (pytest.approx(2), "stable")
    assert set(state.accumulating) == accumulating
    assert all(math.isnan(state[key]) and key not in state.to_dict() for key in accumulating)
    assert "Accumulating" in str(state)


def test_waste_that_comes_to_rest_keeps_its_level():
    sink = "S -> P; S; S -> Q; 3 * S; S = 1; P = 0; Q = 0; "
    alone = antimony(sink)
    state = mn.steady_state(alone)
    assert (state.network, state.accumulating) == (alone, [])
    assert state.values == pytest.approx([0, 0.25, 0.75])
    beside = mn.steady_state(antimony(sink + CORE + "summed' = P; summed = 0"))
    assert beside.to_dict() == pytest.approx({"S": 0, "P": 0.25, "Q": 0.75, "X": 2})
    assert set(beside.accumulating) == {"W", "summed"}


@pytest.mark.parametrize("extra", ["-> X; 1e-9 * W", "-> Y; W - Y; Y = 0"])
def test_waste_that_something_reads_is_not_passed_over(extra):
    with pytest.raises(mn.SteadyStateError, match="without bound"):
        mn.steady_state(antimony(CORE + extra))


def test_values_that_were_defined_through_waste_keep_them():
    assert mn.steady_state(antimony("-> X; k; X -> W; X; X = 0; W = 3; k = 2 * W"))["X"] == pytest.approx(6)


@pytest.mark.parametrize("start", [0.1, 3])
def test_all_states_are_found_whether_or_not_waste_flows_at_the_one_that_is_reached(start):
    net = antimony(f"{SWITCH} X = {start}")
    states = mn.steady_states(net)
    assert [state["X"] for state in states] == pytest.approx([0, 0.5, 2])
    assert [state.accumulating for state in states] == [[], ["W"], ["W"]]
    diagram = mn.bifurcations(net, "a", (1, 4))
    assert diagram.folds == pytest.approx([2])
    assert "Accumulating, and read by nothing: W" in str(diagram)


def test_branches_pass_over_a_value_at_which_the_model_is_undefined():
    diagram = mn.bifurcations(antimony("-> X; 1 / k; X -> W; X; X = 0; W = 0; k = 1"), "k", (0, 4))
    assert [state["X"] for state in diagram.states_at(2).values()] == pytest.approx([0.5])


def test_the_final_network_can_be_saved(tmp_path):
    mn.save(mn.steady_state(antimony(CORE)).network, tmp_path / "rest.xml")
    assert mn.steady_state(mn.load(tmp_path / "rest.xml")).to_dict() == pytest.approx({"X": 2})


def test_an_oscillator_with_waste_has_a_centre():
    net = antimony(
        "-> A; 4 / (1 + C^4) - A; -> B; 4 / (1 + A^4) - B; -> C; 4 / (1 + B^4) - C; W' = A; A = 1; B = 0; C = 0; W = 0"
    )
    centre = mn.steady_state(net, unstable=True)
    assert centre["A"] * (1 + centre["A"] ** 4) == pytest.approx(4)
    assert centre.accumulating == ["W"]
