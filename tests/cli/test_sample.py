"""`morinet sample`, against the same study in Python."""

import io
import json
from pathlib import Path

import pandas as pd
import pytest

import morinet as mn


def test_json_holds_the_study_of_the_seeded_sets(run):
    data = json.loads(run("sample toggle --count 6 --seed 4 --fold 3 --parameters beta --set k=2 --json"))
    network = mn.load("toggle").with_parameters({"k": 2})
    study = mn.parameter_study(network, mn.sample_parameters(network, 6, seed=4, fold=3, parameters=["beta"]))
    assert data["stable_counts"] == study.stable_counts.tolist()
    assert data["sets"] == study.to_dataframe().to_dict("records")
    assert data["states"] == study.levels.to_dict("records")
    assert data["ranking"] == []


def test_a_subnetwork_adds_the_ranking(run):
    line = "sample neural_tube -n 2 --subnetwork Nkx2.2,Olig2"
    assert "Least influential link" in run(f"{line} -o links.svg")
    assert "first / last" in Path("links.svg").read_text("utf-8")
    assert len(pd.read_csv(io.StringIO(run(f"{line} --csv")))["share_last"]) == 7


def test_a_wiring_diagram_has_a_row_for_each_set_and_a_figure(run):
    Path("switch.topo").write_text("Source Target Type\nA B 2\nB A 2\n")
    table = pd.read_csv(io.StringIO(run("sample switch.topo -n 5 --csv -o shares.svg --view shares")))
    assert table["set"].tolist() == list(range(5))
    assert "share of 5 parameter sets" in Path("shares.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--view shares", "--output"),
        ("-o a.png --view ranking", "--subnetwork"),
        ("-o a.png --view pie", "Unknown view"),
        ("-o a.png --species A", "two species"),
        ("-o a.png --species A,C", "Unknown species"),
        ("--starts 0", "starts must be"),
    ],
)
def test_bad_flags_are_refused(run, flags, message):
    assert message in run(f"sample toggle {flags}", code=2)
