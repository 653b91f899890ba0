"""Running exported SBML in Tellurium, which is imported only here and only when it is needed."""

import contextlib
import io
import sys
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import symengine as se

from morinet.dynamics.system import System
from morinet.errors import ModelError
from morinet.io.sbml.writer import write_sbml
from morinet.model.definition import Definition, Provenance
from morinet.model.expressions import RATE_OF, Expr, substitute
from morinet.model.network import Network, definition_of
from morinet.model.nodes import amount_factor
from morinet.numerics.arrays import Array


def import_tellurium() -> Any:
    """Import it without letting it change matplotlib's backend, its settings or the warning filters."""
    if "tellurium" not in sys.modules:
        import matplotlib

        backend = matplotlib.get_backend(auto_select=False)
        use, matplotlib.use = matplotlib.use, lambda *args, **options: None
        try:
            with matplotlib.rc_context(), warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
                import tellurium  # noqa: F401
        except ImportError as error:
            raise ModelError(f"Tellurium cannot be imported ({error}). Run: pip install tellurium six") from error
        finally:
            matplotlib.use = use
        if backend is not None and matplotlib.get_backend() != backend:
            use(backend)
    return sys.modules["tellurium"]


def safe_id(key: str) -> str:
    """An id that Tellurium gives no meaning. It takes ``time`` for the clock, and makes every id an attribute."""
    return f"id_{key}"


def with_safe_ids(network: Network) -> Network:
    """The network's dynamics, with each id replaced by its `safe_id`."""
    keys = [*definition_of(network).quantities, *network.reactions]
    symbols = {prefix + key: se.Symbol(prefix + safe_id(key)) for key in keys for prefix in ("", RATE_OF)}

    def formula(expr: Expr | None) -> Expr | None:
        return None if expr is None else substitute(expr, symbols)

    def side(members: Mapping[str, Expr]) -> dict[str, Expr]:
        return {safe_id(key): formula(amount) for key, amount in members.items()}

    quantities = [
        replace(
            q,
            id=safe_id(q.id),
            initial=formula(q.initial),
            rule=formula(q.rule),
            compartment=q.compartment and safe_id(q.compartment),
            conversion=formula(q.conversion),
        )
        for q in definition_of(network).quantities.values()
    ]
    reactions = [
        replace(
            r,
            id=safe_id(r.id),
            reactants=side(r.reactants),
            products=side(r.products),
            rate=formula(r.rate),
            promoter=None,
        )
        for r in network.reactions.values()
    ]
    return Network(Definition(quantities, reactions, Provenance(name=network.name)))


@contextlib.contextmanager
def loaded(network: Network) -> Iterator[Any]:
    """The network in Tellurium, whose failures become ModelErrors. Its ids should come from `with_safe_ids`."""
    tellurium = import_tellurium()
    try:
        yield tellurium.loadSBMLModel(write_sbml(network, bare=True))
    except RuntimeError as error:
        raise ModelError(f"Tellurium could not run {network.name}: {str(error)[:300]}") from None


def run_tellurium(
    system: System, x: Array, times: Array, rtol: float, atol: Array, budget: float
) -> tuple[Array, float]:
    """The states. The budget limits the steps between two times, and none of it counts as used."""
    if len(times) == 1 or not system.size:
        return np.tile(x, (len(times), 1)), 0
    # Every value is fixed as a number, so that no initial assignment undoes the user's levels.
    network = system.network
    network = Network(
        definition_of(network).with_values(network.parameters | dict(zip(system.states, x.tolist(), strict=True)))
    )
    network = with_safe_ids(network)
    states = [safe_id(key) for key in system.states]
    factors = {key: amount_factor(definition_of(network).quantities[key]) for key in states}
    is_amount = {key: q.is_amount or q.kind != "species" for key, q in definition_of(network).quantities.items()}
    with loaded(network) as runner:
        runner.integrator.relative_tolerance = rtol
        runner.integrator.maximum_num_steps = int(budget / 4)
        tolerances = {key: tol * network.evaluate(factors[key]) for key, tol in zip(states, atol, strict=True)}
        lowest = min(tolerances.values())
        order = map(runner.model.getStateVectorId, range(len(runner.integrator.getAbsoluteToleranceVector())))
        runner.integrator.absolute_tolerance = [tolerances.get(key, lowest) for key in order]
        selections = [key if is_amount[key] else f"[{key}]" for key in states]
        return np.array(runner.simulate(times=times.tolist(), selections=selections)), 0
