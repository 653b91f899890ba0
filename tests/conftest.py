import json
import math
import os
import sys
from pathlib import Path

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

import pytest
from hypothesis import settings

import morinet as mn

settings.register_profile("quick", max_examples=20, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def _close_figures():
    """Some tests count the open figures, so none may be left over from another."""
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture(autouse=True)
def _never_long(monkeypatch):
    """What is printed must not depend on the machine's speed, so no work counts as long unless a test says so."""
    monkeypatch.setattr("morinet._progress._QUIET_SECONDS", math.inf)


@pytest.fixture(scope="session")
def corpus():
    if not os.environ.get("MORINET_CORPUS"):
        pytest.skip("MORINET_CORPUS is not set")
    return Path(os.environ["MORINET_CORPUS"])


@pytest.fixture(scope="session")
def biomodel(corpus):
    return lambda number, **options: mn.load(corpus / "biomodels" / f"BIOMD{number:010d}.xml.gz", **options)


@pytest.fixture(scope="session")
def reference():
    """Expected values from a separate, literal implementation of the paper."""
    return {path.stem: json.loads(path.read_text()) for path in Path(__file__).with_name("data").glob("*.json")}


@pytest.fixture(scope="session")
def tube():
    return mn.load("neural_tube")


@pytest.fixture(scope="session")
def tube_memory(tube):
    """The projection onto Nkx2.2 and Olig2 at a position."""
    return lambda position, order=2: mn.Projector(
        tube.with_parameters({"position": position}), ["Nkx2.2", "Olig2"]
    ).project(order=order)
