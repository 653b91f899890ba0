"""Gillespie's direct method in libRoadRunner, with every propensity checked after every event.

By itself libRoadRunner runs a negative propensity backward, and lets counts fall below zero. So the model that
it gets has one more reaction, an alarm. Its propensity is zero while all is well, and otherwise so large that it
fires next. It switches every other reaction off, which keeps the state at fault until the run ends. At an
undefined propensity libRoadRunner stands still too. The last state of a run therefore shows any fault.
"""

import contextlib
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import symengine as se

from morinet.dynamics.stochastic.propensities import Step
from morinet.dynamics.tellurium_engine import loaded, safe_id
from morinet.errors import ModelError, listing
from morinet.model.definition import Definition, Provenance
from morinet.model.expressions import ONE, ZERO, Compiled, Expr, names, number, substitute
from morinet.model.network import Network
from morinet.model.nodes import Protein, Quantity, Reaction
from morinet.numerics.arrays import Array

_INFINITE = 1e200  # a greater propensity counts as undefined
_ALARM = 1e300  # so far above that, that no other event comes first

# The model's own species go by their `safe_id`, so no id of a user's can collide with these or the engine's.
_RUNNING = "running"
_EVENTS = "events"
_LIMIT = "event_limit"


class Gillespie:
    """Runs of some steps. Counts are in the order of `species`."""

    def __init__(self, species: Sequence[str], steps: Sequence[Step], runner: Any) -> None:
        self._index = {key: i for i, key in enumerate(species)}
        self._steps = steps
        self._runner = runner
        self._ids = list(map(safe_id, species))
        self.propensities = Compiled([step.propensity for step in steps], self._index)
        self._roundings = Compiled([step.rounding for step in steps], self._index)
        self._is_unsafe = np.array([not step.is_safe for step in steps], dtype=bool)
        runner.setIntegrator("gillespie")
        runner.integrator.variable_step_size = False
        runner.timeCourseSelections = [_RUNNING, *self._ids]

    def run(self, counts: Array, times: Array, seed: int, limit: float) -> Array | None:
        """The counts at each time, or None if the run needs more than `limit` events."""
        self._check(counts, f"at time {times[0]:g}")
        if len(times) == 1:
            return counts[None]
        runner = self._runner
        runner.reset()
        for key, value in [*zip(self._ids, counts.tolist(), strict=True), (_LIMIT, limit)]:
            runner.setValue(key, value)
        runner.integrator.seed = seed
        rows = np.array(runner.simulate(times=(times - times[0]).tolist()))
        running, path = rows[:, 0], rows[:, 1:]
        end = times[-1] if running[-1] else times[np.argmin(running)]
        self._check(path[-1].copy(), f"by time {end:g}")
        if running[-1]:
            return path
        if runner.getValue(_EVENTS) >= limit:
            return None
        raise ModelError(f"A propensity became invalid by time {end:g}. Look for a law that loses all its digits.")

    def _check(self, counts: Array, when: str) -> None:
        """Name the step, if any, whose propensity is invalid in a state."""
        propensities, roundings = self.propensities(counts), self._roundings(counts)
        for i in np.flatnonzero(self._is_unsafe | ~(propensities <= _INFINITE)).tolist():
            step, propensity = self._steps[i], propensities[i]
            lacking = [key for key, n in step.changes.items() if counts[self._index[key]] + n < 0]
            if not abs(propensity) <= _INFINITE:
                fault = "is undefined or infinite"
                remedy = "Look for a division by zero, and give the law a value there, such as 0."
            elif propensity < -roundings[i]:
                fault = f"is negative ({propensity:.4g})"
                remedy = "Its law is no difference of two propensities. Write it as reactions that are never negative."
            elif propensity > roundings[i] and lacking:
                fault = f"is {propensity:.4g}, though it would take {listing(lacking)} below zero,"
                remedy = "Give it a law that falls to zero when too few molecules are left."
            else:
                continue
            shown = sorted(names(step.propensity) | step.changes.keys(), key=lambda key: (key not in lacking, key))
            state = listing(f"{key} = {counts[self._index[key]]:.0f}" for key in shown)
            raise ModelError(f"The propensity of {step.title} {fault} at {state} molecules, {when}. {remedy}")


@contextlib.contextmanager
def gillespie(species: Sequence[str], steps: Sequence[Step]) -> Iterator[Gillespie]:
    with loaded(_guarded(species, steps)) as runner:
        yield Gillespie(species, steps, runner)


def _guarded(species: Sequence[str], steps: Sequence[Step]) -> Network:
    """The steps as reactions, with the alarm and a count of events."""
    ids = {key: safe_id(key) for key in species}
    symbols = {key: se.Symbol(safe) for key, safe in ids.items()}
    running = se.Symbol(_RUNNING)
    quantities: list[Quantity] = [Protein(key, initial=ZERO, is_amount=True) for key in [*ids.values(), _EVENTS]]
    quantities += [Protein(_RUNNING, initial=ONE, is_amount=True), Quantity(_LIMIT, initial=number(math.inf))]
    faults = [se.Piecewise((ONE, se.Symbol(_EVENTS) >= se.Symbol(_LIMIT)), (ZERO, True))]
    reactions = []
    for i, step in enumerate(steps):
        used = {ids[key]: number(-n) for key, n in step.changes.items() if n < 0}
        made = {ids[key]: number(n) for key, n in step.changes.items() if n > 0}
        rate = substitute(step.propensity, symbols)
        if not step.is_safe:
            faults.append(_fault_indicator(rate, substitute(step.rounding, symbols), used))
            rate = se.Piecewise((ONE, abs(rate) > _INFINITE), (abs(rate), True))
        reactions.append(Reaction(f"step{i}", reactants=used, products=made | {_EVENTS: ONE}, rate=running * rate))
    reactions.append(Reaction("alarm", reactants={_RUNNING: ONE}, rate=_ALARM * running * se.Add(*faults)))
    return Network(Definition(quantities, reactions, Provenance()))


def _fault_indicator(propensity: Expr, rounding: Expr, used: dict[str, Expr]) -> Expr:
    """1 where a propensity is negative or infinite, or uses up molecules that are not there, and 0 elsewhere."""
    invalid = [propensity + rounding < 0, abs(propensity) > _INFINITE]
    if used:
        is_lacking = se.Or(*(se.Symbol(key) < n for key, n in used.items()))
        invalid.append(se.And(is_lacking, propensity > rounding))
    return se.Piecewise((ONE, se.Or(*invalid)), (ZERO, True))
