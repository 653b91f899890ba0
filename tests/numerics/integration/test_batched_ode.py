"""Many trajectories at once, against closed forms."""

import numpy as np
import pytest

from morinet.numerics.integration.batched_ode import BatchedODE

FREE = np.full(2, -np.inf)


def started(rate, x):
    return BatchedODE.starting(x, rate(x), np.full(x.shape, 1e-9), np.ones(x.shape))


def stepped(batch, kind, rate, jacobian, lowest=FREE):
    with np.errstate(all="ignore"):
        if kind == "explicit":
            batch.step_explicitly(rate, lowest)
        else:
            batch.step_implicitly(rate, jacobian, lowest)


@pytest.mark.parametrize(("kind", "order"), [("explicit", 4), ("implicit", 3)])
def test_the_order_of_a_step(kind, order):
    """x′ = −x² and y′ = x y give x = 1/(1 + t) and y = 1 + t."""

    def rate(states):
        x, y = states.T
        return np.column_stack([-(x**2), x * y])

    def jacobian(states):
        return np.array([[[-2 * x, 0], [y, x]] for x, y in states])

    times = np.array([0.02, 0.01])
    batch = started(rate, np.ones((2, 2)))
    batch.steps = times.copy()
    stepped(batch, kind, rate, jacobian)
    errors = np.abs(batch.x - np.column_stack([1 / (1 + times), 1 + times])).max(axis=1)
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order + 1, abs=0.25)


@pytest.mark.parametrize(("kind", "speed"), [("explicit", 3), ("implicit", 1e8)])
def test_an_exchange_settles_without_jitter_and_keeps_its_total(kind, speed):
    matrix = np.array([[-speed, 1.0], [speed, -1.0]])

    def rate(states):
        flux = speed * states[:, 0] - states[:, 1]
        return np.column_stack([-flux, flux])

    starts = np.random.default_rng(0).random((20, 2))
    batch = started(rate, starts)
    for _ in range(120 if kind == "implicit" else 40):
        batch.steps = np.minimum(batch.steps, 1.0)
        stepped(batch, kind, rate, lambda states: np.tile(matrix, (len(states), 1, 1)), np.zeros(2))
    assert batch.x == pytest.approx(np.outer(starts.sum(axis=1), [1, speed]) / (1 + speed), rel=1e-7)


def test_a_step_to_where_the_rates_have_no_value_is_taken_back():
    def rate(states):
        return np.where(states < 1, 1.0, np.nan)

    batch = started(rate, np.array([[0.9, 0.0], [0.1, 0.0]]))
    stepped(batch, "explicit", rate, None)
    assert batch.x.tolist() == [[0.9, 0.0], [0.6, 0.5]]
    assert batch.steps[0] < 0.5 < batch.steps[1]
