"""A time budget that steps share, and the sentences that they produce."""

import contextlib
import numbers
from collections.abc import Callable, Iterable, Iterator
from typing import Literal, TypeAlias, TypeVar

from morinet._deadline import OutOfTime, check_time, time_left, time_limit
from morinet._progress import doing
from morinet.errors import COLLECTED, ModelError

Value = TypeVar("Value")
Listener: TypeAlias = Callable[[str], None]  # it hears each finding as soon as that is known
Failure: TypeAlias = Literal["time"] | ModelError

DEFAULT_BUDGET = 30.0  # seconds


def check_budget(budget: float) -> float:
    """The seconds that a user allows, which may be inf."""
    if isinstance(budget, bool) or not isinstance(budget, numbers.Real) or not float(budget) > 0:
        raise ModelError(f"The budget must be a number of seconds above zero, or inf for no limit, not {budget!r}.")
    return float(budget)


@contextlib.contextmanager
def quietly() -> Iterator[list[str]]:
    """Keep the warnings of some work in a list, and show none."""
    warnings: list[str] = []
    token = COLLECTED.set(warnings)
    try:
        yield warnings
    finally:
        COLLECTED.reset(token)


def within(share: float, work: Callable[[], Value]) -> Value | Failure:
    """The result of some work that gets a share of the time that is left, or why there is none."""
    try:
        with time_limit(share * time_left()):
            check_time()
            return work()
    except OutOfTime:
        return "time"
    except ModelError as error:
        return error


class Schedule:
    """Runs steps within the `time_limit` around it. One that fails or does not fit is named, and the others go on.

    Attributes
    ----------
    findings, limits, skipped : list of str
        What was found, how far it holds, and what was not done.
    was_out_of_time : bool
        Whether the last step was skipped for that reason.
    """

    def __init__(self, listener: Listener | None = None) -> None:
        self._listener = listener
        self.findings: list[str] = []
        self.limits: list[str] = []
        self.skipped: list[str] = []
        self.was_out_of_time = False

    def step(self, activity: str, share: float, work: Callable[[], Value], *, heed: bool = False) -> Value | None:
        """The result of one step, or None if it was skipped. With `heed`, its warnings become limits."""
        with doing(activity), quietly() as warnings:
            result = within(share, work)
        self.was_out_of_time = isinstance(result, str)
        if isinstance(result, ModelError):
            self.skipped.append(f"{activity} failed. {result}")
        elif isinstance(result, str):
            self.skipped.append(f"{activity} did not fit in the time budget.")
        else:
            self.limit(warnings if heed else [])
            return result
        return None

    def find(self, sentences: Iterable[str]) -> None:
        """Add some findings."""
        for sentence in sentences:
            self.findings.append(sentence)
            if self._listener is not None:
                self._listener(sentence)

    def limit(self, sentences: Iterable[str]) -> None:
        """Add those of some limits that are new."""
        self.limits = list(dict.fromkeys([*self.limits, *sentences]))
