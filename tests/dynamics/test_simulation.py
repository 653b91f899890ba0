import pickle

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support.networks import antimony, neural_tube_by_hand, odes, random_network

import morinet as mn


@pytest.mark.parametrize("engine", ["scipy", "tellurium"])
def test_the_neural_tube_follows_its_equations_from_any_first_time(tube, engine):
    times = np.linspace(3, 13, 21)
    run = mn.simulate(tube, times, {"Pax6": 1.0, "Nkx2.2": 0.2}, engine)
    expected = solve_ivp(neural_tube_by_hand(0.5), (3, 13), [1, 0, 0.2, 0], "DOP853", times, rtol=1e-12, atol=1e-14).y
    assert pytest.approx(expected, abs=1e-7) == run.values.T
    assert run["Shh"] == pytest.approx(np.exp(-0.5 / 0.15))
    assert list(pickle.loads(pickle.dumps(run)).to_dataframe()) == ["time", *tube.species]


@pytest.mark.parametrize("engine", ["scipy", "tellurium"])
def test_other_species_and_parameters_keep_their_values_when_a_level_is_given(engine):
    net = antimony("A -> ; total * A; B -> ; B; A = 1; B = 2 * A; total = A + B")
    run = mn.simulate(net, [0, 1], {"A": 5}, engine)
    assert run.values[-1] == pytest.approx([5 * np.exp(-3), 2 * np.exp(-1)])


def test_a_species_far_below_the_others_is_still_accurate():
    run = mn.simulate(odes({"big": "-big / 1000", "tiny": "1e-20 * cos(20 * time)"}, {"big": 1}), np.linspace(0, 5, 11))
    assert run["tiny"] * 20e20 == pytest.approx(np.sin(20 * run.times), abs=1e-6)


def test_a_large_stiff_network_follows_tellurium():
    net, times = random_network(420, decades=4), np.linspace(0, 5, 6)
    assert mn.simulate(net, times, rtol=1e-7).values == pytest.approx(
        mn.simulate(net, times, engine="tellurium").values, abs=1e-5
    )


@pytest.mark.parametrize(
    ("law", "options", "message"),
    [
        ("x^2", {}, "cannot get past time (0.99|1)|is inf"),
        ("-1 + 0.01 * sqrt(x)", {}, "reaction R1 is nan"),
        ("1 / (x - 1)", {}, "reaction R1 is inf"),
        ("-x", {"times": [1, 0]}, "increasing"),
        ("-x", {"initial": {"x": -1}}, "negative"),
        ("-x", {"initial": {"X": 1}}, "Did you mean 'x'"),
        ("-x", {"engine": "copasi"}, "scipy, tellurium"),
    ],
)
def test_failures_name_their_cause(law, options, message):
    with pytest.raises(mn.ModelError, match=message):
        mn.simulate(odes({"x": law}, {"x": 1}), **{"times": [0, 3]} | options)


def test_a_tiny_seed_takes_off_at_the_right_time():
    times = np.linspace(0, 80, 17)
    run = mn.simulate(odes({"x": "x * (1 - x)", "y": "1 - y"}, {"x": 1e-30, "y": 1}), times)
    assert run["x"] == pytest.approx(1 / (1 + 1e30 * np.exp(-times)), abs=1e-6)


def test_a_pulse_that_a_clock_variable_triggers_is_not_stepped_over():
    net = antimony("-> P; piecewise(100, T > 50 && T < 51, 0); T' = 1; T = 0; P = 0")
    assert mn.simulate(net, [0, 100])["P"][-1] == pytest.approx(100, rel=1e-5)


def test_an_id_does_not_collide_with_a_column():
    table = mn.scan(odes({"reached": "source - reached"}, source=1), "source", [1, 2]).states
    assert list(table["reached_"]) == pytest.approx([1, 2])


def test_a_pulse_in_time_that_is_shorter_than_any_step_is_not_missed():
    net = antimony("-> P; piecewise(1e4, time > 50.049 && time < 50.051, 0); P = 0")
    assert mn.simulate(net, [0, 50, 50.05, 100])["P"] == pytest.approx([0, 0, 10, 20])


def test_a_rule_is_read_along_the_times_and_the_levels():
    run = mn.simulate(antimony("X -> ; X; X = 1; signal := a * time * X; a = 3"), [0, 1, 2])
    assert run["signal"] == pytest.approx([0, 3 / np.e, 6 / np.e**2])


@pytest.mark.parametrize("engine", ["scipy", "tellurium"])
def test_concentrations_and_amounts_keep_their_units_in_a_compartment(engine):
    net = antimony("compartment c = 4; species C in c; substanceOnly species N in c; -> C; 2; -> N; 2; C = 1; N = 1")
    run = mn.simulate(net, [0, 3], engine=engine)
    assert (run["C"][-1], run["N"][-1]) == pytest.approx((1 + 6 / 4, 1 + 6))
