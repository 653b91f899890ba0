import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose
from plot.reading import curve, legend, lines_like, width
from scipy.integrate import solve_ivp
from support.networks import linear_network, odes

import morinet as mn

TIMES = np.linspace(0, 2, 41)


def decay(a, b):
    """A run in which A = a exp(−t) and B = b exp(−2t)."""
    return mn.simulate(odes({"A": "-A", "B": "-2 * B"}), TIMES, {"A": a, "B": b})


def assert_curve(found, x, y, atol=1e-6):
    assert_allclose(found, [x, y], atol=atol)


def test_a_colour_names_the_species_and_dashes_name_the_run():
    ax = mn.plot.trajectories({"high": decay(3, 4), "low": decay(1, 2)})
    for run, (a, b) in {"high": (3, 4), "low": (1, 2)}.items():
        assert_curve(curve(ax, colour="A", dashes=run, width=run), TIMES, a * np.exp(-TIMES))
        assert_curve(curve(ax, colour="B", dashes=run, width=run), TIMES, b * np.exp(-2 * TIMES))
    assert width(legend(ax)["high"]) > width(legend(ax)["low"])


def test_species_that_share_a_colour_differ_in_their_dashes():
    net = linear_network(-np.eye(13))
    run = mn.simulate(net, TIMES, {f"x{i}": i for i in range(13)})
    ax = mn.plot.trajectories(run, net.species)
    for i in range(13):
        assert_curve(curve(ax, colour=f"x{i}", dashes=f"x{i}"), TIMES, i * np.exp(-TIMES), atol=1e-5)
    assert ax.get_ylabel() == "level"
    assert mn.plot.trajectories(run).get_ylabel() == "level (8 of 13 species)"
    assert mn.plot.trajectories(run, "x3").get_ylabel() == "x3"


def test_dna_is_left_out_unless_it_is_asked_for():
    run = mn.simulate(mn.load("toggle").expand(10), [0, 0.1])
    assert list(legend(mn.plot.trajectories(run))) == ["A", "B"]


def test_a_phase_plane_has_each_path_and_a_ring_at_its_start():
    ax = mn.plot.phase_plane({"high": decay(3, 4), "low": decay(1, 2)}, "B", "A")
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("B", "A")
    for run, (a, b) in {"high": (3, 4), "low": (1, 2)}.items():
        assert_curve(curve(ax, colour=run, dashes=run, marker=run), b * np.exp(-2 * TIMES), a * np.exp(-TIMES))
    assert [line.get_xydata().tolist() for line in ax.lines if line.get_marker() == "o"] == [[[4, 3]], [[2, 1]]]


def test_a_phase_plane_is_coloured_by_the_speed():
    (path,) = mn.plot.phase_plane(decay(3, 4), "A", "B", speed=5).collections
    a, b = np.mean(path.get_segments(), axis=1).T
    assert_allclose(b, 4 * (a / 3) ** 2, rtol=1e-2)
    assert_allclose(path.get_array(), np.hypot(a, 2 * b), rtol=1e-2)
    assert path.get_clim() == (0, 5)
    assert path.colorbar.ax.get_ylabel() == "speed"


# After a kick of 1 to x, where x′ = −2x + y and y′ = x − 2y. Linear memory is exact.
KICKED = {
    "full": (np.exp(-TIMES) + np.exp(-3 * TIMES)) / 2,
    "linear": (np.exp(-TIMES) + np.exp(-3 * TIMES)) / 2,
    "no memory": np.exp(-2 * TIMES),
    "quasi-steady": np.exp(-1.5 * TIMES),
}


@pytest.fixture(scope="module")
def reductions():
    """Two such pairs, kicked by 1 and by 3."""
    net = linear_network(np.kron([[-2, 1], [1, -2]], np.eye(2)))
    return mn.compare_reductions(mn.Projector(net, ["x0", "x1"]), TIMES, {"x0": 1, "x1": 3})


def test_a_comparison_has_the_closed_form_of_each_reduction(reductions):
    ax = mn.plot.comparison(reductions)
    for name, levels in KICKED.items():
        assert_curve(curve(ax, colour="x0", dashes=name), TIMES, levels)
        assert_curve(curve(ax, colour="x1", dashes=name), TIMES, 3 * levels)


@pytest.mark.parametrize(("species", "kick"), [(None, 3), ("x0", 1)])
def test_a_comparisons_error_is_the_largest_in_the_chosen_species(reductions, species, kick):
    ax = mn.plot.comparison(reductions, species, errors=True)
    assert ax.get_yscale() == "log"
    for name in ("no memory", "quasi-steady"):
        assert_curve(curve(ax, dashes=name), TIMES[1:], kick * np.abs(KICKED[name] - KICKED["full"])[1:])


@pytest.fixture(scope="module")
def gamma_study():
    return mn.compare_gamma(mn.load("cross_repression"), [1000, 10, 100], TIMES, engine="scipy")


@pytest.fixture(scope="module")
def direct_runs():
    """γ -> the levels of the two proteins. The thermodynamic model, at infinite γ, is written out by hand."""

    def rates(time, levels):
        first, second = levels
        return [1 / (2 + 2 * second) - first / 2, 1 / (2 + first) - second / 2]

    runs = {np.inf: solve_ivp(rates, (0, 2), [0, 0], t_eval=TIMES, rtol=1e-10, atol=1e-12).y}
    for gamma in (10, 100, 1000):
        run = mn.simulate(mn.load("cross_repression").expand(gamma), TIMES)
        runs[gamma] = np.array([run["g1Prot"], run["g2Prot"]])
    return runs


def test_each_gamma_has_its_own_time_course(gamma_study, direct_runs):
    ax = mn.plot.finite_gamma(gamma_study)
    names = {"thermodynamic": np.inf, "γ = 10": 10, "γ = 100": 100, "γ = 1000": 1000}
    assert list(legend(ax)) == ["g1Prot", "g2Prot", *names]
    for name, gamma in names.items():
        for key, levels in zip(["g1Prot", "g2Prot"], direct_runs[gamma], strict=True):
            assert_curve(curve(ax, colour=key, dashes=name), TIMES, levels)


def test_convergence_has_the_errors_of_direct_runs_beside_a_slope_of_minus_one(gamma_study, direct_runs):
    gammas = np.array([10, 100, 1000])
    errors = np.array([np.abs(direct_runs[gamma] - direct_runs[np.inf]).max() for gamma in gammas])
    order = -np.polyfit(np.log(gammas), np.log(errors), 1)[0]
    ax = mn.plot.convergence(gamma_study)
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")
    assert_allclose(curve(ax, marker=f"order {order:.2f}"), [gammas, errors], rtol=1e-2)
    assert_allclose(curve(ax, dashes="1/γ"), [gammas, errors[-1] * 1000 / gammas], rtol=1e-2)

    ax = mn.plot.convergence(dataclasses.replace(gamma_study, different_state=[10, 100]))
    assert_allclose(curve(ax, marker="another state"), [gammas[:2], errors[:2]], rtol=1e-2)
    (measured,) = lines_like(ax, marker="measured")
    assert measured.get_xdata().tolist() == [1000]
