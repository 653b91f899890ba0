"""What the rest of a gene regulatory network does to the part that you care about.

Choose a few species as the *subnetwork*, and call all the others the *bulk*. A change in the subnetwork travels into
the bulk and comes back later, so the subnetwork seems to remember its own past. morinet computes that *memory* by
Zwanzig-Mori projection. It tells you how strong the memory is, how long it lasts, and which links carry it.

A first look
------------
Four transcription factors pattern the neural tube. Keep two of them, and project at the steady state.

>>> import morinet as mn
>>> network = mn.load("neural_tube")
>>> memory = mn.Projector(network, ["Nkx2.2", "Olig2"]).project()
>>> memory.bulk
['Pax6', 'Irx3']

A past excess of Olig2 raises Nkx2.2 now, because Olig2 represses two repressors of Nkx2.2. Each of them is a
*channel* of that memory, whose mean lag is half a unit of time.

>>> f = memory.function("Olig2", "Nkx2.2")
>>> {species: round(channel.integral, 4) for species, channel in f.channels().items()}
{'Pax6': 0.0028, 'Irx3': 0.0021}
>>> round(f.timescale, 1)
0.5

Of all the links that touch the bulk, the one from Olig2 to Pax6 gives the subnetwork the least feedback.

>>> influence = memory.influence()
>>> min(influence, key=influence.get)
('Olig2', 'Pax6')

Where to go next
----------------
Each of these has its own `help`, with an example. Results print as tables, and most have `to_dataframe`.

- Get a model: `load` reads SBML, Antimony, logical models and wiring diagrams, `NetworkBuilder` declares genes in
  Python, and `save` writes SBML or Antimony.
- Run it: `simulate`, `simulate_stochastic`, `steady_state`, `steady_states`, `bifurcations` and `limit_cycle`.
- Find its memory: `Projector`, which gives a `Memory` at a steady state, a `QuasiSteadyMemory` far from one, or a
  `PathMemory` along a cycle or a run.
- Check that memory against the full model: `compare_reductions` and `accuracy`.
- Ask over many runs: `scan`, `basins`, `robustness`, `compare_gamma`, `parameter_study` and `screen`.
- Draw any of it: `morinet.plot`. In a terminal, start with `morinet --help`.

The public API is the names in `__all__`, and those of `morinet.plot`. Everything else is private.

The method
----------
Equation numbers in these pages are those of the first paper.

- Herrera-Delgado, Perez-Carrasco, Briscoe and Sollich (2018), for the memory near a steady state:
  doi:10.1371/journal.pcbi.1006003
- Herrera-Delgado, Briscoe and Sollich (2020), for the memory far from one: doi:10.1103/PhysRevResearch.2.043069
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from morinet.dynamics.attractors.all_states import SteadyStates, steady_states
from morinet.dynamics.attractors.limit_cycle import limit_cycle
from morinet.dynamics.attractors.steady_state import steady_state
from morinet.dynamics.bifurcations.result import Bifurcations, bifurcations
from morinet.dynamics.cycles.cycle import LimitCycle
from morinet.dynamics.ranking import Ranking
from morinet.dynamics.simulation import simulate
from morinet.dynamics.steady.state import SteadyState
from morinet.dynamics.stochastic.ensemble import Ensemble, simulate_stochastic
from morinet.dynamics.trajectory import Trajectory
from morinet.errors import ModelError, ModelWarning, SteadyStateError
from morinet.io import load, save
from morinet.model.builder import NetworkBuilder
from morinet.model.events import Event
from morinet.model.network import Network
from morinet.model.nodes import DNAConformation, Gene, Protein, Reaction
from morinet.model.promoters.sites import Activator, Competing, Repressor
from morinet.projection.along.function import PathMemoryFunction
from morinet.projection.along.memory import PathMemory
from morinet.projection.function import MemoryFunction
from morinet.projection.links.ranking import Influences
from morinet.projection.memory import Memory
from morinet.projection.projector import Projector
from morinet.projection.quasi_steady.memory import QuasiSteadyMemory
from morinet.reporting import summaries as _summaries  # noqa: F401 (it gives each result its repr)
from morinet.reporting.cut import Cut, cut
from morinet.reporting.explanation import Explanation, explain
from morinet.reporting.suggestions import Suggestions, suggest_subnetworks
from morinet.studies.basins import Basins, basins
from morinet.studies.gamma.study import GammaStudy, compare_gamma
from morinet.studies.parameter_sets.sampling import sample_parameters
from morinet.studies.parameter_sets.study import ParameterStudy, parameter_study
from morinet.studies.reductions.comparison import Comparison, accuracy, compare_reductions
from morinet.studies.robustness import Robustness, robustness
from morinet.studies.scans.scan import Scan, scan
from morinet.studies.screens.screen import screen

__version__ = "0.1.0"
__all__ = [
    "Activator",
    "Basins",
    "Bifurcations",
    "Comparison",
    "Competing",
    "Cut",
    "DNAConformation",
    "Ensemble",
    "Event",
    "Explanation",
    "GammaStudy",
    "Gene",
    "Influences",
    "LimitCycle",
    "Memory",
    "MemoryFunction",
    "ModelError",
    "ModelWarning",
    "Network",
    "NetworkBuilder",
    "ParameterStudy",
    "PathMemory",
    "PathMemoryFunction",
    "Projector",
    "Protein",
    "QuasiSteadyMemory",
    "Ranking",
    "Reaction",
    "Repressor",
    "Robustness",
    "Scan",
    "SteadyState",
    "SteadyStateError",
    "SteadyStates",
    "Suggestions",
    "Trajectory",
    "accuracy",
    "basins",
    "bifurcations",
    "compare_gamma",
    "compare_reductions",
    "cut",
    "explain",
    "limit_cycle",
    "load",
    "parameter_study",
    "robustness",
    "sample_parameters",
    "save",
    "scan",
    "screen",
    "simulate",
    "simulate_stochastic",
    "steady_state",
    "steady_states",
    "suggest_subnetworks",
]

# matplotlib is slow to import, so `morinet.plot` is loaded on first use.
if TYPE_CHECKING:
    from morinet import plot as plot
else:

    def __getattr__(name: str) -> ModuleType:
        if name == "plot":
            return importlib.import_module("morinet.plot")
        raise AttributeError(f"module 'morinet' has no attribute {name!r}")
