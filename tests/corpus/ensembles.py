"""Check parameter studies at full size: MORINET_CORPUS=folder python tests/corpus/ensembles.py [name ...]

racipe  the shares of stable states, against those that RACIPE 1.0 finds with 100 starts a model
toggle  each toggle switch, against the roots of its one-dimensional equation
emt     some sets of the EMT circuit, against long runs of SciPy's solver on hand-written equations
tube    how often Olig2 ⊣ Pax6 is the neural tube's weakest link, for the table in docs/validation.md
"""

import os
import re
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.integrate import odeint

sys.path.insert(0, str(Path(__file__).parents[1]))

from support.circuits import SELF_ACTIVATING, TOGGLE, circuit, toggle_states

import morinet as mn

MOST_ERRORS = 3  # standard errors of the difference between two shares


def emt_links():
    lines = Path(os.environ["MORINET_CORPUS"], "wiring", "EMT_plosCompBio.tpo").read_text().strip().splitlines()
    return [(a, b, int(kind)) for a, b, kind in (re.sub("-", "_", line).split() for line in lines[1:])]


def studied(links, count):
    network = circuit(links)
    return mn.parameter_study(network, mn.sample_parameters(network, count, seed=1))


def racipe():
    is_met = True
    for name, links, count, their_count, theirs in (
        ("toggle", TOGGLE, 20_000, 4000, [0.778, 0.222, 0, 0]),
        ("self-activating", SELF_ACTIVATING, 10_000, 2000, [0.267, 0.589, 0.143, 0.002]),
        ("EMT", emt_links(), 1000, 200, [0.05, 0.75, 0.17, 0.03]),
    ):
        started = time.process_time()
        study = studied(links, count)
        milliseconds = 1e3 * (time.process_time() - started) / count
        ours = np.bincount(study.stable_counts, minlength=5)[1:5] / count
        pooled = (ours * count + np.array(theirs) * their_count) / (count + their_count)
        errors = np.sqrt(pooled * (1 - pooled) * (1 / count + 1 / their_count))
        gap = np.max(np.abs(ours - theirs) / np.maximum(errors, 1e-12))
        print(f"{study}\n{name}: off by at most {gap:.1f} standard errors; {milliseconds:.2f} ms a set", flush=True)
        is_met &= gap <= MOST_ERRORS
    return is_met


def toggle():
    study = studied(TOGGLE, 4000)
    found = study.levels.groupby("set")["A"]
    missed = wrong = 0
    for number, values in enumerate(study.sets):
        exact, ours = toggle_states(values), found.get_group(number).to_numpy()
        matches = np.isclose(ours[:, None], exact, rtol=1e-9, atol=0)
        missed += np.sum(~matches.any(axis=0))
        wrong += len(ours) - matches.any(axis=0).sum()
    print(f"toggle: {study.stable_counts.sum()} states found, {missed} missed, {wrong} false or repeated")
    return not wrong and missed <= 0.005 * len(study.sets)


def ends_of_runs(links, genes, values, starts):
    """The logarithms of the levels after a long time, from some given starts and from 100 of RACIPE's own."""
    regulators, targets = (np.array([genes.index(link[side]) for link in links]) for side in (0, 1))
    thresholds, hills, folds = (
        np.array([values[f"{name}_{a}_{b}"] for a, b, _ in links]) for name in ("threshold", "hill", "fold")
    )
    activates = np.array([kind == 1 for _, _, kind in links])
    made, decays = (np.array([values[f"{name}_{gene}"] for gene in genes]) for name in "gk")

    def rates(x, time):
        u = (np.maximum(x[regulators], 0) / thresholds) ** hills
        factors = np.where(activates, 1 / folds + u, 1 + u / folds) / (1 + u)
        return made * np.exp(np.bincount(targets, np.log(factors), len(genes))) - decays * x

    depths = np.bincount(targets, np.log(folds), len(genes))
    own = made / decays * np.exp(-depths * np.random.default_rng(0).random((100, len(genes))))
    atol = 1e-6 * made / decays * np.exp(-depths)
    return np.log([odeint(rates, x, [0, 3000], rtol=1e-7, atol=atol, mxstep=10**5)[-1] for x in [*starts, *own]])


def emt():
    links = emt_links()
    study = studied(links, 30)
    missed = unreached = wrong = 0
    for number, values in enumerate(study.sets):
        ours = np.array([state.values for state in study.states(number)])
        nudged = ours * np.random.default_rng(1).uniform(0.99, 1.01, ours.shape)
        ends = ends_of_runs(links, study.network.species, values, nudged)
        matches = np.abs(ends[:, None] - np.log(ours)).max(axis=2) < 1e-3
        wrong += np.sum(matches[: len(ours)] != np.eye(len(ours)))
        unreached += np.sum(~matches[len(ours) :].any(axis=0))
        missed += len(np.unique(ends[~matches.any(axis=1)].round(1), axis=0))
    total = study.stable_counts.sum()
    print(f"emt: {total} states found, {wrong} false or repeated; SciPy reaches {missed} more, and misses {unreached}")
    return not wrong and missed <= 0.1 * total


def tube():
    network = mn.load("neural_tube")
    drawn = mn.sample_parameters(network, 1000, seed=1, fold=2)
    link, tables = ("Olig2", "Pax6"), []
    for position in (0.1, 0.3, 0.5, 0.7, 0.9, None):
        held = {} if position is None else {"position": position}
        own, study = (
            mn.parameter_study(network, [values | held for values in sets], ["Nkx2.2", "Olig2"])
            for sets in ([{}], drawn)
        )
        own_last, last = (each.ranking().set_index(["regulator", "target"])["share_last"] for each in (own, study))
        print(f"position {position}: last in {last[link]:.1%}, and in {own_last[link]:.0%} at the model's own values")
        print(study, flush=True)
        if held:
            tables.append(study.influences)
    greatest = pd.concat(tables).groupby(["set", "regulator", "target"])["influence"].max().unstack([1, 2])
    print(
        f"by each link's greatest influence at those positions: last in {np.mean(greatest.idxmin(axis=1) == link):.1%}"
    )
    return True


if __name__ == "__main__":
    checks = {check.__name__: check for check in (racipe, toggle, emt, tube)}
    results = [checks[name]() for name in sys.argv[1:] or checks]
    sys.exit(not all(results))
