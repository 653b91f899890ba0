"""The ordinary differential equations that a network stands for, still in symbols.

A formula may mention three kinds of name that stand for further formulas: an id with a rule, the id of a reaction,
which means its rate, and RATE_OF + id, which means a time derivative. To *resolve* a formula is to write all of
these out, until only states, constants and time are left.
"""

import graphlib
import uuid
from collections import OrderedDict
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import networkx as nx
import symengine as se

from morinet.errors import DefinitionError, ModelError, unknown
from morinet.model.calculus import Differentiable
from morinet.model.events import Event, formulas_of
from morinet.model.expressions import (
    INTERNAL,
    ONE,
    RATE_OF,
    TIME,
    ZERO,
    Expr,
    Extent,
    check_extent,
    evaluate,
    extent,
    names,
    substitute,
)
from morinet.model.garbage import collector_paused
from morinet.model.nodes import DNAConformation, Protein, Quantity, Reaction, amount_factor

Built = TypeVar("Built")


class Entry(NamedTuple):
    """An entry of the stoichiometry matrix `S`. Its value is a constant expression."""

    row: int  # the position of a state
    column: int  # the position of a flux
    value: Expr


class FluxSystem(NamedTuple):
    """`x′ = S v(x)`, with every formula resolved."""

    fluxes: list[Expr]  # v
    titles: list[str]  # how a message refers to each flux
    entries: list[Entry]  # those of S that are not zero


class Equations:
    """`x′ = S v(x)`, in the units that ids have in formulas.

    They hold no parameter values, so networks that differ only in values share one object, and
    with it the derivatives that were taken.

    Attributes
    ----------
    states : tuple of str
        The ids of the quantities that reactions, rate rules, dilution or events change.
    discrete : frozenset of str
        The states that only events change. Their rates are zero.
    constants : tuple of str
        The ids of the other quantities, except those that have a rule.
    variables : set of str
        The states and TIME.
    continuous : set of str
        Those of them that are not discrete.
    changes : dict
        State -> reaction id -> net stoichiometry.
    has_dilution : bool
        Whether a concentration changes because its compartment's size does.
    events : dict
        Id -> Event.
    resized : dict
        Id -> the size of its compartment, for each concentration that an event may change through that size.
    """

    def __init__(
        self, quantities: Mapping[str, Quantity], reactions: Mapping[str, Reaction], events: dict[str, Event]
    ) -> None:
        self.events = events
        self._token = uuid.uuid4().hex  # tells these equations from all others, also in another process
        self._cache: dict[object, Any] = {}
        self._quantities = quantities
        self._reactions = reactions
        rate_rules = [reaction for reaction in self._reactions.values() if reaction.is_rate_rule]
        self._with_rate_rule = {key for reaction in rate_rules for key in reaction.products}
        self._rules = {key: quantity.rule for key, quantity in quantities.items() if quantity.rule is not None}
        self._formulas = self._rules | {key: reaction.rate for key, reaction in self._reactions.items()}
        sums = _net_stoichiometries(quantities, reactions.values())
        used = {key: names(formula) for key, formula in self._formulas.items()}
        mentioned = set().union(*used.values(), *map(names, self._other_formulas()))
        self._check_symbols(mentioned)
        self._mentions_time = TIME in mentioned

        changes = {key: self._acting(quantities[key], net) for key, net in sums.items()}
        reacting = {key for key, by_reaction in changes.items() if by_reaction}
        self._diluted = _diluted_species(quantities, self._rules, {*reacting, *reactions}) - self._with_rate_rule
        self.has_dilution = bool(self._diluted)
        targets = self._targets()
        resized = _diluted_species(quantities, self._rules, {*targets, *reacting, *reactions}) if targets else set()
        self.resized = {key: amount_factor(quantities[key]) for key in sorted(resized)}
        self.continuous = {*reacting, *self._diluted, TIME}
        self.discrete = frozenset({*targets, *resized} - self.continuous)
        self.states = tuple(key for key in quantities if key in self.continuous or key in self.discrete)
        self.changes = {key: changes.get(key, {}) for key in self.states}
        self.variables = {*self.states, TIME}
        self.constants = tuple(key for key in quantities if key not in self._rules and key not in self.variables)

        # A rate law that uses no further formula is resolved as it stands. Nearly all laws are such.
        with_formula = set(filter(self._has_formula, mentioned))
        self._resolved = {
            key: reaction.rate for key, reaction in reactions.items() if used[key].isdisjoint(with_formula)
        }
        self._extents: dict[str, Extent] = {}
        for key in self._formulas:
            if key not in self._resolved:
                self._resolve_name(key)
        for event in events.values():
            for formula in formulas_of(event):
                self.resolve(formula)  # so that a fault shows now, and not in a run

    def resolve(self, expr: Expr) -> Expr:
        """Write an expression in states, constants and time alone."""
        if expr.is_Number:
            return expr
        if expr.is_Symbol and expr.name in self._resolved:
            return self._resolved[expr.name]
        used = list(filter(self._has_formula, names(expr)))
        for name in used:
            self._resolve_name(name)
        return substitute(expr, self._resolved) if used else expr

    def is_constant(self, expr: Expr) -> bool:
        """Whether an expression depends on no state and not on time, even through rules."""
        return names(self.resolve(expr)).isdisjoint(self.variables)

    @cached_property
    @collector_paused()
    def system(self) -> FluxSystem:
        """The fluxes `v` and the matrix `S`. A factor that varies, such as a growing volume, goes into its flux."""
        columns: dict[Expr, int] = {}
        titles = []
        entries = []
        for row, key in enumerate(self.states):
            for factor, flux in self._contributions(key):
                title = self._reactions[flux.name].title if flux.is_Symbol else f"the dilution of {key}"
                if not factor.is_Number and not self.is_constant(factor):
                    flux = factor * flux
                    factor = ONE
                if flux not in columns:
                    columns[flux] = len(columns)
                    titles.append(title)
                entries.append(Entry(row, columns[flux], self.resolve(factor)))
        return FluxSystem([self.resolve(flux) for flux in columns], titles, entries)

    @cached_property
    def triggers(self) -> dict[str, Expr]:
        """Event id -> its trigger, resolved."""
        return {key: self.resolve(event.trigger) for key, event in self.events.items()}

    @cached_property
    def time_dependence(self) -> str | None:
        """The rule or reaction through which time enters the equations, in words, if it does."""
        if not self._mentions_time or all(TIME not in names(flux) for flux in self.system.fluxes):
            return None
        # Breadth first from the states, so that the nearest cause is named. The queue grows as it is read.
        queue = []
        for key in self.states:
            for factor, flux in self._contributions(key):
                queue += sorted(names(factor)) + sorted(names(flux))
        seen = set(queue)
        for name in queue:
            key = name.removeprefix(RATE_OF)
            used = names(self._formulas.get(key, ZERO))
            if TIME in used:
                return self._reactions[key].title if key in self._reactions else f"the rule for {key}"
            queue += sorted(used - seen)
            seen |= used
        return "a stoichiometry"

    def initial_values(self, quantities: Mapping[str, Quantity]) -> dict[str, float]:
        """The value of each state and constant at time zero, from the initial values of these `quantities`."""
        values = {TIME: 0.0}
        formulas = {}
        for key in (*self.states, *self.constants):
            initial = quantities[key].initial
            if initial is None:
                raise DefinitionError(f"The {quantities[key].kind} {key} has no value. Give it one in the model.", key)
            if initial.is_Number:
                values[key] = evaluate(initial, values)
            else:
                formulas[key] = self.resolve(initial)
        needs = {key: names(formula) for key, formula in formulas.items()}
        try:
            for key in graphlib.TopologicalSorter(needs).static_order():
                if key in formulas:
                    values[key] = evaluate(formulas[key], values)
        except graphlib.CycleError as error:
            _, cycle = error.args
            raise _circular(cycle) from None
        return values

    def without_events(self) -> "Equations":
        """The same equations with no events, so that the discrete states are constants."""
        return Equations(self._quantities, self._reactions, {})

    def cached(self, build: Callable[["Equations"], Built]) -> Built:
        """What `build` makes of these equations, such as their compiled derivatives. It is made only once."""
        if build not in self._cache:
            self._cache[build] = build(self)
        return self._cache[build]

    def __reduce__(self) -> tuple[Callable[..., "Equations"], tuple[str, dict[str, object]]]:
        """Pickle everything but the cache, which holds compiled functions. `_unpickle` makes up for that."""
        attributes: dict[str, object] = self.__dict__ | {"_cache": {}}
        return _unpickle, (self._token, attributes)

    # Finding the states

    def _other_formulas(self) -> Iterator[Expr]:
        """The initial values, the stoichiometries and the formulas of events that are more than a number."""
        formulas = [quantity.initial for quantity in self._quantities.values()]
        for reaction in self._reactions.values():
            formulas += [*reaction.reactants.values(), *reaction.products.values()]
        for event in self.events.values():
            formulas += formulas_of(event)
        return (formula for formula in formulas if formula is not None and not formula.is_Number)

    def _targets(self) -> set[str]:
        """The ids that events set."""
        for event in self.events.values():
            for key in event.assignments:
                if key not in self._quantities:
                    hint = unknown("id", key, self._quantities)
                    raise DefinitionError(f"Undefined symbol in event {event.id}. {hint}", key)
                if key in self._rules:
                    raise DefinitionError(f"{key} is set by a rule and also by event {event.id}. Remove one.", key)
        return {key for event in self.events.values() for key in event.assignments}

    def _check_symbols(self, mentioned: set[str]) -> None:
        """Refuse a formula that mentions an id which the model lacks. `mentioned` holds the names in all of them."""
        known = {TIME, *self._quantities, *self._reactions}
        if all(name.removeprefix(RATE_OF) in known for name in mentioned - known):
            return
        for where, formula in self._all_formulas():
            if formula is None or formula.is_Number:
                continue
            for name in names(formula):
                key = name.removeprefix(RATE_OF)
                if key not in known:
                    hint = unknown("id", key, sorted(known - {TIME}))
                    raise DefinitionError(f"Undefined symbol in {where}. {hint}", key)

    def _all_formulas(self) -> Iterator[tuple[str, Expr | None]]:
        """Each place that can hold a formula, in words, and what it holds."""
        for key, rule in self._rules.items():
            yield f"the rule for {key}", rule
        for key, quantity in self._quantities.items():
            yield f"the initial value of {key}", quantity.initial
        for reaction in self._reactions.values():
            for formula in (reaction.rate, *reaction.reactants.values(), *reaction.products.values()):
                yield reaction.title, formula
        for event in self.events.values():
            for formula in formulas_of(event):
                yield f"event {event.id}", formula

    def _acting(self, quantity: Quantity, net: dict[str, Expr]) -> dict[str, Expr]:
        """Of the net stoichiometries of a species, by reaction id, those that do change it."""
        acting = {key: change for key, change in net.items() if not change.is_zero}
        if quantity.is_boundary:
            acting = {key: change for key, change in acting.items() if self._reactions[key].is_rate_rule}
        reacts_beside_rate_rule = quantity.id in self._with_rate_rule and len(acting) > 1
        if acting and (quantity.rule is not None or reacts_beside_rate_rule):
            raise ModelError(
                f"{quantity.id} is set by a rule and also changed by {self._reactions[next(iter(acting))].title}. "
                "Remove one, or make it a boundary species."
            )
        return acting

    def _contributions(self, key: str) -> list[tuple[Expr, Expr]]:
        """The (factor, flux) pairs whose products sum to a state's time derivative. Each state has at least one."""
        if key in self.discrete:
            return [(ZERO, ZERO)]
        quantity = self._quantities[key]
        volume = amount_factor(quantity)
        # A reaction's rate is an amount per time, while a rate rule is in its variable's own units.
        to_level = ONE if key in self._with_rate_rule else quantity.conversion / volume
        parts = [(change * to_level, se.Symbol(reaction)) for reaction, change in self.changes[key].items()]
        if key in self._diluted:
            parts.append((-ONE, se.Symbol(key) * se.Symbol(RATE_OF + volume.name) / volume))
        return parts

    # Resolving

    def _has_formula(self, name: str) -> bool:
        return name in self._formulas or name.startswith(RATE_OF)

    def _resolve_name(self, wanted: str) -> None:
        """Resolve a rule, a reaction's rate or a time derivative, after those that it uses.

        The search is depth first, and without recursion, since chains of rules can be long.
        """
        path = {wanted: None}  # an ordered set of names, each of which waits for the next
        while wanted not in self._resolved:
            name = next(reversed(path))
            missing = self._try_to_resolve(name)
            if not missing:
                del path[name]
                continue
            following = min(missing)
            if following in path:
                waiting = list(path)
                raise _circular([*waiting[waiting.index(following) :], following])
            path[following] = None

    def _try_to_resolve(self, name: str) -> list[str]:
        """Resolve one name if all that it uses is resolved. Otherwise return the names that must come first."""
        key = name.removeprefix(RATE_OF)
        is_derivative = key != name
        if is_derivative and key in self._formulas and key not in self._resolved:
            return [key]
        formula = self._time_derivative(key) if is_derivative else self._formulas[key]
        used = [other for other in names(formula) if self._has_formula(other)]
        missing = [other for other in used if other not in self._resolved]
        if missing:
            return missing
        self._extents[name] = extent(formula, self._extents)
        check_extent(*self._extents[name], key)
        self._resolved[name] = substitute(formula, self._resolved) if used else formula
        return []

    def _time_derivative(self, key: str) -> Expr:
        """The formula that RATE_OF + key stands for. For a rule it is the chain rule, so the rule must be resolved."""
        if key in self.changes:
            return se.Add(*(factor * flux for factor, flux in self._contributions(key)))
        if key not in self._formulas:
            return ONE if key == TIME else ZERO
        formula = self._resolved[key]
        smooth = Differentiable(formula)
        if any((names(left) | names(right)) & self.continuous for left, right in smooth.switches):
            raise ModelError(
                f"The equations need the rate of change of {key}, but its rule has a kink or a jump. "
                "Give it a smooth rule, or a rate rule."
            )
        changing = sorted(names(formula) & self.continuous)
        return se.Add(*(smooth.derivative(name) * se.Symbol(RATE_OF + name) for name in changing))


_UNPICKLED: OrderedDict[str, Equations] = OrderedDict()  # by token, oldest first


def _unpickle(token: str, attributes: dict[str, object]) -> Equations:
    """Equations from a pickle. If the same ones came lately, that object is used again, with its cache.

    A study sends one model to a worker process many times, with other values each time. This way the worker takes
    the derivatives only once.
    """
    if token not in _UNPICKLED:
        equations = Equations.__new__(Equations)
        equations.__dict__.update(attributes)
        _UNPICKLED[token] = equations
        if len(_UNPICKLED) > 4:  # more models, with their derivatives, would only hold on to memory
            _UNPICKLED.popitem(last=False)
    return _UNPICKLED[token]


def _circular(cycle: list[str]) -> ModelError:
    chain = " → ".join(name.replace(RATE_OF, "the rate of ") for name in cycle)
    return DefinitionError(f"The rules are circular: {chain}. Give one of these a value of its own.", cycle[0])


# What can change a species: the reactions that make or use it, and the growth of its compartment


def _net_stoichiometries(
    quantities: Mapping[str, Quantity], reactions: Collection[Reaction]
) -> dict[str, dict[str, Expr]]:
    """Species id -> reaction id -> what that reaction makes of it, less what it uses."""
    sums: dict[str, dict[str, Expr]] = {
        key: {} for key, quantity in quantities.items() if isinstance(quantity, Protein | DNAConformation)
    }
    for reaction in reactions:
        for key in (*reaction.reactants, *reaction.products):
            if key not in sums:
                raise ModelError(f"In {reaction.title}: {unknown('species', key, sums)}")
        for key, count in reaction.products.items():
            sums[key][reaction.id] = count
    for reaction in reactions:
        for key, count in reaction.reactants.items():
            sums[key][reaction.id] = sums[key].get(reaction.id, ZERO) - count
    return sums


def _diluted_species(quantities: Mapping[str, Quantity], rules: Mapping[str, Expr], varying: set[str]) -> set[str]:
    """The concentrations that no rule sets, in the compartments whose size can change.

    `varying` holds the ids of the reactions, and of all that they change.
    """
    concentrations = {
        key: quantity.compartment
        for key, quantity in quantities.items()
        if quantity.compartment is not None and not quantity.is_amount and quantity.rule is None
    }
    compartments = set(concentrations.values())
    if not any(key in rules or key in varying or key in concentrations for key in compartments):
        return set()  # the usual case, which needs no search
    affects: nx.DiGraph[str] = nx.DiGraph()
    for key, rule in rules.items():
        affects.add_edges_from((name, key) for name in names(rule))
    derivatives = {name for name in affects if name.startswith(RATE_OF)}
    affects.add_edges_from((compartment, key) for key, compartment in concentrations.items())
    # One extra node leads to all that changes by itself, so that a single search finds all that follows.
    root = INTERNAL + "root"
    affects.add_edges_from((root, name) for name in {TIME, *varying, *derivatives})
    changing = nx.descendants(affects, root)
    return {key for key, compartment in concentrations.items() if compartment in changing}
