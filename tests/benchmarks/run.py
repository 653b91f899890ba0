"""Measure the speed targets, each as a ratio within this run: python tests/benchmarks/run.py [name ...]

Those on public models read the folder that MORINET_CORPUS names, and are skipped without it.
"""

import os
import sys
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
sys.path.insert(1, str(Path(__file__).parents[1]))

import cycling
import loading
import projecting
import repeating
import sampling
import simulating
import wiring
from measuring import NeedsCorpus

BENCHMARKS = {
    "memory-200": lambda: projecting.against_scipy(200, 20, tenths=10),
    "memory-1000": lambda: projecting.against_scipy(1000, 100, tenths=2),
    "stiff": projecting.stiff,
    "hubs": projecting.hubs,
    "scan": projecting.scanning,
    "influence": projecting.influence,
    "influence-projection": projecting.influence_against_projection,
    "strengths": projecting.strengths,
    "genes": lambda: wiring.genes(wiring.with_hubs(43_000)),
    "genes-trrust": wiring.genes_of_trrust,
    "graph-hub": wiring.graph_of_one_hub,
    "graph": wiring.graph_of_many_hubs,
    "many-runs": lambda: repeating.simulations(3000, fast_decay=1),
    "many-stiff-runs": lambda: repeating.simulations(1000, fast_decay=1e5),
    "many-sets": repeating.screen,
    "reporters": cycling.reporters,
    "toggles": sampling.toggles,
    "import": loading.importing,
    "roadrunner": loading.steady_state_against_roadrunner,
    "parsing": loading.against_parsing,
    "scaling": lambda: loading.scaling(10_000, most_gigabytes=2),
    "scaling-100000": lambda: loading.scaling(100_000, most_gigabytes=6),
    "large": simulating.large,
    "binding": simulating.binding,
    "corpus": simulating.whole_corpus,
}

if __name__ == "__main__":
    missed = 0
    for name in sys.argv[1:] or BENCHMARKS:
        try:
            text, met = BENCHMARKS[name]()
        except NeedsCorpus:
            print(f"{name}: skipped, since MORINET_CORPUS is not set", flush=True)
            continue
        missed += not met
        print(f"{name}: {text}: {'met' if met else 'MISSED'}", flush=True)
    sys.exit(bool(missed))
