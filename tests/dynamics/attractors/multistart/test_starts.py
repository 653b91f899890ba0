"""The parts of a search from many starts: the rates of a stack, the ranges and the starts."""

import numpy as np
import pytest
from support.circuits import circuit
from support.networks import antimony, binding_network, odes, random_network

import morinet as mn
from morinet.dynamics.attractors.multistart.stack import SystemStack
from morinet.dynamics.attractors.multistart.starts import draw_starts, survey
from morinet.dynamics.compiled.columns import column_rates
from morinet.dynamics.system import System


def prepared(network, sets=({},)):
    systems = [System(network.with_parameters(values)) for values in sets]
    own = System(network)
    return SystemStack(systems, np.array([system.initial for system in systems])), survey(own, own.initial)


def ranges_and_starts(network, sets=({},)):
    stack, surveyed = prepared(network, sets)
    starts = draw_starts(stack, surveyed, 100, seed=0)
    return starts.ranges, starts.points


NETWORKS = {
    "genes": lambda: random_network(40),
    "binding": lambda: binding_network(1),
    "functions": lambda: odes({"x": "exp(-k * y) * ln(1 + x^2) - x^y / sqrt(k)", "y": "k", "z": "x"}, k=2),
    "volumes": lambda: antimony("compartment c = 3; species a in c = 1, b = 2; 2 a -> b; k * a^2 - b; k = 2"),
    "kink": lambda: odes({"x": "min(k, y) - x", "y": "1 - y"}, k=0.5),
}


@pytest.mark.parametrize("name", NETWORKS)
def test_the_rates_of_a_stack_are_those_of_each_system(name):
    network = NETWORKS[name]()
    stack, _ = prepared(network, [{}, {key: 1.5 * value for key, value in network.parameters.items()}])
    assert (stack.first.definition.equations.cached(column_rates) is None) == (name == "kink")
    owners = np.array([1, 0, 1])
    states = np.random.default_rng(0).uniform(0.1, 2, (3, stack.first.size))
    rates = stack.rate_function(owners, np.zeros(stack.first.size))(states)
    expected = [stack.systems[owner].rate(x) for owner, x in zip(owners, states, strict=True)]
    assert rates == pytest.approx(np.array(expected), rel=1e-11, abs=1e-13)


def test_a_hub_ranges_from_its_least_level_to_its_greatest():
    links = [(f"R{i}", "H", 1 + i % 2) for i in range(8)] + [("H", "R0", 2), ("H", "H", 1)]
    network = circuit(links)
    sets = mn.sample_parameters(network, 3, seed=1)
    ranges, starts = ranges_and_starts(network, sets)
    hub = network.species.index("H")
    for values, low, high, own in zip(sets, ranges.low[:, hub], ranges.high[:, hub], starts[:, 1:, hub], strict=True):
        greatest = values["g_H"] / values["k_H"]
        least = greatest / np.prod([values[f"fold_{regulator}_H"] for regulator, target, _ in links if target == "H"])
        assert (low, high) == pytest.approx((least, greatest), rel=1e-2, abs=0)
        places = np.log(own / least) / np.log(greatest / least)
        assert np.histogram(places, 5, (0, 1))[0].min() >= 5


def test_a_protein_takes_its_range_from_its_rna_and_an_unbounded_level_from_its_scale():
    network = odes({"m": "2 + 48 / (1 + p^2) - m", "p": "100 * m - p / 10", "q": "q - q^2"}, {"q": 1})
    (low,), (high,) = ranges_and_starts(network)[0]
    assert (*low[:2], *high) == pytest.approx((2, 2000, 50, 50_000, 10), rel=1e-3)


def test_starts_keep_the_totals_of_their_own_set_and_cover_the_rest():
    network = antimony("a + b -> c; a * b - c; d -> e; d - e; a = total; b = 1e-3; c = 0; d = 0; e = 0; total = 1")
    _, starts = ranges_and_starts(network, [{"total": 2}, {"total": 500}])
    for total, own in zip((2, 500), starts, strict=True):
        level = dict(zip(network.species, own.T, strict=True))
        assert own.min() >= 0
        assert level["a"] + level["c"] == pytest.approx(total, rel=1e-9)
        assert level["b"] + level["c"] == pytest.approx(1e-3, rel=1e-9)
        assert (level["d"] + level["e"]).max() < 1e-10
        assert level["b"].min() < 1e-4 < 9e-4 < level["b"][1:].max()


def test_no_start_makes_a_remainder_negative():
    network = antimony("species x = 0.5, y = 1, rest; rest := 1 - x; -> x; rest - x^2; -> y; y - y^2")
    _, (starts,) = ranges_and_starts(network)
    assert 0.9 < starts[:, 0].max() <= 1
    assert starts[:, 1].max() > 5
