"""Saying what long work is doing.

Code that may take long names its activity, and need not know whether anybody listens:

    with doing("Cutting links", total=len(links)) as step:
        for link in links:
            ...
            step.advance()

Whoever starts the work decides whether that is shown, with `with showing(progress):`. The command line does so around
every command. A thread keeps the status up to date, so it appears also in the middle of one long call.

To give a result or a warning on the way, just `print` or `warn`. While a status may be shown, whatever is written to
`sys.stdout` or `sys.stderr` first takes the status line away, and each line is flushed, so it reaches a pipe too.
Text that is worth printing early only if the work proves long goes through `meanwhile`.
"""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from morinet._status import Screen, Status, Step, is_watched, screen_for

_QUIET_SECONDS = 2.0  # work that ends sooner shows nothing, which would only flash
_REFRESH_SECONDS = 0.2  # often enough for a count to look alive, and too rare to slow the work


class _Listener(threading.local):
    """Who listens to the work of one thread. Other threads, such as a study's workers, are not heard."""

    reporter: "_Reporter | None" = None
    is_declined: bool = False  # whether the caller has asked for no progress


_LISTENER = _Listener()


@contextmanager
def doing(activity: str, total: int | None = None) -> Iterator[Step]:
    """Name the present activity, such as "Finding the steady states". It costs next to nothing if nobody listens.

    Activities nest. One that has a `total` counts its items with `Step.advance`, and hides the activities within it,
    since those would come anew with each item.
    """
    step = Step(activity, total)
    reporter = _LISTENER.reporter
    if reporter is None:
        yield step
        return
    reporter.begin(step)
    try:
        yield step
    finally:
        reporter.end(step)


@contextmanager
def showing(progress: bool | None, *, at_once: bool = False) -> Iterator[None]:
    """Show on standard error what is being done, once the work has lasted two seconds.

    If `progress` is None, that happens only in a terminal or a notebook. Within another `showing`, the outer one
    decides, except that True overrules one that shows nothing. With `at_once` there is no wait, and each count stays
    on the screen when it ends.
    """
    is_wanted = not _LISTENER.is_declined and is_watched(sys.stderr) if progress is None else progress
    if _LISTENER.reporter is not None:
        yield
    elif is_wanted and sys.stderr is not None:
        with _reporting(_Reporter(screen_for(sys.stderr), at_once)):
            yield
    else:
        was_declined, _LISTENER.is_declined = _LISTENER.is_declined, True
        try:
            yield
        finally:
            _LISTENER.is_declined = was_declined


@contextmanager
def meanwhile() -> Iterator[list[str]]:
    """A list for texts that need not wait for the end of the work inside.

    If that work is being shown and proves long, each text is taken from the list and printed to standard output.
    Whatever the list still holds afterwards is the caller's to print or to drop.
    """
    reporter = _LISTENER.reporter
    if reporter is None:
        yield []
    else:
        with reporter.printing() as texts:
            yield texts


@contextmanager
def _reporting(reporter: "_Reporter") -> Iterator[None]:
    """Let a reporter listen, and make all that is printed go past it."""
    streams = {name: getattr(sys, name) for name in ("stdout", "stderr")}
    shared = {name: _SharedStream(stream, reporter) for name, stream in streams.items() if stream is not None}
    try:
        _LISTENER.reporter = reporter
        for name, stream in shared.items():
            setattr(sys, name, stream)
        threading.Thread(target=reporter.keep_up, name="morinet progress", daemon=True).start()
        yield
    finally:
        _LISTENER.reporter = None
        for name, stream in shared.items():
            if getattr(sys, name) is stream:  # the work may have put in one of its own, for good
                setattr(sys, name, streams[name])
        reporter.stop()


class _Reporter:
    """Holds the steps that are under way, and decides when a screen shows them."""

    def __init__(self, screen: Screen, at_once: bool) -> None:
        self._screen = screen
        self._at_once = at_once
        self._started = time.monotonic()
        self._steps: list[Step] = []
        self._waiting: list[list[str]] = []  # the list of each `meanwhile`
        self._lock = threading.RLock()
        self._stopped = threading.Event()
        self._is_within_line = False  # whether other text has begun a line, and not yet ended it

    def begin(self, step: Step) -> None:
        with self._lock:
            if all(outer.total is None for outer in self._steps):
                self._steps.append(step)
                self._refresh()  # now, since compiled code may give the thread no turn for a while

    def end(self, step: Step) -> None:
        with self._lock:
            if step not in self._steps:
                return
            if self._at_once and step.total is not None:
                with suppress(OSError, ValueError):
                    self._screen.keep(self._status())
            self._steps.remove(step)

    @contextmanager
    def printing(self) -> Iterator[list[str]]:
        texts: list[str] = []
        self._waiting.append(texts)
        try:
            yield texts
        finally:
            with self._lock:
                self._waiting.pop()

    def write(self, stream: TextIO, text: str) -> int:
        """Write other text than the status."""
        with self._lock:
            self._clear()
            count = stream.write(text)
            if text:
                self._is_within_line = not text.endswith("\n")
            if not self._is_within_line:
                stream.flush()
            return count

    def keep_up(self) -> None:
        """Refresh the status until the work stops."""
        while not self._stopped.wait(_REFRESH_SECONDS):
            self._refresh()

    def stop(self) -> None:
        self._stopped.set()
        with self._lock:
            self._clear()

    def _status(self) -> Status:
        return Status(tuple(self._steps), time.monotonic() - self._started)

    def _refresh(self) -> None:
        with self._lock, suppress(OSError, ValueError):  # a closed stream must not end the work
            status = self._status()
            is_due = self._at_once or status.seconds >= _QUIET_SECONDS
            if not is_due or self._is_within_line or self._stopped.is_set():
                return
            for texts in self._waiting:
                while texts:
                    print(texts.pop(0))
            if status.steps:
                self._screen.show(status)

    def _clear(self) -> None:
        with suppress(OSError, ValueError):
            self._screen.clear()


class _SharedStream:
    """Stands in for standard output or standard error while a status may be on the same screen."""

    def __init__(self, stream: TextIO, reporter: _Reporter) -> None:
        self._stream = stream
        self._reporter = reporter

    def write(self, text: str) -> int:
        return self._reporter.write(self._stream, text)

    def __getattr__(self, name: str) -> Any:
        return getattr(object.__getattribute__(self, "_stream"), name)
