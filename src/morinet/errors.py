"""The errors and the warning that a user's input can cause."""

import difflib
import inspect
import math
import os
import unicodedata
import warnings
from collections.abc import Iterable
from contextvars import ContextVar
from typing import Any

# Where a study gathers the warnings of one item. Python's own warning filters are shared between threads.
COLLECTED: ContextVar[list[str] | None] = ContextVar("collected", default=None)
_OBEYED = {"Cc", "Cf", "Cs", "Zl", "Zp"}  # Unicode's controls, formatting marks, surrogates and line separators


def printable(text: str) -> str:
    """Text in which the characters that a terminal would obey, line breaks too, are spelled out."""
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in _OBEYED else c for c in text)


def printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


class ModelError(Exception):
    """Base of every error that a user's input can cause."""

    def __str__(self) -> str:
        return printable_lines(super().__str__())


class SteadyStateError(ModelError):
    """The dynamics reach no steady state.

    Attributes
    ----------
    reason : str
        ``"oscillation"``, ``"growth"``, ``"drift"``, ``"time"`` (the equations depend on time)
        or ``"solver"`` (the equations cannot be followed).
    """

    def __init__(self, message: str, reason: str = "solver") -> None:
        super().__init__(message)
        self.reason = reason


class DefinitionError(ModelError):
    """A fault in how one id is defined. A reader adds the line on which that id stands."""

    def __init__(self, message: str, subject: str = "") -> None:
        super().__init__(message)
        self.subject = subject


class ModelWarning(UserWarning):
    """A result was returned, but needs care."""


def warn(message: str) -> None:
    """Issue a ModelWarning that points at the user's own line of code."""
    message = printable_lines(message)
    if (collected := COLLECTED.get()) is not None:
        collected.append(message)
        return
    package, level, frame = os.path.dirname(__file__), 1, inspect.currentframe()
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ModelWarning, stacklevel=level)


def listing(names: Iterable[object], most: int = 8) -> str:
    """Join names for a message, and count those that do not fit."""
    items = [printable(str(name)) for name in names]
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")


def counted(count: int, noun: str) -> str:
    """A count and its noun, as in "1 state" and "2 states"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def unknown(kind: str, name: object, known: Iterable[str]) -> ModelError:
    """The error for a name that does not exist, with the nearest one that does."""
    names = list(dict.fromkeys(known))
    folded = {candidate.lower(): candidate for candidate in reversed(names)}
    near = difflib.get_close_matches(str(name).lower(), folded, n=1)
    if near:
        return ModelError(f"Unknown {kind} {name!r}. Did you mean {folded[near[0]]!r}?")
    hint = f"Choose from {listing(names, 12)}." if names else "There is none to choose from."
    return ModelError(f"Unknown {kind} {name!r}. {hint}")


def choose(kind: str, value: str, options: Iterable[str]) -> str:
    """Return `value` if it is one of `options`."""
    options = list(options)
    if value not in options:
        raise ModelError(f"Unknown {kind} {value!r}. Choose from {listing(options, 12)}.")
    return value


def items(what: str, value: Any, example: str) -> list[Any]:
    """Return the members of a list, or of anything else like one except text."""
    if isinstance(value, str) or not isinstance(value, Iterable):
        raise ModelError(f"{what} must be a list, such as {example}, not {value!r}.")
    return list(value)


def link_pair(link: Any) -> tuple[str, str]:
    if not isinstance(link, tuple | list) or len(link) != 2:
        raise ModelError(f"A link is a pair (regulator, target), not {link!r}.")
    return link[0], link[1]


def finite(what: str, value: Any) -> float:
    """Return `value` as a float, if it is a finite number."""
    try:
        result = float(value)
    except (TypeError, ValueError, RuntimeError):
        result = math.nan
    if not math.isfinite(result):
        raise ModelError(f"{what} must be a finite number, not {value!r}.")
    return result


def positive(what: str, value: Any) -> float:
    """Return `value` as a float, if it is a finite number above zero."""
    result = finite(what, value)
    if result <= 0:
        raise ModelError(f"{what} must be above zero, not {value!r}.")
    return result
