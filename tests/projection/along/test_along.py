import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad, solve_ivp
from support.clocks import divider, ring, shuttle
from support.networks import antimony, binding_network, random_network

import morinet as mn

LAGS = np.array([0, 0.01, 0.3, 1, 2.5, 7])


def along(network, subnetwork, path, **options):
    return mn.Projector(network, subnetwork).project_along(path, **options)


def at_rest(network, until=60):
    return mn.simulate(network, [0, until], mn.steady_state(network))


@pytest.fixture(scope="module")
def clock():
    net = shuttle()
    return along(net, ["A", "C"], mn.limit_cycle(net))


# Against the steady projection, closed forms and the literal formula


def assert_equals_steady_memory(network, subnetwork, lags=LAGS):
    steady = mn.Projector(network, subnetwork).project(order=1)
    moving = along(network, subnetwork, at_rest(network))
    for (source, target), expected in steady.functions.items():
        f = moving.function(source, target)
        assert moving.rate(source, target) == pytest.approx(steady.rate(source, target), rel=1e-7, abs=1e-12)
        assert set(f.channels()) == set(expected.channels())
        pairs = [(f, expected), *((f.channels()[key], part) for key, part in expected.channels().items())]
        size = max(np.abs(part(lags)).max() for _, part in pairs)
        for found, part in pairs:
            assert found(lags, time=30.0) == pytest.approx(part(lags), abs=1e-7 * size + 1e-14)
            assert found(lags) == pytest.approx(part(lags), abs=1e-6 * size + 1e-14)
    return steady, moving


def test_on_a_constant_path_it_is_the_steady_memory(tube):
    steady, moving = assert_equals_steady_memory(tube, ["Nkx2.2", "Olig2"])
    f, expected = moving.function("Olig2", "Nkx2.2"), steady.function("Olig2", "Nkx2.2")
    assert (f.amplitude, f.integral, f.timescale) == pytest.approx(
        (expected.amplitude, expected.integral, expected.timescale), rel=1e-5
    )
    for key, part in expected.channels("exit").items():
        assert f.channels("exit")[key](LAGS) == pytest.approx(part(LAGS), abs=1e-8)
    assert moving.error < 1e-4


@settings(max_examples=4)
@given(st.integers(0, 1000), st.booleans())
def test_that_holds_for_random_genes_and_for_stiff_binding_with_totals(seed, binds):
    net = binding_network(seed) if binds else random_network(6, seed)
    assert_equals_steady_memory(net, net.species[:2])


@pytest.mark.parametrize("size", [240, 420])
def test_it_holds_on_both_sides_of_the_size_at_which_the_solver_changes(size):
    net = random_network(size, decades=4)
    expected = mn.Projector(net, ["g0"]).project(order=1).function("g0", "g0")
    f = along(net, ["g0"], at_rest(net, 20)).function("g0", "g0")
    assert f(LAGS, time=10) == pytest.approx(expected(LAGS), abs=1e-6 * np.abs(expected(LAGS)).max())


GATED = """species X = 1, Y = 1; -> X; 1 + {read}*Y - 3*X; -> Y; {send}*X - {decay}*Y"""


def test_a_driven_cycle_has_the_closed_form_at_each_time_and_in_the_mean():
    net = antimony(GATED.format(read="(1 + sin(time))/4", send="(2 + cos(time))", decay="(0.7 + 0.5*sin(time))"))
    memory = along(net, ["X"], mn.limit_cycle(net, period=2 * np.pi))
    f = memory.function("X", "X")

    def exact(t, lag):
        return (1 + np.sin(t)) / 4 * np.exp(-0.7 * lag + 0.5 * (np.cos(t) - np.cos(t - lag))) * (2 + np.cos(t - lag))

    lags = np.r_[LAGS, 30]  # the last lies beyond the table
    for time in (0, 1.3, -4, 100):
        assert f(lags, time=time) == pytest.approx(exact(time, lags), rel=1e-6, abs=1e-10)
    mean = [quad(exact, 0, 2 * np.pi, (lag,), epsabs=0)[0] / (2 * np.pi) for lag in lags]
    assert f(lags) == pytest.approx(mean, rel=1e-5, abs=1e-9)
    assert f(30.0) > 0
    assert [memory.rate("X", "X"), memory.rate("X", "X", time=2)] == pytest.approx([-3, -3])


@pytest.mark.parametrize(
    "pulse",
    ["piecewise(5, (time > 4) && (time < 4.05), 0)", "5*exp(-((time - 4)/0.03)^2)", "piecewise(5, time > 4, 0)"],
)
@pytest.mark.parametrize("side", ["read", "send"])
def test_the_reported_error_of_the_mean_covers_the_true_one_also_for_a_brief_pulse(pulse, side):
    net = antimony(GATED.format(**{"read": "0.1", "send": "0.1", side: f"(0.1 + {pulse})"}, decay="1"))
    with warnings.catch_warnings(action="ignore", category=mn.ModelWarning):
        memory = along(net, ["X"], mn.simulate(net, [0, 10]))
        lags = np.linspace(0, 9.5, 39)
        found, error = memory.function("X", "X")(lags), memory.error
    times = (np.arange(20_000) + 0.5) / 2000
    gate = mn.Trajectory(antimony(f"x = 0; x' = 0*x; gate := 0.1 + {pulse}"), [], times, np.zeros((len(times), 0)))[
        "gate"
    ]
    shares = [gate[times >= lag].mean() if side == "read" else gate[times <= 10 - lag].mean() for lag in lags]
    expected = 0.1 * np.exp(-lags) * shares
    assert np.abs(found - expected).max() < (error + 1e-6) * expected.max()
    assert error < 0.05


def test_a_free_cycle_agrees_with_the_literal_formula(clock):
    cycle, time = clock.path, 1.7

    def rates(t, z):
        a, b, c, k, kp, *y = z
        bulk = [[-1, 0, -20 * 64 * kp**3 / (1 + 16 * kp**4) ** 2], [0, -0.6 * a, 4], [0, 0.6 * a, -4]]
        on = 0.6 * a * k - 4 * kp
        return [20 / (1 + c**3) - a, 20 / (1 + 16 * kp**4) - b, 20 / (1 + b**3) - c, -on, on, *np.dot(bulk, y)]

    def literal(lag):
        options = {"rtol": 1e-11, "atol": 1e-13, "method": "DOP853"}
        x = solve_ivp(rates, [0, time - lag + 2 * cycle.period], [*cycle.values[0], 0, 0, 0], **options).y[:5, -1]
        end = solve_ivp(rates, [0, lag], [*x, 0, -0.6 * x[3], 0.6 * x[3]], **options).y[:, -1]
        return -60 * end[1] ** 2 / (1 + end[1] ** 3) ** 2 * end[5]

    expected = [literal(lag) for lag in LAGS[1:]]
    assert clock.function("A", "C")(LAGS[1:], time) == pytest.approx(expected, abs=1e-6 * np.abs(expected).max())


def test_the_mean_is_the_average_over_a_period_and_channels_add_up(clock):
    f = clock.function("A", "C")
    times = np.linspace(0, clock.path.period, 60, endpoint=False)
    average = np.mean([f(LAGS, time) for time in times], axis=0)
    assert f(LAGS) == pytest.approx(average, abs=clock.error * np.abs(average).max())
    assert list(f.channels()) == ["K", "Kp"]
    for by in ("entry", "exit"):
        for time in (None, 2.0):
            total = sum(part(LAGS, time) for part in f.channels(by).values())
            assert total == pytest.approx(f(LAGS, time), abs=1e-9)
    lags = np.r_[np.arange(0, 14, 0.005), np.linspace(14, 40, 261)]  # lags beyond the table are costly
    assert f.integral == pytest.approx(np.trapezoid(f(lags), lags), rel=1e-4)
    assert f.peak_lag == pytest.approx(lags[np.argmax(np.abs(f(lags)))], abs=5e-3)
    assert np.isnan(f.channels()["K"].integral)  # a total carries it for ever
    assert not clock.function("A", "A")(LAGS).any()


def test_fast_binding_leaves_the_slow_memory_of_the_promoters():
    net = mn.load("repressilator")
    plain = along(net, ["A"], mn.limit_cycle(net)).function("A", "A")
    expanded = net.expand(1e5)
    f = along(expanded, ["A"], mn.limit_cycle(expanded)).function("A", "A")
    assert f(LAGS[2:], time=1) == pytest.approx(plain(LAGS[2:], time=1), abs=2e-3)


# The projected equations


def slope(memory, start, kicked, times):
    errors = []
    for size in (0.004, 0.002):
        kick = {key: start[key] + size * share for key, share in kicked.items()}
        full, projected = mn.simulate(memory.network, times, start | kick, rtol=1e-12), memory.simulate(times, kick)
        errors.append(max(np.abs(full[key] - projected[key]).max() for key in memory.subnetwork))
    return np.log2(errors[0] / errors[1])


@pytest.mark.parametrize("kicked", [{"A": 1, "C": -0.5}, {"B": 1}])
def test_on_a_cycle_the_projected_equations_miss_by_the_square_of_the_kick(clock, kicked):
    cycle = clock.path
    start = dict(zip(cycle.species, cycle.values[123], strict=True))
    times = cycle.times[123] + np.linspace(0, 3 * cycle.period, 61)
    assert slope(clock, start, kicked, times) == pytest.approx(2, abs=0.05)


def test_on_a_transient_too_but_not_without_the_memory(tube):
    run = mn.simulate(tube, np.linspace(0, 8, 33))
    memory = along(tube, ["Nkx2.2", "Olig2"], run)
    start = dict(zip(run.species, run.values[2], strict=True))
    assert slope(memory, start, {"Olig2": 0.1}, run.times[2:]) == pytest.approx(2, abs=0.05)
    kick = {"Olig2": start["Olig2"] + 1e-3}
    full = mn.simulate(tube, run.times[2:], start | kick)["Olig2"]
    misses = [
        np.abs(memory.simulate(run.times[2:], kick, memory=kind)["Olig2"] - full).max() for kind in ("full", "none")
    ]
    assert misses[0] < 0.02 * misses[1]


def test_the_equations_are_the_rates_plus_the_integral_of_the_memory(clock):
    times = np.linspace(1, 3, 2001)
    on_path = clock.simulate(times)
    run = clock.simulate(times, {"A": on_path["A"][0] + 1})
    deviation = {key: run[key] - on_path[key] for key in clock.subnetwork}
    expected = sum(
        clock.rate(key, "C", 3) * deviation[key][-1]
        + np.trapezoid(clock.function(key, "C")(3 - times, 3) * deviation[key], times)
        for key in clock.subnetwork
    )
    assert np.gradient(deviation["C"], times, edge_order=2)[-1] == pytest.approx(expected, rel=1e-4)


# Jumps


def test_an_event_is_named_and_acts_on_the_memory_that_crosses_it():
    net = antimony(GATED.format(read="0.5", send="1", decay="1") + "; dilute: at time > 4: Y = Y/4")
    with pytest.warns(mn.ModelWarning, match=r"event \(dilute\) makes the state jump, at time 4\."):
        memory = along(net, ["X"], mn.simulate(net, [0, 10]))
    f = memory.function("X", "X")
    assert memory.jumps == [pytest.approx(4)]
    assert f([0.5, 2], time=5) == pytest.approx([0.5 * np.exp(-0.5), 0.125 * np.exp(-2)], rel=1e-5)
    assert f(1.0, time=4) == pytest.approx(0.125 * np.exp(-1), rel=1e-4)
    assert f(2.0) == pytest.approx(0.5 * np.exp(-2) * (6 + 2 / 4) / 8, abs=memory.error)
    assert "jump" in repr(memory)


def test_the_equations_hold_across_events_whose_times_a_kick_shifts():
    net = divider()
    run = mn.simulate(net, [0, 3])
    with pytest.warns(mn.ModelWarning, match="split"):
        memory = along(net, ["M"], run)
    between = np.r_[0, np.convolve([time for time, _ in run.firings], [0.5, 0.5], "valid")]
    assert len(between) > 2
    assert slope(memory, net.initial, {"M": 1}, between) == pytest.approx(2, abs=0.05)


def test_an_event_at_the_start_does_not_act_twice():
    net = antimony(GATED.format(read="0.5", send="X", decay="1") + "; at time >= 0, t0 = false: X = X + 1")
    f = along(net, ["X"], mn.simulate(net, [0, 5])).function("X", "X")
    assert f(0.0, time=0) == pytest.approx(0.5 * 2 * 2)


def test_a_delay_that_hides_the_timing_of_an_event_shows_in_the_error():
    net = antimony(GATED.format(read="0.5", send="1", decay="1") + "; at 1 after X < 0.6: Y = 3")
    with pytest.warns(mn.ModelWarning) as caught:
        along(net, ["X"], mn.simulate(net, [0, 5]))
    assert any("miss a real small kick" in str(warning.message) for warning in caught)


def test_a_bulk_that_oscillates_by_itself_has_a_memory_that_does_not_fade():
    net = ring(more="species R = 1; -> R; A - R; -> B; 0.01*R")
    with pytest.warns(mn.ModelWarning, match="does not fade"):
        memory = along(net, ["R"], mn.limit_cycle(net))
    assert np.isnan(memory.function("R", "R").integral)


@pytest.mark.parametrize("until", [20, 4000])
def test_an_unstable_bulk_along_a_run_is_warned_of_and_can_still_be_shown(until):
    net = antimony("species X = 1, Y = 1; -> X; 4 - 3*Y - 2*X; -> Y; 2*X + 0.5*Y - 1")
    with pytest.warns(mn.ModelWarning, match="grows with the lag"):
        memory = along(net, ["X"], mn.simulate(net, [0, until]))
    assert memory.function("X", "X")(2, time=9) == pytest.approx(-6 * np.e)
    assert "feed back on themselves" in repr(memory)


def test_the_mean_over_many_oscillations_is_that_of_the_cycle():
    net = ring()
    cycle = mn.limit_cycle(net)
    run = mn.simulate(net, [0, 12 * cycle.period + 2], dict(zip(cycle.species, cycle.values[0], strict=True)))
    expected = along(net, ["A"], cycle).function("A", "A")(2.0)
    assert along(net, ["A"], run).function("A", "A")(2.0) == pytest.approx(expected, rel=1e-4)


def test_a_steady_state_brings_along_what_its_events_have_set():
    net = antimony("species X = 0, Y = 0; u = 0; -> X; u/(1 + Y^2) - X; -> Y; X - 0.5*Y; at time > 5: u = 2")
    state = mn.steady_state(net)
    projector = mn.Projector(net, ["X"])
    f = projector.project_along(mn.simulate(net, [10, 40], state)).function("X", "X")
    assert projector.bulk == ["Y"]
    assert f(LAGS) == pytest.approx(projector.project(state, order=1).function("X", "X")(LAGS), rel=1e-5)


# Links


def test_on_a_single_loop_each_link_carries_the_whole_memory():
    net = ring()
    memory = along(net, ["A"], mn.limit_cycle(net))
    assert list(memory.influence().values()) == pytest.approx([-memory.function("A", "A").integral] * 3, rel=1e-4)


def test_on_a_long_constant_path_a_link_carries_what_the_steady_memory_loses_without_it(tube):
    subnetwork = ["Nkx2.2", "Olig2"]
    expected = mn.Projector(tube, subnetwork).project(order=1).links(relative=True)
    assert dict(along(tube, subnetwork, at_rest(tube, 2000)).influence()) == pytest.approx(expected, rel=2e-3)


def test_influence_ignores_units_and_is_zero_for_a_dead_end():
    text = """species A = 1, B = {u}, C = 3, R = 0; -> A; 10/(1 + C^3); -> B; {u}*10/(1 + A^3); -> R; B - R
        -> C; 10/(1 + (B/{u})^3) + 0.1*A; A -> ; A; B -> ; B; C -> ; C"""
    one, other = (
        along(net, ["A"], mn.limit_cycle(net)).influence() for net in (antimony(text.format(u=u)) for u in (1, 1e-7))
    )
    assert dict(other) == pytest.approx(dict(one), rel=1e-5)
    assert list(one.items())[-1] == (("B", "R"), 0)
    assert "per unit of time" in repr(one)


# As a result, and with bad input


def test_it_pickles_and_makes_tables(clock):
    again = pickle.loads(pickle.dumps(clock))
    assert again.function("A", "C")(LAGS, 1).tolist() == clock.function("A", "C")(LAGS, 1).tolist()
    assert repr(again) == repr(clock)
    row = clock.to_dataframe().set_index(["source", "target"]).loc["A", "C"]
    assert (row.peak_lag, row.integral) == (clock.function("A", "C").peak_lag, clock.function("A", "C").integral)
    table = clock.function("A", "C").to_dataframe()
    assert table.total.to_numpy() == pytest.approx(table.K + table.Kp)
    assert clock.to_dataframe(channels=True).channel.tolist() == ["K", "Kp"] * 2


def test_bad_input_is_named(tube, clock):
    run = mn.simulate(tube, [2, 6])
    projector = mn.Projector(tube, ["Olig2"])
    memory = projector.project_along(run)
    f = memory.function("Olig2", "Olig2")
    edited = mn.Trajectory(tube, tube.species, run.times, run.values + [[0], [0.1]])
    for call, words in [
        (lambda: f(1.5, time=3), "past the start of the run at time 2"),
        (lambda: f(4.5), "Keep the lags up to 4"),
        (lambda: f(0.5, time=7), "time 7 lies outside the run"),
        (lambda: f(-1), "zero or more"),
        (lambda: clock.function("A", "C")(1e9, time=0), "over 200 periods"),
        (lambda: memory.simulate([0, 3]), "time 0 lies outside"),
        (lambda: memory.function("Pax6", "Olig2"), "in the bulk"),
        (lambda: memory.function(("Olig2", "Olig2"), "Olig2"), "linear"),
        (lambda: projector.project_along(mn.steady_state(tube)), "For a steady state, use project"),
        (lambda: projector.project_along(mn.simulate(tube, [0])), "only one time"),
        (lambda: projector.project_along(memory.simulate([2, 3])), "lacks Pax6"),
        (lambda: projector.project_along(mn.simulate(tube.without_link("Olig2", "Pax6"), [0, 1])), "another network"),
        (lambda: projector.project_along(edited), "differs at time 6"),
    ]:
        with pytest.raises(mn.ModelError, match=words):
            call()
    assert projector.project_along(mn.simulate(mn.load("neural_tube"), [2, 6])).function("Olig2", "Olig2")(1, 4) == f(
        1, 4
    )


@pytest.mark.filterwarnings("ignore:.*makes the state jump")
@pytest.mark.parametrize(
    ("number", "species", "path"),
    [
        (140, "NFkB_nuc", lambda net: mn.simulate(net, [0, 2360])),
        (73, "species_7", mn.limit_cycle),
        (55, "cTm", lambda net: mn.limit_cycle(net, period=24)),
    ],
)
def test_published_clocks_and_pathways_have_a_memory_that_predicts_a_kick(biomodel, number, species, path):
    net = biomodel(number)
    memory = along(net, [species], run := path(net))
    assert memory.error < 1e-3
    assert abs(memory.function(species, species).integral) > 0.1
    times = np.linspace(0, run.times[-1], 60)
    kick = {species: 1.001 * run[species][0]}
    start = dict(zip(run.species, run.values[0], strict=True))
    plain, full = (mn.simulate(net, times, start | change, rtol=1e-11)[species] for change in ({}, kick))
    assert np.abs(memory.simulate(times, kick)[species] - full).max() < 0.01 * np.abs(full - plain).max()
