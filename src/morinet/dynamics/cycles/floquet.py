"""What one period does to a small disturbance."""

import numpy as np
import scipy.linalg as la

from morinet.dynamics.system import System
from morinet.dynamics.waste import unread_states
from morinet.numerics.arrays import Array, ComplexArray, Mask
from morinet.numerics.linear_systems.monodromy import UNCHANGED, kept_totals


def must_return(system: System) -> Mask:
    """The states that a cycle has to bring back. The others may count on: waste, clocks, and what only events set."""
    reads_a_state = np.zeros(system.size, dtype=bool)
    reads_a_state[system.symbolic.first.positions[:, 0]] = True
    is_reset = np.zeros(system.size, dtype=bool)
    is_reset[system.positions(key for event in system.definition.events.values() for key in event.assignments)] = True
    return (reads_a_state | is_reset) & ~system.is_discrete & ~unread_states(system)


class Floquet:
    """The monodromy, on the disturbances of some states that keep their conserved totals.

    Parameters
    ----------
    monodromy : ndarray
        That of all states, in units of `scale`.
    members : ndarray of bool
        The states. No other one may act on them, unless it is never disturbed.

    Attributes
    ----------
    totals : ndarray
        A row for each conserved total, over all states and in units of `scale`.
    basis : ndarray
        Orthonormal columns that span those disturbances, in the same units.
    matrix : ndarray
        The monodromy in that basis.
    """

    def __init__(self, system: System, monodromy: Array, scale: Array, members: Mask) -> None:
        own = np.eye(system.size)[:, members]
        totals = system.laws.weights_among(np.flatnonzero(members), scale) * scale @ own
        totals = kept_totals(totals, own.T @ monodromy @ own if system.definition.events else own.T @ own)
        self.totals = totals @ own.T
        self.basis = own @ la.null_space(totals)
        self.matrix = self.basis.T @ monodromy @ self.basis

    @classmethod
    def whole(cls, system: System, monodromy: Array, scale: Array) -> "Floquet":
        """That of the states that must return, and of those in which an event stores something about them."""
        returning = must_return(system)
        is_stored = np.abs(monodromy[:, returning]).max(axis=1) > UNCHANGED
        return cls(system, monodromy, scale, returning | (is_stored & system.is_discrete & ~unread_states(system)))

    @property
    def multipliers(self) -> ComplexArray:
        """The eigenvalues, with the largest first."""
        values = np.linalg.eigvals(self.matrix).astype(complex)
        return values[np.lexsort((-values.imag, -np.abs(values)))]

    def lasting_weights(self) -> Array:
        """The row `z` with `z M = z`. It weighs how much of a disturbance lasts as a shift of the phase."""
        rows, _, _ = np.linalg.svd(self.matrix - np.eye(len(self.matrix)))
        return self.basis @ rows[:, -1]
