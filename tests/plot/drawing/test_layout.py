import itertools

import networkx as nx
import numpy as np
import pytest

from morinet.plot.drawing.geometry import Box, skirting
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


@pytest.mark.parametrize("height", [-14.0, -3.0, 0.0, 9.0])
def test_a_link_goes_round_a_box_by_the_shorter_way(height):
    box = Box(np.zeros(2), np.array([60.0, 17.0]))
    line = np.linspace([-100, height], [100, height], 270)
    curve = skirting(line, box)
    assert curve[[0, -1]] == pytest.approx(line[[0, -1]])
    assert np.all(np.any(np.abs(curve) > box.half_size + 2, axis=1))
    assert np.linalg.norm(np.diff(curve, axis=0), axis=1).max() < 1
    assert curve[:, 1].mean() * height >= 0


def test_a_link_finds_its_way_through_a_wall_of_boxes():
    half_size = np.array([150.0, 11.0])
    bricks = {f"{i},{j}": Box(np.array([330.0 * i + 165 * (j % 2), 48.0 * j]), half_size) for i, j in np.ndindex(5, 9)}
    curve = Router(bricks).link(("2,0", "2,8"))
    others = [box for key, box in bricks.items() if key not in ("2,0", "2,8")]
    assert all(np.any(np.abs(curve - box.centre) > half_size, axis=1).all() for box in others)
    assert np.linalg.norm(np.diff(curve, axis=0), axis=1).max() < 10
