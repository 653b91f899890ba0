import re

import numpy as np
import pytest
from support.networks import antimony, odes, random_network

import morinet as mn
from morinet.dynamics.system import System


def test_a_conserved_total_is_kept_and_adds_no_eigenvalue():
    state = mn.steady_state(antimony("A + B -> C; A * B - C; A = 2; B = 2; C = 0"), {"C": 4})
    assert state.to_dict() == pytest.approx({"A": 2, "B": 2, "C": 4}, rel=1e-13)
    assert state.eigenvalues == pytest.approx([-5])
    assert state.stable


@pytest.mark.parametrize(
    ("rates", "initial", "expected", "stability"),
    [
        ({"x": "x * (1 - x) * (x - 0.5)"}, {"x": 0.500001}, [1], "stable"),
        ({"x": "x * (1 - x) * (x - 0.5)"}, {"x": 0.499999}, [0], "stable"),
        ({"x": "x * (1 - x)", "y": "1 - y"}, {"x": 1e-30}, [1, 1], "stable"),
        ({"x": "1e6 * (y - x)", "y": "1e-5 * (2 - y)"}, {"y": 1}, [2, 2], "stable"),
        ({"x": "1e-7 + (x - 1)^2 * (3 - x) / 10"}, {}, [3 + 2.5e-7], "stable"),
        ({"x": "1e-18 - x"}, {"x": 1}, [1e-18], "stable"),
        ({"x": "-x^2"}, {"x": 1}, [0], "degenerate"),
        ({"x": "-x * y", "y": "-y"}, {"x": 1, "y": 2}, [np.exp(-2), 0], "degenerate"),
        ({"x": "y - 1 - 0.002 * (x - 1)", "y": "1 - x"}, {"x": 1.5, "y": 1}, [1, 1], "stable"),
    ],
)
def test_the_state_is_the_one_that_is_reached(rates, initial, expected, stability):
    state = mn.steady_state(odes(rates, initial))
    assert state.values == pytest.approx(expected, rel=1e-6, abs=0)
    assert (state.stability, state.stable, state.degenerate) == (
        stability,
        stability == "stable",
        stability == "degenerate",
    )


@pytest.mark.parametrize("exponent", [0.3, 0.5, 0.8])
@pytest.mark.parametrize("start", [1e-6, 0.7, 3e4])
def test_a_species_that_runs_out_in_a_finite_time_ends_at_zero(exponent, start):
    state = mn.steady_state(odes({"x": f"-x^{exponent}", "y": "100 * (1 + x - y)"}, {"x": start}))
    assert (state["x"], state["y"]) == (0, pytest.approx(1))


def test_a_state_without_a_derivative_is_returned_and_marked():
    state = mn.steady_state(odes({"x": "-sqrt(x)"}, {"x": 1}))
    assert (state["x"], state.stable, state.degenerate) == (0, True, True)


@pytest.mark.parametrize("net", [mn.load("toggle"), odes({"A": "A * (1 - A)", "B": "1 - B"})])
def test_a_saddle_that_is_really_reached_gets_a_warning(net):
    with pytest.warns(mn.ModelWarning, match="unstable"):
        state = mn.steady_state(net, {"A": 0})
    assert not state.stable
    assert state.eigenvalues[0].real > 0


@pytest.mark.parametrize(
    ("net", "reason", "words"),
    [
        (mn.load("repressilator"), "oscillation", "oscillates.*unstable=True"),
        (odes({"x": "x * (1 - y)", "y": "y * (x - 1)"}, {"x": 2, "y": 1}), "oscillation", "oscillates"),
        (odes({"x": "1e-3", "y": "1 - y"}), "growth", "without bound.*x"),
        (odes({"x": "x"}, {"x": 1}), "growth", "without bound"),
        (odes({"x": "x^2"}, {"x": 1}), "growth", "without bound"),
        (odes({"x": "exp(-x)"}), "drift", "drifting"),
        (antimony("-> X; light - X; light := 1 + sin(time); X = 0"), "time", "the rule for light"),
    ],
)
def test_no_steady_state_says_why(net, reason, words):
    with pytest.raises(mn.SteadyStateError, match=words) as caught:
        mn.steady_state(net)
    assert caught.value.reason == reason


@pytest.mark.parametrize("rate", [-2, 2])
def test_a_level_that_grows_without_bound_is_reported_as_it_is_at_that_time(rate):
    with pytest.raises(mn.SteadyStateError, match="without bound") as caught:
        mn.steady_state(odes({"x": str(rate), "y": "1 - y"}))
    level, time = re.search(r"x is (\S+) at time (\S+)\. ", str(caught.value)).groups()
    assert float(level) == pytest.approx(rate * float(time), rel=0.01)


def test_the_fixed_point_of_an_oscillator_can_be_asked_for():
    state = mn.steady_state(mn.load("repressilator").with_parameters({"alpha": 18}), unstable=True)
    assert state.values == pytest.approx([2, 2, 2])
    assert state.eigenvalues[0] == pytest.approx(-1 + 8 / 3 * np.exp(1j * np.pi / 3))


def test_a_large_network_gets_its_leading_eigenvalues_without_a_dense_matrix():
    net = random_network(450)
    state = mn.steady_state(net)
    every = np.linalg.eigvals(System(net).jacobian(state.values).toarray())
    assert state.stable
    assert len(state.eigenvalues) < 20
    assert state.eigenvalues[0].real == pytest.approx(every.real.max(), rel=1e-7)


def test_a_fast_oscillatory_instability_is_seen_in_a_large_network():
    rates = {f"x{i}": f"(1 - x{i}) / {1 + i}" for i in range(410)} | {
        "u": "(u - 1) - 50 * (v - 1)",
        "v": "50 * (u - 1) - 0.5 * (v - 1)",
    }
    with pytest.warns(mn.ModelWarning, match="unstable"):
        state = mn.steady_state(odes(rates, dict.fromkeys(rates, 1)))
    assert state.eigenvalues[0].real == pytest.approx(0.25)


def test_published_models(biomodel):
    for number in (209, 210):
        assert mn.steady_state(biomodel(number)).values.min() >= 0
    with pytest.warns(mn.ModelWarning, match="unstable"):
        assert not mn.steady_state(biomodel(435)).stable
    with pytest.raises(mn.SteadyStateError, match="oscillates"):
        mn.steady_state(biomodel(12))
    assert mn.steady_state(biomodel(12), unstable=True).stability == "unstable"


@pytest.mark.parametrize("size", [3, 420])
def test_a_species_at_exactly_zero_is_not_seeded_by_rounding(size):
    rates = {f"y{i}": f"1e3 * (1 / (1 + y{(i + 1) % size}) + 1e3 * u - y{i})" for i in range(size)}
    net = odes({"u": "5 * u - u^2"} | rates, dict.fromkeys(rates, 1))
    assert mn.simulate(net, [0, 100], rtol=1e-6)["u"][-1] == 0
    with pytest.warns(mn.ModelWarning, match="unstable"):
        assert mn.steady_state(net)["u"] == 0


def test_a_tight_cluster_still_gives_leading_eigenvalues():
    rates = {f"y{i}": f"1 - y{i} + 0.1 * y{(i + 1) % 450}" for i in range(450)}
    with pytest.warns(mn.ModelWarning, match="few good digits"):
        assert mn.steady_state(odes(rates)).eigenvalues[0].real == pytest.approx(-0.9, abs=5e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_state_on_a_kink_is_unstable_if_one_side_is(sign):
    state = mn.steady_state(odes({"x": f"{sign} * abs(x - 1)"}, {"x": 1}), unstable=True)
    assert (state.stability, state.degenerate, state.eigenvalues.tolist()) == ("unstable", True, [1])


def test_a_stall_is_reported_at_its_time_since_the_start():
    # x reaches its pole at time 200/3, which the fast y puts in the third window.
    with pytest.raises(mn.SteadyStateError, match=r"cannot get past time 66\.6"):
        mn.steady_state(odes({"x": "0.01 / sqrt(1 - x)", "y": "10 * (1 - y)"}))
