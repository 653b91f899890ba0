import numpy as np
import pytest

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
