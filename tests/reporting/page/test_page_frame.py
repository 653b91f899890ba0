"""What every page has around its sections: findings, folds, zoom, provenance, and notes on what is missing."""

import html
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.networks import odes

import morinet as mn
from morinet import _deadline
from morinet._invocation import invoked_with
from morinet.plot import networks, style
from morinet.plot.rounding import RoundedMemory
from morinet.reporting.page import making, pages, provenance
from morinet.reporting.page.making import Content, Page, Section
from morinet.reporting.page.writing import _page
from morinet.reporting.sentences.gammas import gamma_findings
from morinet.reporting.sentences.memories import memory_findings
from morinet.reporting.sentences.scans import scan_findings

NET = odes({"X": "2 - X - X * Y", "Y": "p * X - 2 * Y"}, p=2)  # it settles at X = Y = 1


@pytest.fixture(scope="module")
def results():
    projector = mn.Projector(NET, ["X"])
    return {
        "memory": projector.project(order=1),
        "path": projector.project_along(mn.simulate(NET, [1, 3])),
        "scan": mn.scan(NET, "p", np.geomspace(1, 4, 5), ["X"], order=1, all_states=False),
        "gamma": mn.compare_gamma(mn.load("cross_repression"), [10, 100], np.linspace(0, 1, 6), engine="scipy"),
    }


@pytest.fixture
def written(tmp_path, monkeypatch):
    """A function that gives the text of a result's page, whose figures are drawn but not rendered, which is slow."""

    def render(draw, format):
        draw(style.Figure().add_subplot())
        return b'width="300pt" height="200pt"'

    def write(result):
        mn.plot.report(result, tmp_path / "page.html")
        return (tmp_path / "page.html").read_text("utf-8")

    monkeypatch.setattr(making, "render", render)
    return write


@pytest.fixture
def clock(monkeypatch):
    """A time that only the test moves on."""

    class Clock:
        now = 0.0

        def monotonic(self):
            return self.now

    monkeypatch.setattr(_deadline, "time", Clock())
    return _deadline.time


@pytest.mark.parametrize(
    ("kind", "findings"),
    [("memory", memory_findings), ("path", memory_findings), ("scan", scan_findings), ("gamma", gamma_findings)],
)
def test_a_page_opens_with_findings_and_one_figure_and_folds_its_tables(results, written, kind, findings):
    page = written(results[kind])
    opening, _ = page.split("<h2>", 1)
    assert re.findall("<li>(.*?)</li>", html.unescape(opening)) == findings(results[kind])
    assert opening.count("<img") == 1
    assert "<table" in page
    assert "<table" not in re.sub("<details>.*?</details>", "", page, flags=re.S)
    assert 'class="gap"' not in page
    assert f"morinet {mn.__version__}" in page.partition("<footer>")[2]


def test_the_opening_figure_of_a_memory_has_its_links_and_its_feedback(results):
    (draw,) = pages._overview(results["memory"]).figures.values()
    bars, feedback = draw(ax=None).child_axes
    assert [bar.get_width() for bar in bars.patches] == list(results["memory"].influence().values())
    assert [text.get_text().partition(":")[0] for text in bars.texts] == ["X → Y", "Y ⊣ X"]
    _, total, channel = feedback.lines
    lags, values = total.get_xydata().T
    assert_allclose([values, channel.get_ydata()], [-2 * np.exp(-2 * lags)] * 2)


def test_the_figures_of_a_page_give_noise_no_sign():
    rates = {"X": "-X", "W": "a * Y + b * Z - c * V - W", "Y": "X - Y", "Z": "X - Z", "V": "X - V"}
    memory = mn.Projector(odes(rates, a=0.1, b=0.2, c=0.3), ["X", "W"]).project(order=1, tolerance=10)
    assert memory.function("X", "W").timescale > 0
    assert RoundedMemory(memory).function("X", "W").timescale == 0
    assert not pages._overview(memory).figures
    assert not pages._memory_terms(memory).figures


@pytest.mark.parametrize("kind", ["memory", "path", "scan", "gamma"])
def test_the_call_on_a_page_makes_its_result(results, kind):
    result = results[kind]
    page = _page(result, ())
    *steps, last = page.call.splitlines()
    names = {"mn": mn, "np": np, "net": page.network, "state": getattr(result, "state", None)}
    exec("\n".join(steps), names)
    if kind == "gamma":
        last = last.replace("))", "), engine='scipy')")  # which is quicker to start
    assert eval(last, names).to_dataframe().equals(result.to_dataframe())


@pytest.mark.parametrize("values", [[1, 2, 3, 4, 5.000001], np.linspace(-1, 1, 7), np.geomspace(1e-9, 3, 9), [0.1]])
def test_numbers_in_a_call_keep_their_digits(values):
    assert np.array_equal(eval(provenance.numbers_code(values)), values)


def test_a_page_gives_the_command_so_that_a_shell_reads_it_back(results, written):
    arguments = ["scan", "my <b>'model'.xml", "--subnetwork", "$(X)"]
    with invoked_with(arguments):
        page = written(results["gamma"])
    (command,) = re.findall("<pre>(.*?)</pre>", page.partition("<footer>")[2])
    assert shlex.split(html.unescape(command)) == ["morinet", *arguments]
    assert "<b>" not in page


def test_the_papers_are_those_of_the_readme():
    readme = " ".join((Path(__file__).parents[3] / "README.md").read_text("utf-8").split())
    assert all(f"{reference} [doi:{doi}]" in readme for reference, doi in provenance.PAPERS)


def test_a_figure_that_fails_is_named_and_loses_nothing_else(results, written, monkeypatch):
    whole = written(results["scan"])
    monkeypatch.setattr(networks, "network", lambda *_, ax: {}["<b>"])
    with pytest.warns(mn.ModelWarning, match="report is incomplete"):
        page = written(results["scan"])
    assert page.count("<img") == whole.count("<img") - 1
    assert page.count("<table") == whole.count("<table")
    assert "<b>" not in page
    assert "'The regulatory network' could not be made. KeyError: '<b>'" in html.unescape(page)


def test_endless_parts_share_the_time_and_leave_some_for_the_rest(clock):
    def endless():
        while True:
            clock.now += 0.125
            _deadline.check_time()

    sections = [Section("Slow", endless, remedy="Wait."), Section("Quick", lambda: Content(text="done"))]
    opening, [(_, slow), (_, quick)] = making.make(Page("", NET, endless, endless, sections, "", seconds=8))
    assert clock.now < 8
    assert len(opening.gaps) == 2
    assert slow.gaps == ["The section 'Slow' is left out, since it takes too long for a report. Wait."]
    assert (quick.text, quick.gaps) == ("done", [])


@pytest.mark.parametrize(("seconds", "kicks"), [(1, 6), (4, 2), (11, 0)])
def test_a_page_has_the_kicks_that_fit_and_names_the_others(results, written, clock, monkeypatch, seconds, kicks):
    def accuracy(memory, kicks):
        clock.now += seconds
        _deadline.check_time()
        return mn.accuracy(memory, kicks)

    monkeypatch.setattr(pages, "accuracy", accuracy)
    section = written(results["memory"]).partition("<h2>How far it holds")[2].partition("</section>")[0]
    shown = [float(kick) for kick in re.findall("<tr><td.*?>(.*?)</td>", section)]
    assert shown == {6: [0.01, 0.03, 0.1, 0.3, 1, 3], 2: [0.1, 1], 0: []}[kicks]
    assert ("mn.accuracy(memory)" in section) == (kicks < 6)
    assert ("these kicks: 0.01, 0.03, 0.3, 3." in section) == (kicks == 2)


@pytest.mark.parametrize(
    ("size", "zooms"), [((510, 700), []), ((520, 300), [2]), ((400, 1500), [2, 4]), ((4000, 3000), [2, 4, 8, 16])]
)
def test_a_large_figure_can_be_zoomed_to_its_own_size_on_a_phone(size, zooms):
    assert making.Picture("", "", *size).zooms == zooms
