"""Projections and studies of a model with a stimulus or with waste equal those of a plain one."""

import math
import pickle
from functools import cache

import numpy as np
import pytest
from support.networks import antimony

import morinet as mn

CORE = "-> A; u / (1 + B)^2; -> B; 10 / (1 + A)^2; B -> ; B; A = 2; B = 0; dose = 10; "
PLAIN = CORE + "A -> ; A; u := dose"
VARIANTS = {
    "step": CORE + "A -> ; A; u := piecewise(dose, time > 100, 12)",
    "smooth": CORE + "A -> ; A; u := dose + 2 / (1 + time)",
    "event": CORE + "A -> ; A; u = 12; at time > 100: u = dose",
    "waste": CORE + "A -> W; A; W = 0; u := dose",
    "all": CORE + "A -> W; A; W = 0; u := v + exp(-time); v = 12; at time > 100: v = dose",
}
TIMES = np.linspace(0, 4, 5)


@pytest.fixture(scope="module")
def plain():
    return antimony(PLAIN)


@pytest.fixture(scope="module", params=VARIANTS)
def net(request):
    return antimony(VARIANTS[request.param])


def measures(memory):
    return memory.to_dataframe()[["rate", "amplitude", "integral", "timescale"]].to_numpy()


def test_the_memory_is_that_of_the_final_values(net, plain):
    memory, expected = (mn.Projector(model, ["A"]).project() for model in (net, plain))
    assert memory.bulk == ["B"]
    assert measures(memory) == pytest.approx(measures(expected))
    assert memory.influence() == pytest.approx(expected.influence())
    assert memory.links() == pytest.approx(expected.links())
    assert memory.simulate(TIMES, {"A": 7}).values == pytest.approx(expected.simulate(TIMES, {"A": 7}).values)
    reduced = (mn.simulate(each.to_network(), TIMES, {"A": 7})["A"] for each in (memory, expected))
    assert next(reduced) == pytest.approx(next(reduced))
    assert list(mn.accuracy(memory, [0.1])["error"]) == pytest.approx(list(mn.accuracy(expected, [0.1])["error"]), 1e-3)


def test_a_state_can_be_given_in_any_form(net, plain):
    expected = measures(mn.Projector(plain, ["A"]).project(mn.steady_state(plain, {"B": 20})))
    state = mn.steady_state(net, {"B": 20})
    last = dict(zip(net.species, mn.simulate(net, [0, 1e7], {"B": 20}).values[-1], strict=True))
    for given in (state, pickle.loads(pickle.dumps(state)), state.to_dict(), last, mn.steady_states(net)[0]):
        assert measures(mn.Projector(net, ["A"]).project(given)) == pytest.approx(expected)


def test_a_state_from_before_the_stimulus_is_refused():
    net = antimony(VARIANTS["event"])
    before = mn.steady_state(net.holding({"u": 12}))
    for given, words in [
        (before, "another value of u"),
        (dict(before), "not steady"),
        (dict(before, u=12), "leave it"),
    ]:
        with pytest.raises(mn.ModelError, match=words):
            mn.Projector(net, ["A"]).project(given)


def test_reductions_far_from_the_state(net, plain):
    far, expected = (mn.Projector(model, ["A"]).project_quasi_steady() for model in (net, plain))
    assert far.simulate(TIMES, {"A": 3}).values == pytest.approx(expected.simulate(TIMES, {"A": 3}).values)
    errors, expected = (
        mn.compare_reductions(mn.Projector(model, ["A"]), TIMES, {"A": 6}).errors for model in (net, plain)
    )
    assert errors == pytest.approx(expected, rel=1e-4)


@cache  # that of the plain model serves every variant
def scan_of(model):
    return mn.scan(model, "dose", [1, 10, 12], ["A"], order=1)


@cache
def robustness_of(model):
    return mn.robustness(model, ("B", "A"), "dose", [10, 11], starts=[{"B": 0}, {"B": 0.5}, {"B": 20}])


def test_a_scan_over_the_stimulus(net, plain, tmp_path):
    found, expected = scan_of(net), scan_of(plain)
    columns = ["dose", "branch", "reached", "A", "B"]
    assert found.states[columns].to_numpy(float) == pytest.approx(expected.states[columns].to_numpy(float))
    assert list(found.to_dataframe()["integral"]) == pytest.approx(list(expected.to_dataframe()["integral"]))
    assert found.diagram.folds == pytest.approx(expected.diagram.folds)
    assert ("Accumulating" in str(found)) == ("W" in net.species)
    for draw in (mn.plot.pattern, mn.plot.bifurcation):
        draw(found)
    mn.plot.report(found, tmp_path / "scan.html")


def test_basins_and_robustness(net, plain):
    found, expected = robustness_of(net), robustness_of(plain)
    columns = ["count", "A", "B"]
    assert found.shares[columns].to_numpy() == pytest.approx(expected.shares[columns].to_numpy())
    assert found.multistable == expected.multistable


def test_a_comparison_copes_with_waste_in_any_place():
    net = antimony("-> X; 2.5 * Y^2 / (1 + Y^2); X -> W; X; -> Y; X - Y; X = 0; Y = 0; W = 0")
    switched_on = mn.compare_reductions(mn.Projector(net, ["X"]), TIMES, {"X": 2.1, "Y": 2})
    assert switched_on.errors["linear"] < 1e-3
    followed = mn.compare_reductions(mn.Projector(antimony(VARIANTS["waste"]), ["A", "W"]), TIMES, {"A": 7})
    assert "accumulates" in followed.notes["linear"]
    assert followed.errors["self-consistent"] < followed.errors["quasi-steady"]


def test_a_scan_keeps_the_level_of_waste_where_it_settles():
    net = antimony("-> X; k; X -> W; X; X = 1; W = 0; k = 1")
    states = mn.scan(net, "k", [0, 2]).states
    assert states[["X", "W"]].to_numpy() == pytest.approx(np.array([[0, 1], [2, math.nan]]), nan_ok=True)
    assert list(states["branch"]) == [0, 0]


def test_a_scan_without_branches_still_gives_the_states_that_are_reached():
    net = antimony("A -> B; A; B -> A; B; A = 1; B = 0; dose = 1; at time > 5: A = A + dose")
    with pytest.warns(mn.ModelWarning, match="cannot be traced"):
        assert list(mn.scan(net, "dose", [1, 3]).states["B"]) == pytest.approx([1, 2])


def test_starts_that_throw_a_switch_have_another_fate():
    net = antimony("-> X; 1 - X; X = 0; -> Y; thrown - Y; Y = 0; thrown = 0; at Y > 1 && time > 1: thrown = 2")
    result = mn.basins(net, {"Y": [0, 1, 9]})
    assert result.fates == [0, 0, 1]
    assert list(result.shares["thrown"]) == [0, 2]


@pytest.mark.parametrize(("member", "words"), [("W", "W cannot .* accumulates"), ("v", "v cannot .* only events")])
def test_the_subnetwork_must_have_steady_levels(member, words):
    net = antimony(VARIANTS["all"])
    with pytest.raises(mn.ModelError, match=words):
        mn.Projector(net, ["A", member]).project()
    with pytest.raises(mn.ModelError, match=words):
        mn.scan(net, "dose", [10], [member])
    with pytest.raises(mn.ModelError, match="The bulk holds only"):
        mn.Projector(net, ["A", "B"]).project()


def test_an_input_that_never_ends_is_refused_everywhere():
    net = antimony(CORE + "A -> ; A; u := dose + sin(time)")
    projector = mn.Projector(net, ["A"])
    for call in (
        projector.project,
        projector.project_quasi_steady,
        lambda: projector.project({"A": 1, "B": 1}),
        lambda: mn.steady_states(net),
        lambda: mn.bifurcations(net, "dose", (1, 2)),
        lambda: mn.scan(net, "dose", [1, 2]),
        lambda: mn.basins(net, {"A": [1, 2]}),
        lambda: mn.robustness(net, ("B", "A"), "dose", [1, 2]),
    ):
        with pytest.raises(mn.SteadyStateError, match="the rule for u"):
            call()


def test_runs_that_leave_out_a_waiting_event_say_so():
    projector = mn.Projector(antimony(PLAIN + "; alarm: at A > 20: A = 0"), ["A"])
    with pytest.warns(mn.ModelWarning, match="could still trigger alarm"):
        projector.project_quasi_steady()
    with pytest.warns(mn.ModelWarning, match="could still trigger alarm"):
        mn.compare_reductions(projector, TIMES, {"A": 6})


def test_nf_kappa_b_after_its_stimulus(biomodel):
    net = biomodel(140)
    state = mn.steady_state(net)
    end = mn.simulate(net, np.linspace(0, 1e6, 1001), engine="tellurium")
    assert state.values == pytest.approx([end[key][-1] for key in state], rel=1e-4, abs=1e-6)
    assert mn.Projector(net, ["NFkB_nuc"]).project().function("NFkB_nuc", "NFkB_nuc").integral != 0
