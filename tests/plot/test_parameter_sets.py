"""What the figures of a parameter study draw."""

import numpy as np
import pytest
from plot.reading import bars, legend
from support.networks import odes

import morinet as mn


@pytest.fixture(scope="module")
def study(tube):
    return mn.parameter_study(tube, [{"position": x} for x in (0.1, 0.3, 0.4, 0.6)], ["Nkx2.2", "Olig2"])


def points(ax):
    return np.asarray(ax.collections[-1].get_offsets())


def test_the_shares_have_a_bar_each_in_the_colour_of_their_states(study):
    found = bars(mn.plot.state_shares(study))
    assert [(label, bar[0], bar[1]) for label, bar in found.items()] == [
        ("1 stable state", 0.25, "25.0% (1)"),
        ("2 stable states", 0.5, "50.0% (2)"),
        ("3 stable states", 0.25, "25.0% (1)"),
    ]
    entries = legend(mn.plot.state_map(study))
    assert [line.get_color().lower() for line in entries.values()] == [bar.colour for bar in found.values()]


def test_two_species_are_shown_by_their_levels(study):
    ax = mn.plot.state_map(study, ["Nkx2.2", "Pax6"])
    assert (ax.get_xlabel(), ax.get_xscale(), ax.get_yscale()) == ("Nkx2.2", "log", "log")
    assert points(ax) == pytest.approx(study.levels[["Nkx2_2", "Pax6"]].to_numpy())


def test_the_components_are_those_of_the_correlations_of_the_logarithms(study):
    variances = np.linalg.eigvalsh(np.corrcoef(np.log(study.levels.iloc[:, 2:]).T))[::-1]
    ax = mn.plot.state_map(study)
    assert np.cov(points(ax).T, ddof=0) == pytest.approx(np.diag(variances[:2]))
    assert f"PC 1 ({variances[0] / 4:.0%})" in ax.get_xlabel()


def test_one_species_a_level_of_zero_and_a_single_state_can_be_drawn():
    switch = mn.parameter_study(odes({"x": "5 * x^2 / (4 + x^2) - x"}), [{}])
    assert points(mn.plot.state_map(switch)) == pytest.approx(np.array([[0, 0.4], [0, 4]]))
    single = mn.parameter_study(odes({"x": "1 - x", "y": "-y", "z": "x - z"}), [{}])
    assert points(mn.plot.state_map(single)).tolist() == [[0, 0]]


def test_the_spread_shows_the_quantiles_of_the_leading_links(study):
    ax = mn.plot.link_spread(study, most=3)
    ranking = study.ranking().head(3)
    thin, broad = (np.array(lines.get_segments())[:, :, 0] for lines in ax.collections[:2])
    assert thin == pytest.approx(ranking[["q05", "q95"]].to_numpy())
    assert broad == pytest.approx(ranking[["q25", "q75"]].to_numpy())
    assert points(ax)[:, 0] == pytest.approx(ranking["influence"].to_numpy())
    assert ax.get_xlabel() == "influence (top 3 of 7)"


def test_what_cannot_be_drawn_is_refused(study):
    with pytest.raises(mn.ModelError, match="two species"):
        mn.plot.state_map(study, ["Pax6"])
    with pytest.raises(mn.ModelError, match="at least 1"):
        mn.plot.link_spread(study, most=0)
    with pytest.raises(mn.ModelError, match="No set has a stable state"):
        mn.plot.state_map(mn.parameter_study(odes({"x": "1 + x"}), [{}], starts=1))
