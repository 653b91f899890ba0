import itertools

import numpy as np
import pytest
import scipy.linalg as la
from hypothesis import given
from hypothesis import strategies as st
from support.networks import antimony, linear_network, odes, random_network

import morinet as mn
from morinet.dynamics import derivatives
from morinet.dynamics.system import System


def entries(system, x, order):
    positions, values = system.exact(np.array(x, dtype=float), order)
    return dict(zip(map(tuple, positions.tolist()), values, strict=True))


@given(st.integers(0, 10**6))
def test_derivatives_match_finite_differences(seed):
    system, step = System(random_network(4, seed)), 1e-4 * np.eye(4)
    x = np.random.default_rng(seed).uniform(0.1, 2, 4)
    first, second = entries(system, x, 1), entries(system, x, 2)
    for j, k in itertools.combinations_with_replacement(range(4), 2):
        slope = (system.rate(x + step[j]) - system.rate(x - step[j])) / 2e-4
        bend = sum(a * b * system.rate(x + a * step[j] + b * step[k]) for a in (1, -1) for b in (1, -1)) / 4e-8
        assert [first.get((i, j), 0) for i in range(4)] == pytest.approx(slope, abs=1e-6)
        assert [second.get((i, j, k), 0) for i in range(4)] == pytest.approx(bend, abs=1e-5)


@pytest.mark.parametrize(
    ("law", "n", "at", "slope", "bend"),
    [
        ("x^n / (K^n + x^n)", 1, 0, 0.5, -0.5),
        ("(x / K)^n", 2, 0, 0, 0.5),
        ("(x / K)^n", 2.5, 0, 0, 0),
        ("1 / (1 + (K / x)^n)", 2, 0, 0, 0.5),
        ("abs(x - 3) + max(x^2, 1) + min(x, 5) + floor(x)", 1, 1.5, 3, 2),
        ("piecewise(x^3, x > 0, 0)", 1, 0, 0, 0),
    ],
)
def test_awkward_derivatives_that_exist(law, n, at, slope, bend):
    system = System(odes({"x": law}, n=n, K=2))
    assert (entries(system, [at], 1)[0, 0], entries(system, [at], 2)[0, 0, 0]) == pytest.approx((slope, bend))


@pytest.mark.parametrize(
    ("law", "at", "order"),
    [
        ("sqrt(x)", 0, 1),
        ("x^1.5", 0, 2),
        ("abs(x - 1)", 1, 1),
        ("max(x, 2)", 2, 1),
        ("floor(x)", 2, 1),
        ("(x - 1) * abs(x - 1)", 1, 2),
    ],
)
def test_derivatives_that_do_not_exist_are_named(law, at, order):
    system = System(odes({"x": law}))
    if order == 2:
        assert entries(system, [at], 1)[0, 0] == 0
    with pytest.raises(
        mn.ModelError, match=f"{('first', 'second')[order - 1]} derivative of reaction R1 by x does not exist"
    ):
        system.exact(np.array([at], dtype=float), order)


def test_changing_a_parameter_does_not_differentiate_again(monkeypatch):
    built, table = [], derivatives.DerivativeTable
    monkeypatch.setattr(derivatives, "DerivativeTable", lambda *arguments: built.append(1) or table(*arguments))
    net = mn.load("toggle")
    for k in (1, 2, 3):
        mn.Projector(net.with_parameters({"k": k}), ["A"]).project()
    assert len(built) == 2


@given(st.integers(0, 10**6))
def test_conservation_laws_span_the_left_null_space(seed):
    rng, builder = np.random.default_rng(seed), mn.NetworkBuilder()
    changes = rng.choice([-2, -1, 0, 0, 0, 1, 1], (7, 5))
    changes[~changes.any(axis=1), 0] = 1
    for i in range(7):
        builder.species(f"s{i}", 1)
    for j, column in enumerate(changes.T):
        sides = (" + ".join(f"{abs(n)} s{i}" for i, n in enumerate(column) if n * sign > 0) for sign in (-1, 1))
        builder.reaction(" -> ".join(sides), f"s0^{j + 1}")
    totals = System(builder.build()).laws.chart(rng.uniform(size=7)).totals
    assert np.linalg.matrix_rank(totals) == len(totals) == la.null_space(changes.T).shape[1]
    assert totals @ changes == pytest.approx(0, abs=1e-10)


def test_laws_are_found_across_volumes_and_inside_rate_rules():
    volumes = antimony("compartment a = 1e-15, b = 2; species A in a, B in b; A -> B; a * (A - B); A = 1; B = 0")
    assert System(volumes).laws.chart(np.array([1.0, 1.0])).totals[0] == pytest.approx([0.5e-15, 1], rel=1e-12, abs=0)
    hidden = antimony("x' = -2 * k * x^2 + 2 * y; y' = k * x^2 - y; x = 1; y = 0; k = 3")
    assert mn.steady_state(hidden).stable


def test_shared_parts_of_formulas_do_not_collide_with_ids():
    rates = {
        f"x{i}": f"piecewise(exp(x{i} + x0), x{i} + x0 > 9, (x{i} + x0)^2) / (1 + (x{i} + x0)^2)" for i in range(50)
    }
    x = np.arange(50) / 4 + 1
    total = x + 1
    assert System(odes(rates)).rate(x) == pytest.approx(np.where(total > 9, np.exp(total), total**2) / (1 + total**2))


@pytest.mark.parametrize(
    ("loss", "gain", "is_conserved"),
    [
        ("A * (1 - B^2 / (K^2 + B^2))", "A / (1 + (B / K)^2)", True),
        ("A * B^n / (K^n + B^n)", "A - A / (1 + (B / K)^n)", True),
        ("A / (1 + (0.3 / B)^n)", "A * B^n / (0.3^n + B^n)", True),
        ("A / (1 + (B / 0.7)^2.5)", "A * 0.7^2.5 / (0.7^2.5 + B^2.5)", True),
        ("(K + n) * A * (1 + B)", "K * A + n * A + A * B * (n + K)", True),
        ("(A - K * B) / (1 + A + B)", "2 * A / (2 + 2 * A + 2 * B) - K * B / (1 + A + B)", True),
        ("A / (1 + B)^2", "A * (1 - B / (1 + B))^2", True),
        ("A / (1 + B)", "A / (1.000000001 + B)", False),
        ("A * B^2 / (1e-30 + B^2)", "A", False),
        ("A * sqrt((B - 1)^2)", "A * (B - 1)", False),
        ("A * B^n / (K + B^n)", "A - A / (1 + (B / K)^n)", False),
    ],
)
def test_a_law_is_found_in_any_spelling_and_only_where_it_holds(loss, gain, is_conserved):
    net = odes({"A": f"B - ({loss})", "B": f"3 * ({gain} - B)"}, K=2, n=1.5)
    totals = System(net).laws.chart(np.array([1.0, 1.0])).totals
    assert totals == pytest.approx(np.array([[1, 1 / 3]] if is_conserved else np.zeros((0, 2))))


@pytest.mark.parametrize("seed", range(3))
def test_rounding_invents_no_conserved_total_in_a_long_ring(seed):
    rng, size = np.random.default_rng(seed), 1000
    jacobian = -np.eye(size)
    for i in range(size):
        jacobian[i, (i + np.r_[-4:0, 1:5]) % size] = rng.uniform(-0.12, 0.12, 8)  # decay dominates, so it is regular
    assert System(linear_network(jacobian)).laws.vectors == []


def test_positions_follow_the_ids_and_are_indices_even_if_there_are_none():
    system = System(odes({"a": "-a", "b": "-b", "c": "-c"}, {"a": 1, "b": 2, "c": 3}))
    assert system.start()[system.positions(["c", "a"])].tolist() == [3, 1]
    assert system.start()[system.positions([])].size == 0
