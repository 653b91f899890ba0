import numpy as np
import pytest
import scipy.sparse as sp

from morinet.numerics.linear_algebra.batched import Resolvents, chunks, solve_each
from morinet.numerics.linear_algebra.graphs import on_paths, strong_components
from morinet.numerics.linear_algebra.scales import rate_range, rate_ranges
from morinet.numerics.linear_algebra.spectra import eigenvalues
from morinet.numerics.linear_algebra.triplets import Entries


def test_a_singular_matrix_spoils_only_its_own_solution():
    solutions = solve_each(np.array([np.diag([2.0, 4.0]), np.ones((2, 2)), np.eye(2)]), np.ones((2, 1)))
    np.testing.assert_array_equal(solutions[:, :, 0], [[0.5, 0.25], [np.nan, np.nan], [1, 1]])


@pytest.mark.parametrize("numbers", [0, 1, 700_000, 10**8])
def test_portions_hold_each_problem_once(numbers):
    assert [i for part in chunks(7, numbers) for i in range(7)[part]] == list(range(7))


@pytest.mark.parametrize(("size", "form"), [(1, np.array), (24, np.array), (25, np.array), (25, sp.csr_array)])
def test_resolvents_solve_both_ways(size, form):
    rng = np.random.default_rng(size)
    matrix, right, left = rng.normal(size=(size, size)), rng.normal(size=(size, 2)), rng.normal(size=(size, 3))
    diagonals = rng.normal(size=(4, size)) + 1j
    for diagonal, x, y in zip(diagonals, *Resolvents(form(matrix)).both_ways(diagonals, right, left), strict=True):
        assert (np.diag(diagonal) - matrix) @ x == pytest.approx(right)
        assert (np.diag(diagonal) - matrix).T @ y == pytest.approx(left)


def test_the_rates_of_a_stack_are_those_of_its_matrices():
    stack = np.array([np.diag([-3, 0.5]), np.diag([1e-20, 2]), [[0, 2], [-3, 0]], np.zeros((2, 2))])
    assert np.transpose(rate_ranges(stack)).tolist() == [list(rate_range(matrix)) for matrix in stack]


@pytest.mark.parametrize("size", [0, 1, 5, 32, 33])
def test_eigenvalues_are_numpys(size):
    matrix = np.random.default_rng(size).normal(size=(size, size))
    assert np.sort_complex(eigenvalues(matrix)) == pytest.approx(np.sort_complex(np.linalg.eigvals(matrix)))


@pytest.mark.parametrize("form", [np.array, sp.csr_array, sp.csc_array])
@pytest.mark.parametrize("height", [400, 401])
def test_a_matrix_comes_back_from_its_entries(form, height):
    matrix = np.random.default_rng(0).integers(-1, 2, (height, 3)).astype(float)
    result = Entries.of(form(matrix)).matrix(height, 3)
    assert sp.issparse(result) == (height > 400)
    assert (sp.csr_array(result).toarray() == matrix).all()


def test_an_answer_about_a_graph_can_be_changed_without_harm_to_the_next():
    tails, heads = np.array([0, 1, 2, 2]), np.array([1, 2, 1, 3])
    for _ in range(2):
        on_path, component = on_paths(4, tails, heads, [1], [3]), strong_components(4, tails, heads)
        assert on_path.tolist() == [False, True, True, True]
        assert (component == component[1]).tolist() == [False, True, True, False]
        on_path[:] = component[:] = 0
