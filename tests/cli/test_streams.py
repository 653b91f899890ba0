"""A full disk, a closed pipe and odd file names."""

import html
import os
import re
import shlex
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from support.sbml import composed, document

import morinet as mn

LONG = "x" * 300
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="It needs /dev/full, and any byte in a file's name.")


@contextmanager
def files_limited_to(size):
    """Writing beyond this size fails as it does on a full disk."""
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@contextmanager
def printing_to(target, monkeypatch, names=("stdout",)):
    with open(target, "w") as stream, monkeypatch.context() as patch:
        for name in names:
            patch.setattr(sys, name, stream)
        yield


def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    return writing


@pytest.mark.parametrize(
    "line",
    [f"expand toggle -o {LONG}.xml", f"explain toggle --report {LONG}/r.html", f"simulate toggle -o {LONG}.png"],
    ids=range(3),
)
def test_a_name_that_is_too_long_to_write(run, line):
    assert "File name too long. Choose a shorter name." in run(line, code=2)


def test_other_paths_that_lead_nowhere(run):
    assert "There is no file" in run(f"expand {LONG}.xml -o out.xml", code=2)
    assert "its folder does not exist" in run("expand toggle -o ~nobody_at_all/out.xml", code=2)
    Path("whole.xml").write_text(composed(f"{LONG}.xml"))
    assert "is missing" in run("info whole.xml", code=2)
    for name in (f"{LONG}.xml", "a\0.xml", "."):
        with pytest.raises(mn.ModelError):
            mn.save(mn.load("toggle"), name)
        with pytest.raises(mn.ModelError, match="Cannot write the checkpoint"):
            mn.screen(mn.load("toggle"), mn.steady_state, parameters=[{}], checkpoint=name)


def test_a_full_disk_is_named_and_leaves_nothing_half_written(run):
    Path("part.xml").write_text(document())
    Path("whole.xml").write_text(composed("part.xml"))
    with files_limited_to(100):
        errors = [run("expand toggle -o out.xml", code=2), run("info whole.xml", code=2)]
    assert all("Free some space" in error for error in errors)
    assert sorted(os.listdir()) == ["part.xml", "whole.xml"]


def test_a_screen_that_fills_the_disk_can_be_resumed(tmp_path):
    def screen():
        sets = [{"k": k} for k in range(1, 30)]
        return mn.screen(mn.load("toggle"), lambda net: net.parameters["k"], parameters=sets, checkpoint=tmp_path / "c")

    with pytest.raises(mn.ModelError, match=r"checkpoint.*Free some space"), files_limited_to(1000):
        screen()
    assert list(screen()["value"]) == list(range(1, 30))


@pytest.mark.parametrize(
    "line", ["info toggle", "states toggle --json", "--version", "--help", "expand toggle -o a.xml"]
)
def test_output_to_a_full_disk_is_an_error(run, monkeypatch, line):
    with printing_to("/dev/full", monkeypatch):
        assert run(line, code=2).startswith("Error: Cannot write the output: No space left on device.")


@pytest.mark.parametrize(
    "line",
    [
        "explain toggle --budget 1 --report out.html",
        "project toggle --subnetwork A --order 1 --equations text --report out.html",
        "sample toggle --count 2 --starts 5 -o out.svg",
    ],
)
def test_a_file_is_written_though_the_reader_has_left(run, monkeypatch, line):
    with printing_to(closed_pipe(), monkeypatch, ["stdout", "stderr"]):
        run(line)
    assert Path(line.split()[-1]).stat().st_size


def test_with_no_file_to_write_a_closed_pipe_ends_the_command_quietly(program):
    pipe = closed_pipe()
    process = subprocess.run([*program, "explain", "toggle"], stdout=pipe, stderr=subprocess.PIPE)
    os.close(pipe)
    assert (process.returncode, process.stderr) == (1, b"")


@pytest.mark.parametrize(
    "name", ["my\u00a0model's  $1.xml", "-a\tb\n\u200c%s\\'\udcff.xml"], ids=["spaces", "controls"]
)
def test_a_shell_reads_the_commands_that_go_deeper_as_they_are_meant(run, name):
    Path(name).write_text("A -> ; A\n-> A; 2/(1 + B^2)\nB -> ; B\n-> B; A\nA = 1; B = 0")
    lines = run(f"explain --budget 1 --report r.html -- {shlex.quote(name)}").split("To go deeper\n")[1].splitlines()
    blocks = re.findall("<pre>(morinet .*?)</pre>", Path("r.html").read_text("utf-8"), re.DOTALL)
    assert html.unescape(blocks[0]).split("\n") == [line.strip() for line in lines]
    script = "\n".join(['morinet() { test -f "$2" && test "${2#-}" = "$2"; }', *lines])
    assert subprocess.run(["sh", "-ec", script]).returncode == 0
