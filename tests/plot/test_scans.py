import numpy as np
import pytest
from numpy.testing import assert_allclose
from plot.reading import colour, curve, dashes, legend, lines_like, marker, width
from support.networks import odes

import morinet as mn

VALUES = np.array([1, 1.5, 2.5, 3, 4])


def upper_state(a):
    """The stable X above zero, where X = a X² / (1 + X²). It exists from a = 2."""
    return (a + np.sqrt(a**2 - 4)) / 2


@pytest.fixture(scope="module")
def switch():
    """A scan of a gene X that activates itself, and of Y = 2X + 1, which follows it."""
    net = odes({"X": "a * X^2 / (1 + X^2) - X", "Y": "2 * X + 1 - Y"}, {"X": 3}, a=3)
    return mn.scan(net, "a", VALUES[::-1])


def test_a_pattern_breaks_where_the_state_jumps(switch):
    ax = mn.plot.pattern(switch)
    assert ax.get_xlabel() == "a"
    for key, (factor, offset) in {"X": (1, 0), "Y": (2, 1)}.items():
        off, on = (line.get_xydata().T for line in lines_like(ax, colour=key))
        assert_allclose(off, [VALUES[:2], [offset, offset]], atol=1e-8)
        assert_allclose(on, [VALUES[2:], factor * upper_state(VALUES[2:]) + offset])


def test_a_pattern_breaks_where_no_state_is_reached_and_a_lone_state_is_a_dot():
    with pytest.warns(mn.ModelWarning):
        scan = mn.scan(odes({"X": "1 - X * (a^2 - 1)"}, a=2), "a", [-3, -2, 0, 2], all_states=False)
    left, right = mn.plot.pattern(scan).lines
    assert_allclose(left.get_xydata(), [[-3, 1 / 8], [-2, 1 / 3]])
    assert_allclose(right.get_xydata(), [[2, 1 / 3]])
    assert (marker(left), marker(right)) == ("", ".")


def branches(ax, key):
    """The lines of one species that are no special points."""
    return [line for line in lines_like(ax, colour=key) if marker(line) == "None"]


def assert_dashes_match_eigenvalues(ax, key, jacobian):
    """`jacobian` takes the parameter and the species' level. The ends of a branch may be special points."""
    seen = set()
    for line in branches(ax, key):
        for value, level in line.get_xydata()[1:-1]:
            is_stable = np.linalg.eigvals(jacobian(value, level)).real.max() < 0
            stability = "stable" if is_stable else "unstable"
            assert (dashes(line) is None) == is_stable
            assert dashes(line) == dashes(legend(ax)[stability])
            seen.add(stability)
    assert seen == {"stable", "unstable"}


def test_branches_are_steady_states_and_dashed_where_they_are_unstable(switch):
    ax = mn.plot.bifurcation(switch)
    assert list(legend(ax)) == ["X", "Y", "stable", "unstable", "fold"]
    assert_dashes_match_eigenvalues(ax, "X", lambda a, x: [[2 * a * x / (1 + x**2) ** 2 - 1, 0], [2, -1]])
    assert len(branches(ax, "X")) == 3
    for line, follower in zip(branches(ax, "X"), branches(ax, "Y"), strict=True):
        a, x = line.get_xydata().T
        assert_allclose(a * x**2 / (1 + x**2), x, atol=1e-6)
        assert_allclose(follower.get_xydata().T, [a, 2 * x + 1], atol=1e-6)
        assert dashes(follower) == dashes(line)
    assert_allclose(curve(ax, colour="X", marker="fold"), [[2], [1]], atol=1e-5)
    assert_allclose(curve(ax, colour="Y", marker="fold"), [[2], [3]], atol=1e-5)
    assert ax.get_xscale() == "linear"


def test_a_spiral_loses_its_stability_at_a_hopf_point():
    net = odes({"X": "(b - 2) * (X - 1) - (Y - b)", "Y": "X - 1"}, {"X": 1, "Y": 1}, b=1)
    ax = mn.plot.bifurcation(mn.bifurcations(net, "b", (0.01, 100)))
    assert_dashes_match_eigenvalues(ax, "Y", lambda b, y: [[b - 2, -1], [1, 0]])
    assert_allclose(curve(ax, colour="Y", marker="Hopf"), [[2], [2]], atol=1e-5)
    assert (marker(legend(ax)["Hopf"]), ax.get_xscale()) == ("D", "log")


def test_two_states_trade_their_stability_at_a_branch_point():
    ax = mn.plot.bifurcation(mn.bifurcations(odes({"X": "(X - 1) * (a - X)"}, {"X": 2}, a=2), "a", (0.5, 2)))
    assert_allclose(curve(ax, marker="branch point"), [[1], [1]], atol=1e-4)
    assert (marker(legend(ax)["branch point"]), ax.get_ylabel()) == ("s", "X")


@pytest.fixture(scope="module")
def tube_scan(tube):
    return mn.scan(tube, "position", [0.7, 0.2, 0.5], ["Nkx2.2", "Olig2"], all_states=False)


@pytest.mark.parametrize(
    ("source", "title", "log"),
    [
        (["Olig2"], "Olig2 → Nkx2.2", False),
        (["Olig2", "Nkx2_2"], "Olig2·Nkx2.2 → Nkx2.2", False),
        (["Olig2", "Olig2"], "Olig2² → Nkx2.2", True),
    ],
)
def test_amplitudes_are_those_of_the_reference(reference, tube_scan, source, title, log):
    terms = []
    for projection in reference["neural_tube"]["projections"]:
        terms += [term for term in projection["terms"] if (term["source"], term["target"]) == (source, "Nkx2_2")]
    expected = {f"via {key}": [term["by_entry_species"][key][0] for term in terms] for key in ("Pax6", "Irx3")}
    expected["total"] = [term["memory"][0] for term in terms]

    ax = mn.plot.amplitudes(tube_scan, tuple(source), "Nkx2.2", log=log)
    assert (ax.get_title(), ax.get_yscale()) == (title, "log" if log else "linear")
    assert set(legend(ax)) == set(expected)
    for label, amplitudes in expected.items():
        thin, bold = lines_like(ax, colour=label)
        for line in (thin, bold):
            assert_allclose(line.get_xydata().T, [[0.2, 0.5, 0.7], np.abs(amplitudes) if log else amplitudes], 1e-6)


def test_only_the_reached_states_are_bold():
    # X activates itself through Y, so its amplitude is the slope of a X² / (1 + X²) + X / 100. Z carries nothing.
    net = odes({"X": "Y - 1.01 * X", "Y": "a * X^2 / (1 + X^2) + X / 100 - Y", "Z": "X - Z"}, {"X": 3, "Y": 3}, a=3)
    scan = mn.scan(net, "a", VALUES, ["X"], order=1)
    on = upper_state(VALUES[2:])
    amplitudes_on = 2 * VALUES[2:] * on / (1 + on**2) ** 2 + 0.01

    def points(ax, is_bold):
        lines = [line for line in ax.lines if colour(line) == colour(legend(ax)["via Y"])]
        found = np.vstack(
            [line.get_xydata() for line in lines if (width(line) == width(legend(ax)["via Y"])) == is_bold]
        )
        return sorted(map(tuple, found[np.isfinite(found[:, 1])].round(9)))

    reached = [(1, 0.01), (1.5, 0.01), *zip(VALUES[2:], amplitudes_on, strict=True)]
    others = [(value, 0.01) for value in VALUES[2:]]
    ax = mn.plot.amplitudes(scan, "X", "X")
    assert list(legend(ax)) == ["total", "via Y", "not reached"]
    assert_allclose(points(ax, is_bold=True), reached, atol=1e-8)
    assert_allclose(points(ax, is_bold=False), sorted(reached + others), atol=1e-8)

    ax = mn.plot.amplitudes(scan, "X", "X", reached_only=True)
    assert list(legend(ax)) == ["total", "via Y"]
    assert_allclose(points(ax, is_bold=False), reached, atol=1e-8)
