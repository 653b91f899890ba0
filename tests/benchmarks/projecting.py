"""Memory, links and scans, for networks that are already loaded."""

import csv
import gzip
import itertools
from collections import Counter
from functools import cache, partial

import numpy as np
from measuring import LAGS, corpus, timed, whole_memory
from scipy.integrate import solve_ivp
from scipy.sparse.linalg import expm_multiply
from support import literal
from support.networks import SUBNETWORK, linear_network, neural_tube_by_hand, random_network, ring, wired_network

import morinet as mn

SEEDS = range(3)


def memory_time(state):
    """From a steady state to every order-2 function at every lag. As for SciPy, differentiation is not counted."""
    return timed(lambda: whole_memory(state.network, state=state), 3)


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


def hubs():
    """From a new network to its memory, so that differentiation and the steady state count too."""
    with gzip.open(corpus() / "wiring" / "trrust_human.tsv.gz", "rt") as file:
        signs = {(regulator, target): sign != "2" for regulator, target, sign, *_ in csv.reader(file, delimiter="\t")}
    ids = {name: f"g{i}" for i, name in enumerate(dict.fromkeys(itertools.chain(*signs)))}
    real = [(ids[regulator], ids[target], activates) for (regulator, target), activates in signs.items()]
    rng, size = np.random.default_rng(0), len(real) // 3
    even = [(f"g{j}", f"g{i}", rng.random() < 0.6) for i in range(size) for j in rng.choice(size, 3, replace=False)]

    def seconds(links, subnetwork):
        networks = [wired_network(links) for _ in range(3)]
        return min(timed(partial(whole_memory, network, subnetwork))[0] for network in networks)

    ours = seconds(real, [ids[name] for name in ("TP53", "MYC", "E2F1", "SP1")])
    busiest = [gene for gene, _ in Counter(regulator for regulator, _, _ in even).most_common(4)]
    theirs = seconds(even, busiest)
    return f"{ours / theirs:.1f} times the time ({ours:.1f} s, {theirs:.1f} s), {len(real)} links", ours / theirs <= 3


def scanning():
    """Both are short, and a machine's speed can change between them. So they take turns, and the totals count."""
    positions = np.linspace(0, 1.2, 121)

    def scan():
        return mn.scan(mn.load("neural_tube"), "position", positions, ["Nkx2_2", "Olig2"], progress=False)

    def by_hand():
        return [solve_ivp(neural_tube_by_hand(p), (0, 100), np.zeros(4), "LSODA", rtol=1e-8) for p in positions]

    scan()  # for its imports
    ours, theirs = np.mean([(timed(scan)[0], timed(by_hand)[0]) for _ in range(15)], axis=0)
    return f"{ours / theirs:.1f} times the time ({ours:.1f} s, {theirs:.2f} s)", ours / theirs <= 4


@cache
def influence_and_projection(size):
    state = mn.steady_state(random_network(size))
    runs = [timed(lambda: mn.Projector(state.network, SUBNETWORK).project(state, order=2)) for _ in range(3)]
    return min(timed(memory.influence)[0] for _, memory in runs), min(seconds for seconds, _ in runs)


def influence():
    (small, _), (large, _) = influence_and_projection(1000), influence_and_projection(10_000)
    return f"{large / small:.1f} times the time ({large:.2f} s, {small:.2f} s)", large / small <= 15


def influence_against_projection():
    ours, projection = influence_and_projection(10_000)
    return f"{ours / projection:.2f} times the time ({ours:.2f} s, {projection:.2f} s)", ours / projection <= 3


def strengths():
    def seconds(size):
        net = linear_network(ring(size, seed=0, coupling=0.1, margin=0.5))
        memories = [mn.Projector(net, ["x0", "x1"]).project(net.initial, order=1) for _ in range(3)]
        return min(timed(memory.links)[0] for memory in memories)

    small, large = seconds(145), seconds(160)
    return f"{small / large:.2f} times the time ({small:.3f} s, {large:.3f} s)", small / large <= 2
