"""Find the cycle of each public model that oscillates: MORINET_CORPUS=folder python tests/corpus/cycles.py

A model oscillates if `steady_state` says so. Tellurium runs the original file from the cycle's first levels.
"""

import argparse
import csv
import gzip
import os
import sys
import time
import warnings
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from support.tools import tellurium_runner

import morinet as mn
from morinet.dynamics.cycles.cycle import path_of
from morinet.model.network import definition_of

CLOSES = 1e-3  # of each species' range
FLAT = 1e-6  # a range counts as at least this share of the level, and a level as this share of the largest
SLOW = 15  # seconds, from which a model is named
PERIODS = 20  # that the reference for the time simulates


def oscillates(net):
    try:
        mn.steady_state(net)
    except mn.SteadyStateError as error:
        return error.reason == "oscillation"
    return False


def miss_in_tellurium(cycle, text):
    """How far one period ends from its start, as a share of a species' range. Waste is left out."""
    quantities = definition_of(cycle.network).quantities
    names = [f"[{k}]" if quantities[k].kind == "species" and not quantities[k].is_amount else k for k in cycle.species]
    runner = tellurium_runner(text)
    for _ in range(2):  # to set one value can change another, through a compartment's size or an event
        for name, level in zip(names, cycle.values[0], strict=True):
            runner[name] = level
    start = path_of(cycle).origin if definition_of(cycle.network).equations.time_dependence else 0  # after any input
    end = np.array(runner.simulate(start, start + cycle.period, 201, names))[-1]
    peaks = np.abs(cycle.values).max(axis=0)
    ranges = np.ptp(cycle.values, axis=0) + FLAT * (peaks + FLAT * peaks.max())
    counts = [key not in cycle.accumulating for key in cycle.species]
    return float(np.max((np.abs(end - cycle.values[0]) / ranges)[counts]))


def examine(path):
    """None for a model that does not oscillate. Otherwise what went wrong, if anything, and the ratio of the times."""
    with warnings.catch_warnings(action="ignore", category=mn.ModelWarning):
        try:
            if not oscillates(mn.load(path)):
                return None
        except mn.ModelError:
            return None
        # Each is loaded afresh, so that neither finds its laws compiled.
        net, fresh = mn.load(path), mn.load(path)
        try:
            started = time.process_time()
            cycle = mn.limit_cycle(net)
            found = time.process_time()
            mn.simulate(fresh, np.linspace(0, PERIODS * cycle.period, 1001))
            ratio = (found - started) / (time.process_time() - found)
            miss = miss_in_tellurium(cycle, gzip.decompress(path.read_bytes()).decode("utf-8", "replace"))
        except (mn.ModelError, RuntimeError) as error:
            return f"after {time.process_time() - started:.0f} s: {str(error).splitlines()[0]}", None
    if found - started > SLOW:
        print(f"{path.name} took {found - started:.0f} s", flush=True)
    return "" if miss <= CLOSES else f"misses by {miss:.2g} in Tellurium", ratio


def main():
    from joblib import Parallel, delayed

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--only", nargs="*", default=[""], help="ids, by how they end")
    options, corpus = parser.parse_args(), Path(os.environ["MORINET_CORPUS"])
    with open(corpus / "biomodels.csv", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["settles_at"] != "stable"]
    ids = [row["id"] for row in rows if row["id"].endswith(tuple(options.only))]
    calls = (delayed(examine)(corpus / "biomodels" / f"{key}.xml.gz") for key in ids)
    faults, ratios = [], []
    for key, outcome in zip(ids, Parallel(options.jobs, return_as="generator")(calls), strict=True):
        if outcome is not None:
            fault, ratio = outcome
            faults.append(fault)
            ratios += [] if ratio is None else [ratio]
            if fault:
                print(key, fault[:230], flush=True)
    print(f"Oscillators whose cycle closes in Tellurium to {CLOSES:g}: {faults.count('')} of {len(faults)}")
    print(f"Median time, against simulating {PERIODS} periods: {np.median(ratios):.1f}")


if __name__ == "__main__":
    main()
