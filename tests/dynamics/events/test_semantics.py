"""What events do, against closed forms and against Tellurium."""

import math

import numpy as np
import pytest
from support.networks import antimony

import morinet as mn

TIMES = np.linspace(0, 10, 8)


def run(text, times=TIMES, **options):
    return mn.simulate(antimony(text), times, **options)


@pytest.mark.parametrize("engine", ["scipy", "tellurium"])
@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ("at 2 after x > 1: n = x", 1),
        ("at 2 after x > 1, fromTrigger = false: n = x", 3),
        ("at 2 after x > 1 && x < 2: n = 1", 1),
        ("at 2 after x > 1 && x < 2, persistent = false: n = 1", 0),
        ("at x >= 0: n = 1", 0),
        ("at x >= 0, t0 = false: n = 1", 1),
        ("at time >= 2, priority = 1: n = 1; at time >= 2, priority = 2: n = 2", 1),
        ("at 1 after time >= 1, priority = 1: n = 1; at time >= 2, priority = 2: n = 2", 1),
        ("at time > 1: n = 1; at n == 1: n = 5", 5),
        ("at 1 after time == 2.345, fromTrigger = false: n = time", 3.345),
        ("at 100 after x > 1: n = 100; at x > 1.001: n = x", 1.001),
        ("m = 7; at time > 1: n = m, m = n; at time > 2: n = n + m", 7),
    ],
)
def test_the_options_of_an_event(events, expected, engine):
    result = run(f"x' = 1; x = 0; n = 0; {events}", engine=engine)
    assert result["n"][-1] == pytest.approx(expected)
    assert result["x"] == pytest.approx(TIMES)


def test_a_row_at_the_time_of_a_firing_holds_the_state_after_it():
    result = run("a = 0; b = 0; first: at time >= 1: a = 1; second: at time > 1: b = 1", [0, 1, 2])
    assert (result["a"].tolist(), result["b"].tolist()) == ([0, 1, 1], [0, 0, 1])
    assert result.firings == [(1, "first"), (math.nextafter(1, 2), "second")]


@pytest.mark.parametrize("engine", ["scipy", "tellurium"])
def test_triggers_start_from_their_initial_values_at_the_first_time(engine):
    text = "x' = 1; x = 0; n = 0; at time > 5: n = n + 1; at time > 6, t0 = false: n = n + 10; at time > 8: n = n + 100"
    assert run(text, [7, 9], engine=engine)["n"].tolist() == [10, 110]


@pytest.mark.parametrize("engine", ["scipy", "tellurium"])
def test_an_event_fires_in_a_run_of_one_time(engine):
    assert run("x' = 1; x = 0; at time >= 0, t0 = false: x = 4", [0], engine=engine)["x"].tolist() == [4]


def test_a_compartment_that_changes_size_keeps_its_amounts():
    result = run(
        "compartment c = 1; species S in c = 2; substanceOnly species N in c = 3; S -> ; S * c; at time > 1: c = 4"
    )
    assert result["S"][-1] == pytest.approx(2 * np.exp(-10) / 4)
    assert result["N"][-1] == 3


def test_a_stoichiometry_can_be_set():
    assert run("J: n A -> B; 1; n = 1; A = 100; B = 0; at time > 5: n = 3")["A"][-1] == pytest.approx(80)


def test_a_brief_pulse_whose_time_an_event_sets_is_not_missed():
    text = "x' = piecewise(1, time > s && time < s + 1e-4, 0); x = 0; s = 100; y' = 1; y = 0; at y > 2: s = time + 1"
    assert run(text)["x"][-1] == pytest.approx(1e-4, rel=1e-6)


def test_ties_of_priority_are_drawn_fairly_and_alike_in_every_run():
    race = "at time >= due, priority = 1, persistent = false: due = due + 1"
    text = f"a = 0; b = 0; due = 1; {race}, a = a + 1; {race}, b = b + 1"
    first, second = run(text, [0, 200]), run(text, [0, 200])
    assert first.firings == second.firings
    assert first["a"][-1] + first["b"][-1] == 200
    assert 70 < first["a"][-1] < 130


def test_a_value_that_only_events_change_stays_exact_in_a_stiff_run():
    result = run(
        "x' = 1e7 * (k * y - x); y' = -y; x = 0; y = 1; k = 0.1; n = 0; at y < 0.5: k = 0.3; at k == 0.3: n = 1"
    )
    assert set(result["k"]) == {0.1, 0.3}
    assert result["n"][-1] == 1


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ("at -1 after x > 1: x = 0", "delay of event E is -1"),
        ("at x > 1: x = 1 / z", "event E makes x inf"),
        ("at x > 1: c = -1", "gives compartment c the size -1"),
    ],
)
def test_a_faulty_event_is_named(event, message):
    with pytest.raises(mn.ModelError, match=message):
        run(f"x' = 1; x = 0; z = 0; compartment c = 1; species S in c = 1; E: {event}")


def test_a_firing_that_tellurium_misses_gets_a_warning():
    with pytest.warns(mn.ModelWarning, match="Tellurium's run differs"):
        run("x' = y; y' = -x; x = 0; y = 1; n = 0; at x == 0.123: n = n + 1", engine="tellurium")
