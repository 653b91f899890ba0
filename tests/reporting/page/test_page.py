import base64
import html
import re
from typing import NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_allclose
from plot.reading import Drawing, bars, curve, legend, lines_like
from support.networks import linear_network, odes

import morinet as mn
from morinet.plot import style
from morinet.reporting.page import making


class Section(NamedTuple):
    figures: dict  # description -> the Axes from which its picture was made
    rows: list  # of its tables, without their headings
    text: str


@pytest.fixture
def report(tmp_path, monkeypatch):
    """A function that writes a result's report, and reads it back as heading -> Section."""
    axes_by_picture = {}

    def render(draw, format):
        drawn = []
        picture = style.render(lambda ax: drawn.append(draw(ax)), format)
        axes_by_picture[base64.b64encode(picture).decode()] = drawn.pop()
        return picture

    def read(result):
        mn.plot.report(result, tmp_path / "page.html")
        sections = {}
        for title, body in re.findall(
            "<h2>(.*?)</h2>(.*?)</section>", (tmp_path / "page.html").read_text("utf-8"), re.S
        ):
            images = re.findall('alt="(.*?)".*?base64,(.*?)"', body)
            figures = {description: axes_by_picture[picture] for description, picture in images}
            rows = [re.findall("<td.*?>(.*?)</td>", row) for row in re.findall("<tr>(<td.*?)</tr>", body)]
            sections[title] = Section(figures, rows, html.unescape("".join(re.findall("<pre>(.*?)</pre>", body, re.S))))
        return sections

    monkeypatch.setattr(making, "render", render)
    return read


def test_a_memorys_report_draws_its_largest_functions_and_tabulates_what_it_draws(report):
    # Three species share one bulk species, so the memory from i to j is sent[i] · back[j] · exp(−2t).
    sent = [0.1, 1, 0.3]
    back = [1, -0.5, 0.2]
    jacobian = -2 * np.eye(4)
    jacobian[3, :3] = sent
    jacobian[:3, 3] = back
    sections = report(mn.Projector(linear_network(jacobian), ["x0", "x1", "x2"]).project(order=1))

    figures = sections["Memory terms and channels"].figures
    largest = [(1, 0), (1, 1), (2, 0), (1, 2), (2, 1), (0, 0)]
    assert list(figures) == [f"The memory function x{i} → x{j} and its channels" for i, j in largest]
    for (i, j), ax in zip(largest, figures.values(), strict=True):
        lags, values = curve(ax, colour="total")
        assert_allclose(values, sent[i] * back[j] * np.exp(-2 * lags))

    whole, projected = (Drawing(ax) for ax in sections["Network"].figures.values())
    assert [whole.links()["x3", f"x{j}"].head for j in range(3)] == ["arrow", "bar", "arrow"]
    assert [projected.links("linear memory")["x0", f"x{j}"].head for j in range(3)] == ["arrow", "bar", "arrow"]

    links = sections["Links"]
    (ranking,) = links.figures.values()
    influences = {f"{regulator} → {target}": float(influence) for regulator, target, influence, _ in links.rows}
    influences["x3 ⊣ x1"] = influences.pop("x3 → x1")
    assert {label: bar.end for label, bar in bars(ranking).items()} == pytest.approx(influences, rel=1e-3)
    strengths = {(regulator, target): float(strength) for regulator, target, _, strength in links.rows}
    assert strengths["x1", "x3"] == pytest.approx(sent[1] * np.abs(back).sum() / 2)

    validity = sections["How far it holds"]
    (errors,) = validity.figures.values()
    kicks, without_memory, with_memory = np.array(validity.rows, dtype=float).T
    assert_allclose(curve(errors, marker="no memory"), [kicks, without_memory], rtol=1e-3)
    assert with_memory.max() < 1e-6 < without_memory.min()  # linear memory is exact in a linear network
    assert "d δx0/dt" in sections["Projected equations"].text


def test_a_scans_report_has_its_states_amplitudes_and_links(report):
    # X settles at 2 / (1 + p), and the memory from X to X is −p exp(−t). W has none.
    net = odes({"X": "2 - X - Y", "Y": "p * X - Y", "W": "1 - W"}, p=2)
    values = np.array([1, 2, 3])
    sections = report(mn.scan(net, "p", values, ["X", "W"], order=1))
    assert list(sections) == ["Network", "Steady states", "Linear memory", "Links", "Parameters"]

    (network,) = sections["Network"].figures.values()
    assert Drawing(network).boxes["Y"].get_linestyle() == Drawing(network).key["bulk"].get_linestyle()
    states = sections["Steady states"].figures
    assert_allclose(curve(states["The pattern that is reached"], colour="X"), [values, 2 / (1 + values)])
    p, x = curve(states["The bifurcation diagram"], colour="X", dashes="stable")
    assert_allclose(x, 2 / (1 + p), atol=1e-6)

    assert list(sections["Linear memory"].figures) == ["Amplitude of the memory from X to X"]
    (amplitudes,) = sections["Linear memory"].figures.values()
    _, bold = lines_like(amplitudes, colour="total")
    assert_allclose(bold.get_xydata().T, [values, values])  # its size, on a logarithmic axis

    (ranking,) = sections["Links"].figures.values()
    frequencies = np.linspace(0, 10, 1001)
    greatest_gain = np.abs(3 / ((1 + 1j * frequencies) ** 2 + 3)).max()
    assert [bar.end for bar in bars(ranking).values()] == pytest.approx([greatest_gain] * 2, rel=2e-3)
    assert sections["Parameters"].rows == [["p", "", "2"]]


def test_a_scans_report_lists_its_problems(report):
    with pytest.warns(mn.ModelWarning):
        scan = mn.scan(odes({"X": "1 - p * X"}, p=1), "p", [-0.5, 1], all_states=False)
    sections = report(scan)
    assert list(sections) == ["Network", "Steady states", "Problems", "Parameters"]
    assert sections["Problems"].text.startswith("-0.5: ")


def test_a_gamma_studys_report_has_the_errors_of_the_runs_that_it_draws(report):
    sections = report(mn.compare_gamma(mn.load("cross_repression"), [10, 100], np.linspace(0, 2, 5), engine="scipy"))
    runs = sections["Convergence"].figures["Time courses at each γ"]

    def levels(name):
        return np.array([curve(runs, colour=key, dashes=name) for key in ("g1Prot", "g2Prot")])

    errors = [np.abs(levels(name) - levels("thermodynamic")).max() for name in ("γ = 10", "γ = 100")]
    convergence = sections["Convergence"].figures["The error against γ"]
    _, fitted = legend(convergence)
    assert_allclose(curve(convergence, marker=fitted), [[10, 100], errors])
    assert [float(error) for _, error, _ in sections["Convergence"].rows] == pytest.approx(errors, rel=1e-3)

    drawings = sections["Network"].figures
    assert [arrow.head for arrow in Drawing(drawings["The regulatory network"]).arrows] == ["bar", "bar"]
    assert {"g1Prot gene", "g2Prot gene"} < {
        text.get_text() for text in drawings["The conformations of each gene"].texts
    }
