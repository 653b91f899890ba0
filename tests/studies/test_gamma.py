import contextlib

import numpy as np
import pytest
from support.networks import antimony

import morinet as mn

TIMES = np.linspace(0, 20, 201)


@pytest.mark.parametrize("position", [0.1, 0.5, 0.9])
def test_the_neural_tube_converges_with_order_one(tube, position):
    with pytest.warns(mn.ModelWarning, match="γ = 10,") if position == 0.5 else contextlib.nullcontext():
        study = mn.compare_gamma(tube.with_parameters({"position": position}), [10, 1e4, 1e5], TIMES)
    assert 0.6 < study.errors[0] < 0.95
    assert np.all(study.errors[1:] <= [1.1e-2, 1.1e-3])
    assert study.errors[1] / study.errors[2] == pytest.approx(10, rel=0.05)
    assert study.different_state == [10] * (position == 0.5)


@pytest.mark.parametrize(
    ("name", "off_rates"),
    [("cross_repression", 1), ("cross_repression", {"g1Prot": 0.2}), ("neural_tube", {"Olig2": 5, "polymerase": 2})],
)
def test_the_order_is_one_whatever_the_off_rates(name, off_rates):
    assert mn.compare_gamma(mn.load(name), [1e3, 1e4, 1e5], TIMES, off_rates=off_rates).order == pytest.approx(
        1, abs=0.1
    )


def test_the_gamma_needed_gives_that_error():
    net = mn.load("cross_repression")
    study = mn.compare_gamma(net, [1e3, 10, 100], TIMES)
    assert study.errors[1] == pytest.approx(0.015, abs=1e-3)
    needed = [study.gamma_for(tolerance) for tolerance in (3e-3, 1e-5)]
    assert mn.compare_gamma(net, needed, TIMES).errors == pytest.approx([3e-3, 1e-5], rel=0.05)


def test_dna_that_holds_part_of_a_total_is_no_different_state():
    net = antimony("A -> B; A - B; -> X; B / (1 + B) - X; A = 1; B = 0; X = 0")
    assert mn.compare_gamma(net, [10, 100], TIMES).different_state == []
