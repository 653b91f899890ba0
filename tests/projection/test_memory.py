import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from support import literal
from support.kicks import slope
from support.networks import antimony, odes, random_network

import morinet as mn

LAGS = np.array([0, 0.1, 0.7, 3])


def close(found, expected, share=1e-7):
    return np.abs(np.subtract(found, expected)).max() <= share * np.abs(expected).max()


@pytest.mark.parametrize("case", ["cross", 0, 1, 2])
def test_everything_matches_the_reference(reference, tube, case):
    times = reference["neural_tube"]["times"]
    expected = reference["cross_repression"] if case == "cross" else reference["neural_tube"]["projections"][case]
    net = mn.load("cross_repression") if case == "cross" else tube.with_parameters({"position": expected["position"]})
    state, projector = mn.steady_state(net), mn.Projector(net, expected["trajectory"]["initial"])
    assert state.to_dict() == pytest.approx(expected["steady_state"], rel=1e-8)
    memory = projector.project(state, order=2)
    for term in expected["terms"]:
        f = memory.function(tuple(reversed(term["source"])), term["target"])
        assert memory.rate(term["source"], term["target"]) == pytest.approx(term["rate"], rel=1e-8)
        assert close(f(times), term["memory"])
        assert (f.amplitude, f.integral) == pytest.approx((term["memory"][0], term["integral"]), rel=1e-8)
        assert all(close(f.channels()[key](times), values) for key, values in term["by_entry_species"].items())
    for order in (1, 2):
        run = projector.project(state, order).simulate(times, expected["trajectory"]["initial"])
        assert all(close(run[key], values) for key, values in expected["trajectory"][f"order_{order}"].items())


@given(st.integers(0, 10**6), st.integers(2, 7), st.data())
def test_random_networks_match_the_literal_matrix(seed, size, data):
    net = random_network(size, seed, decades=3)
    subnetwork = data.draw(st.lists(st.sampled_from(net.species), min_size=1, max_size=size - 1, unique=True))
    memory = mn.Projector(net, subnetwork).project()
    expected = literal.Literal(memory.state, subnetwork, 2)
    assert expected.error(expected.ours(memory, LAGS), expected.memory(LAGS)) < 1e-10
    assert close([[memory.rate(s, t) for s in expected.sources] for t in subnetwork], expected.rates, 1e-14)
    f = data.draw(st.sampled_from(list(memory.functions.values())))
    for by in ("entry", "exit", "observable"):
        assert sum(part(LAGS) for part in f.channels(by).values()) == pytest.approx(f(LAGS), abs=1e-12)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("position", [0.2, 0.5, 0.7])
def test_the_error_falls_as_the_kick_to_the_order_plus_one(tube_memory, position, order):
    assert slope(tube_memory(position, order)) == pytest.approx(order + 1, abs=0.1)


def test_the_random_force_makes_a_displaced_bulk_right_to_first_order(tube_memory):
    assert slope(tube_memory(0.5, 1), ["Pax6", "Irx3"]) == pytest.approx(2, abs=0.1)


def test_closed_forms_for_a_chain_with_a_repeated_rate():
    net = odes({"x": "1 + b - 2 * x", "a": "3 * x - 3 * a", "b": "a - 3 * b"})
    f = mn.Projector(net, "x").project().function("x", "x")
    assert f(LAGS) == pytest.approx(3 * LAGS * np.exp(-3 * LAGS), rel=1e-12)
    assert (f.amplitude, f.integral, f.timescale) == pytest.approx((0, 1 / 3, 2 / 3), rel=1e-7)
    assert f.laplace(1 + 2j) == pytest.approx(3 / (4 + 2j) ** 2)
    assert (list(f.channels()), list(f.channels("exit"))) == (["a"], ["b"])


def test_a_slow_mode_keeps_its_digits_beside_a_very_fast_one():
    net = odes({"x": "1 + a - 2 * x", "a": "1e9 * (b - a)", "b": "0.01 * (x - b)"})
    assert mn.Projector(net, "x").project(order=1).function("x", "x")(300) == pytest.approx(0.01 * np.exp(-3), rel=1e-9)


def test_the_timescale_of_a_function_that_changes_sign(tube_memory):
    f = tube_memory(0.7).function(("Nkx2.2", "Nkx2.2"), "Olig2")
    moments = [quad(lambda t, n=n: t**n * abs(f(t)), 0, 30, limit=200)[0] for n in (0, 1)]
    assert f.timescale == pytest.approx(moments[1] / moments[0], rel=1e-3)


def test_a_total_inside_the_bulk_keeps_integrals_finite_and_channels_literal():
    net = antimony("-> x; 1 - x - x * on; off -> on; x * off - on; x = 0; off = 1; on = 0")
    memory = mn.Projector(net, ["x"]).project()
    x, expected = memory.state["x"], literal.Literal(memory.state, ["x"], 2)
    f = memory.function("x", "x")
    assert (f.integral, f.timescale) == pytest.approx((-x / (1 + x) ** 2, 1 / (1 + x)))
    assert expected.error(expected.ours(memory, LAGS), expected.memory(LAGS)) < 1e-12
    assert f.channels()["off"](LAGS) == pytest.approx(x**2 / (1 + x) ** 2 * (1 - np.exp(-(1 + x) * LAGS)))
    assert {key: part.integral for key, part in f.channels().items()} == {"off": np.inf, "on": -np.inf}
    assert slope(memory) == pytest.approx(3, abs=0.1)


def test_a_growing_memory_warns_and_has_no_integral():
    net = odes(
        {"x": "3 * (b - 1) - 2 * (x - 1)", "b": "(b - 1) - (x - 1)", "y": "c - 2 * y", "c": "y - c"}, {"x": 1, "b": 1}
    )
    with pytest.warns(mn.ModelWarning, match="grows"):
        memory = mn.Projector(net, ["x", "y"]).project()
    f = memory.function("x", "x")
    assert memory.state.stable
    assert (f(1), f.integral, f.timescale, f.laplace(2)) == pytest.approx((-3 * np.e, -np.inf, np.inf, -3))
    assert np.isnan(f.laplace(0.5))
    assert (memory.function("y", "y").integral, memory.function("y", "y")(2000)) == pytest.approx((1, 0))


def test_drift_is_the_short_time_rate_of_the_projected_equations(tube_memory):
    memory, start, time = tube_memory(0.5), {"Olig2": 0.7, "Nkx2_2": 0.01}, 1e-3
    for kind in ("none", "linear", "full"):
        run = memory.simulate([0, time - 1e-5, time, time + 1e-5], start, memory=kind)
        drift = memory.drift({key: run[key][2] for key in start}, time, memory=kind)
        assert drift["Olig2"] == pytest.approx((run["Olig2"][3] - run["Olig2"][1]) / 2e-5, abs=1e-6)
    assert memory.drift({"Olig2": np.zeros((3, 1)), "Nkx2.2": np.zeros(4)}, 0.8)["Olig2"].shape == (3, 4)


def test_printouts_and_tables(tube_memory):
    memory = pickle.loads(pickle.dumps(tube_memory(0.7)))
    assert "+ 163.8 δNkx2.2²" in memory.equations()
    assert r"\int_0^t M_{\text{Olig2}\to \text{Nkx2.2}}" in memory.equations("latex")
    assert "Nkx2.2² → Olig2" in repr(memory)
    assert (len(memory.to_dataframe()), len(memory.to_dataframe(channels=True))) == (10, 20)
    assert memory.rate_matrix[memory.sources.index(("Nkx2_2", "Nkx2_2")), 1] == pytest.approx(163.8, abs=0.05)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda net: mn.Projector(net, []), "empty"),
        (lambda net: mn.Projector(net, net.species), "every species"),
        (lambda net: mn.Projector(net, ["Olig"]), "Did you mean 'Olig2'"),
        (lambda net: mn.Projector(net, ["Nkx2.2", "Nkx2_2"]), "twice"),
        (lambda net: mn.Projector(net, ["Olig2"]).project(order=3), "1 or 2"),
        (lambda net: mn.Projector(net, ["Olig2"]).project(dict.fromkeys(net.species, 0.1)), "not steady"),
        (lambda net: mn.Projector(net, ["Olig2"]).project(mn.steady_state(mn.load("toggle"))), "another network"),
        (
            lambda net: mn.Projector(net, ["Olig2"]).project(mn.steady_state(net.with_parameters({"position": 1}))),
            "another value of position",
        ),
        (
            lambda net: mn.Projector(net, ["Olig2"]).project(mn.steady_state(net.without_link("Olig2", "Pax6"))),
            "another network",
        ),
        (lambda net: mn.Projector(net, ["Olig2"]).project(order=1).function(("Olig2", "Olig2"), "Olig2"), "order=2"),
        (lambda net: mn.Projector(net, ["Olig2"]).project().function("Pax6", "Olig2"), "in the bulk"),
        (lambda net: mn.Projector(net, ["Olig2"]).project().function("Olig2", "Olig2")(-1), "zero or more"),
    ],
)
def test_bad_input(tube, call, message):
    with pytest.raises(mn.ModelError, match=message):
        call(tube)


def test_an_unstable_state_gets_a_warning():
    net = mn.load("toggle")
    with pytest.warns(mn.ModelWarning, match="unstable"):
        mn.Projector(net, ["A"]).project(mn.steady_states(net)[1])


@pytest.mark.parametrize(
    ("number", "subnetwork"), [(203, ["OCT4", "NANOG"]), (507, ["species_1"]), (48, ["EGF", "R", "Ra", "R2", "RP"])]
)
def test_published_models_pass_the_kick_test_against_tellurium(biomodel, number, subnetwork):
    for order in (1, 2):
        memory = mn.Projector(biomodel(number), subnetwork).project(order=order)
        assert slope(memory, engine="tellurium") == pytest.approx(order + 1, abs=0.15)
        assert np.all(np.isfinite(memory.to_dataframe()["integral"]))


def test_the_timescale_of_a_function_that_rings():
    net = odes({"x": "0.001 * a - x", "a": "x - 0.01 * a - 2 * b", "b": "2 * a - 0.01 * b"})
    assert mn.Projector(net, ["x"]).project(order=1).function("x", "x").timescale == pytest.approx(100, rel=1e-3)


def test_a_direct_rate_is_not_shown_as_part_of_a_channel(tube_memory):
    rows = [line.split() for line in repr(tube_memory(0.5, order=1)).splitlines()]
    assert rows[-3][:4] == ["Olig2", "→", "Olig2", "-2"]
    assert rows[-2] == ["memory", "all", "via", "Irx3"]


def test_a_slow_channel_that_carries_the_integral_is_shown():
    fast = {f"f{i}": f"100 * (x - f{i})" for i in range(6)}
    net = odes({"x": f"({' + '.join(fast)}) / 1000 + slow / 2 - x", "slow": "(x - slow) / 1000"} | fast)
    rows = [line.split() for line in repr(mn.Projector(net, ["x"]).project(order=1)).splitlines()]
    assert rows[3] == ["via", "slow", "0.0005", "0.5", "1000"]
    assert rows[6] == ["4", "other", "channels", "together", "0.4", "0.004"]


def test_an_open_chain_is_not_blamed_for_an_unstable_state():
    net = mn.load("repressilator")
    with pytest.warns(mn.ModelWarning) as caught:
        mn.Projector(net, ["A"]).project(mn.steady_state(net, unstable=True))
    assert "products of deviations grow at this unstable state" in str(caught[1].message)
    assert "bulk" not in str(caught[1].message)


def test_a_degenerate_state_is_projected_with_a_warning():
    with pytest.warns(mn.ModelWarning, match="degenerate"):
        mn.Projector(odes({"x": "b - x", "b": "x - b - b^3"}), ["x"]).project(order=1)


def test_the_equations_are_written_out_term_by_term():
    net = odes({"x": "2 - x", "y": "b + x * x / 1e7 - 3 * y", "b": "x - 4 * b"})
    memory = mn.Projector(net, ["x", "y"]).project()
    assert memory.equations().splitlines()[:7] == [
        "d δx/dt =",
        "    - 1 δx",
        "d δy/dt =",
        "    4e-07 δx",
        "    - 3 δy",
        "    + 1e-07 δx²",
        "    + ∫ M[x → y](t - s) δx(s) ds",
    ]
    assert memory.equations("latex").splitlines()[2:7] == [
        r"\frac{\mathrm{d}\,\delta \text{y}}{\mathrm{d}t} &= 4\times 10^{-7}\,\delta \text{x} \\",
        r"  &\quad - 3\,\delta \text{y} \\",
        r"  &\quad + 1\times 10^{-7}\,\delta \text{x}^2 \\",
        r"  &\quad + \int_0^t M_{\text{x}\to \text{y}}(t-s)\,\delta \text{x}(s)\,\mathrm{d}s \\",
        r"\delta \text{x} &= \text{x} - 2 \\",
    ]


def test_a_scan_gives_no_finite_integral_to_the_one_channel_that_grows():
    net = odes({"x": "1 - 3 * x - 5 * a + b", "a": "x + a / 2", "b": "x - k * b"}, k=2)
    with pytest.warns(mn.ModelWarning, match="problems"):
        table = mn.scan(net, "k", [2], ["x"], order=1, all_states=False).to_dataframe()
    assert dict(zip(table.channel, table.integral, strict=True)) == pytest.approx(
        {"total": -np.inf, "a": -np.inf, "b": 0.5}
    )
