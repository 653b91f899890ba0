import itertools

import networkx as nx
import numpy as np
import pytest
from support.networks import linear_network

import morinet as mn
from morinet.plot.excerpts import excerpt


def ring(*numbers):
    return [(f"x{a}", f"x{b}") for a, b in itertools.pairwise([*numbers, numbers[0]])]


@pytest.fixture(scope="module")
def many():
    """Only its 200 ids are used, since `excerpt` is given the links."""
    return linear_network(-np.eye(200))


def chosen(part):
    return {int(key[1:]) for key in part.species}


# Three loops through x0, of which the longest matters most, and x20, which is on none.
GAINS = dict.fromkeys(ring(0, 1, 2, 3, 4), 1.0) | dict.fromkeys(ring(0, 5, 6), 0.1) | dict.fromkeys(ring(0, 7), 0.01)
GAINS["x0", "x20"] = 0.0


@pytest.mark.parametrize(("size", "count"), [(5, 5), (6, 5), (7, 7), (8, 8), (None, 8)])
def test_whole_loops_come_in_the_order_of_their_influence(many, size, count):
    part = excerpt(many, GAINS, GAINS, ["x0"], [], size)
    assert chosen(part) == set(range(count))
    assert f"{count} of 200 species are drawn: x0, with {count - 1} on the loops whose links matter" in part.notes[0]


@pytest.mark.parametrize(("size", "expected"), [(2, {0, 7}), (4, {0, 5, 6, 7}), (None, {*range(8), 20})])
def test_without_influences_the_shortest_loops_come_first(many, size, expected):
    assert chosen(excerpt(many, GAINS, {}, ["x0"], [], size)) == expected


def test_a_loop_is_closed_by_the_links_that_matter_and_not_by_a_shortcut(many):
    gains = dict.fromkeys(ring(0, 1, 2, 3), 0.9) | {("x0", "x1"): 1.0, ("x1", "x9"): 0.1, ("x9", "x0"): 0.1}
    assert chosen(excerpt(many, gains, gains, ["x0"], [], 4)) == {0, 1, 2, 3}


@pytest.mark.parametrize(("length", "drawn"), [(150, 150), (151, 24)])
def test_a_long_loop_is_whole_if_it_can_be(many, length, drawn):
    gains = dict.fromkeys(ring(*range(length)), 1.0)
    part = excerpt(many, gains, gains, ["x0"], [], None)
    assert len(part.species) == drawn
    assert ("matter most" in part.notes[0]) == (drawn == length)


@pytest.mark.parametrize("seed", range(5))
def test_all_that_is_drawn_lies_on_closed_loops_through_the_subnetwork(many, seed):
    generator = np.random.default_rng(seed)
    gains = {(f"x{a}", f"x{b}"): 10 ** generator.uniform(-4, 0) for a, b in generator.integers(200, size=(800, 2))}
    part = excerpt(many, gains, gains, ["x0", "x1"], [], None)
    drawn = nx.DiGraph(list(gains)).subgraph(part.species)
    assert len(drawn) >= 24
    assert all(piece & {"x0", "x1"} for piece in nx.strongly_connected_components(drawn))


def test_the_default_focus_is_on_a_loop_and_is_explained(many):
    star = [("x100", f"x{i}") for i in range(101, 140)]
    part = excerpt(many, [*star, *GAINS], {}, [], [], None)
    assert part.centre == ["x0"]
    assert "x0 was taken: of the species on feedback loops, it has the most links" in part.notes[1]
    assert excerpt(many, star, {}, [], [], None).centre == ["x100"]


def test_named_species_are_always_drawn(many):
    assert chosen(excerpt(many, GAINS, {}, ["x50"], ["x7"], 3)) == {0, 7, 50}
    assert chosen(excerpt(many, GAINS, {}, many.species[:150], [], None)) == set(range(150))
    assert "first 150 of the 151" in excerpt(many, GAINS, {}, many.species[:151], [], None).notes[0]
    assert excerpt(many, GAINS, {}, [], [], 200).notes == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": 0}, "whole number"),
        ({"size": 2.5}, "whole number"),
        ({"size": 1, "focus": ["Pax6", "Irx3"]}, "at least 2"),
        ({"focus": "Pax7"}, "Pax6"),
    ],
)
def test_bad_choices_are_refused(tube, options, message):
    with pytest.raises(mn.ModelError, match=message):
        mn.plot.network(tube, **options)


@pytest.mark.parametrize(("count", "drawn"), [(3000, 60), (3001, 24)])
def test_both_sides_of_the_limit_on_links(count, drawn):
    net = linear_network(-np.eye(60))
    part = excerpt(net, list(itertools.permutations(net.species, 2))[:count], {}, ["x0"], [], None)
    assert len(part.species) == drawn
    assert ("3,001 links" in " ".join(part.notes)) == (count == 3001)


def test_a_loop_that_takes_in_every_species_leaves_nothing_out():
    gains = dict.fromkeys(ring(*range(30)), 1.0)
    part = excerpt(linear_network(-np.eye(30)), gains, gains, ["x0"], ["x0"], None)
    assert (len(part.species), part.notes) == (30, [])
