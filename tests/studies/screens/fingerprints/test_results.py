"""An analysis that holds one of morinet's own results knows it by its public content alone."""

import copy
import dataclasses
import functools
import json
import math
import os
import pickle
import subprocess
import sys

import pytest

import morinet as mn
from morinet._display import Displayed
from morinet.studies.screens.fingerprints.functions import function_digests

TIMES = [0, 1, 2]


def network(n=1):
    return mn.load("cross_repression").with_parameters({"alpha1": n})


def memory(n=1):
    return mn.Projector(network(n), ["g1Prot"]).project()


def along(n):
    return mn.Projector(network(), ["g1Prot"]).project_along(mn.simulate(network(), TIMES, {"g1Prot": n}))


MAKERS = {
    mn.Basins: lambda n: mn.basins(network(), [{"g1Prot": n}]),
    mn.Bifurcations: lambda n: mn.bifurcations(network(n), "w1", (1, 2)),
    mn.Comparison: lambda n: mn.compare_reductions(mn.Projector(network(), ["g1Prot"]), TIMES, {"g1Prot": n}),
    mn.Cut: lambda n: mn.cut(network(n), "g1Prot", "g2Prot", budget=math.inf),
    mn.Explanation: lambda n: mn.explain(network(n), budget=math.inf),
    mn.Suggestions: lambda n: mn.suggest_subnetworks(network(n), size=1),
    mn.Ensemble: lambda n: mn.simulate_stochastic(network(), TIMES, runs=2, seed=n, molecules_per_unit=50),
    mn.GammaStudy: lambda n: mn.compare_gamma(network(), [10], TIMES, off_rates=n, engine="scipy"),
    mn.Influences: lambda n: mn.Projector(mn.load("neural_tube"), ["Olig2", "Pax6"][:n]).project(order=1).influence(),
    mn.LimitCycle: lambda n: mn.limit_cycle(mn.load("repressilator").with_parameters({"alpha": 10 * n})),
    mn.Memory: lambda n: mn.Projector(network(), ["g1Prot"]).project(order=n),
    mn.MemoryFunction: lambda n: memory(n).function("g1Prot", "g1Prot"),
    mn.ParameterStudy: lambda n: mn.parameter_study(network(), [{}], [f"g{n}Prot"], starts=5),
    mn.PathMemory: along,
    mn.PathMemoryFunction: lambda n: along(n).function("g1Prot", "g1Prot"),
    mn.QuasiSteadyMemory: lambda n: mn.Projector(network(), [f"g{n}Prot"]).project_quasi_steady(),
    mn.Ranking: lambda n: memory(n).links(),
    mn.Robustness: lambda n: mn.robustness(network(), ("g1Prot", "g2Prot"), "w1", [n]),
    mn.Scan: lambda n: mn.scan(network(), "w1", [1, 2], ["g1Prot"], order=n, all_states=False),
    mn.SteadyState: lambda n: mn.steady_state(mn.load("toggle"), {"A": 1.5, "B": n}),
    mn.SteadyStates: lambda n: mn.steady_states(mn.load("toggle"), {"A": 1.5, "B": n}, starts=10),
    mn.Trajectory: lambda n: mn.simulate(network(), TIMES, {"g1Prot": n}),
}
each_kind = pytest.mark.parametrize("kind", MAKERS, ids=lambda kind: kind.__name__)


@functools.cache
def made(kind, n=1):
    return MAKERS[kind](n)


class Holder(Displayed):
    def __init__(self, held):
        self.held = held


def digests(value):
    return function_digests(value, "held")


def test_every_kind_of_result_is_tried():
    exported = [getattr(mn, name) for name in mn.__all__]
    displayed = {item for item in exported if isinstance(item, type) and issubclass(item, Displayed)}
    assert set(MAKERS) == displayed - {mn.Network, mn.Projector}


@each_kind
def test_another_result_differs(kind):
    assert digests(made(kind)) != digests(made(kind, 2))


@each_kind
def test_use_and_pickling_change_nothing(kind):
    result = MAKERS[kind](1)
    before = digests(result)
    repr(result)
    for name in dir(result):
        getattr(result, name)
    if kind is mn.Memory:
        result.links()
        result.to_dataframe(channels=True)
    assert digests(result) == before
    assert digests(pickle.loads(pickle.dumps(result))) == before


@each_kind
def test_private_attributes_order_and_sharing_do_not_count(kind):
    result = made(kind)
    refactored = copy.copy(result)
    vars(refactored).clear()
    for name, value in reversed(vars(result).items()):
        vars(refactored)[name] = value if name == "reached" else copy.copy(value)
    vars(refactored)["_new"] = 1
    assert digests(refactored) == digests(result)


def test_another_process_agrees():
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    theirs = json.loads(subprocess.check_output([sys.executable, __file__], env=environment))
    assert theirs == {kind.__name__: digests(made(kind)) for kind in MAKERS}


def test_functions_and_channels_of_one_memory_differ(tube_memory):
    f = tube_memory(0.2).function(("Olig2", "Olig2"), "Nkx2.2")
    channels = [f.channels(by)["Pax6"] for by in ("entry", "exit", "observable")]
    assert len({digests(part)["held"] for part in (f, *channels)}) == 4


def test_functions_that_never_decay_differ_by_their_growth():
    def function(growth):
        builder = mn.NetworkBuilder()
        builder.species("x", decay=5)
        builder.species("b")
        builder.reaction("-> b", f"{growth} * b + x")
        builder.reaction("-> x", "b")
        with pytest.warns(mn.ModelWarning):
            return mn.Projector(builder.build(), ["x"]).project({"x": 0, "b": 0}, order=1).function("x", "x")

    assert digests(function(1)) != digests(function(2))


def test_scans_that_differ_only_in_their_strengths_differ(tube):
    first, second = (
        mn.scan(tube, "position", [0.5], ["Nkx2.2", "Olig2"], order=1, all_states=False, relative=relative)
        for relative in (False, True)
    )
    assert digests(first) != digests(second)


def test_diagrams_that_differ_only_in_their_branches_differ():
    diagram = made(mn.Bifurcations)
    other = copy.copy(made(mn.Bifurcations, 2))
    other.network = diagram.network
    assert digests(other) != digests(diagram)


def test_a_user_may_tie_results_to_each_other():
    result = memory()
    result.state.memory = result
    assert digests(result) != digests(memory())


def test_a_screen_resumes_after_the_result_that_it_holds_was_used(tmp_path):
    def run(held):
        return mn.screen(network(), lambda net: held.order, parameters=[{}], checkpoint=tmp_path / "c")

    run(memory())
    used = memory()
    used.links()
    assert list(run(used)["value"]) == [2]
    with pytest.raises(mn.ModelError, match=r"These differ: analysis\.held\."):
        run(memory(2))


@pytest.mark.parametrize(
    "holding",
    [lambda links: links, lambda links: [links, links], lambda links: links.get, Holder],
    ids=["alone", "twice", "by a method", "within a result"],
)
def test_a_ranking_counts_as_the_dict_that_checkpoints_know(holding):
    for ranking in (made(mn.Ranking), made(mn.LimitCycle).links()):
        assert digests(holding(ranking)) == digests(holding(dict(ranking)))


def test_morinets_own_code_counts_by_name_wherever_it_is_defined():
    own = [mn.steady_state, mn.limit_cycle, mn.explain, mn.Cut, mn.plot.report]
    assert digests(own) == {"held": "ece1d53328c53a5b"}


def test_rankings_keep_the_digests_that_checkpoints_hold():
    """The model is linear, so that its strengths are exact."""
    builder = mn.NetworkBuilder()
    builder.species("x", decay=2)
    builder.species("b", decay=1)
    builder.reaction("-> b", "x")
    builder.reaction("-> x", "b")
    links = mn.Projector(builder.build(), ["x"]).project({"x": 0, "b": 0}, order=1).links()
    assert links == {("b", "x"): 1, ("x", "b"): 1}
    assert digests(links) == {"held": "cc452c43a8cba6fd"}
    influences = mn.Influences(mn.load("toggle"), {("A", "B"): 0.5}, [], [])
    assert digests(influences.to_dataframe) == {"held": "741d888e559b495e", "held.self": "f52c3539833dc940"}


def test_the_signs_of_unbounded_links_do_not_count_in_the_limits_of_an_explanation():
    """With y held still, u and v oscillate for ever."""
    builder = mn.NetworkBuilder()
    for key, rate in {"y": "u / 2 - y", "u": "-y - v", "v": "u"}.items():
        builder.species(key)
        builder.reaction(f"-> {key}", rate)
    result = mn.explain(builder.build(), ["y"], budget=math.inf)
    (sentence,) = [limit for limit in result.limits if "no upper bound" in limit]
    assert "u → v, v ⊣ u" in sentence

    def with_limit(text):
        return digests(dataclasses.replace(result, limits=[text]))

    assert with_limit(sentence) == with_limit(sentence.replace("⊣", "→"))
    assert with_limit(sentence) != with_limit(sentence.replace("v ⊣ u", "y ⊣ u"))
    assert with_limit("Without v ⊣ u") != with_limit("Without v → u")


def test_a_projector_keeps_the_digests_that_checkpoints_hold():
    assert function_digests(mn.Projector(mn.load("toggle"), ["A"]), "p") == {
        "p": "b56a654d55b3fdd2",
        "p.network": "2943e116b5d0ee60",
        "p.subnetwork": "f03f2994adeafacd",
        "p.bulk": "c9788f02c3df6382",
    }


if __name__ == "__main__":
    print(json.dumps({kind.__name__: digests(made(kind)) for kind in MAKERS}))
