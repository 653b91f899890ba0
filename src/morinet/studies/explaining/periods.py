"""Guessing the period of an input that drives a network. `limit_cycle` then checks the guess."""

import math

import numpy as np
import symengine as se

from morinet.dynamics.system import System
from morinet.model.expressions import TIME, Expr, names, substitute

# The span of its argument after which each function repeats itself. A remainder, such as the hour, is made of a floor.
_REPEATS_AFTER = {se.sin: 2 * math.pi, se.cos: 2 * math.pi, se.floor: 1.0, se.ceiling: 1.0}
_EVEN_GAPS = 3  # between the last firings of an event, which show that it repeats
_SAME_GAP = 1e-6  # if they agree to this share


def input_period(system: System, firings: list[tuple[float, str]]) -> float | None:
    """The longest period of a wave in the laws or the triggers, or else of an event that fires at even times."""
    equations = system.definition.equations
    formulas = [*equations.system.fluxes, *equations.triggers.values()]
    waves = [
        span / abs(speed)
        for formula in formulas
        for function, span in _REPEATS_AFTER.items()
        for part in formula.atoms(function)
        if (speed := _speed(system, part.args[0]))
    ]
    return max(waves or _even_gaps(firings), default=None)


def _speed(system: System, argument: Expr) -> float:
    """How fast the argument of a function rises with time, and zero unless that speed is constant."""
    if TIME not in names(argument):
        return 0.0
    values = system.values_at(system.initial)
    first, second, third = (
        system.definition.value_at(substitute(argument, {TIME: se.Integer(time)}), values) for time in range(3)
    )
    speed = second - first
    return speed if math.isclose(third - second, speed, rel_tol=_SAME_GAP) else 0.0


def _even_gaps(firings: list[tuple[float, str]]) -> list[float]:
    gaps = []
    for event in dict.fromkeys(event for _, event in firings):
        last = np.diff([time for time, fired in firings if fired == event])[-_EVEN_GAPS:]
        if len(last) == _EVEN_GAPS and last[0] > 0 and np.allclose(last, last[0], rtol=_SAME_GAP, atol=0):
            gaps.append(float(last[0]))
    return gaps
