"""Every ranking of links is a dict that knows its measure, its units and the signs of its links."""

import copy
import json
import pickle

import numpy as np
import pytest
from support.networks import odes

import morinet as mn
from morinet.dynamics.cycles.phase import LAG_SENSITIVITY
from morinet.dynamics.ranking import signs_of
from morinet.projection.links.ranking import STRENGTH
from morinet.studies.explaining.couplings import Couplings

UNITS_AND_COLUMNS = {
    "influence": ("dimensionless", "influence"),
    "strength": ("level/(level·time)", "strength"),
    "relative strength": ("1/time", "strength"),
    "path influence": ("1/time", "influence"),
    "lag sensitivity": ("dimensionless", "lag_sensitivity"),
}
each_measure = pytest.mark.parametrize("measure", UNITS_AND_COLUMNS)


@pytest.fixture(scope="module")
def rankers():
    """Measure -> the call that ranks by it, and the state or the cycle that it is about."""
    memory = mn.Projector(odes({"x": "1 / (1 + b) - x", "a": "x - a", "b": "a + x - b"}), ["x"]).project(order=1)
    cycle = mn.limit_cycle(odes({"x": "1 + x^2 * y - 4 * x", "y": "3 * x - x^2 * y"}))
    return {
        "influence": (memory.influence, memory.state),
        "strength": (memory.links, memory.state),
        "relative strength": (lambda: memory.links(relative=True), memory.state),
        "path influence": (mn.Projector(cycle.network, ["x"]).project_along(cycle).influence, cycle),
        "lag sensitivity": (cycle.links, cycle),
    }


@each_measure
def test_a_ranking_says_what_it_measures(rankers, measure):
    ranking, (units, column) = rankers[measure][0](), UNITS_AND_COLUMNS[measure]
    assert isinstance(ranking, mn.Ranking)
    assert (ranking.measure, ranking.units) == (measure, units)
    for name in ("measure", "units"):
        with pytest.raises(AttributeError):
            setattr(ranking, name, "other")
    table = ranking.to_dataframe()
    assert list(table.columns) == ["regulator", "target", column]
    assert list(table.itertuples(index=False)) == [(*link, value) for link, value in ranking.items()]
    assert "target_name" in ranking.to_dataframe(names=True)
    assert f"by {measure.removeprefix('path ')}: " in repr(ranking)
    assert ranking._repr_html_().count("<tr>") == 1 + len(ranking)


@each_measure
def test_a_ranking_is_a_dict_that_its_user_may_change(rankers, measure):
    rank, _ = rankers[measure]
    ranking = rank()
    plain = dict(ranking)
    assert ranking == plain == ranking.copy()
    assert json.dumps(list(ranking.items())) == json.dumps(list(plain.items()))
    for twin in (copy.copy(ranking), copy.deepcopy(ranking), pickle.loads(pickle.dumps(ranking))):
        assert (list(twin.items()), twin.measure, signs_of(twin)) == (list(plain.items()), measure, signs_of(ranking))
    ranking.clear()
    assert rank() == plain


@each_measure
def test_the_signs_are_those_of_explanations(rankers, measure):
    rank, reference = rankers[measure]
    ranking, expected = rank(), Couplings(reference).signs
    assert signs_of(ranking) == {link: expected[link] for link in ranking}
    assert len(set(signs_of(ranking).values())) > 1


def test_signs_hold_along_the_whole_run_however_few_times_were_asked_for():
    """The slope of x on a starts at zero, and that of x on b turns negative where x passes 1/2."""
    net = odes({"x": "1 - x", "a": "1 / (1 + x^2) - a", "b": "x * (1 - x) - b", "c": "x - c"})
    run = mn.simulate(net, [0, 2], dict.fromkeys(net.species, 0))
    signs = signs_of(mn.Projector(net, ["x"]).project_along(run).influence())
    assert signs == {("x", "a"): -1, ("x", "b"): 0, ("x", "c"): 1}


@pytest.mark.parametrize(("measure", "tied"), [(STRENGTH, "ba"), (LAG_SENSITIVITY, "ab")])
def test_the_order_is_by_size_and_ties_go_by_id(measure, tied):
    values = {("b", "x"): 1 + 1e-8, ("a", "x"): 1.0, ("c", "x"): -2.0, ("d", "x"): np.inf}
    ranking = mn.Ranking(mn.load("toggle"), values, measure, {})
    assert [regulator for regulator, _ in ranking] == ["d", "c", *tied]


def test_a_remark_writes_each_link_with_its_sign():
    memory = mn.Projector(odes({"x": "1 - x", "a": "1 / (1 + x) - a", "y": "a - y"}), ["x", "y"]).project()
    assert "have no influence: a → y, x ⊣ a." in repr(memory.influence())
