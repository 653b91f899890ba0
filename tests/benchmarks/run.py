"""Measure the speed targets, each as a ratio within this run: python tests/benchmarks/run.py [name ...]"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
sys.path.insert(0, str(Path(__file__).parents[1]))

import numpy as np
from scipy.integrate import solve_ivp
from scipy.sparse.linalg import expm_multiply
from support import literal
from support.networks import SUBNETWORK, linear_network, neural_tube_by_hand, random_network, ring

import morinet as mn

LAGS = np.linspace(0, 10, 201)
SEEDS = range(3)


def timed(work, repeats=1):
    """The best time, and the result."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return min(times), result


def memory_time(state):
    """From a steady state to every order-2 function at every lag. As for SciPy, differentiation is not counted."""

    def work():
        memory = mn.Projector(state.network, SUBNETWORK).project(state, order=2)
        for function in memory.functions.values():
            function(LAGS)
        return memory

    return timed(work, 3)


def against_scipy(size, factor, tenths):
    """SciPy does only the first few tenths of the lags where all would take too long, which favours it."""
    state = mn.steady_state(random_network(size))
    ours, memory = memory_time(state)
    blocks = literal.Literal(state, SUBNETWORK, 2)

    def baseline():
        rows, block = [], blocks.into
        for _ in range(tenths):  # in stretches, since all lags at once would take 11 GB at 1,000 species
            path = expm_multiply(blocks.within, block, 0, LAGS[-1] / 10, 21)
            rows += [blocks.back @ step for step in path[bool(rows) :]]
            block = path[-1]
        return np.array(rows)

    theirs, expected = timed(baseline)
    error = blocks.error(blocks.ours(memory, LAGS[: len(expected)]), expected)
    return (
        f"{theirs / ours:.0f} times faster ({ours:.2f} s, {theirs:.1f} s for {len(expected)} lags), agreeing "
        f"to {error:.0e}",
        theirs / ours >= factor and error <= 1e-6,
    )


def stiff():
    mild = sum(memory_time(mn.steady_state(random_network(200, seed)))[0] for seed in SEEDS)
    runs = [memory_time(mn.steady_state(random_network(200, seed, decades=5))) for seed in SEEDS]
    hard, memory = sum(seconds for seconds, _ in runs), runs[0][1]
    blocks, lags = literal.Literal(memory.state, SUBNETWORK, 2), np.r_[0, np.geomspace(1e-3, 30, 10)]
    rows, block = [blocks.back @ blocks.into], blocks.into
    for step in np.diff(lags):
        block = expm_multiply(blocks.within * step, block)
        rows.append(blocks.back @ block)
    error = blocks.error(blocks.ours(memory, lags), np.array(rows))
    text = (
        f"{hard / mild:.1f} times slower ({hard / len(SEEDS):.2f} s, {mild / len(SEEDS):.2f} s), right to {error:.0e}"
    )
    return text, hard / mild <= 10 and error <= 1e-6


def in_fresh_process(size, setup, work):
    """The best of three: seconds and peak GB for some work on a saved random network."""
    with tempfile.TemporaryDirectory() as folder:
        mn.save(random_network(size), path := Path(folder, "network.xml"))
        code = (
            f"import re, time, numpy as np; {setup}; path = {str(path)!r}; started = time.perf_counter(); {work}; "
            "print(time.perf_counter() - started, re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1])"
        )
        runs = [subprocess.check_output([sys.executable, "-c", code]).split()[-2:] for _ in range(3)]
    return min((float(seconds), float(kilobytes) / 1e6) for seconds, kilobytes in runs)


def scaling():
    work = (
        f"memory = mn.Projector(mn.load(path), {SUBNETWORK}).project(); "
        "[f(np.linspace(0, 10, 201)) for f in memory.functions.values()]"
    )
    (small, _), (large, peak) = (
        in_fresh_process(size, "import morinet as mn, libsbml", work) for size in (1000, 10_000)
    )
    return (
        f"{large / small:.1f} times the time ({large:.1f} s, {small:.1f} s), in {peak:.2f} GB",
        large / small <= 12 and peak < 2,
    )


def against_roadrunner():
    ours, _ = in_fresh_process(1000, "import morinet as mn, libsbml", "assert mn.steady_state(mn.load(path)).stable")
    theirs, _ = in_fresh_process(
        1000, "import roadrunner", "r = roadrunner.RoadRunner(path); r.simulate(0, 100, 2); r.steadyState()"
    )
    return f"{theirs / ours:.1f} times faster ({ours:.1f} s, {theirs:.1f} s)", ours <= theirs


def importing():
    ours, theirs = (
        timed(lambda names=names: subprocess.run([sys.executable, "-c", f"import {names}"], check=True), 9)[0]
        for names in ("morinet", "numpy, scipy.integrate, networkx")
    )
    return f"{ours / theirs:.2f} times the time ({ours:.2f} s, {theirs:.2f} s)", ours / theirs <= 1.5


def scanning():
    positions = np.linspace(0, 1.2, 121)
    ours, _ = timed(
        lambda: mn.scan(mn.load("neural_tube"), "position", positions, ["Nkx2_2", "Olig2"], progress=False), 5
    )
    theirs, _ = timed(
        lambda: [solve_ivp(neural_tube_by_hand(p), (0, 100), np.zeros(4), "LSODA", rtol=1e-8) for p in positions], 5
    )
    return f"{ours / theirs:.1f} times the time ({ours:.1f} s, {theirs:.2f} s)", ours / theirs <= 10


def influence():
    def seconds(size):
        state = mn.steady_state(random_network(size))
        memories = [mn.Projector(state.network, SUBNETWORK).project(state, order=1) for _ in range(3)]
        return min(timed(memory.influence)[0] for memory in memories)

    small, large = seconds(1000), seconds(10_000)
    return f"{large / small:.1f} times the time ({large:.2f} s, {small:.2f} s)", large / small <= 15


def strengths():
    def seconds(size):
        net = linear_network(ring(size, seed=0, coupling=0.1, margin=0.5))
        memories = [mn.Projector(net, ["x0", "x1"]).project(net.initial, order=1) for _ in range(3)]
        return min(timed(memory.links)[0] for memory in memories)

    small, large = seconds(145), seconds(160)
    return f"{small / large:.2f} times the time ({small:.3f} s, {large:.3f} s)", small / large <= 2


BENCHMARKS = {
    "memory-200": lambda: against_scipy(200, 20, tenths=10),
    "memory-1000": lambda: against_scipy(1000, 100, tenths=2),
    "stiff": stiff,
    "scaling": scaling,
    "roadrunner": against_roadrunner,
    "import": importing,
    "scan": scanning,
    "influence": influence,
    "strengths": strengths,
}

if __name__ == "__main__":
    missed = 0
    for name in sys.argv[1:] or BENCHMARKS:
        text, met = BENCHMARKS[name]()
        missed += not met
        print(f"{name}: {text}: {'met' if met else 'MISSED'}", flush=True)
    sys.exit(bool(missed))
