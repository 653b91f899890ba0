"""Running exported SBML in Tellurium, which is imported only here and only when it is needed."""

import contextlib
import io
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from types import ModuleType
from typing import Any, TypeAlias

import numpy as np
import symengine as se

from morinet.dynamics.system import System
from morinet.errors import ModelError, warn
from morinet.io.sbml.writer import write_sbml
from morinet.model.definition import Definition, Provenance
from morinet.model.events import Event, with_formulas
from morinet.model.expressions import RATE_OF, TIME, Expr, number, substitute
from morinet.model.network import Network, definition_of
from morinet.model.nodes import Quantity, Reaction, amount_factor
from morinet.numerics.arrays import Array

RoadRunner: TypeAlias = Any  # a model that Tellurium has loaded. It ships no type information

_TIME_RTOL = 1e-12  # Tellurium cannot go from one time to another that differs by less than this fraction


def import_tellurium() -> ModuleType:
    """Import it without letting it change matplotlib's backend, its settings or the warning filters."""
    if "tellurium" not in sys.modules:
        import matplotlib

        backend = matplotlib.get_backend(auto_select=False)
        use_backend = matplotlib.use
        matplotlib.use = lambda *args, **options: None
        try:
            with matplotlib.rc_context(), warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
                import tellurium  # noqa: F401
        except ImportError as error:
            raise ModelError(f"Tellurium cannot be imported ({error}). Run: pip install tellurium six") from error
        finally:
            matplotlib.use = use_backend
        if backend is not None and matplotlib.get_backend() != backend:
            use_backend(backend)
    return sys.modules["tellurium"]


def safe_id(key: str) -> str:
    """An id that Tellurium gives no meaning. It takes `time` for the clock, and makes every id an attribute."""
    return f"id_{key}"


def with_safe_ids(network: Network, start: float = 0.0) -> Network:
    """The network's dynamics, with each id replaced by its `safe_id`. Its time zero is the network's time `start`."""
    definition = definition_of(network)
    symbols = {TIME: se.Symbol(TIME) + number(start)} if start else {}
    for key in [*definition.quantities, *definition.reactions]:
        symbols[key] = se.Symbol(safe_id(key))
        symbols[RATE_OF + key] = se.Symbol(RATE_OF + safe_id(key))

    def formula(expr: Expr | None) -> Expr | None:
        return None if expr is None else substitute(expr, symbols)

    def side(members: Mapping[str, Expr]) -> dict[str, Expr]:
        return {safe_id(key): formula(amount) for key, amount in members.items()}

    def quantity(old: Quantity) -> Quantity:
        return replace(
            old,
            id=safe_id(old.id),
            initial=formula(old.initial),
            rule=formula(old.rule),
            compartment=safe_id(old.compartment) if old.compartment else None,
            conversion=formula(old.conversion),
        )

    def reaction(old: Reaction) -> Reaction:
        return replace(
            old,
            id=safe_id(old.id),
            reactants=side(old.reactants),
            products=side(old.products),
            rate=formula(old.rate),
            promoter=None,
        )

    def event(old: Event) -> Event:
        return replace(with_formulas(old, formula), id=safe_id(old.id), assignments=side(old.assignments))

    quantities = map(quantity, definition.quantities.values())
    reactions = map(reaction, definition.reactions.values())
    events = map(event, definition.events.values())
    return Network(Definition(quantities, reactions, Provenance(name=network.name), events=events))


@contextlib.contextmanager
def loaded(network: Network) -> Iterator[RoadRunner]:
    """The network in Tellurium, whose failures become ModelErrors. Its ids should come from `with_safe_ids`."""
    tellurium = import_tellurium()
    try:
        yield tellurium.loadSBMLModel(write_sbml(network, bare=True))
    except RuntimeError as error:
        raise ModelError(f"Tellurium could not run {network.name}: {str(error)[:300]}") from None


def run_tellurium(
    system: System, x: Array, times: Array, rtol: float, atol: Array, budget: float, stops: Sequence[float] = ()
) -> Array:
    """The states at `times`, one row each, from `x` at the first. The budget limits the work between two times.

    At each of the `stops`, Tellurium also looks at the triggers of events.
    """
    if len(times) == 1 or not system.size:
        return np.tile(x, (len(times), 1))
    start = float(times[0]) if system.definition.events else 0.0  # Tellurium first looks at triggers at its time zero
    visited = _with_stops(times, stops)
    # Every value is fixed as a number, so that no initial assignment undoes the user's levels.
    values = system.network.parameters | dict(zip(system.states, x.tolist(), strict=True))
    network = with_safe_ids(Network(system.definition.with_values(values)), start)
    quantities = definition_of(network).quantities
    states = [quantities[safe_id(key)] for key in system.states]
    # Tellurium integrates amounts, so it needs their tolerances.
    tolerances = {
        state.id: tolerance * network.evaluate(amount_factor(state))
        for state, tolerance in zip(states, atol, strict=True)
    }
    with loaded(network) as runner:
        runner.integrator.relative_tolerance = rtol
        runner.integrator.maximum_num_steps = int(budget / 4)  # a step takes about four evaluations
        _set_absolute_tolerances(runner, tolerances)
        rows = runner.simulate(times=(visited - start).tolist(), selections=[_selection(state) for state in states])
    return np.array(rows)[np.searchsorted(visited, times)]


def warn_if_events_differ(times: Array, values: Array, own_values: Array, firing_times: Sequence[float]) -> None:
    """Warn if Tellurium's run with events has left morinet's own, other than at the very instant of a firing."""
    gap = _TIME_RTOL * np.abs(times).max()
    is_at_firing = np.searchsorted(firing_times, times - gap) < np.searchsorted(firing_times, times + gap)
    peaks = np.abs(own_values).max(axis=0)
    # These differences are far greater than any solver's error.
    is_off = np.abs(values - own_values) > 0.01 * peaks + 1e-7 * peaks.max(initial=0.0)
    differs = is_off.any(axis=1) & ~is_at_firing
    if differs.any():
        warn(
            f"From time {times[differs][0]:g}, Tellurium's run differs from that of the default engine, so it may not "
            "have the firings that are listed. Tellurium can miss a trigger that a level makes true only briefly."
        )


def _with_stops(times: Array, stops: Sequence[float]) -> Array:
    """The times, and those of the stops that are not too close to an earlier choice."""
    if not stops:
        return times
    gap = _TIME_RTOL * np.abs(times).max()
    extra = np.unique(stops)
    extra = extra[np.diff(extra, prepend=-np.inf) > gap]
    is_apart = np.searchsorted(times, extra - gap) == np.searchsorted(times, extra + gap)
    return np.union1d(times, extra[is_apart])


def _set_absolute_tolerances(runner: RoadRunner, tolerances: Mapping[str, float]) -> None:
    """Give them in the order of Tellurium's own state vector. Whatever else that holds gets the finest one."""
    finest = min(tolerances.values())
    size = len(runner.integrator.getAbsoluteToleranceVector())
    ids = [runner.model.getStateVectorId(i) for i in range(size)]
    runner.integrator.absolute_tolerance = [tolerances.get(key, finest) for key in ids]


def _selection(state: Quantity) -> str:
    """How to ask Tellurium for the value that a state has in formulas."""
    is_concentration = state.kind == "species" and not state.is_amount
    return f"[{state.id}]" if is_concentration else state.id
