import itertools

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.patches import Ellipse, Polygon
from plot.reading import Drawing, gap
from support.networks import linear_network, neural_tube_by_hand, odes

import morinet as mn
from morinet.plot.networks import network_drawing
from morinet.plot.style import GREY, INK

HEADS = {1: "arrow", -1: "bar"}


@pytest.fixture(scope="module")
def drawn_tube(tube):
    return Drawing(mn.plot.network(tube, ["Olig2", "Nkx2.2"]))


def test_heads_have_the_signs_of_the_papers_equations(drawn_tube):
    names = ["Pax6", "Olig2", "Nkx2.2", "Irx3"]
    levels = np.full(4, 0.1)
    rates = np.array(neural_tube_by_hand(0.5)(0, levels))
    changes = {name: neural_tube_by_hand(0.5)(0, levels + 0.01 * np.eye(4)[i]) - rates for i, name in enumerate(names)}
    changes["Shh"] = neural_tube_by_hand(0.4)(0, levels) - rates  # nearer to its source
    expected = {}
    for regulator, effects in changes.items():
        for target, effect in zip(names, effects, strict=True):
            if effect and target != regulator:
                expected[regulator, target] = HEADS[np.sign(effect)]
    assert {link: arrow.head for link, arrow in drawn_tube.links().items()} == expected
    assert not any(arrow.tail for arrow in drawn_tube.arrows)
    assert (drawn_tube.key["activation"].head, drawn_tube.key["repression"].head) == ("arrow", "bar")


def test_each_box_looks_like_its_role_in_the_key(drawn_tube):
    def look(patch):
        return patch.get_linewidth(), patch.get_linestyle(), patch.get_boxstyle().rounding_size < 2

    roles = {look(drawn_tube.key[role]): role for role in ("subnetwork", "bulk", "input")}
    assert {name: roles[look(patch)] for name, patch in drawn_tube.boxes.items()} == {
        "Olig2": "subnetwork",
        "Nkx2.2": "subnetwork",
        "Pax6": "bulk",
        "Irx3": "bulk",
        "Shh": "input",
    }
    assert drawn_tube.boxes["Pax6"].get_facecolor() == (1, 1, 1, 1)


def test_links_keep_clear_of_other_boxes_and_of_their_opposites(drawn_tube):
    links = drawn_tube.links()
    for link, arrow in links.items():
        assert all(gap(patch, arrow.points) > 0 for name, patch in drawn_tube.boxes.items() if name not in link)
        if link[::-1] in links:
            assert np.linalg.norm(arrow.points[:, None] - links[link[::-1]].points, axis=2).min() > 5


def test_a_loop_and_a_link_of_either_sign():
    drawing = Drawing(mn.plot.network(odes({"X": "X^2 / (1 + X^2) - X", "Y": "X * exp(-X) - Y"}, {"X": 1, "Y": 1})))
    assert {link: arrow.head for link, arrow in drawing.links().items()} == {("X", "X"): "arrow", ("X", "Y"): "dot"}
    assert {meaning: arrow.head for meaning, arrow in drawing.key.items()} == {
        "activation": "arrow",
        "either sign": "dot",
    }


def test_reversible_binding_is_one_line_with_two_heads():
    builder = mn.NetworkBuilder()
    for key in "ABC":
        builder.species(key, 1)
    builder.reaction("A + B -> C", k=1, k_reverse=1)
    drawing = Drawing(mn.plot.network(builder.build()))

    def heads(like):
        return {link: (arrow.head, arrow.tail) for link, arrow in drawing.links(like).items()}

    assert heads("activation or conversion") == {("A", "C"): ("arrow", "arrow"), ("B", "C"): ("arrow", "arrow")}
    assert heads("used up together") == {("A", "B"): ("bar", "bar")}


@pytest.mark.parametrize("by", ["influence", "strength"])
def test_widths_follow_the_gains_of_the_loops_over_three_decades(three_loops, by):
    links = Drawing(mn.plot.network(three_loops, by=by)).links()
    for bulk, width in {"x2": 3.5, "x1": 1.5, "x3": 0.5}.items():  # the gains are as 1 : 0.01 : 0.000005
        for link in (("x0", bulk), (bulk, "x0")):
            assert (links[link].width, links[link].colour) == (pytest.approx(width, abs=0.01), INK.lower())
    assert links["x0", "x4"].colour == GREY.lower()  # it does not touch the bulk


def test_a_relay_is_thinnest_by_influence_but_not_by_strength():
    memory = mn.Projector(linear_network([[-1, 0, 0], [0, -1, 1], [1, 0, -2]]), ["x0", "x1"]).project(order=1)
    for by, width in {"influence": 0.5, "strength": 3.5}.items():
        drawing = Drawing(mn.plot.network(memory, by=by))
        assert [arrow.width for arrow in drawing.arrows] == pytest.approx([width, width])
        assert ("only relays" in drawing.text) == (by == "influence")


def test_a_large_network_keeps_the_neighbours_that_matter_most():
    jacobian = -np.eye(42)
    jacobian[0, 1:] = 0.01
    jacobian[1:, 0] = np.arange(1, 42) / 42
    ax = mn.plot.network(mn.Projector(linear_network(jacobian), ["x0"]).project(order=1), size=24)
    boxes = Drawing(ax).boxes
    assert set(boxes) == {"x0", *(f"x{i}" for i in range(19, 42))}
    assert not any(a.get_bbox().overlaps(b.get_bbox()) for a, b in itertools.combinations(boxes.values(), 2))


def chain(count):
    """Each species activates the next."""
    jacobian = -np.eye(count) + 0.9 * np.eye(count, k=-1)
    return linear_network(jacobian)


def names_in_boxes(ax):
    return [text.get_text() for text in ax.texts if text.get_horizontalalignment() == "center"]


def test_a_tangle_is_drawn_whole_with_no_overlap_and_no_link_through_a_box():
    generator = np.random.default_rng(3)
    jacobian = np.where(generator.random((45, 45)) < 0.05, generator.choice([-0.1, 0.1], (45, 45)), 0)
    np.fill_diagonal(jacobian, -1)
    drawing = Drawing(mn.plot.network(linear_network(jacobian), ["x7"]))
    assert set(drawing.boxes) == {f"x{i}" for i in range(45)}
    assert not any(a.get_bbox().overlaps(b.get_bbox()) for a, b in itertools.combinations(drawing.boxes.values(), 2))
    links = drawing.links()
    expected = {(f"x{j}", f"x{i}"): HEADS[np.sign(jacobian[i, j])] for i, j in np.argwhere(jacobian) if i != j}
    assert {link: arrow.head for link, arrow in links.items()} == expected
    for link, arrow in links.items():
        assert all(gap(patch, arrow.points) > 0 for name, patch in drawing.boxes.items() if name not in link)
        assert arrow.colour == to_hex(drawing.boxes[link[0]].get_edgecolor())


@pytest.mark.parametrize(("count", "drawn"), [(150, 150), (151, 24)])
def test_both_sides_of_the_limit(count, drawn):
    ax = mn.plot.network(chain(count), ["x70"])
    assert len(set(names_in_boxes(ax))) == drawn
    assert sum(isinstance(patch, Polygon) for patch in ax.patches) == drawn  # the links, and one in the key
    assert ("24 of 151 species" in " ".join(text.get_text() for text in ax.texts)) == (count == 151)
    ax.figure.draw_without_rendering()
    names = {text.get_text(): text for text in ax.texts}
    assert names["x70"].get_fontsize() == pytest.approx(10, rel=0.02)
    halos = [patch for patch in ax.patches if type(patch) is Ellipse]
    assert [tuple(halo.center) for halo in halos[:-1]] == [names["x70"].get_position()]  # the last is in the key


def test_the_memory_along_a_run_and_given_influences_set_the_widths(three_loops):
    net = three_loops.network
    along = mn.Projector(net, ["x0", "x4"]).project_along(mn.simulate(net, [0, 1, 2], {"x0": 1}))
    influences = along.influence()
    for ax in (mn.plot.network(along), network_drawing(net, ["x0", "x4"], influences=influences).ax):
        links = Drawing(ax).links()
        for link, influence in influences.items():
            decades = np.log10(influence / max(influences.values()))
            assert links[link].width == pytest.approx(max(3.5 + decades, 0.5))
    with pytest.raises(mn.ModelError, match="only at a steady state"):
        mn.plot.network(along, by="strength")


@pytest.mark.parametrize("repeats", [1, 3, 12])
def test_long_names_are_wrapped_and_stay_distinct(repeats):
    names = [f"{'receptor_part ' * repeats}{place}{' bound (liver)' * repeats}" for place in "AB"]
    builder = mn.NetworkBuilder()
    for key, name in zip("XY", names, strict=True):
        builder.species(key, 1, decay=1, name=name)
    net = builder.build()
    ax = mn.plot.network(net)
    ax.figure.draw_without_rendering()
    for text, patch in zip(ax.texts, ax.patches, strict=True):
        assert all(patch.get_window_extent().contains(*corner) for corner in text.get_window_extent().corners())
    legend = mn.plot.trajectories(mn.simulate(net, [0, 1])).get_legend()
    for shown in (names_in_boxes(ax), [text.get_text() for text in legend.get_texts()]):
        assert shown[0] != shown[1]
        assert max(len(line) for name in shown for line in name.split("\n")) <= 48
        if repeats < 12:
            assert ["".join(name.split()) for name in shown] == ["".join(name.split()) for name in names]
