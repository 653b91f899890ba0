"""Cells that name several genes, genes that have several names, and nodes that are gates."""

import itertools

import networkx as nx
import pytest
from support.edge_lists import links_of, spelled, with_remarks

import morinet as mn

HEADER = "regulator\ttarget\tsign\n"


@pytest.mark.parametrize("cell", ["B, C", "B;C", "B|C", "B /// C", "B::C", "B,C,", "['B', 'C']", 'c("B", "C")'])
def test_each_gene_in_a_list_gets_the_link(load, cell):
    net = load(f"{HEADER}A\t{cell}\t+\nB\tA\t-\nC\tA\t-\n")
    assert (links_of(net), net.species) == (spelled("A+B A+C B-A C-A"), ["A", "B", "C"])
    assert repr(cell) in net.notes[1]
    assert links_of(load(f"{HEADER}{cell}\tA\t+\nA\tB\t-\nA\tC\t-\n")) == spelled("B+A C+A A-B A-C")


def test_two_long_lists_are_refused(load, monkeypatch):
    monkeypatch.setattr("morinet.io.wiring.diagram._MAX_LINKS_IN_A_ROW", 4)
    assert len(links_of(load(f"{HEADER}A;B\tA;B\t+\nA\tB\t+\n"))) == 4
    with pytest.raises(mn.ModelError, match="Line 2: Its lists of genes make over 4 links"):
        load(f"{HEADER}A\tA;B;C;D;E\t+\n")


def test_a_complex_in_regulondb_and_in_a_graph(load):
    header = "1)regulatorId\t2)regulatorName\t3)RegulatorGeneName\t4)regulatedId\t5)regulatedName\t6)function\n"
    expected = spelled("ihfA-ihfA ihfA-ihfB ihfB-ihfA ihfB-ihfB")
    assert links_of(load(f"{header}R1\tIHF\tihfA;ihfB\tG1\tihfA\t-\nR1\tIHF\tihfA;ihfB\tG2\tihfB\t-\n")) == expected
    assert links_of(mn.load(nx.DiGraph([("ihfA;ihfB", gene, {"sign": -1}) for gene in ("ihfA", "ihfB")]))) == expected


@pytest.mark.parametrize(
    "name", ["CYCD3;1", "PI(3,4,5)P3", "fructose 1,6-bisphosphate", "ERK1/2", "TP53|7157", "Akt (T308, S473)", "Ca2+"]
)
def test_one_name_may_hold_a_separator(load, name):
    assert links_of(load(f"{HEADER}{name}\tA\t+\n")) == {(name, "A"): "+"}


@pytest.mark.parametrize(
    ("cell", "remark"),
    [
        ("FOS, phosphorylated", "was read as a list of genes"),
        ("ARF5|MP", "was read as a list of genes"),
        *[
            (cell, "may stand for several")
            for cell in ("FOS_JUN", "FOS/JUN", "Fos-Jun", "FOS JUN", "FOS+X", "X and Y", "X&Y")
        ],
    ],
)
def test_a_name_that_may_be_one_gene_or_several_is_remarked_on(load, cell, remark):
    assert remark in with_remarks(load, f"{HEADER}{cell}\tA\t+\nA\tFOS\t+\nA\tJUN\t+\n")[1]


def test_a_complex_that_is_made_and_acts_is_a_node(load):
    assert len(load("FOS activates FOS_JUN\nJUN activates FOS_JUN\nFOS_JUN inhibits FOS\n").species) == 3


def test_a_rule_is_no_name(load):
    with pytest.raises(mn.ModelError, match="'Gata & !Pu' looks like a Boolean rule"):
        load("target,regulators\nGata,Gata & !Pu\n")
    with pytest.raises(mn.ModelError, match=r"seems to hold Boolean rules.*'targets, factors'"):
        load("Gen,Regel,Quelle\nGata,Gata & !Pu,Smith\nPu,!Gata,Jones\n", "net.csv")


@pytest.mark.parametrize(
    ("one", "other"),
    [("NANOG", "Nanog"), ("Nkx2.2", "NKX2-2"), ("NF-κB", "NFkB"), ("TGFbeta", "TGF-β"), ("Sox2(+)", "Sox2")],
)
def test_two_spellings_of_a_gene_are_remarked_on(load, one, other):
    for text in (f"X,{one},+\n{other},Y,-\nY,{other},-\n", f"X,{one},+\n{one},X,+\n{other},Y,-\nY,{other},-\n"):
        assert f"{one}/{other}" in with_remarks(load, text)[1]


def test_names_that_are_meant_to_differ_are_not(load):
    assert len(load("en,wg,+\nwg,WG,+\nWG,CD4+,+\nWG,CD4-,+\nCD4,en,+\n").species) == 6


@pytest.mark.parametrize("name", ["and1", "AND12", "and", "Ras^Akt=Raf"])
def test_an_edge_list_with_and_gates_is_a_logical_model(load, name):
    net = load(f"Ras\t1\t{name}\nAkt\t-1\t{name}\n{name}\t1\tRaf\nPKC\t-1\tRaf\nRaf\t1\tMek\n", "net.sif")
    assert (net.species, "CellNOpt" in repr(net)) == (["Raf", "Mek"], True)
    for ras, akt, pkc in itertools.product([0, 1], repeat=3):
        steep = net.with_parameters({"hill": 60, "basal": 0, "Ras": ras, "Akt": akt, "PKC": pkc})
        assert steep.evaluate("Raf_production") == pytest.approx(float((ras and not akt) or not pkc), abs=1e-12)


def test_a_gate_has_links_in_and_out_and_none_from_a_gate(load):
    assert links_of(load("hoxd13 1 and1\nshh 1 and1\n", "net.sif")) == spelled("hoxd13+and1 shh+and1")
    with pytest.raises(mn.ModelError, match=r"and2 \(line 2\) has another gate as an input"):
        load("A 1 and1\nand1 1 and2\nand2 1 B\n", "net.sif")
