"""Work that starts from a file, or from nothing. Each run has a fresh process."""

import compileall
import subprocess
import sys
from pathlib import Path

import numpy as np
from measuring import in_fresh_process, saved_random_network, timed
from support.networks import SUBNETWORK

import morinet as mn

SETUP = "import morinet as mn, libsbml"


def file_to_memory(size):
    work = (
        f"memory = mn.Projector(mn.load(path), {SUBNETWORK}).project(); "
        "[f(np.linspace(0, 10, 201)) for f in memory.functions.values()]"
    )
    return in_fresh_process(saved_random_network(size), SETUP, work, repeats=1)


def scaling(size, most_gigabytes):
    """The two take turns, and their means count. A best time would favour the short one, which can catch a lull."""
    runs = {size // 10: [], size: []}
    for each in [size // 10, size // 10, size] * 2 + [size // 10] * 2:
        runs[each].append(file_to_memory(each))
    (small, _), (large, peak) = (np.mean(results, axis=0) for results in runs.values())
    text = f"{large / small:.1f} times the time ({large:.1f} s, {small:.1f} s), in {peak:.2f} GB"
    return text, large / small <= 12 and peak < most_gigabytes


def against_parsing():
    def parse():
        work = "document = libsbml.readSBMLFromFile(path)"
        return in_fresh_process(saved_random_network(10_000), "import libsbml", work, repeats=1)

    ours, theirs = np.mean([(file_to_memory(10_000)[0], parse()[0]) for _ in range(3)], axis=0)
    return f"{ours / theirs:.1f} times the time ({ours:.1f} s, {theirs:.1f} s)", ours / theirs <= 4


def steady_state_against_roadrunner():
    path = saved_random_network(1000)
    ours, _ = in_fresh_process(path, SETUP, "assert mn.steady_state(mn.load(path)).stable")
    work = "r = roadrunner.RoadRunner(path); r.simulate(0, 100, 2); r.steadyState()"
    theirs, _ = in_fresh_process(path, "import roadrunner", work)
    return f"{theirs / ours:.1f} times faster ({ours:.1f} s, {theirs:.1f} s)", ours <= theirs


def importing():
    compileall.compile_dir(Path(mn.__file__).parent, quiet=1)  # as pip does, and has done for the other three
    ours, theirs = (
        timed(lambda names=names: subprocess.run([sys.executable, "-c", f"import {names}"], check=True), 9)[0]
        for names in ("morinet", "numpy, scipy.integrate, networkx")
    )
    return f"{ours / theirs:.2f} times the time ({ours:.2f} s, {theirs:.2f} s)", ours / theirs <= 1.5
