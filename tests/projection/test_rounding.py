"""Rounding noise shows as zero, and a small number never does."""

import math
import pickle
import re

import numpy as np
import pytest
from support.networks import binding_network, odes

import morinet as mn
from morinet._display import summary_of
from morinet.numerics.linear_systems.rounding import cancels, denoised_levels
from morinet.projection.links.ranking import rounded_influences


def rows(result):
    return {row[0].strip(): row[1:] for row in summary_of(result).rows}


def at_zero(rates, subnetwork, **parameters):
    net = odes(rates, dict.fromkeys(rates, 0.0), **parameters)
    return mn.Projector(net, subnetwork).project(net.initial, order=1, tolerance=1e-3)


@pytest.mark.parametrize("unit", [1e-30, 1.0, 1e30])
@pytest.mark.parametrize("excess", [0.0, 1e-11])
def test_an_integral_is_judged_against_the_paths_that_cancel_in_it(unit, excess):
    # The two paths from X to W have the integrals 0.3 · 0.7 / 0.9 and −(0.7 / 3) · (1 − excess), in the unit.
    rates = {"X": "-X", "W": "u * (Y - Z) - W", "Y": "0.3 * 0.7 * X - 0.9 * Y", "Z": "(1 - e) * 0.7 * X - 3 * Z"}
    memory = at_zero(rates, ["X", "W"], u=unit, e=excess)
    _, amplitude, integral, timescale = rows(memory)["X → W"]
    assert integral == pytest.approx(unit * excess * 0.7 / 3, rel=1e-3, abs=0)
    assert amplitude == pytest.approx(-0.49 * unit, rel=1e-6, abs=0)
    assert timescale > 0


@pytest.mark.parametrize("seed", range(4))
def test_a_closed_system_forgets_nothing_and_its_table_says_so_exactly(seed):
    # p1 and p2 are conserved, so a lasting excess of either has no lasting effect on the other's rate.
    memory = mn.Projector(binding_network(seed), ["p1", "p2"]).project()
    table = rows(memory)
    for function in memory.functions.values():
        rate = memory.rate(function.source, function.target)
        if function.timescale and function.label in table:
            assert table[function.label][2] == pytest.approx(-rate, rel=1e-6, abs=0)
    assert (memory.to_dataframe()["integral"] == [f.integral for f in memory.functions.values()]).all()


@pytest.mark.parametrize("excess", [0.0, 1e-11])
def test_a_function_whose_paths_cancel_at_every_lag_is_left_out(excess):
    rates = {"X": "a * Y + b * Z - (c + e) * V - X", "Y": "X - 2 * Y", "Z": "X - 2 * Z", "V": "X - 2 * V"}
    memory = at_zero(rates, ["X"], a=0.1, b=0.2, c=0.3, e=excess)
    assert memory.function("X", "X").amplitude != 0
    assert ("M[X → X]" in memory.equations()) == ("M_" in memory.equations("latex")) == bool(excess)
    assert rows(memory)["X → X"][1] == (pytest.approx(-excess, rel=1e-3, abs=0) if excess else "")
    assert rows(memory.function("X", "X"))["total"][0] == pytest.approx(-excess, rel=1e-3, abs=0)


@pytest.mark.parametrize("excess", [0.0, 1e-11])
def test_a_rate_is_judged_against_the_terms_of_its_law(excess):
    rates = {"X": "Y - X", "W": "a * X + b * X - (c + e) * X - W", "Y": "-Y"}
    memory = at_zero(rates, ["X", "W"], a=0.1, b=0.2, c=0.3, e=excess)
    assert memory.rate("X", "W") != 0
    assert ("X → W" in rows(memory)) == bool(re.search(r"e-\d+ δX", memory.equations())) == bool(excess)


@pytest.mark.parametrize("excess", [0.0, 1e-11])
@pytest.mark.parametrize("decay", [2, 3])
def test_along_a_path_a_function_is_judged_against_its_channels(excess, decay):
    # The amplitudes of the channels cancel, and with equal decays the channels do at every lag.
    rates = {"X": "1 + Y - Z - X", "Y": "0.3 * X - 2 * Y", "Z": "(0.3 + e) * X - d * Z"}
    net = odes(rates, {"X": 3, "Y": 0, "Z": 0}, e=excess + 1e-15, d=decay)
    memory = mn.Projector(net, ["X"]).project_along(mn.simulate(net, [0, 10]))
    assert memory.function("X", "X").amplitude != 0
    expected = pytest.approx(-excess, rel=1e-3, abs=0)
    assert rows(memory.function("X", "X"))["total"][0] == expected
    assert rows(memory)["X → X"][1] == (expected if excess or decay == 3 else "")


def test_a_switch_that_a_probe_flips_is_no_sign_of_noise():
    def formulas(share):
        return np.array([1e-30 if share == 0 else 1.0, 0.1 * (1 + share) + 0.2 - 0.3, 1e-30 * (1 + share)])

    assert cancels(formulas).tolist() == [False, True, False]


def test_a_tiny_influence_is_kept():
    influences = at_zero({"X": "Y + g * Z - X", "Y": "X / 2 - Y", "Z": "X - Z"}, ["X"], g=1e-30).influence()
    assert rounded_influences(influences)["Z", "X"] == pytest.approx(2e-30, rel=1e-3, abs=0)


def test_noise_in_published_models(biomodel):
    memory = mn.Projector(biomodel(48), ["R", "Grb", "SOS"]).project()
    assert 0 < abs(memory.function("R", "Grb").integral) + abs(memory.function(("R", "R"), "Grb").integral) < 1e-14
    numbers = [value for row in summary_of(memory).rows for value in row if isinstance(value, float)]
    assert min(abs(value) for value in numbers if value and not math.isnan(value)) == pytest.approx(1.5e-7)


@pytest.mark.filterwarnings("ignore::morinet.ModelWarning")
@pytest.mark.parametrize("factor", [1, 1 + 1e-7, 1 - 3e-6])
def test_a_stiff_model_keeps_a_small_influence_that_other_rounding_errors_do_not_change(biomodel, factor):
    net = biomodel(85)
    net = net.with_parameters({key: value * factor for key, value in net.parameters.items() if value % 1})
    influences = mn.Projector(net, ["species_11", "species_10"]).project(order=1).influence()
    assert rounded_influences(influences)["species_2", "species_14"] == pytest.approx(5.15e-9, rel=1e-2, abs=0)


def test_an_influence_that_is_noise_shows_as_zero_also_in_a_scan(biomodel):
    net = biomodel(646)
    subnetwork = ["CycE", "CycA"]
    influences = pickle.loads(pickle.dumps(mn.Projector(net, subnetwork).project(order=1).influence()))
    assert 0 < influences["Emi1", "Cdh1"] < 1e-15
    assert rounded_influences(influences)["Emi1", "Cdh1"] == 0
    parameter, value = next(iter(net.parameters.items()))
    scan = mn.scan(net, parameter, [value], subnetwork, order=1, all_states=False)
    assert not re.search(r"Emi1 → Cdh1 +\S+e-", summary_of(scan).text(None))
    assert 0 < scan.influence.set_index(["regulator", "target"])["influence"]["Emi1", "Cdh1"] < 1e-15


def test_a_run_shows_no_level_that_its_solver_cannot_resolve():
    run = mn.simulate(odes({"X": "-X", "Y": "Y * (1 - Y)", "Z": "1e-30 - Z"}, {"X": 1, "Y": 1e-20, "Z": 0}), [0, 500])
    table = rows(run)
    assert table["X"] == (1, 0, 0, 1)
    assert table["Y"][0] == 1e-20
    assert table["Z"][1] == pytest.approx(1e-30, rel=1e-6, abs=0)
    assert denoised_levels(np.array([1, -1e-12, 1e-12])).tolist() == [1, 0, 1e-12]
    assert denoised_levels(np.array([1, -1, -1e-12])).tolist() == [1, -1, -1e-12]


@pytest.mark.parametrize("level", [1e-13, 1e-15])
def test_a_run_says_so_if_a_zero_may_stand_for_a_real_level(level):
    run = mn.simulate(odes({"X": "a - X"}, {"X": 1}, a=level), [0, 200])
    assert rows(run)["X"][1] == (pytest.approx(level, rel=1e-3, abs=0) if level > 1e-14 else 0)
    assert ("shows as 0 below 1e-14" in str(run)) == (level < 1e-14)


@pytest.mark.parametrize(("slow", "shown"), [(1e-7, "-1e-07"), (1e-9, "0, to within 1e-08")])
def test_a_slow_rate_beside_a_fast_one_is_shown_or_bounded(slow, shown):
    state = mn.steady_state(odes({"X": "k * (1 - X)", "Y": "1e6 * (1 - Y)"}, {"X": 1, "Y": 1}, k=slow))
    assert f"Leading eigenvalue: {shown}" in summary_of(state).remarks
