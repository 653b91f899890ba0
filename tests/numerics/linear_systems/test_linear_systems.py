"""Exponentials, state spaces and their reductions, against SciPy and closed forms."""

import math

import numpy as np
import pytest
import scipy.linalg as la
import scipy.sparse as sp

from morinet.numerics.linear_algebra.exponential import MatrixExponential
from morinet.numerics.linear_algebra.graphs import on_paths
from morinet.numerics.linear_algebra.lyapunov import solve_lyapunov
from morinet.numerics.linear_algebra.solvers import Solver, shifted
from morinet.numerics.linear_systems.balanced_truncation import truncations
from morinet.numerics.linear_systems.frequency_response import Sweep
from morinet.numerics.linear_systems.impulse_response import ImpulseResponse
from morinet.numerics.linear_systems.laurent_series import CIRCLE, Series
from morinet.numerics.linear_systems.rational_krylov import Basis, spread_poles, without_spurious_modes
from morinet.numerics.linear_systems.state_space import StateSpace, worst

LAGS = np.array([0.0, 1e-4, 0.3, 1.0, 7.7])


def stable(size, seed):
    return np.random.default_rng(seed).normal(size=(size, size)) / np.sqrt(size) - 2 * np.eye(size)


def system(a, b, c):
    return StateSpace(MatrixExponential(np.array(a, float)), np.array(b, float), np.array(c, float))


@pytest.mark.parametrize("seed", range(3))
def test_responses_integrals_and_transforms_match_dense_formulas(seed):
    rng = np.random.default_rng(seed)
    units = 10 ** rng.uniform(-3, 3, 6)
    a, b, c = stable(6, seed), rng.normal(size=(6, 2)), rng.normal(size=(3, 6))
    model = StateSpace.balancing(a * units[:, None] / units, b * units[:, None], c / units)
    assert model.responses(LAGS) == pytest.approx(np.array([c @ la.expm(a * t) @ b for t in LAGS]), abs=1e-12)
    assert model.integrals() == pytest.approx(-c @ la.solve(a, b))
    assert model.entry(2, 1).transform(1j).item() == pytest.approx((c @ la.solve(1j * np.eye(6) - a, b))[2, 1])


@pytest.mark.parametrize(
    ("a", "c", "integral"),
    [
        ([[0, 0], [0, -1]], [[-1e-3, 5]], -math.inf),  # a small plateau outlasts a large transient
        ([[0.1, 0], [0, 0.2]], [[-9, 1]], math.inf),  # the faster growth wins, though it starts smaller
        ([[0, 1], [-1, 0]], [[1, 0]], math.nan),
        ([[3, 0], [0, -2]], [[0, 1]], 0.5),  # the mode that grows is never seen
    ],
)
def test_the_integral_of_a_response_with_a_lasting_mode(a, c, integral):
    assert ImpulseResponse(system(a, [[1], [1]], c)).integral == pytest.approx(integral, nan_ok=True)


def test_the_transform_exists_only_to_the_right_of_the_growth():
    response = ImpulseResponse(system([[0.5]], [[1]], [[1]]))
    assert response.transform(2.5) == pytest.approx(0.5)
    assert math.isnan(response.transform(0.25))


def test_the_distance_of_two_systems_sees_values_integrals_and_growth():
    survey = system([[-1]], [[1]], [[1]]).survey()
    spike = system([[-1, 0], [0, -1e6]], [[1], [1]], [[1, 0.1]])
    tail = system([[-1, 0], [0, -1e-6]], [[1], [1]], [[1, 1e-7]])
    assert survey.distance(spike) == pytest.approx(0.1)
    assert survey.distance(tail) == pytest.approx(0.1, rel=0.1)
    assert survey.distance(system([[-1, 0], [0, 1e-3]], [[1], [1]], [[1, 1e-30]])) == math.inf
    assert worst([0.1, math.nan]) == math.inf


@pytest.mark.parametrize("size", [5, 32, 33, 81, 120])
def test_lyapunov_equations_on_both_sides_of_the_halving(size):
    form, _ = la.schur(stable(size, size))
    right = np.random.default_rng(0).normal(size=(size, size))
    right += right.T
    assert solve_lyapunov(form, right) == pytest.approx(la.solve_continuous_lyapunov(form, right), abs=1e-10)


def test_a_krylov_basis_is_orthonormal_and_interpolates_at_its_poles():
    a, rng = stable(40, 0), np.random.default_rng(1)
    b, poles = rng.normal(size=(40, 1)), spread_poles(0.1, 100, 6)
    basis = Basis(b, lambda pole, block: la.solve(pole * np.eye(40) - a, block))
    v = basis.grow(poles, len(poles), max_vectors=40)
    assert v.T @ v == pytest.approx(np.eye(len(poles) + 1), abs=1e-12)
    assert not basis.is_capped
    for pole in poles:
        small = v @ la.solve(pole * np.eye(v.shape[1]) - v.T @ a @ v, v.T @ b)
        assert small == pytest.approx(la.solve(pole * np.eye(40) - a, b), abs=1e-10)
    assert basis.grow(poles, 20, max_vectors=8).shape[1] == 8
    assert basis.is_capped


@pytest.mark.parametrize(("size", "is_kept"), [(1e-8, False), (1e-6, True)])
def test_a_lasting_mode_is_spurious_only_below_the_tolerance(size, is_kept):
    model = without_spurious_modes(system([[-1, 0], [0, 0]], [[1], [1]], [[1, size]]), 1e-7)
    assert (model.exponential.lasting is not None) == is_kept


def test_truncations_keep_stability_integrals_and_lasting_modes():
    rng = np.random.default_rng(0)
    a, b, c = la.block_diag(stable(5, 1), 0.0), rng.normal(size=(6, 2)), rng.normal(size=(2, 6))

    def transform(a, b, c, z):
        return c @ la.solve(z * np.eye(len(a)) - a, b)

    versions = list(truncations(system(a, b, c), np.ones((2, 2))))
    assert [len(small.a) for small in versions] == [1, 2, 3, 4, 5, 6]
    for small in versions:
        assert np.sum(np.linalg.eigvals(small.a).real > -1e-9) == 1
        assert small.direct + transform(*small[:3], 1e-6) == pytest.approx(transform(a, b, c, 1e-6), abs=1e-4)
    assert versions[-1].direct + transform(*versions[-1][:3], 3j) == pytest.approx(transform(a, b, c, 3j))


@pytest.mark.parametrize(("size", "columns"), [(500, 100), (500, 101), (50_001, 3)])
@pytest.mark.parametrize(("shift", "transposed"), [(1.0, False), (1 + 0.1j, True)])
def test_iteration_solves_every_column_however_they_are_grouped(size, columns, shift, transposed):
    rng = np.random.default_rng(0)
    places = rng.integers(size, size=(2, 3 * size))
    matrix = shifted(sp.csr_array((rng.uniform(-0.3, 0.3, 3 * size), places), shape=(size, size)), shift)
    expected = rng.normal(size=(size, columns)) * np.geomspace(1e-9, 1e9, columns)
    expected[:, -1] = 0.0
    solver = Solver(matrix)
    result = solver.solve((matrix.T if transposed else matrix) @ expected, transposed)
    assert solver.iterates
    assert np.all(np.abs(result - expected) <= 1e-9 * np.abs(expected).max(axis=0))


def test_a_series_finds_the_leading_power_of_each_row():
    values = np.array([[[-3 / z + 1], [2 + z], [5 * z], [0]] for z in CIRCLE])
    leading = Series(values, values).leading(margin=1.0)
    assert leading.powers.tolist() == [-1, 0, 1, math.inf]
    assert leading.sums == pytest.approx([-3, 2, 5, 0])


@pytest.mark.parametrize("damping", [0.3, 1e-4])
@pytest.mark.parametrize("rows", [2, 8, 10])
def test_a_sweep_finds_the_height_of_a_resonance(damping, rows):
    sweep = Sweep(
        lambda w: 1 / (1 - w**2 + 2j * damping * w)[:, None],
        np.kron(np.eye(rows // 2), [[0, 1], [-1, -2 * damping]]),
        lambda samples, peaks: 1e-3 * peaks,
    )
    assert sweep.peaks() == pytest.approx(1 / (2 * damping * math.sqrt(1 - damping**2)), rel=1e-3)
    assert not sweep.has_pole.any()


def test_paths_leave_out_dead_ends_and_other_sources():
    tails, heads = np.array([(0, 1), (1, 2), (1, 3), (4, 1)]).T
    assert on_paths(5, tails, heads, [0], [2]).tolist() == [True, True, True, False, False]


@pytest.mark.parametrize("size", [99, 100])
@pytest.mark.parametrize("lags", [np.r_[LAGS[1:], 0.01], np.array([0.0, 1.0, 2.0, 0.3])])
def test_an_exponential_is_right_whether_or_not_the_lags_share_a_series(size, lags):
    a, c = stable(size, seed=0), np.random.default_rng(1).normal(size=(2, size))
    expected = [c @ la.expm(a * lag) for lag in lags]
    np.testing.assert_allclose(MatrixExponential(a).propagate(c, lags), expected, rtol=0, atol=1e-13)
