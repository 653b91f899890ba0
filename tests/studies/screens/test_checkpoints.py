import functools
import os
import shutil
import subprocess
import sys
import types
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import morinet as mn

SETS = [{"k": 2}]


def network(made=("A", "B"), law="k", derived="2 * k"):
    builder = mn.NetworkBuilder()
    builder.parameters(k=1, m=derived)
    builder.species("A", decay=1)
    builder.species("B", decay="m")
    builder.reaction(f"-> {made[0]}", law)
    builder.reaction(f"-> {made[1]}", 5)
    return builder.build()


@pytest.mark.parametrize(
    "change", [{"made": ("B", "A")}, {"derived": "1 + k"}, {"law": "piecewise(0, A > 100, k)"}], ids=str
)
def test_another_network_with_the_same_numbers_is_refused(tmp_path, change):
    run = functools.partial(mn.screen, analysis=mn.steady_state, parameters=SETS, checkpoint=tmp_path / "c")
    pd.testing.assert_frame_equal(run(network()), run(network()))
    with pytest.raises(mn.ModelError, match="The network differs"):
        run(network(**change))


def scaled(net, factor):
    return factor * net.parameters["k"]


@dataclass
class Scaler:
    factor: float

    def __call__(self, net):
        return scaled(net, self.factor)


def script(text, **variables):
    variables["__name__"] = "__main__"
    exec(text, variables)
    return variables["analysis"]


def module(text):
    result = types.ModuleType("helpers")
    exec(text, vars(result))
    return result


def capturing(value, read):
    return lambda net: float(read(value))


def logging(n):
    state = {"calls": 0, "factor": n}

    def analysis(net):
        state["calls"] += 1
        return state["factor"]

    return analysis


JOBS = {
    "lambda": lambda n: script(f"analysis = lambda net: {n}"),
    "operator": lambda n: script(f"def analysis(net): return net.parameters['k'] {'+-'[n - 1]} 1"),
    "partial": lambda n: functools.partial(scaled, factor=n),
    "default": lambda n: lambda net, factor=n: factor,
    "keyword default": lambda n: lambda net, *, factor=n: factor,
    "captured": lambda n: lambda net: n,
    "global": lambda n: script("def analysis(net): return sum(n for _ in 'a')", n=n),
    "helper": lambda n: script(f"def helper(): return {n}\ndef analysis(net): return helper()"),
    "cached helper": lambda n: script(f"f = cache(lambda: {n})\nanalysis = lambda net: f()", cache=functools.cache),
    "module": lambda n: script("analysis = lambda net: helpers.f()", helpers=module(f"def f(): return {n}")),
    "object": Scaler,
    "method": lambda n: Scaler(n).__call__,
    "class": lambda n: script(f"class C:\n def __call__(self, net): return {n}\nanalysis = C()"),
    "list": lambda n: capturing([0, n], sum),
    "array": lambda n: capturing(np.r_[np.zeros(2000), n, np.zeros(2000)], np.sum),
    "table": lambda n: capturing(pd.DataFrame({"x": [n], "y": ["a"]}), lambda table: table["x"].sum()),
    "network": lambda n: capturing(network(law=str(n)), lambda other: len(other.graph)),
    "state": lambda n: capturing(mn.steady_state(network(law=str(n))), lambda state: state["A"]),
    "seed": lambda n: capturing(np.random.default_rng(n), lambda rng: rng.random()),
    "setting beside a counter": logging,
}


@pytest.mark.parametrize("kind", JOBS)
def test_the_same_analysis_resumes_and_another_is_refused(tmp_path, kind):
    run = functools.partial(mn.screen, network(), parameters=SETS, checkpoint=tmp_path / "c")
    first = JOBS[kind](1)
    table = run(first)
    assert list(table["error"]) == [""]
    written = (tmp_path / "c").read_bytes()
    for same in (first, JOBS[kind](1)):
        pd.testing.assert_frame_equal(run(same), table)
    with pytest.raises(mn.ModelError, match="These differ: analysis"):
        run(JOBS[kind](2))
    assert (tmp_path / "c").read_bytes() == written


JOB = """
import functools, logging, pathlib, sys, threading
import morinet as mn

net = mn.load("toggle").expand(10)
wanted, lock, log, calls = {"A", "B", "x", "y"}, threading.Lock(), logging.getLogger("job"), 0
reference = mn.steady_state(mn.load("toggle"), {"A": 5})

def analysis(net, path):
    global calls
    calls += 1
    with lock:
        log.info("%s %s", path, sys.argv)
    return {key: reference[key] for key in net.species if key in wanted and key not in {"p", "q", "r"}}

sets = [{"beta": beta + 1} for beta in range(int(sys.argv[1]))]
table = mn.screen(net, functools.partial(analysis, path=pathlib.Path("log")), parameters=sets, checkpoint="c")
print(len(table), calls)
"""


def test_a_job_resumes_in_a_new_process(tmp_path):
    def run(count):
        (tmp_path / "job.py").write_text("# a comment\n" * count + JOB)
        environment = os.environ | {"PYTHONHASHSEED": str(count)}
        return subprocess.check_output([sys.executable, "job.py", str(count)], cwd=tmp_path, env=environment).split()

    assert [run(2), run(3)] == [[b"2", b"2"], [b"3", b"1"]]


def test_version_1_warns_where_a_name_says_little_and_is_bound_to_the_job_that_extends_it(tmp_path):
    def level(net, factor=1):
        return factor

    path = shutil.copy(Path(__file__).parents[2] / "data/checkpoint_1.jsonl", tmp_path)
    run = functools.partial(mn.screen, mn.load("toggle"), parameters=[*SETS, {"k": 3}], checkpoint=path)
    with pytest.warns(mn.ModelWarning, match="older checkpoint"):
        assert list(run(functools.partial(level, factor=5))["value"]) == [20, 5]
    assert list(run(functools.partial(level, factor=5))["value"]) == [20, 5]
    with pytest.raises(mn.ModelError, match="These differ"):
        run(level)


@pytest.mark.parametrize("content", ["notes", "notes\n", "[1]\n", '{"format": "morinet screen", "version": 3}\n'])
def test_another_kind_of_file_is_left_alone(tmp_path, content):
    (tmp_path / "c").write_text(content)
    with pytest.raises(mn.ModelError, match="not a checkpoint"):
        mn.screen(network(), mn.steady_state, parameters=SETS, checkpoint=tmp_path / "c")
    assert (tmp_path / "c").read_text() == content


def test_a_header_that_was_cut_short_starts_afresh(tmp_path):
    (tmp_path / "c").write_text('{"format": "morinet screen", "version": 2, "netw')
    for _ in range(2):
        assert list(mn.screen(network(), mn.steady_state, parameters=SETS, checkpoint=tmp_path / "c")["A"]) == [2]
