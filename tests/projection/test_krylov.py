import numpy as np
import pytest
from scipy.sparse.linalg import expm_multiply
from support import literal
from support.kicks import slope
from support.networks import SUBNETWORK, odes, random_network

import morinet as mn
from morinet.projection import kernel, krylov, links

LAGS = np.r_[0, np.geomspace(1e-3, 100, 8)]


@pytest.fixture
def always_reduce(monkeypatch):
    monkeypatch.setattr(kernel, "MOST_EXACT", {1: 0, 2: 0})


@pytest.mark.parametrize(("seed", "decades"), [(0, 1), (1, 5), (2, 5)])
def test_functions_and_channels_match_the_exact_method(seed, decades, request):
    projector = mn.Projector(random_network(22, seed, decades), SUBNETWORK)
    exact = projector.project()
    request.getfixturevalue("always_reduce")
    memory = projector.project()
    assert (exact.method, memory.method) == ("exact", "krylov")
    assert literal.disagreement(memory) < 1e-7
    assert memory.to_dataframe()["integral"].to_numpy() == pytest.approx(
        exact.to_dataframe()["integral"].to_numpy(), abs=1e-7
    )
    f, g = (m.function(("g0", "g1"), "g1") for m in (exact, memory))
    for by in ("entry", "exit"):
        found = g.channels(by)
        for key, channel in f.channels(by).items():
            assert found[key](LAGS) == pytest.approx(channel(LAGS), abs=1e-6 * np.abs(f(LAGS)).max())


@pytest.mark.parametrize("decades", [1, 5])
def test_a_large_bulk_meets_its_tolerance_and_passes_the_kick_test(decades):
    projector = mn.Projector(random_network(450, 3, decades), SUBNETWORK)
    loose, memory = projector.project(tolerance=1e-4), projector.project()
    assert memory.error <= 1e-7
    values = [
        np.array([f(LAGS) for (source, _), f in m.functions.items() if isinstance(source, tuple)])
        for m in (loose, memory)
    ]
    assert np.abs(values[0] - values[1]).max() <= 1e-4 * np.abs(values[1]).max()
    assert slope(memory, kicks=(0.1, 0.05), until=3) == pytest.approx(3, abs=0.15)


def test_a_tolerance_out_of_reach_is_reported(monkeypatch):
    monkeypatch.setattr(krylov, "_MOST_VECTORS", 12)
    with pytest.warns(mn.ModelWarning, match="misses the tolerance"):
        assert mn.Projector(random_network(60), SUBNETWORK).project().error > 1e-7


def test_the_expanded_neural_tube_converges_at_order_2(tube):
    def response(net):
        memory = mn.Projector(net, ["Olig2", "Nkx2_2"]).project()
        return np.array([memory.rate(*key) + f.laplace(1.0) for key, f in memory.functions.items()])

    errors = [np.abs(response(tube.expand(gamma)) - response(tube)).max() for gamma in (1e3, 1e4)]
    assert errors[0] / errors[1] == pytest.approx(10, rel=0.1)


def test_link_strengths_by_update_match_removing_each_link(monkeypatch):
    projector = mn.Projector(random_network(40), SUBNETWORK)
    expected = projector.project(order=1).links(relative=True)
    monkeypatch.setattr(links, "_MOST_LITERAL", 0)
    assert projector.project(order=1).links(relative=True) == pytest.approx(expected, abs=1e-12)


def test_a_stiff_published_model_of_132_species(biomodel):
    with pytest.warns(mn.ModelWarning, match="layout"):
        net = biomodel(1065)
    memory = mn.Projector(net, ["ci_0_0", "CI_0_0", "CN_0_0", "EWG1_0_0"]).project()
    assert memory.method == "krylov"
    assert slope(memory, engine="tellurium", until=100) == pytest.approx(3, abs=0.15)
    # These four have levels that are thirty decades apart.
    memory = mn.Projector(net, net.species[:4]).project()
    blocks = literal.Literal(memory.state, memory.subnetwork, 2)
    expected = np.array([blocks.back @ step for step in expm_multiply(blocks.within, blocks.into, 0, 100, 11)])
    assert blocks.error(blocks.ours(memory, np.linspace(0, 100, 11)), expected) < 1e-7


@pytest.mark.parametrize("length", [100, 420])
def test_a_long_cascade_is_a_delay(length):
    rates = {"x0": f"1 - x{length} / 2 - x0"} | {f"x{i + 1}": f"x{i} - x{i + 1}" for i in range(length)}
    net = odes(rates, dict.fromkeys(rates, 2 / 3))
    f = mn.Projector(net, ["x0"]).project(net.initial, order=1).function("x0", "x0")
    assert (f.integral, f.timescale) == pytest.approx((-0.5, length), rel=1e-5)
