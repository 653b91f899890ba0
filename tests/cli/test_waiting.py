"""What a command prints while it runs, and the examples in its help."""

import json
import re
import shlex
import sys

import pytest

import morinet as mn
from morinet.cli import app, main
from morinet.cli.progress import SearchProgress
from morinet.dynamics.attractors.all_states import search_states

COMMANDS = [command.callback.__name__ for command in app.registered_commands]
PROJECT = "project toggle --subnetwork A"


@pytest.fixture
def slowly(monkeypatch, capsys, tmp_path):
    """Run a command as if all its work were long. Give its output, or with `merged` both streams as one."""

    def call(line, merged=False, code=0):
        with monkeypatch.context() as patch:
            patch.setattr("morinet._progress._QUIET_SECONDS", 0.0)
            patch.setattr(sys, "argv", ["morinet", *shlex.split(line)])
            if merged:
                patch.setattr(sys, "stderr", sys.stdout)
            with pytest.raises(SystemExit, match=str(code)):
                main()
        return capsys.readouterr().out

    monkeypatch.chdir(tmp_path)
    return call


@pytest.mark.parametrize("command", COMMANDS)
def test_the_examples_in_the_help_run(run, command):
    examples = re.findall(r"^ +morinet (.+)$", run(f"{command} --help"), re.MULTILINE)
    assert examples
    for example in examples:
        assert example.startswith(f"{command} ")
        assert run(example)


def test_the_help_says_where_to_start(run):
    assert "morinet explain MODEL" in run("--help")


@pytest.mark.parametrize(
    ("line", "order"),
    [
        (
            f"{PROJECT} --report a.html",
            ["Reading the model", "Steady state of", "Projecting", "Links that", "Memory of A", "Writing the report"],
        ),
        ("project toggle --subnetwork A --until 2", ["Running the model", "Trajectory of", "Projecting", "Links"]),
        (
            "states toggle",
            ["Reached from the initial levels", "7.873", "Searching for", "3 steady states"],
        ),
        ("scan toggle --vary k=1,2 --reached-only", ["Scanning: Settling 0/2"]),
    ],
)
def test_results_come_before_the_steps_that_follow_them(slowly, monkeypatch, line, order):
    monkeypatch.setattr("morinet.reporting.page.writing._html", lambda _: "")
    printed = slowly(line, merged=True)
    places = [printed.index(text) for text in order]
    assert places == sorted(places)
    assert not re.search("[\r\x1b]", printed)


@pytest.mark.parametrize("line", [PROJECT, f"{PROJECT} --json", "states toggle --csv", "states toggle --json"])
def test_the_output_does_not_depend_on_the_speed(run, slowly, line):
    assert slowly(line) == run(line)


def test_each_state_is_told_once_and_the_one_reached_first():
    texts = []
    search_states(mn.load("toggle"), callback=SearchProgress(texts).tell)
    reached, *others = texts
    assert reached.startswith("Reached")
    assert sorted(text.split(",")[0].split()[-1] for text in others) == ["stable", "unstable"]
    assert any("B at 7.873" in text for text in others)


def test_a_long_search_ends_with_the_same_table(run, slowly):
    assert slowly("states toggle").endswith("\n" + run("states toggle"))


@pytest.mark.parametrize(
    "line",
    [
        f"{PROJECT} --order 3",
        f"{PROJECT} --json --csv --report a.html",
        f"{PROJECT} --report .",
        f"{PROJECT} --equations html --report a.html",
        "project m.ant --subnetwork W",
        "simulate toggle -o a.bmp",
        "sample toggle -n 2 -o a.bmp",
        "compare cross_repression --tolerance -1",
    ],
)
def test_bad_input_fails_before_anything_is_printed_or_written(slowly, tmp_path, line):
    (tmp_path / "m.ant").write_text("W = 0; -> A; 1 / (1 + B); A -> W; A; -> B; A - B; A = 0; B = 0")
    assert slowly(line, code=2) == ""
    assert [path.name for path in tmp_path.iterdir()] == ["m.ant"]


def test_an_interruption_has_its_own_exit_status_and_no_traceback(run, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("morinet.Projector.project", interrupt)
    assert run(PROJECT, code=130).strip() == ""


@pytest.mark.parametrize(
    "line",
    [
        "simulate",
        "states",
        "project --subnetwork Nkx2.2",
        "links --subnetwork Olig2",
        "scan --vary position=0.5 --reached-only",
    ],
)
def test_names_can_stand_beside_the_ids(run, line):
    assert json.loads(run(f"{line} neural_tube --json --names"))["names"]["Nkx2_2"] == "Nkx2.2"
    assert "Nkx2.2" in run(f"{line} neural_tube --csv --names")
    assert "Nkx2.2" not in run(f"{line} neural_tube --csv")
