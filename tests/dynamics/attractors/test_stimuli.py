"""Steady states once inputs and events have ended."""

import math
import pickle

import numpy as np
import pytest
from support.networks import antimony

import morinet as mn

TOGGLE = "-> A; 10 / (1 + B)^2 - A; -> B; 10 / (1 + A)^2 - B + u; A = 2; B = 0; "
HIGH, LOW = 4 + math.sqrt(15), 4 - math.sqrt(15)
POOL = "A -> B; A; B -> A; B; A = 1; B = 0; "
SWITCH = "-> X; u * X^2 / (1 + X^2) - X; -> Y; X - Y; X = 2; Y = 0; dose = 3; "
STEPS = ["u := piecewise(dose, time > 1, 4)", "u = 4; at time > 1: u = dose", "u := dose + (4 - dose) * exp(-time)"]


@pytest.mark.parametrize(
    "stimulus",
    [
        "u := piecewise(3, time > 5, 0)",
        "u := piecewise(3, time > 1e6, 0)",
        "u := piecewise(3, time > 0, 0)",
        "u := piecewise(1 + sin(time), time < 30, 3)",
        "u := 3 * time / (1 + time)",
        "u := 3 / (1 + exp(1e4 - time))",
        "u := 3 + exp(-time) * cos(time)",
        "u = 0; at time > 0: u = 3",
        "u = 0; at time == 1e6: u = 3",
        "u = 1; at 1e6 after X > 0.4: u = 3",
        "u = 0; at time > 10 * u + 1 && u < 3: u = u + 1",
        "u = 1; at time * X > 1e5: u = 3",
    ],
)
def test_the_state_is_that_of_the_final_input(stimulus):
    state = mn.steady_state(antimony(f"-> X; u; X -> ; 2 * X; X = 0; {stimulus}"))
    assert state.to_dict() == pytest.approx({"X": 1.5}, rel=1e-12)
    assert (state["u"], state.stability) == (3, "stable")
    assert state.eigenvalues.tolist() == [-2]


@pytest.mark.parametrize(
    "shape",
    [
        "piecewise(1, time > late && time < late + 3, 0)",
        "exp(-(time - late)^2)",
        "1 / (1 + (time - late)^2)",
        "1 / (1 + exp(late - time)) / (1 + exp(time - late - 3))",
        "max(0, 2 - abs(time - late))",
    ],
)
@pytest.mark.parametrize(("height", "winner"), [(50, "B"), (0.1, "A")])
def test_a_short_pulse_long_after_rest_flips_a_switch_if_it_is_strong(shape, height, winner):
    state = mn.steady_state(antimony(f"{TOGGLE} late = 1e6; u := {height} * {shape}"))
    assert state[winner] == pytest.approx(HIGH, rel=1e-12)


@pytest.mark.parametrize(
    ("extra", "total"),
    [
        ("-> A; exp(-time)", 2),
        ("-> A; 1 / (1 + time)^2", 2),
        ("-> A; piecewise(0.5, time > 1e6 && time < 1e6 + 4, 0)", 3),
        ("at time > 1e6: A = A + 1", 2),
        ("at sin(time) > 0.5 && time < 60: A = A + 1", 11),
        ("peak = -100; -> A; exp(-(time - peak)^2) / sqrt(pi); at B > 0.4: peak = time + 1e5", 2),
        ("at time % 24 > 1 && time < 240: A = A + 1", 11),
        ("at B > 0.4999999: A = A + 1", 2),
        ("at B > 0.5000001: A = A + 1", 1),
        ("A -> B; A * exp(-time / 1e4)", 1),
    ],
)
def test_conserved_totals_hold_what_was_added(extra, total):
    assert mn.steady_state(antimony(POOL + extra)).values == pytest.approx([total / 2] * 2, rel=1e-7)


@pytest.mark.parametrize("engine", ["scipy", "tellurium"])
@pytest.mark.parametrize("seed", range(4))
def test_it_is_where_a_long_run_ends(seed, engine):
    start, height, threshold = np.random.default_rng(seed).uniform([1, 0, 1], [20, 20, 9])
    net = antimony(
        f"{TOGGLE} u := h * piecewise(exp({start} - time), time > {start}, 0) + extra; h = {height}; extra = 0;"
        f"at 2 after B > {threshold}: extra = B / 10"
    )
    run, state = mn.simulate(net, np.linspace(0, 300, 3001), engine=engine), mn.steady_state(net)
    assert [state[key] for key in net.species] == pytest.approx(run.values[-1], rel=1e-5)


@pytest.mark.parametrize(
    ("extra", "reason"),
    [
        ("-> A; 1 / (1 + time)", "time"),
        ("A -> B; A / ln(2 + time)", "time"),
        ("A -> B; A * piecewise(0, time < 1e6, 1 + sin(time))", "time"),
        ("at sin(time) > 0.5: A = 1, B = 0", "time"),
        ("next = 1; at time > next: A = 1, B = 0, next = next + 10", "time"),
        ("at B > 0.4: A = 1, B = 0", "oscillation"),
        ("v' = 1; v = 0; at v > 1000: v = 0, A = 1, B = 0", "oscillation"),
        ("v' = 1 + v^2; v = 0; at v > 30: v = 0", "oscillation"),
        ("h' = v; v' = -10; h = 1; v = 0; at h < 0: v = -v / 2", "oscillation"),
        ("-> A; A * piecewise(1, time > 5, 0)", "growth"),
    ],
)
def test_what_does_not_end_has_no_steady_state(extra, reason):
    with pytest.raises(mn.SteadyStateError) as caught:
        mn.steady_state(antimony(POOL + extra))
    assert caught.value.reason == reason


def test_an_input_can_start_or_stop_an_oscillation():
    ring = "-> A; u / (1 + C^4) - A; -> B; 5 / (1 + A^4) - B; -> C; 5 / (1 + B^4) - C; A = 1; B = 0; C = 0; u := "
    assert mn.steady_state(antimony(ring + "piecewise(5, time < 100, 0)"))["B"] == pytest.approx(5)
    started = antimony(ring + "piecewise(0, time < 100, 5)")
    with pytest.raises(mn.SteadyStateError, match="oscillates"):
        mn.steady_state(started)
    centre = mn.steady_state(started, unstable=True)["A"]
    assert centre * (1 + centre**4) == pytest.approx(5)


def test_values_that_were_defined_at_the_start_keep_them():
    net = antimony("-> X; u + at_first - X; X = 5; u := piecewise(1, time < 1, 7); at_first = u * X; shown := X * u")
    state = mn.steady_state(net)
    assert (state["X"], state["at_first"], state["shown"]) == (12, 5, 84)


def test_a_rule_that_nothing_reads_has_its_final_value_too():
    state = mn.steady_state(antimony("-> X; 2 - X; X = 0; shown := X * (1 - exp(-time)); hours := time / 60"))
    assert state["shown"] == 2
    assert math.isnan(state["hours"])


def test_the_final_network_keeps_promoters_and_inputs(tmp_path):
    builder = mn.NetworkBuilder()
    builder.input("R", "3 * (1 - exp(-time))")
    builder.gene("A", mn.Repressor("R", 1), rate=8, decay=1)
    net = builder.build()
    assert mn.steady_state(net.expand(100))["A"] == pytest.approx(2)
    final = pickle.loads(pickle.dumps(mn.steady_state(net))).network
    mn.save(final, tmp_path / "final.xml")
    for variant in (final, mn.load(tmp_path / "final.xml")):
        assert variant.genes["A"].regulators == ("R",)
        assert mn.steady_state(variant.holding({"R": 1}))["A"] == pytest.approx(4)


def test_all_states_are_found_after_a_stimulus_that_leaves_almost_nothing():
    states = mn.steady_states(antimony(f"{SWITCH} u := piecewise(0, time < 200, 2.5)"))
    assert [state["X"] for state in states] == pytest.approx([0, 0.5, 2])
    assert states.reached is states[0]


def test_events_that_can_still_fire_limit_what_is_said():
    net = antimony(f"{SWITCH} u = 2.5; alarm: at X > 5: X = 0")
    assert "could still trigger alarm" in str(mn.steady_state(net))
    with pytest.warns(mn.ModelWarning, match="whether alarm fires"):
        assert [state["X"] for state in mn.steady_states(net)] == pytest.approx([2])
    with pytest.raises(mn.ModelError, match=r"whether alarm fires.*all_states=False"):
        mn.bifurcations(net, "u", (1, 3))


@pytest.mark.parametrize("step", STEPS)
def test_branches_follow_the_parameter_that_sets_the_stimulus(step):
    diagram = mn.bifurcations(antimony(SWITCH + step), "dose", (0, 4))
    assert diagram.folds == pytest.approx([2])
    assert sorted(state["X"] for state in diagram.states_at(2.5).values()) == pytest.approx([0, 0.5, 2])


@pytest.mark.parametrize(
    "extra",
    ["-> A; p * exp(-time)", "A -> B; A * exp(-p * time)", "k = 0; A -> B; k * A; at time > 1 && p > 0.4: k = 1"],
)
def test_branches_are_refused_if_no_one_final_network_holds(extra):
    with pytest.raises(mn.ModelError, match="cannot be traced"):
        mn.bifurcations(antimony(f"{POOL} p = 1; {extra}"), "p", (0, 1))


def test_branches_keep_the_totals_that_an_event_leaves():
    diagram = mn.bifurcations(antimony(f"{POOL} A -> B; p * A; p = 1; at time > 1: A = A + 3"), "p", (0, 4))
    (state,) = diagram.states_at(2).values()
    assert state.values == pytest.approx([1, 3])


def test_a_level_that_the_solver_leaves_just_below_zero_triggers_nothing(biomodel):
    """One trigger holds a power of a species that fades to zero, and is undefined below that."""
    net = biomodel(659)
    assert mn.steady_state(net)["pRaf_cyto"] == pytest.approx(0, abs=1e-12)
