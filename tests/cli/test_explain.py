"""The commands `explain` and `cut`."""

import html
import io
import json
import shlex

import pandas as pd
import pytest

import morinet as mn

TUBE = "neural_tube --subnetwork Nkx2.2,Olig2 --set position=0.1 --budget inf"
MODELS = {
    "steady": """A' = k/(1 + B) - A; B' = A - B; C' = B - C; k = 2; A = 0; B = 0; C = 0; A is "it's A"; k is "-k" """,
    "cycle": "species A = 0, B = 0; A' = (1 + k*sin(time))/(1 + B) - A; B' = A - B; k = 0.5",
    "transient": "S = 99; I = 1; R = 0; k = 0.01; S + I -> 2 I; k*S*I; I -> R; 0.2*I",
}


def test_json(run, tube):
    data = json.loads(run(f"explain {TUBE} --json"))
    result = mn.explain(tube.with_parameters({"position": 0.1}), ["Nkx2.2", "Olig2"], budget=float("inf"))
    assert (data["behaviour"], data["subnetwork"], data["findings"]) == ("steady", result.subnetwork, result.findings)
    assert {(link["regulator"], link["target"]): link["influence"] for link in data["links"]} == result.links
    assert data["cuts"][1]["stable_counts"] == [1, 2]


def test_the_text_is_that_of_python(run, tube):
    result = mn.explain(tube.with_parameters({"position": 0.1}), ["Nkx2.2", "Olig2"], budget=float("inf"))
    assert run(f"explain {TUBE}").startswith(f"{result!r}\n\nTo go deeper\n  morinet project neural_tube")


@pytest.mark.parametrize("behaviour", MODELS)
def test_the_commands_that_go_deeper_run(run, tmp_path, behaviour):
    (tmp_path / "my model.ant").write_text(MODELS[behaviour])
    start = "I=2" if behaviour == "transient" else "B=0.5"
    data = json.loads(run(f"explain 'my model.ant' --initial {start} --budget inf --json"))
    assert data["behaviour"] == behaviour
    assert len(data["commands"]) >= 2
    for command in data["commands"]:
        words = shlex.split(command)
        assert "--initial" in words
        assert run(shlex.join(words[1:]).replace("--report memory.html", ""))


def test_the_report_has_the_findings_and_the_commands(run, tmp_path):
    data = json.loads(run(f"explain {TUBE} --json --report page.html"))
    page = html.unescape((tmp_path / "page.html").read_text("utf-8"))
    assert all(text in page for text in [*data["findings"], *data["commands"]])


def test_cut(run, tube):
    table = pd.read_csv(io.StringIO(run("cut neural_tube Olig2 Pax6 --csv --names")))
    assert table["without"].tolist() == pytest.approx(mn.steady_state(tube.without_link("Olig2", "Pax6")).values)
    assert "Nkx2.2" in table["species_name"].tolist()
    assert json.loads(run("cut repressilator A B --budget inf --json"))["periods"] == [pytest.approx(4.958258), None]
    assert "Without Olig2 ⊣ Pax6, Pax6 settles at 0.791 instead of 0.327" in run("cut neural_tube Olig2 Pax6")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("explain toggle --budget 0", "above zero"),
        ("explain toggle --json --csv", "Choose one"),
        ("explain toggle --subnetwork A,B", "bulk is empty"),
        ("cut neural_tube Pax6 Olig2", "It acts on Nkx2.2"),
    ],
)
def test_bad_input(run, line, message):
    assert message in run(line, code=2)
