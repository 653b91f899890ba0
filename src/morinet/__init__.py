"""What the rest of a gene regulatory network does to the part that you care about.

The public API is the names in `__all__`, and those of `morinet.plot`. Everything else is private.
"""

import importlib
from typing import Any

from morinet.dynamics.simulation import simulate
from morinet.dynamics.steady.all_states import SteadyStates, steady_states
from morinet.dynamics.steady.bifurcation import Bifurcations, bifurcations
from morinet.dynamics.steady.settling import steady_state
from morinet.dynamics.steady.state import SteadyState
from morinet.dynamics.stochastic.ensemble import Ensemble, simulate_stochastic
from morinet.dynamics.trajectory import Trajectory
from morinet.errors import ModelError, ModelWarning, SteadyStateError
from morinet.io import load, save
from morinet.model.builder import NetworkBuilder
from morinet.model.network import Network
from morinet.model.nodes import DNAConformation, Gene, Protein, Reaction
from morinet.model.promoters.sites import Activator, Competing, Repressor
from morinet.projection.function import MemoryFunction
from morinet.projection.links.ranking import Influences
from morinet.projection.memory import Memory
from morinet.projection.projector import Projector
from morinet.projection.quasi_steady.memory import QuasiSteadyMemory
from morinet.studies.basins import Basins, basins
from morinet.studies.gamma import GammaStudy, compare_gamma
from morinet.studies.reductions import Comparison, accuracy, compare_reductions
from morinet.studies.robustness import Robustness, robustness
from morinet.studies.scanning import Scan, scan
from morinet.studies.screening import screen

__version__ = "0.1.0"
__all__ = [
    "Activator",
    "Basins",
    "Bifurcations",
    "Comparison",
    "Competing",
    "DNAConformation",
    "Ensemble",
    "GammaStudy",
    "Gene",
    "Influences",
    "Memory",
    "MemoryFunction",
    "ModelError",
    "ModelWarning",
    "Network",
    "NetworkBuilder",
    "Projector",
    "Protein",
    "QuasiSteadyMemory",
    "Reaction",
    "Repressor",
    "Robustness",
    "Scan",
    "SteadyState",
    "SteadyStateError",
    "SteadyStates",
    "Trajectory",
    "accuracy",
    "basins",
    "bifurcations",
    "compare_gamma",
    "compare_reductions",
    "load",
    "robustness",
    "save",
    "scan",
    "screen",
    "simulate",
    "simulate_stochastic",
    "steady_state",
    "steady_states",
]


def __getattr__(name: str) -> Any:
    if name == "plot":  # matplotlib is slow to import
        return importlib.import_module("morinet.plot")
    raise AttributeError(f"module 'morinet' has no attribute {name!r}")
