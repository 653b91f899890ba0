"""What a network is found to do."""

import math

import numpy as np
import pytest
from support.clocks import divider, rotor
from support.networks import antimony, odes

import morinet as mn
from morinet.reporting.sentences import finding_sentence, skipped_sentence
from morinet.studies.explaining.behaviour import find_behaviour
from morinet.studies.explaining.behaviour_findings import what_it_does
from morinet.studies.explaining.schedule import Schedule

LOOP = "species A = 0, B = 0; -> A; u/(1 + B); A -> ; A; -> B; A; B -> ; B\n"
CASES = {
    "a loop with a constant input": (LOOP + "u = 1", "steady", None),
    "binding in equilibrium": ("A = 2; B = 1; C = 0; A + B -> C; A*B - C", "steady", None),
    "a step that stays on": (LOOP + "u := piecewise(1, time < 50, 5)", "steady", None),
    "decay to zero": ("A = 1; B = 0; A -> B; A; B -> ; 0.5*B", "transient", "stops"),
    "an epidemic": ("S = 99; I = 1; R = 0; S + I -> 2 I; 0.01*S*I; I -> R; 0.2*I", "transient", "stops"),
    "a late pulse": (LOOP + "u := piecewise(5, time > 50 && time < 52, 1)", "transient", "returns"),
    "a dose": (LOOP + "u = 1; at time > 50: A = A + 3", "transient", "returns"),
    "a pulse that throws a switch": (
        "A = 0.01; B = 0.01; s = 0; A' = s + 0.01 + 2*B^4/(1 + B^4) - A; B' = A - B\n"
        "at time > 5: s = 100; at time > 6: s = 0",
        "steady",
        None,
    ),
    "growth": ("A = 1; B = 1; -> A; B; -> B; A", "transient", "growth"),
    "a ramp": (LOOP + "u := 1 + time", "transient", "time"),
}


def behaviour_of(net, focus=()):
    return find_behaviour(net, Schedule(net), focus)


def sentence_on(net):
    return finding_sentence(net, what_it_does(behaviour_of(net)))


@pytest.mark.parametrize("name", CASES)
def test_kind_and_cause(name):
    text, kind, cause = CASES[name]
    found = behaviour_of(antimony(text))
    assert (found.kind, found.cause) == (kind, cause)


@pytest.mark.parametrize(
    ("make", "period", "is_driven"),
    [
        (lambda: rotor(speed=2), math.pi, False),
        (lambda: rotor(more="k = 0; z = 0; z' = k*sin(time) - z; at time > 1: k = 0"), math.pi, False),
        (lambda: antimony(LOOP + "T = 7; u := 1 + 0.5*sin(2*pi*time/T)"), 7, True),
        (lambda: antimony(LOOP + "u := piecewise(2, time - 24*floor(time/24) < 12, 1)"), 24, True),
        (lambda: antimony(LOOP + "u = 1; due = 5; at time >= due: A = A + 1, due = due + 5"), 5, True),
    ],
    ids=["free", "an input that is off", "sine", "light and dark", "repeated doses"],
)
def test_the_period_of_a_cycle_is_found_without_help(make, period, is_driven):
    found = behaviour_of(make())
    assert found.kind == "cycle"
    assert found.attractor.cycle.period == pytest.approx(period, rel=1e-6)
    assert found.attractor.cycle.driven == is_driven


def test_an_input_that_only_seems_periodic_gives_a_transient():
    net = antimony(LOOP + "u := 2 + sin(time) + time/10")
    schedule = Schedule(net)
    found = find_behaviour(net, schedule)
    assert found.kind == "transient"
    assert "no period was found" in skipped_sentence(net, schedule.skipped[0])


def test_events_that_follow_the_levels_make_a_free_cycle():
    found = behaviour_of(divider())
    assert not found.attractor.cycle.driven
    assert found.attractor.cycle.period == pytest.approx(mn.limit_cycle(divider()).period)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_a_transient_lasts_a_few_lifetimes_in_any_unit_of_time(unit):
    run = behaviour_of(odes({"A": "-k*A", "B": "k*(A - B)"}, {"A": 1}, k=1 / unit)).run
    assert 3 < run.times[-1] / unit < 10
    assert run["B"] == pytest.approx(run.times / unit * np.exp(-run.times / unit), abs=1e-6)


def test_a_fast_first_step_does_not_end_the_run_of_slow_growth():
    net = odes({"X": "1e9*(A - X)", "A": "0.1*B", "B": "0.1*X"}, {"A": 1, "B": 1})
    assert behaviour_of(net).run["A"][-1] > 2


def test_the_rest_before_a_stimulus_does_not_count():
    found = behaviour_of(antimony(LOOP + "u = 1; at time > 500: A = A + 3"))
    assert found.path.times[0] == pytest.approx(500)
    assert found.path["A"][0] == pytest.approx(3 + (5**0.5 - 1) / 2, rel=1e-5)
    assert 502 < found.path.times[-1] < 520


@pytest.mark.parametrize(("left", "kind"), [(0.05, "transient"), (0.2, "steady")])
def test_a_response_is_over_if_little_of_it_is_left(left, kind):
    """The input jumps from 1 to 2, and falls back but for a share."""
    text = f"species A = 1, B = 1; A' = u - A; B' = A - B; u := piecewise(1, time < 9, 2, time < 40, {1 + left})"
    assert behaviour_of(antimony(text)).kind == kind


@pytest.mark.parametrize(("dying", "kind"), [(1, "steady"), (3, "transient")])
def test_a_state_is_trivial_if_most_species_have_stopped(dying, kind):
    rates = {"A": "1 - A", "B": "A - B"} | {f"D{i}": f"-D{i}" for i in range(dying)}
    assert behaviour_of(odes(rates, {f"D{i}": 1 for i in range(dying)})).kind == kind


def test_a_subnetwork_that_dies_out_is_studied_on_its_way():
    net = odes({"A": "1 - A", "B": "A - B", "D": "-B*D"}, {"D": 1})
    assert behaviour_of(net, ["A"]).kind == "steady"
    assert behaviour_of(net, ["D"]).kind == "transient"


def test_an_unstable_state_and_a_state_of_rest_are_called_so():
    balanced = odes({"A": "10/(1 + B^2) - A", "B": "10/(1 + A^2) - B"})
    assert "an unstable steady state" in sentence_on(balanced)
    resting = odes({"A": "1 - A", "B": "A - B"}, {"A": 1, "B": 1})
    assert sentence_on(resting) == "The model starts in a stable steady state, and stays there."


def test_a_model_that_cannot_run_is_refused_with_the_cause():
    with pytest.raises(mn.ModelError, match="division by zero"):
        mn.explain(odes({"A": "1/B", "B": "A"}))
