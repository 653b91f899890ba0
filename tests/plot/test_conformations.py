import pytest
from matplotlib.colors import to_hex
from plot.reading import Drawing
from support.networks import antimony

import morinet as mn


def gene(*sites, **options):
    builder = mn.NetworkBuilder()
    builder.parameters(off=0)
    for key in "AR":
        builder.species(key, 1, decay=1)
    builder.gene("G", *sites, decay=1, **options)
    return builder.build()


def steps(drawing):
    """(free, bound) -> the molecule whose colour the line has, and whether it is dashed."""
    names = {to_hex(dot.get_facecolor()): name for name, dot in drawing.key.items() if name != "production"}
    lines = {link: arrow for link, arrow in drawing.links().items() if not arrow.head}
    return {link: (names[arrow.colour], bool(arrow.dashes)) for link, arrow in lines.items()}


@pytest.mark.parametrize("gamma", [None, 10])
def test_an_activator_and_a_repressor_make_a_square(gamma):
    net = gene(mn.Activator("A", 1), mn.Repressor("R", 1), rate=2, basal="off")
    drawing = Drawing(mn.plot.expanded(net.expand(gamma) if gamma else net))
    assert set(drawing.boxes) == {(), ("A",), ("R",), ("A", "R"), "G"}
    assert steps(drawing) == {
        ((), ("A",)): ("A", False),
        ((), ("R",)): ("R", False),
        (("A",), ("A", "R")): ("R", False),
        (("R",), ("A", "R")): ("A", False),
    }
    assert {link: arrow.head for link, arrow in drawing.links("production").items()} == {(("A",), "G"): "arrow"}
    fills = {name: patch.get_facecolor() for name, patch in drawing.boxes.items()}
    assert fills[()] == fills["R",] == fills["A", "R"] != fills["A",]
    assert drawing.boxes[()].get_x() < drawing.boxes["R",].get_x() < drawing.boxes["A", "R"].get_x()


def test_only_dna_with_polymerase_produces():
    drawing = Drawing(mn.plot.expanded(gene(mn.Repressor("R", 1, copies=2), rate=1, polymerase=3)))
    assert steps(drawing) == {
        ((), ("polymerase",)): ("polymerase", False),
        ((), ("R",)): ("R", False),
        (("R",), ("R", "R")): ("R", False),
    }
    assert list(drawing.links("production")) == [(("polymerase",), "G")]


def test_molecules_that_bind_at_once_have_a_dashed_step():
    drawing = Drawing(mn.plot.expanded(mn.load("repressilator"), "A"))  # its law is α / (1 + (k C)³)
    assert steps(drawing) == {((), ("C", "C", "C")): ("C", True)}


def test_genes_that_do_not_fit_are_left_out_and_counted():
    builder = mn.NetworkBuilder()
    builder.species("R", 1, decay=1)
    builder.gene("Large", *(mn.Repressor(f"G{i}", 1) for i in range(8)), decay=1)  # 256 conformations
    for i in range(13):
        builder.gene(f"G{i}", mn.Repressor("R", 1), decay=1)
    net = builder.build()
    texts = [text.get_text() for text in mn.plot.expanded(net).texts]
    assert [text for text in texts if text.endswith(" gene")] == [f"G{i} gene" for i in range(12)]
    assert "Only 12 of 14 genes are drawn." in texts
    with pytest.raises(mn.ModelError, match="no promoter with at most 200"):
        mn.plot.expanded(net, ["Large"])


def test_a_gene_is_found_by_a_display_name_that_differs_from_its_label():
    net = antimony('-> A; 1 / (1 + B); A -> ; A; -> B; 1 - B; A = 1; B = 1; species A, B; A is "two  spaces"')
    for name in ("two  spaces", "two spaces", "A"):
        assert mn.plot.expanded(net, [name]).texts[0].get_text() == "two spaces gene"
