import numpy as np
import pytest
from scipy.sparse.linalg import expm_multiply
from scipy.stats import gamma
from support import literal
from support.kicks import slope
from support.networks import SUBNETWORK, chain, odes, random_network

import morinet as mn
from morinet.projection.bulk import kernel, krylov

LAGS = np.r_[0, np.geomspace(1e-3, 100, 8)]


@pytest.fixture
def always_reduce(monkeypatch):
    monkeypatch.setattr(kernel, "MAX_EXACT", {1: 0, 2: 0})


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
    monkeypatch.setattr(krylov, "_MAX_VECTORS", 12)
    with pytest.warns(mn.ModelWarning, match="misses the tolerance"):
        assert mn.Projector(random_network(60), SUBNETWORK).project().error > 1e-7


def test_the_expanded_neural_tube_converges_at_order_2(tube):
    def response(net):
        memory = mn.Projector(net, ["Olig2", "Nkx2_2"]).project()
        return np.array([memory.rate(*key) + f.laplace(1.0) for key, f in memory.functions.items()])

    errors = [np.abs(response(tube.expand(gamma)) - response(tube)).max() for gamma in (1e3, 1e4)]
    assert errors[0] / errors[1] == pytest.approx(10, rel=0.1)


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


def delayed_repression(length, short):
    """P represses its own production, which reaches it through a chain, and also feeds back through y at once."""
    rates = chain("x", length, "2 / (1 + P)") | {"P": f"x{length - 1} - P + {short} * (y - 1)", "y": "3 * (P - y)"}
    net = odes(rates, dict.fromkeys(rates, 1))
    return mn.Projector(net, ["P"]), net.initial


@pytest.mark.parametrize(("length", "short"), [(300, 0), (301, 0), (400, 0), (401, 0), (500, 0.2)])
def test_a_delay_chain_gives_the_gamma_density(length, short):
    projector, state = delayed_repression(length, short)
    memory, lags = projector.project(state, order=1), np.linspace(0, 20, 401)
    expected = -0.5 * gamma.pdf(lags, length, scale=10 / length) + 3 * short * np.exp(-3 * lags)
    error = np.abs(memory.function("P", "P")(lags) - expected).max() / np.abs(expected).max()
    assert memory.method == ("exact" if length == 300 else "krylov")
    assert error <= memory.error + 1e-11 <= 1e-7
    assert memory.function("P", "P").channels()["x0"].integral == pytest.approx(-0.5)


HIDDEN_PATHS = {
    "two chains whose integrals cancel": ({"P": "a199 - b219 - P"} | chain("a", 200, "P") | chain("b", 220, "P"), 1),
    "a faint chain beside a short path": ({"P": "1e-4 * a449 + y / 3 - P", "y": "P - y"} | chain("a", 450, "P"), 1),
    "a chain that fades by 34 decades": ({"P": "-a349 - P"} | chain("a", 350, "P", gain=0.8), 1),
    "a square at the end of a chain": ({"P": "a99^2 + y / 5 - P", "y": "P - y + y^2"} | chain("a", 100, "P"), 2),
    "a square between two chains": ({"P": "b59 - P"} | chain("a", 60, "P", 6) | chain("b", 60, "a59^2", 6), 2),
    "a product with the subnetwork": ({"P": "P * a99 + y / 5 - P", "y": "P - y + y^2"} | chain("a", 100, "P"), 2),
}


@pytest.mark.parametrize("case", HIDDEN_PATHS)
def test_paths_that_short_bases_miss_are_found(case):
    rates, order = HIDDEN_PATHS[case]
    net = odes(rates)
    memory = mn.Projector(net, ["P"]).project(net.initial, order)
    blocks = literal.Literal(memory.state, ["P"], order)
    expected = np.array([blocks.back @ step for step in expm_multiply(blocks.within, blocks.into, 0, 20, 81)])
    assert memory.method == "krylov"
    assert blocks.error(blocks.ours(memory, np.linspace(0, 20, 81)), expected) < 1e-7


@pytest.mark.parametrize(("case", "limit"), [(1, "_MAX_VECTORS"), (3, "_MAX_BULK")])
def test_bases_too_short_for_a_path_are_reported(case, limit, monkeypatch):
    rates, order = list(HIDDEN_PATHS.values())[case]
    net = odes(rates)
    monkeypatch.setattr(krylov, limit, 16)
    with pytest.warns(mn.ModelWarning, match="misses the tolerance"):
        assert mn.Projector(net, ["P"]).project(net.initial, order).error > 1e-5


@pytest.mark.parametrize("length", [1, 160])
def test_paths_that_all_but_cancel_are_reported(length):
    last = length - 1
    net = odes({"P": f"a{last} - (1 + 1e-12) * b{last} - P"} | chain("a", length, "P") | chain("b", length, "P"))
    with pytest.warns(mn.ModelWarning, match="misses the tolerance"):
        assert mn.Projector(net, ["P"]).project(net.initial, order=1).error > 1e-6


def test_paths_that_cancel_outright_give_no_memory():
    memory = mn.Projector(odes({"P": "a - b - P", "a": "P - a", "b": "P - b"}), ["P"]).project(order=1)
    assert memory.function("P", "P")(LAGS) == pytest.approx(0, abs=1e-15)
