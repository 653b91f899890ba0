import numpy as np
import pytest
from support.networks import antimony, odes

import morinet as mn


@pytest.fixture(params=["wild_type", "without_olig2_pax6"])
def variant(request, tube, reference):
    return tube if request.param == "wild_type" else tube.without_link("Olig2", "Pax6"), reference["neural_tube"][
        request.param
    ]


def test_states_and_stabilities_match_the_reference(variant):
    net, expected = variant
    for case in expected["positions"]:
        here = net.with_parameters({"position": case["position"]})
        found, wanted = mn.steady_states(here), sorted(case["steady_states"], key=lambda state: state["Pax6"])
        assert [s.to_dict() | {"stable": s.stable} for s in found] == [
            pytest.approx(state, rel=1e-8) for state in wanted
        ]
        assert found.reached.to_dict() == pytest.approx(case["reached_from_zero"], rel=1e-8)
        assert mn.steady_state(here, {"Pax6": 1, "Irx3": 1}).to_dict() == pytest.approx(
            case["reached_from_pax6_irx3_at_1"], rel=1e-8
        )


def test_folds_match_the_reference_and_no_state_is_missed_beside_them(variant):
    net, expected = variant
    diagram = mn.bifurcations(net, "position", (0, 1.2))
    assert diagram.folds == pytest.approx(expected["folds"], abs=1e-6)
    assert set(diagram.points["kind"]) == {"fold"}
    for fold in expected["folds"]:
        for distance in (1e-3, 1e-5):
            counts = [
                len(mn.steady_states(net.with_parameters({"position": fold + side * distance}))) for side in (-1, 1)
            ]
            assert counts == [len(diagram.states_at(fold + side * distance)) for side in (-1, 1)]
            assert sorted(counts) in ([1, 3], [3, 5])


def test_the_repressilators_hopf_point_is_where_the_closed_form_puts_it():
    # The loop gain 3x³/(1 + x³) reaches 2 at x³ = 2, where alpha = x (1 + x³).
    diagram = mn.bifurcations(mn.load("repressilator"), "alpha", (1, 100))
    assert diagram.hopf_points == pytest.approx([3 * 2 ** (1 / 3)], rel=1e-7)
    assert list(diagram.to_dataframe().groupby("branch")["stability"].first()) == ["stable", "unstable"]


def test_an_isolated_loop_and_its_two_folds():
    diagram = mn.bifurcations(odes({"x": "1 - (x - 2)^2 - (p - 2)^2"}, {"x": 2}, p=2), "p", (0, 4))
    assert diagram.folds == pytest.approx([1, 3])
    assert sorted((s["x"], s.stable) for s in diagram.states_at(2.6).values()) == [
        (pytest.approx(1.2), False),
        (pytest.approx(2.8), True),
    ]


def test_a_pitchfork_and_a_state_at_zero():
    toggle = mn.bifurcations(mn.load("toggle"), "k", (0.1, 2))
    assert toggle.multistable == [pytest.approx((0.4, 2), rel=1e-4)]
    logistic = mn.bifurcations(odes({"x": "x * (r - 1 - x)"}, {"x": 1}, r=0), "r", (0, 2.1))
    assert list(logistic.points["r"]) == pytest.approx([1], abs=1e-4)
    assert sorted(s["x"] for s in logistic.states_at(2).values()) == pytest.approx([0, 1])
    assert [s["x"] for s in logistic.states_at(0.5).values()] == [0]


def test_states_stay_on_the_conservation_class():
    net = antimony("A -> B; A * (0.01 + B^2 / (1 + B^2)) - 2 * B; A = total; B = 0; total = 5")
    roots = np.sort(np.roots([3.01, -5.05, 2.01, -0.05]))
    assert sorted(s["B"] for s in mn.steady_states(net)) == pytest.approx(roots)
    assert len(mn.steady_states(net, {"A": 1})) == 1
    assert sorted(s["B"] for s in mn.bifurcations(net, "total", (1, 20)).states_at(5).values()) == pytest.approx(roots)


def test_no_state_with_the_wrong_amount_in_a_changing_volume():
    net = antimony("compartment c = 1; c' = k - c; species A in c, B in c; A -> B; c * (A - B); A = 1; B = 1; k = 2")
    with pytest.warns(mn.ModelWarning, match="changes size"):
        assert list(mn.scan(net, "k", [1, 2]).states["A"]) == pytest.approx([1, 0.5], rel=1e-6)


def switch(a=1, bias=0):
    return odes({"X": f"a * (1 + {bias}) / (1 + Y^2) - X", "Y": "a / (1 + X^2) - Y"}, {"X": 1}, a=a)


def signed(rate):
    """One variable, which may be negative."""
    return antimony(f"x' = {rate}; x = 0.3; a = 0.5")


def outline(diagram):
    """The kinds of the special points, their values, and the stabilities of the branches by their initials."""
    stabilities = diagram.to_dataframe().groupby("branch")["stability"].first()
    return list(diagram.points["kind"]), list(diagram.points["a"]), "".join(sorted(s[0] for s in stabilities))


@pytest.mark.parametrize("bounds", [(0, 40), (1e-3, 1e6), (0, 1e6), (0.999, 1.001), (-5, 5)])
def test_a_transcritical_point_at_zero_for_any_bounds(bounds):
    diagram = mn.bifurcations(odes({"X": "a * X / (1 + X) - X"}, {"X": 1}, a=bounds[1]), "a", bounds)
    assert outline(diagram) == (["branch point"], [pytest.approx(1, rel=1e-7)], "ssu")
    assert sorted(state["X"] for state in diagram.states_at(1.0005).values()) == pytest.approx([0, 0.0005])


@pytest.mark.parametrize("bounds", [(0.1, 1000), (0.01, 1e6), (0, 1e6), (0, 4), (2 - 1e-6, 2 + 1e-6)])
def test_a_symmetric_switch_has_one_pitchfork_and_no_fold(bounds):
    diagram = mn.bifurcations(switch(a=0), "a", bounds)
    assert outline(diagram) == (["branch point"], [pytest.approx(2, rel=1e-7)], "sssu")
    assert diagram.multistable == [pytest.approx((2, bounds[1]), rel=1e-7)]
    assert diagram.points[["X", "Y"]].to_numpy() == pytest.approx(np.ones((1, 2)), abs=1e-5)


@pytest.mark.parametrize(
    ("net", "kinds", "values", "branches"),
    [
        (odes({"X": "X * (a - 1 - X^2)"}, {"X": 1}, a=3), "b", [1], "ssu"),
        (odes({"X": "a * X / (1 + X^1.5) - X"}, {"X": 1}, a=3), "b", [1], "ssu"),
        (odes({"X": "a * Y / (1 + Y) - X", "Y": "1e7 * (X - Y)"}, {"X": 1}, a=3), "b", [1], "ssu"),
        (odes({"X": "(a - 1) * X"}, {"X": 1}, a=0.5), "b", [1], "su"),
        (antimony("S -> I; a * S * I - I; S = 0.9; I = 0.1; a = 2"), "b", [1], "ssu"),
        (signed("x * (a - 2 + x^2 - x^4)"), "ffb", [1.75, 1.75, 2], "sssuuu"),
        (signed("x * (1 - (a - 3)^2 - x^2)"), "bb", [2, 4], "ssssu"),
        (signed("(x - a) * (1 + 1.02 * (a - 1) - x)"), "b", [1], "ssuu"),
    ],
    ids=["at zero", "undefined beyond", "stiff", "continuum", "conserved", "subcritical", "loop", "shallow"],
)
def test_each_kind_of_branch_point(net, kinds, values, branches):
    found_kinds, found_values, found_branches = outline(mn.bifurcations(net, "a", (0.5, 10)))
    assert ("".join(kind[0] for kind in found_kinds), found_branches) == (kinds, branches)
    assert found_values == pytest.approx(values, rel=1e-7)


@pytest.mark.parametrize("flaw", [1e-2, 1e-7])
def test_an_imperfect_pitchfork_is_a_fold(flaw):
    diagram = mn.bifurcations(signed(f"(a - 1) * x - x^3 + {flaw}"), "a", (0, 3))
    assert outline(diagram) == (["fold"], [pytest.approx(1 + 3 * (flaw / 2) ** (2 / 3), rel=1e-8)], "ssu")
    kinds, _, branches = outline(mn.bifurcations(switch(bias=flaw), "a", (0.01, 1e4)))
    assert (kinds, branches) == (["fold"], "ssu")


@pytest.mark.parametrize("leak", [1e-3, 1e-14])
def test_a_basal_rate_removes_a_transcritical_point(leak):
    diagram = mn.bifurcations(odes({"X": f"{leak} + a * X / (1 + X) - X"}, {"X": 1}, a=3), "a", (0, 3))
    assert outline(diagram) == ([], [], "s")


def test_three_equal_genes_have_one_branch_point_with_three_curves_through_it():
    # The symmetric state loses two directions at x⁴ = 1/2, where a = x (1 + 2 x⁴).
    rates = {x: f"a / (1 + {y}^4 + {z}^4) - {x}" for x, y, z in ("XYZ", "YZX", "ZXY")}
    diagram = mn.bifurcations(odes(rates, {"X": 1}, a=1), "a", (0.01, 1e4))
    kinds, values, branches = outline(diagram)
    assert (kinds, branches) == (["fold"] * 3 + ["branch point"], "s" * 4 + "u" * 7)
    assert values[-1] == pytest.approx(2 * 0.5**0.25, rel=1e-7)


def test_two_switches_that_branch_at_once_give_each_of_their_nine_states_once():
    rates = {x: f"a / (1 + {y}^2) - {x}" for x, y in ("XY", "YX", "UV", "VU")}
    diagram = mn.bifurcations(odes(rates, {"X": 1}, a=1), "a", (0.5, 10))
    assert outline(diagram) == (["branch point"], [pytest.approx(2)], "s" * 5 + "u" * 5)


@pytest.mark.parametrize("values", [[0, 1, 2, 2.001, 3, 1000], [1, 2], [2, 3]])
def test_a_scan_that_lands_on_a_branch_point(values):
    states = mn.scan(switch(), "a", values).states
    assert list(states.groupby("a").size()) == [1 if value <= 2 else 3 for value in values]
    assert states["branch"].min() >= 0


def test_a_multiple_root_is_one_state():
    assert len(mn.steady_states(odes({"X": "X * (a - 1 - X^2)"}, {"X": 1}, a=1))) == 1
    assert len(mn.steady_states(switch(a=2))) == 1
    assert len(mn.steady_states(switch(a=2 + 1e-7))) == 3


def test_an_eigenvalue_that_is_zero_all_along_gives_no_special_points(biomodel):
    diagram = mn.bifurcations(biomodel(1034), "p4", (0.003, 2.55))
    assert list(diagram.points["p4"]) == pytest.approx([0.41 / 1.9, 0.97375], rel=1e-4)


@pytest.mark.parametrize("bounds", [(1.9, 2.3), (1.835, 2.178)])
def test_a_step_that_lands_beside_a_pitchfork_makes_no_fold(bounds):
    net = odes({"X": "a / (1 + Y^2) - X", "Y": "a / (1 + X^2) - Y"}, {"X": 1}, a=3)
    assert mn.bifurcations(net, "a", bounds).points.values[:, :2].tolist() == [["branch point", pytest.approx(2)]]


@pytest.mark.parametrize("other", [0.1, 0.3, 0.5, 1, 1.2, 1.5, 1.9, 2.2, 2.5, 3, 4, 7])
def test_the_state_at_a_branch_point_is_found_although_its_jacobian_is_singular(other):
    diagram = mn.bifurcations(switch(), "a", sorted([other, 2]))
    assert [state.values.tolist() for state in diagram.states_at(2).values()] == [pytest.approx([1, 1], abs=1e-4)]
