"""From a Network to Antimony.

The text is built directly. Antimony's own writer drops brackets that matter, as in (a^b)^c, and rounds to 15 digits.
"""

import math
import re
from collections.abc import Mapping
from enum import IntEnum, auto
from typing import NamedTuple

from morinet._display import cell
from morinet.errors import warn
from morinet.io.antimony.checks import TOO_MANY_REACTIONS
from morinet.io.antimony.text import ANNOTATION_MARK
from morinet.io.sbml import annotation
from morinet.io.trees import Tree, number_text, to_tree
from morinet.model.assumed import assumptions
from morinet.model.definition import Definition
from morinet.model.events import Event
from morinet.model.expressions import ONE, RATE_OF, TIME, Expr
from morinet.model.network import Network, definition_of
from morinet.model.nodes import Quantity, Reaction, claim_id

_RESERVED_WORDS = """
    after at compartment const constraint delete DNA end event ext formula function gene geneProduct has import in is
    maximize minimize model module operator reaction species substanceOnly unit var __main
    area extent length substance time_unit volume
    avogadro exponentiale false False FALSE inf INF infinity nan NaN NAN notanumber pi time true True TRUE
    abs ceil ceiling delay divide exp factorial floor ln log log10 max min minus piecewise plus pow power quotient
    rateOf rem root sqr sqrt times and eq equals geq gt implies leq lt neq not or xor
    cos cosh cot coth csc csch sec sech sin sinh tan tanh
    acos acosh acot acoth acsc acsch asec asech asin asinh atan atanh
    arccos arccosh arccot arccoth arccsc arccsch arcsec arcsech arcsin arcsinh arctan arctanh
    bernoulli binomial cauchy chisquare exponential gamma laplace lognormal normal poisson rayleigh uniform
"""
RESERVED = frozenset(_RESERVED_WORDS.split())
# Antimony rewrites these names of distributions wherever they occur, even within a longer id.
_TRUNCATED = re.compile("truncated(?=Exponential|Gamma|Normal|Poisson)")
# Antimony puts every species that names no compartment into the one with this id.
_DEFAULT_COMPARTMENT = "default_compartment"


def write_antimony(network: Network) -> str:
    """The network's dynamics, names and promoters. A reserved id gets a `_`, and becomes the display name."""
    text = _Writer(definition_of(network)).text()
    if sum(not reaction.is_rate_rule for reaction in network.reactions.values()) >= TOO_MANY_REACTIONS:
        warn("Antimony with so many reactions is too slow to load again. Save SBML as well.")
    return text


def _can_keep_default_compartment(quantities: Mapping[str, Quantity]) -> bool:
    """Whether the network has a compartment of that id, into which no further species would fall."""
    namesake = quantities.get(_DEFAULT_COMPARTMENT)
    if namesake is None or namesake.kind != "compartment":
        return False
    return all(quantity.compartment is not None for quantity in quantities.values() if quantity.kind == "species")


def _naming(key: str, name: str) -> str:
    """The statement that gives an id a display name."""
    escaped = cell(name).replace("\\", "\\\\").replace('"', '\\"')
    return f'{key} is "{escaped}"'


class _Writer:
    """Writes one network, once. `ids` maps each of the network's ids to the one that it has in the file."""

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.reserved = set(RESERVED)
        if not _can_keep_default_compartment(definition.quantities):
            self.reserved.add(_DEFAULT_COMPARTMENT)
        keys = [*definition.quantities, *definition.reactions, *definition.events]
        self.taken = set(keys)
        self.ids = {key: key if self._respelled(key) == key else self._new_id(key) for key in keys}
        self.ids[TIME] = "time"
        self.stoichiometry_rules: list[str] = []  # they are gathered while the reactions are written

    def text(self) -> str:
        provenance = self.definition.provenance
        model_id = self._new_id(provenance.id)
        blocks = ["\n  ".join([f"  // {title}", *lines]) for title, lines in self._sections().items() if lines]
        comments = [f"// {cell(note)}" for note in assumptions(provenance.notes)]
        lines = [*comments, f"model *{model_id}()", "\n\n".join(blocks), "end"]
        if provenance.name:
            lines.append(_naming(model_id, provenance.name))
        renamed = {key: new for key, new in self.ids.items() if key not in (new, TIME)}
        if genes := annotation.of_genes(self.definition, renamed):
            lines += ["", f"{ANNOTATION_MARK} {genes.version}: {genes.text}"]
        return "\n".join(lines) + "\n"

    def _sections(self) -> dict[str, list[str]]:
        """Title -> lines of each part of the model."""
        quantities = self.definition.quantities.values()
        reactions = self.definition.reactions.values()
        compartment_lines, species_lines = [], []
        for quantity in quantities:
            if quantity.kind == "compartment":
                compartment_lines.append(f"compartment {self.ids[quantity.id]}")
            elif quantity.kind == "species":
                species_lines += self._species(quantity)
        events = self.definition.events.values()
        true_reactions = [reaction for reaction in reactions if not reaction.is_rate_rule]
        return {
            "Compartments": compartment_lines,
            "Species": species_lines,
            "Reactions and rate rules": [self._reaction(reaction) for reaction in reactions],
            "Stoichiometries": self.stoichiometry_rules,
            "Events": [self._event(event) for event in events],
            "Values and rules": [self._value(quantity) for quantity in quantities],
            "Display names": self._display_names([*quantities, *true_reactions, *events]),
        }

    def _respelled(self, key: str) -> str:
        """An id as Antimony allows it."""
        return f"{key}_" if key in self.reserved else _TRUNCATED.sub("truncated_", key)

    def _new_id(self, wanted: str) -> str:
        """An id like `wanted` that Antimony allows, and that nothing else in the file has."""
        return claim_id(self._respelled(wanted), self.taken)

    def _formula(self, expr: Expr) -> str:
        return _formula_text(expr, self.ids)

    def _species(self, species: Quantity) -> list[str]:
        """The lines that declare a species."""
        key = self.ids[species.id]
        declaration = f"species ${key}" if species.is_boundary else f"species {key}"
        if species.is_amount:
            declaration = f"substanceOnly {declaration}"
        if species.compartment is not None:
            declaration += f" in {self.ids[species.compartment]}"
        if species.conversion == ONE:
            return [declaration]
        return [declaration, f"{key}.conversionFactor = {self._formula(species.conversion)}"]

    def _reaction(self, reaction: Reaction) -> str:
        rate = self._formula(reaction.rate)
        if reaction.is_rate_rule:
            [variable] = reaction.products
            return f"{self.ids[variable]}' = {rate}"
        reactants = " + ".join(self._participant(reaction, key, amount) for key, amount in reaction.reactants.items())
        products = " + ".join(self._participant(reaction, key, amount) for key, amount in reaction.products.items())
        arrow = "->" if reaction.reversible else "=>"
        scheme = f"{reactants} {arrow} {products}".strip()
        return f"{self.ids[reaction.id]}: {scheme}; {rate}"

    def _participant(self, reaction: Reaction, species: str, amount: Expr) -> str:
        """A species after its stoichiometry. One that is negative or a formula gets an id, and a rule of its own."""
        if amount == ONE:
            return self.ids[species]
        tree = to_tree(amount)
        if isinstance(tree, float) and 0 <= tree < math.inf:
            return f"{number_text(tree)} {self.ids[species]}"
        key = self._new_id(f"{reaction.id}_{species}_stoichiometry")
        self.stoichiometry_rules.append(f"{key} := {self._formula(amount)}")
        return f"{key} {self.ids[species]}"

    def _event(self, event: Event) -> str:
        """The statement for an event. It states only the options that differ from Antimony's defaults."""
        wait = "" if event.delay is None else f"({self._formula(event.delay)}) after "
        options = [f"{wait}({self._formula(event.trigger)})"]
        if event.priority is not None:
            options.append(f"priority = {self._formula(event.priority)}")
        flags = {"t0": event.initial_value, "persistent": event.persistent, "fromTrigger": event.trigger_time_values}
        options += [f"{name} = false" for name, is_set in flags.items() if not is_set]
        changes = ", ".join(f"{self.ids[key]} = {self._formula(value)}" for key, value in event.assignments.items())
        return f"{self.ids[event.id]}: at {', '.join(options)}: {changes};"  # or else it may read the next line

    def _value(self, quantity: Quantity) -> str:
        if quantity.rule is not None:
            return f"{self.ids[quantity.id]} := {self._formula(quantity.rule)}"
        return f"{self.ids[quantity.id]} = {self._formula(quantity.initial)}"

    def _display_names(self, nodes: list[Quantity | Reaction | Event]) -> list[str]:
        """A line for each node that has a name, or whose id had to change."""
        named = [node for node in nodes if node.name or self.ids[node.id] != node.id]
        return [_naming(self.ids[node.id], node.label) for node in named]


# An expression as the text of a formula, with the brackets that it needs and no others


class _Binding(IntEnum):
    """How tightly a form holds together, from the loosest to the tightest."""

    LOGIC = auto()
    COMPARISON = auto()
    SUM = auto()
    PRODUCT = auto()
    POWER = auto()
    ATOM = auto()


class _Form(NamedTuple):
    """The text of a formula or of an operator, and how tightly it binds."""

    text: str
    binding: _Binding


# All other operators are written as functions.
_INFIX = {
    "and": _Form(" && ", _Binding.LOGIC),
    "or": _Form(" || ", _Binding.LOGIC),
    "eq": _Form(" == ", _Binding.COMPARISON),
    "neq": _Form(" != ", _Binding.COMPARISON),
    "lt": _Form(" < ", _Binding.COMPARISON),
    "leq": _Form(" <= ", _Binding.COMPARISON),
    "plus": _Form(" + ", _Binding.SUM),
    "minus": _Form(" - ", _Binding.SUM),
    "times": _Form("*", _Binding.PRODUCT),
    "divide": _Form("/", _Binding.PRODUCT),
    "power": _Form("^", _Binding.POWER),
}


def _formula_text(expr: Expr, ids: Mapping[str, str]) -> str:
    """The formula for an expression. `ids` maps each of its ids to the one that the file uses."""
    return _render(to_tree(expr), ids).text


def _render(tree: Tree, ids: Mapping[str, str]) -> _Form:
    if isinstance(tree, list):
        operator, *operands = tree
        forms = []
        for operand in operands:  # a comprehension would add a frame for each level, and overflow on a deep formula
            forms.append(_render(operand, ids))
        return _operation(str(operator), forms)
    if isinstance(tree, str):
        key = ids[tree.removeprefix(RATE_OF)]
        return _Form(f"rateOf({key})" if tree.startswith(RATE_OF) else key, _Binding.ATOM)
    if isinstance(tree, bool):
        return _Form(str(tree).lower(), _Binding.ATOM)
    has_minus_sign = math.copysign(1, tree) < 0
    return _Form(number_text(tree), _Binding.SUM if has_minus_sign else _Binding.ATOM)


def _operation(operator: str, operands: list[_Form]) -> _Form:
    """Join operands. Each gets brackets unless it binds more tightly than the operator."""
    if operator not in _INFIX:
        return _Form(f"{operator}({', '.join(operand.text for operand in operands)})", _Binding.ATOM)
    symbol, binding = _INFIX[operator]
    parts = [operand.text if operand.binding > binding else f"({operand.text})" for operand in operands]
    if operator == "minus" and len(operands) == 1:
        return _Form(f"-{parts[0]}", binding)
    # Sums and products are read from the left, so (a + b) - c and (a*b)/c can do without.
    if binding in (_Binding.SUM, _Binding.PRODUCT) and len(operands) > 1 and operands[0].binding == binding:
        parts[0] = operands[0].text
    return _Form(symbol.join(parts), binding)
