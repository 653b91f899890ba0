"""Where a run ends, and how the ends of two networks compare."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.networks import antimony, odes

from morinet.dynamics.attractors import search
from morinet.dynamics.attractors.attractor import FixedPoint
from morinet.dynamics.attractors.run import Window
from morinet.dynamics.attractors.search import find_attractor, find_cycle
from morinet.dynamics.system import System
from morinet.errors import SteadyStateError
from morinet.studies.explaining.effects import attractor_of_variant


def hopf(mu, omega=1.0):
    """The normal form: a circle of radius √μ with the period 2π/ω, or for a negative μ a stable focus at zero."""
    return antimony(
        "x' = mu*x - omega*y - x*(x^2 + y^2); y' = omega*x + mu*y - y*(x^2 + y^2); "
        f"x = 0.5; y = 0; mu = {mu}; omega = {omega}"
    )


def ask(find, net, initial=None, **options):
    system = System(net)
    return find(system, system.start(initial), **options)


LORENZ = "x' = 10*(y - x); y' = x*(28 - z) - y; z' = x*y - 8/3*z; x = 1; y = 1; z = 20"
ENDS = {
    "node": (lambda: odes({"x": "1 - x"}), "steady", "steady"),
    "focus": (lambda: hopf(-0.1), "steady", "steady"),
    "circle": (lambda: hopf(1), "oscillation", "cycle"),
    "growth": (lambda: odes({"x": "x"}, {"x": 1}), "drift", "drift"),
    "chaos": (lambda: antimony(LORENZ), "oscillation", "irregular"),
    "forced": (lambda: antimony("x' = sin(time) - x; x = 0"), "unknown", "cycle"),
}


@pytest.mark.parametrize("name", ENDS)
def test_both_searches_name_the_same_end(name):
    make, recognised, resolved = ENDS[name]
    first, second = ask(find_attractor, make()), ask(find_cycle, make())
    assert (first.kind, second.kind) == (recognised, resolved)
    assert (first.error is None, second.error is None) == (recognised == "steady", resolved == "cycle")
    if recognised == "steady":
        assert second.state.values == pytest.approx(first.state.values, abs=1e-12)


def test_an_input_that_never_ends_leaves_no_final_run():
    attractor = ask(find_attractor, ENDS["forced"][0]())
    assert attractor.reason == "time"
    with pytest.raises(SteadyStateError, match="depends on time"):
        attractor.require_run()


@pytest.mark.parametrize("seed", range(3))
def test_two_cycles_differ_as_their_closed_forms_do(seed):
    mus, omegas = np.random.default_rng(seed).uniform(0.5, 2, (2, 2))
    old, new = (ask(find_cycle, hopf(mu, omega)).extent(["y", "x"]) for mu, omega in zip(mus, omegas, strict=True))
    before, after = np.sqrt(mus)
    assert old.mean == pytest.approx([0, 0], abs=1e-6)
    assert old.envelope_shift(new) == pytest.approx([abs(after - before)] * 2, abs=1e-4)
    assert old.amplitude_change(new, floor=0) == pytest.approx([abs(after / before - 1)] * 2, abs=1e-4)
    assert old.period_change(new) == pytest.approx(abs(omegas[0] / omegas[1] - 1), abs=1e-7)


def test_a_cycle_compares_with_the_steady_state_of_a_network_that_lacks_a_species():
    cycle = ask(find_cycle, hopf(4)).extent(["x", "y"])
    held = ask(find_attractor, hopf(1).holding({"y": 0})).extent(["x", "y"])  # x′ = x − x³
    assert held.mean == pytest.approx([1, 0])
    assert cycle.envelope_shift(held) == pytest.approx([3, 2], abs=1e-4)
    assert cycle.period_change(held) == 0
    assert np.isnan(ask(find_attractor, odes({"x": "x"}, {"x": 1})).extent(["x"]).mean).all()


def test_runs_end_at_one_fixed_point_only_from_one_basin():
    system = System(odes({"x": "x * (1 - x) * (x - 0.5)"}))
    low, high, higher = (FixedPoint.of(find_attractor(system, np.array([x])), system) for x in (0.4, 0.6, 30.0))
    assert high.is_same(higher, system)
    assert not high.is_same(low, system)


@pytest.fixture
def relaxations(monkeypatch):
    calls, relax = [], search.relax_without_waste

    def counted(*arguments, **options):
        calls.append(arguments)
        return relax(*arguments, **options)

    monkeypatch.setattr(search, "relax_without_waste", counted)
    return calls


@pytest.mark.parametrize(("mu", "kind", "count"), [(2, "cycle", 0), (-1, "steady", 1)])
def test_a_variant_of_an_oscillator_is_relaxed_only_if_it_settles(relaxations, mu, kind, count):
    assert attractor_of_variant(hopf(mu), ask(find_cycle, hopf(1))).kind == kind
    assert len(relaxations) == count


def test_a_variant_that_drifts_is_relaxed_once(relaxations):
    assert attractor_of_variant(odes({"x": "exp(-x)"}), ask(find_cycle, hopf(1))).reason == "drift"
    assert len(relaxations) == 1


def test_a_variant_that_grows_without_bound_ends_the_search_for_its_cycle(relaxations, biomodel):
    net = biomodel(229)
    attractor = attractor_of_variant(net.without_link("PKA", "ERK2"), ask(find_cycle, net))  # ERK2 then has no decay
    assert (attractor.reason, len(relaxations)) == ("growth", 1)
    assert "reaches no cycle" in str(attractor.error)


def test_what_is_known_is_not_asked_again(relaxations):
    known = ask(find_attractor, hopf(-1))
    assert ask(find_cycle, hopf(-1), settle=lambda: known).state is known.state
    assert len(relaxations) == 1


def wave(periods, amplitude, offset=1.0):
    times = np.linspace(0, 1, 2001)
    values = (offset + amplitude * np.cos(2 * math.pi * periods * times))[:, None]
    return Window(times, values, np.abs(values).max(axis=0))


@pytest.mark.parametrize(
    ("periods", "amplitude", "oscillates"), [(2.9, 1, False), (3.1, 1, True), (9, 4e-5, False), (9, 6e-5, True)]
)
def test_a_level_oscillates_from_three_periods_and_above_the_solvers_error(periods, amplitude, oscillates):
    window = wave(periods, amplitude)
    assert window.periods == pytest.approx(periods, abs=0.06)
    assert window.oscillating.tolist() == [oscillates]


@pytest.mark.parametrize(("peak", "periods"), [(1e11, 9), (1e13, 0)])
def test_what_is_left_of_a_level_that_has_died_out_has_no_periods(peak, periods):
    assert replace(wave(9, 1), peaks=np.array([peak])).periods == pytest.approx(periods, abs=0.01)


@pytest.mark.parametrize(("shift", "is_same"), [(0.03, True), (0.05, False)])
def test_an_envelope_may_move_by_two_percent_of_its_range(shift, is_same):
    assert wave(5, 1, 1 + shift).has_envelope_of(wave(5, 1)) == is_same
