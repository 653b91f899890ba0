"""States as starts for related networks, and `with_initial`."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.networks import antimony

import morinet as mn

TOGGLE = mn.load("toggle")
HIGH, LOW = 4 + np.sqrt(15), 4 - np.sqrt(15)  # x (1 + y)² = 10, with x y = 1
TIMES = [0, 0.5, 1]


@pytest.fixture(scope="module")
def overexpressed():
    return mn.steady_state(TOGGLE.holding({"B": 20}))


def test_a_released_species_starts_where_it_was_held(overexpressed):
    assert mn.simulate(TOGGLE, TIMES, overexpressed).values[0] == pytest.approx([10 / 21**2, 20])
    assert mn.steady_state(TOGGLE, overexpressed).values == pytest.approx([LOW, HIGH])


def test_a_knock_out_starts_from_the_wild_type_and_stays_knocked_out():
    run = mn.simulate(TOGGLE.holding({"A": 0}), TIMES, mn.steady_state(TOGGLE))
    assert run["B"] == pytest.approx(10 + (LOW - 10) * np.exp(-run.times))


CALLS = {
    "simulate": lambda net, start: mn.simulate(net, TIMES, start).values,
    "stochastic": lambda net, start: mn.simulate_stochastic(net, TIMES, start, molecules_per_unit=9).mean.values,
    "steady_states": lambda net, start: [state.values for state in mn.steady_states(net, start, starts=4)],
    "basins": lambda net, start: list(mn.basins(net, [start]).starts[0].values()),
    "scan": lambda net, start: mn.scan(net, "k", [1], initial=start, all_states=False).states[net.species],
    "with_initial": lambda net, start: list(net.with_initial(start).initial.values()),
}


@pytest.mark.parametrize("call", CALLS)
def test_every_call_takes_a_state_in_both_directions(call, overexpressed):
    work, knocked_out, wild = CALLS[call], TOGGLE.holding({"A": 0}), mn.steady_state(TOGGLE)
    assert np.array_equal(work(TOGGLE, overexpressed), work(TOGGLE, {"A": overexpressed["A"], "B": 20}))
    assert np.array_equal(work(knocked_out, wild), work(knocked_out, {"B": wild["B"]}))


def test_reduced_equations_take_a_state_too(overexpressed):
    projector = mn.Projector(TOGGLE, ["B"])
    for reduced in (projector.project(order=1), projector.project_quasi_steady()):
        assert reduced.simulate([0, 0.1], overexpressed)["B"][0] == pytest.approx(20)


@given(st.sets(st.integers(0, 3), max_size=3), st.sets(st.integers(0, 3), max_size=3))
def test_any_two_held_variants_exchange_their_states(first, second):
    net = antimony("; ".join(f"X{i}' = {i + 1} - X{i}; X{i} = 0" for i in range(4)))
    state = mn.steady_state(net.holding({f"X{i}": 9 for i in first}))
    started = net.holding({f"X{i}": 7 for i in second}).with_initial(state)
    expected = [7 if i in second else 9 if i in first else i + 1 for i in range(4)]
    assert [started.evaluate(f"X{i}") for i in range(4)] == pytest.approx(expected)


@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_plain_levels_may_name_a_held_species_only_in_a_whole_state(kind):
    net = antimony("species A = 1, B = 1, C = 1; A -> B; k*A; B -> C; B; k = 1").holding({"A": 0})
    with pytest.warns(mn.ModelWarning, match="holds A at 0"):
        assert net.with_initial(kind({"A": 5, "B": 2, "C": 3})).initial == {"B": 2, "C": 3}
    assert net.with_initial(kind({"A": 0, "B": 2, "C": 3})).initial == {"B": 2, "C": 3}
    for levels in ({"A": 5, "B": 2}, {"k": 5, "B": 2, "C": 3}):
        with pytest.raises(mn.ModelError, match="not a state variable"):
            net.with_initial(kind(levels))


def test_waste_keeps_its_own_start_and_what_events_set_is_brought_along():
    net = antimony("species X = 0, W = 2; -> X; u; X -> W; X; u = 1; at time > 1: u = 3")
    assert net.with_initial(mn.steady_state(net)).initial == pytest.approx({"X": 3, "W": 2, "u": 3})


def test_a_level_that_has_no_place_is_named():
    expanded = mn.steady_state(TOGGLE.expand(1e3))
    with pytest.warns(mn.ModelWarning, match="leaves out the state's levels of A DNA"):
        assert TOGGLE.with_initial(expanded).initial == {key: expanded[key] for key in "AB"}
    with pytest.warns(mn.ModelWarning, match="levels of B,"):
        antimony("A' = B - A; A = 0; B := 2 * A").with_initial(mn.steady_state(TOGGLE))
    with pytest.raises(mn.ModelError, match="no species in common"):
        mn.load("neural_tube").with_initial(expanded)


def copies(net):
    return [
        sum(net.evaluate(dna.id) for dna in gene.conformations) * net.evaluate("gamma_prime")
        for gene in net.genes.values()
    ]


def test_each_gene_of_an_expanded_network_keeps_one_copy(overexpressed):
    state = mn.steady_state(TOGGLE.expand(10))
    started = TOGGLE.expand(1e3).with_initial(state)
    assert started.initial["A_DNA"] * 1e3 == pytest.approx(1 / (1 + state["B"]) ** 2)
    assert copies(started) == copies(started.with_parameters({"gamma": 1e3})) == pytest.approx([1, 1])
    assert copies(started.with_parameters({"gamma": 50})) == pytest.approx([1, 1])
    with pytest.warns(mn.ModelWarning, match="levels of A DNA"):
        assert copies(TOGGLE.without_link("B", "A").expand(10).with_initial(state)) == pytest.approx([1, 1])
    assert TOGGLE.expand(10).with_initial(overexpressed).initial["A_DNA"] == pytest.approx(0.1 / 21**2)


@pytest.mark.parametrize("suffix", [".xml", ".ant"])
def test_with_initial_starts_as_initial_does_also_after_saving(suffix, tmp_path):
    assigned = antimony("A' = T - A; B' = A - B; A = 2 * k; B = 3 * A; T = A + B; k = 1; A is \"the A\"")
    expanded = TOGGLE.expand(10)
    for net, levels in ((assigned, {"the A": 5}), (expanded, {"B": 3}), (expanded, mn.steady_state(expanded))):
        before, expected = net.initial, mn.simulate(net, TIMES, levels)
        mn.save(net.with_initial(levels), tmp_path / f"started{suffix}")
        run = mn.simulate(mn.load(tmp_path / f"started{suffix}"), TIMES)
        for key in net.species:
            assert run[key] == pytest.approx(expected[key], rel=1e-6)
        assert net.initial == before


def test_explain_and_cut_begin_at_the_new_start(overexpressed):
    started = TOGGLE.with_initial(overexpressed)
    assert mn.explain(started, ["B"]).state["B"] == pytest.approx(HIGH)
    for run in mn.cut(started, "B", "A").runs:
        assert run.values[0] == pytest.approx([10 / 21**2, 20])


@pytest.mark.parametrize(
    ("levels", "words"), [({"A": -1}, "negative"), ({"A": "x"}, "finite"), ({"Q": 1}, "Q"), ([1, 2], "Expected a dict")]
)
def test_bad_levels_are_refused(levels, words):
    with pytest.raises(mn.ModelError, match=words):
        TOGGLE.with_initial(levels)
