"""The errors and the warning that a user's input can cause, and the checks and phrases that they share."""

import difflib
import functools
import inspect
import math
import numbers
import os
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal, TypeAlias, TypeVar

Reason: TypeAlias = Literal["oscillation", "growth", "drift", "time", "solver"]
Option = TypeVar("Option", bound=str)
Item = TypeVar("Item")

# The list of the innermost `record_warnings`. Python's own warning filters are shared between threads.
_COLLECTED: ContextVar[list[str] | None] = ContextVar("collected", default=None)

# Unicode's controls, formatting marks, surrogates and line separators. A terminal obeys these instead of showing them.
_CONTROL_CATEGORIES = {"Cc", "Cf", "Cs", "Zl", "Zp"}
_PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
_MAX_LISTED = 8  # names in one message, so that it stays short also for a large model
_MAX_OPTIONS = 12  # a list to choose from may be longer, since the user needs one of its names


class ModelError(Exception):
    """The base of every error that a model, a file or an argument can cause.

    Its message names the cause and, where it can, what to do instead. Catch it to pass over the models or the
    parameter values that cannot be analysed.

    Examples
    --------
    >>> try:
    ...     mn.load("neural_tube").with_parameters({"positon": 0.5})
    ... except mn.ModelError as error:
    ...     print(error)
    Unknown parameter 'positon'. Did you mean 'position'?
    """

    def __str__(self) -> str:
        # A message may quote a model's file, which can hold anything.
        return printable_lines(super().__str__())


class SteadyStateError(ModelError):
    """The ModelError for dynamics that reach no steady state.

    Attributes
    ----------
    reason : {"oscillation", "growth", "drift", "time", "solver"}
        Why there is none: the levels keep oscillating, grow without bound, or are still drifting slowly when the
        search ends; an input never ends; or the solver cannot follow them.

    Examples
    --------
    A protein that is made and never removed does not settle.

    >>> builder = mn.NetworkBuilder()
    >>> builder.gene("A", rate=1)
    >>> try:
    ...     mn.steady_state(builder.build())
    ... except mn.SteadyStateError as error:
    ...     print(error.reason)
    growth
    """

    def __init__(self, message: str, reason: Reason = "solver") -> None:
        super().__init__(message)
        self.reason = reason


class DefinitionError(ModelError):
    """A fault in how one id, the `subject`, is defined. A file's reader adds the line on which that id stands."""

    def __init__(self, message: str, subject: str = "") -> None:
        super().__init__(message)
        self.subject = subject


class ModelWarning(UserWarning):
    """A result was returned, but needs care.

    Python's `warnings` module can silence these warnings, record them or turn them into errors.

    Examples
    --------
    The repressilator circles around an unstable steady state, so a projection there holds only for a short time.

    >>> import warnings
    >>> net = mn.load("repressilator")
    >>> state = mn.steady_state(net, unstable=True)
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", mn.ModelWarning)
    ...     memory = mn.Projector(net, net.species[:1]).project(state)
    >>> "unstable" in str(caught[0].message)
    True
    """


def warn(message: str) -> None:
    """Issue a ModelWarning that points at the user's own line of code, or add it to those that are being recorded."""
    message = printable_lines(message)
    collected = _COLLECTED.get()
    if collected is not None:
        collected.append(message)
        return
    inner = os.path.dirname(__file__), functools.__file__  # the latter calls cached properties and summaries
    frame = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(inner):
        frame = frame.f_back
        level += 1
    warnings.warn(message, ModelWarning, stacklevel=level)


@contextmanager
def record_warnings() -> Iterator[list[str]]:
    """A list that gets the messages of the ModelWarnings that this thread issues inside, none of which is shown."""
    messages: list[str] = []
    token = _COLLECTED.set(messages)
    try:
        yield messages
    finally:
        _COLLECTED.reset(token)


# Phrases for messages


def printable(text: str) -> str:
    """Text in which the characters that a terminal would obey, line breaks too, are spelled out as escapes."""
    return "".join(
        ascii(char).strip("'") if unicodedata.category(char) in _CONTROL_CATEGORIES else char for char in text
    )


def printable_lines(text: str) -> str:
    """As `printable`, but it keeps the line breaks."""
    return "\n".join(map(printable, text.split("\n")))


def listing(names: Iterable[object], max_shown: int = _MAX_LISTED) -> str:
    """Join names for a message, and count those that do not fit."""
    texts = [printable(str(name)) for name in names]
    shown = ", ".join(texts[:max_shown])
    return f"{shown} and {len(texts) - max_shown} more" if len(texts) > max_shown else shown


def counted(count: int, noun: str) -> str:
    """A count and its noun, as in "1 state" and "2 states"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def unknown(kind: str, name: object, known: Iterable[str], aliases: Mapping[str, str] | None = None) -> ModelError:
    """The error for a name that does not exist, with the nearest one that does.

    `aliases` leads from further spellings to the `known` name that is suggested for them.
    """
    names = list(dict.fromkeys(known))
    by_lower_case = {alias.lower(): meant for alias, meant in (aliases or {}).items()}
    # In reverse, so that the first wins where names differ only in case.
    by_lower_case |= {candidate.lower(): candidate for candidate in reversed(names)}
    nearest = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1)
    if nearest:
        return ModelError(f"Unknown {kind} {name!r}. Did you mean {by_lower_case[nearest[0]]!r}?")
    hint = f"Choose from {listing(names, _MAX_OPTIONS)}." if names else "There is none to choose from."
    return ModelError(f"Unknown {kind} {name!r}. {hint}")


# Checks of arguments. Each returns what it was given, in the form that the code needs.


def choose(kind: str, value: Option, options: Iterable[str]) -> Option:
    """Return `value` if it is one of `options`. It keeps its type, so a Literal stays one."""
    options = list(options)
    if value not in options:
        raise ModelError(f"Unknown {kind} {value!r}. Choose from {listing(options, _MAX_OPTIONS)}.")
    return value


def items(what: str, value: Iterable[Item], example: str) -> list[Item]:
    """Return the members of a list, or of anything else like one except text."""
    if isinstance(value, str) or not isinstance(value, Iterable):
        raise ModelError(f"{what} must be a list, such as {example}, not {value!r}.")
    return list(value)


def link_pair(link: object) -> tuple[str, str]:
    """Return a link as the tuple (regulator, target). The two names are not looked up."""
    if not isinstance(link, tuple | list) or len(link) != 2:
        raise ModelError(f"A link is a pair (regulator, target), not {link!r}.")
    regulator, target = link
    return regulator, target


def picture_format(path: str | os.PathLike[str]) -> str:
    """Return the format that the suffix of a picture's file names, such as "png"."""
    name = os.path.basename(path)
    suffix = os.path.splitext(name)[1].lower()
    if suffix not in _PICTURE_SUFFIXES:
        raise ModelError(
            f"Cannot tell a picture format from the name {name!r}. End it with {listing(_PICTURE_SUFFIXES)}."
        )
    return suffix.removeprefix(".")


def finite(what: str, value: Any) -> float:
    """Return `value` as a float, if it is a finite number. It may be anything that `float` takes."""
    try:
        result = float(value)
    except (TypeError, ValueError, RuntimeError):  # symengine raises the last for a formula
        result = math.nan
    if not math.isfinite(result):
        raise ModelError(f"{what} must be a finite number, not {value!r}.")
    return result


def positive(what: str, value: object) -> float:
    """Return `value` as a float, if it is a finite number above zero."""
    result = finite(what, value)
    if result <= 0:
        raise ModelError(f"{what} must be above zero, not {value!r}.")
    return result


def whole_number(what: str, value: object, minimum: int) -> int:
    """Return `value` as an int, if it is an integer of at least the `minimum`."""
    if not isinstance(value, numbers.Integral) or int(value) < minimum:
        raise ModelError(f"{what} must be a whole number of at least {minimum}, not {value!r}.")
    return int(value)
