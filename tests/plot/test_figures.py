"""What holds for every figure. The other files here check the data that each one draws."""

import itertools
from html.parser import HTMLParser

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.patches import Polygon
from support.networks import SUBNETWORK, antimony, random_network

import morinet as mn
from morinet.dynamics.regulation import regulation

TIMES = np.linspace(0, 5, 21)
ODD = r"<b>$\oops$=1"


@pytest.fixture(scope="module")
def results():
    builder = mn.NetworkBuilder()
    builder.parameters(p=3)
    for key, other in ("AB", "BC", "CA"):
        builder.gene(key, mn.Repressor(other, 1), rate="p", decay=1, name=ODD + key)
    net = builder.build()
    projector = mn.Projector(net, ["A", "B"])
    clock = antimony(f"x = 1; y = 0; s := 1 - x^2 - y^2; x' = s*x - y; y' = s*y + x; x is \"{ODD}\"")
    return {
        "cycle": mn.limit_cycle(clock),
        "along": projector.project_along(mn.simulate(net, TIMES)),
        "net": net,
        "explanation": mn.explain(net, ["A", "B"]),
        "memory": projector.project(),
        "scan": mn.scan(net, "p", [1, 2, 3], ["A", "B"]),
        "study": mn.parameter_study(net, [{"p": 1}, {"p": 3}], ["A", "B"], starts=5),
        "gamma": mn.compare_gamma(net, [10, 100], TIMES, engine="scipy"),
        "comparison": mn.compare_reductions(projector, TIMES, {"A": 1}),
    }


FIGURES = {
    "cycle": lambda r: [r["cycle"]],
    "phase_response": lambda r: [r["cycle"], ["x"]],
    "memory_map": lambda r: [r["along"].function("A", "B")],
    "network": lambda r: [r["memory"]],
    "explanation": lambda r: [r["explanation"]],
    "expanded": lambda r: [r["net"]],
    "projected": lambda r: [r["memory"]],
    "memory_function": lambda r: [r["memory"].function("A", "B")],
    "amplitudes": lambda r: [r["scan"], ("A", "A"), "B"],
    "pattern": lambda r: [r["scan"]],
    "bifurcation": lambda r: [r["scan"]],
    "trajectories": lambda r: [{"full": r["comparison"].full, ODD: r["comparison"].runs["linear"]}],
    "phase_plane": lambda r: [r["comparison"].runs, "A", "B"],
    "comparison": lambda r: [r["comparison"]],
    "drift": lambda r: [r["memory"], {"A": TIMES, "B": TIMES}, 0.5],
    "finite_gamma": lambda r: [r["gamma"]],
    "convergence": lambda r: [r["gamma"]],
    "link_ranking": lambda r: [r["scan"]],
    "state_shares": lambda r: [r["study"]],
    "state_map": lambda r: [r["study"]],
    "link_spread": lambda r: [r["study"]],
    "accuracy": lambda r: [mn.accuracy(r["memory"], [0.1, 0.3])],
}


@pytest.mark.parametrize("name", sorted(set(mn.plot.__all__) - {"report"}))
def test_each_plot_uses_the_given_axes_and_leaves_global_state_alone(results, name):
    before, (figure, ax) = dict(matplotlib.rcParams), pyplot.subplots()
    assert getattr(mn.plot, name)(*FIGURES[name](results), ax=ax) is ax
    figure.canvas.draw()  # a name that was read as mathematics would fail here
    assert dict(matplotlib.rcParams) == before
    assert pyplot.get_fignums() == [figure.number]
    assert not ax.axison or (ax.get_xlabel() and ax.get_ylabel())


def test_a_species_keeps_its_colour(tube):
    colours = [
        mn.plot.trajectories(mn.simulate(net, TIMES), keys).lines[-1].get_color()
        for net, keys in ((tube, None), (tube.expand(10), ["Irx3"]))
    ]
    assert colours[0] == colours[1]


def labels(ax):
    """The labels' places, after checking that none overlaps another or leaves the figure."""
    ax.figure.canvas.draw()
    boxes = [text.get_window_extent() for text in ax.texts if text.get_text()]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(ax.figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    return {text.get_text(): text.get_position() for text in ax.texts}


def test_the_neural_tube_is_legible_and_the_same_every_time(tube):
    first = labels(ax := mn.plot.network(tube, ["Olig2", "Nkx2.2"]))
    assert {"Pax6", "Olig2", "Nkx2.2", "Irx3", "Shh"} <= set(first)
    assert sum(isinstance(patch, Polygon) for patch in ax.patches) == 3  # two links from Shh, and the key
    assert labels(mn.plot.network(tube, ["Olig2", "Nkx2.2"], ax=pyplot.subplots(figsize=(2.5, 2.5))[1])) == first
    assert "Nkx2.2 gene" in labels(mn.plot.expanded(tube.expand(10)))


def test_the_egfr_model_is_legible(biomodel):
    assert "PLCg" in labels(mn.plot.network(biomodel(48)))


def test_a_large_network_shows_a_neighbourhood_and_says_so():
    assert "24 of 300 species" in " ".join(labels(mn.plot.network(random_network(300), SUBNETWORK)))


def test_signs_of_links():
    links = regulation(
        antimony("-> X; S * X^2 / (1 + X^2) / (1 + Y) - X; -> Y; X * exp(-X) - Y; X = 1; Y = 1; species $S = 1")
    )
    assert {pair: link.sign for pair, link in links.items()} == {
        ("S", "X"): 1,
        ("X", "X"): 1,
        ("Y", "X"): -1,
        ("X", "Y"): 0,
    }


def parsed(page):
    tags, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(page)
    return tags


@pytest.mark.parametrize("kind", ["memory", "scan", "gamma", "explanation"])
def test_reports_are_self_contained_and_keep_names_as_text(results, kind, tmp_path):
    mn.plot.report(results[kind], tmp_path / "page.html")
    tags = parsed((tmp_path / "page.html").read_text("utf-8"))
    links = [value for _, attributes in tags for key, value in attributes.items() if key in ("src", "href")]
    assert sum(link.startswith("data:image/svg") for link in links) >= 3
    assert all(link.startswith(("data:", "#")) for link in links)
    assert not {"b", "script", "link"} & {tag for tag, _ in tags}
    assert not pyplot.get_fignums()


def test_notebook_displays_keep_names_as_text(results):
    memory = results["memory"]
    for result in (memory.network, memory.state, memory, memory.function("A", "B"), results["scan"]):
        assert "&lt;b&gt;" in result._repr_html_()
        assert "b" not in {tag for tag, _ in parsed(result._repr_html_())}
    assert r"\textless{}b\textgreater{}\$\textbackslash{}oops\$" in memory.equations("latex")


@pytest.mark.parametrize("by", ["influence", "strength"])
def test_rankings_and_drawings_show_the_measure_that_they_name(tube_memory, by):
    memory = tube_memory(0.5)
    options, values = ({}, memory.influence()) if by == "influence" else ({"by": by}, memory.links())
    scan = mn.scan(memory.network, "position", [0.5], memory.subnetwork, all_states=False)
    for source, label in ((memory, by), (scan, f"greatest {by}")):
        ax = mn.plot.link_ranking(source, **options)
        assert ax.get_xlabel() == label
        assert [bar.get_x() + bar.get_width() for bar in ax.patches] == pytest.approx(list(values.values()))
    ax = mn.plot.network(memory, **options)
    thinnest = 3.5 + np.log10(max(min(values.values()) / max(values.values()), 1e-3))
    assert thinnest in [pytest.approx(line.get_linewidth()) for line in ax.lines]
    assert any(f"shows its {by}" in text.get_text() for text in ax.texts)
