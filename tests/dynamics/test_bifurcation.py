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
