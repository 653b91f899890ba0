"""The time-course cases of the discrete stochastic test suite (Evans, Gillespie and Wilkinson), for the survey."""

from pathlib import Path

import numpy as np

import morinet as mn
from morinet.model.network import definition_of

RUNS = 10_000  # as the suite recommends
_MEAN_RANGE = 3  # of √n (mean − μ)/σ
_VARIANCE_RANGE = 5  # of √(n/2) (S²/σ² − 1)
_MISSES_BY_CHANCE = 3  # of a species' 100 comparisons


def rows(corpus):
    folders = sorted(Path(corpus, "stochastic-test-suite").iterdir())
    return [{"id": f"stochastic-{folder.name}", "folder": folder} for folder in folders]


def misses(runs, mean, deviation):
    """How many means and variances lie outside the suite's ranges. `runs` is indexed by run, then time."""
    varies, count = deviation > 0, len(runs)
    offsets = (runs - mean)[:, varies] / deviation[varies]
    of_mean = np.sqrt(count) * offsets.mean(axis=0)
    of_variance = np.sqrt(count / 2) * ((offsets**2).mean(axis=0) - 1)
    moved = ~np.isclose(runs, mean).all(axis=0)[~varies]
    return int(np.sum(np.abs(of_mean) > _MEAN_RANGE) + np.sum(np.abs(of_variance) > _VARIANCE_RANGE) + moved.sum())


def case(folder, runs=RUNS):
    """Figure -> True, or what went wrong. Only a case with events may be refused."""
    (path,) = folder.glob("*.xml")
    expected = np.genfromtxt(folder / f"{folder.name}-results.csv", delimiter=",", names=True, deletechars="")
    net = mn.load(path)
    try:
        ensemble = mn.simulate_stochastic(net, expected["time"], runs=runs, seed=1)
    except mn.ModelError as error:
        return {"stochastic_refused": "with events" in str(error)} if net.events else {"stochastic": str(error)}
    counts = {}
    for key in (name.removesuffix("-mean") for name in expected.dtype.names if name.endswith("-mean")):
        species = definition_of(net).quantities[key]
        amounts = ensemble[key] * (1 if species.is_amount else net.evaluate(species.compartment))
        counts[key] = misses(amounts, expected[f"{key}-mean"], expected[f"{key}-sd"])
    return {"stochastic": max(counts.values()) <= _MISSES_BY_CHANCE or f"misses: {counts}"}
