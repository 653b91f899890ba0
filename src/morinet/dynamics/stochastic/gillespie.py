"""Gillespie's direct method in libRoadRunner, with every propensity checked after every event.

By itself libRoadRunner runs a negative propensity backward, and lets counts fall below zero. So the model that
it gets has one more reaction, an alarm. Its propensity is zero while all is well, and otherwise so large that it
fires next. It switches every other reaction off, which keeps the state at fault until the run ends. At an
undefined propensity libRoadRunner stands still too. The last state of a run therefore shows any fault.
"""

import contextlib
import math
from collections.abc import Iterator, Sequence

import numpy as np
import symengine as se

from morinet.dynamics.compiled.batches import compile_formulas
from morinet.dynamics.stochastic.propensities import Step
from morinet.dynamics.tellurium_engine import RoadRunner, loaded, safe_id
from morinet.errors import ModelError, listing
from morinet.model.definition import Definition, Provenance
from morinet.model.expressions import ONE, ZERO, Expr, names, number, substitute
from morinet.model.naming import Naming
from morinet.model.network import Network
from morinet.model.nodes import Protein, Quantity, Reaction
from morinet.numerics.arrays import Array

_MAX_PROPENSITY = 1e200  # a greater propensity counts as undefined
_ALARM_PROPENSITY = 1e300  # so far above that, that no other event comes first

# The model's own species go by their `safe_id`, so no id of a user's can collide with these or the engine's.
_RUNNING = "running"  # 1 until the alarm fires, and then 0. Every propensity has it as a factor
_EVENTS = "events"  # every step makes one
_LIMIT = "event_limit"  # the alarm also fires at so many events


class Gillespie:
    """Runs of some steps, as `gillespie` prepares them. Counts are in the order of `species`.

    Attributes
    ----------
    propensities : callable
        It gives the propensity of each step, from the counts.
    """

    def __init__(self, species: Sequence[str], steps: Sequence[Step], runner: RoadRunner, naming: Naming) -> None:
        self._naming = naming
        self._index = {key: i for i, key in enumerate(species)}
        self._steps = steps
        self._runner = runner
        self._safe_ids = [safe_id(key) for key in species]
        self.propensities = compile_formulas([step.propensity for step in steps], self._index)
        self._roundings = compile_formulas([step.rounding for step in steps], self._index)
        self._is_safe = np.array([step.is_safe for step in steps], dtype=bool)
        runner.setIntegrator("gillespie")
        runner.integrator.variable_step_size = False
        runner.timeCourseSelections = [_RUNNING, *self._safe_ids]

    def run(self, counts: Array, times: Array, seed: int, limit: float) -> Array | None:
        """The counts at each time, or None if the run needs more than `limit` events."""
        self._check(counts, f"at time {times[0]:g}")
        if len(times) == 1:
            return counts[None]
        runner = self._runner
        runner.reset()
        for key, count in zip(self._safe_ids, counts.tolist(), strict=True):
            runner.setValue(key, count)
        runner.setValue(_LIMIT, limit)
        runner.integrator.seed = seed
        rows = np.array(runner.simulate(times=(times - times[0]).tolist()))
        running = rows[:, 0]
        path = rows[:, 1:]

        has_finished = running[-1] != 0
        end = times[-1] if has_finished else times[np.argmin(running)]
        self._check(path[-1], f"by time {end:g}")
        if has_finished:
            return path
        if runner.getValue(_EVENTS) >= limit:
            return None
        raise ModelError(f"A propensity became invalid by time {end:g}. Look for a law that loses all its digits.")

    def _check(self, counts: Array, when: str) -> None:
        """Raise an error that names the step, if any, whose propensity is invalid in a state."""
        propensities = self.propensities(counts)
        roundings = self._roundings(counts)
        is_surely_valid = self._is_safe & (propensities <= _MAX_PROPENSITY)
        for i in np.flatnonzero(~is_surely_valid).tolist():
            self._check_step(self._steps[i], propensities[i], roundings[i], counts, when)

    def _check_step(self, step: Step, propensity: float, rounding: float, counts: Array, when: str) -> None:
        lacking = [key for key, change in step.changes.items() if counts[self._index[key]] + change < 0]
        if math.isnan(propensity) or abs(propensity) > _MAX_PROPENSITY:
            fault = "is undefined or infinite"
            remedy = "Look for a division by zero, and give the law a value there, such as 0."
        elif propensity < -rounding:
            fault = f"is negative ({propensity:.4g})"
            remedy = (
                "If the step should stop there, write its law as max(0, ...). If it should run backward, write two "
                "reactions whose laws are never negative."
            )
        elif propensity > rounding and lacking:
            fault = f"is {propensity:.4g}, though it would take {self._naming.listing(lacking)} below zero,"
            remedy = "Give it a law that falls to zero when too few molecules are left."
        else:
            return
        others = (names(step.propensity) | step.changes.keys()) - set(lacking)
        keys = sorted(lacking) + sorted(others)
        state = listing(f"{self._naming.shown(key)} = {counts[self._index[key]]:.0f}" for key in keys)
        title = self._naming.title(step.title)
        raise ModelError(f"The propensity of {title} {fault} at {state} molecules, {when}. {remedy}")


@contextlib.contextmanager
def gillespie(species: Sequence[str], steps: Sequence[Step], naming: Naming) -> Iterator[Gillespie]:
    """Load some steps into the engine. Within the block, its failures become ModelErrors."""
    with loaded(_with_alarm(species, steps)) as runner:
        yield Gillespie(species, steps, runner, naming)


def _with_alarm(species: Sequence[str], steps: Sequence[Step]) -> Network:
    """The steps as reactions, with the alarm and a count of events."""
    symbols = {key: se.Symbol(safe_id(key)) for key in species}
    running = se.Symbol(_RUNNING)
    quantities = [
        *(Protein(safe_id(key), initial=ZERO, is_amount=True) for key in species),
        Protein(_EVENTS, initial=ZERO, is_amount=True),
        Protein(_RUNNING, initial=ONE, is_amount=True),
        Quantity(_LIMIT, initial=number(math.inf)),
    ]
    faults = [_one_if(se.Symbol(_EVENTS) >= se.Symbol(_LIMIT))]
    reactions = []
    for i, step in enumerate(steps):
        used = {safe_id(key): number(-change) for key, change in step.changes.items() if change < 0}
        made = {safe_id(key): number(change) for key, change in step.changes.items() if change > 0}
        rate = substitute(step.propensity, symbols)
        if not step.is_safe:
            faults.append(_one_if(_is_invalid(rate, substitute(step.rounding, symbols), used)))
            # Whatever its law does, the step must neither run backward nor get ahead of the alarm.
            rate = se.Piecewise((ONE, abs(rate) > _MAX_PROPENSITY), (abs(rate), True))
        reactions.append(Reaction(f"step{i}", reactants=used, products=made | {_EVENTS: ONE}, rate=running * rate))
    reactions.append(Reaction("alarm", reactants={_RUNNING: ONE}, rate=_ALARM_PROPENSITY * running * se.Add(*faults)))
    return Network(Definition(quantities, reactions, Provenance()))


def _one_if(condition: Expr) -> Expr:
    return se.Piecewise((ONE, condition), (ZERO, True))


def _is_invalid(propensity: Expr, rounding: Expr, used: dict[str, Expr]) -> Expr:
    """The condition that a propensity is negative or infinite, or uses up molecules that are not there."""
    conditions = [propensity + rounding < 0, abs(propensity) > _MAX_PROPENSITY]
    if used:
        is_lacking = se.Or(*(se.Symbol(key) < count for key, count in used.items()))
        conditions.append(se.And(is_lacking, propensity > rounding))
    return se.Or(*conditions)
