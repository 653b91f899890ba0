"""What the rest of a gene regulatory network does to the part that you care about."""

from morinet.errors import ModelError, ModelWarning, SteadyStateError
from morinet.io import load, save
from morinet.model.builder import NetworkBuilder
from morinet.model.network import Network
from morinet.model.nodes import DNAConformation, Gene, Protein, Reaction
from morinet.model.sites import Activator, Competing, Repressor

__version__ = "0.1.0"
