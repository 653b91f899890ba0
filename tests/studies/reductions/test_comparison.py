import numpy as np
import pytest
from scipy.linalg import expm
from support.networks import antimony

import morinet as mn

TIMES = np.linspace(0, 8, 41)


def test_each_kind_of_memory_helps(tube):
    projector = mn.Projector(tube, ["Olig2", "Nkx2.2"])
    near = mn.compare_reductions(projector, TIMES, {"Olig2": 0.8}).errors
    assert near["no memory"] > 2 * near["linear"] > 4 * near["quadratic"]
    far = mn.compare_reductions(projector, TIMES, {"Olig2": 0.1, "Nkx2.2": 0.1}, bulk="quasi_steady").errors
    assert far["self-consistent"] < min(far["quasi-steady"], far["linear"])


def test_a_reduction_that_cannot_run_is_noted():
    table = (
        mn.compare_reductions(mn.Projector(mn.load("repressilator"), ["A", "B"]), 20 * TIMES, {"A": 5})
        .to_dataframe()
        .set_index("reduction")
    )
    assert "diverge" in table["note"]["quadratic"]
    assert np.isnan(table["error"]["quadratic"])
    assert np.isfinite(table["error"]["self-consistent"])


def test_accuracy_falls_with_the_kick_as_each_order_should(tube_memory):
    errors = (
        mn.accuracy(tube_memory(0.5), [0.02, 0.04])
        .query("species == 'Olig2'")
        .pivot(index="kick", columns="memory", values="error")
    )
    assert dict(errors.iloc[1] / errors.iloc[0]) == pytest.approx(
        {"no memory": 1, "linear": 2, "quadratic": 4}, rel=0.1
    )


CYCLE = antimony("M + K -> MK; M * K - MK; MK -> Mp + K; 2 * MK; Mp -> M; 0.3 * Mp; M = 10; Mp = 0; K = 1; MK = 0")


@pytest.mark.parametrize(("initial", "totals"), [({"Mp": 6}, (10, 1)), ({"Mp": 1, "K": 2}, (11, 2))])
def test_the_quasi_steady_start_holds_the_right_totals(initial, totals):
    result = mn.compare_reductions(mn.Projector(CYCLE, ["Mp"]), TIMES, initial, bulk="quasi_steady")
    full = result.full
    assert {key: full[key][0] for key in initial} == initial
    assert (full["M"][0] + full["MK"][0] + full["Mp"][0], full["K"][0] + full["MK"][0]) == pytest.approx(totals)
    assert 1e-6 < result.errors["self-consistent"] < result.errors["quasi-steady"]


def test_a_start_at_the_steady_level_is_no_kick_to_a_total():
    steady = mn.steady_state(CYCLE)
    full = mn.compare_reductions(mn.Projector(CYCLE, ["Mp"]), TIMES, {"Mp": steady["Mp"]}).full
    assert full.values[0] == pytest.approx(steady.values)


def test_a_level_above_its_total_can_be_a_kick_but_has_no_quasi_steady_bulk():
    projector = mn.Projector(CYCLE, ["Mp"])
    assert mn.compare_reductions(projector, TIMES, {"Mp": 11}).full["Mp"][0] == 11
    with pytest.raises(mn.ModelError, match="Mp = 11 exceed"):
        mn.compare_reductions(projector, TIMES, {"Mp": 11}, bulk="quasi_steady")


def test_the_errors_without_memory_are_those_of_a_linear_model_solved_by_hand():
    net = antimony("x' = b - 2 * x; b' = x - b; x = 0; b = 0")
    times = np.linspace(0, 3, 7)
    missing = [expm(np.array([[-2, 1], [1, -1]]) * time)[0, 0] - np.exp(-2 * time) for time in times]
    table = mn.compare_reductions(mn.Projector(net, ["x"]), times, {"x": 1}).to_dataframe().set_index("reduction")
    assert list(table.loc["no memory", ["error", "final_error"]]) == pytest.approx([max(missing), missing[-1]])


def test_accuracy_reports_the_worse_of_the_two_kicks():
    # From 2, x′ = 1 − x² gives a coth, which strays further from its linearisation than the tanh from 1/2 does.
    net = antimony("x' = b - x^2; b' = 1 - b; x = 1; b = 1")
    times = np.linspace(0, 5, 1001)
    expected = np.abs(1 / np.tanh(times + np.arctanh(1 / 2)) - 1 - np.exp(-2 * times)).max()
    table = mn.accuracy(mn.Projector(net, ["x"]).project(order=1), [1])
    assert list(table["error"]) == pytest.approx([expected] * 2, rel=0.01)
