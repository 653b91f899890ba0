"""A time budget that is divided among steps, and the records of their limits and of those that were skipped."""

import numbers
from collections.abc import Callable, Iterable
from typing import Literal, TypeAlias, TypeVar

from morinet._deadline import OutOfTime, check_time, time_left, time_limit
from morinet._progress import doing
from morinet.errors import ModelError, record_warnings
from morinet.model.network import Network
from morinet.studies.explaining.limits import Limit, Skipped, Step, Warned

Value = TypeVar("Value")
Failure: TypeAlias = Literal["time"] | ModelError

DEFAULT_BUDGET = 30.0  # seconds


def check_budget(budget: float) -> float:
    """The seconds that a user allows, which may be inf."""
    if isinstance(budget, bool) or not isinstance(budget, numbers.Real) or not float(budget) > 0:
        raise ModelError(f"The budget must be a number of seconds above zero, or inf for no limit, not {budget!r}.")
    return float(budget)


def within(fraction: float, work: Callable[[], Value]) -> Value | Failure:
    """The result of some work that gets a fraction of the time that is left, or why there is none."""
    try:
        with time_limit(fraction * time_left()):
            check_time()
            return work()
    except OutOfTime:
        return "time"
    except ModelError as error:
        return error


class Schedule:
    """Runs steps within the `time_limit` around it. One that fails or does not fit is recorded, and the others go on.

    Attributes
    ----------
    limits : list of Limit
        How far the results hold.
    skipped : list of Skipped
        What was not done.
    was_out_of_time : bool
        Whether the last step was skipped for that reason.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        self.limits: list[Limit] = []
        self.skipped: list[Skipped] = []
        self.was_out_of_time = False

    def step(
        self, step: Step, fraction: float, work: Callable[[], Value], *, keep_warnings: bool = False
    ) -> Value | None:
        """The result of a step that gets a fraction of the time that is left, or None if it was skipped.

        With `keep_warnings`, its warnings become limits.
        """
        with doing(step.label(self._network)), record_warnings() as warnings:
            result = within(fraction, work)
        self.was_out_of_time = isinstance(result, str)
        if isinstance(result, ModelError):
            self.skipped.append(Skipped(step, str(result)))
        elif isinstance(result, str):
            self.skipped.append(Skipped(step))
        else:
            self.limit(map(Warned, warnings if keep_warnings else []))
            return result
        return None

    def limit(self, limits: Iterable[Limit]) -> None:
        """Add those of some limits that are new."""
        self.limits = list(dict.fromkeys([*self.limits, *limits]))
