"""Events in the networks that are made from a network, and in what reads one."""

import pickle

import numpy as np
import pytest
from support.networks import antimony

import morinet as mn
from morinet.studies.screens.fingerprints.functions import function_digests
from morinet.studies.screens.fingerprints.networks import network_digest

GENE = """
    species A = 0, R = 1, $I = 0; K = 1; v = 2; h = 2; seen = 0
    made: -> A; v * K^h / (K^h + R^h) / (1 + I)
    A -> ; A
    R -> ; 0.1 * R
    dose: at time > 1: R = R + 2, I = 1
    retune: at time > 2: K = 3, v = 4, seen = made
"""
TIMES = np.linspace(0, 5, 8)


@pytest.fixture(scope="module")
def gene():
    return antimony(GENE)


def test_a_parameter_that_events_set_is_no_regulator(gene):
    assert set(gene.genes["A"].regulators) == {"R", "I"}


def test_an_expanded_network_converges_to_the_same_run_with_events(gene):
    expected = mn.simulate(gene, TIMES)

    def error(gamma):
        run = mn.simulate(gene.expand(gamma), TIMES)
        return max(np.abs(run[key] - expected[key]).max() for key in gene.species)

    assert error(1e3) / error(1e4) == pytest.approx(10, rel=0.2)


def test_a_gamma_study_runs_the_events(gene):
    study = mn.compare_gamma(gene, [1e3, 1e4], TIMES)
    assert study.errors[0] / study.errors[1] == pytest.approx(10, rel=0.2)
    assert [event for _, event in study.reference.firings] == ["dose", "retune"]


def test_an_exponent_that_events_set_cannot_be_expanded():
    with pytest.raises(mn.ModelError, match="Events change h"):
        antimony(GENE + "at time > 3: h = 4").expand(100)


def test_a_network_without_a_link_keeps_its_events(gene):
    expected = mn.simulate(antimony(GENE.replace("K^h / (K^h + R^h)", "1")), TIMES)
    unlinked = pickle.loads(pickle.dumps(gene.without_link("R", "A")))
    assert mn.simulate(unlinked, TIMES)["A"] == pytest.approx(expected["A"])


def test_a_species_that_reactions_change_too_is_no_parameter(gene):
    with pytest.raises(mn.ModelError, match="R is not a parameter"):
        gene.with_parameters({"R": 1})


def test_the_digest_sees_each_part_of_an_event():
    events = [
        "",
        "at time > 1: x = 0",
        "at time > 2: x = 0",
        "at time > 1: x = 2",
        "at 1 after time > 1: x = 0",
        *(
            f"at time > 1, {option}: x = 0"
            for option in ["priority=1", "t0=false", "persistent=false", "fromTrigger=false"]
        ),
    ]
    assert len({network_digest(antimony(f"x' = -x; x = 1; {event}")) for event in events}) == len(events)


def test_what_cannot_heed_events_says_so(gene, tmp_path):
    with pytest.raises(mn.ModelError, match=r"events \(dose, retune\)"):
        mn.simulate_stochastic(gene, TIMES)
    with pytest.warns(mn.ModelWarning, match="left out: dose, retune"):
        mn.save(gene, tmp_path / "gene.graphml")
    assert any("2 events" in " ".join(text.get_text().split()) for text in mn.plot.network(gene).texts)


def test_summaries_name_events(gene):
    assert "2 events" in str(gene)
    assert "Events that fired: dose (1 time), retune (1 time)." in str(mn.simulate(gene, TIMES))


def test_digests_without_events_are_those_of_existing_checkpoints():
    toggle = mn.load("toggle")
    assert network_digest(toggle) == "6e73b2b4039267c5bef43d0097ea64c14d630ef3a09bdf494071afcab73345ff"
    assert function_digests(mn.simulate(toggle, [0]), "run") == {"run": "add5db65628b8d83"}
