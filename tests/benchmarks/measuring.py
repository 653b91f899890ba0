"""What the benchmarks share. Each returns a line of text, and whether its target is met."""

import os
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

import numpy as np
from support.networks import SUBNETWORK, random_network

import morinet as mn

LAGS = np.linspace(0, 10, 201)
_FOLDER = tempfile.TemporaryDirectory()


class NeedsCorpus(Exception):
    """MORINET_CORPUS names no folder."""


def corpus():
    if not os.environ.get("MORINET_CORPUS"):
        raise NeedsCorpus
    return Path(os.environ["MORINET_CORPUS"])


def timed(work, repeats=1, clock=time.perf_counter):
    """The best time, and the result."""
    times = []
    for _ in range(repeats):
        started = clock()
        result = work()
        times.append(clock() - started)
    return min(times), result


def whole_memory(network, subnetwork=SUBNETWORK, state=None):
    """Every order-2 function at every lag."""
    memory = mn.Projector(network, subnetwork).project(state, order=2)
    for function in memory.functions.values():
        function(LAGS)
    return memory


def scratch_file(name):
    return Path(_FOLDER.name, name)


def saved(network):
    mn.save(network, path := scratch_file(f"{network.name}.xml"))
    return path


@cache
def saved_random_network(size):
    return saved(random_network(size))


def in_fresh_process(path, setup, work, repeats=3):
    """The best of some runs: seconds and peak GB for work on a file, whose name it finds in `path`."""
    code = (
        f"import re, time, numpy as np; {setup}; path = {str(path)!r}; started = time.perf_counter(); {work}; "
        "print(time.perf_counter() - started, re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1])"
    )
    runs = [subprocess.check_output([sys.executable, "-c", code]).split()[-2:] for _ in range(repeats)]
    return min((float(seconds), float(kilobytes) / 1e6) for seconds, kilobytes in runs)
