"""The ordinary differential equations that a graph stands for, still in symbols."""

import graphlib
import uuid
from collections import OrderedDict
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, TypeVar

import networkx as nx
import symengine as se

from morinet.errors import DefinitionError, ModelError, unknown
from morinet.model.calculus import Differentiable
from morinet.model.expressions import ONE, RATE_OF, TIME, ZERO, Expr, check_extent, evaluate, extent, names, substitute
from morinet.model.nodes import Quantity, Reaction, amount_factor

T = TypeVar("T")


class Equations:
    """`x′ = S v(x)`, in the units that ids have in formulas.

    They hold no parameter values, so networks that differ only in values share one object, and
    with it the derivatives that were taken.

    Attributes
    ----------
    states, constants : tuple of str
    changes : dict
        State -> reaction id -> net stoichiometry.
    """

    def __init__(self, graph: nx.DiGraph, quantities: Mapping[str, Quantity]) -> None:
        self.token = uuid.uuid4().hex
        self._quantities = quantities
        self._reactions = {node.id: node for node in graph if isinstance(node, Reaction)}
        self._ruled = {key for r in self._reactions.values() if r.is_rate_rule for key in r.products}
        self._definitions = {key: q.rule for key, q in quantities.items() if q.rule is not None}
        self._definitions |= {key: reaction.rate for key, reaction in self._reactions.items()}
        self._resolved: dict[str, Expr] = {}
        self._extents: dict[str, tuple[int, int]] = {}
        self._cache: dict[Any, Any] = {}
        self._check_symbols()

        self.changes = {key: self._net_changes(graph, q) for key, q in quantities.items() if q in graph}
        moving = {key for key, change in self.changes.items() if change}
        self._resizing = self._resizing_compartments(moving)
        self.states = tuple(key for key, q in quantities.items() if key in moving or self._is_diluted(q))
        self.changes = {key: self.changes[key] for key in self.states}
        self.has_dilution = any(map(self._is_diluted, quantities.values()))
        self.variables = {*self.states, TIME}
        self.constants = tuple(k for k, q in quantities.items() if q.rule is None and k not in self.variables)
        for key in self._definitions:
            self._define(key)

    def _check_symbols(self) -> None:
        known = {TIME, *self._quantities, *self._reactions}
        formulas = [(f"the rule for {key}", q.rule) for key, q in self._quantities.items()]
        formulas += [(f"the initial value of {key}", q.initial) for key, q in self._quantities.items()]
        for r in self._reactions.values():
            formulas += [(r.title, e) for e in (r.rate, *r.reactants.values(), *r.products.values())]
        for where, formula in formulas:
            for name in () if formula is None or formula.is_Number else names(formula):
                if (name := name.removeprefix(RATE_OF)) not in known:
                    hint = unknown("id", name, sorted(known - {TIME}))
                    raise DefinitionError(f"Undefined symbol in {where}. {hint}", name)

    def _net_changes(self, graph: nx.DiGraph, quantity: Quantity) -> dict[str, Expr]:
        net: dict[Reaction, Expr] = {r: edge["stoichiometry"] for r, edge in graph.pred[quantity].items()}
        for reaction, edge in graph.succ[quantity].items():
            net[reaction] = net.get(reaction, ZERO) - edge["stoichiometry"]
        acting = {r: n for r, n in net.items() if not n.is_zero and (r.is_rate_rule or not quantity.is_boundary)}
        if acting and (quantity.rule is not None or (quantity.id in self._ruled and len(acting) > 1)):
            raise ModelError(
                f"{quantity.id} is set by a rule and also changed by {next(iter(acting)).title}. "
                "Remove one, or make it a boundary species."
            )
        return {reaction.id: n for reaction, n in acting.items()}

    def _resizing_compartments(self, moving: set[str]) -> set[str]:
        """The compartments whose size can change, found through the rules that they depend on."""
        uses = nx.DiGraph(
            (name, key) for key, q in self._quantities.items() if q.rule is not None for name in names(q.rule)
        )
        changing = moving | {TIME, *self._reactions} | {name for name in uses if name.startswith(RATE_OF)}
        uses.add_edges_from(
            (q.compartment, key) for key, q in self._quantities.items() if amount_factor(q) != ONE and q.rule is None
        )
        uses.add_edges_from(("#", name) for name in changing)
        return nx.descendants(uses, "#")

    def _is_diluted(self, q: Quantity) -> bool:
        return q.compartment in self._resizing and not q.is_amount and q.rule is None and q.id not in self._ruled

    def _contributions(self, key: str) -> list[tuple[Expr, Expr]]:
        """The factors and fluxes whose products sum to a state's time derivative."""
        quantity = self._quantities[key]
        volume = amount_factor(quantity)
        factor = ONE if key in self._ruled else quantity.conversion / volume
        parts = [(n * factor, se.Symbol(reaction)) for reaction, n in self.changes[key].items()]
        if self._is_diluted(quantity):
            parts.append((-ONE, se.Symbol(key) * se.Symbol(RATE_OF + volume.name) / volume))
        return parts

    def _rate_of(self, key: str) -> Expr:
        if key in self.changes:
            return se.Add(*(factor * flux for factor, flux in self._contributions(key)))
        if key not in self._definitions:
            return ONE if key == TIME else ZERO
        formula = self._resolved[key]
        smooth = Differentiable(formula)
        if any((names(a) | names(b)) & self.variables for a, b in smooth.switches):
            raise ModelError(
                f"The equations need the rate of change of {key}, but its rule has a kink or a jump. "
                "Give it a smooth rule, or a rate rule."
            )
        changing = sorted(names(formula) & self.variables)
        return se.Add(*(smooth.derivative(name) * se.Symbol(RATE_OF + name) for name in changing))

    def _is_defined(self, name: str) -> bool:
        return name in self._definitions or name.startswith(RATE_OF)

    def _define(self, root: str) -> None:
        """Write out a rule, a reaction rate or a rate of change, after those that it uses."""
        path = {root: None}
        while path and root not in self._resolved:
            key = next(reversed(path))
            base = key.removeprefix(RATE_OF)
            if base != key and base in self._definitions and base not in self._resolved:
                pending = [base]
            else:
                formula = self._definitions[key] if base == key else self._rate_of(base)
                used = [name for name in names(formula) if self._is_defined(name)]
                pending = [name for name in used if name not in self._resolved]
            if not pending:
                if used or key not in self._reactions:
                    self._extents[key] = extent(formula, self._extents)
                    check_extent(*self._extents[key], base)
                self._resolved[key] = substitute(formula, self._resolved) if used else formula
                del path[key]
            elif (following := min(pending)) in path:
                raise _circular([*list(path)[list(path).index(following) :], following])
            else:
                path[following] = None

    def resolve(self, expr: Expr) -> Expr:
        """Write an expression in states, constants and time alone."""
        for name in names(expr):
            if self._is_defined(name):
                self._define(name)
        return substitute(expr, self._resolved)

    def is_constant(self, expr: Expr) -> bool:
        return names(self.resolve(expr)).isdisjoint(self.variables)

    @cached_property
    def system(self) -> tuple[list[Expr], list[str], list[tuple[int, int, Expr]]]:
        """The fluxes `v`, a title for each, and the constant entries (row, column, value) of `S`."""
        columns: dict[Expr, int] = {}
        titles, entries = [], []
        for row, key in enumerate(self.states):
            for factor, flux in self._contributions(key):
                title = self._reactions[flux.name].title if flux.is_Symbol else f"the dilution of {key}"
                if not factor.is_Number and not self.is_constant(factor):
                    factor, flux = ONE, factor * flux
                if flux not in columns:
                    columns[flux] = len(columns)
                    titles.append(title)
                entries.append((row, columns[flux], self.resolve(factor)))
        return [self.resolve(flux) for flux in columns], titles, entries

    @cached_property
    def time_dependence(self) -> str | None:
        """The rule or reaction through which time enters the equations, if it does."""
        if all(TIME not in names(flux) for flux in self.system[0]):
            return None
        queue = [n for key in self.states for part in self._contributions(key) for e in part for n in sorted(names(e))]
        seen = set(queue)
        for name in queue:
            base = name.removeprefix(RATE_OF)
            used = names(self._definitions.get(base, ZERO))
            if TIME in used:
                return self._reactions[base].title if base in self._reactions else f"the rule for {base}"
            queue += sorted(used - seen)
            seen |= used
        return "a stoichiometry"

    def initial_values(self, quantities: Mapping[str, Quantity]) -> dict[str, float]:
        """The value of each state and constant at time zero."""
        values, formulas = {TIME: 0.0}, {}
        for key in (*self.states, *self.constants):
            initial = quantities[key].initial
            if initial is None:
                raise DefinitionError(f"The {quantities[key].kind} {key} has no value. Give it one in the model.", key)
            if initial.is_Number:
                values[key] = evaluate(initial, values)
            else:
                formulas[key] = self.resolve(initial)
        try:
            for key in graphlib.TopologicalSorter({k: names(f) for k, f in formulas.items()}).static_order():
                if key in formulas:
                    values[key] = evaluate(formulas[key], values)
        except graphlib.CycleError as error:
            raise _circular(error.args[1]) from None
        return values

    def cached(self, build: Callable[["Equations"], T]) -> T:
        """What `build` makes of these equations, made once."""
        if build not in self._cache:
            self._cache[build] = build(self)
        return self._cache[build]

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self.token, {**self.__dict__, "_cache": {}})


_RESTORED: OrderedDict[str, Equations] = OrderedDict()


def _restore(token: str, state: dict[str, Any]) -> Equations:
    """Unpickle. A worker that is sent one model many times keeps its derivatives."""
    if token not in _RESTORED:
        _RESTORED[token] = Equations.__new__(Equations)
        _RESTORED[token].__dict__.update(state)
        if len(_RESTORED) > 4:
            _RESTORED.popitem(last=False)
    return _RESTORED[token]


def _circular(cycle: list[str]) -> ModelError:
    chain = " → ".join(name.replace(RATE_OF, "the rate of ") for name in cycle)
    return DefinitionError(f"The rules are circular: {chain}. Give one of these a value of its own.", cycle[0])
