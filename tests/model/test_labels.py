"""Labels: readable, unique, and accepted wherever an id is."""

import random
import re
import uuid

import pytest
import symengine as se

import morinet as mn
from morinet.cli.arguments import assignments, parameter_range, species_list
from morinet.model.definition import Definition, Provenance
from morinet.model.events import Event
from morinet.model.network import definition_of
from morinet.model.nodes import Protein, Quantity, Reaction

ONE = se.Integer(1)
UUID = re.compile(r"[0-9a-f]{8}_[0-9a-f]{4}")
FIRST, SECOND, THIRD = (f"mw{uuid.UUID(int=7**40 + n)}".replace("-", "_") for n in range(3))


def species(key, name="", compartment="c", **fields):
    return Protein(key, name, initial=ONE, compartment=compartment, **fields)


def parameter(key, name="", **fields):
    return Quantity(key, name, initial=ONE, **fields)


def network(*quantities, reactions=(), set_by_event=()):
    """Every species decays, in the compartments `c` (serum) and `d` (liver)."""
    places = [parameter("c", "serum", kind="compartment"), parameter("d", "liver", kind="compartment")]
    moving = [node.id for node in quantities if node.kind == "species" and node.id not in set_by_event]
    decays = [Reaction(f"loss_{key}", reactants={key: ONE}, rate=se.Symbol(key)) for key in moving]
    trigger = se.Lt(se.Symbol("c"), 0)
    events = [Event("dose", trigger=trigger, assignments=dict.fromkeys(set_by_event, ONE))] if set_by_event else []
    return mn.Network(Definition([*quantities, *places], [*decays, *reactions], Provenance(), events=events))


@pytest.mark.parametrize(
    ("quantities", "expected"),
    [
        ([species("S_22", "p53"), species("A")], ["p53", "A"]),
        ([species(FIRST, "IL6"), species(SECOND, "IL6", "d")], ["IL6 (serum)", "IL6 (liver)"]),
        ([species("IL6"), species("s2", "IL6", "d")], ["IL6 (serum)", "IL6 (liver)"]),
        ([species("s1", "X"), species("s2", "X"), species("X_3", "X")], ["X [s1]", "X [s2]", "X_3"]),
        (
            [species(FIRST, "X"), species(SECOND, "X"), species(THIRD, "X", "d")],
            ["X (serum) #1", "X (serum) #2", "X (liver)"],
        ),
        ([parameter(FIRST, "X"), species(SECOND, "X")], ["X (parameter)", "X"]),
        ([species(FIRST, "liver"), parameter("k")], ["liver", "k"]),
        ([species(FIRST, "k"), parameter("k")], ["k (species)", "k"]),
        ([species("s1", "s2"), species("s2", "s1")], ["s2 [s1]", "s1 [s2]"]),
        ([species("s1", "loss_s1")], ["loss_s1 (species)"]),
        ([species("s1", " cyclin\n\tD "), species("s2", "\n")], ["cyclin D", "s2"]),
        ([species("s1", "a b"), species("s2", "a\nb", "d")], ["a b (serum)", "a b (liver)"]),
        ([species("s1", "a\x1b[31m"), species("s2", "b\u200bc")], [r"a\x1b[31m", "b c"]),
        ([species("s1", FIRST), species(SECOND)], ["s1", SECOND]),
        (
            [species("s1", "X"), species("s2", "X", "d"), species("s3", "X (liver)")],
            ["X (serum)", "X (liver) [s2]", "X (liver)"],
        ),
        ([species("A"), species("B"), species("s3", "A,B"), species("s4", "A,C")], ["A", "B", "A,B [s3]", "A,C"]),
    ],
)
def test_a_label_is_the_most_readable_form_that_is_unique(quantities, expected):
    net = network(*quantities)
    assert [net.label(node.id) for node in quantities] == expected
    check_round_trips(net)


def test_a_local_parameter_is_told_apart_by_its_reaction():
    sides = {"reactants": {"A": ONE}, "products": {"s2": ONE}, "rate": ONE}
    reactions = [Reaction("J1", "binding", **sides), Reaction("J2", **sides), Reaction(FIRST, FIRST, **sides)]
    local = [parameter(f"{reaction.id}_k1", "k1", local=(reaction.id, "k1")) for reaction in reactions]
    net = network(species("A"), species("s2", "B"), *local, parameter("p", "k1"), reactions=reactions)
    assert list(map(net.label, net.parameters))[:4] == ["k1 (binding)", "k1 (J2)", "k1 (A → B)", "k1 (global)"]
    with pytest.raises(mn.ModelError, match=r"'k1' belongs to k1 \(binding\), k1 \(J2\)"):
        net.with_parameters({"k1": 2})


def test_a_name_that_a_species_keeps_still_sets_the_parameter_that_shares_it():
    net = network(species("s", "X"), parameter("p", "X"))
    assert net.with_parameters({"X": 5}).parameters["p"] == 5
    assert net.holding({"X": 5}).parameters["s"] == 5


def test_a_compartment_may_be_added_where_it_is_not_needed():
    """So a label still works in a reduced network, and never finds the namesake that is left there."""
    net = network(species("s1", "IL6"))
    assert net.label("IL6 (serum)") == "IL6"
    with pytest.raises(mn.ModelError, match="Unknown"):
        net.label("IL6 (liver)")


@pytest.mark.parametrize("slip", ["IL7", "il6 (live)", FIRST[:-1]])
def test_a_suggestion_is_a_label(slip):
    net = network(species(FIRST, "IL6", "d"), species("s2", "IL6"))
    with pytest.raises(mn.ModelError, match=r"Did you mean 'IL6 \((liver|serum)\)'"):
        mn.Projector(net, [slip])


def check_round_trips(net):
    definition = definition_of(net)
    naming = definition.naming
    labels = {key: net.label(key) for key in definition.quantities}
    assert len(set(labels.values())) == len(labels)
    for key, label in labels.items():
        assert naming.id(label) == key
        assert label == key or label not in definition.reactions
        assert label.isprintable()
        assert label == label.strip()
        name = definition.quantities[key].name
        assert not UUID.search(label) or not name.strip() or UUID.search(name)
        assert assignments("--set", [f"{label}=2"]) == {label: 2}
        assert parameter_range(f"{label}=1,2") == (label, [1, 2])
    for key in (*net.parameters, *definition.equations.discrete):
        assert naming.parameter(labels[key]) == key
    typed = species_list(net, ",".join(labels[key] for key in net.species))
    assert list(map(naming.state, typed)) == net.species
    for label in labels.values():
        assert species_list(net, label) == [label]


def check_names_resolve_as_without_labels(net):
    """An id comes first. A name then means the one thing that has it, or the one of the wanted role."""
    definition = definition_of(net)
    for name in {node.name for node in definition.quantities.values()} - {"", *definition.quantities}:
        owners = [key for key, node in definition.quantities.items() if node.name == name]
        for among in (net.species, list(net.parameters), None):
            meant = [key for key in owners if among is None or key in among] or owners
            if len(meant) == 1:
                assert definition.naming.id(name, among=among) == meant[0]


def test_labels_lead_back_to_their_ids_however_names_collide():
    ids = ["A", "B", "k", "s1", "A_2", FIRST, SECOND, THIRD]
    names = ["", "A", "A", "A ", "B", "k", "s1", "liver", "A (liver)", "A (species)", "A #1", "A [s1]", "a=b", "loss_A"]
    names += ["a b", "a\nb", FIRST, "A, B", "B,"]
    for seed in range(600):
        rng = random.Random(seed)
        pool = rng.sample(names, rng.randint(1, 5))
        quantities = [
            species(key, rng.choice(pool), rng.choice("cd"), is_boundary=rng.random() < 0.2)
            if rng.random() < 0.7
            else parameter(key, rng.choice(pool))
            for key in rng.sample(ids, rng.randint(2, len(ids)))
        ]
        net = network(*quantities, set_by_event=[node.id for node in quantities if rng.random() < 0.1])
        check_round_trips(net)
        check_names_resolve_as_without_labels(net)


@pytest.mark.parametrize("number", [48, 535])
def test_labels_of_published_models(biomodel, number):
    net = biomodel(number)
    check_round_trips(net)
    check_names_resolve_as_without_labels(net)
    assert number != 535 or {"IL6 (serum)", "IL6 (liver)", "IL6 (gut)", "R"} <= set(map(net.label, net.species))
