import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.clocks import divider, ring, rotor, shuttle, with_reporters
from support.networks import antimony

import morinet as mn


def start_of(cycle, index=0):
    return dict(zip(cycle.species, cycle.values[index], strict=True))


def assert_closes(cycle, engine="tellurium", share=1e-6):
    run = mn.simulate(cycle.network, cycle.times, start_of(cycle), engine, rtol=1e-11)
    assert np.abs(run.values - cycle.values).max() < share * np.ptp(cycle.values, axis=0).max()


def test_the_repressilator_has_the_published_period_and_closes_in_tellurium():
    cycle = mn.limit_cycle(mn.load("repressilator"))
    assert cycle.period == pytest.approx(4.958258, abs=1e-6)
    assert (cycle.times[0], cycle.times[-1]) == (0, cycle.period)
    assert (cycle.stable, cycle.driven, cycle.accumulating) == (True, False, [])
    assert cycle["A"][0] == pytest.approx(cycle["A"].max(), rel=1e-12)
    assert cycle.error < 1e-7
    assert_closes(cycle)
    # Liouville: the product of the multipliers is exp(∫ trace J), and each of three proteins decays at the rate 1.
    assert np.prod(cycle.multipliers).real == pytest.approx(np.exp(-3 * cycle.period), rel=1e-4)


def test_the_period_of_goldbeters_clock(biomodel):
    assert mn.limit_cycle(biomodel(16)).period == pytest.approx(23.66278, abs=1e-5)


@given(st.floats(-2.5, 1), st.floats(-2, 3), st.sampled_from([-0.5, 0, 0.3]))
def test_a_rotor_has_its_closed_form_in_any_unit_of_time(log_attraction, log_speed, shear):
    speed = 10**log_speed
    growth = speed * 10**log_attraction
    cycle = mn.limit_cycle(rotor(growth, speed, shear * growth))
    assert cycle.period == pytest.approx(2 * np.pi / speed, rel=1e-7)
    assert cycle["x"] == pytest.approx(np.cos(speed * cycle.times), abs=1e-6)
    assert cycle.multipliers == pytest.approx([1, np.exp(-2 * growth * cycle.period)], abs=1e-6)


def test_the_cycle_does_not_depend_on_the_start_and_pickles():
    one, other = mn.limit_cycle(ring()), mn.limit_cycle(ring(), {"A": 40, "B": 0})
    assert other.values == pytest.approx(one.values, rel=1e-5)
    one.links()
    again = pickle.loads(pickle.dumps(one))
    assert again.links() == one.links()
    assert repr(again) == repr(one)
    assert list(one.to_dataframe()) == ["time", "A", "B", "C"]


@pytest.mark.parametrize(("radius", "reached"), [(0.3, 1), (1.95, 1), (2.05, 3), (5, 3)])
def test_of_two_cycles_it_is_the_one_that_is_reached(radius, reached):
    net = antimony(
        f"x = {radius}; y = 0; r := sqrt(x^2 + y^2); s := -0.004*(r - 1)*(r - 2)*(r - 3); x' = s*x - y; y' = s*y + x"
    )
    assert mn.limit_cycle(net)["x"].max() == pytest.approx(reached, rel=1e-6)


def roessler(c):
    return antimony(f"x = 1; y = 1; z = 0.1; x' = -y - z; y' = x + 0.2*y; z' = 0.2 + z*(x - {c})")


@pytest.mark.parametrize(("c", "peaks"), [(2.5, 1), (2.82, 1), (2.85, 2), (3.5, 2), (4.0, 4)])
def test_the_period_is_the_least_on_both_sides_of_a_doubling(c, peaks):
    cycle = mn.limit_cycle(roessler(c))
    y = cycle["y"][:-1]
    assert np.count_nonzero((y > np.roll(y, 1)) & (y > np.roll(y, -1))) == peaks
    assert cycle.stable
    assert_closes(cycle, share=1e-5)


def test_a_relaxation_oscillator_has_its_asymptotic_period():
    mu = 1000
    cycle = mn.limit_cycle(antimony(f"x = 2; y = 0; x' = {mu}*(x - x^3/3 - y); y' = x/{mu}"))
    # Dorodnitsyn's series for van der Pol's equation.
    expected = (3 - 2 * np.log(2)) * mu + 7.01432 * mu ** (-1 / 3) - (2 / 3 * np.log(mu) + 1.3232) / mu
    assert cycle.period == pytest.approx(expected, rel=1e-6)
    assert np.abs(cycle.multipliers) == pytest.approx([1, 0], abs=1e-5)


def test_fast_binding_and_its_totals_leave_the_cycle_of_the_promoters():
    net = mn.load("repressilator")
    plain, expanded = mn.limit_cycle(net), mn.limit_cycle(net.expand(1e6))
    assert expanded.period == pytest.approx(plain.period, rel=1e-4)
    assert len(expanded.multipliers) == len(expanded.species) - 3
    assert expanded.multipliers[:2] == pytest.approx(plain.multipliers[:2], abs=1e-4)


def test_a_total_keeps_its_initial_value():
    cycle = mn.limit_cycle(shuttle(), {"K": 4})
    assert cycle["K"] + cycle["Kp"] == pytest.approx(5, rel=1e-8)
    assert cycle.stable
    assert len(cycle.multipliers) == 4
    assert_closes(cycle)


def test_waste_accumulates_and_a_dying_species_does_not_hold_the_cycle_up():
    cycle = mn.limit_cycle(ring(more="species W = 2, D = 1; -> W; A; D -> ; 0.01*D"))
    assert cycle.accumulating == ["W"]
    assert cycle.period == pytest.approx(mn.limit_cycle(ring()).period, rel=1e-8)
    assert cycle["W"][[0, -1]] == pytest.approx([2, 2 + np.trapezoid(cycle["A"], cycle.times)], rel=1e-6)
    assert cycle["D"].max() < 1e-7
    assert "Accumulating: W" in repr(cycle)


@pytest.mark.parametrize("count", [35, 36])  # on both sides of the size from which steps are sparse
def test_reporters_add_their_own_decay_to_the_multipliers_and_change_nothing_else(count):
    plain = mn.limit_cycle(ring())
    cycle = mn.limit_cycle(with_reporters(count, more="species Q = 0; -> Q; R0 - 0.1 * Q"))
    decays = np.r_[0.1, 0.2 + 5 * np.arange(count) / count]
    expected = np.sort(np.r_[np.abs(plain.multipliers), np.exp(-decays * plain.period)])[::-1]
    assert np.abs(cycle.multipliers) == pytest.approx(expected, abs=1e-7)
    assert cycle.phase_response("A") == pytest.approx(plain.phase_response("A"), abs=1e-5)
    assert_closes(cycle, "scipy")


def test_reporters_keep_their_multipliers_across_an_event_that_dilutes_one():
    reporters = "; ".join(f"species R{i} = 1; -> R{i}; M - {1 + i / 10} * R{i}" for i in range(40))
    cycle = mn.limit_cycle(antimony(f"species M = 1.2; -> M; 3 - M; at M > 2: M = M/2, R0 = R0/3; {reporters}"))
    expected = np.r_[1, 0.5 / 3, 0.5 ** (1 + np.arange(1, 40) / 10)]  # the period is ln 2
    assert np.abs(cycle.multipliers) == pytest.approx(np.sort(expected)[::-1], abs=1e-4)


def test_a_late_step_or_event_is_over_before_the_cycle_begins():
    expected = mn.limit_cycle(ring(20)).period
    assert mn.limit_cycle(ring(more="at time > 500: a = 20")).period == pytest.approx(expected, rel=1e-7)
    stepped = ring(more="-> A; u/(1 + C^3); -> B; u/(1 + A^3); -> C; u/(1 + B^3); u := piecewise(10, time > 500, 0)")
    cycle = mn.limit_cycle(stepped)
    assert cycle.period == pytest.approx(expected, rel=1e-7)
    assert set(cycle["u"]) == {10}


def test_an_event_can_switch_a_periodic_input_off():
    net = ring(more="-> A; light*(1 + sin(time)); light = 1; at time > 100: light = 0")
    assert mn.limit_cycle(net).period == pytest.approx(4.958258)
    with pytest.raises(mn.ModelError, match="inputs that come to an end"):
        mn.limit_cycle(net, period=2 * np.pi)


def test_a_clock_that_the_rates_read_keeps_its_time_and_a_switch_ahead_is_warned_of():
    text = "T = 0; T' = 1; -> A; piecewise(0, T > {}, 3)"
    assert_closes(mn.limit_cycle(ring(more=text.format(2))))
    with pytest.warns(mn.ModelWarning, match="may come to an end, since the model reads T"):
        mn.limit_cycle(ring(more=text.format("1e5") + "*0.01"))


def test_an_event_that_the_levels_trigger_makes_a_cycle():
    cycle = mn.limit_cycle(antimony("species M = 1.2; -> M; 3 - M; halve: at M > 2: M = M/2"))
    assert cycle.period == pytest.approx(np.log(2), rel=1e-8)
    assert cycle.firings == [(pytest.approx(cycle.period / 2), "halve")]
    assert cycle.multipliers == pytest.approx([1], abs=1e-4)
    assert mn.limit_cycle(divider()).error < 1e-6


def test_time_zero_is_where_no_delayed_event_is_on_its_way():
    net = antimony("species M = 1; -> M; 3 - M; at 0.6 after M > 1.6: M = M - 1")
    with pytest.warns(mn.ModelWarning, match="multipliers of this cycle may be wrong"):
        cycle = mn.limit_cycle(net)
    assert mn.simulate(net, [0, cycle.period], start_of(cycle))["M"][-1] == pytest.approx(cycle["M"][0], rel=1e-6)


def test_a_law_that_jumps_at_a_threshold_has_the_period_of_the_closed_form():
    net = antimony(
        """species A = 0.2, B = 0.9, C = 0.4; A -> ; A; B -> ; B; C -> ; C
        -> A; piecewise(1, C < 0.5, 0); -> B; piecewise(1, A < 0.5, 0); -> C; piecewise(1, B < 0.5, 0)"""
    )
    cycle = mn.limit_cycle(net)
    assert cycle.period == pytest.approx(6 * np.log((1 + np.sqrt(5)) / 2), rel=1e-7)  # Glass and Pasternack (1978)
    assert cycle.multipliers[0] == pytest.approx(1, abs=1e-3)
    assert cycle.stable


# Periodic inputs


def test_a_driven_decay_has_its_closed_form():
    net = antimony("species X = 0; -> X; 1 + sin(2*pi*time/24); X -> ; 0.05*X")
    cycle = mn.limit_cycle(net, period=24)
    w = 2 * np.pi / 24
    expected = 20 + (0.05 * np.sin(w * cycle.times) - w * np.cos(w * cycle.times)) / (0.05**2 + w**2)
    assert (cycle.period, cycle.driven, cycle.stable) == (24, True, True)
    assert cycle["X"] == pytest.approx(expected, rel=1e-7)
    assert cycle.multipliers == pytest.approx([np.exp(-0.05 * 24)], rel=1e-7)
    assert mn.limit_cycle(net, period=72).period == 24
    with pytest.raises(mn.ModelError, match="input sets the period"):
        cycle.phase_response("X")


LIGHTS = {
    "law": "L := piecewise(1, time - 24*floor(time/24) < 8, 0)",
    "events": "L = 1; day = 24; at time > day - 16: L = 0; at time >= day: L = 1, day = day + 24",
    "clock": "t = 0; t' = 1; L := piecewise(1, t - 24*floor(t/24) < 8, 0)",
}


@pytest.mark.parametrize("period", [24, 24.02, None])
@pytest.mark.parametrize("light", LIGHTS)
def test_light_and_dark_give_one_cycle_however_they_are_written(light, period):
    net = antimony(f"species X = 0; -> X; L; X -> ; 0.1*X; {LIGHTS[light]}")
    cycle = mn.limit_cycle(net, period=period)
    assert (cycle.period, cycle.driven) == (24, True)
    dusk = 10 * (1 - np.exp(-0.8)) / (1 - np.exp(-2.4))
    assert cycle["X"][0] == pytest.approx(dusk * np.exp(-1.6), rel=1e-6)
    assert cycle.multipliers == pytest.approx([np.exp(-2.4)], rel=1e-4)


def test_doses_that_a_counter_will_end_get_a_warning():
    net = antimony("species X = 0; X -> ; X; n = 0; at (time > n + 0.5) && (n < 300): X = X + 1, n = n + 1")
    with pytest.warns(mn.ModelWarning, match="may come to an end, since the model reads n"):
        cycle = mn.limit_cycle(net, period=1)
    assert cycle["X"][0] == pytest.approx(np.exp(-0.5) / (1 - np.exp(-1)))


def test_a_clock_can_lock_to_every_second_period_of_its_input():
    net = antimony("x = 1; y = 0; x' = y; y' = -x*(1 + 0.4*cos(2*time)) + 0.1*(1 - x^2)*y")
    cycle = mn.limit_cycle(net, period=np.pi)
    assert cycle.period == pytest.approx(2 * np.pi)
    assert_closes(cycle)


def test_lockes_clock_in_light_and_dark(biomodel):
    cycle = mn.limit_cycle(biomodel(55), period=24)
    assert cycle.stable
    assert_closes(cycle, share=1e-4)


# No cycle


@pytest.mark.parametrize(
    ("network", "period", "words"),
    [
        (lambda: ring(3), None, "are damped"),
        (lambda: antimony("x = 1; y = 0; x' = -0.0005*x - y; y' = x - 0.0005*y"), None, "are damped"),
        (lambda: mn.load("toggle"), None, "settles without oscillating"),
        (lambda: ring(start=(1, 1, 1)), None, "exactly symmetric"),
        (lambda: roessler(5.7), None, "seems to be chaotic"),
        (
            lambda: rotor(more="u = 1; v = 0; u' = u*(1 - u^2 - v^2) - pi*v; v' = v*(1 - u^2 - v^2) + pi*u"),
            None,
            "quasi",
        ),
        (lambda: ring(more="-> A; 0.05*(1 + sin(time))"), 2 * np.pi, "quasi-periodic.*input"),
        (lambda: antimony("species X = 1; -> X; X"), None, "grows or drifts"),
        (lambda: antimony("species X = 1; -> X; 1"), None, "no species that is both"),
        (lambda: antimony("x = 1; x' = x^2"), None, "cannot be followed"),
        (lambda: antimony("x = 1; x' = sin(time) - x"), 5, "does not repeat with the period 5"),
        (lambda: antimony("x = 1; x' = sin(time) - x"), -1, "period must be above zero"),
        (lambda: antimony("x = 1; x' = piecewise(sin(time), time < 50, 0) - x"), 2 * np.pi, "come to an end"),
        (ring, 24, "Leave the period out"),
    ],
)
def test_other_motion_gets_an_error_that_names_it(network, period, words):
    with pytest.raises(mn.ModelError, match=words):
        mn.limit_cycle(network(), period=period)


def test_above_the_size_that_is_polished_the_error_gives_the_period():
    readers = "; ".join(f"species R{i} = 1; -> R{i}; A - R{i}" for i in range(398))
    with pytest.raises(mn.ModelError, match=r"period of about 4\.9.*Project along a run"):
        mn.limit_cycle(ring(more=readers))


def test_a_cycle_without_friction_is_the_one_through_the_start():
    net = antimony("species X = 2, Y = 1; -> X; X; X -> Y; X*Y; Y -> ; Y")
    with pytest.warns(mn.ModelWarning, match="not stable"):
        cycle = mn.limit_cycle(net)
    assert cycle["X"] - np.log(cycle["X"]) + cycle["Y"] - np.log(cycle["Y"]) == pytest.approx(3 - np.log(2), rel=1e-5)
    with pytest.raises(mn.ModelError, match="not stable"):
        cycle.links()


def test_an_absent_species_that_could_invade_makes_the_cycle_unstable():
    with pytest.warns(mn.ModelWarning, match="is unstable"):
        cycle = mn.limit_cycle(rotor(more="species V = 0; -> V; 0.1*V*(1 - V)"))
    assert not cycle["V"].any()
    assert cycle.multipliers[0] == pytest.approx(np.exp(0.1 * np.pi))


def test_a_flag_is_exact_so_that_a_start_from_the_cycle_meets_its_triggers():
    text = "M' = 3 - M; M = 1.2; flag = 3; at M > 1.5 && flag == 3: flag = 7; at M > 2 && flag == 7: M = 1, flag = 3"
    cycle = mn.limit_cycle(antimony(text))
    assert set(cycle["flag"]) == {3, 7}
    assert cycle.period == pytest.approx(np.log(2))
