import numpy as np
import pytest
import scipy.linalg as la
from hypothesis import given, settings
from hypothesis import strategies as st

from morinet.numerics.linear_systems.monodromy import monodromy
from morinet.numerics.linear_systems.time_varying import VaryingSystem
from morinet.numerics.piecewise import Cells, Piecewise


@settings(max_examples=8)
@given(st.integers(0, 999), st.sampled_from([10, 40, 150]))
def test_any_pattern_and_a_jump_give_the_product_of_exponentials(seed, links):
    random, size = np.random.default_rng(seed), 45
    matrix, jump = -np.diag(random.uniform(0, 3, size)), np.eye(size)
    matrix[tuple(random.integers(size, size=(2, links)))] = random.normal(size=links)
    jump[tuple(random.integers(size, size=(2, 3)))] = 0.5
    rows, columns = matrix.nonzero()
    cells = Cells(np.array([0, 0.5]), np.array([0.5, 1]))
    entries = Piecewise(cells, 2 * cells.nodes[..., None] * matrix[rows, columns])  # A(t) = 2 t matrix
    system = VaryingSystem(size, rows, columns, entries, {1: jump}, 0.0, 1.0, True)
    expected = la.expm(0.75 * matrix) @ jump @ la.expm(0.25 * matrix)
    assert monodromy(system, 1e-8) == pytest.approx(expected, abs=1e-7)
