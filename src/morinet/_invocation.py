"""The command line that is running, so that a report can say what made it, and quoting for the shell."""

import os
import shlex
import string
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_PLAIN = frozenset(string.ascii_letters + string.digits + "./_=,")  # in the format of printf

_command: ContextVar[str | None] = ContextVar("command", default=None)


@contextmanager
def invoked_with(arguments: Iterable[str]) -> Iterator[None]:
    """Run a block as the command `morinet` with these arguments, which are `sys.argv[1:]` in the program."""
    token = _command.set(command_line(arguments))
    try:
        yield
    finally:
        _command.reset(token)


def running_command() -> str | None:
    """The command, quoted for a POSIX shell, or None where morinet was called from Python."""
    return _command.get()


def command_line(arguments: Iterable[str]) -> str:
    """The command `morinet` with these arguments, on one line that is safe to print and that a POSIX shell runs."""
    return " ".join(["morinet", *map(_quoted, arguments)])


def _quoted(argument: str) -> str:
    """Spaces of any kind stay as they are. What a terminal would obey, or cannot show, is left to `printf`."""
    if all(char.isprintable() or unicodedata.category(char) == "Zs" for char in argument):
        return shlex.quote(argument)
    escaped = (chr(byte) if chr(byte) in _PLAIN else f"\\{byte:03o}" for byte in os.fsencode(argument))
    return f"\"$(printf '{''.join(escaped)}')\""
