import shlex
import sys

import pytest
from support.networks import converting_here

from morinet.cli import main


@pytest.fixture(autouse=True)
def quick_antimony():
    """Every command loads its file anew."""
    with converting_here():
        yield


@pytest.fixture
def program():
    """The start of a command line for a process of its own, in which no work counts as long either."""
    code = "import morinet._progress as p, runpy; p._QUIET_SECONDS = float('inf'); runpy.run_module('morinet')"
    return [sys.executable, "-c", code]


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    def call(line, code=0):
        monkeypatch.setattr(sys, "argv", ["morinet", *shlex.split(line)])
        with pytest.raises(SystemExit) as stop:
            main()
        captured = capsys.readouterr()
        assert stop.value.code == code, captured.err
        return captured.err if code else captured.out

    monkeypatch.chdir(tmp_path)
    return call
