import numpy as np
import pytest
import scipy.linalg as la

from morinet.numerics.linear_algebra.elimination import echelon, null_space
from morinet.numerics.linear_algebra.invariants import Laws


def as_vectors(matrix):
    return [{column: entry for column, entry in enumerate(row) if entry} for row in np.asarray(matrix).tolist()]


def as_matrix(vectors, size):
    return np.array([[vector.get(column, 0.0) for column in range(size)] for vector in vectors])


def test_the_echelon_form_of_a_system_worked_by_hand():
    rows = echelon(as_vectors([[1, 2, 3], [2, 4, 6], [1, 3, 5]]), lambda column, entry: 3 - column)
    assert rows == {0: {2: -1}, 1: {2: 2}}


@pytest.mark.parametrize("seed", range(3))
def test_the_null_space_is_that_of_the_singular_value_decomposition(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(6, 4)) @ rng.normal(size=(4, 7))
    basis = as_matrix(null_space(as_vectors(matrix), 7), 7)
    assert len(basis) == 3
    assert la.subspace_angles(basis.T, la.null_space(matrix)) == pytest.approx(0, abs=1e-10)


def test_a_chart_eliminates_the_largest_terms_and_keeps_the_totals():
    totals = np.array([[1.0, 0, 1, 0], [0, 1, 2, 0]])
    chart = Laws(4, as_vectors(totals)).chart(np.array([5, 3, 0.1, 9]))
    assert (chart.dependent.tolist(), chart.free.tolist()) == ([0, 1], [2, 3])
    assert chart.lift(np.array([1.0, 7.0])) == pytest.approx([-1, -2, 1, 7])


def test_a_law_among_some_variables_is_found_in_a_basis_that_hides_it():
    laws = Laws(3, as_vectors([[1, 1, 0], [1, 0, -2]]))
    assert laws.among(np.array([1, 2]), np.array([1.0, 9.0, 1.0])) == {1: {2: 2}}
    assert laws.solved_for([2, 1, 2]) == {1: {0: 1}, 2: {0: -0.5}}
