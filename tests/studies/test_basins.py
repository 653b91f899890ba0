import pytest

import morinet as mn


def test_basins_count_oscillations_too():
    found = mn.basins(
        mn.load("repressilator").with_parameters({"alpha": 18}), [{"A": 2, "B": 2, "C": 2}, {"A": 1}, {"A": 3}]
    )
    assert found.fates == [0, "oscillation", "oscillation"]


def test_shares_are_those_of_the_starts_in_which_each_protein_leads():
    shares = mn.basins(mn.load("toggle"), {"A": [1, 3, 5], "B": [0, 2]}).shares
    assert list(shares["A"] > shares["B"]) == [False, True]
    assert list(shares["share"]) == pytest.approx([1 / 6, 5 / 6])
