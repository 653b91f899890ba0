"""Each species that the user named is in a chart, and can be seen there."""

import numpy as np
import pytest
from matplotlib import pyplot
from plot.reading import colour, legend
from support.networks import antimony, linear_network, odes

import morinet as mn

TIMES = np.linspace(0, 10, 41)


def spans(ax, lines):
    """The share of the axes' height that each line covers."""
    ax.get_ylim()  # this brings the limits up to date
    heights = [(ax.transData - ax.transAxes).transform(line.get_xydata())[:, 1] for line in lines]
    assert all(own.min() >= 0 and own.max() <= 1 for own in heights)
    return [np.ptp(own) for own in heights]


def run_of(*levels):
    net = linear_network(-np.eye(len(levels)))
    return mn.Trajectory(net, net.species, TIMES, np.column_stack(levels))


@pytest.mark.parametrize(("ratio", "scale"), [(29, "linear"), (31, "asinh"), (1e6, "asinh"), (1e14, "asinh")])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_small_species_is_seen_beside_a_large_one(ratio, scale, sign):
    ax = mn.plot.trajectories(run_of(sign * TIMES, ratio * TIMES), ["x0", "x1"], ax=pyplot.subplots()[1])
    assert ax.get_yscale() == scale
    assert min(spans(ax, ax.lines)) > 0.03
    assert np.array_equal([line.get_ydata() for line in ax.lines], [sign * TIMES, ratio * TIMES])
    low, high = ax.get_ylim()
    assert 3 <= sum(low <= tick <= high for tick in ax.get_yticks()) <= 10


def test_levels_that_keep_away_from_zero_get_a_plain_logarithmic_axis():
    assert mn.plot.trajectories(run_of(1 + TIMES, 1000 + TIMES)).get_yscale() == "log"


@pytest.mark.parametrize(("share", "named"), [(0, ["x0", "x1"]), (1e-16, ["x0", "x1"]), (1e-10, None)])
def test_zero_and_noise_do_not_stretch_the_axis(share, named):
    assert mn.plot.trajectories(run_of(share * TIMES, TIMES), named).get_yscale() == "linear"


def test_the_users_own_scale_is_kept():
    _, ax = pyplot.subplots(subplot_kw={"yscale": "symlog"})
    assert mn.plot.trajectories(run_of(TIMES, 1e4 * TIMES), ax=ax).get_yscale() == "symlog"


@pytest.mark.parametrize("figure", [mn.plot.cycle, mn.plot.phase_response])
def test_both_species_of_a_lopsided_cycle_are_seen(figure):
    clock = antimony("x = 1; y = 0; s := 1 - x^2 - (y/1e4)^2; x' = s*x - y/1e4; y' = s*y + 1e4*x")
    ax = figure(mn.limit_cycle(clock))
    assert min(spans(ax, ax.lines[-2:])) > 0.1


@pytest.fixture(scope="module")
def scan():
    """Of twelve species, the subnetwork is the last. It is small, and has the first one's colour."""
    laws = {f"x{i}": f"p * {1e-4 if i == 11 else 1} - x{i}" for i in range(12)}
    net = antimony("p = 1;" + ";".join(f"{key} = 1; {key}' = {law}" for key, law in laws.items()))
    return mn.scan(net, "p", [1, 5, 10], ["x11"], order=1)


@pytest.mark.parametrize("figure", [mn.plot.pattern, mn.plot.bifurcation])
def test_a_scan_shows_its_subnetwork(scan, figure):
    ax = figure(scan)
    assert [name for name in legend(ax) if name.startswith("x")] == [*(f"x{i}" for i in range(7)), "x11"]
    assert ax.lines[-1].get_ydata().max() == pytest.approx(1e-3)
    assert min(spans(ax, ax.lines)) > 0.1


def test_species_of_one_colour_differ_where_dashes_mean_something_else(scan):
    run = mn.simulate(scan.network, TIMES)
    for ax in (mn.plot.bifurcation(scan, ["x0", "x11"]), mn.plot.trajectories({"a": run, "b": run}, ["x0", "x11"])):
        assert colour(legend(ax)["x0"]) != colour(legend(ax)["x11"])


def test_a_projected_run_shows_its_whole_subnetwork(scan):
    subnetwork = scan.network.species[2:]
    run = mn.Projector(scan.network, subnetwork).project(order=1).simulate(TIMES, {"x2": 2})
    assert list(legend(mn.plot.trajectories(run))) == subnetwork


@pytest.mark.parametrize("is_users", [False, True])
def test_a_second_chart_on_the_same_axes_shows_its_zeros_unless_the_user_chose_the_scale(is_users):
    net = odes({"X": "1000 - X", "Y": "1 - Y"}, {"X": 500, "Y": 0.5})
    ax = mn.plot.trajectories(mn.simulate(net, [0, 1, 2]))
    assert ax.get_yscale() == "log"
    if is_users:
        ax.set_yscale("log")
    mn.plot.trajectories(mn.simulate(net, [0, 1, 2], {"Y": 0}), ["Y"], ax=ax)
    assert ax.get_yscale() == ("log" if is_users else "asinh")
    assert (ax.get_ylim()[0] <= 0) != is_users
    assert ax.get_ylim()[1] > 900
