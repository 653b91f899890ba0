"""Explain every public model with no options: MORINET_CORPUS=folder python tests/corpus/explanations.py

The time counts from before the file is read. Give each job a core of its own, since the budget is in real time.
"""

import argparse
import json
import os
import time
import warnings
from collections import Counter
from pathlib import Path

import numpy as np

import morinet as mn

MOST_SECONDS = 60
COLLECTIONS = {"BioModels": ["biomodels/*.xml.gz", "large/*.xml.gz"], "Logical models": ["logical/???.bnet.gz"]}
FIGURES = {
    "with findings within a minute": lambda row: True,
    "of which with a ranking of links": lambda row: row["ranked"],
    "of which with a link really cut": lambda row: row["cuts"],
    "of which with no step skipped": lambda row: not row["skipped"],
}


def examine(path):
    """What `explain` gives for one file. It is None unless that loads, and has two species or more."""
    started = time.perf_counter()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mn.ModelWarning)
        try:
            net = mn.load(path)
        except mn.ModelError:
            return None
    if len(net.species) < 2:
        return None
    row = {"model": path.name.split(".")[0], "species": len(net.species)}
    try:
        result = mn.explain(net)
    except mn.ModelError as error:
        row["reason"] = str(error)
    except Exception as error:
        row["crash"] = repr(error)
    else:
        row |= {key: getattr(result, key) for key in ("behaviour", "subnetwork", "findings", "limits", "skipped")}
        row |= {"ranked": bool(result.links), "cuts": len(result.cuts), "parameters": result.parameters}
    return row | {"seconds": time.perf_counter() - started}


def survey(corpus, jobs, only=("",), every=1, record=None):
    """Print the figures of each collection, and the models that got no findings in time."""
    from joblib import Parallel, delayed

    for title, patterns in COLLECTIONS.items():
        paths = sorted(path for pattern in patterns for path in Path(corpus).glob(pattern))
        paths = [path for path in paths if path.name.split(".")[0].endswith(tuple(only))][::every]
        rows = []
        for row in filter(None, Parallel(jobs, return_as="generator")(map(delayed(examine), paths))):
            rows.append(row)
            if not is_answered(row):
                print(f"{row['model']} ({row['seconds']:.0f} s): {row.get('reason') or row.get('crash', 'too slow')}")
            if record is not None:
                print(json.dumps(row), file=record, flush=True)
        if rows:
            summarise(title, rows)


def is_answered(row):
    return bool(row.get("findings")) and row["seconds"] <= MOST_SECONDS


def summarise(title, rows):
    answered = list(filter(is_answered, rows))
    for figure, holds in FIGURES.items():
        count = sum(bool(holds(row)) for row in answered)
        print(f"{title} {figure}: {count} of {len(rows)} ({count / len(rows):.1%})")
    seconds = [row["seconds"] for row in rows]
    print(f"{title} by behaviour: {dict(Counter(row['behaviour'] for row in answered))}")
    print(f"{title} take {np.median(seconds):.1f} s in the median, and at most {max(seconds):.0f} s", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--only", nargs="*", default=[""], help="ids, by how they end")
    parser.add_argument("--every", type=int, default=1, help="take only one file in so many")
    parser.add_argument("--record", type=argparse.FileType("w"), help="a file for all findings, as lines of JSON")
    options = parser.parse_args()
    survey(os.environ["MORINET_CORPUS"], options.jobs, options.only, options.every, options.record)


if __name__ == "__main__":
    main()
