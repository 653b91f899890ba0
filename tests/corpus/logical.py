"""Run the logical models and print their figures: MORINET_CORPUS=folder python tests/corpus/logical.py

Every reference comes from evaluating the file's own rules literally.
"""

import argparse
import csv
import gzip
import os
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from support.boolean import bnet_rules, fixed_points, holds, qual_successor

import morinet as mn
from morinet.dynamics.system import System

SECONDS = 60
CORNERS = 5  # random Boolean states at which each model's rates are compared with its rules
SEARCHES = 3  # for a fixed point of each model
STEEP = 50


def follows_its_rules(net, successor, rng):
    """With a steep exponent and no basal production, a gene produces at 1 where its rule holds, and else at 0."""
    inputs = [
        key for key in net.parameters if not key.startswith("decay_") and key not in ("hill", "threshold", "basal")
    ]
    for _ in range(CORNERS):
        state = {key: bool(rng.integers(2)) for key in [*net.species, *inputs]}
        steep = net.with_parameters({"hill": STEEP, "basal": 0} | {key: state[key] for key in inputs})
        levels = np.array([state[key] for key in net.species], dtype=float)
        expected = successor(state)
        made = System(steep).rate(levels) + levels
        if set(expected) != set(net.species) or not np.allclose(made, [expected[key] for key in net.species]):
            return False
    return True


def distance_to_stable_state(net, point, **constants):
    """How far the levels move from a Boolean fixed point, and inf if they do not end in a stable state."""
    inputs = {key: level for key, level in point.items() if key not in net.species}
    start = {key: point[key] for key in net.species}
    try:
        state = mn.steady_state(net.with_parameters(inputs | constants), start)
    except mn.SteadyStateError:
        return np.inf
    return max(abs(state[key] - start[key]) for key in start) if state.stable else np.inf


def examine(path, is_multivalued):
    """Yield a figure's name, and whether one case meets it."""
    rng = np.random.default_rng(0)
    started = time.process_time()
    try:
        net = mn.load(path)
    except mn.ModelError as error:
        name = "multivalued files refused by name" if is_multivalued else "files that load and simulate in a minute"
        yield name, is_multivalued and "multivalued" in str(error)
        return
    run = mn.simulate(net, np.linspace(0, 20, 21), dict(zip(net.species, rng.random(len(net.species)), strict=True)))
    is_quick = time.process_time() - started < SECONDS
    yield "files that load and simulate in a minute", is_quick and np.all(np.abs(run.values - 0.5) < 0.5 + 1e-6)

    text = gzip.decompress(path.read_bytes()).decode()
    if ".sbml" in path.name:
        yield "files whose rates follow their rules", follows_its_rules(net, qual_successor(text), rng)
        return
    rules = bnet_rules(text)
    yield (
        "files whose rates follow their rules",
        follows_its_rules(net, lambda state: {gene: holds(rule, state) for gene, rule in rules.items()}, rng),
    )
    found = [next(fixed_points(rules, rng, most_guesses=2 * len(rules) + 50), None) for _ in range(SEARCHES)]
    for point in {tuple(sorted(point.items())): point for point in found if point}.values():
        yield (
            "fixed points within 0.001 of a stable state, when steep",
            (distance_to_stable_state(net, point, hill=STEEP, basal=0) < 1e-3),
        )
        for constants in ({}, {"hill": 4}):
            distance = distance_to_stable_state(net, point, **constants)
            yield f"fixed points with every gene on its side of 0.5, at {constants or 'the defaults'}", distance < 0.5
            yield f"fixed points within 0.1 of a stable state, at {constants or 'the defaults'}", distance < 0.1


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="*", help="the files to run, such as '0*.sbml.gz'")
    corpus = Path(os.environ["MORINET_CORPUS"])
    with open(corpus / "logical.csv", newline="") as file:
        multivalued = {f"{row['id']}.sbml.gz" for row in csv.DictReader(file) if row["sbml"] == "multivalued"}
    met, tried = Counter(), Counter()
    for path in sorted((corpus / "logical").glob(parser.parse_args().pattern)):
        for figure, is_met in examine(path, path.name in multivalued):
            met[figure] += bool(is_met)
            tried[figure] += 1
            if not is_met and "hill" not in figure:
                print(f"{path.name} is not among the {figure}", flush=True)
    for figure in tried:
        print(f"{met[figure]} of {tried[figure]} {figure}")


if __name__ == "__main__":
    main()
