"""Figures and the HTML report. Each plot takes an optional `ax`, and returns it."""

from morinet.plot.conformations import expanded
from morinet.plot.curves import comparison, convergence, finite_gamma, phase_plane, trajectories
from morinet.plot.memories import accuracy, drift, link_ranking, memory_function
from morinet.plot.networks import network, projected
from morinet.plot.page import report
from morinet.plot.scans import amplitudes, bifurcation, pattern

__all__ = [
    "accuracy",
    "amplitudes",
    "bifurcation",
    "comparison",
    "convergence",
    "drift",
    "expanded",
    "finite_gamma",
    "link_ranking",
    "memory_function",
    "network",
    "pattern",
    "phase_plane",
    "projected",
    "report",
    "trajectories",
]
