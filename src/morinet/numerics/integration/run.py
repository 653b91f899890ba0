"""One integration, as the methods hand it to each other."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from morinet.errors import ModelError
from morinet.numerics.arrays import Array, Matrix

Rate: TypeAlias = Callable[[Array, float], Array]
Jacobian: TypeAlias = Callable[[Array, float], Matrix]


class Stalled(ModelError):
    """The solver gave up. `time` and `state` are the last that it reached."""

    def __init__(self, message: str, time: float = 0.0, state: Array | None = None) -> None:
        super().__init__(message)
        self.time = time
        self.state = np.zeros(0) if state is None else state


class Exhausted(Stalled):
    """The allowed work is used up."""


@dataclass
class Run:
    """What is asked for, and how far it has got."""

    rate: Rate
    jacobian: Jacobian | None
    times: Array
    rtol: float
    atol: Array | float
    max_step: float  # zero for no limit, as both solvers take it
    budget: float  # the evaluations of the rates that are left
    rows: list[Array]  # the states at the first of the times
    time: float  # of the last good state, which may lie between two of them
    state: Array

    @property
    def is_done(self) -> bool:
        return len(self.rows) >= len(self.times)

    @property
    def goals(self) -> list[float]:
        """The times that are still to be reached."""
        return self.times[len(self.rows) :].tolist()

    def reach(self, goal: float, state: Array) -> None:
        """Record the state at the next of the times."""
        self.time = goal
        self.state = state
        self.rows.append(state)

    def check_budget(self) -> None:
        if self.budget < 0 and not self.is_done:
            raise Exhausted(f"The solver used up its steps at time {self.time:.6g}.", self.time, self.state)
