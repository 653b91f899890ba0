"""Handing over a command's result: tables as they become ready, or JSON or CSV at the end, and files."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import morinet as mn
from morinet._display import Summary, caveats_of, cell
from morinet._progress import doing, meanwhile
from morinet.cli.options import Format
from morinet.cli.output import MAX_ROWS, emit, write_figure
from morinet.errors import picture_format

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

    from morinet.reporting.page.writing import Result


class Results:
    """What a command gives. Each part comes as a function, so that only what is printed is made."""

    def __init__(self, network: mn.Network, is_text: bool, waiting: list[str]) -> None:
        self._network = network
        self._is_text = is_text
        self._waiting = waiting
        self._is_first = True
        self.for_programs: dict[str, Any] = {}

    def show(self, summary: Callable[[], Summary | None], activity: str = "") -> None:
        """Add a table to the text, unless there is None. Name the `activity` if making it can take long.

        The first table gets the caveats of the network.
        """
        if not self._is_text:
            return
        with doing(activity) if activity else nullcontext():
            made = summary()
        if made is None:
            return
        if self._is_first:
            self._waiting.append(made.with_remarks(caveats_of(self._network)).text(MAX_ROWS))
        else:
            self._waiting.append(f"\n{made.text(MAX_ROWS)}")
        self._is_first = False

    def say(self, lines: Callable[[], Sequence[str]], heading: str = "") -> None:
        """Print some lines of the text at once. Only the first to be printed get their `heading`.

        A heading thus waits for what it heads, and an error before that leaves no half page.
        """
        if self._is_text:
            headings = [cell(heading)] if heading and self._is_first else []
            print(*headings, *lines(), sep="\n", flush=True)
            self._is_first = False

    def give(self, data: Callable[[], Mapping[str, object]], table: Callable[[], "pandas.DataFrame"]) -> None:
        """Say what is to be printed as JSON, and what as CSV."""
        self.for_programs = {"data": data, "table": table}


@contextmanager
def results(network: mn.Network, form: Format) -> Iterator[Results]:
    """Print the results of the work inside.

    Once that work proves long, each table is printed as it comes. Until then they wait, so that a command which soon
    fails prints nothing but its error. JSON and CSV come only after all has gone well.
    """
    is_text = form.is_text()
    with meanwhile() as waiting:
        given = Results(network, is_text, waiting)
        yield given
    if not is_text:
        with doing("Making the JSON" if form.as_json else "Making the CSV"):
            emit(network, form, **given.for_programs, text=list)
    elif waiting:
        print("\n".join(waiting))


def check_figure(path: Path | None) -> None:
    """Refuse a name that is no picture's, before any of the result is printed."""
    if path is not None:
        picture_format(path)


def save_report(result: "Result", path: Path | None, commands: Sequence[str] = ()) -> None:
    """Write the page that `--report` asks for, if it does. That of an explanation lists `commands` that go deeper."""
    if path is not None:
        with doing("Preparing the report"):
            from morinet.reporting.page.writing import write_report  # matplotlib is slow to import
        write_report(result, path, commands)


def save_figure(draw: Callable[["Axes"], object], path: Path | None) -> None:
    """Write the figure that `--output` asks for, if it does."""
    if path is not None:
        with doing("Drawing the figure"):
            write_figure(draw, path)
