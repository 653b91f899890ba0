import contextlib
import dataclasses
import pickle
import warnings

import numpy as np
import pytest
from support.networks import antimony

import morinet as mn

TIMES = np.linspace(0, 20, 201)


@pytest.mark.parametrize("position", [0.1, 0.5, 0.9])
def test_the_neural_tube_converges_with_order_one(tube, position):
    with pytest.warns(mn.ModelWarning, match="γ = 10,") if position == 0.5 else contextlib.nullcontext():
        study = mn.compare_gamma(tube.with_parameters({"position": position}), [10, 1e4, 1e5], TIMES)
    assert 0.6 < study.errors[0] < 0.95
    assert np.all(study.errors[1:] <= [1.1e-2, 1.1e-3])
    assert study.errors[1] / study.errors[2] == pytest.approx(10, rel=0.05)
    assert study.different_state == [10] * (position == 0.5)


@pytest.mark.parametrize(
    ("name", "off_rates"),
    [("cross_repression", 1), ("cross_repression", {"g1Prot": 0.2}), ("neural_tube", {"Olig2": 5, "polymerase": 2})],
)
def test_the_order_is_one_whatever_the_off_rates(name, off_rates):
    assert mn.compare_gamma(mn.load(name), [1e3, 1e4, 1e5], TIMES, off_rates=off_rates).order == pytest.approx(
        1, abs=0.1
    )


def test_the_gamma_needed_gives_that_error():
    net = mn.load("cross_repression")
    study = mn.compare_gamma(net, [1e3, 10, 100], TIMES)
    assert study.errors[1] == pytest.approx(0.015, abs=1e-3)
    needed = [study.gamma_for(tolerance) for tolerance in (3e-3, 1e-5)]
    assert mn.compare_gamma(net, needed, TIMES).errors == pytest.approx([3e-3, 1e-5], rel=0.05)


def test_dna_that_holds_part_of_a_total_is_no_different_state():
    net = antimony("A -> B; A - B; -> X; B / (1 + B) - X; A = 1; B = 0; X = 0")
    assert mn.compare_gamma(net, [10, 100], TIMES).different_state == []


@pytest.mark.parametrize(("gammas", "tolerance"), [([100], 1e-2), ([30, 1e6], 0.1)])
def test_the_gamma_needed_is_checked_where_the_error_does_not_yet_fall_as_one_over_gamma(tube, gammas, tolerance):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "At γ = ")
        study = mn.compare_gamma(tube, gammas, TIMES, engine="scipy")
    expanded = mn.simulate(tube.expand(study.gamma_for(tolerance)), TIMES)
    error = max(np.abs(expanded[key] - study.reference[key]).max() for key in tube.species)
    assert 0.9 * tolerance < error <= tolerance


def test_the_gamma_needed_ends_in_the_right_state_however_loose_the_tolerance(tube):
    with pytest.warns(mn.ModelWarning, match="different steady state"):
        study = mn.compare_gamma(tube, [10], TIMES, engine="scipy")
    expanded = mn.steady_state(tube.expand(study.gamma_for(10)))
    assert expanded["Olig2"] == pytest.approx(mn.steady_state(tube)["Olig2"], rel=1e-6)


def test_a_tolerance_below_the_solvers_noise_gets_a_warning():
    study = mn.compare_gamma(mn.load("cross_repression"), [10], TIMES, engine="scipy")
    checked = study.gamma_for(1e-8)
    with pytest.warns(mn.ModelWarning, match="No run confirms.*noise"):
        assert study.gamma_for(1e-13) == pytest.approx(1e5 * checked, rel=0.3)


def test_an_unpickled_study_runs_from_the_same_start_with_the_same_off_rates():
    net = mn.load("cross_repression")
    options = {"initial": {"g1Prot": 3}, "off_rates": lambda *step: 0.1, "engine": "scipy"}
    study = pickle.loads(pickle.dumps(mn.compare_gamma(net, [10], TIMES, **options)))
    assert 0.9e-4 < mn.compare_gamma(net, [study.gamma_for(1e-4)], TIMES, **options).errors[0] <= 1e-4


def test_the_order_leaves_out_a_different_state_and_the_solvers_noise():
    study = dataclasses.replace(
        mn.compare_gamma(mn.load("cross_repression"), [10], TIMES, engine="scipy"),
        gammas=np.array([100, 1, 10, 1e9]),
        errors=np.array([1e-4, 5, 1e-2, 1e-12]),
        different_state=[1],
    )
    assert study.order == pytest.approx(2)
