"""From a Network to Antimony.

The text is built directly. Antimony's own writer drops brackets that matter, as in (a^b)^c, and rounds to 15 digits.
"""

import math
import re
from collections.abc import Mapping

from morinet._display import cell
from morinet.io.operators import Tree, to_tree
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

# How tightly each form binds. An operand gets brackets unless it binds more tightly than its operator.
_LOGIC, _COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(6)
_INFIX = {
    "and": (" && ", _LOGIC),
    "or": (" || ", _LOGIC),
    "eq": (" == ", _COMPARISON),
    "neq": (" != ", _COMPARISON),
    "lt": (" < ", _COMPARISON),
    "leq": (" <= ", _COMPARISON),
    "plus": (" + ", _SUM),
    "minus": (" - ", _SUM),
    "times": ("*", _PRODUCT),
    "divide": ("/", _PRODUCT),
    "power": ("^", _POWER),
}


def write_antimony(network: Network) -> str:
    """The network's dynamics and names. An id that Antimony reserves gets a ``_``, and becomes the display name."""
    return _Writer(network).text()


def _number(value: float) -> str:
    return repr(value).removesuffix(".0")


def _render(tree: Tree, ids: Mapping[str, str]) -> tuple[str, int]:
    """A formula's text, and how tightly it binds."""
    if isinstance(tree, bool):
        return str(tree).lower(), _ATOM
    if isinstance(tree, float):
        return _number(tree), _SUM if math.copysign(1, tree) < 0 else _ATOM
    if isinstance(tree, str):
        name = ids[tree.removeprefix(RATE_OF)]
        return f"rateOf({name})" if tree.startswith(RATE_OF) else name, _ATOM
    operator, *operands = tree
    symbol, binding = _INFIX.get(operator, (", ", _ATOM))
    parts: list[str] = []
    for operand in operands:
        text, inner = _render(operand, ids)
        leads_a_chain = not parts and len(operands) > 1 and inner == binding and binding in (_SUM, _PRODUCT)
        is_clear = operator not in _INFIX or inner > binding or leads_a_chain
        parts.append(text if is_clear else f"({text})")
    if operator not in _INFIX:
        return f"{operator}({symbol.join(parts)})", _ATOM
    if operator == "minus" and len(parts) == 1:
        return f"-{parts[0]}", _SUM
    return symbol.join(parts), binding


def _quoted(name: str) -> str:
    escaped = cell(name).replace("\\", "\\\\").replace('"', '\\"')
    return f'"{escaped}"'


class _Writer:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.quantities = definition_of(network).quantities
        self.reserved = set(RESERVED)
        if not self._can_keep_default_compartment():
            self.reserved.add(_DEFAULT_COMPARTMENT)
        keys = [*self.quantities, *network.reactions]
        self.taken = set(keys)
        self.ids = {key: key if self._allowed(key) == key else self._claim(key) for key in keys}
        self.ids[TIME] = "time"
        self.stoichiometry_rules: list[str] = []

    def text(self) -> str:
        quantities = list(self.quantities.values())
        reactions = list(self.network.reactions.values())
        model = self._claim(definition_of(self.network).provenance.id)
        sections = {
            "Compartments": [f"compartment {self.ids[q.id]}" for q in quantities if q.kind == "compartment"],
            "Species": [line for q in quantities if q.kind == "species" for line in self._species(q)],
            "Reactions and rate rules": [self._reaction(reaction) for reaction in reactions],
            "Stoichiometries": self.stoichiometry_rules,
            "Values and rules": [self._value(quantity) for quantity in quantities],
            "Display names": self._names([*quantities, *(r for r in reactions if not r.is_rate_rule)]),
        }
        blocks = ["\n  ".join([f"  // {title}", *lines]) for title, lines in sections.items() if lines]
        lines = [f"model *{model}()", "\n\n".join(blocks), "end"]
        if name := definition_of(self.network).provenance.name:
            lines.append(f"{model} is {_quoted(name)}")
        return "\n".join(lines) + "\n"

    def _can_keep_default_compartment(self) -> bool:
        """Whether the network has a compartment of that id, into which no further species would fall."""
        namesake = self.quantities.get(_DEFAULT_COMPARTMENT)
        if namesake is None or namesake.kind != "compartment":
            return False
        return all(q.compartment is not None for q in self.quantities.values() if q.kind == "species")

    def _allowed(self, key: str) -> str:
        return f"{key}_" if key in self.reserved else _TRUNCATED.sub("truncated_", key)

    def _claim(self, wanted: str) -> str:
        return claim_id(self._allowed(wanted), self.taken)

    def _formula(self, expr: Expr) -> str:
        return _render(to_tree(expr), self.ids)[0]

    def _species(self, species: Quantity) -> list[str]:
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
            return f"{self.ids[next(iter(reaction.products))]}' = {rate}"
        reactants = " + ".join(self._participant(reaction, *member) for member in reaction.reactants.items())
        products = " + ".join(self._participant(reaction, *member) for member in reaction.products.items())
        arrow = "->" if reaction.reversible else "=>"
        return f"{self.ids[reaction.id]}: {f'{reactants} {arrow} {products}'.strip()}; {rate}"

    def _participant(self, reaction: Reaction, species: str, amount: Expr) -> str:
        if amount == ONE:
            return self.ids[species]
        tree = to_tree(amount)
        if isinstance(tree, float) and 0 <= tree < math.inf:
            return f"{_number(tree)} {self.ids[species]}"
        key = self._claim(f"{reaction.id}_{species}_stoichiometry")
        self.stoichiometry_rules.append(f"{key} := {self._formula(amount)}")
        return f"{key} {self.ids[species]}"

    def _value(self, quantity: Quantity) -> str:
        if quantity.rule is not None:
            return f"{self.ids[quantity.id]} := {self._formula(quantity.rule)}"
        return f"{self.ids[quantity.id]} = {self._formula(quantity.initial)}"

    def _names(self, nodes: list[Quantity | Reaction]) -> list[str]:
        named = [node for node in nodes if node.name or self.ids[node.id] != node.id]
        return [f"{self.ids[node.id]} is {_quoted(node.label)}" for node in named]
