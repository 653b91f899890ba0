"""What the status of long work looks like in a terminal, in a log and in a notebook. `_progress` decides when."""

import os
import sys
import time
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, TextIO

from morinet.errors import printable

_BAR_CELLS = 12
_USUAL_COLUMNS = 80  # of a terminal that does not tell its width
_HEARTBEAT_SECONDS = 10.0  # after so long without a line, a log gets one, to show that the work goes on
_HEARTBEAT_SHARE = 0.05  # or after this share of the time so far if that is longer, so that a night's log stays short
_LEAST_SECONDS_TO_FORECAST = 2.0  # of a count. The first items also pay for imports and for starting the workers


@dataclass(eq=False)
class Step:
    """An activity that is under way, and how many of its `total` items are done."""

    activity: str
    total: int | None = None
    done: int = 0
    started: float = field(default_factory=time.monotonic)

    def advance(self, count: int = 1) -> None:
        self.done += count


class Status(NamedTuple):
    """The steps that are under way, from the outermost on, and how long all the work has lasted."""

    steps: tuple[Step, ...]
    seconds: float

    @property
    def activity(self) -> str:
        """The innermost step. A count comes with the step around it, which says what it is for."""
        named = self.steps[-1:] if self.steps[-1].total is None else self.steps[-2:]
        return printable(": ".join(step.activity for step in named))

    def figures(self, has_bar: bool) -> str:
        """What follows the activity: the count, if there is one, and the time."""
        step = self.steps[-1]
        if not step.total:
            return f" ({_duration(self.seconds)})"
        done = min(step.done, step.total)
        bar = f" [{'#' * (_BAR_CELLS * done // step.total):-<{_BAR_CELLS}}]" if has_bar else ""
        times = _duration(self.seconds)
        spent = time.monotonic() - step.started
        if 0 < done < step.total and spent >= _LEAST_SECONDS_TO_FORECAST:
            times += f", about {_duration(max(spent * (step.total - done) / done, 1))} left"
        return f"{bar} {done:,}/{step.total:,} ({times})"


def _duration(seconds: float) -> str:
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"


class Screen(Protocol):
    """A place that shows a status."""

    def show(self, status: Status) -> None:
        """Show a status in place of the last one."""

    def keep(self, status: Status) -> None:
        """Show a status for good."""

    def clear(self) -> None:
        """Take the status away, where that can be done."""


def is_watched(stream: TextIO | None) -> bool:
    """Whether a person sees a stream as it is written."""
    return _is_notebook() or _is_terminal(stream)


def screen_for(stream: TextIO) -> Screen:
    if _is_terminal(stream):
        return _Terminal(stream)
    return _Notebook() if _is_notebook() else _Log(stream)


def _is_terminal(stream: Any) -> bool:
    try:
        return bool(stream.isatty())
    except (AttributeError, ValueError):  # there is none, or it is closed
        return False


def _is_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


class _Terminal:
    """One line that is written over. It needs only the carriage return, so no way of ending leaves a mode switched."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._line = ""  # what is on the screen
        self._cells = 0  # and its width

    def show(self, status: Status) -> None:
        from rich.cells import cell_len, set_cell_size  # slow to import

        room = self._columns() - 1  # a line that wraps cannot be written over
        activity, figures = status.activity, status.figures(has_bar=True)
        if cell_len(activity + figures) > room:
            figures = status.figures(has_bar=False)[:room]
        line = set_cell_size(activity, min(cell_len(activity), room - len(figures))) + figures
        if line != self._line:
            self._line, self._cells = line, min(max(self._cells, cell_len(line)), room)
            print(f"\r{set_cell_size(line, self._cells)}", end="", file=self._stream, flush=True)

    def keep(self, status: Status) -> None:
        self.show(status)
        self._line, self._cells = "", 0
        print(file=self._stream, flush=True)

    def clear(self) -> None:
        if self._line:
            cells = min(self._cells + len("^C"), self._columns() - 1)  # a terminal echoes Ctrl-C after the line
            print(f"\r{' ' * cells}\r", end="", file=self._stream, flush=True)
            self._line, self._cells = "", 0

    def _columns(self) -> int:
        try:
            return os.get_terminal_size(self._stream.fileno()).columns or _USUAL_COLUMNS
        except (AttributeError, OSError, ValueError):
            return _USUAL_COLUMNS


class _Log:
    """Plain lines, for a file or a pipe: one for each new activity, and now and then one for an old one."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._announced: set[str] = set()
        self._latest = 0.0  # the time of the last line

    def show(self, status: Status) -> None:
        is_overdue = status.seconds - self._latest >= max(_HEARTBEAT_SECONDS, _HEARTBEAT_SHARE * status.seconds)
        if is_overdue or status.activity not in self._announced:
            self.keep(status)

    def keep(self, status: Status) -> None:
        self._announced.add(status.activity)
        self._latest = status.seconds
        self._stream.write(f"{status.activity}{status.figures(has_bar=False)}\n")
        self._stream.flush()

    def clear(self) -> None:
        pass


class _Notebook:
    """One output of the cell, which is replaced."""

    def __init__(self) -> None:
        self._handle: Any = None
        self._line = ""

    def show(self, status: Status) -> None:
        self._replace(status.activity + status.figures(has_bar=True))

    def keep(self, status: Status) -> None:
        self.show(status)
        self._handle, self._line = None, ""

    def clear(self) -> None:
        self._replace("")

    def _replace(self, line: str) -> None:
        if line == self._line:
            return
        self._line = line
        if self._handle is None:
            self._handle = sys.modules["IPython"].display.display({"text/plain": line}, raw=True, display_id=True)
        else:
            self._handle.update({"text/plain": line}, raw=True)
