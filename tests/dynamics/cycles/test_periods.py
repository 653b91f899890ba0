"""The period of an input is found, or taken as people round it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.clocks import ring
from support.networks import antimony

import morinet as mn

WAVE = "-> P; 1 + sin(time); P -> ; 0.5*P; P = 0"
DECAY = "D -> ; 0.1*D; D = 0; due = 0"
DOSES = f"{DECAY}; at time >= due, t0=false: D = D + 4, due = due + 12"


@pytest.mark.parametrize("period", [None, 6.28319, 6.283, 6.28, 6.31, 12.57])
def test_a_wave_has_its_closed_form_however_its_period_is_rounded(period):
    cycle = mn.limit_cycle(antimony(WAVE), period=period)
    assert cycle.period == pytest.approx(2 * np.pi, rel=1e-12)
    assert cycle["P"] == pytest.approx(2 + (0.5 * np.sin(cycle.times) - np.cos(cycle.times)) / 1.25, rel=1e-6)


@pytest.mark.parametrize("period", [None, 12.0005, 24])
def test_doses_have_their_closed_form(period):
    cycle = mn.limit_cycle(antimony(DOSES), period=period)
    assert (cycle.period, cycle.driven) == (12, True)
    assert cycle["D"][0] == pytest.approx(4 / (1 - np.exp(-1.2)), rel=1e-6)


@settings(max_examples=4)
@given(st.floats(-2, 2), st.booleans())
def test_three_digits_are_enough_in_any_unit_of_time(exponent, is_dosed):
    period = 1.2345678 * 10**exponent
    dose = "due = 0; at time >= due, t0=false: X = X + 1, due = due + T" if is_dosed else "-> X; sin(pi*time/T)^2"
    net = antimony(f"X -> ; X/T; X = 0; T = {period}; {dose}")
    assert mn.limit_cycle(net, period=float(f"{period:.3g}")).period == pytest.approx(period, rel=1e-10)


@pytest.mark.parametrize(
    ("model", "period"),
    [
        (f"{DECAY}; -> D; 2 + sin(2*pi*time/8) + cos(2*pi*time/12)", 24),
        (f"{DECAY}; -> D; 2 + sin(time)^2 + off*sin(time/77.7); off = 0", np.pi),
        (f"{DECAY}; t = 0; t' = 2; -> D; 1 + sin(t)", np.pi),
        (f"{DECAY}; gap = 10; at time >= due, t0=false: D = D + 4, due = due + gap, gap = 24.5 - gap", 24.5),
        (f"{DECAY}; at sin(time) > 0.5: D = D + 1", 2 * np.pi),
        (f"{DECAY}; at (time > due) && (D < 99), t0=false: D = D + 4, due = due + 7.3", 7.3),
        (DOSES.replace("0.1*D", "0.002*D"), 12),
    ],
)
def test_the_period_is_found(model, period):
    cycle = mn.limit_cycle(antimony(model))
    assert (cycle.period, cycle.driven) == (pytest.approx(period, rel=1e-10), True)


@pytest.mark.parametrize(
    "more",
    [
        "due = 1; at time > due: due = due + 1",
        "t = 0; t' = 1; -> A; piecewise(1 + sin(t), t < 30, 0)",
        "due = 1; at (time > due) && (due < 9): A = A + 1, due = due + 1",
    ],
)
def test_inputs_that_change_nothing_or_come_to_an_end_leave_the_cycle_free(more):
    cycle = mn.limit_cycle(ring(more=more))
    assert (cycle.period, cycle.driven) == (pytest.approx(4.958258, abs=1e-6), False)


@pytest.mark.parametrize(
    ("model", "period", "words"),
    [
        (WAVE, 6.32, "does not repeat with the period 6.32. Leave the period out, and its own, 6.28319,"),
        (WAVE, 3.14, "does not repeat with the period 3.14"),
        (f"{WAVE}; at P > 99: P = 0", 5, "does not repeat with the period 5"),
        (f"{DECAY}; t = 0; t' = 1; -> D; 1 + sin(t)", 5, "does not repeat with the period 5. Leave"),
        (DOSES, 11.9, "repeat every 12, and not with the period 11.9. Leave"),
        (f"{DECAY}; -> D; 2 + sin(time) + sin(sqrt(2)*time)", None, "no period was found"),
        (f"{DECAY}; -> D; floor(time)", None, "no period was found"),
    ],
)
def test_a_wrong_period_or_the_lack_of_one_is_said(model, period, words):
    with pytest.raises(mn.ModelError, match=words):
        mn.limit_cycle(antimony(model), period=period)
