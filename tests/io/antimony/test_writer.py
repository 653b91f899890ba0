"""Promoters survive a trip through Antimony."""

from pathlib import Path

import pytest
from support.networks import antimony

import morinet as mn
from morinet.io.antimony.writer import write_antimony


def genes_of(network):
    return {
        gene.label: [
            (dna.polymerase, list(dna.bound.values()), network.evaluate(dna.weight), network.evaluate(dna.rate))
            for dna in gene.conformations
        ]
        for gene in network.genes.values()
    }


def test_the_neural_tube_expands_as_it_did_before(tube, tmp_path):
    mn.save(tube, tmp_path / "tube.txt")
    again = mn.load(tmp_path / "tube.txt")
    assert genes_of(again) == genes_of(tube)
    assert again.expand(1000).species == tube.expand(1000).species


@pytest.mark.parametrize("is_expanded", [False, True])
def test_promoters_follow_the_ids_that_antimony_reserves(is_expanded):
    builder = mn.NetworkBuilder()
    builder.parameters(gamma=3, exp=0)
    builder.species("DNA", 1, decay=1)
    builder.gene("gene", mn.Activator("DNA", "gamma", fold=2), mn.Repressor("gene", "exp"), polymerase=0.5, decay=1)
    net = builder.build().expand(10) if is_expanded else builder.build()
    again = antimony(write_antimony(net))
    assert list(genes_of(again).values()) == list(genes_of(net).values())
    assert again.genes["gene_"].regulators[0] == "DNA_"
    if is_expanded:
        with pytest.raises(mn.ModelError, match="decided which conformations"):
            again.with_parameters({"exp_": 1})


def test_an_edited_law_wins_over_its_promoter():
    builder = mn.NetworkBuilder()
    builder.input("R", 1)
    builder.gene("A", mn.Repressor("R", 1), polymerase=1)
    lines = write_antimony(builder.build()).split("\n")
    edited = ["A_production: => A; 1/(1 + R^2)" if "A_production: " in line else line for line in lines]
    assert [dna.bound for dna in antimony("\n".join(edited)).genes["A"].conformations] == [{}, {"R": 2}]


def test_a_damaged_annotation_is_ignored_with_a_warning():
    with pytest.warns(mn.ModelWarning, match="annotation is damaged"):
        assert list(antimony(write_antimony(mn.load("toggle"))[:-20]).genes) == ["A", "B"]


def test_a_file_without_the_annotation_still_opens():
    old = mn.load(Path(__file__).parents[2] / "data/toggle_without_annotation.ant")
    assert genes_of(old) == genes_of(mn.load("toggle"))


def test_a_file_with_version_1_of_the_annotation_still_opens(tube):
    assert genes_of(mn.load(Path(__file__).parents[2] / "data/annotation_1.ant")) == genes_of(tube)
