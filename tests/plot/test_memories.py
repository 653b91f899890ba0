import math

import numpy as np
import pandas
import pytest
from matplotlib.colors import to_hex
from numpy.testing import assert_allclose
from plot.reading import Drawing, bars, curve, legend
from support.networks import linear_network, odes

import morinet as mn


@pytest.fixture(scope="module")
def middle(reference, tube_memory):
    """The reference values for the middle of the neural tube, and the Memory there."""
    expected = reference["neural_tube"]["projections"][1]
    return expected, tube_memory(expected["position"])


def test_each_function_and_channel_is_that_of_the_reference(reference, middle):
    expected, memory = middle
    lags = reference["neural_tube"]["times"]
    for term in expected["terms"]:
        ax = mn.plot.memory_function(memory.function(tuple(term["source"]), term["target"]), lags)
        curves = {f"via {key}": values for key, values in term["by_entry_species"].items() if any(values)}
        curves["total"] = term["memory"]
        assert set(legend(ax)) == set(curves)
        for label, values in curves.items():
            assert_allclose(curve(ax, colour=label), [lags, values], rtol=1e-6, atol=1e-7 * np.abs(values).max())


def test_the_five_largest_channels_are_drawn_over_five_timescales():
    jacobian = -2 * np.eye(8)
    jacobian[0, 1:] = -0.1
    jacobian[1:, 0] = np.arange(1, 8)
    ax = mn.plot.memory_function(mn.Projector(linear_network(jacobian), ["x0"]).project(order=1).function("x0", "x0"))
    assert ax.get_title() == "x0 → x0"
    assert list(legend(ax)) == ["total", "via x7", "via x6", "via x5", "via x4", "via x3"]
    for label, amplitude in {"total": -2.8, "via x7": -0.7, "via x3": -0.3}.items():
        lags, values = curve(ax, colour=label)
        assert (lags[0], lags[-1]) == pytest.approx((0, 2.5), rel=1e-2)
        assert_allclose(values, amplitude * np.exp(-2 * lags))


def drift_by_hand(expected, olig2, nkx22, time, highest_order):
    """Eq. (B.3) from the reference values: the rates of Olig2 and of Nkx2.2."""
    steady = expected["steady_state"]
    deviations = {"Olig2": olig2 - steady["Olig2"], "Nkx2_2": nkx22 - steady["Nkx2_2"]}
    rates = dict.fromkeys(deviations, 0.0)
    for term in expected["terms"]:
        amplitude = term["memory"][0] if len(term["source"]) <= highest_order else 0
        rates[term["target"]] += (term["rate"] + time * amplitude) * math.prod(deviations[k] for k in term["source"])
    return rates["Olig2"], rates["Nkx2_2"]


@pytest.mark.parametrize(("kind", "highest_order"), [("none", 0), ("linear", 1), ("full", 2)])
def test_a_drift_map_has_the_directions_and_sizes_of_the_reference(middle, kind, highest_order):
    expected, memory = middle
    grid = {"Olig2": np.linspace(0.5, 1.1, 61), "Nkx2.2": np.linspace(0, 0.04, 41)}
    ax = mn.plot.drift(memory, grid, 0.8, memory=kind)
    bands, arrows = ax.collections
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Olig2", "Nkx2.2")

    on_page = np.array(drift_by_hand(expected, arrows.X, arrows.Y, 0.8, highest_order)) / [[0.6], [0.04]]
    assert_allclose([arrows.U / 0.6, arrows.V / 0.04], on_page / np.hypot(*on_page) / 16, atol=1e-6)

    step = bands.levels[1]
    outlines = [path.vertices for path in bands.get_paths()]
    assert sum(len(outline) > 0 for outline in outlines) > 5
    for low, outline in zip(bands.levels, outlines, strict=False):
        sizes = np.hypot(*drift_by_hand(expected, *outline.T, 0.8, highest_order))
        assert np.all((sizes > low - 0.05 * step) & (sizes < low + 1.05 * step))

    (dot,) = ax.lines
    assert_allclose(dot.get_xydata(), [[expected["steady_state"]["Olig2"], expected["steady_state"]["Nkx2_2"]]])


def test_drift_maps_can_share_a_scale(middle):
    _, memory = middle
    ax = mn.plot.drift(memory, {"Olig2": [0, 0.1], "Nkx2.2": [0.2, 0.3]}, 0.5, top=6)
    assert ax.collections[0].levels[[0, -1]].tolist() == [0, 6]


def test_a_steady_state_outside_the_grid_does_not_widen_a_drift_map(middle):
    _, memory = middle
    ax = mn.plot.drift(memory, {"Olig2": [0, 0.1], "Nkx2.2": [0.2, 0.3]}, 0.5)
    assert (ax.get_xlim(), ax.get_ylim()) == ((0, 0.1), (0.2, 0.3))


@pytest.mark.parametrize(("by", "divisor"), [("strength", 1), ("influence", 5 - 2.02)])
def test_bars_have_the_gains_of_the_loops_with_the_greatest_on_top(three_loops, by, divisor):
    """A link's strength is the integral of its loop, and its influence is that over the net decay of x0."""
    ax = mn.plot.link_ranking(three_loops, 4, by=by)
    found = bars(ax)
    expected = {"x0 → x2": 2, "x2 → x0": 2, "x0 ⊣ x1": 0.02, "x1 ⊣ x0": 0.02}
    assert list(found) == list(expected)
    for label, integral in expected.items():
        assert (found[label].end, float(found[label].text)) == pytest.approx([integral / divisor] * 2, rel=2e-3)
    assert (ax.get_xlabel(), ax.get_xscale()) == (f"{by} (top 4 of 6)", "log")


def test_a_ranking_of_no_links_is_refused(three_loops):
    with pytest.raises(mn.ModelError, match="most must be at least 1, not 0"):
        mn.plot.link_ranking(three_loops, 0)


def test_a_bar_has_the_colour_of_its_regulators_box(three_loops):
    boxes = Drawing(mn.plot.projected(three_loops)).boxes
    for label, bar in bars(mn.plot.link_ranking(three_loops)).items():
        assert (bar.colour == to_hex(boxes["x0"].get_edgecolor())) == label.startswith("x0")


def test_a_scans_bars_are_the_greatest_values_anywhere():
    net = odes({"x": "-4 * x + y + z", "y": "p * x - y", "z": "(1 - p) * x / 2 - z"}, p=0.5)
    found = bars(mn.plot.link_ranking(mn.scan(net, "p", [0.2, 0.5, 0.9], ["x"], all_states=False), by="strength"))
    ends = {label: bar.end for label, bar in found.items()}
    assert ends == pytest.approx({"x → y": 0.9, "y → x": 0.9, "x → z": 0.4, "z → x": 0.4})


def test_values_that_no_bar_can_show_are_written_out():
    relay = mn.Projector(linear_network([[-1, 0, 0], [0, -1, 1], [1, 0, -2]]), ["x0", "x1"]).project(order=1)
    assert {bar.text for bar in bars(mn.plot.link_ranking(relay)).values()} == {"0 (on no loop)"}

    # x1 would grow by itself, and only its loop through x2 holds it.
    held = mn.Projector(linear_network([[-9, 1, 0], [1, 1, -3], [0, 3, -3]]), ["x0"]).project(order=1)
    found = bars(mn.plot.link_ranking(held, by="strength"))
    assert [bar.text for bar in found.values()] == ["∞", "∞", "0.5", "0.5"]
    assert found["x1 → x2"].end > found["x0 → x1"].end


def test_accuracy_shows_the_worst_species_and_leaves_out_what_diverges():
    rows = [
        (0.1, "A", "no memory", 0.3),
        (0.1, "A", "linear", 0.01),
        (0.1, "B", "no memory", 0.2),
        (0.1, "B", "linear", 0.02),
        (1.0, "A", "no memory", 0.4),
        (1.0, "A", "linear", math.inf),
        (1.0, "B", "no memory", 0.5),
        (1.0, "B", "linear", 0.1),
    ]
    ax = mn.plot.accuracy(pandas.DataFrame(rows, columns=["kick", "species", "memory", "error"]))
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")
    assert_allclose(curve(ax, marker="no memory"), [[0.1, 1], [0.3, 0.5]])
    assert_allclose(curve(ax, marker="linear"), [[0.1, 1], [0.02, math.nan]])
