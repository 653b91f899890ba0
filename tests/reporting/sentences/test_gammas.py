"""The sentences on a γ study, for runs whose errors are made to order."""

import numpy as np
import pytest
from support.networks import odes

import morinet as mn
from morinet.reporting.sentences.gammas import gamma_findings


def study(gammas, errors, astray=()):
    net, times = odes({"A": "-A", "B": "-B"}), np.array([0.0, 5.0])
    levels = np.array([[1.0, 2.0], [1.0, 4.0]])
    runs = {
        gamma: mn.Trajectory(net, net.species, times, levels + [[0, 0], [error / 2, -error]])
        for gamma, error in zip(gammas, errors, strict=True)
    }
    reference = mn.Trajectory(net, net.species, times, levels)
    return mn.GammaStudy(np.array(gammas, float), np.array(errors, float), reference, runs, list(astray))


def test_the_errors_at_both_ends_and_a_different_state():
    fastest, slowest, order, astray = gamma_findings(study([100, 1, 10], [0.04, 3, 0.4], astray=[1]))
    assert "γ = 100" in fastest
    assert "at most 0.04 (in B, where that is 1% of its highest level) at the times compared, up to 5." in fastest
    assert "γ = 1, it differs by up to 3 (in B, where that is 75% of" in slowest
    assert "order 1.00" in order
    assert astray.startswith("At γ = 1, it ends in a different steady state")


@pytest.mark.parametrize(
    ("order", "words"),
    [(-1, "not fall"), (0.09, "not fall"), (0.11, "not extrapolate"), (0.89, "not extrapolate"), (0.91, "a tenth")],
)
def test_the_order_is_worded_by_its_size(order, words):
    sentence = gamma_findings(study([1, 10], [1, 10.0**-order]))[-1]
    assert words in sentence
    assert f"{order:.2f}" in sentence


def test_one_gamma_gives_no_order():
    (only,) = gamma_findings(study([10], [0]))
    assert "by at most 0 at the times" in only
