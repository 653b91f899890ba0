"""libsbml sees one specimen of the elements that repeat. The result must be as if it had seen them all."""

import random
import re
import warnings
from dataclasses import fields

import libsbml
import pytest
from support.sbml import MATH

import morinet as mn
from morinet.io.sbml.repeats import MIN_RUN_LENGTH
from morinet.model.network import definition_of

HEADS = {
    2: '<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4">',
    3: '<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">',
}
VALUES = ["0", "1", "2", "-1", "0.25", "3e-7", "1.5E+02"]


def element(rng, tag, required, optional, content=None):
    """An element with its required attributes and some of the others, at times in another order."""
    attributes = [f'{key}="{value}"' for key, value in optional.items() if rng.random() < 0.3]
    attributes += [f'{key}="{value}"' for key, value in required.items()]
    if rng.random() < 0.1:
        rng.shuffle(attributes)
    return f"\n<{tag} {' '.join(attributes)}" + ("/>" if content is None else f">{content}</{tag}>")


def random_reaction(rng, level, number, size):
    def participants(role):
        listed = ""
        for i in range(rng.randint(0, 2)):
            required = {"species": f"S{rng.randrange(size)}"} | ({"constant": "true"} if level == 3 else {})
            listed += element(rng, "speciesReference", required, {"stoichiometry": 2, "id": f"{role}{number}_{i}"})
        return f"<listOf{role}>{listed}</listOf{role}>" if listed else ""

    ids = [f"S{rng.randrange(size)}", f"k{number}", "k0", "k1"]
    law = MATH.format(f"<apply><times/>{''.join(f'<ci>{key}</ci>' for key in ids)}</apply>")
    tag, holder = ("localParameter", "listOfLocalParameters") if level == 3 else ("parameter", "listOfParameters")
    count = rng.choice([0, 0, 1, 2, MIN_RUN_LENGTH])
    local = [element(rng, tag, {"id": f"k{i}", "value": rng.choice(VALUES)}, {"name": "local"}) for i in range(count)]
    law += f"<{holder}>{''.join(local)}</{holder}>" if local else ""
    content = f"{participants('Reactants')}{participants('Products')}<kineticLaw>{law}</kineticLaw>"
    required = {"id": f"J{number}", "reversible": rng.choice(["true", "false"])}
    return element(
        rng, "reaction", required, {"name": f"Réaction {number}: A -> B />", "metaid": f"m-{number}"}, content
    )


def random_model(rng, level, size):
    species = parameters = reactions = ""
    for i in range(size):
        flags = {key: rng.choice(["true", "false"]) for key in ("hasOnlySubstanceUnits", "boundaryCondition")}
        required = {"id": f"S{i}", "compartment": rng.choice("cd"), "constant": "false", **flags}
        start = {rng.choice(["initialAmount", "initialConcentration"]): rng.choice(VALUES)}
        species += element(rng, "species", required | start, {"name": f" S 'no.' {i} "})
        required = {"id": f"k{i}", "value": rng.choice(VALUES), "constant": "true"}
        parameters += element(rng, "parameter", required, {"name": "7", "sboTerm": "SBO:0000002"})
        reactions += random_reaction(rng, level, i, size)
    compartments = '<compartment id="c" size="2" constant="true"/><compartment id="d" size="3" constant="true"/>'
    lists = {"Compartments": compartments, "Species": species, "Parameters": parameters, "Reactions": reactions}
    body = "".join(f"<listOf{name}>{members}</listOf{name}>" for name, members in lists.items())
    return f'{HEADS[level]}<model id="m">{body}</model></sbml>'


def outcome(text, folder):
    """Every field of every quantity and reaction, and the remarks. Or else the error."""
    (folder / "model.xml").write_text(text, "utf-8")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            definition = definition_of(mn.load(folder / "model.xml"))
        except mn.ModelError as error:
            return str(error)
    nodes = [*definition.quantities.values(), *definition.reactions.values()]
    described = [(type(node), *(getattr(node, field.name) for field in fields(node))) for node in nodes]
    return described, [str(each.message) for each in caught]


def without_runs(text):
    """A comment before each element means nothing, but ends a run."""
    return re.sub(r"<(parameter|species|reaction)\s", r"<!---->\g<0>", text)


@pytest.fixture
def parsed_texts(monkeypatch):
    """The texts that libsbml is given."""
    texts = []
    read = libsbml.readSBMLFromString
    monkeypatch.setattr(libsbml, "readSBMLFromString", lambda text: texts.append(text) or read(text))
    return texts


@pytest.mark.parametrize("level", [2, 3])
@pytest.mark.parametrize("size", [MIN_RUN_LENGTH - 1, MIN_RUN_LENGTH, 60])
@pytest.mark.parametrize("seed", range(3))
def test_repeats_read_as_if_libsbml_saw_them(tmp_path, parsed_texts, level, size, seed):
    text = random_model(random.Random(seed), level, size)
    shortened = outcome(text, tmp_path)
    assert not isinstance(shortened, str)
    assert shortened == outcome(without_runs(text), tmp_path)
    first, second = parsed_texts
    for key in ("S3", "J3"):
        assert (f'id="{key}"' in first) == (size < MIN_RUN_LENGTH)
        assert f'id="{key}"' in second


@pytest.mark.parametrize("level", [2, 3])
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('id="k17"', 'id="k16"'),
        ('id="k17"', 'id="17k"'),
        ('id="k17"', ""),
        ('id="k17"', 'id="k17" id="again"'),
        ('id="k17"', 'id="k17" colour="red"'),
        ('id="k17"', 'id="k17" metaid="1"'),
        ('id="k17"', "id='k17'"),
        ('id="k17"', 'id = "k17"'),
        (r'(id="k17") value="[^"]*"', r"\1"),
        (r'(id="k17") value="[^"]*"', r'\1 value="INF"'),
        (r'(id="k17") value="[^"]*"', r'\1 value="1e400"'),
        (r'(id="k17") value="[^"]*"', r'\1 value="1,5"'),
        (r'(id="k17" value="[^"]*") constant="true"', r"\1"),
        (r'(id="k17" value="[^"]*") constant="true"', r'\1 constant="maybe"'),
        ('<parameter id="k17"', '<parameter name="a &amp; b /> c" id="k17"'),
        ('id="k17"', 'id="k17" units="a /> b"'),
        ('id="J17"', 'id="J17" name="A -> B />"'),
        ('<parameter id="k17"', '<parameter name="a\nb" id="k17"'),
        ('<parameter id="k17"', '<parameter name="" id="k17"'),
        ('<parameter id="k17"', '<parameter units="x id=" id="k17"'),
        ('id="S17" compartment="."', 'id="S17" compartment="elsewhere"'),
        ('id="S17"', 'id="S17" conversionFactor="k4"'),
        ('id="J17"', 'id="J17" fast="true"'),
        ('(id="J17".*?)<kineticLaw>.*?</kineticLaw>', r"\1"),
        ("(id=.J17.*?)</kineticLaw>", r"\1"),
        ("(id=.J17.*?)<kineticLaw>", r'\1<kineticLaw formula="k_1">'),
        ("(id=.J17.*?)<math(.*?)<apply>.*?</apply>", r"\1<math\2<ci>k4</ci>"),
        ("(id=.J17.*?)<math(.*?)<apply>.*?</apply>", r"\1<math\2<pi/>"),
        ('(id=.J17.*?)species="S', r'\1species="missing'),
    ],
)
def test_one_odd_element_gets_the_same_verdict_and_line(tmp_path, level, old, new):
    text, count = re.subn(old, new, random_model(random.Random(3), level, 40), count=1, flags=re.DOTALL)
    assert count == 1
    assert outcome(text, tmp_path) == outcome(without_runs(text), tmp_path)


@pytest.mark.parametrize(
    "frame",
    [
        "<!--{}-->",
        '<annotation><tool xmlns="urn:tool">{}</tool></annotation>',
        '<annotation><tool xmlns="urn:tool"><![CDATA[{}]]></tool></annotation>',
    ],
)
def test_a_run_outside_the_lists_is_no_part_of_the_model(tmp_path, frame):
    text = random_model(random.Random(0), 3, 20)
    others = "".join(f'<parameter id="k{i}" value="9" constant="true"/>' for i in range(30))
    assert outcome(
        text.replace("<listOfParameters>", "<listOfParameters>" + frame.format(others)), tmp_path
    ) == outcome(text, tmp_path)


def test_level_1_keeps_its_names_and_formulas(tmp_path):
    numbers = range(2 * MIN_RUN_LENGTH)
    parameters = "".join(f'<parameter name="k_{i}" value="{i}"/>' for i in numbers)
    products = '<listOfProducts><speciesReference species="A"/></listOfProducts>'
    reactions = "".join(f'<reaction name="J{i}">{products}<kineticLaw formula="k_{i}"/></reaction>' for i in numbers)
    (tmp_path / "model.xml").write_text(
        '<sbml xmlns="http://www.sbml.org/sbml/level1" level="1" version="2"><model name="m">'
        '<listOfCompartments><compartment name="c"/></listOfCompartments>'
        '<listOfSpecies><species name="A" compartment="c" initialAmount="0"/></listOfSpecies>'
        f"<listOfParameters>{parameters}</listOfParameters><listOfReactions>{reactions}</listOfReactions></model></sbml>"
    )
    net = mn.load(tmp_path / "model.xml")
    assert [net.evaluate(f"J{i}") for i in numbers] == list(numbers)
