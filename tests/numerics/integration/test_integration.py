"""The integrator on plain arrays, against matrix exponentials and closed forms."""

import contextlib
import gc
import io
import sys
import tracemalloc

import numpy as np
import pytest
import scipy.linalg as la
import scipy.sparse as sp

from morinet.numerics.integration import Exhausted, Integrator, Stalled
from morinet.numerics.integration.bdf import MAX_DENSE_VARIABLES

TIMES = np.r_[0, np.geomspace(1e-4, 30, 12)]


def exchange(size, seed):
    """Reversible conversions between random pairs, with rates over six decades. The total is conserved."""
    rng = np.random.default_rng(seed)
    matrix = np.zeros((size, size))
    for i in range(1, size):
        for j in rng.integers(max(0, i - 5), i, 2):
            speed = 10 ** rng.uniform(-2, 4)
            matrix[i, j] += speed
            matrix[j, i] += speed * rng.uniform(0.5, 2)
    return matrix - np.diag(matrix.sum(axis=0))


def genes(size, seed):
    """Three weak regulators a variable, and decay rates over six decades."""
    rng = np.random.default_rng(seed)
    matrix = -np.eye(size)
    for i in range(size):
        matrix[i, rng.choice(size, 3)] += rng.uniform(-0.3, 0.3, 3)
    return matrix * 10 ** rng.uniform(-2, 4, (size, 1))


@pytest.mark.parametrize(
    ("size", "is_dense"),
    [(3, False), (100, True), (101, True), (MAX_DENSE_VARIABLES, False), (MAX_DENSE_VARIABLES + 1, False)],
)
@pytest.mark.parametrize("kind", [exchange, genes])
def test_a_stiff_system_follows_its_exponential_with_each_linear_solver(kind, size, is_dense):
    matrix = kind(size, seed=size)
    sparse = sp.csr_array(matrix)
    start = np.random.default_rng(0).uniform(0, 1, size)
    integrator = Integrator(lambda x, time: sparse @ x, lambda x, time: sparse, budget=5000, is_dense=is_dense)
    found = integrator.run(start, TIMES, 1e-9, np.full(size, 1e-12))
    np.testing.assert_allclose(found, [la.expm(matrix * time) @ start for time in TIMES], rtol=0, atol=1e-7)


def test_without_a_jacobian_differences_are_taken():
    matrix = exchange(6, seed=1)
    found = Integrator(lambda x, time: matrix @ x, None, budget=1e4).run(np.ones(6), TIMES, 1e-9, 1e-12)
    np.testing.assert_allclose(found[-1], la.expm(matrix * TIMES[-1]) @ np.ones(6), rtol=1e-6)


def test_a_system_that_is_not_stiff_needs_no_jacobian():
    def no_jacobian(x, time):
        raise AssertionError

    integrator = Integrator(lambda x, time: np.array([x[1], -x[0]]), no_jacobian, budget=1e5)
    times = np.linspace(0, 300, 7)
    np.testing.assert_allclose(integrator.run(np.array([0.0, 1]), times, 1e-10, 1e-12)[:, 0], np.sin(times), atol=1e-7)


@pytest.mark.parametrize("start", [1.0, 1e20, 1e47, 1e100])
def test_a_blow_up_is_never_stepped_over_and_prints_nothing(start, capfd):
    """CVODE's own first step would overshoot, and leave a state of exactly zero from which all looks well."""
    integrator = Integrator(lambda x, time: x * x, lambda x, time: np.diag(2 * x), budget=1e6)
    stream = sys.stdout
    with pytest.raises(Stalled) as caught:
        integrator.run(np.array([start]), np.array([0.0, 2.0]), 1e-9, 1e-13)
    assert caught.value.time == pytest.approx(1 / start, rel=1e-6)
    assert caught.value.state[0] > 1e6 * start
    assert sys.stdout is stream
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("speed", [1e3, 1e12, 1e25, 1e40])
def test_a_sudden_start_keeps_the_digits_of_the_state(speed):
    """The first variable turns into the second at once, which then decays."""
    matrix = np.array([[-speed, 0], [speed, -1.0]])
    integrator = Integrator(lambda x, time: matrix @ x, lambda x, time: matrix, budget=1e5)
    for _ in range(2):  # the second run starts with the stiff method
        found = integrator.run(np.array([1.0, 0.2]), np.array([0.0, 1.0]), 1e-9, 1e-13)
        assert found[-1, 1] == pytest.approx((0.2 + speed / (speed - 1)) / np.e, rel=1e-7)


def test_what_the_rates_print_gets_through():
    def rate(x, time):
        print("here")
        return -1e6 * x

    with contextlib.redirect_stdout(io.StringIO()) as printed:
        integrator = Integrator(rate, lambda x, time: np.array([[-1e6]]), budget=1e4)
        integrator.run(np.ones(1), np.array([0.0, 1.0]), 1e-6, 1e-9)
    assert printed.getvalue().count("here\n") >= 1e4 - integrator.budget


@pytest.mark.parametrize("stiffness", [1, 1e6])
def test_the_budget_ends_a_run(stiffness):
    integrator = Integrator(lambda x, time: stiffness * (np.sin(50 * time) - x), None, budget=5000)
    with pytest.raises(Exhausted) as caught:
        integrator.run(np.ones(1), np.array([0.0, 1e4]), 1e-9, 1e-12)
    assert 0 < caught.value.time < 100
    assert integrator.budget > -10_000


def test_a_run_keeps_no_memory_that_grows_with_the_system():
    size = 3000
    tracemalloc.start()
    try:
        Integrator(lambda x, time: -x, None, budget=1e4).run(np.ones(size), np.arange(3.0), 1e-6, 1e-9)
        gc.collect()
        kept, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert kept < 4 * size  # LSODA's smallest array has four bytes for each variable
