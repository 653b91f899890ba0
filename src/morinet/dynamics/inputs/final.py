"""The final network: the one that holds once the inputs and events have ended, and without the waste that builds up.

It is an ordinary Network, whose equations do not depend on time, so every method for steady states works on it.
What only events changed is a parameter there. So is the waste, with the value nan, since it has no steady level.
"""

import contextlib
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import symengine as se

from morinet.dynamics.inputs.asymptotics import NoLimit
from morinet.dynamics.inputs.limits import Limits
from morinet.dynamics.inputs.timetable import Timetable
from morinet.model.definition import Definition, Ending
from morinet.model.equations import Equations
from morinet.model.expressions import TIME, ZERO, Expr, names, number, substitute
from morinet.model.holding import as_constants
from morinet.model.unlinking import expose


def final_definition(
    definition: Definition, levels: Mapping[str, float], fired: Sequence[str] = (), watching: Iterable[str] = ()
) -> Definition:
    """The final network that starts at `levels`, after the events `fired` and while others are still `watching`.

    An input that has no limit stays as it is, so the result may still depend on time.
    """
    starts = _starts(definition)
    initials = starts | {key: number(level) for key, level in levels.items()}
    for key in definition.equations.discrete:
        initials[key] = _formula_of_discrete(definition, key, levels[key], fired, starts)
    quantities = [replace(q, initial=initials.get(q.id, q.initial)) for q in definition.quantities.values()]
    ending = replace(ending_of(definition), discrete=definition.equations.discrete, watching=tuple(watching))
    provenance = replace(definition.provenance, ending=ending, labels=definition.naming.handed_down(ending.watching))
    equations = definition.without_events().equations
    return _at_limits(Definition(quantities, definition.reactions.values(), provenance, equations))


def timetable_at(definition: Definition, levels: Mapping[str, float], with_triggers: bool) -> Timetable:
    """That of the inputs in the rates, and perhaps in the triggers, while what only events change is at `levels`."""
    formulas = list(definition.equations.system.fluxes)
    if with_triggers:
        formulas += definition.equations.triggers.values()
    return Timetable(at_levels(definition, levels), formulas)


def at_levels(definition: Definition, levels: Mapping[str, float]) -> Definition:
    """A copy without events, in which what only they change has its value among `levels`."""
    return definition.starting_from({key: levels[key] for key in definition.equations.discrete}).without_events()


def without_waste(definition: Definition, waste: Iterable[str]) -> Definition:
    """A copy in which some unread states are set aside as accumulating."""
    held = dict.fromkeys((key for key in waste if key in definition.equations.changes), math.nan)
    if not held:
        return definition
    rest = as_constants(definition.starting_from(held), held)
    earlier = ending_of(definition)
    accumulating = tuple(key for key in definition.quantities if key in held or key in earlier.accumulating)
    provenance = replace(definition.provenance, ending=replace(earlier, accumulating=accumulating))
    equations = _variant(definition.equations, frozenset(held), rest.equations)
    return Definition(
        rest.quantities.values(), rest.reactions.values(), provenance, equations, events=rest.events.values()
    )


def with_starts_of(final: Definition, original: Definition) -> Definition:
    """A final network that starts where the original one does, with the same dependence on the parameters."""
    starts = _starts(original)
    quantities = dict(final.quantities)
    for key in final.equations.states:
        quantities[key] = replace(quantities[key], initial=starts[key])
    return Definition(quantities.values(), final.reactions.values(), final.provenance, final.equations)


def ending_of(definition: Definition) -> Ending:
    """How a final network came about. For any other it is empty."""
    return definition.provenance.ending or Ending()


def final_value(definition: Definition, formula: Expr, levels: Mapping[str, float]) -> float:
    """The limit of a resolved formula for late times, at fixed `levels`, and nan if it has none."""
    of_time = substitute(formula, {key: number(level) for key, level in levels.items()})
    try:
        return definition.constant_value(Limits(definition).of(of_time))
    except NoLimit:
        return math.nan


def _starts(definition: Definition) -> dict[str, Expr]:
    """Id -> the value of each state and constant at time zero, as a formula of constants alone."""
    equations = definition.equations
    starts = {key: equations.resolve(definition.quantities[key].initial) for key in definition.values if key != TIME}
    of_variables = {TIME: ZERO} | {key: starts[key] for key in equations.states}
    for key, formula in starts.items():
        while not formula.is_Number and not names(formula).isdisjoint(of_variables):
            starts[key] = formula = substitute(formula, of_variables)
    return starts


def _formula_of_discrete(
    definition: Definition, key: str, value: float, fired: Sequence[str], starts: Mapping[str, Expr]
) -> Expr:
    """The last value of a state that only events change, as a formula of the parameters if one can be seen to fit."""
    assigned = (definition.events[event].assignments.get(key) for event in reversed(fired))
    latest = next((formula for formula in assigned if formula is not None), se.Symbol(key))
    formula = substitute(definition.equations.resolve(latest), {key: starts[key]})
    is_fitting = math.isclose(definition.constant_value(formula), value, rel_tol=1e-12)
    return formula if is_fitting else number(value)


def _at_limits(definition: Definition) -> Definition:
    """A definition without events, with each rule, rate and stoichiometry at its limit for late times."""
    equations, limits = definition.equations, Limits(definition)
    late_forms: dict[Expr, Expr] = {}

    def late_form(formula: Expr) -> Expr:
        if formula not in late_forms:
            late_forms[formula] = expose(definition, formula, TIME)
            with contextlib.suppress(NoLimit):
                late_forms[formula] = limits.of(late_forms[formula])
        return late_forms[formula]

    def restated(formula: Expr) -> Expr:
        """The formula itself, if the rules that it reads bring it to its limit. That keeps promoters and links."""
        if formula.is_Number or TIME not in names(equations.resolve(formula)):
            return formula
        timed = [key for key in names(formula) - {TIME} if TIME in names(equations.resolve(se.Symbol(key)))]
        through_rules = substitute(formula, {key: late_form(se.Symbol(key)) for key in timed})
        return formula if through_rules == late_form(formula) else late_form(formula)

    quantities = [q if q.rule is None else replace(q, rule=restated(q.rule)) for q in definition.quantities.values()]
    reactions = []
    for reaction in definition.reactions.values():
        rate = restated(reaction.rate)
        reactants = {key: restated(count) for key, count in reaction.reactants.items()}
        products = {key: restated(count) for key, count in reaction.products.items()}
        promoter = reaction.promoter if rate == reaction.rate else None
        reactions.append(replace(reaction, rate=rate, reactants=reactants, products=products, promoter=promoter))
    if not late_forms:
        return definition
    result = Definition(quantities, reactions, definition.provenance)
    shared = _variant(equations, tuple(late_forms.items()), result.equations)
    return Definition(quantities, reactions, definition.provenance, shared)


def _variant(original: Equations, change: object, changed: Equations) -> Equations:
    """The equations that came first of this change to the original, so that a scan compiles them only once."""
    known = original.cached(_no_variants)
    if len(known) >= 16:  # a scan meets only one or two
        known.clear()
    return known.setdefault(change, changed)


def _no_variants(equations: Equations) -> dict[object, Equations]:
    return {}
