"""What a cut is said to do, against closed forms and plain runs."""

import math
import pickle
import re

import numpy as np
import pytest
from support.clocks import ring, rotor
from support.networks import antimony, odes

import morinet as mn
from morinet.dynamics.attractors.search import find_attractor
from morinet.dynamics.system import System
from morinet.studies.explaining.fates import Scatter


def cut(net, *arguments):
    return mn.cut(net, *arguments, budget=math.inf)


def fed_back(gain):
    """A = 1 + gain · B and B = A. Without B → A, both fall from 1/(1 − gain) to 1, which is by the share `gain`."""
    return odes({"A": "1 + g*B - A", "B": "A - B"}, g=gain)


def test_levels():
    result = cut(fed_back(0.75), "B", "A")
    assert result.to_dataframe().values.tolist() == [[key, *map(pytest.approx, (4, 1, 0.75))] for key in ("A", "B")]
    assert result.findings[-1] == "Without B → A, A settles at 1 instead of 4 and B settles at 1 instead of 4."
    assert (result.periods, result.stable_counts) == ((None, None), (1, 1))
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


@pytest.mark.parametrize(
    ("gain", "words"),
    [(0.041, "hardly needs B → A: without it, A moves by at most 5%"), (0.06, "settles at 1 instead of 1.06")],
)
def test_a_small_change_is_hardly_one(gain, words):
    result = cut(fed_back(gain), "B", "A", ["A"])
    assert result.change == pytest.approx(gain)
    assert words in result.findings[-1]


@pytest.mark.parametrize("start", [100, 1e11])
def test_a_high_start_does_not_hide_a_change(start):
    net = odes({"A": "0.1 + B - A", "B": "0.5 - B"}, {"A": start})
    assert cut(net, "B", "A").findings[-1] == "Without B → A, A settles at 0.1 instead of 0.6."


@pytest.mark.parametrize(
    ("added", "words"),
    [
        (0.0005, "A moves by at most 0.1% of its highest level. The search"),
        (0.008, "of its highest level. Low as it is, A settles at 0.001 instead of 0.009."),
        (0.01, "Without B → A, A settles at 0.001 instead of 0.011."),
    ],
)
def test_a_gene_that_is_off_and_changes_many_times_over(added, words):
    net = odes({"A": f"0.001 + {added}*B + 3*A^4/(1 + A^4) - A", "B": "1 - B"})
    assert words in cut(net, "B", "A", ["A"]).findings[-1]


def test_a_species_that_piles_up_without_the_link():
    net = odes({"A": "1 - A", "B": "A - B*E", "E": "1 - E"})
    assert cut(net, "E", "B").findings[-1] == "Without E ⊣ B, B accumulates without end."
    assert cut(net, "E", "B", ["A"]).findings[-1].endswith("In the bulk, B accumulates without end.")


def test_a_small_rhythm_that_is_lost():
    result = cut(rotor(more="D = 1; D' = 1 + 0.01*x - D"), "x", "D", ["D"])
    swing = 0.01 / 5**0.5
    assert result.findings[-1] == f"Without x → D, D is steady at 1 instead of {1 - swing:.3g} to 1."


def test_a_link_through_which_alone_an_input_drives():
    net = antimony("A = 0; B = 0; A' = 1 - A; B' = 1 + A*(1 + sin(time)) - B")
    assert cut(net, "A", "B", ["B"]).findings[-1].endswith("the model settles in a steady state, with B at 1.")


def test_a_transient_is_compared_where_it_differs_most():
    result = cut(odes({"A": "-A", "B": "A - B", "C": "-C"}, {"A": 1, "C": 1}), "A", "B", ["B"])
    assert result.change == pytest.approx(1)
    assert result.findings[-1].startswith(f"Without A → B, B is 0 instead of {1 / math.e:.3g} at time ")
    assert float(result.findings[-1].split()[-1].rstrip(".")) == pytest.approx(1, abs=0.02)


def test_the_period_and_the_end_of_a_cycle():
    net = ring(more="-> B; 0.5*C/(1 + C)")
    result = cut(net, "C", "B")
    assert result.periods == pytest.approx((mn.limit_cycle(net).period, mn.limit_cycle(ring()).period))
    assert f"the period is {result.periods[1]:.3g} instead of {result.periods[0]:.3g}" in result.findings[-1]
    ended = cut(ring(), "C", "A")
    assert (ended.change, ended.periods[1]) == (math.inf, None)
    assert ended.to_dataframe()["without"][0] == pytest.approx(10)


def test_a_link_that_keeps_a_network_from_oscillating():
    net = ring(more="species D = 1; D' = 1 - D; -> A; 5*D")
    assert (
        f"oscillates instead, with a period of {mn.limit_cycle(ring()).period:.3g}" in cut(net, "D", "A").findings[-1]
    )


@pytest.mark.parametrize("position", [0.1, 0.5, 0.6])
def test_scattered_starts_end_where_full_runs_do(tube, position):
    net = tube.with_parameters({"position": position}).without_link("Olig2", "Pax6")
    system = System(net)
    end = find_attractor(system, system.start())
    scatter = Scatter(end)
    fates = scatter.fates(end)
    exact = mn.basins(net, [dict(zip(net.species, start, strict=True)) for start in scatter._starts[:40]])
    agree = [
        np.allclose(fates.states[ours], exact.states[theirs].values)
        for ours, theirs in zip(fates.ends, exact.fates, strict=False)
    ]
    assert sum(agree) >= 39
    assert len(fates.states) == sum(state.stable for state in mn.steady_states(net))


def test_a_state_that_is_gained_or_lost(tube):
    gained = cut(tube.with_parameters({"position": 0.1}), "Olig2", "Pax6", ["Nkx2.2", "Olig2"])
    assert gained.stable_counts == (1, 2)
    assert "But the link makes that state hard to miss: 100 of 100" in gained.findings[-1]
    lost = cut(tube, "Nkx2.2", "Irx3", ["Nkx2.2", "Olig2"])
    assert lost.findings[-1].endswith(
        "1 stable state instead of 2: one with Nkx2.2 at 0.824 and Olig2 at 0.00493 is lost."
    )


def test_among_many_states_only_mergers_are_claimed():
    """Four switches have 16 states. A and B hold each other on, so without A → B half of the states merge."""
    rates = {key: f"0.02 + 3*{by}^4/(1 + {by}^4) - {key}" for key, by in zip("ABCDE", "BACDE", strict=True)}
    result = cut(odes(rates), "A", "B")
    assert re.search(r"of the 1[2-6] stable states that were found, no more than 8 stay apart\.$", result.findings[-1])


def test_what_a_cut_does_to_other_species_is_said():
    net = antimony("species E = 1, S = 1, P = 0; S -> P; E*S; P -> S; P; E' = 1 - E")
    assert any("change other species too" in limit for limit in cut(net, "E", "P").limits)
    net = odes({"A": "2*B - 1 - A", "B": "1 - B"}, {"A": 1, "B": 1})
    assert "Without B → A, the model's laws take A below zero." in cut(net, "B", "A").limits


def test_an_input_can_be_cut(tube):
    result = cut(tube, "Shh", "Olig2")
    expected = mn.steady_state(tube.without_link("Shh", "Olig2"))
    assert result.to_dataframe()["without"].tolist() == pytest.approx(expected.values)


def test_bad_arguments(tube):
    with pytest.raises(mn.ModelError, match="no link from Pax6 to Olig2"):
        cut(tube, "Pax6", "Olig2")
    with pytest.raises(mn.ModelError, match="Expected a Network"):
        cut("neural_tube", "Olig2", "Pax6")
