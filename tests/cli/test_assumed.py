import json
from pathlib import Path

import pytest

WORDS = "constants of this network are assumed"


@pytest.fixture(autouse=True)
def _files(run):
    Path("loop.bnet").write_text("A, !B\nB, A")
    Path("loop.topo").write_text("Source Target Type\nB A 2\nA B 1")


@pytest.mark.parametrize(
    "line",
    [
        "info loop.topo",
        "simulate loop.bnet --until 1",
        "states loop.topo",
        "project loop.bnet --subnetwork A",
        "links loop.bnet --subnetwork A --vary hill=2,3",
        "reduce loop.topo --subnetwork A -o reduced.xml",
        "expand loop.bnet --gamma 10 -o expanded.xml",
    ],
)
def test_a_command_says_once_that_the_constants_are_assumed(run, line):
    assert run(line).count(WORDS) == 1


def test_json_says_so_and_csv_stays_a_table(run):
    assert WORDS in json.loads(run("links loop.topo --subnetwork A --json"))["notes"][0]
    assert len(run("links loop.topo --subnetwork A --csv").splitlines()) == 3
    assert "notes" not in json.loads(run("links toggle --subnetwork A --json"))
