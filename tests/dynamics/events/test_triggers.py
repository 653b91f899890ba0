"""When triggers turn true: also briefly, or at one instant, and never by the solver's error alone."""

import numpy as np
import pytest
from support.networks import antimony

import morinet as mn

CIRCLE = "x' = y; y' = -x; x = 0; y = 1"
RAMP = "x' = 1; x = 0"
PEAKS = np.arcsin(0.9999) + np.array([0, 2 * np.pi])


def firing_times(dynamics, trigger, end=10.0):
    net = antimony(f"{dynamics}; n = 0; at {trigger}: n = n + 1")
    return [time for time, _ in mn.simulate(net, np.linspace(0, end, 11)).firings]


@pytest.mark.parametrize(
    ("dynamics", "trigger", "expected"),
    [
        (CIRCLE, "x > 0.9999", PEAKS),
        (CIRCLE, "x > 1.0001", []),
        (RAMP, "sin(time) > 0.9999", PEAKS),
        (RAMP, "x > 1 && x < 1.0000001", [1]),
        (RAMP, "abs(x - 3) < 1e-5", [3 - 1e-5]),
        (RAMP, "x == 1.5", [1.5]),
        (RAMP, "floor(x) == 4", [4]),
        (RAMP, "sqrt(x - 1) > 1", [2]),
        (RAMP, "x < 0", []),
        (RAMP, "3 * time == 1", [1 / 3]),
        (RAMP, "time == 5 && time > 5", []),
        (RAMP, "piecewise(1, time == 3.3, 0) > 0", [3.3]),
        (RAMP, "rem(time, 0.7) == 0", 0.7 * np.arange(1, 15)),
        (RAMP, "rem(time, 0.7) == 0.3", 0.3 + 0.7 * np.arange(14)),
        (RAMP, "rem(x, 0.7) == 0", 0.7 * np.arange(1, 15)),
        ("x' = piecewise(1, x < 1, 0); x = 0", "x >= 1", [1]),
        ("x' = 1e9 * (sin(time) - x); x = 0", "x > 0.99999", np.arcsin(0.99999) + np.array([0, 2 * np.pi])),
    ],
)
def test_firing_times(dynamics, trigger, expected):
    assert firing_times(dynamics, trigger) == pytest.approx(expected, rel=1e-6)


def test_a_peak_is_found_that_lasts_far_less_than_a_step():
    assert len(firing_times(CIRCLE, "x > 0.999995", end=20 * np.pi)) == 10


@pytest.mark.parametrize(("rate", "trigger"), [("2 - x", "x > 2"), ("2 - x", "x == 2"), ("-x", "x < 0")])
def test_a_threshold_that_is_only_approached_is_not_crossed(rate, trigger):
    assert firing_times(f"x' = {rate}; x = 1", trigger, end=1000) == []


def test_a_tiny_threshold_is_crossed():
    assert firing_times("x' = -x; x = 1", "x < 1e-12", end=100) == pytest.approx([np.log(1e12)], rel=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        "a = 0; at time > 1: a = 1; at a == 1: a = 2; at a == 2: a = 1",
        "x' = k; k = 1; x = 0; at x > 1: k = -1; at x < 1: k = 1",
        "x' = 1; x = 0; d = 1; at d after x > 0: x = 0, d = d / 2",
        *(
            f"x' = v; v' = -10; x = {floor + 1}; v = 0; at x < {floor}: v = -{kept} * v"
            for floor, kept in [(0, 0.5), (1, 0.02), (1000, 0.5)]
        ),
    ],
)
def test_events_that_fire_without_end_are_refused(text):
    with pytest.raises(mn.ModelError, match="without end"):
        mn.simulate(antimony(text), [0, 10])


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("a = 0; at time > 1: a = 1; at a == 1 && n < 600: a = 2, n = n + 1; at a == 2: a = 1; n = 0", 1201),
        ("due = 0.01; at time >= due: due = due + 1 / 64", 640),
        ("x' = v; v' = -g; g = 10; x = 1; v = 0; n = 0; at x < 0: v = -v / 2, n = n + 1; at n > 8: g = 0", 10),
    ],
)
def test_a_long_series_that_ends_is_not_refused(text, count):
    assert len(mn.simulate(antimony(text), [0, 10]).firings) == count


def test_an_overshoot_below_zero_does_not_make_a_trigger_with_a_root_fire_again():
    net = antimony("species Y = 1; Y -> ; 5*Y; Z = 1; at Y^1.5 < 0.01: Z = Z + 1")
    run = mn.simulate(net, np.linspace(0, 1000, 11))
    assert run.firings == [(pytest.approx(np.log(100) / 7.5), run.firings[0][1])]
    assert run["Z"][-1] == 2
