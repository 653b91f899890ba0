import csv
import json
import os
import subprocess
import sys

import pytest
from support.sbml import document

import morinet as mn
from morinet.cli import main
from morinet.cli.program import app

TUBE = "neural_tube --subnetwork Nkx2.2,Olig2"


def test_project_prints_a_table_json_and_equations(run, tube_memory):
    assert "Nkx2.2² → Olig2" in run(f"project {TUBE}")
    assert r"\begin{aligned}" in run(f"project {TUBE} --equations latex")
    data = json.loads(run(f"project {TUBE} --set position=0.2 --order 1 --json"))
    influences = {(link["regulator"], link["target"]): link["influence"] for link in data["links"]}
    assert influences == pytest.approx(dict(tube_memory(0.2, 1).influence()))
    f = tube_memory(0.2).function("Nkx2.2", "Nkx2.2")
    assert len(data["terms"]) == 4
    assert data["terms"][0]["channels"]["Pax6"]["integral"] == pytest.approx(f.channels()["Pax6"].integral)
    assert json.loads(run(f"project {TUBE} --initial Nkx2.2=1 --json"))["steady_state"]["levels"]["Nkx2_2"] > 0.8


def test_info_lists_events(run, tmp_path):
    (tmp_path / "m.ant").write_text("D -> ; D; D = 0; dose: at 2 after time >= 1: D = D + 5")
    assert "dose: at 2 after 1 <= time: D = 5 + D" in run("info m.ant")
    [dose] = json.loads(run("info m.ant --json"))["events"]
    assert (dose["id"], dose["delay"], dose["assignments"]) == ("dose", "2", {"D": "5 + D"})
    assert "They are: dose" in run("info m.ant --drop-events")


def test_a_run_calls_its_events_by_name(run, tmp_path):
    (tmp_path / "m.ant").write_text('D -> ; D; D = 0; e1: at time >= 1: D = 5; e1 is "First dose"')
    assert "First dose at 1" in run("simulate m.ant --until 2")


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


def test_every_command_can_hold_a_species(run):
    (state,) = json.loads(run("states toggle --hold A=0 --json"))["states"]
    assert state["levels"] == pytest.approx({"B": 10})
    rows = csv.DictReader(run("scan toggle --hold A=0 --vary A=0,1 --csv").splitlines())
    assert [float(row["B"]) for row in rows] == pytest.approx([10, 2.5])
    assert "--hold takes NAME=VALUE" in run("info toggle --hold A", code=2)
    for command in app.registered_commands:
        assert "--hold" in run(f"{command.callback.__name__} --help")


def test_commands_follow_a_stimulus_and_report_waste(run, tmp_path):
    (tmp_path / "m.ant").write_text(
        "W = 0; u = 0; -> A; u / (1 + B); A -> W; A; -> B; A - B; A = 0; B = 0; dose = 6; at time > 50: u = dose"
    )
    for line in ("states m.ant", "project m.ant --subnetwork A", "scan m.ant --vary dose=2,6 --subnetwork A"):
        assert "Accumulating, and read by nothing: W" in run(line)
    (state,) = json.loads(run("states m.ant --json"))["states"]
    assert (state["levels"], state["accumulating"]) == (pytest.approx({"A": 2, "B": 2}), ["W"])
    assert len(json.loads(run("links m.ant --subnetwork A --vary dose=2,6 --json"))["links"]) == 2
    assert "W cannot be in the subnetwork" in run("project m.ant --subnetwork W", code=2)
    run("project m.ant --subnetwork A --report page.html")
    run("reduce m.ant --subnetwork A -o small.xml")
    for view in ("influence", "projected"):
        run(f"draw m.ant --subnetwork A --view {view} -o view.svg")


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


def test_warnings_are_one_line_on_stderr(program):
    command = [*program, "project", "toggle", "--subnetwork", "A", "--initial", "A=0", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["steady_state"]["stable"] is False
    assert [line[:8] for line in done.stderr.splitlines()] == ["Warning:"]


def test_tables_lead_with_influence_and_name_their_measure(run):
    for command in (f"links {TUBE}", f"project {TUBE}"):
        lines = run(command).partition("Links that touch the bulk, by influence: ")[2].splitlines()[1:]
        assert [lines[i].split()[:3] for i in (0, 1, 7)] == [
            ["regulator", "target", "influence"],
            ["Nkx2.2", "Irx3", "0.0756"],
            ["Olig2", "Pax6", "0.01068"],
        ]
    assert "greatest influence" in run(f"scan {TUBE} --vary position=0.5 --reached-only")
    for flag in ("--relative", "--by strength"):
        assert "by strength" in run(f"links {TUBE} {flag}")


@pytest.mark.parametrize("relative", [False, True])
def test_programs_still_get_the_strengths_in_their_order(run, tube_memory, relative):
    memory, flag = tube_memory(0.5), "--relative" * relative
    header, *rows = csv.reader(run(f"links {TUBE} {flag} --csv").splitlines())
    assert header == ["regulator", "target", "strength", "influence"]
    assert [((a, b), float(s)) for a, b, s, _ in rows] == list(memory.links(relative=relative).items())
    rows = json.loads(run(f"links {TUBE} {flag} --vary position=0.5 --by influence --json"))["links"]
    assert list(rows[0]) == ["regulator", "target", "strength", "at", "influence", "influence_at"]
    assert [(row["regulator"], row["target"]) for row in rows] == list(memory.influence())


def test_links_without_a_strength_still_have_an_influence(run, tmp_path):
    (tmp_path / "m.ant").write_text("x' = 3 * b - 2 * x; b' = b - x; x = 0; b = 0")
    assert run("links m.ant --subnetwork x").splitlines()[2].split()[:2] == ["b", "x"]
    assert "--by influence" in run("links m.ant --subnetwork x --csv", 2)


def test_a_relay_is_named_in_every_table(run, tmp_path):
    (tmp_path / "m.ant").write_text("x' = k - x; a' = x - a; y' = a - y; x = 0; a = 0; y = 0; k = 1")
    for command in ("links", "project", "links --vary k=1,2", "scan --vary k=1,2"):
        assert "have no influence: a → y, x → a." in run(f"{command} m.ant --subnetwork x,y")


@pytest.mark.parametrize(("command", "key"), [("scan --reached-only", "influence"), ("links", "links")])
def test_the_advice_for_an_oscillator_works_along_a_parameter(run, command, key):
    line = f"{command} repressilator --subnetwork A --vary alpha=2,100 --json"
    without, advised = (json.loads(run(f"{line} {flag}"))[key] for flag in ("", "--unstable"))
    assert [row["at"] for row in without] == [2] * 3
    assert [row["at"] for row in advised] == [100] * 3


@pytest.mark.parametrize("command", ["project", "links", "scan --vary k=1", "draw -o net.svg"])
def test_a_display_name_may_hold_commas(run, tmp_path, command):
    rules = "F' = k - F - B; B' = F - B; C' = B - C; F = 0; B = 0; C = 0; k = 1"
    (tmp_path / "m.ant").write_text(f'{rules}; F is "fructose 1,6-bisphosphate, cytosol"')
    expected = run(f"{command} m.ant --subnetwork C,F")
    assert run(f"{command} m.ant --subnetwork 'C, fructose 1,6-bisphosphate, cytosol'") == expected


def test_redirected_output_is_utf8_whatever_the_code_page():
    command = [sys.executable, "-m", "morinet", "project", "toggle", "--subnetwork", "A", "--equations", "text"]
    done = subprocess.run(command, capture_output=True, check=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert "∫ M[A → A](t - s) δA(s)" in done.stdout.decode("utf-8")


def test_control_characters_in_a_name_do_not_reach_the_terminal(run, tmp_path):
    text = document(name="a&#x9b;31m&#13;&#x202e;b").replace('id="decay"', 'id="decay" name="x&#x9b;2J&#13;y"')
    (tmp_path / "m.xml").write_text(text.replace("<ci>A</ci>", "<cn>-1</cn>"), "utf-8")
    shown = run("project m.xml --subnetwork zzzzzz", 2)
    assert r"a\x9b31m\r\u202eb" in shown
    with pytest.raises(mn.SteadyStateError, match=r"x\\x9b2J\\ry grows"):
        mn.steady_state(mn.load(tmp_path / "m.xml"))


def test_published_models_get_tables_and_warnings_that_fit_them(corpus, monkeypatch, capsys):
    def shown(number, line):
        command, *options = line.split()
        model = str(corpus / "biomodels" / f"BIOMD{number:010d}.xml.gz")
        monkeypatch.setattr(sys, "argv", ["morinet", command, model, *options])
        with pytest.raises(SystemExit, match="0"):
            main()
        return capsys.readouterr()

    table = shown(226, "project --subnetwork s164 --order 1 --unstable").out
    rows = table.partition("NFkB (nucleus) → NFkB (nucleus)")[2].splitlines()
    assert rows[1].split()[-2] == rows[0].split()[-2] == "0.0002575"  # the first channel carries the whole integral
    assert "products of deviations grow" in shown(12, "project --subnetwork PX --unstable").err
    assert "LacI mRNA → LacI protein" in shown(12, "scan --subnetwork PX --vary n=2,3 --reached-only --unstable").out
    assert "degenerate" in shown(452, "project --subnetwork EGF --order 1").err


def test_a_species_with_no_initial_value_takes_one_from_the_command_line(run, tmp_path):
    (tmp_path / "m.xml").write_text(document().replace('initialConcentration="3"', ""), "utf-8")
    assert json.loads(run("info m.xml --initial A=1 --json"))["species"] == {"A": 1}


def test_a_range_runs_from_its_first_value_to_its_last_in_round_numbers(run):
    rows = csv.DictReader(run("scan toggle --vary k=0.1:0.9:5 --reached-only --csv").splitlines())
    assert [row["k"] for row in rows] == ["0.1", "0.3", "0.5", "0.7", "0.9"]


def test_json_has_null_for_an_infinite_number(run, tmp_path):
    (tmp_path / "m.ant").write_text("x' = 3 * b - 2 * x; b' = b - x; x = 0; b = 0")
    (term,) = json.loads(run("project m.ant --subnetwork x --order 1 --json"))["terms"]
    assert (term["amplitude"], term["integral"], term["timescale"]) == (-3, None, None)


def test_links_along_a_parameter_show_noise_as_zero_and_keep_it_for_programs(run, corpus, biomodel):
    parameter, value = next(iter(biomodel(646).parameters.items()))
    line = f"links {corpus}/biomodels/BIOMD0000000646.xml.gz --subnetwork CycE,CycA --vary {parameter}={value}"
    shown = {tuple(row.split()[:2]): row.split()[2:] for row in run(line).splitlines()}
    kept = {(row["regulator"], row["target"]): row["influence"] for row in json.loads(run(f"{line} --json"))["links"]}
    assert shown["Emi1", "Cdh1"][0] == "0"
    assert 0 < kept["Emi1", "Cdh1"] < 1e-15
