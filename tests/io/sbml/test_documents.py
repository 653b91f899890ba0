import math

import pytest
from support.networks import antimony
from support.sbml import MATH, composed, document

import morinet as mn
from morinet.io.sbml import submodels


def load(folder, text, **others):
    for name, content in others.items():
        (folder / f"{name}.xml").write_text(content, "utf-8")
    (folder / "model.xml").write_text(text, "utf-8")
    return mn.load(folder / "model.xml")


def declaring(package, text, prefix="p"):
    namespace = f"http://www.sbml.org/sbml/level3/version1/{package}/version{2 if package == 'fbc' else 1}"
    required = "false" if package == "fbc" else "true"
    return text.replace("<sbml ", f'<sbml xmlns:{prefix}="{namespace}" {prefix}:required="{required}" ')


def in_version_2(text):
    return (
        text.replace("version1/core", "version2/core").replace('version="1"', 'version="2"').replace('fast="false"', "")
    )


@pytest.mark.parametrize("package", ["arrays", "fbc", "qual", "multi", "spatial", "distrib", "dyn", "comp", "future"])
def test_a_package_that_is_only_declared_is_ignored(tmp_path, package):
    assert load(tmp_path, declaring(package, document())).evaluate("J") == 6


def test_declared_packages_do_not_hinder_submodels(tmp_path):
    whole, part = declaring("arrays", composed("part.xml")), declaring("fbc", declaring("arrays", document()), "q")
    assert load(tmp_path, whole, part=in_version_2(part)).evaluate("two__J") == 6


DIMENSION = '<p:listOfDimensions><p:dimension p:id="i" p:size="k" p:arrayDimension="0"/></p:listOfDimensions>'
LEVELS = """<p:listOfQualitativeSpecies><p:qualitativeSpecies p:id="Q" p:compartment="c" p:constant="false"/>
</p:listOfQualitativeSpecies>"""
LAW = document()[document().index("<kineticLaw>") : document().index("</reaction>")]


@pytest.mark.parametrize(
    ("package", "text", "message"),
    [
        ("arrays", document().replace("/></listOfSpecies>", f">{DIMENSION}</species></listOfSpecies>"), "arrays"),
        ("qual", document(extra=LEVELS), "logical model"),
        ("fbc", document().replace(LAW, "").replace('id="J"', 'id="J" p:lowerFluxBound="k"'), "flux-balance"),
        ("fbc", document().replace(LAW, ""), "J has no rate law"),
        ("future", document().replace('id="A"', 'id="A" p:copies="2"'), "requires the SBML package"),
    ],
    ids=lambda value: value[:12],
)
def test_a_package_that_is_used_is_refused(tmp_path, package, text, message):
    with pytest.raises(mn.ModelError, match=message):
        load(tmp_path, declaring(package, text))


LEVEL_2 = f"""<sbml xmlns="http://www.sbml.org/sbml/level2/version4" xmlns:lab="urn:lab" level="2" version="4">
<model id="old"><listOfCompartments><compartment id="c"  size="1"/></listOfCompartments>
<listOfSpecies><species id="A" compartment="c" initialAmount="3"><annotation><lab:x/></annotation></species>
</listOfSpecies><listOfReactions><reaction id="J"><listOfReactants><speciesReference species="A">
<stoichiometryMath>{MATH.format("<cn>2</cn>")}</stoichiometryMath></speciesReference></listOfReactants>
<kineticLaw>{MATH.format("<ci>A</ci>")}</kineticLaw></reaction></listOfReactions></model></sbml>"""
LEVEL_1 = """<sbml xmlns="http://www.sbml.org/sbml/level1" level="1" version="2"><model name="old">
<listOfCompartments><compartment name="c"/></listOfCompartments>
<listOfSpecies><species name="A" compartment="c" initialAmount="3"/></listOfSpecies><listOfReactions>
<reaction name="J"><listOfReactants><speciesReference species="A"/></listOfReactants><kineticLaw formula="2 * A"/>
</reaction></listOfReactions></model></sbml>"""
PARTS = {
    "1": LEVEL_1,
    "2": LEVEL_2,
    "2, no dimensions": LEVEL_2.replace(' size="1"', 'spatialDimensions="0"'),
    "3.1": document(),
    "3.2": in_version_2(document()),
    "converted": document(law="<ci>A</ci>").replace('id="decay"', 'id="decay" conversionFactor="k"'),
}


@pytest.mark.parametrize(("version", "part"), [*((1, part) for part in PARTS if part != "3.1"), (2, "3.1"), (2, "2")])
def test_a_submodel_keeps_its_dynamics_in_any_level(tmp_path, version, part):
    whole = composed("part.xml") if version == 1 else in_version_2(composed("part.xml"))
    net = load(tmp_path, whole, part=PARTS[part])
    assert mn.simulate(net, [0, 1])["two__A"] == pytest.approx([3, 3 * math.exp(-2)])


def test_a_fast_reaction_is_not_lost_between_versions(tmp_path):
    with pytest.raises(mn.ModelError, match="Fast reactions"):
        load(tmp_path, in_version_2(composed("part.xml")), part=document().replace('fast="false"', 'fast="true"'))


def test_a_submodel_may_be_given_by_its_file_address(tmp_path):
    assert load(tmp_path, composed((tmp_path / "a b.xml").as_uri()), **{"a b": document()}).evaluate("one__J") == 6


@pytest.mark.parametrize(
    ("source", "path"),
    [
        ("file:///C:/my%20models/sub.xml", "C:/my models/sub.xml"),
        ("FILE://localhost/c%3A/sub.xml", "c:/sub.xml"),
        ("file://C:/sub.xml", "C:/sub.xml"),
        ("file:C:\\models\\sub.xml", "C:/models/sub.xml"),
        ("file:///models/sub.xml", "/models/sub.xml"),
        ("parts\\sub.xml", "parts/sub.xml"),
    ],
)
def test_file_addresses_become_paths_on_every_system(source, path):
    assert submodels._local_path(source) == path


@pytest.mark.parametrize("source", ["file://server/sub.xml", "\\\\server\\sub.xml", "file:////server/sub.xml"])
def test_addresses_on_other_machines_are_refused(source):
    with pytest.raises(mn.ModelError, match="only local files"):
        submodels._local_path(source)


def test_submodels_that_double_at_each_level_are_counted_before_they_are_built(tmp_path, monkeypatch):
    monkeypatch.setattr(submodels, "_MAX_FLAT_ELEMENTS", 10)
    # The innermost model counts 4, with its species, reaction and parameter. Each other adds 1 to two of the next.
    with pytest.raises(mn.ModelError, match=f"it has {1 + 2 * (1 + 2 * 4)} elements"):
        load(tmp_path, composed("half.xml"), half=composed("quarter.xml"), quarter=document())


@pytest.mark.parametrize("tag", ["reaction", "rateRule", "initialAssignment"])
def test_a_misspelt_element_is_refused_and_not_dropped(tag, tmp_path):
    path = tmp_path / "model.xml"
    mn.save(antimony("J: -> A; k; K: A -> ; A; A = 1; k = 2; B' = 1 - B; B = 0; C = 2 * k"), path)
    text = path.read_text()
    path.write_text(text.replace(f"<{tag} ", f"<{tag}x ", 1).replace(f"</{tag}>", f"</{tag}x>", 1))
    with pytest.raises(mn.ModelError, match=r"Line \d+: Invalid SBML.*allowed in ListOf"):
        mn.load(path)
