import pickle
from unittest import mock

import numpy as np
import pytest

import morinet as mn
from morinet.model.network import definition_of
from morinet.model.promoters import recognition
from morinet.model.promoters.binding import WiredLink
from morinet.model.qualitative.wiring import SignedLink, WiredGene, wired_network, wiring_of


def diagram(*links, lone=()):
    genes = [name for link in links for name in link[:2]]
    return wired_network([*genes, *lone], [SignedLink(*link) for link in links])


def random_diagram(rng, size, density):
    genes = [f"G{i}" for i in range(size)]
    pairs = [(regulator, target) for regulator in genes for target in genes if rng.random() < density]
    return wired_network(genes, [SignedLink(*pair, rng.random() < 0.7) for pair in pairs])


def wiring(network):
    return wiring_of(definition_of(network))


@pytest.fixture(scope="module")
def circuit():
    return diagram(("A", "B-1", True), ("B-1", "A", False), ("A", "A", True), lone=["C"])


def test_the_rates_are_those_of_the_literal_formula():
    rng = np.random.default_rng(1)
    net = random_diagram(rng, 6, 0.5)
    values = {key: rng.uniform(1, 4) for key in net.parameters}
    levels = {key: rng.uniform(0.5, 5) for key in net.species}
    changed = net.with_parameters(values).holding(levels)
    for gene in wiring(net):
        expected = values[gene.production]
        for link in gene.links:
            u = (levels[link.regulator] / values[link.threshold]) ** values[link.hill]
            fold = values[link.fold]
            expected *= (1 / fold + u) / (1 + u) if link.activates else (1 + u / fold) / (1 + u)
        assert changed.evaluate(f"{gene.id}_production") == pytest.approx(expected, rel=1e-12)
        assert changed.evaluate(f"{gene.id}_decay") == pytest.approx(values[gene.decay] * levels[gene.id])


@pytest.mark.parametrize("density", [0.15, 1])
def test_every_start_leads_to_all_levels_at_one(density):
    rng = np.random.default_rng(2)
    net = random_diagram(rng, 8, density)
    for start in (0, 0.01, 100):
        levels = {key: start * rng.random() for key in net.species}
        state = mn.steady_state(net, initial=levels)
        assert state.stable
        assert [state[key] for key in net.species] == pytest.approx([1] * 8)


@pytest.mark.parametrize("threshold", [1e-100, 0.02, 2000])
def test_the_law_of_a_hub_does_not_overflow(threshold):
    net = diagram(*((f"R{i}", "Hub", i % 2 == 0) for i in range(160)))
    constants = {"threshold": threshold, "hill": 6, "fold": 100}
    values = {f"{role}_R{i}_Hub": value for role, value in constants.items() for i in range(160)}
    rate = net.with_parameters(values | {"g_Hub": 1}).evaluate("Hub_production")
    assert np.log10(rate) == pytest.approx(-160)  # half of the factors are 1/100, and the others 1


def test_the_promoters_are_recognised(circuit):
    assert {key: gene.regulators for key, gene in circuit.genes.items()} == {"A": ("A", "B_1"), "B_1": ("A",)}
    assert not circuit.unrecognised
    changed = circuit.with_parameters({"hill_A_B_1": 3, "threshold_A_B_1": 2, "fold_A_B_1": 5, "g_B_1": 10})
    found = [
        (dict(dna.bound), changed.evaluate(dna.weight), changed.evaluate(dna.rate))
        for dna in changed.genes["B_1"].conformations
    ]
    assert found == [({}, 1, pytest.approx(2)), ({"A": 3}, 1 / 8, pytest.approx(10))]


def test_ids_never_collide_and_do_not_depend_on_the_order():
    links = [("A_B", "C", True), ("A", "B_C", False), ("g_A", "A_decay", True), ("time", "network", True)]
    net = diagram(*links)
    ids = [definition_of(net).provenance.id, *net.species, *net.parameters, *net.reactions]
    assert len(set(ids)) == len(ids) == 1 + 8 + (2 * 8 + 3 * 4) + 2 * 8
    assert net.label("time") == "time"
    assert set(wiring(diagram(*reversed(links)))) == set(wiring(net))


def test_the_diagram_is_read_back_from_the_laws(circuit):
    def link(regulator, target, activates):
        ids = (f"{role}_{regulator}_{target}" for role in ("threshold", "hill", "fold"))
        return WiredLink(regulator, activates, *ids)

    a = WiredGene("A", "g_A", "k_A", (link("A", "A", True), link("B_1", "A", False)))
    b = WiredGene("B_1", "g_B_1", "k_B_1", (link("A", "B_1", True),))
    c = WiredGene("C", "g_C", "k_C", ())
    assert wiring(circuit) == (a, b, c)
    assert wiring(circuit.with_parameters({"hill_A_A": 2.5})) == (a, b, c)
    assert wiring(circuit.holding({"A": 0})) == (b, c)
    assert wiring(circuit.without_link("A", "B-1")) == (a, b._replace(links=()), c)
    assert wiring(circuit.without_link("A", "A")) == (a._replace(links=a.links[1:]), b, c)
    assert wiring(circuit.without_link("B-1", "A")) == (a._replace(links=a.links[:1]), b, c)


def test_the_diagram_survives_pickling_and_saving(circuit, tmp_path):
    for net in (circuit, circuit.without_link("A", "A").holding({"B-1": 2})):
        mn.save(net, tmp_path / "saved.xml")
        assert wiring(mn.load(tmp_path / "saved.xml")) == wiring(pickle.loads(pickle.dumps(net))) == wiring(net)
        assert wiring(net) is not None


def test_a_pickle_from_an_earlier_release_is_known_by_its_notes(circuit):
    earlier = pickle.loads(pickle.dumps(circuit))
    del vars(definition_of(earlier).provenance)["is_wiring_diagram"]
    assert wiring(pickle.loads(pickle.dumps(earlier))) == wiring(circuit)


def test_other_networks_have_no_diagram(circuit, tmp_path):
    assert wiring(mn.load("toggle")) is None
    assert wiring(circuit.expand(100)) is None
    mn.save(circuit, tmp_path / "saved.xml")
    text = (tmp_path / "saved.xml").read_text()
    for edited in ("<ci>k_A</ci>", "<cn>1</cn>"):  # a shared constant, and a number in place of one
        (tmp_path / "edited.xml").write_text(text.replace("<ci>k_C</ci>", edited))
        assert wiring(mn.load(tmp_path / "edited.xml")) is None


def seen_of_genes(network):
    genes = [
        (key, gene.label, gene.regulators, gene.reaction, gene.conformation_count)
        for key, gene in network.genes.items()
    ]
    listed = [(dna.id, dna.name, dna.weight, dna.rate) for gene in network.genes.values() for dna in gene.conformations]
    return genes, listed, network.unrecognised, definition_of(network).recognition.promoters


def resaved(network, path):
    mn.save(network, path)
    return mn.load(path)


@pytest.mark.parametrize(
    ("change", "searched"),
    [
        (lambda net, _: net, 0),
        (lambda net, _: net.holding({"B": 0}), 0),
        (lambda net, _: net.without_link("A", "C").without_link("B", "C").without_link("B", "B"), 0),
        (lambda net, folder: resaved(net, folder / "net.xml"), 0),
        (lambda net, _: net.with_parameters({"hill_A_C": 1, "hill_B_C": 100, "fold_B_B": 1, "g_A": 0}), 0),
        (lambda net, _: net.with_parameters({"threshold_A_C": 1e-149, "threshold_B_B": 1e149}), 0),
        (lambda net, _: net.with_parameters({"hill_A_C": 2.5, "hill_B_B": 101, "hill_C_A": 0}), 3),
        (lambda net, _: net.with_parameters({"threshold_A_C": 1e-170, "fold_B_B": 0.5, "g_A": -1}), 3),
    ],
)
def test_genes_are_those_that_the_search_finds_but_need_no_search(change, searched, tmp_path, monkeypatch):
    def network():
        links = [("A", "C", True), ("B", "C", False), ("C", "C", True), ("B", "B", False), ("C", "A", True)]
        return change(diagram(*links), tmp_path)

    quick = network()
    with mock.patch.object(recognition, "_Gains", wraps=recognition._Gains) as search:
        assert quick.genes or quick.unrecognised
    assert search.call_count == searched
    found = seen_of_genes(quick)
    monkeypatch.setattr(recognition, "read_link", lambda factor: None)
    assert found == seen_of_genes(network())


def test_a_gene_pickles_before_its_conformations_are_listed(circuit):
    gene = pickle.loads(pickle.dumps(circuit.with_parameters({}).genes["A"]))
    assert [dna.bound for dna in gene.conformations] == [{}, {"A": 2}, {"B_1": 2}, {"A": 2, "B_1": 2}]
