"""Boolean models in SBML's package for qualitative models, as GINsim, Cell Collective and CaSQ write them.

A *transition* gives its outputs the level of the *function term* whose condition holds, or else a default level. The
terms of all transitions that set one gene are pooled. They have no order, so two that disagree must never hold at once.
The XML is read without libsbml, which rejects many of these files for flaws that do not touch the rules.
"""

import itertools
import operator
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from morinet.errors import DefinitionError, ModelError, listing
from morinet.io.files import Source
from morinet.io.messages import IDS_SHOWN
from morinet.io.sbml.xml_check import check_xml, declared_as_utf8
from morinet.io.xml_text import local_name
from morinet.model.qualitative.decisions import FALSE, TRUE, Diagram, TooComplex
from morinet.model.qualitative.probability import MAX_REGULATORS
from morinet.model.qualitative.rules import LogicalModel, Operator, Rule, gate, names_in, negated

_QUALITATIVE = re.compile(r"<(\w+:)?qualitativeSpecies\s")
_KINETIC = re.compile(r"<(\w+:)?(reaction|rateRule)\s")
_GATES: dict[str, Operator] = {"and": "and", "or": "or", "xor": "odd"}
_RELATIONS: dict[str, Callable[[float, float], bool]] = {
    "eq": operator.eq,
    "neq": operator.ne,
    "gt": operator.gt,
    "geq": operator.ge,
    "lt": operator.lt,
    "leq": operator.le,
}
_PETRI_NET_EFFECTS = ("consumption", "production")

_MAX_STEPS = 1_000_000  # to decide whether two conditions can hold at once, which stands for about five seconds


@dataclass(frozen=True)
class _Reference:
    """The id of a transition's input or output in a condition. It stands for a level: the threshold, or the result."""

    id: str
    species: str
    level: float | None
    is_input: bool


_Value: TypeAlias = Rule | float | _Reference  # of a part of a condition


class _Terms(NamedTuple):
    """What one transition says: its default level, and for the levels off and on the conditions that give them."""

    default: bool
    conditions: dict[bool, list[Rule]]


def is_qual(source: Source) -> bool:
    """Whether an XML text has qualitative species, and no kinetics beside them."""
    text = source.text
    return "qualitativeSpecies" in text and _QUALITATIVE.search(text) is not None and _KINETIC.search(text) is None


def read_qual(source: Source) -> tuple[LogicalModel, list[str]]:
    """The rules of a file, and remarks on them."""
    model = _model_element(source.text)
    species = _species(model)
    transitions = model.findall("{*}listOfTransitions/{*}transition")
    _refuse_multivalued(species, transitions)

    terms: dict[str, list[_Terms]] = defaultdict(list)
    for transition in transitions:
        for gene, found in _terms_of(transition, species).items():
            terms[gene].append(found)
    rules = {gene: _rule(gene, found) for gene, found in terms.items()}
    if not rules:
        raise ModelError("This logical model has no rules, only its species and links. Export it with its rules.")

    logical = LogicalModel(
        title=_attribute(model, "name") or source.stem,
        rules=rules,
        display_names={key: _attribute(element, "name") for key, element in species.items()},
        switched_on=frozenset(key for key, element in species.items() if _level(element, "initialLevel")),
    )
    # The specification forbids this. The rules are believed, since tools that read these files do so.
    if flagged := [gene for gene in rules if _attribute(species[gene], "constant") in ("true", "1")]:
        return logical, [f"some species are marked as constant, but follow their rules ({listing(flagged, IDS_SHOWN)})"]
    return logical, []


def _model_element(text: str) -> Element:
    text = declared_as_utf8(text)
    check_xml(text)
    try:
        model = ElementTree.fromstring(text).find("{*}model")
    except ElementTree.ParseError as error:  # a prefix that is not declared
        raise ModelError(f"The XML is not well formed ({error}). Correct that line.") from None
    if model is None:
        raise ModelError("The SBML file holds no model. Export it again.")
    return model


def _species(model: Element) -> dict[str, Element]:
    species: dict[str, Element] = {}
    for element in model.iterfind("{*}listOfQualitativeSpecies/{*}qualitativeSpecies"):
        key = _attribute(element, "id")
        if not key or key in species:
            raise DefinitionError(f"The species id {key!r} is empty or used twice. Give each its own id.", key)
        species[key] = element
    return species


def _refuse_multivalued(species: dict[str, Element], transitions: list[Element]) -> None:
    keys = [key for key, element in species.items() if max(_levels([element], "maxLevel", "initialLevel")) > 1]
    for transition in transitions:
        if max(_levels(transition.findall("{*}listOfFunctionTerms/*"), "resultLevel")) > 1:
            keys += _outputs(transition, species)
    if keys:
        raise _multivalued(_attribute(species[key], "name") or key for key in dict.fromkeys(keys))


def _multivalued(names: Iterable[str]) -> ModelError:
    return ModelError(
        f"This logical model is multivalued, with levels above 1 for {listing(names)}. Only Boolean models are "
        "supported. Booleanise it first, as GINsim and bioLQM can."
    )


def _outputs(transition: Element, species: dict[str, Element]) -> list[str]:
    keys = [_attribute(output, "qualitativeSpecies") for output in transition.iterfind("{*}listOfOutputs/{*}output")]
    for key in keys:
        if key not in species:
            raise DefinitionError(f"A transition sets {key!r}, which is not among the species. Declare it.", key)
    return keys


def _terms_of(transition: Element, species: dict[str, Element]) -> dict[str, _Terms]:
    """Each output of a transition -> its terms. A transition with no terms only draws links, and gives none."""
    genes = _outputs(transition, species)
    terms = transition.findall("{*}listOfFunctionTerms/{*}functionTerm")
    default = transition.find("{*}listOfFunctionTerms/{*}defaultTerm")
    if not genes or (default is None and not terms):
        return {}
    try:
        if any(_attribute(element, "transitionEffect") in _PETRI_NET_EFFECTS for element in transition.iter()):
            raise ModelError("It makes or uses up tokens, as in a Petri net. Only logical models are supported.")
        if default is None:
            raise ModelError("It has no defaultTerm, for when no condition holds. Add one.")
        reader = _Conditions(transition, species)
        found = _Terms(_result(default), {False: [], True: []})
        for term in terms:
            found.conditions[_result(term)].append(reader.read(term))
    except ModelError as error:
        subject = _attribute(transition, "id") or genes[0]
        raise DefinitionError(f"In the transition that sets {listing(genes)}: {error}", subject) from None
    return dict.fromkeys(genes, found)


def _rule(gene: str, transitions: list[_Terms]) -> Rule:
    """The rule of a gene, from all the transitions that set it."""
    defaults = {each.default for each in transitions}
    if len(defaults) > 1:
        raise DefinitionError(f"Two transitions set {gene}, with different default levels. Join them into one.", gene)
    off, on = ([rule for each in transitions for rule in each.conditions[level]] for level in (False, True))
    if off and on:
        _refuse_overlap(gene, gate("and", [gate("or", off), gate("or", on)]))
    return gate("and", [*map(negated, off), True]) if defaults.pop() else gate("or", [*on, False])


def _refuse_overlap(gene: str, both: Rule) -> None:
    names = names_in(both)
    advice = "SBML-qual gives its terms no order, so rewrite their conditions to exclude each other."
    try:
        if len(names) > MAX_REGULATORS:
            raise TooComplex
        diagram = Diagram(names, _MAX_STEPS)
        function = diagram.read(both)
    except TooComplex:
        raise DefinitionError(f"The terms of {gene} are too tangled to check. Keep those of one level.", gene) from None
    if function == FALSE:
        return
    state: list[str] = []
    while function != TRUE:
        variable, if_off, if_on = diagram.nodes[function]
        state.append(f"{names[variable]} = {int(if_on != FALSE)}")
        function = if_off if if_on == FALSE else if_on
    where = f"Where {listing(sorted(state))}" if state else "In every state"
    raise DefinitionError(f"{where}, one term turns {gene} on and another turns it off. {advice}", gene)


def _result(term: Element) -> bool:
    if not _attribute(term, "resultLevel"):
        raise ModelError("A term has no resultLevel. Add one.")
    return _level(term, "resultLevel") == 1


class _Conditions:
    """Reads the MathML of one transition."""

    def __init__(self, transition: Element, species: dict[str, Element]) -> None:
        self._species = species
        inputs = transition.findall("{*}listOfInputs/{*}input")
        outputs = transition.findall("{*}listOfOutputs/{*}output")
        references = map(_reference, inputs + outputs)
        self._references = {reference.id: reference for reference in references}

    def read(self, term: Element) -> Rule:
        """The condition of a function term."""
        formulas = term.findall("{*}math/*")
        if len(formulas) != 1:
            raise ModelError("A term does not have exactly one condition. Give it one.")
        values: dict[Element, _Value] = {}
        operators = {
            element[0] for element in formulas[0].iter() if local_name(element.tag) == "apply" and len(element)
        }
        for element in reversed(list(formulas[0].iter())):  # the innermost first, with no recursion
            if element not in operators:
                values[element] = self._value(element, values)
        return self._as_rule(values[formulas[0]])

    def _value(self, element: Element, values: dict[Element, _Value]) -> _Value:
        tag, text = local_name(element.tag), (element.text or "").strip()
        if tag == "apply" and len(element):
            return self._applied(local_name(element[0].tag), [values[operand] for operand in element[1:]])
        if tag in ("true", "false"):
            return tag == "true"
        if tag == "cn" and re.fullmatch(r"[+-]?\d+(\.\d*)?", text):
            return float(text)
        if tag != "ci":
            raise _unsupported(tag)
        if text in self._species:
            return text
        if not text or text not in self._references:
            raise ModelError(f"Its condition reads {text!r}, which is neither a species nor a threshold. Declare it.")
        return self._references[text]

    def _applied(self, tag: str, operands: list[_Value]) -> Rule:
        if tag in _RELATIONS and len(operands) >= 2:
            return gate("and", [self._compared(_RELATIONS[tag], *pair) for pair in itertools.pairwise(operands)])
        rules = list(map(self._as_rule, operands))
        if tag in _GATES:
            return gate(_GATES[tag], rules)
        if tag == "not" and len(rules) == 1:
            return negated(rules[0])
        if tag == "implies" and len(rules) == 2:
            return gate("or", [negated(rules[0]), rules[1]])
        raise _unsupported(tag)

    def _compared(self, relation: Callable[[float, float], bool], left: _Value, right: _Value) -> Rule:
        """A comparison, as the cases of its two sides in which it holds."""
        left, right = _level_in_comparison(left, right), _level_in_comparison(right, left)
        for name, level in ((left, right), (right, left)):
            is_high = isinstance(level, float) and level > 1
            if is_high and isinstance(name, str) and not _attribute(self._species[name], "maxLevel"):
                raise _multivalued([name])
        cases = itertools.product(_cases(left), _cases(right))
        return gate("or", [gate("and", [*first, *second]) for (a, first), (b, second) in cases if relation(a, b)])

    def _as_rule(self, value: _Value) -> Rule:
        """A value that is taken as true or false. An input then holds if its species has reached its threshold."""
        if not isinstance(value, _Reference):
            return value != 0 if isinstance(value, float) else value
        if not (value.is_input and value.level and value.species in self._species):
            raise _misused(value)
        return self._compared(operator.ge, value.species, value)


def _reference(element: Element) -> _Reference:
    """In a Boolean model, the only threshold that tells anything is 1. An output's level has no such default."""
    is_input = local_name(element.tag) == "input"
    attribute = "thresholdLevel" if is_input else "outputLevel"
    level = _level(element, attribute) if _attribute(element, attribute) else 1 if is_input else None
    return _Reference(_attribute(element, "id"), _attribute(element, "qualitativeSpecies"), level, is_input)


def _level_in_comparison(value: _Value, other: _Value) -> Rule | float:
    """Compared with anything but a species, a reference would give a constant, which cannot be what was meant."""
    if not isinstance(value, _Reference):
        return value
    if value.level is None or not isinstance(other, str):
        raise _misused(value)
    return float(value.level)


def _misused(reference: _Reference) -> ModelError:
    kind = "an input, which stands for its threshold" if reference.is_input else "an output, which stands for its level"
    return ModelError(
        f"Its condition reads {reference.id!r}, the id of {kind}, and makes no sense so. Write a number, or the id of "
        f"the species, {reference.species!r}."
    )


def _cases(value: Rule | float) -> list[tuple[float, list[Rule]]]:
    """Each level that one side of a comparison can have, with what must hold for that."""
    if isinstance(value, float):
        return [(value, [])]
    return [(0.0, [negated(value)]), (1.0, [value])]


def _unsupported(tag: str) -> ModelError:
    return ModelError(
        f"Its condition uses <{tag}> in a way that is not supported. Use comparisons, and, or, xor and not."
    )


def _attribute(element: Element, name: str) -> str:
    """An attribute's text, whether or not it has the package's prefix, and empty if there is none."""
    return next((text.strip() for key, text in element.items() if local_name(key) == name), "")


def _level(element: Element, name: str) -> int:
    """An attribute that holds a level, and 0 if there is none."""
    text = _attribute(element, name) or "0"
    if not re.fullmatch(r"\+?\d{1,9}", text):
        raise ModelError(f"The {name} {text!r} is not a whole number of zero or more. Correct it.")
    return int(text)


def _levels(elements: list[Element], *names: str) -> list[int]:
    return [0, *(_level(element, name) for element in elements for name in names)]
