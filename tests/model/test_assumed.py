"""Whatever shows a network with assumed constants says so, once."""

import pytest

import morinet as mn

WORDS = "constants of this network are assumed"
TIMES = [0, 1, 2]


def projector(net):
    return mn.Projector(net, ["A"])


RESULTS = {
    "network": lambda net: net,
    "changed": lambda net: net.holding({"B": 1}).with_parameters({"B": 2}),
    "cut": lambda net: net.without_link("A", "B"),
    "expanded": lambda net: net.expand(10),
    "reduced": lambda net: projector(net).project().to_network(),
    "run": lambda net: mn.simulate(net, TIMES),
    "ensemble": lambda net: mn.simulate_stochastic(net, TIMES, molecules_per_unit=10, runs=2, seed=1),
    "state": mn.steady_state,
    "states": lambda net: mn.steady_states(net, starts=10),
    "projector": projector,
    "memory": lambda net: projector(net).project(),
    "function": lambda net: projector(net).project().function("A", "A"),
    "influence": lambda net: projector(net).project().influence(),
    "along": lambda net: projector(net).project_along(mn.simulate(net, TIMES)),
    "function along": lambda net: projector(net).project_along(mn.simulate(net, TIMES)).function("A", "A"),
    "quasi-steady": lambda net: projector(net).project_quasi_steady(),
    "reductions": lambda net: mn.compare_reductions(projector(net), TIMES, {"A": 0.9}),
    "gamma": lambda net: mn.compare_gamma(net, [1e3, 1e4], TIMES),
    "scan": lambda net: mn.scan(net, "hill", [2, 3], all_states=False),
    "bifurcations": lambda net: mn.bifurcations(net, "hill", (2, 3)),
    "basins": lambda net: mn.basins(net, {"A": [0, 1]}),
    "robustness": lambda net: mn.robustness(net, ("A", "B"), "hill", [2, 3]),
    "explanation": mn.explain,
    "suggestions": lambda net: mn.suggest_subnetworks(net, size=1),
    "cut link": lambda net: mn.cut(net, "A", "B"),
    "study": lambda net: mn.parameter_study(net, [{}]),
}


@pytest.fixture(scope="module")
def loop(tmp_path_factory):
    path = tmp_path_factory.mktemp("assumed") / "loop.bnet"
    path.write_text("A, !B\nB, A")
    return mn.load(path).with_parameters({"hill": 2})


@pytest.mark.parametrize("make", RESULTS.values(), ids=RESULTS)
def test_every_result_says_so(loop, make):
    result = make(loop)
    assert repr(result).count(WORDS) == result._repr_html_().count(WORDS) == 1


@pytest.mark.parametrize("suffix", ["xml", "ant"])
def test_a_saved_network_still_says_so(loop, tmp_path, suffix):
    for _ in range(2):
        mn.save(loop, tmp_path / f"saved.{suffix}")
        loop = mn.load(tmp_path / f"saved.{suffix}")
    assert repr(mn.steady_state(loop)).count(WORDS) == "".join(loop.notes).count(WORDS) == 1


def test_a_report_says_so_at_its_top(loop, tmp_path):
    mn.plot.report(mn.scan(loop, "hill", [2, 3], all_states=False), tmp_path / "page.html")
    assert WORDS in (tmp_path / "page.html").read_text("utf-8").partition("</header>")[0]


def test_other_networks_do_not():
    assert "assumed" not in repr(mn.steady_state(mn.load("toggle")))
