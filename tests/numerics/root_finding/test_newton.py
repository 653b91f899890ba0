import math
from dataclasses import replace

import numpy as np
import pytest

from morinet.numerics.linear_algebra.invariants import Laws
from morinet.numerics.root_finding.newton import Newton, has_converged

GOLDEN = (math.sqrt(5) - 1) / 2  # the root of x² = 1 − x


def exchange():
    """x′ = y − x² = −y′, with x + y = 1."""
    anchor = np.array([1.0, 0.0])
    return Newton(
        rate=lambda x: (x[1] - x[0] ** 2) * np.array([1, -1]),
        jacobian=lambda x: np.outer([1, -1], [-2 * x[0], 1]),
        chart=Laws(2, [{0: 1.0, 1: 1.0}]).chart(anchor),
        anchor=anchor,
        scale=np.ones(2),
        non_negative=np.ones(2, dtype=bool),
    )


def test_refining_restores_the_total_and_reaches_rounding_error():
    assert exchange().refine(np.array([0.7, 0.4]), 0.0, reach=0.1) == pytest.approx([GOLDEN, 1 - GOLDEN], rel=1e-15)


def test_a_point_beyond_the_reach_is_refused():
    assert exchange().refine(np.array([0.7, 0.3]), 0.0, reach=0.01) is None


@pytest.mark.parametrize("relax", [False, True])
def test_the_approach_from_afar_ends_at_the_positive_root(relax):
    (end,) = exchange().pseudo_transient(np.array([[1e-3, 300.0]]), np.array([relax]))
    assert end == pytest.approx([GOLDEN, 1 - GOLDEN], 1e-5)


@pytest.mark.parametrize(
    ("size", "previous", "expected"),
    [
        (1e-14, math.inf, True),
        (1e-10, 1e-5, True),
        (1e-10, 0.5e-10, True),
        (1e-10, 2e-10, False),
        (1e-10, math.inf, False),
        (1e-6, 1.0, False),
    ],
    ids=["rounding", "quadratic", "stalled", "multiple root", "first step", "large"],
)
def test_the_stopping_rule(size, previous, expected):
    assert has_converged(size, previous) == expected


class StackedExchange:
    def rates(self, states):
        return np.array([exchange().rate(x) for x in states])

    def jacobians(self, states):
        return np.array([exchange().jacobian(x) for x in states])


def test_starts_that_step_together_end_where_each_would_alone():
    starts = 10 ** np.random.default_rng(0).uniform(-3, 3, (12, 2))
    starts[3] = np.nan
    starts[5, 0] = -4.0  # it leads to the negative root
    relax = np.arange(12) % 2 == 0
    alone = np.vstack([exchange().pseudo_transient(starts[[i]], relax[[i]]) for i in range(12)])
    together = replace(exchange(), stacked=StackedExchange()).pseudo_transient(starts, relax)
    np.testing.assert_allclose(together, alone, rtol=1e-9)
    assert together[2:6, 0] == pytest.approx([GOLDEN, np.nan, GOLDEN, -1 - GOLDEN], nan_ok=True)
