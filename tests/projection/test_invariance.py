"""No projection depends on the order of the species, on their units, or on how a law is spelled."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.networks import SUBNETWORK, binding_network, odes, random_network
from support.rewriting import in_units, one_law_each, shuffled

import morinet as mn

SEEDS = st.integers(0, 10**6)
LAGS = np.array([0, 0.1, 1, 5])


@st.composite
def projectors(draw):
    """Small gene networks, ones that need Krylov bases at order 2, and binding networks with conserved totals."""
    seed, kind = draw(SEEDS), draw(st.sampled_from(["small", "small", "binding", "binding", "large"]))
    if kind == "binding":
        net = binding_network(seed)
        return mn.Projector(net, np.random.default_rng(seed).choice(net.species, 2, replace=False).tolist())
    return mn.Projector(random_network(8 if kind == "small" else 50, seed), SUBNETWORK[:2])


def project(net, like, units=None):
    units = units or dict.fromkeys(net.species, 1)
    return mn.Projector(net, like.subnetwork).project(
        {key: level * units[key] for key, level in dict(like.state).items()}
    )


def assert_same_memory(memory, other, units=None, influence=True):
    units = units or dict.fromkeys(memory.subnetwork, 1)
    for (source, target), f in memory.functions.items():
        factor = np.prod([units[key] for key in np.atleast_1d(source)]) / units[target]
        g = other.function(source, target)
        assert factor * other.rate(source, target) == pytest.approx(memory.rate(source, target), rel=1e-7, abs=1e-10)
        assert factor * g(LAGS) == pytest.approx(f(LAGS), rel=1e-6, abs=1e-6)
        assert factor * g.integral == pytest.approx(f.integral, rel=1e-6, abs=1e-6)
    if influence:
        assert other.influence() == pytest.approx(memory.influence(), rel=1e-6, abs=1e-12)
    assert other.links(relative=True) == pytest.approx(memory.links(relative=True), rel=1e-4, abs=1e-7)


@given(projectors(), SEEDS)
def test_the_order_of_species(projector, seed):
    memory = projector.project()
    other = project(shuffled(projector.network, seed), memory)
    assert_same_memory(memory, other)
    assert list(other.influence()) == list(memory.influence())


@given(projectors(), SEEDS)
def test_the_units_of_species(projector, seed):
    memory, net = projector.project(), projector.network
    units = dict(zip(net.species, 10 ** np.random.default_rng(seed).uniform(-9, 6, len(net.species)), strict=True))
    assert_same_memory(memory, project(in_units(net, units), memory, units), units)


@given(projectors())
def test_one_law_for_each_species(projector):
    memory = projector.project()
    # Separate laws no longer say that one reaction changes p0 and its partners, so its links become other links.
    influence = "p0" not in projector.network.species
    assert_same_memory(memory, project(one_law_each(projector.network), memory), influence=influence)


@pytest.mark.parametrize("repression", ["1 - {0}^2.5 / (1 + {0}^2.5)", "{0}^-2.5 / (1 + {0}^-2.5)"])
def test_the_spelling_of_a_hill_term(repression):
    def ring(term):
        rates = {x: f"2 * ({term.format(y)}) - {x}" for x, y in ("ab", "bc", "ca")}
        return odes(rates, dict.fromkeys(rates, 0.5))

    memory = mn.Projector(ring("1 / (1 + {0}^2.5)"), ["a"]).project()
    assert_same_memory(memory, project(ring(repression), memory))


@pytest.mark.parametrize("seed", range(6))
def test_strengths_in_a_published_cascade_do_not_depend_on_the_order(biomodel, seed):
    net = shuffled(biomodel(10), seed)
    with pytest.warns(mn.ModelWarning, match="unstable"):
        strengths = mn.Projector(net, ["MAPK_PP"]).project(mn.steady_state(net, unstable=True), order=1).links()
    assert [strengths["MKKK_P", key] for key in ("MKK_PP", "MKK")] == pytest.approx([0.01789, 0.02297], abs=1e-5)
