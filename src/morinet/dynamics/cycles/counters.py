"""Clocks and counters that run on from period to period, and that may one day end a cycle."""

import numpy as np
from symengine.lib.symengine_wrapper import Relational

from morinet.dynamics.cycles.floquet import must_return
from morinet.dynamics.system import System
from morinet.dynamics.waste import unread_states
from morinet.model.expressions import TIME, names
from morinet.numerics.arrays import Array


def read_counters(system: System, values: Array, accumulating: list[str], is_driven: bool) -> list[str]:
    """Those of a cycle's accumulating states that could end it. `values` has the rows of one period.

    A driven cycle may well read its input from a clock, so there only the triggers are looked at.
    """
    is_read = ~unread_states(system)
    read = [key for key in accumulating if is_read[system.symbolic.index[key]]]
    return [
        key for key in read if _is_in_a_test(system, key) or (not is_driven and _changes_rates(system, values, key))
    ]


def _is_in_a_test(system: System, key: str) -> bool:
    """Whether a trigger compares a count of events with anything but the time."""
    equations = system.definition.equations
    tests = [names(test) for trigger in equations.triggers.values() for test in trigger.atoms(Relational)]
    return key in equations.discrete and any(key in used and TIME not in used for used in tests)


def _changes_rates(system: System, values: Array, key: str) -> bool:
    """Whether the rates will be others, once a state has run on for many periods."""
    state, returning = system.symbolic.index[key], must_return(system)
    now = values[:: len(values) // 20]
    periods_ahead = np.array([1e1, 1e2, 1e3, 1e4, 1e6, 1e9])
    later = np.array([now] * len(periods_ahead))
    later[..., state] += periods_ahead[:, None] * (values[-1, state] - values[0, state])
    rates, later_rates = system.rates(now)[:, returning], system.rates(later)[..., returning]
    return bool(np.any(np.abs(later_rates - rates) > 1e-3 * np.abs(rates).max(axis=0)))
