import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import gains
from support.networks import SUBNETWORK, antimony, binding_network, chain, linear_network, odes, random_network

import morinet as mn
from morinet.numerics.linear_algebra import solvers
from morinet.numerics.linear_systems import frequency_response

SEEDS = st.integers(0, 10**6)


def assert_follows_the_definition(memory):
    assert memory.influence() == pytest.approx(gains.influences(memory), rel=5e-3, abs=1e-7)


def test_the_neural_tube_has_its_published_ranking(tube, tube_memory):
    found = tube_memory(0.5).influence()
    assert list(found.values()) == pytest.approx([0.0756, 0.0681, 0.0586, 0.0491, 0.0479, 0.0416, 0.0107], abs=6e-5)
    assert [list(tube_memory(position).influence())[-1] for position in (0.1, 0.5, 0.9)] == [("Olig2", "Pax6")] * 3
    scan = mn.scan(tube, "position", np.linspace(0, 1.2, 25), ["Nkx2.2", "Olig2"], order=1, all_states=False)
    assert list(scan.ranking("influence")["influence"][-2:]) == pytest.approx([0.135, 0.033], abs=5e-4)


def test_one_loop_has_the_closed_form():
    # The loop gain is L = −3/(1 + z)³, and each link has the gain L/(1 − L).
    memory = mn.Projector(odes({"x": "-3 * b - x", "a": "x - a", "b": "a - b"}), ["x"]).project()
    expected = np.abs(3 / ((1 + 1j * np.linspace(0, 3, 30001)) ** 3 + 3)).max()
    assert memory.influence() == pytest.approx(dict.fromkeys([("x", "a"), ("a", "b"), ("b", "x")], expected), rel=1e-3)


@given(SEEDS, st.integers(5, 20), st.sampled_from([1, 5]))
def test_gene_networks_follow_the_definition(seed, size, decades):
    net = random_network(size, seed, decades)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mn.ModelWarning)  # some have an unstable bulk
        memory = mn.Projector(net, SUBNETWORK[: 1 + seed % 3]).project(mn.steady_state(net, unstable=True), order=1)
    assert_follows_the_definition(memory)


@given(SEEDS)
def test_binding_networks_follow_the_definition(seed):
    net = binding_network(seed)
    subnetwork = np.random.default_rng(seed).choice(net.species, 1 + seed % 3, replace=False).tolist()
    assert_follows_the_definition(mn.Projector(net, subnetwork).project(order=1))


@given(SEEDS, st.sampled_from([1e-1, 1e-3, 1e-5]))
def test_narrow_resonances_are_found(seed, margin):
    rng = np.random.default_rng(seed)
    jacobian = rng.normal(size=(8, 8)) * (rng.random((8, 8)) < 0.5)
    jacobian -= np.eye(8) * (np.linalg.eigvals(jacobian).real.max() + margin)
    net = linear_network(jacobian)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mn.ModelWarning)  # some have an unstable bulk
        memory = mn.Projector(net, ["x0", "x1"]).project(net.initial, order=1)
    assert_follows_the_definition(memory)


def test_sparse_and_iterative_solves_follow_the_definition(monkeypatch):
    monkeypatch.setattr(solvers, "MAX_DENSE_SIZE", 10)
    for net, subnetwork in ((random_network(40, decades=3), SUBNETWORK), (binding_network(1, 8, 12), ["p0", "c3"])):
        assert_follows_the_definition(mn.Projector(net, subnetwork).project(order=1))


def test_bystanders_that_make_a_network_large_change_nothing():
    def influences(bystanders):
        rates = {f"x{i}": f"2 / (1 + x{(i + 1) % 398}) - x{i} + (x{(7 * i + 3) % 398} - 1) / 4" for i in range(398)}
        rates |= {f"b{i}": f"1 - b{i}" for i in range(bystanders)}
        net = odes(rates, dict.fromkeys(rates, 1))
        return mn.Projector(net, ["x0", "x1"]).project(net.initial, order=1).influence()

    dense = influences(2)
    assert [influences(3), influences(5)] == [pytest.approx(dense, rel=1e-6, abs=1e-12)] * 2


def test_a_long_delay_has_the_closed_form():
    net = odes({"P": "-a499 / 2 - P"} | chain("a", 500, "P"))
    z = 1j * np.linspace(0, 2, 20001)
    loop = -0.5 / (1 + z) / (1 + z / 50) ** 500
    found = mn.Projector(net, ["P"]).project(net.initial, order=1).influence()
    assert list(found.values()) == pytest.approx([np.abs(loop / (1 - loop)).max()] * 501, rel=1e-3)


@pytest.mark.parametrize(
    ("gain", "loss"),
    [
        ("x^2 * off", "x^2 * off"),
        ("off * x^2 / (4 + x^2)", "off * (1 - 1 / (1 + (x / 2)^2))"),
        ("off * (3 * x)^n / (1 + (3 * x)^n)", "off - off / (1 + (3 * x)^n)"),
    ],
)
def test_a_total_that_only_the_laws_show_is_kept(gain, loss):
    start = "; x = 0; off = 2; on = 0; n = 2.5"
    as_reactions = antimony(f"-> x; 1 - x - 3 * x * on; off -> on; {gain} - on" + start)
    as_rules = antimony(f"x' = 1 - x - 3 * x * on; on' = {gain} - on; off' = on - ({loss})" + start)
    expected, found = (mn.Projector(net, ["x"]).project().influence() for net in (as_reactions, as_rules))
    assert found == pytest.approx(expected, rel=1e-9)
    assert min(found.values()) > 0


def test_a_relay_has_no_influence_and_says_so():
    memory = mn.Projector(odes({"x": "1 - x", "a": "x - a", "y": "a - y", "w": "y - w"}), ["x", "y"]).project()
    found = memory.influence()
    assert found == {("a", "y"): 0, ("x", "a"): 0, ("y", "w"): 0}
    assert found.relays == [link for link, strength in memory.links().items() if strength] == [("a", "y"), ("x", "a")]
    assert "close no loop, so have no influence: a → y, x → a." in repr(found)


@pytest.mark.parametrize(
    ("model", "unbounded"),
    [
        # With y held still the prey x neither grows nor dies, and would do one or the other with a weaker link.
        ("-> x; x; x -> y; x * y; -> y; 1 - 2 * y; x = 1; y = 1", ("x", "y")),
        ("-> y; u / 2 - y; -> u; -y - v; -> v; u; y = 0; u = 0; v = 0", ("u", "v")),
    ],
    ids=["at frequency zero", "at a resonance"],
)
def test_an_unbounded_gain_comes_first_with_a_warning(model, unbounded):
    with pytest.warns(mn.ModelWarning, match="does not decay"):
        memory = mn.Projector(antimony(model), ["y"]).project(order=1)
    with pytest.warns(mn.ModelWarning, match="no upper bound"):
        found = memory.influence()
    assert unbounded in found.unbounded
    assert list(found)[: len(found.unbounded)] == found.unbounded
    assert 1e5 < found[unbounded] < np.inf


def test_a_bulk_that_never_forgets_can_have_finite_gains():
    # Integral control: the loop gain is −1/(z (1 + z)).
    with pytest.warns(mn.ModelWarning, match="does not decay"):
        memory = mn.Projector(odes({"x": "b - x", "b": "1 - x"}), ["x"]).project(order=1)
    assert list(memory.influence().values()) == pytest.approx([2 / np.sqrt(3)] * 2, rel=1e-3)


def test_running_out_of_samples_is_reported(monkeypatch, tube_memory):
    monkeypatch.setattr(frequency_response, "_MAX_SAMPLES", 10)
    monkeypatch.setattr(frequency_response, "_MIN_INTERVALS", 1)  # or else the first round is enough
    with pytest.warns(mn.ModelWarning, match="may be too low"):
        tube_memory(0.5).influence()


def test_the_result_is_a_dict_that_pickles_shows_and_converts(tube_memory):
    memory = tube_memory(0.5)
    memory.influence().clear()
    found = pickle.loads(pickle.dumps(memory.influence()))
    assert found.to_dataframe().iloc[0].tolist() == ["Nkx2_2", "Irx3", found["Nkx2_2", "Irx3"]]
    assert "Nkx2.2" in found._repr_html_()


@pytest.mark.parametrize(("number", "subnetwork"), [(48, ["R", "Grb", "SOS"]), (26, ["Mpp"])])
def test_published_binding_networks_have_no_zero_or_infinite_influence(biomodel, number, subnetwork):
    found = mn.Projector(biomodel(number), subnetwork).project(order=1).influence()
    assert 0 < min(found.values()) < max(found.values()) < 3
    assert found.unbounded == []
