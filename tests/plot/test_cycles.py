import re

import numpy as np
import pytest
from support.clocks import rotor
from support.networks import antimony

import morinet as mn

HOPF = "x = 0.1; y = 0; m = 1; s := m - x^2 - y^2; w := 2 + x^2 + y^2; x' = s*x - w*y; y' = s*y + w*x"


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_cycle_and_its_phase_response_are_drawn_without_the_waste():
    cycle = mn.limit_cycle(rotor(more="W = 0; W' = x^2"))
    levels = mn.plot.cycle(cycle)
    assert legend(levels) == ["x", "y"]
    times, y = levels.lines[1].get_data()
    assert y == pytest.approx(np.sin(2 * times), abs=1e-6)
    times, advance = mn.plot.phase_response(cycle, ["y"]).lines[1].get_data()
    assert advance == pytest.approx(np.cos(2 * times) / 2, abs=1e-6)


@pytest.fixture(scope="module")
def gated():
    """`M(t, s) = t exp(−(t − s))` through Y, and `−exp(−2 (t − s))` through Z. An event halves Y at time 3."""
    net = antimony("X = 1; Y = 0; Z = 0; X' = time*Y - Z - 9*X; Y' = X - Y; Z' = X - 2*Z; at time > 3: Y = Y/2")
    with pytest.warns(mn.ModelWarning, match="jump"):
        return mn.Projector(net, ["X"]).project_along(mn.simulate(net, [0, 4]))


def test_the_map_has_time_across_and_lag_upward_and_leaves_out_the_unknown_past(gated):
    ax = mn.plot.memory_map(gated.function("X", "X").channels()["Y"], [0, 1, 2.5], [0.5, 2, 3.5])
    expected = [[0.5, 2, 3.5], [np.nan, 2 / np.e, 1.75 / np.e], [np.nan, np.nan, 1.75 * np.exp(-2.5)]]
    assert ax.collections[0].get_array().filled(np.nan) == pytest.approx(np.array(expected), rel=1e-4, nan_ok=True)
    low, high = ax.collections[0].get_clim()
    assert low == -high
    assert ax.lines[0].get_xdata()[0] == pytest.approx(3)
    with pytest.raises(mn.ModelError, match="rising order"):
        mn.plot.memory_map(gated.function("X", "X"), [1, 0])


def test_the_mean_memory_is_drawn_by_channel_and_the_links_as_bars(gated):
    ax = mn.plot.memory_function(gated.function("X", "X"), [0, 0.5, 1])
    assert legend(ax) == ["total", "via Y", "via Z"]
    assert ax.lines[3].get_ydata() == pytest.approx(-np.exp([0, -1, -2]), rel=1e-4)
    assert ax.lines[2].get_ydata()[0] == pytest.approx(2, rel=1e-4)
    bars = mn.plot.link_ranking(gated)
    expected = [(" ⊣ " if link == ("Z", "X") else " → ").join(link) for link in gated.influence()]
    assert [label.get_text() for label in bars.get_yticklabels()] == expected
    with pytest.raises(mn.ModelError, match="only at a steady state"):
        mn.plot.link_ranking(gated, by="strength")


def test_a_report_along_a_run_names_the_jump(gated, tmp_path):
    mn.plot.report(gated, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert re.findall("<h2>(.*)</h2>", page) == ["Network", "Run", "Links", "Memory terms and channels", "Parameters"]
    assert "makes the state jump" in page


@pytest.mark.parametrize("figure", ["diagram", "scan", "pattern"])
def test_figures_along_a_parameter_show_the_range_and_the_period_beyond_a_hopf_point(figure):
    net = antimony(HOPF)
    if figure == "diagram":
        ax = mn.plot.bifurcation(mn.bifurcations(net, "m", (-1, 2)), ["x"])
    else:
        with pytest.warns(mn.ModelWarning):
            scan = mn.scan(net, "m", [2, -1, 0.5, 1])
        ax = (mn.plot.bifurcation if figure == "scan" else mn.plot.pattern)(scan, ["x"])
    (band,) = ax.collections
    values, levels = band.get_paths()[0].vertices.T
    assert (values.max(), levels.min(), levels.max()) == pytest.approx((2, -np.sqrt(2), np.sqrt(2)), rel=1e-4)
    assert np.abs(levels) == pytest.approx(np.sqrt(values), rel=1e-4)
    values, periods = ax.figure.axes[1].lines[0].get_data()
    assert periods == pytest.approx(2 * np.pi / (2 + np.array(values)), rel=1e-6)
    assert legend(ax)[-2:] == ["range of the cycle", "period"]


def test_cycles_can_be_left_out_of_a_diagram_and_a_switch_has_none():
    without = mn.plot.bifurcation(mn.bifurcations(antimony(HOPF), "m", (-1, 2)), cycles=False)
    switch = mn.plot.bifurcation(mn.bifurcations(mn.load("toggle"), "k", (0.2, 1)))
    assert [(len(ax.collections), len(ax.figure.axes)) for ax in (without, switch)] == [(0, 1)] * 2
