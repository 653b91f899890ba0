import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import symengine as se
from hypothesis import given, settings
from hypothesis import strategies as st
from support.networks import random_network
from support.sbml import MATH, document
from support.tools import sbml_errors

import morinet as mn
from morinet.model.definition import Definition
from morinet.model.network import definition_of

ROOT = Path(__file__).parents[3]


def promoters(net):
    return {
        key: [
            (c.id, c.bound, c.polymerase, f"{net.evaluate(c.weight):.12g} {net.evaluate(c.rate):.12g}")
            for c in gene.conformations
        ]
        for key, gene in net.genes.items()
    }


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.integers(2, 5), st.booleans())
def test_a_round_trip_keeps_genes_conformations_and_dynamics(tmp_path_factory, seed, size, expand):
    net, path = random_network(size, seed), tmp_path_factory.mktemp("trip") / "net.xml"
    net = net.expand(30) if expand else net
    mn.save(net, path)
    again, start = mn.load(path), {"g0": 2.0}
    assert sbml_errors(path.read_text("utf-8")) == []
    assert (again.species, again.parameters) == (net.species, net.parameters)
    assert promoters(again) == promoters(net)
    assert mn.simulate(again, [0, 1], start).values == pytest.approx(mn.simulate(net, [0, 1], start).values, abs=1e-7)


def test_an_expansion_saves_as_antimony_and_keeps_gamma_by_name(tmp_path):
    big = mn.load("cross_repression").expand(10)
    mn.save(big, tmp_path / "big.ANT.gz")
    runs = [
        mn.simulate(net.with_parameters({"gamma": 3}), [0, 2])["g1Prot"]
        for net in (big, mn.load(tmp_path / "big.ANT.gz"))
    ]
    assert runs[0] == pytest.approx(runs[1])


def test_an_edited_law_wins_over_the_annotation(tmp_path):
    mn.save(mn.load("toggle"), path := tmp_path / "toggle.xml")
    path.write_text(path.read_text().replace("<cn>2</cn>", "<cn>3</cn>", 1))
    net = mn.load(path)
    assert [gene.conformation_count for gene in net.genes.values()] == [4, 3]
    assert mn.simulate(net, [0], {"B": 1})["A_production"][0] == 10 / 8


@pytest.mark.parametrize(
    ("old", "new", "message"), [('version="1"', 'version="2"', "newer"), ('"ligands"', '"lig', "damaged")]
)
def test_an_unreadable_annotation_falls_back_on_the_laws(tube, tmp_path, old, new, message):
    mn.save(tube, path := tmp_path / "tube.xml")
    path.write_text(path.read_text().replace(old, new))
    with pytest.warns(mn.ModelWarning, match=message):
        assert mn.steady_state(mn.load(path)).values == pytest.approx(mn.steady_state(tube).values)


def test_names_notes_units_and_annotations_survive(tmp_path):
    import libsbml

    units = """<listOfUnitDefinitions><unitDefinition id="per_min"><listOfUnits>
    <unit kind="second" exponent="-1" scale="0" multiplier="60"/>
    </listOfUnits></unitDefinition></listOfUnitDefinitions>"""
    parameter = """<parameter id="k" name="a &lt; b" metaid="m1" sboTerm="SBO:0000356"
    value="2" units="per_min" constant="true">
    <notes><p xmlns="http://www.w3.org/1999/xhtml">Measured <b>twice</b>.</p></notes>
    <annotation><lab:book page="7"/></annotation></parameter>"""
    text = document(parameters=parameter).replace("<listOfCompartments>", units + "<listOfCompartments>")
    (path := tmp_path / "model.xml").write_text(text.replace("<sbml ", '<sbml xmlns:lab="urn:lab" '), "utf-8")
    for _ in range(2):
        mn.save(mn.load(path).with_parameters({"k": 5}), path)
    assert sbml_errors(path.read_text("utf-8")) == []
    saved = libsbml.readSBMLFromString(path.read_text("utf-8"))
    k = saved.getModel().getParameter("k")
    assert (saved.getLevel(), saved.getVersion(), saved.getModel().getId()) == (3, 2, "decay")
    assert (k.getValue(), k.getName(), k.getMetaId(), k.getSBOTerm(), k.getUnits()) == (
        5,
        "a < b",
        "m1",
        356,
        "per_min",
    )
    assert "<b>twice</b>" in k.getNotesString()
    assert k.getAnnotation().getChild(0).getURI() == "urn:lab"
    assert saved.getModel().getUnitDefinition("per_min").getUnit(0).getMultiplier() == 60


def test_deeply_nested_functions_and_annotations_are_saved(tmp_path):
    body = "<apply><plus/><ci>x</ci>" * 990 + "<ci>x</ci>" + "</apply>" * 990
    formula = MATH.format(f"<lambda><bvar><ci>x</ci></bvar>{body}</lambda>")
    functions = f'<functionDefinition id="f">{formula}</functionDefinition>'
    note = '<a xmlns="urn:a" b="&quot;&#10;">&lt;' * 990 + "</a>&amp;" * 989 + "</a>"
    text = document(
        law="<apply><ci>f</ci><ci>A</ci></apply>",
        parameters=f'<parameter id="k" value="2" constant="true"><annotation>{note}</annotation></parameter>',
        extra=f"<listOfFunctionDefinitions>{functions}</listOfFunctionDefinitions>",
    )
    (path := tmp_path / "deep.xml").write_text(text, "utf-8")
    mn.save(mn.load(path), path)
    assert mn.load(path).evaluate("J") == 991 * 3
    assert note in path.read_text("utf-8")


def test_the_bundled_files_are_their_declarations():
    for declare in runpy.run_path(ROOT / "docs/examples/bundled_models.py")["MODELS"]:
        declared, bundled = declare(), mn.load(declare.__name__)
        assert (bundled.parameters, bundled.initial, promoters(bundled)) == (
            declared.parameters,
            declared.initial,
            promoters(declared),
        )


def test_annotation_format_1_still_opens():
    net = mn.load(ROOT / "tests/data/annotation_1.xml")
    assert [(c.bound, c.polymerase) for c in net.genes["A"].conformations] == [
        ({}, False),
        ({}, True),
        ({"B": 1}, False),
    ]
    big = mn.load(ROOT / "tests/data/annotation_1_expanded.xml")
    start = mn.simulate(big, [0], {"B": 1})
    assert np.array([start[c.id][0] for c in big.genes["A"].conformations]) == pytest.approx(np.array([1, 2, 3]) / 60)
    with pytest.raises(mn.ModelError, match="expand again"):
        big.with_parameters({"off": 1})


@pytest.mark.parametrize("suffix", [".xml", ".ant"])
def test_odd_names_survive(suffix, tmp_path):
    builder = mn.NetworkBuilder()
    builder.species("A", 1, decay=1, name="a\\b <&> é\\")
    mn.save(builder.build(), tmp_path / f"odd{suffix}")
    assert mn.load(tmp_path / f"odd{suffix}").label("A") == "a\\b <&> é\\"


def test_a_threshold_that_was_added_far_out_wins_over_the_annotation(tmp_path):
    mn.save(mn.load("toggle"), path := tmp_path / "toggle.xml")
    text = path.read_text()
    start = text.index("<apply>", text.index('<reaction id="A_production"'))
    end = text.index("</math>", start)
    condition = "<apply><lt/><ci>B</ci><cn>1000</cn></apply>"
    law = f"<piecewise><piece>{text[start:end]}{condition}</piece><otherwise><cn>0</cn></otherwise></piecewise>"
    path.write_text(text[:start] + law + text[end:])
    reactions = mn.load(path).reactions
    assert reactions["A_production"].promoter is None
    assert reactions["B_production"].promoter is not None


@pytest.mark.parametrize(
    ("key", "rate", "expected"),
    [("J", se.Symbol("J_k") * se.Symbol("k"), 7 * 2), ("other", se.Symbol("J_k"), 7)],
    ids=["it would hide the global one", "another law uses it"],
)
def test_a_local_parameter_that_cannot_be_local_again_is_saved_as_global(tmp_path, key, rate, expected):
    local = '<listOfLocalParameters><localParameter id="k" value="7"/></listOfLocalParameters></kineticLaw>'
    (path := tmp_path / "model.xml").write_text(document().replace("</kineticLaw>", local), "utf-8")
    old = definition_of(mn.load(path))
    reactions = old.reactions | {key: replace(old.reactions["J"], id=key, rate=rate)}
    mn.save(mn.Network(Definition(old.quantities.values(), reactions.values(), old.provenance)), path)
    assert sbml_errors(path.read_text("utf-8")) == []
    assert mn.load(path).evaluate(key) == expected


def test_the_units_that_level_2_assumes_or_redefines_are_stated(tmp_path):
    import libsbml

    (path := tmp_path / "model.xml").write_text(
        """<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model id="old">
        <listOfUnitDefinitions><unitDefinition id="time"><listOfUnits><unit kind="second" multiplier="3600"/>
        </listOfUnits></unitDefinition></listOfUnitDefinitions>
        <listOfParameters><parameter id="dose" value="1" units="substance"/></listOfParameters></model></sbml>"""
    )
    mn.save(mn.load(path), path)
    saved = libsbml.readSBMLFromString(path.read_text("utf-8"))
    model = saved.getModel()
    assert model.getUnitDefinition(model.getTimeUnits()).getUnit(0).getMultiplier() == 3600
    assert (model.getExtentUnits(), model.getParameter("dose").getUnits()) == ("mole", "mole")
