"""A limit on the time that some work may take.

Nothing is interrupted from outside, so no result is left half made. Each loop that can run for long calls
`check_time` instead, which ends the work soon after its time is up.
"""

import contextlib
import math
import time
from collections.abc import Iterator
from contextvars import ContextVar

_DEADLINE: ContextVar[float] = ContextVar("deadline", default=math.inf)


class OutOfTime(BaseException):
    """The time is up. Like KeyboardInterrupt, it is no failure of the work, and passes the handlers for those."""


@contextlib.contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Let the work inside raise OutOfTime after so many seconds, or sooner if a limit around it says so."""
    token = _DEADLINE.set(min(_DEADLINE.get(), time.monotonic() + seconds))
    try:
        yield
    finally:
        _DEADLINE.reset(token)


def time_left() -> float:
    """The seconds until the nearest limit, which are inf if there is none."""
    return _DEADLINE.get() - time.monotonic()


def check_time() -> None:
    """Raise OutOfTime if a limit has passed."""
    if time.monotonic() > _DEADLINE.get():
        raise OutOfTime
