"""The command line that is running, so that a report can say what made it."""

import shlex
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_command: ContextVar[str | None] = ContextVar("command", default=None)


@contextmanager
def invoked_with(arguments: Iterable[str]) -> Iterator[None]:
    """Run a block as the command `morinet` with these arguments, which are `sys.argv[1:]` in the program."""
    token = _command.set(shlex.join(["morinet", *arguments]))
    try:
        yield
    finally:
        _command.reset(token)


def running_command() -> str | None:
    """The command, quoted for a POSIX shell, or None where morinet was called from Python."""
    return _command.get()
