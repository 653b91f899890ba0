"""Laws that are evaluated by shape, or cut into pieces, against one law at a time and against closed forms."""

import itertools
import pickle

import numpy as np
import pytest
import symengine as se
from support.networks import antimony, odes, random_network

import morinet as mn
from morinet.dynamics.compiled.fluxes import Fluxes
from morinet.dynamics.compiled.pieces import cut_hubs
from morinet.dynamics.compiled.shapes import group_by_shape
from morinet.dynamics.system import System
from morinet.model.calculus import Differentiable
from morinet.model.expressions import as_float, lambdify
from morinet.model.formula import parse

X, Y = se.symbols("x y")
# In each, a to d become species, k and q parameters, and u and w numbers. One may be drawn twice.
SHAPES = [
    "{u} * {a} * {b} - {k} * {c}",
    "{u} * {a}^2 / ({k}^2 + {a}^2) / (1 + {q} * {b})",
    "({a} / {k})^{w} / (1 + ({a} / {k})^{w}) * {b}^{q}",
    "exp(-{u} * {a}) * ln(1 + {b} * {k}) + sin({c})",
    "max({a} - {u}, {k} * {b}) + abs({c} - {d})",
    "piecewise({u} * {a}^2, {b} > {k}, {c} / {d}) + floor({w} * {a}) * {b}",
    "{u}",
]


def names_and_index(species, parameters):
    names = [f"x{i}" for i in range(species)] + [f"p{i}" for i in range(parameters)]
    return names, {name: i for i, name in enumerate(names)}


def random_law(shape, rng, species):
    ids = {letter: f"x{rng.integers(species)}" for letter in "abcd"} | {
        letter: f"p{rng.integers(9)}" for letter in "kq"
    }
    return shape.format(**ids, u=rng.uniform(0.5, 2), w=rng.uniform(1.1, 3))


def one_by_one(laws, names, species, point, order):
    """(law, species, ...) -> derivative, by symengine on each whole law."""
    numbers = {se.Symbol(name): se.RealDouble(value) for name, value in zip(names, point.tolist(), strict=True)}
    result = {}
    for r, law in enumerate(laws):
        smooth = Differentiable(law)
        used = sorted(j for j in range(species) if se.Symbol(names[j]) in law.free_symbols)
        for by in itertools.combinations_with_replacement(used, order):
            formula = smooth.derivative(*(names[j] for j in by)) if order else law
            result[(r, *by)] = as_float(formula.xreplace(numbers))
    return result


def assert_agrees(laws, species, rng):
    names, index = names_and_index(species, 9)
    fluxes = Fluxes(laws, index, species)
    values = fluxes.values
    points = rng.uniform(0.5, 2, (2, len(names)))
    point = points[1]
    np.testing.assert_allclose(values(point), list(one_by_one(laws, names, species, point, 0).values()), rtol=1e-11)
    np.testing.assert_allclose(values(points)[1], values(point), rtol=1e-11)
    for order, table in ((1, fluxes.first), (2, fluxes.second)):
        found = dict(zip(map(tuple, table.places.tolist()), table.values(point), strict=True))
        expected = one_by_one(laws, names, species, point, order)
        assert len(found) == len(table.places)
        assert found.keys() <= expected.keys()
        np.testing.assert_allclose([found.get(key, 0) for key in expected], list(expected.values()), 1e-9, 1e-13)
        np.testing.assert_allclose(table.values(points)[1], table.values(point), 1e-9, 1e-13)
    return fluxes


@pytest.mark.parametrize(("copies", "has_common_shapes"), [(3, False), (16, False), (130, True)])
def test_values_and_derivatives_do_not_depend_on_how_often_a_shape_recurs(copies, has_common_shapes):
    rng = np.random.default_rng(copies)
    laws = [parse(random_law(shape, rng, 40)) for _ in range(copies) for shape in SHAPES]
    groups = group_by_shape(laws, names_and_index(40, 9)[1], range(40))
    assert sum(len(group.members) > 1 for group in groups) >= 6 * has_common_shapes
    assert any(len(group.members) > 1 for group in groups) == has_common_shapes
    fluxes = assert_agrees(laws, 40, rng)
    assert fluxes.with_switches == [r for r, law in enumerate(laws) if Differentiable(law).switches]


@pytest.mark.parametrize(
    "law",
    [
        "x^3 / y^2 + x^-1 - x^0.5 * y^y + 2^x",
        "exp(x) * ln(y) + sin(x) + cos(y) + tanh(x)",
        "abs(x) + floor(y) + ceil(x * y)",
        "piecewise(1, x < y, 2, x == y, ln(x), x >= 2, 3)",
        se.Piecewise((1, se.And(X > 0, Y <= 1)), (2, se.Or(X < -1, Y > 1)), (se.nan, True)),
        "max(x, y) + min(x, 1) + (x != y)",
    ],
)
def test_machine_code_agrees_with_the_interpreter_also_where_a_law_is_undefined(law):
    symbols, formulas = [X, Y], [parse(law) if isinstance(law, str) else law]
    points = np.array(list(itertools.product([-2.5, -1, 0, 1, 2, 1e200, np.inf, np.nan], repeat=2)))
    native, interpreted = (lambdify(symbols, formulas, cse=True, native=native) for native in (True, False))
    assert (type(native) is not type(interpreted)) == (se.have_llvm and "max" not in str(law))
    np.testing.assert_allclose(native(points), interpreted(points), rtol=1e-14)


def test_a_thousand_genes_have_few_shapes():
    system = System(random_network(1000))
    groups = group_by_shape(system.symbolic.fluxes, system.symbolic.index, range(1000))
    common = [group for group in groups if len(group.members) > 1]
    assert len(common) <= 30  # three sites out of four kinds give 20, and some of these are sorted in two ways
    assert sum(len(group.members) for group in common) > 1800


HUBS = {
    "product": lambda parts: " * ".join(parts),
    "sum": lambda parts: " + ".join(parts),
    "promoter": lambda parts: f"{' * '.join(parts[:9])} / ({' * '.join(parts[:9])} + {' * '.join(parts[9:])})",
    "sigmoid": lambda parts: f"1 / (1 + exp(-0.01 * ({' + '.join(parts)})))",
    "threshold": lambda parts: f"max(0.1, {' * '.join(parts[:9])})^p0 * piecewise({' + '.join(parts[9:])}, x1 > 1, 2)",
}


@pytest.mark.parametrize("kind", HUBS)
def test_the_derivatives_of_hubs_follow_from_those_of_their_factors(kind):
    rng = np.random.default_rng(len(kind))
    factors = ["(1 + {u} * {a}^2) / (1 + {a}^2)", "{a}", "(1 + {k} * {a})^2", "({a} * {b} + {u})", "{a}^{w}", "{k}"]
    laws = [parse(HUBS[kind]([random_law(rng.choice(factors), rng, 30) for _ in range(20)])) for _ in range(22)]
    laws += [parse(random_law(shape, rng, 30)) for shape in SHAPES]
    assert cut_hubs(laws, {f"x{i}" for i in range(30)}).pieces
    fluxes = assert_agrees(laws, 30, rng)
    assert fluxes.with_switches == [r for r, law in enumerate(laws) if Differentiable(law).switches]


def hub(regulators, law):
    return odes({"y": f"{law} - y"} | {f"x{i}": f"1 - x{i}" for i in range(regulators)})


def entries(system, x, order):
    positions, values = system.exact(x, order)
    return dict(zip(map(tuple, positions.tolist()), values, strict=True))


@pytest.mark.parametrize("regulators", [62, 63, 150])
def test_a_hub_has_its_closed_form_on_both_sides_of_the_cut_and_with_a_factor_at_zero(regulators):
    system = System(hub(regulators, " * ".join(f"2 * x{i} / (1 + x{i})" for i in range(regulators))))
    x = np.ones(regulators + 1)
    jacobian, hessian = entries(system, x, 1), entries(system, x, 2)
    assert [jacobian[0, 1], hessian[0, 1, 1], hessian[0, 1, regulators]] == pytest.approx([0.5, -0.5, 0.25])
    x[1] = 0
    jacobian, hessian = entries(system, x, 1), entries(system, x, 2)
    assert [jacobian[0, 1], jacobian[0, 2], hessian[0, 1, 2], hessian[0, 2, 3]] == pytest.approx([2, 0, 1, 0])


@pytest.mark.parametrize(("hubs", "has_many_pieces"), [(20, False), (50, True)])
def test_many_hubs_have_their_closed_form_whether_or_not_pieces_give_their_values(hubs, has_many_pieces):
    rng = np.random.default_rng(hubs)
    folds, x = rng.uniform(0.8, 1.2, (hubs, 100)), rng.uniform(0.5, 2, 100)
    symbols = se.symbols([f"x{j}" for j in range(100)])
    laws = [se.Mul(*((1 + f * s) / (1 + s) for f, s in zip(row, symbols, strict=True))) for row in folds.tolist()]
    index = names_and_index(100, 0)[1]
    assert (len(cut_hubs(laws, set(index)).pieces) > 5000) == has_many_pieces
    fluxes = Fluxes(laws, index, 100)
    values = np.prod((1 + folds * x) / (1 + x), axis=1)
    slopes = folds / (1 + folds * x) - 1 / (1 + x)  # of the logarithm
    bends = 1 / (1 + x) ** 2 - (folds / (1 + folds * x)) ** 2
    np.testing.assert_allclose(fluxes.values(x), values, rtol=1e-12)
    law, j = fluxes.first.places.T
    np.testing.assert_allclose(fluxes.first.values(x), values[law] * slopes[law, j], 1e-10, 1e-14)
    law, j, k = fluxes.second.places.T
    expected = values[law] * (slopes[law, j] * slopes[law, k] + (j == k) * bends[law, j])
    assert len(expected) == hubs * 5050
    np.testing.assert_allclose(fluxes.second.values(x), expected, 1e-10, 1e-14)


def test_a_huge_partition_function_does_not_underflow():
    """Its two terms are 10²⁰⁰ each, so the law is 1/(1 + r) with r = Π(1 + 99 x)/10²⁰⁰."""
    product = " * ".join(f"(1 + 99 * x{i})" for i in range(100))
    system = System(hub(100, f"1e200 / (1e200 + {product})"))
    x = np.ones(101)
    assert entries(system, x, 1)[0, 1] == pytest.approx(-0.99 / 4)
    hessian = entries(system, x, 2)
    assert hessian[0, 1, 1] == pytest.approx(0.99**2 / 4)
    assert hessian[0, 1, 2] == pytest.approx(0, abs=1e-12)


def test_a_missing_derivative_in_a_hub_is_named():
    system = System(hub(70, "sqrt(x0) * " + " * ".join(f"(1 + x{i})" for i in range(1, 70))))
    with pytest.raises(mn.ModelError, match=r"derivative of reaction .* by x0 does not exist"):
        system.exact(np.zeros(71), 1)


@pytest.mark.parametrize("size", [5, 300])
def test_many_states_and_parameter_sets_at_once(size):
    net = random_network(size)
    rng = np.random.default_rng(size)
    sets = [{key: value * rng.uniform(0.5, 2) for key, value in net.parameters.items()} for _ in range(3)]
    systems = [System(net.with_parameters(values)) for values in sets]
    states = rng.uniform(0, 2, (3, 2, size))
    constants = np.array([system.constants for system in systems])[:, None]
    rates, jacobians = System(net).rates(states, constants), System(net).jacobians(states, constants)
    for i, j in itertools.product(range(3), range(2)):
        np.testing.assert_allclose(rates[i, j], systems[i].rate(states[i, j]), 1e-11, 1e-14)
        np.testing.assert_allclose(jacobians[i, j], systems[i].jacobian(states[i, j]), 1e-11, 1e-14)
    np.testing.assert_allclose(systems[0].rates(states[0]), rates[0], 1e-11, 1e-14)
    assert systems[0].jacobians(states[0, :0]).shape == (0, size, size)


@pytest.mark.parametrize("kind", ["few", "many", "hub"])
def test_a_worker_process_gets_the_same_last_digits(kind):
    total = " + ".join(f"{i + 1.5} * x{i} / (1 + x{i} + x0)" for i in range(70))
    net = hub(70, total) if kind == "hub" else random_network(10 if kind == "few" else 300)
    here, there = System(net), System(pickle.loads(pickle.dumps(net)))
    assert here.symbolic is not there.symbolic
    for x in np.random.default_rng(0).uniform(0.5, 1, (5, here.size)):
        assert here.rate(x).tolist() == there.rate(x).tolist()
        assert here.rates(x[None]).tolist() == there.rates(x[None]).tolist()
        for order in (1, 2):
            assert entries(here, x, order) == entries(there, x, order)


@pytest.mark.parametrize(("size", "is_small"), [(5, True), (190, True), (210, False)])
@pytest.mark.parametrize("will_be_long", [False, True])
def test_a_solver_gets_the_same_rates_throughout_a_run(size, is_small, will_be_long):
    net = random_network(size)
    assert (System(net).symbolic.whole_rates is not None) == is_small
    system = System(net.with_parameters({"decay0": 7}))
    rate = system.solver_rate(will_be_long)
    for x in np.random.default_rng(0).uniform(0, 2, (700, size)):
        np.testing.assert_allclose(rate(x, 0.0), system.rate(x), 1e-11, 1e-14)


def test_a_solver_in_machine_code_sees_time_and_volumes_and_reads_an_overshoot_as_zero():
    net = antimony("compartment V = 2; species A in V, B in V; A = 1; B = 0; J: A -> 3 B; sqrt(A) + max(time, 1)")
    rate = System(net).solver_rate(will_be_long=True)
    assert rate(np.array([4.0, 0]), 6.0).tolist() == [-4, 12]
    assert rate(np.array([-1e-9, 0]), 0.0).tolist() == [-0.5, 1.5]


def test_a_stack_reads_an_overshoot_as_zero_and_follows_a_volume():
    net = antimony("compartment V = 2; species A in V; A = 1; J: -> A; 3 - sqrt(A)")
    system = System(net)
    larger = System(net.with_parameters({"V": 4}))
    np.testing.assert_allclose(system.rates(np.array([[4.0], [-1e-9]])), [[0.5], [1.5]])
    np.testing.assert_allclose(system.rates(np.array([4.0]), np.array([larger.constants])), [[0.25]])
