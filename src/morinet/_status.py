"""What the status of long work looks like in a terminal, in a log and in a notebook. `_progress` decides when."""

import os
import sys
import time
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TextIO

from morinet.errors import printable

if TYPE_CHECKING:
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

_BAR_CELLS = 12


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
        if 0 < done < step.total and spent >= 2.0:  # the first items also pay for imports and for starting workers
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
        is_dumb = os.environ.get("TERM", "").lower() in ("dumb", "unknown")  # there a live display shows nothing
        return _Log(stream) if is_dumb else _Terminal(stream)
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
    """One line, which a live display of rich draws, redraws and erases."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._live: Live | None = None  # while a line is on the screen

    def show(self, status: Status) -> None:
        from rich.live import Live  # slow to import

        if self._live is None:
            # Rich's own redirection would send standard output to this stream, and wrap its lines.
            self._live = Live(
                console=self._console, auto_refresh=False, transient=True, redirect_stdout=False, redirect_stderr=False
            )
            self._live.start()
        line = self._line(status)
        if line != self._live.get_renderable():
            self._live.update(line, refresh=True)

    def keep(self, status: Status) -> None:
        self.clear()
        self._console.print(self._line(status))

    def clear(self) -> None:
        live, self._live = self._live, None
        if live is not None:
            live.stop()

    def _line(self, status: Status) -> "Text":
        """In a narrow terminal the bar goes first, and then the end of the activity. Text is never read as markup."""
        from rich.text import Text

        width = self._console.width - 1  # some terminals wrap as soon as the last column is filled
        line, figures = Text(status.activity), status.figures(has_bar=True)
        if line.cell_len + len(figures) > width:
            figures = status.figures(has_bar=False)[:width]
        line.truncate(width - len(figures), overflow="crop")
        return line.append(figures)

    @cached_property
    def _console(self) -> "Console":
        from rich.console import Console

        class StatusConsole(Console):
            def show_cursor(self, show: bool = True) -> bool:
                """Leave it alone, since a process that is killed or suspended could not bring it back."""
                return False

        return StatusConsole(file=self._stream, force_terminal=True, force_interactive=True, force_jupyter=False)


class _Log:
    """Plain lines, for a file or a pipe: one for each new activity, and now and then one for an old one."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._announced: set[str] = set()
        self._latest = 0.0  # the time of the last line

    def show(self, status: Status) -> None:
        heartbeat = max(10.0, 0.05 * status.seconds)  # it slows down, so that a night's log stays short
        if status.seconds - self._latest >= heartbeat or status.activity not in self._announced:
            self.keep(status)

    def keep(self, status: Status) -> None:
        self._announced.add(status.activity)
        self._latest = status.seconds
        self._stream.write(f"{status.activity}{status.figures(has_bar=False)}\n")
        self._stream.flush()

    def clear(self) -> None:
        pass


class _Notebook:
    """One output of the cell, which is replaced. A live display of rich would need ipywidgets for that."""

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
