"""Standard output and standard error, which may lead to a full disk, or to a pipe whose reader has left."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO

from morinet.io.files import cannot_write

_FILE_EXPECTED = threading.Event()


def expect_file() -> None:
    """Say that the command will write a file. It then goes on even if nothing more can be printed."""
    _FILE_EXPECTED.set()


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Run a command. If its output was lost, that is a ModelError, unless a reader such as `head` wanted no more."""
    _FILE_EXPECTED.clear()
    output = _Guarded(sys.stdout, is_essential=True)
    with (
        redirect_stdout(sys.stdout and output),  # type: ignore[type-var]
        redirect_stderr(sys.stderr and _Guarded(sys.stderr, is_essential=False)),  # type: ignore[type-var]
    ):
        try:
            yield
        finally:
            with suppress(OSError):
                output.flush()
            if output.failure is not None and not isinstance(output.failure, BrokenPipeError):
                raise cannot_write("the output", output.failure) from None


class _Guarded:
    """A stream that remembers its failure. If it `is_essential`, that ends a command which has no file to write.

    Files and pipes get UTF-8, whatever the system's code page. A terminal keeps its own, which it can show.
    """

    def __init__(self, stream: TextIO, is_essential: bool) -> None:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="replace")
        self._stream = stream
        self._is_essential = is_essential
        self.failure: OSError | None = None

    def write(self, text: str) -> int:
        with self._watched():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._watched():
            if self._stream is not None:
                self._stream.flush()

    @contextmanager
    def _watched(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = self.failure or error
            # What is left in the buffer must go somewhere, or Python complains of it on exit.
            with suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
        if self.failure is not None and self._is_essential and not _FILE_EXPECTED.is_set():
            raise self.failure

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)
