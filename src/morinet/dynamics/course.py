"""One run of a network, which can be taken further, or forked. It heeds events, and laws that switch at set times."""

import copy
import math

import numpy as np
from numpy.typing import ArrayLike

from morinet.dynamics.events.event_queue import Firing, Pending
from morinet.dynamics.events.hybrid import HybridRun
from morinet.dynamics.system import System
from morinet.numerics.arrays import Array
from morinet.numerics.integration import Integrator
from morinet.numerics.integration.discontinuities import integrate_between

BUDGET = 4e6  # evaluations of the rates in one run, so that a model which chatters gives an error and does not hang

__all__ = ["BUDGET", "Course", "Firing", "Pending"]


class Course:
    """A run from the state `x` at some `time`. Events that are due at that time fire at once.

    Parameters
    ----------
    atol : float or ndarray
        The absolute tolerance, for all states or for each.
    budget : float
        The evaluations of the rates that all calls of `advance` together may use.
    integrator : Integrator, optional
        That of an earlier run of this system, which may have learnt that it is stiff.

    Attributes
    ----------
    time : float
        How far it has got.
    state : ndarray
        The state at that time, after any events there. It must not be changed.
    """

    def __init__(
        self,
        system: System,
        x: Array,
        time: float,
        rtol: float,
        atol: Array | float,
        budget: float = BUDGET,
        integrator: Integrator | None = None,
    ) -> None:
        self.system = system
        self.time = float(time)
        self.state = np.array(x, dtype=float)
        self.integrator = integrator or Integrator(system.solver_rate(), system.solver_jacobian, budget)
        self.budget = budget
        self._rtol = rtol
        self._atol = np.full(system.size, atol)
        self.hybrid: HybridRun | None = None
        if system.definition.events:
            self.hybrid = HybridRun(system, self.integrator, self.state, self.time, rtol, self._atol)
            self.state = self.hybrid.state

    @property
    def budget(self) -> float:
        """The evaluations that are left. It may be set."""
        return self.integrator.budget

    @budget.setter
    def budget(self, evaluations: float) -> None:
        self.integrator.budget = evaluations

    @property
    def firings(self) -> list[Firing]:
        """The events that have fired so far, in order."""
        return [] if self.hybrid is None else self.hybrid.firings

    @property
    def pending(self) -> list[Pending]:
        """The events that have been triggered and wait for their delay to pass, with the earliest first."""
        return [] if self.hybrid is None else sorted(self.hybrid.queue.pending, key=lambda pending: pending.time)

    @property
    def due_times(self) -> list[float]:
        """When the pending events will fire, in order. One with an infinite delay never will."""
        return [pending.time for pending in self.pending if pending.time < math.inf]

    @property
    def trigger_times(self) -> list[float]:
        """The times at which events have been triggered, whether or not they have fired."""
        return [] if self.hybrid is None else self.hybrid.queue.trigger_times

    def advance(self, times: ArrayLike, max_step: float = math.inf) -> Array:
        """Go on to the last of some rising times, none of which lies before `time`, and return the state at each.

        At a time at which events fire, that is the state after them. After a Stalled or a ModelError, the course is
        of no further use.
        """
        times = np.asarray(times, dtype=float)
        if not len(times):
            return np.zeros((0, self.system.size))
        if times[0] < self.time:
            raise ValueError(f"A course at time {self.time} cannot go back to {times[0]}.")
        rows = self._without_events(times, max_step) if self.hybrid is None else self.hybrid.advance(times, max_step)
        self.time, self.state = float(times[-1]), rows[-1].copy()
        return rows

    def copy(self, state: Array | None = None) -> "Course":
        """An independent fork, with this one's firings, pending events, memory of the triggers and remaining budget.

        Another `state` counts as a jump. If it turns a trigger true, that event is triggered.
        """
        fork = copy.copy(self)
        fork.integrator = copy.copy(self.integrator)
        if state is not None:
            fork.state = state = np.array(state, dtype=float)
        if self.hybrid is not None:
            fork.hybrid = self.hybrid.fork(fork.integrator, state)
            fork.state = fork.hybrid.state
        return fork

    def ignoring_events(self) -> "Course":
        """A fork for a stretch in which no event fires. It is far quicker, since it watches no trigger."""
        fork = self.copy()
        fork.hybrid = None
        return fork

    def set_tolerances(self, rtol: float, atol: Array) -> None:
        """Go on from here more finely, or more coarsely."""
        self._rtol, self._atol = rtol, atol
        if self.hybrid is not None:
            self.hybrid.set_tolerances(rtol, atol)

    def _without_events(self, times: Array, max_step: float) -> Array:
        is_timed = self.system.definition.equations.time_dependence is not None
        switches = self.system.switch_times(self.time, times[-1]) if is_timed else []
        from_now = times if times[0] == self.time else np.r_[self.time, times]
        rows = integrate_between(switches, self.integrator, self.state, from_now, self._rtol, self._atol, max_step)
        return rows[-len(times) :]
