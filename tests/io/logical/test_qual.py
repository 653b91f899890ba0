import gzip
import itertools

import numpy as np
import pytest
from corpus.logical import follows_its_rules
from support.boolean import bnet_rules, holds, qual_successor

import morinet as mn

QUAL = "http://www.sbml.org/sbml/level3/version1/qual/version1"


def species(key, **attributes):
    attributes = {"id": key, "compartment": "c", "constant": "false", "maxLevel": 1} | attributes
    return f"""<q:qualitativeSpecies {" ".join(f'q:{k}="{v}"' for k, v in attributes.items() if v is not None)}/>"""


def apply(operator, *operands):
    def written(operand):
        if isinstance(operand, int):
            return f'<cn type="integer"> {operand} </cn>'
        return operand if operand.startswith("<") else f"<ci> {operand} </ci>"

    return f"<apply><{operator}/>{''.join(map(written, operands))}</apply>"


def on(key):
    return apply("eq", key, 1)


def transition(*terms, default=0, outputs="X"):
    """Each term is a level and its condition."""
    written = [
        f'<q:functionTerm q:resultLevel="{level}"><math xmlns="http://www.w3.org/1998/Math/MathML">{condition}</math>'
        "</q:functionTerm>"
        for level, condition in terms
    ]
    if default is not None:
        written.append(f'<q:defaultTerm q:resultLevel="{default}"/>')
    set_here = "".join(
        f'<q:output q:qualitativeSpecies="{key}" q:transitionEffect="assignmentLevel"/>' for key in outputs
    )
    return f"""<q:transition q:id="tr_{outputs}"><q:listOfOutputs>{set_here}</q:listOfOutputs>
<q:listOfInputs><q:input q:id="theta" q:qualitativeSpecies="A" q:thresholdLevel="1" q:transitionEffect="none"/>
</q:listOfInputs><q:listOfFunctionTerms>{"".join(written)}</q:listOfFunctionTerms></q:transition>"""


def document(*transitions, declared=None):
    return f"""<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1" xmlns:q="{QUAL}"
q:required="true"><model id="m" name="My switch">
<q:listOfQualitativeSpecies>{"".join(declared or map(species, "XAB"))}</q:listOfQualitativeSpecies>
<q:listOfTransitions>{"".join(transitions)}</q:listOfTransitions></model></sbml>"""


@pytest.fixture
def load(tmp_path):
    def call(text):
        (tmp_path / "model.sbml").write_text(text, "utf-8")
        return mn.load(tmp_path / "model.sbml")

    return call


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (transition((1, apply("and", on("A"), apply("eq", "B", 0)))), "0010"),
        (transition((1, apply("or", apply("not", on("A")), apply("neq", "B", 1)))), "1110"),
        (transition((1, apply("xor", on("A"), on("B")))), "0110"),
        (transition((1, apply("implies", on("A"), on("B")))), "1101"),
        (transition((1, apply("geq", "A", "theta"))), "0011"),
        (transition((1, apply("lt", "A", "theta"))), "1100"),
        (transition((1, apply("gt", 1, "B"))), "1010"),
        (transition((1, apply("leq", "A", "B"))), "1101"),
        (transition((1, apply("eq", "A", "B", 1))), "0001"),
        (transition((1, apply("geq", "A", 2))), "0000"),
        (transition((1, apply("and", "A", "<true/>", apply("or", on("B"))))), "0001"),
        (transition((1, "<ci>B</ci>")), "0101"),
        (transition((0, on("A")), default=1), "1100"),
        (transition((1, on("A")), (1, on("B"))), "0111"),
        (transition((0, on("A")), (1, apply("and", on("B"), apply("not", on("A"))))), "0100"),
        (transition((0, on("A")), (1, apply("lt", "A", "B")), default=1), "1100"),
        (transition((1, apply("and", "theta", apply("not", "B")))), "0010"),
        (transition((1, apply("not", "theta"))).replace('q:thresholdLevel="1"', ""), "1100"),
        (transition((1, apply("geq", "A", "theta"))).replace('q:thresholdLevel="1"', ""), "0011"),
        (transition((1, apply("eq", "A", "theta"))).replace('thresholdLevel="1"', 'thresholdLevel="0"'), "1100"),
        (transition((1, apply("eq", "B", "o"))).replace("<q:output ", '<q:output q:id="o" q:outputLevel="1" '), "0101"),
        (transition((1, on("A"))) + transition((1, on("B"))), "0111"),
        (transition((0, on("A")), default=1) + transition((0, on("B")), default=1), "1000"),
        (transition(default=1), "1111"),
        (transition(default=0), "0000"),
        (transition((1, "<apply><or/>" * 900 + on("A") + f"{on('B')}</apply>" * 900)), "0111"),
    ],
    ids=range(26),
)
def test_a_transition_has_its_truth_table(load, text, expected):
    net = load(document(text)).with_parameters({"hill": 60, "basal": 0})
    rows = itertools.product([0, 1], repeat=2)
    rates = [net.with_parameters({"A": a, "B": b}).evaluate("X_production") for a, b in rows]
    assert rates == pytest.approx(list(map(int, expected)), abs=1e-12)


def test_ids_names_and_initial_levels_are_kept(load):
    declared = [
        species("X", name="p53 &lt;active&gt;", initialLevel=1),
        species("Y"),
        species("A", name="DNA damage", constant="true", initialLevel=1),
        species("B", maxLevel=None),
    ]
    only_links = transition(default=None, outputs="B")
    net = load(document(transition((1, on("A")), outputs="XY"), only_links, declared=declared))
    assert (net.name, net.initial, net.label("X")) == ("My switch", {"X": 1, "Y": 0}, "p53 <active>")
    assert (net.parameters["A"], net.parameters["B"]) == (1, 0)
    assert net.with_parameters({"decay_p53 <active>": 3}).parameters["decay_X"] == 3
    assert mn.steady_state(net.with_parameters({"DNA damage": 0}))["Y"] == pytest.approx(0.02)


def test_the_prefix_does_not_matter(load):
    text = document(transition((1, on("A"))))
    bare = text.replace("q:", "").replace("<listOfTransitions", f'<listOfTransitions xmlns="{QUAL}"')
    assert str(load(bare).reactions["X_production"]) == str(load(text).reactions["X_production"])


def test_a_constant_species_with_a_rule_is_remarked_on(load):
    with pytest.warns(mn.ModelWarning, match=r"marked as constant, but follow their rules \(X\)"):
        load(document(transition((1, on("A"))), declared=[species("X", constant="true"), species("A")]))


RULE = transition((1, on("A")))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (document(RULE, declared=[species("X"), species("A", name="Mdm2", maxLevel=2)]), "multivalued.* for Mdm2"),
        (document(transition((2, on("A")))), "multivalued.* for X"),
        (document(transition(default=3)), "multivalued.* for X"),
        (
            document(transition((1, apply("geq", "A", 2))), declared=[species("X"), species("A", maxLevel=None)]),
            "multivalued.* for A",
        ),
        (document(RULE.replace("assignmentLevel", "production")), "line 4: .*sets X.*Petri net"),
        (document(transition((1, on("Z")))), "'Z', which is neither a species nor a threshold"),
        (document(transition((1, apply("gt", apply("plus", "A", "B"), 1)))), "uses <plus>"),
        (document(transition((1, ""))), "exactly one condition"),
        (document(transition((1, on("A")), default=None)), "no defaultTerm"),
        (document(RULE.replace('q:resultLevel="1"', "")), "no resultLevel"),
        (document(RULE.replace('resultLevel="1"', 'resultLevel="high"')), "'high' is not a whole number"),
        (document(transition((1, on("A")), outputs="Z")), "sets 'Z', which is not among the species"),
        (document(RULE, transition((0, on("B")), default=1)), "Two transitions set X, with different default"),
        (document(transition((1, on("A")), (0, on("B")))), "Where A = 1, B = 1, one term turns X on and another"),
        (document(RULE, transition((0, apply("eq", "B", 0)))), "Where A = 1, B = 0, one term turns X on"),
        (document(transition((1, apply("eq", "theta", 1)))), "'theta', the id of an input.* the species, 'A'"),
        (document(transition((1, apply("eq", "A", "o"))).replace("<q:output ", '<q:output q:id="o" ')), "an output"),
        (document(RULE, declared=map(species, "XAA")), "'A' is empty or used twice"),
        (document(), "has no rules"),
        (document(RULE)[:-40], "truncated"),
        (document(RULE).replace("xmlns:q", "xmlns:p"), "unbound prefix"),
    ],
    ids=range(21),
)
def test_what_cannot_be_read_is_refused_by_name(load, text, message):
    with pytest.raises(mn.ModelError, match=message):
        load(text)


@pytest.mark.parametrize("name", ["005.sbml", "073.bnet", "116.sbml", "133.sbml", "145.sbml", "278.original.bnet"])
def test_published_models_follow_their_rules(corpus, name):
    path = corpus / "logical" / f"{name}.gz"
    text = gzip.decompress(path.read_bytes()).decode()

    def by_lines(state):
        return {gene: holds(rule, state) for gene, rule in bnet_rules(text).items()}

    successor = qual_successor(text) if name.endswith("sbml") else by_lines
    assert follows_its_rules(mn.load(path), successor, np.random.default_rng(0))
