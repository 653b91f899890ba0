"""The status of long work: when it appears, what it looks like, and that other output stays whole."""

import io
import re
import sys
import threading
from types import SimpleNamespace

import pytest

import morinet as mn
from morinet import _progress, _status
from morinet._progress import doing, meanwhile, showing
from morinet._status import Status, Step, screen_for
from morinet.studies.running import run_all

PATIENCE = 60  # seconds after which a test stops waiting for the thread, and fails


class Stream(io.StringIO):
    def __init__(self, is_terminal):
        super().__init__()
        self.isatty = lambda: is_terminal
        self.written = threading.Event()

    def write(self, text):
        count = super().write(text)
        self.written.set()
        return count

    def screen(self):
        """The lines that a terminal would show."""
        lines, row, column = [""], 0, 0
        for part in re.split(r"(\r|\n|\x1b\[2K|\x1b\[1A)", self.getvalue()):
            if part == "\r":
                column = 0
            elif part == "\n":
                row, column = row + 1, 0
                lines += [""] * (row + 1 - len(lines))
            elif part == "\x1b[2K":  # erase the line
                lines[row] = ""
            elif part == "\x1b[1A":  # move up
                row -= 1
            else:
                lines[row] = lines[row][:column].ljust(column) + part + lines[row][column + len(part) :]
                column += len(part)
        while len(lines) > row + 1 and not lines[-1]:
            lines.pop()
        return [line.rstrip() for line in lines]


@pytest.fixture(autouse=True)
def _usual_terminal(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "80")


@pytest.fixture
def clock(monkeypatch):
    """A clock that only the test moves, with the usual wait of two seconds."""
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(_progress, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setattr(_progress, "_QUIET_SECONDS", 2.0)
    monkeypatch.setattr(_progress, "_REFRESH_SECONDS", 0.001)
    return clock


@pytest.fixture
def attach(monkeypatch, capsys):
    """Put one stream in the place of both standard ones. A test does that itself, since pytest resets them."""

    def call(is_terminal):
        stream = Stream(is_terminal)
        monkeypatch.setattr(sys, "stdout", stream)
        monkeypatch.setattr(sys, "stderr", stream)
        return stream

    yield call
    monkeypatch.undo()


@pytest.mark.parametrize(
    ("progress", "is_terminal", "seconds", "is_shown"),
    [
        (True, False, 1.9, False),
        (True, False, 2.1, True),
        (None, True, 1.9, False),
        (None, True, 2.1, True),
        (None, False, 2.1, False),
        (False, True, 2.1, False),
    ],
)
def test_only_long_work_is_shown_and_only_where_it_is_wanted(clock, attach, progress, is_terminal, seconds, is_shown):
    stream = attach(is_terminal)
    with showing(progress):
        clock.now = seconds
        with doing("Working"):
            pass
    assert ("Working" in stream.getvalue()) == is_shown
    assert sys.stdout is sys.stderr is stream


def test_the_status_appears_in_the_middle_of_one_call(clock, attach):
    stream = attach(is_terminal=False)
    with showing(True), doing("Waiting"):
        clock.now = 65
        assert stream.written.wait(PATIENCE)
    assert stream.getvalue() == "Waiting (1 min 5 s)\n"


def test_printing_and_interrupting_leave_no_trace_of_the_status(clock, attach):
    stream = attach(is_terminal=True)

    def work():
        clock.now = 3
        with doing("A long name for a step"), doing("Short"):
            assert stream.screen() == ["Short (3 s)"]
            print("a", end="")
            with doing("In the middle of a line"):
                print("b")
            with doing("The last step"):
                print("Warning", file=sys.stderr)
            with doing("The very last step"):
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), showing(None):
        work()
    assert stream.screen() == ["ab", "Warning", ""]


def test_a_log_has_a_line_for_each_step_and_a_heartbeat():
    stream = Stream(is_terminal=False)
    screen, first, second = screen_for(stream), Step("First"), Step("Second\x1b[2J")
    for seconds, steps in [(2, [first]), (3, [first, second]), (4, [first]), (12.9, [first]), (13, [first])]:
        screen.show(Status(tuple(steps), seconds))
    for seconds in (1000, 1040, 1060):
        screen.show(Status((first,), seconds))
    times = ["First (13 s)", "First (16 min 40 s)", "First (17 min 40 s)"]
    assert stream.getvalue().splitlines() == ["First (2 s)", r"Second\x1b[2J (3 s)", *times]


def test_a_count_has_a_bar_and_a_forecast(monkeypatch):
    monkeypatch.setattr(_status, "time", SimpleNamespace(monotonic=lambda: 10.0))
    status = Status((Step("Scanning"), Step("Settling", total=8, done=2, started=0.0)), 12)
    assert status.activity + status.figures(True) == "Scanning: Settling [###---------] 2/8 (12 s, about 30 s left)"


@pytest.mark.parametrize("columns", [1, 5, 20, 200])
def test_the_line_never_wraps(monkeypatch, columns):
    monkeypatch.setenv("COLUMNS", str(columns))
    stream = Stream(is_terminal=True)
    screen_for(stream).show(Status((Step("蛋白" * 100, total=5),), 3))
    assert sum(2 if char in "蛋白" else 1 for char in stream.screen()[0]) < columns


def test_names_are_not_read_as_markup_and_the_cursor_stays():
    stream = Stream(is_terminal=True)
    screen_for(stream).show(Status((Step("[bold]A[/x] :smile:"),), 3))
    assert stream.screen() == ["[bold]A[/x] :smile: (3 s)"]  # any other escape sequence would show here


def test_a_dumb_terminal_gets_plain_lines(monkeypatch):
    monkeypatch.setenv("TERM", "dumb")
    stream = Stream(is_terminal=True)
    screen_for(stream).show(Status((Step("Working"),), 3))
    assert stream.getvalue() == "Working (3 s)\n"


def test_the_outer_caller_decides_and_a_count_hides_the_steps_of_its_items(clock, attach):
    def item(_):
        with showing(None), doing("Inner"):
            pass

    stream = attach(is_terminal=True)
    with showing(False), showing(None):
        clock.now = 3
        item(0)
    assert stream.getvalue() == ""
    with showing(None):
        clock.now = 6
        list(run_all(item, [1, 2], None, "Outer", None))
    assert "Outer" in stream.getvalue()
    assert "Inner" not in stream.getvalue()


@pytest.mark.parametrize(("progress", "last_lines"), [(True, ["Items [############] 2/2 (0 s)", ""]), (None, [""])])
def test_a_bar_that_was_asked_for_comes_at_once_and_stays(clock, attach, progress, last_lines):
    stream = attach(is_terminal=True)
    assert [each.value for each in run_all(abs, [-1, 2], None, "Items", progress)] == [1, 2]
    assert stream.screen() == last_lines


def test_work_in_batches_counts_the_values_and_the_sets(capsys):
    toggle = mn.load("toggle")
    mn.scan(toggle, "k", [1, 2, 3], ["A"], order=1, all_states=False, progress=True)
    mn.parameter_study(toggle, [{"k": 1 + i / 10} for i in range(70)], progress=True)
    shown = capsys.readouterr().err
    assert "Projecting 3/3" in shown
    assert "Studying 70/70" in shown


def test_text_is_printed_early_only_if_the_work_proves_long(clock, attach):
    stream = attach(is_terminal=False)
    with showing(True):
        with meanwhile() as dropped, doing("Quick"):
            dropped.append("never")
        with meanwhile() as texts:
            texts.append("early")
            clock.now = 3
            with doing("Slow"):
                assert stream.getvalue() == "early\nSlow (3 s)\n"
    assert (dropped, texts) == (["never"], [])


def test_a_closed_stream_does_not_end_the_work(clock, attach):
    attach(is_terminal=False).close()
    assert [each.value for each in run_all(abs, [-1], None, "Items", True)] == [1]


def test_a_terminal_that_closes_does_not_end_the_work(clock, attach):
    stream = attach(is_terminal=True)
    assert [each.error for each in run_all(lambda _: stream.close(), [1, 2], None, "Items", True)] == ["", ""]
