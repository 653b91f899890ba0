"""Run the public corpus and print its figures: MORINET_CORPUS=folder python tests/corpus/survey.py

Every reference comes from Tellurium running the original file, or from the literal formula.
"""

import argparse
import csv
import gzip
import os
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from corpus import explanations, stochastic
from support import literal
from support.tools import sbml_errors, tellurium_runner

import morinet as mn
from morinet.model.network import definition_of

TIMES = np.linspace(0, 100, 101)


def rows(corpus, name):
    with open(Path(corpus, f"{name}.csv"), newline="") as file:
        return [row | {"list": name} for row in csv.DictReader(file)]


def suite_case(corpus, row):
    """Whether each file of a test case meets the suite's own tolerances."""
    folder = Path(corpus, "sbml-test-suite", row["case"])
    lines = (folder / f"{row['case']}-settings.txt").read_text().splitlines()
    settings = {key.strip(): value.strip() for key, _, value in (line.partition(":") for line in lines)}
    listed = {key: settings[key].replace(",", " ").split() for key in ("variables", "amount", "concentration")}
    expected = np.loadtxt(folder / f"{row['case']}-results.csv", delimiter=",", skiprows=1, ndmin=2)[:, 1:]
    times = float(settings["start"]) + np.linspace(0, float(settings["duration"]), int(settings["steps"]) + 1)

    def passes(name):
        net = mn.load(folder / name)
        run = mn.simulate(net, np.unique(np.r_[0, times]))

        def column(key):
            species = definition_of(net).quantities.get(key)
            if species is None or species.compartment is None:
                return run[key]
            wanted = int(key in listed["amount"]) - int(species.is_amount)
            return run[key] * run[species.compartment] ** wanted

        found = np.column_stack([column(key) for key in listed["variables"]])[-len(times) :]
        return np.allclose(found, expected, float(settings["relative"]), float(settings["absolute"]), equal_nan=True)

    return {suite_figure(row): all(passes(row[key]) for key in ("model", "level2_model") if row[key])}


def suite_figure(row):
    return "event_suite" if row["list"] == "sbml-test-suite-events" else "suite"


def selections(net):
    is_concentration = {k: q.kind == "species" and not q.is_amount for k, q in definition_of(net).quantities.items()}
    return [f"[{key}]" if is_concentration[key] else key for key in net.species]


def mismatch(found, expected):
    """The largest error, relative to each species' own peak."""
    peaks = np.abs(expected).max(axis=0)
    return float(np.max(np.abs(found - expected) / (peaks + 1e-9 * peaks.max() + 1e-300)))


def in_tellurium(text, net, times=None):
    runner = tellurium_runner(text)

    def run():
        if times is None:
            return np.array(runner.simulate(0, TIMES[-1], len(TIMES), selections(net)))
        return np.array(runner.simulate(times=times.tolist(), selections=selections(net)))

    try:
        return run()
    except RuntimeError:  # some models defeat CVODE at tight tolerances
        runner.resetAll()
        runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-7, 1e-12
        return run()


def long_run(runner, columns):
    """Where Tellurium's trajectory ends, and each species' peak on the way."""
    runner.resetAll()
    visited = [np.array(runner.simulate(0, 1e-3, 20, columns))]
    for start in 10.0 ** np.arange(-3, 9):
        try:
            visited.append(np.array(runner.simulate(start, 10 * start, 20, columns)))
        except RuntimeError:
            break
    return visited[-1][-1], np.abs(np.vstack(visited)).max(axis=0)


def saved_text(net):
    with tempfile.TemporaryDirectory() as folder:
        mn.save(net, Path(folder, "saved.xml"))
        return Path(folder, "saved.xml").read_text(encoding="utf-8")


def check_dynamics(net, text, result):
    saved = saved_text(net)
    result["valid"] = sbml_errors(saved)[:1] or True
    run = mn.simulate(net, TIMES)
    expected = in_tellurium(text, net)
    result["follows"] = mismatch(run.values, expected) <= 1e-3 or f"{mismatch(run.values, expected):.2g}"
    again = in_tellurium(saved, net)
    result["saved"] = mismatch(again, expected) <= 1e-3 or f"{mismatch(again, expected):.2g}"


def check_events(net, text, result):
    """As `check_dynamics`, as one figure."""
    parts = {}
    check_dynamics(net, text, parts)
    faults = {name: fault for name, fault in parts.items() if fault is not True}
    result["events"] = not faults or str(faults)


def check_events_with_stops(net, text, result):
    """Tellurium steps over a trigger such as `time == 0.5`. Here it stops wherever morinet has an event fire.

    The levels at those instants are not compared, since rounding decides whether they are from before or after.
    """
    run = mn.simulate(net, TIMES)
    stops = np.array(sorted({time for time, _ in run.firings if np.abs(TIMES - time).min() > 1e-9}))
    times = np.union1d(TIMES, stops[np.diff(stops, prepend=0) > 1e-9])
    is_clear = [all(abs(time - fired) > 1e-9 for fired, _ in run.firings) for time in TIMES]
    compared = np.searchsorted(times, TIMES[is_clear])
    runs = (in_tellurium(each, net, times)[compared] for each in (text, saved_text(net)))
    error = max(mismatch(run.values[is_clear], expected) for expected in runs)
    result["events_with_stops"] = error <= 1e-3 or f"{error:.2g}"


def check_memory(net, text, result):
    state = mn.steady_state(net)
    end, peaks = long_run(tellurium_runner(text), selections(net))
    result["settles"] = bool(
        np.all(np.abs(state.values - end) <= 1e-4 * np.abs(end) + 1e-7 * peaks + 1e-13 * peaks.max())
    )
    subnetwork = net.species[: max(1, min(3, len(net.species) // 2))]
    try:
        memory = mn.Projector(net, subnetwork).project(state, order=2) if len(net.species) > 1 else None
    except mn.ModelError as error:
        result["projects"], memory = "derivative" in str(error) or str(error), None
    else:
        result["projects"] = True
    if memory is not None:
        influences = memory.influence()
        result["influence"] = bool(np.all(np.isfinite(list(influences.values()))))
        result["bounded"] = not influences.unbounded or str(influences.unbounded)
    if memory is not None and len(net.species) <= 40:
        error = literal.disagreement(memory)
        result["literal"] = bool(error <= 1e-7) or f"{error:.2g}"


def check_expansion(net, result):
    """γ is raised until the error, relative to each species' peak, falls as 1/γ."""
    times = np.linspace(0, 20, 41)
    expected, errors = mn.simulate(net, times, rtol=1e-11).values, []
    for gamma in 10.0 ** np.arange(3, 13):
        run = mn.simulate(net.expand(gamma), times, engine="tellurium", rtol=1e-11)
        errors.append(mismatch(np.column_stack([run[key] for key in net.species]), expected))
        if len(errors) > 1 and errors[-1] < 1e-3 and 7 < errors[-2] / errors[-1] < 14:
            result["expands"] = True
            return
    result["expands"] = " ".join(f"{error:.1g}" for error in errors)


def biomodel(corpus, row):
    path = Path(corpus, "biomodels", f"{row['id']}.xml.gz")
    has_only_events = row["outside_ode"] == "events"
    if "qual" in row["outside_ode"]:
        return {"logical": mn.steady_state(mn.load(path)).stable}
    if row["outside_ode"] and not has_only_events:
        try:
            mn.steady_state(mn.load(path))
        except mn.ModelError as error:
            return {"refused": any(words in str(error) for words in ("supported", "no dynamics")) or str(error)}
        return {"refused": False}
    text = gzip.decompress(path.read_bytes()).decode("utf-8", "replace")
    checks = [(["follows", "valid", "saved"], lambda net: check_dynamics(net, text, result))]
    if has_only_events:
        checks = [
            (["events"], lambda net: check_events(net, text, result)),
            (["events_with_stops"], lambda net: check_events_with_stops(net, text, result)),
        ]
    if row["settles_at"] == "stable":
        checks.append((["settles", "projects"], lambda net: check_memory(net, text, result)))
    if row["grn"] == "integer_thermodynamic" and not has_only_events:
        checks.append((["expands"], lambda net: check_expansion(net, result)))
    result, net = {}, None
    for figures, check in checks:
        try:
            check(net := net or mn.load(path))
        except Exception as error:  # one model's crash is a finding, and must not end the survey
            result = dict.fromkeys(figures, f"{type(error).__name__}: {error}") | result
    return result


def examine(corpus, row):
    """Figure -> True, or what went wrong."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mn.ModelWarning)
        try:
            started = time.perf_counter()
            if "folder" in row:
                result = stochastic.case(row["folder"])
            else:
                result = suite_case(corpus, row) if "case" in row else biomodel(corpus, row)
            return result | {"elapsed": time.perf_counter() - started}
        except mn.ModelError as error:
            return {"stochastic" if "folder" in row else suite_figure(row): str(error)}


FIGURES = {
    "suite": "SBML Test Suite cases that pass",
    "event_suite": "SBML Test Suite cases with events that pass",
    "stochastic": "Stochastic test suite cases without events that pass",
    "stochastic_refused": "Stochastic test suite cases with events that get a clear ModelError",
    "events": "Models with events that follow Tellurium to 1e-3, before and after saving",
    "events_with_stops": "The same, where Tellurium is made to stop at each firing",
    "follows": "ODE models that follow Tellurium to 1e-3",
    "refused": "Other models that get a clear ModelError",
    "logical": "Logical models that load and settle",
    "valid": "Saved models in which libsbml finds no error",
    "saved": "Saved models that follow their originals in Tellurium",
    "settles": "Stable models that give the state of a long simulation",
    "projects": "Stable models that project at order 2, or name a missing derivative",
    "influence": "Of those that project, with a finite influence for every link",
    "bounded": "Of those that project, with no unbounded loop gain",
    "literal": "Of those with up to 40 species, kernels within 1e-7 of the literal formula",
    "expands": "Thermodynamic models that expand and converge",
}


def main():
    from joblib import Parallel, delayed

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--only", nargs="*", default=[""], help="ids, by how they end")
    parser.add_argument("--start", default="", help="the first id to run")
    parser.add_argument("--no-explain", action="store_true", help="leave out `explain`, which takes most of the time")
    options, corpus = parser.parse_args(), os.environ["MORINET_CORPUS"]
    lists = ("sbml-test-suite", "sbml-test-suite-events", "biomodels")
    items = {row.get("id") or row["case"]: row for name in lists for row in rows(corpus, name)}
    items |= {row["id"]: row for row in stochastic.rows(corpus)}
    items = {key: row for key, row in items.items() if key >= options.start and key.endswith(tuple(options.only))}
    results = []
    work = Parallel(options.jobs, return_as="generator")(delayed(examine)(corpus, row) for row in items.values())
    for key, result in zip(items, work, strict=True):
        results.append(result)
        if faults := {name: str(result[name])[:200] for name in FIGURES if result.get(name, True) is not True}:
            print(key, *(f"{name}: {fault}" for name, fault in faults.items()), sep="\n  ", flush=True)
        if result.get("elapsed", 0) > 15:
            print(f"{key} took {result['elapsed']:.0f} s", flush=True)
    for name, title in FIGURES.items():
        if outcomes := [result[name] is True for result in results if name in result]:
            print(f"{title}: {sum(outcomes)} of {len(outcomes)} ({np.mean(outcomes):.1%})")
    if not options.no_explain:
        explanations.survey(corpus, options.jobs, options.only)


if __name__ == "__main__":
    main()
