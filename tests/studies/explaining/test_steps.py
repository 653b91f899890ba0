"""The findings of `explain`, against closed forms and plain runs."""

import math
import pickle
import re
import types

import pytest
from support.circuits import TOGGLE, circuit
from support.networks import antimony, odes, random_network

import morinet as mn
from morinet import _deadline
from morinet.studies.explaining import steps

VENTRAL = ["Nkx2.2", "Olig2"]


def explain(net, subnetwork=None):
    return mn.explain(net, subnetwork, budget=math.inf)


def finding(result, words):
    (found,) = [sentence for sentence in result.findings if words in sentence]
    return found


@pytest.mark.parametrize("position", [0.1, 0.5, 0.9])
def test_the_neural_tube_hardly_needs_its_weakest_link(tube, position):
    net = tube.with_parameters({"position": position})
    result = explain(net, VENTRAL)
    assert (result.behaviour, result.subnetwork, result.skipped) == ("steady", ["Nkx2_2", "Olig2"], [])
    assert result.links == pytest.approx(mn.Projector(net, VENTRAL).project().influence())
    sentence = finding(result, "steady state hardly needs Olig2 ⊣ Pax6, the weakest link")
    assert ("hard to miss" in sentence) == (position == 0.1)


def test_left_to_itself_it_chooses_the_two_genes_that_switch(tube):
    assert explain(tube).subnetwork == ["Nkx2_2", "Olig2"]


def test_what_the_neural_tube_loses_without_it(tube):
    net = tube.with_parameters({"position": 0.1})
    (wrong,) = [state for state in mn.steady_states(net.without_link("Olig2", "Pax6")) if state["Olig2"] > 0.9]
    sentence = finding(explain(net, VENTRAL), "Olig2 ⊣ Pax6")
    assert "2 stable states instead of 1" in sentence
    assert f"Nkx2.2 at {wrong['Nkx2.2']:.3g} and Olig2 at {wrong['Olig2']:.3g}" in sentence


def test_sign_delay_and_share_of_each_channel():
    """The channel through P is 0.1·exp(−t), with the area 0.1. That through N is −0.075·exp(−t/4), with 0.3."""
    result = explain(odes({"A": "1 + 0.1*P - 0.3*N - A", "P": "A - P", "N": "(A - N)/4"}), ["A"])
    assert finding(result, "feedback of A") == (
        "Of the feedback of A on itself, 75% goes by way of N, and is negative, with a mean delay of 4 time units. "
        "Another 25% goes by way of P, and is positive, with a mean delay of 1 time unit."
    )
    assert "the negative loop A → N ⊣ A" in finding(result, "strongest of 4 links")


@pytest.mark.parametrize(("back", "cancels"), [(0.45, False), (0.55, True)])
def test_channels_that_cancel_are_not_given_shares(back, cancels):
    result = explain(odes({"A": f"1 + {back}*P - N - A", "P": "A - P", "N": "A - N"}), ["A"])
    assert ("largely cancel" in finding(result, "feedback of A")) == cancels


def test_binding_is_not_passed_off_as_repression():
    net = antimony("A = 0; B = 0; -> A; 1; -> B; 1; A + B -> ; 5*A*B; A -> ; A; B -> ; B")
    assert "need not be a repression" in finding(explain(net, ["A"]), "links that act")
    assert "repression" not in finding(explain(mn.load("toggle")), "links that act")


def test_the_loop_of_an_enzyme_passes_to_its_product():
    """E lowers S only by making P, which lowers E. By way of S, the same loop would seem positive."""
    net = antimony("species E = 1, S = 1, P = 0; S -> P; E*S; P -> S; P; -> E; 2/(1 + 9*P^2); E -> ; E")
    assert "the negative loop E → P ⊣ E" in finding(explain(net, ["E"]), "strongest of")


@pytest.mark.parametrize(("gain", "is_faint"), [(5e-4, True), (2e-3, False)])
def test_faint_feedback_is_called_so(gain, is_faint):
    result = explain(odes({"A": f"1 + {gain}*B - A", "B": "A - B"}), ["A"])
    assert any("negligible" in sentence for sentence in result.findings) == is_faint


def test_a_cascade_has_no_feedback_but_its_link_is_still_tested():
    result = explain(odes({"A": "2 - A", "B": "1 + A - B"}))
    assert result.subnetwork == ["B"]
    finding(result, "No feedback runs through the bulk")
    assert result.findings[-1] == "Without A → B, B settles at 1 instead of 3."


def test_a_member_that_only_turns_into_the_bulk_gets_no_feedback():
    result = explain(antimony("A = 0; B = 0; C = 0; -> A; 1; A -> B; A; B -> C; B; C -> ; C"), ["A"])
    assert result.links["A", "B"] == pytest.approx(1)
    finding(result, "No feedback runs through the bulk")


def test_a_model_that_runs_down_may_have_another_state():
    result = explain(odes({"A": "3*B^2/(1 + B^2) - A", "B": "A - B"}, {"A": 0.3}))
    assert result.behaviour == "transient"
    finding(result, f"1 other stable state, with A at {(3 + 5**0.5) / 2:.3g}")


def test_a_model_of_events_alone_has_no_subnetwork():
    finding(explain(antimony("a = 0; b = 0; at time > 1: a = a + 1; at time > 2: b = 3")), "no subnetwork")


def test_a_network_of_waste_alone_has_no_subnetwork():
    result = explain(odes({"A": "1", "B": "2"}))
    assert (result.subnetwork, result.links, result.cuts) == ([], {}, [])
    finding(result, "no subnetwork")


def test_a_cycle():
    net = mn.load("repressilator")
    result = explain(net)
    assert "5.9 times that lag" in finding(result, "The period depends")  # 5.9346 by the reference
    assert "negative, with a mean delay" in finding(result, "feedback of A")
    assert result.cuts[0].change == math.inf
    faster = mn.limit_cycle(net.with_parameters({"beta": 1.1})).period
    assert result.parameters["beta"] == f"Taking beta from 1 to 1.1 moves the period from 4.96 to {faster:.3g}."


def test_a_parameter_that_ends_the_cycle_comes_first():
    net = antimony("x = 0.3; y = 0; d = 1; s := 1.05 - d - x^2 - y^2; x' = s*x - y; y' = s*y + x")
    assert explain(net).parameters == {"d": "Taking d from 1 to 1.1 ends the oscillation."}


def test_the_best_parameter_is_followed_to_its_folds(tube):
    parameter, sentence = next(iter(explain(tube, VENTRAL).parameters.items()))
    assert parameter == "position"
    assert sentence.endswith("more than one stable state from 0.165 to 1.07.")  # 0.164926 and 1.072355 by the reference


def test_a_logical_model_is_explained_by_real_cuts(tmp_path):
    (tmp_path / "rules.bnet").write_text("A, B | S\nB, A\nC, A & !D\nD, C & !A")
    result = explain(mn.load(tmp_path / "rules.bnet"))
    finding(result, "found 1 other stable state")
    finding(result, "1 stable state instead of 2")
    assert next(iter(result.parameters)) == "S"
    assert "constants of this network are assumed" in repr(result)


def test_a_wiring_diagram_is_tried_with_random_constants():
    several = int(re.search(r"wiring, (\d+) give", explain(circuit(TOGGLE)).findings[-1])[1])
    assert 10 < several < 35  # RACIPE gives 22%


@pytest.mark.parametrize("seed", range(4))
def test_each_cut_of_a_random_network_is_that_of_a_plain_run(seed):
    net = random_network(8, seed)
    result = explain(net)
    acting = [link for link, value in result.links.items() if value]
    assert [cut.link for cut in result.cuts[:2]] == [acting[0], acting[-1]]
    for cut in result.cuts:
        table = cut.to_dataframe()
        assert table["with"].tolist() == pytest.approx(mn.steady_state(net).values)
        assert table["without"].tolist() == pytest.approx(mn.steady_state(net.without_link(*cut.link)).values)
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


# The budget


@pytest.fixture
def clock(monkeypatch):
    """A clock that stands still, but for the steps that a test makes slow."""
    now = types.SimpleNamespace(time=0.0)
    monkeypatch.setattr(_deadline, "time", types.SimpleNamespace(monotonic=lambda: now.time))

    def slow_down(name, seconds):
        work = getattr(steps, name)

        def slow(*arguments):
            now.time += seconds
            return work(*arguments)

        monkeypatch.setattr(steps, name, slow)

    return slow_down


@pytest.mark.parametrize(("seconds", "fits"), [(10, True), (20, False)])
def test_a_step_that_does_not_fit_is_named_and_the_others_go_on(tube, clock, seconds, fits):
    clock("project", seconds)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(mn.Projector, "project", _checking_time(mn.Projector.project))
        result = mn.explain(tube, VENTRAL)
    assert result.skipped == ([] if fits else ["Projecting did not fit in the time budget."])
    assert bool(result.links) == fits
    assert result.cuts
    assert result.parameters


def _checking_time(function):
    def checked(*arguments, **options):
        _deadline.check_time()
        return function(*arguments, **options)

    return checked


def test_once_the_budget_is_spent_all_that_is_left_is_named(tube, clock):
    clock("effect_of", 100)
    result = mn.explain(tube, VENTRAL)
    assert (result.cuts, result.parameters) == ([], {})
    assert "Cutting Olig2 ⊣ Pax6 did not fit in the time budget." in result.skipped
    assert "Trying parameters did not fit in the time budget." in repr(result)


@pytest.mark.parametrize("budget", [0, -1, math.nan, "30", None, True])
def test_a_bad_budget(tube, budget):
    with pytest.raises(mn.ModelError, match="budget must be a number of seconds above zero"):
        mn.explain(tube, budget=budget)


# Words


def test_names_stay_text():
    text = """A' = 1 + 0.5*B - A; B' = A - B; A = 0; B = 0; A is "<b>bold</b>"; B is "{0} $x$" """
    result = explain(antimony(text), ["A"])
    assert "<b>bold</b> → {0} $x$" in repr(result)
    assert "<b>" not in result._repr_html_()
    assert "&lt;b&gt;bold" in result._repr_html_()
