import csv
import json

import numpy as np
import pytest

import morinet as mn

DRIVEN = "X = 0; Y = 0; X' = 1 + sin(time) - X + 0.5*Y; Y' = X - 2*Y"


def test_simulate_gives_a_table_csv_json_and_a_figure(run, tmp_path):
    (tmp_path / "m.ant").write_text("species X = 1; X -> ; k*X; k = 1; twice := 2*X; dose: at time > 1: X = 1")
    table = run("simulate m.ant --until 2 -o run.png")
    assert len(table.splitlines()) == 14
    assert "dose at 1." in table
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")
    rows = list(csv.reader(run("simulate m.ant --until 0.6 --points 3 --species twice --set k=2 --csv").splitlines()))
    assert [row[0] for row in rows] == ["time", "0.0", "0.3", "0.6"]
    assert [float(row[1]) for row in rows[1:]] == pytest.approx(2 * np.exp([0, -0.6, -1.2]))
    data = json.loads(run("simulate m.ant --until 2 --json -o run.svg"))
    assert data["firings"] == [{"time": pytest.approx(1), "event": "dose"}]
    assert data["levels"]["X"][-1] == pytest.approx(np.exp(-1))


def test_cycle_gives_the_period_and_the_links_that_set_it(run, tmp_path):
    text = run("cycle repressilator --species B -o cycle.pdf")
    assert "period 4.958258, stable" in text
    assert text.count("5.935") == 3
    assert (tmp_path / "cycle.pdf").read_bytes().startswith(b"%PDF")
    data = json.loads(run("cycle repressilator --json"))
    assert data["multipliers"][0] == pytest.approx([1, 0])
    assert data["links"][0] == {"regulator": "A", "target": "B", "lag_sensitivity": pytest.approx(5.9346, abs=1e-4)}
    assert data["phase_responses"]["A"] == pytest.approx(mn.limit_cycle(mn.load("repressilator")).phase_response("A"))
    assert run("cycle repressilator --csv").startswith("time,A,B,C\n0.0,5.49")


@pytest.mark.parametrize("flags", ["--cycle --period 6.283185307", "--period 6.283185307 --order 1", "--until 40"])
def test_project_and_links_work_along_a_cycle_and_a_run(run, tmp_path, flags):
    (tmp_path / "m.ant").write_text(DRIVEN)
    (term,) = json.loads(run(f"project m.ant --subnetwork X {flags} --json"))["terms"]
    assert [term[key] for key in ("rate", "amplitude", "integral", "timescale")] == pytest.approx(
        [-1, 0.5, 0.25, 0.5], rel=1e-3
    )
    assert "memory all via Y" in run(f"project m.ant --subnetwork X {flags}")
    links = json.loads(run(f"links m.ant --subnetwork X {flags.removesuffix(' --order 1')} --json"))["links"]
    assert [link["influence"] for link in links] == pytest.approx([0.25, 0.25], rel=0.02)


def test_a_driven_cycle_has_no_lag_sensitivities_and_a_scan_lists_its_cycles(run, tmp_path):
    (tmp_path / "m.ant").write_text(DRIVEN)
    assert json.loads(run("cycle m.ant --period 6.283185307 --json"))["links"] == []
    cycles = json.loads(run("scan repressilator --vary alpha=2,10 --json"))["cycles"]
    assert [(row["alpha"], row["species"]) for row in cycles] == [(10, key) for key in "ABC"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("simulate toggle --until 0", "above zero"),
        ("simulate toggle --points 1", "--points"),
        ("simulate toggle --species Q", "Unknown species 'Q'"),
        ("simulate toggle -o run.bmp", ".png"),
        ("cycle toggle -o cycle.png", "settles"),
        ("cycle repressilator --period 24", "Leave the period out"),
        ("project toggle --subnetwork A --cycle --until 3", "Choose one"),
        ("project toggle --subnetwork A --until 3 --order 2", "--order 2 needs a steady state"),
        ("links toggle --subnetwork A --until 3 --vary k=1,2", "--vary needs a steady state"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(run, line, cause, tmp_path):
    assert cause in run(line, 2)
    assert not list(tmp_path.iterdir())
