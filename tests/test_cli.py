import csv
import json
import subprocess
import sys

import pytest

import morinet as mn
from morinet.cli import main

TUBE = "neural_tube --subnetwork Nkx2.2,Olig2"


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    def call(line, code=0):
        monkeypatch.setattr(sys, "argv", ["morinet", *line.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        captured = capsys.readouterr()
        assert stop.value.code == code, captured.err
        return captured.err if code else captured.out

    monkeypatch.chdir(tmp_path)
    return call


def test_project_prints_a_table_json_and_equations(run, tube_memory):
    assert "Nkx2.2² → Olig2" in run(f"project {TUBE}")
    assert r"\begin{aligned}" in run(f"project {TUBE} --equations latex")
    data = json.loads(run(f"project {TUBE} --set position=0.2 --order 1 --json"))
    f = tube_memory(0.2).function("Nkx2.2", "Nkx2.2")
    assert len(data["terms"]) == 4
    assert data["terms"][0]["channels"]["Pax6"]["integral"] == pytest.approx(f.channels()["Pax6"].integral)
    assert json.loads(run(f"project {TUBE} --initial Nkx2.2=1 --json"))["steady_state"]["levels"]["Nkx2_2"] > 0.8


def test_info_says_which_laws_are_promoters(run, tmp_path):
    (tmp_path / "m.ant").write_text("-> X; 1 / (1 + Y^2); J: -> Y; 1 / (1 + X^2.5); X = 1; Y = 1")
    assert "reaction J, since the exponent 2.5" in run("info m.ant")
    assert json.loads(run("info m.ant --json"))["genes"][0]["conformations"] == 2


def test_states_scan_and_links(run):
    assert [row["stability"] for row in csv.DictReader(run("states toggle --csv").splitlines())] == [
        "stable",
        "unstable",
        "stable",
    ]
    assert "3 steady states" in run("states toggle")
    data = json.loads(run(f"scan {TUBE} --vary position=0:1.2:5 --json"))
    assert [point["kind"] for point in data["special_points"]] == ["fold"] * 4
    assert run(f"links {TUBE} --vary position=0:1.2:7").splitlines()[-1].split()[:2] == ["Olig2", "Pax6"]
    assert len(json.loads(run(f"links {TUBE} --json"))["links"]) == 7


def test_commands_that_write_files(run, tmp_path):
    run("expand cross_repression --gamma 50 --off-rate g1Prot=2 --initial g2Prot=1 -o big.xml")
    big = mn.load(tmp_path / "big.xml")
    assert (big.parameters["gamma"], big.initial["g1Prot_DNA"]) == (50, pytest.approx(0.01))
    assert "memory variable" in run(f"reduce {TUBE} -o small.ant")
    assert mn.steady_state(mn.load(tmp_path / "small.ant"))["Olig2"] == pytest.approx(0.9074, abs=1e-4)
    for name, mark in (("a.png", b"PNG"), ("a.SVG", b"<svg"), ("a.pdf", b"%PDF")):
        run(f"draw toggle -o {name}")
        assert mark in (tmp_path / name).read_bytes()[:500]
    data = json.loads(run("compare cross_repression --gamma 100,1000 --tolerance 1e-5 --json --report page.html"))
    assert data["order"] == pytest.approx(1, abs=0.05)
    assert "Convergence" in (tmp_path / "page.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("project neural_tube --subnetwork Olig", "Did you mean 'Olig2'"),
        ("project neural_tube --subnetwork ,", "empty"),
        (f"project {TUBE} --set position", "NAME=VALUE"),
        (f"project {TUBE} --set position=0,5", "finite number"),
        (f"project {TUBE} --set k_PO=-1", "negative weight"),
        (f"project {TUBE} --report nowhere/page.html", "folder does not exist"),
        ("project repressilator --subnetwork A", "oscillates"),
        ("scan toggle --vary k=1:2", "FROM:TO:COUNT"),
        ("draw toggle -o picture.bmp", ".png"),
        ("info missing.xml", "no file"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(run, line, cause, tmp_path):
    assert cause in run(line, 2)
    assert not list(tmp_path.iterdir())


def test_warnings_are_one_line_on_stderr():
    command = [sys.executable, "-m", "morinet", "project", "toggle", "--subnetwork", "A", "--initial", "A=0", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["steady_state"]["stable"] is False
    assert [line[:8] for line in done.stderr.splitlines()] == ["Warning:"]
