"""The three memories take the same arguments for the same choices."""

import pickle

import numpy as np
import pytest

import morinet as mn

TIMES = [0, 1, 2]
START = {"g1Prot": 0.7}
each_memory = pytest.mark.parametrize("kind", [mn.Memory, mn.PathMemory, mn.QuasiSteadyMemory])


@pytest.fixture(scope="module")
def memories():
    net = mn.load("cross_repression")
    projector = mn.Projector(net, ["g1Prot"])
    run = mn.simulate(net, TIMES, {"g1Prot": 0.6, "g2Prot": 0.8})
    made = projector.project(), projector.project_along(run), projector.project_quasi_steady()
    return {type(memory): memory for memory in made}


def levels(result, **options):
    return result.simulate(TIMES, START, **options).values.tolist()


@each_memory
def test_each_names_its_parts_and_simulates_the_subnetwork(memories, kind):
    memory = memories[kind]
    assert (memory.network.name, memory.subnetwork, memory.bulk) == ("cross_repression", ["g1Prot"], ["g2Prot"])
    run = memory.simulate(times=TIMES, initial=START)
    assert (run.species, run.times.tolist()) == (["g1Prot"], TIMES)
    assert run["g1Prot"][0] == pytest.approx(0.7)
    assert levels(pickle.loads(pickle.dumps(memory))) == levels(memory)


@each_memory
def test_each_takes_both_spellings_of_memory(memories, kind):
    memory = memories[kind]
    full, none = levels(memory, memory="full"), levels(memory, memory="none")
    assert full != none
    assert levels(memory) == levels(memory, memory=True) == levels(memory, memory=np.True_) == full
    assert levels(memory, memory=False) == levels(memory, memory=np.False_) == none


@each_memory
@pytest.mark.parametrize("choice", ["quadratic", None, 1])
def test_each_refuses_other_kinds_by_name_and_lists_its_own(memories, kind, choice):
    own = "none, full" if kind is mn.QuasiSteadyMemory else "none, linear, full"
    with pytest.raises(mn.ModelError, match=f"Unknown kind of memory {choice!r}. Choose from {own}."):
        levels(memories[kind], memory=choice)


def test_only_an_expansion_in_the_subnetwork_has_a_linear_memory(memories):
    near, along, far = memories.values()
    assert levels(near, memory="linear") not in (levels(near), levels(near, memory="none"))
    assert levels(along, memory="linear") == levels(along)
    with pytest.raises(mn.ModelError, match=r"no 'linear' part.*Choose 'full' or 'none'"):
        levels(far, memory="linear")


@pytest.mark.parametrize(("flag", "word"), [(True, "full"), (False, "none")])
def test_the_drift_takes_both_spellings(memories, flag, word):
    memory = memories[mn.Memory]
    assert memory.drift(START, 0.5, memory=flag) == memory.drift(START, 0.5, memory=word)


@pytest.mark.parametrize("kind", [mn.Memory, mn.PathMemory])
def test_an_expansion_about_one_solution_has_a_term_for_each_pair(memories, kind):
    memory, pair = memories[kind], ("g1Prot", "g1Prot")
    f = memory.function(*pair)
    assert f is memory.functions[pair]
    assert (f.source, f.target, f.label) == (*pair, "g1Prot → g1Prot")
    assert memory.rate(*pair) == pytest.approx(-0.5)
    assert memory.error <= memory.tolerance
    table = f.to_dataframe([0, 1])
    assert list(table.columns) == ["lag", "total", "g2Prot"]
    assert table["total"].tolist() == pytest.approx([f.amplitude, f.channels()["g2Prot"](1.0)])


def test_the_quasi_steady_memory_says_why_it_has_no_such_term(memories):
    with pytest.raises(mn.ModelError, match=r"no function from one source.*function\(lags, levels\)"):
        memories[mn.QuasiSteadyMemory].function("g1Prot", "g1Prot")
