"""A link is written with its sign, in the same way wherever people see it."""

import math
import re

import pytest
from support.networks import odes

import morinet as mn
from morinet.cli import main
from morinet.reporting.sentences.scans import scan_findings


def ticks(ax):
    return " ".join(label.get_text() for label in ax.get_yticklabels())


def texts(ax):
    return " ".join(text.get_text() for text in ax.findobj(lambda artist: hasattr(artist, "get_text")))


def arrows(text, regulator, target):
    return set(re.findall(f"{regulator} ([→⊣]) {target}", text))


def over_values(net, link, parameter, values, subnetwork):
    """The name of each place that shows links over several values of a parameter -> its text."""
    scan = mn.scan(net, parameter, values, subnetwork, order=1, all_states=False)
    study = mn.parameter_study(net, [{parameter: value} for value in values], subnetwork, starts=20)
    return {
        "scan": repr(scan),
        "scan in a notebook": scan._repr_html_(),
        "findings of the scan": " ".join(scan_findings(scan)),
        "ranking of the scan": ticks(mn.plot.link_ranking(scan)),
        "study": repr(study),
        "spread": ticks(mn.plot.link_spread(study)),
        "robustness": repr(mn.robustness(net, link, parameter, values)),
    }


def at_one_state(net, link, subnetwork):
    """As `over_values`, for the network's own values."""
    projector = mn.Projector(net, subnetwork)
    memory, along = projector.project(order=1), projector.project_along(mn.simulate(net, [0, 1, 2]))
    cut = mn.cut(net, *link, budget=math.inf)
    return {
        "influences": ticks(mn.plot.link_ranking(memory)),
        "strengths": ticks(mn.plot.link_ranking(memory, by="strength")),
        "along a run": ticks(mn.plot.link_ranking(along)),
        "explanation": repr(mn.explain(net, subnetwork, budget=math.inf)),
        "cut": repr(cut),
        "figure of the cut": texts(mn.plot.explanation(cut)),
    }


def test_olig2_represses_pax6_everywhere(tube):
    link, subnetwork = ("Olig2", "Pax6"), ["Nkx2.2", "Olig2"]
    places = over_values(tube, link, "position", [0.1, 0.6], subnetwork) | at_one_state(tube, link, subnetwork)
    assert {name: arrows(text, *link) for name, text in places.items()} == {name: {"⊣"} for name in places}


def test_olig2_represses_pax6_on_the_command_line_and_its_page(tmp_path, capsys, monkeypatch):
    page = tmp_path / "scan.html"
    flags = ["--subnetwork", "Nkx2.2,Olig2", "--vary", "position=0.1,0.6", "--order", "1", "--reached-only"]
    monkeypatch.setattr("sys.argv", ["morinet", "scan", "neural_tube", *flags, "--report", str(page)])
    with pytest.raises(SystemExit):
        main()
    assert arrows(capsys.readouterr().out, "Olig2", "Pax6") == {"⊣"}
    assert arrows(page.read_text(encoding="utf-8"), "Olig2", "Pax6") == {"⊣"}


def test_an_activation_has_an_arrow_everywhere():
    net, link = odes({"X": "1 + Y / 2 - X", "Y": "p * X - Y"}, p=1), ("X", "Y")
    places = over_values(net, link, "p", [0.5, 1], ["X"]) | at_one_state(net, link, ["X"])
    assert {name: arrows(text, *link) for name, text in places.items()} == {name: {"→"} for name in places}


@pytest.mark.parametrize(
    ("rates", "values", "arrow"),
    [
        ({"X": "1 + Y / 4 - X", "Y": "3 + p * X - Y"}, [-1, -0.5], "⊣"),
        ({"X": "1 + Y / 4 - X", "Y": "3 + p * X - Y"}, [-1, 0.5], "→"),
        ({"X": "1 + Y / 4 - X", "Y": "3 + p * X - Y"}, [-1, 0], "⊣"),
        ({"X": "p * Y - X", "Y": "1 / (1 + X^2) - Y"}, [0, 1], "⊣"),
    ],
    ids=["lowers at all values", "raises at one", "switched off at one", "the regulator is zero at one"],
)
@pytest.mark.parametrize("own", [0, 1], ids=["first", "last"])
def test_over_several_values_a_bar_needs_a_link_that_lowers_wherever_it_acts(rates, values, arrow, own):
    places = over_values(odes(rates, p=values[own]), ("X", "Y"), "p", values, ["X"])
    assert {name: arrows(text, "X", "Y") for name, text in places.items()} == {name: {arrow} for name in places}


def test_a_parameter_that_represses_has_a_bar():
    net = odes({"X": "1 / (1 + p) - X"}, p=0)
    assert "with and without p ⊣ X" in repr(mn.robustness(net, ("p", "X"), "p", [0, 1]))


@pytest.mark.parametrize(
    ("rates", "link"),
    [
        ({"X": "1 / (1 + p) - X", "Y": "X - Y"}, ("p", "X")),
        ({"X": "1 / (1 + Y^2) - X", "Y": "-p * Y"}, ("Y", "X")),
    ],
    ids=["an input", "a regulator at zero"],
)
def test_a_cut_link_without_a_slope_has_the_sign_of_its_law(rates, link):
    cut = mn.cut(odes(rates, dict.fromkeys(rates, 0), p=1), *link, budget=math.inf)
    assert arrows(repr(cut), *link) == arrows(texts(mn.plot.explanation(cut)), *link) == {"⊣"}


def test_relays_have_their_signs_in_a_scan():
    net = odes({"x": "p - x", "a": "3 - x - a", "y": "a - y"}, p=1)
    assert "have no influence: a → y, x ⊣ a." in repr(mn.scan(net, "p", [1, 2], ["x", "y"], order=1))
