"""Loading a file and simulating it to time 100, against libRoadRunner at the same relative tolerance."""

import gzip
import warnings

import numpy as np
from corpus.survey import TIMES, mismatch, rows, selections
from measuring import corpus, saved, timed
from support.networks import stiff_binding_network

import morinet as mn


def by_morinet(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mn.ModelWarning)
        return mn.simulate(mn.load(path), TIMES)


def by_roadrunner(path, columns=None, atol=1e-12):
    import roadrunner

    roadrunner.Logger.setLevel(roadrunner.Logger.LOG_FATAL)
    data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    runner = roadrunner.RoadRunner(data.decode("utf-8", "replace"))
    runner.integrator.relative_tolerance = 1e-9
    runner.integrator.absolute_tolerance = atol
    runner.integrator.maximum_num_steps = 200_000
    if columns:
        runner.timeCourseSelections = columns
    return np.array(runner.simulate(0, TIMES[-1], len(TIMES)))


def compare(path):
    """Both times, and the disagreement. One run each, since libRoadRunner keeps the models that it has compiled."""
    by_morinet(saved(mn.load("repressilator").expand(1e4)))  # so that neither pays for its imports
    by_roadrunner(saved(mn.load("toggle")))
    ours, run = timed(lambda: by_morinet(path))
    columns = selections(run.network)
    theirs, _ = timed(lambda: by_roadrunner(path, columns))
    return ours, theirs, mismatch(run.values, by_roadrunner(path, columns, atol=1e-18))


def summary(results, most):
    text = "; ".join(
        f"{ours / theirs:.2f} times the time ({ours:.2f} s, {theirs:.2f} s), agreeing to {error:.0e}"
        for ours, theirs, error in results
    )
    return text, all(ours / theirs <= most and error <= 1e-5 for ours, theirs, error in results)


def large():
    return summary([compare(path) for path in sorted((corpus() / "large").iterdir())], most=2)


def binding():
    return summary([compare(saved(stiff_binding_network(size, seed=size))) for size in (240, 260, 400, 1000)], most=3)


def whole_corpus():
    """The time counts also where a model fails."""
    totals = {by_morinet: 0.0, by_roadrunner: 0.0}
    models = [row["id"] for row in rows(corpus(), "biomodels") if not row["outside_ode"]]
    for model in models:
        for simulate in totals:
            seconds, _ = timed(lambda: attempt(simulate, corpus() / "biomodels" / f"{model}.xml.gz"))  # noqa: B023
            totals[simulate] += seconds
    ours, theirs = totals.values()
    return f"{ours / theirs:.2f} times the time ({ours:.0f} s, {theirs:.0f} s), {len(models)} models", ours <= theirs


def attempt(simulate, path):
    try:
        return simulate(path)
    except (mn.ModelError, RuntimeError):
        return None
