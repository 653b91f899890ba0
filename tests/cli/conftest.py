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
