"""What the rest of a gene regulatory network does to the part that you care about."""

from morinet.dynamics.bifurcation import Bifurcations, bifurcations
from morinet.dynamics.census import SteadyStates, steady_states
from morinet.dynamics.results import Trajectory
from morinet.dynamics.settling import steady_state
from morinet.dynamics.simulation import simulate
from morinet.dynamics.state import SteadyState
from morinet.dynamics.stochastic import Ensemble, simulate_stochastic
from morinet.errors import ModelError, ModelWarning, SteadyStateError
from morinet.io import load, save
from morinet.model.builder import NetworkBuilder
from morinet.model.network import Network
from morinet.model.nodes import DNAConformation, Gene, Protein, Reaction
from morinet.model.sites import Activator, Competing, Repressor
from morinet.projection.function import MemoryFunction
from morinet.projection.memory import Memory
from morinet.projection.projector import Projector
from morinet.projection.quasi_steady import QuasiSteadyMemory

__version__ = "0.1.0"
