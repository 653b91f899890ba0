import pickle

import numpy as np
import pytest
from support.networks import antimony

import morinet as mn
from morinet.dynamics.course import Course
from morinet.dynamics.system import System
from morinet.model.network import definition_of

DIVIDING = "x' = k; x = 0; k = 1; n = 0; split: at x > 1: x = 0; count: at 0.25 after x > 0.5: n = n + 1"
TIMES = np.linspace(0.03, 4.03, 41)


def start(text, time=0.0):
    system = System(antimony(text))
    return Course(system, system.start(), time, 1e-10, 1e-13)


@pytest.mark.parametrize("text", [DIVIDING, "x' = piecewise(1, time > 2, 0) - x; x = 1"])
def test_a_run_in_pieces_equals_one_run(text):
    course = start(text)
    pieces = np.vstack([course.advance(times) for times in np.array_split(TIMES, 15)])
    assert pieces == pytest.approx(start(text).advance(TIMES), abs=1e-8)
    assert course.time == TIMES[-1]
    assert course.state.tolist() == pieces[-1].tolist()


def test_firings_hold_the_states_around_them():
    course = start(DIVIDING)
    x = course.system.states.index("x")
    course.advance([1.6])
    count, split = course.firings
    assert [count.event, split.event] == ["count", "split"]
    assert [count.time, split.time, split.before[x], split.after[x]] == pytest.approx([0.75, 1, 1, 0])
    [waiting] = course.pending
    assert (waiting.event, waiting.time) == ("count", pytest.approx(1.75))


def test_a_fork_keeps_what_is_pending_and_leaves_the_original_alone():
    course = start(DIVIDING)
    course.advance([0.6])
    fork = course.copy(course.state + 0.3 * ~course.system.is_discrete)
    fork.advance([0.9])
    assert [(firing.event, round(firing.time, 8)) for firing in fork.firings] == [("split", 0.7), ("count", 0.75)]
    assert (course.time, course.firings, len(course.pending)) == (0.6, [], 1)
    course.advance([0.9])
    assert [firing.event for firing in course.firings] == ["count"]


def test_what_only_events_change_is_a_discrete_state():
    net = antimony(DIVIDING)
    assert dict(zip(net.species, System(net).is_discrete, strict=True)) == {"x": False, "n": True}
    counted_from_ten = pickle.loads(pickle.dumps(net.with_parameters({"n": 10})))
    assert mn.simulate(counted_from_ten, [0, 2.1])["n"].tolist() == [10, 12]
    plain = mn.Network(definition_of(counted_from_ten).without_events())
    assert (plain.species, plain.parameters["n"], dict(plain.events)) == (["x"], 10, {})


@pytest.mark.parametrize(
    ("is_on", "total"),
    [
        ("time > 7.3 && time < 7.30001", 1e-5),
        ("rem(time, 24) < 1e-3", 5e-3),
        ("abs(time - 50) < 0.1", 0.2),
        ("(time - 50) * (time - 51) < 0", 1),
        ("cos(2 * pi * time / 50) < 0", 50),
    ],
)
def test_pulses_in_a_law_are_found_whether_or_not_they_are_linear_in_time(is_on, total):
    [[found]] = start(f"x' = piecewise(1, {is_on}, 0); x = 0").advance([100])
    assert found == pytest.approx(total, rel=1e-5)
