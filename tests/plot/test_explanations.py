"""The figure and the page of an Explanation."""

import copy
import html
import re
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from plot.reading import dashes, legend
from support.networks import odes

import morinet as mn
from morinet.reporting.page.writing import write_report


@pytest.fixture(scope="module")
def result():
    """X and Y form a negative loop, and X and Z a far weaker positive one."""
    rates = {"X": "2 / (1 + Y) + Z / 100 - X", "Y": "X - Y", "Z": "X / 10 - Z"}
    return mn.explain(odes(rates), ["X"])


def charts(ax):
    return {chart.get_title("left"): chart for chart in ax.child_axes}


def test_each_chart_has_the_runs_with_and_without_each_cut_link(result):
    ax = mn.plot.explanation(result)
    *species, _ = charts(ax)
    assert species[0] == "X"
    assert len(result.cuts) == 2
    for cut, (label, sample) in zip(result.cuts, list(legend(ax).items())[1:], strict=True):
        assert label == f"without {cut.link[0]} {'⊣' if cut.link == ('Y', 'X') else '→'} {cut.link[1]}"
        for key in species:
            lines = charts(ax)[key].lines
            (line,) = [line for line in lines if dashes(line) == dashes(sample)]
            for drawn, net in ((lines[0], result.network), (line, result.network.without_link(*cut.link))):
                assert_allclose(drawn.get_ydata(), mn.simulate(net, drawn.get_xdata())[key], atol=1e-6)
            assert charts(ax)[key].get_ylim()[0] <= 0


def test_the_bars_have_the_influences_and_mark_the_cuts(result):
    bars = mn.plot.explanation(result).child_axes[-1]
    assert [bar.get_width() for bar in bars.patches] == list(result.links.values())
    assert ["(cut)" in text.get_text() for text in bars.texts] == [
        link in [cut.link for cut in result.cuts] for link in result.links
    ]


def test_a_link_has_the_sign_that_it_has_in_the_findings():
    # X raises Y while it is below 1, but it settles at 2.
    result = mn.explain(odes({"X": "2 + Y / 10 - X", "Y": "X * exp(-X) - Y"}), ["X"])
    assert "X ⊣ Y" in " ".join(result.findings)
    assert "X ⊣ Y" in [text.get_text().partition(":")[0] for text in mn.plot.explanation(result).child_axes[-1].texts]


def test_a_level_that_a_cut_raises_by_decades_leaves_the_other_run_visible():
    cut = mn.cut(odes({"R": "1 - R", "X": "1 / (1 + 1e4 * R) - X"}, {"R": 1}), "R", "X")
    chart = charts(mn.plot.explanation(cut))["X"]
    assert chart.get_yscale() != "linear"
    assert [line.get_ydata()[-1] for line in chart.lines] == pytest.approx([1e-4, 1], rel=0.1)


def test_a_run_that_grows_without_bound_leaves_its_chart(result):
    cut = copy.copy(result.cuts[0])
    run = cut.runs[0]
    cut.runs = run, mn.Trajectory(run.network, run.species, run.times, run.values * 1e30)
    assert charts(mn.plot.explanation(cut))["X"].get_ylim() == pytest.approx((0, 2 * run["X"].max()))


def test_long_names_stay_within_the_figure_and_apart():
    builder = mn.NetworkBuilder()
    for key, other in ("AB", "BA"):
        builder.gene(key, mn.Repressor(other, 1), rate=2, decay=1, name=f"{key} with a very long name indeed " * 2)
    ax = mn.plot.explanation(mn.explain(builder.build(), ["A"]))
    ax.figure.canvas.draw()
    boxes = [part.get_tightbbox() for part in (ax.get_legend(), *ax.child_axes)]
    assert all(ax.figure.bbox.padded(1).contains(*corner) for box in boxes for corner in box.corners())
    assert np.all(np.diff([edge for box in boxes for edge in (box.y1, box.y0)]) < 0)


@pytest.mark.parametrize("missing", [["cuts"], ["cuts", "memory", "links", "subnetwork"], ["cuts", "run"]])
def test_any_part_may_be_missing(result, missing):
    nothing = {"cuts": [], "memory": None, "run": None, "subnetwork": []}
    nothing["links"] = mn.Influences(result.network, {}, [], [])
    lacking = replace(result, **{name: nothing[name] for name in missing})
    titles = list(charts(mn.plot.explanation(lacking)))
    assert ("X" in titles, "" in titles) == ("run" not in missing, "links" not in missing)


def test_a_result_with_nothing_to_draw_still_has_a_page(result, tmp_path):
    links = mn.Influences(result.network, {}, [], [])
    bare = replace(result, cuts=[], memory=None, run=None, subnetwork=[], links=links, parameters={}, limits=[])
    with pytest.raises(mn.ModelError, match="no run"):
        mn.plot.explanation(bare)
    mn.plot.report(replace(bare, skipped=["Everything was skipped."]), tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert re.findall("<h2>(.*)</h2>", page) == ["Skipped", "Network", "Parameters"]
    assert "Everything was skipped." in page


def test_the_page_has_every_sentence_and_the_commands_as_text(result, tmp_path):
    write_report(result, tmp_path / "page.html", ["morinet scan '<b>.xml'"])
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "<b>" not in page
    opening, rest = html.unescape(page).split("<h2>", 1)
    assert re.findall("<li>(.*?)</li>", opening) == result.findings
    assert all(sentence in rest for sentence in [*result.limits, *result.parameters.values(), "scan '<b>.xml'"])
    assert re.findall("<details open>\n<summary><h2>(.*)</h2>", page) == ["Limits", "Network"]
