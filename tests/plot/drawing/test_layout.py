import itertools

import networkx as nx
import numpy as np
import pytest

from morinet.plot.drawing.geometry import Box
from morinet.plot.drawing.layout import place
from morinet.plot.drawing.routing import Router

HALF_SIZE = np.array([20.0, 11.0])


def cross(first, second):
    """Whether two segments meet, other than at their ends."""
    (a, b), (c, d) = first, second
    shares = np.linalg.lstsq(np.column_stack([b - a, c - d]), c - a)[0]
    return np.allclose(a + shares[0] * (b - a), c + shares[1] * (d - c)) and all(0.01 < s < 0.99 for s in shares)


def test_a_wheel_is_drawn_without_crossings():
    links = [(str(a), str(b)) for a, b in nx.wheel_graph(6).edges]
    boxes = place(dict.fromkeys("304152", HALF_SIZE), links)
    segments = [(boxes[a].centre, boxes[b].centre) for a, b in links]
    assert not any(cross(*pair) for pair in itertools.combinations(segments, 2))
    assert all(70 < np.linalg.norm(b - a) < 200 for a, b in segments)


def test_wide_boxes_get_more_room_than_their_links_ask_for():
    boxes = place({key: np.array([150.0, 100.0]) for key in "abc"}, [("a", "b"), ("b", "c")])
    for first, second in itertools.combinations(boxes.values(), 2):
        assert np.any(np.abs(first.centre - second.centre) > [320, 220])


def test_a_link_is_straight_unless_a_box_is_in_its_way():
    boxes = {key: Box(np.array([120.0 * i, 0]), HALF_SIZE) for i, key in enumerate("abc")}
    assert np.all(Router(boxes).link(("a", "b"))[:, 1] == 0)
    around = Router(boxes).link(("a", "c"))
    assert np.all(np.any(np.abs(around - boxes["b"].centre) > HALF_SIZE, axis=1))


def test_a_loop_is_on_top_unless_a_link_is_there():
    boxes = {"a": Box(np.zeros(2), HALF_SIZE)}

    def side(*drawn):
        router = Router(boxes)
        for curve in drawn:
            router.taken(curve)
        x, y = router.loop("a").mean(axis=0)
        return np.arctan2(y, x)

    assert side() == pytest.approx(np.pi / 2)
    assert np.sin(side(np.linspace([0, 11], [0, 100], 50))) < 0.6
