"""The links between species along a path, and what each of them adds to the Jacobian."""

import numpy as np
import scipy.sparse as sp

from morinet.dynamics.paths.path import Path
from morinet.dynamics.system import System
from morinet.dynamics.weakening import Weakening
from morinet.numerics.arrays import Array


class PathLinks:
    """The links j → i between two different species for which `J[i, j]` is not zero all along.

    Attributes
    ----------
    regulators, targets : ndarray of int
        The positions j and i of each.
    ids : list of pairs
        The same as ids.
    """

    def __init__(self, path: Path) -> None:
        system, linear = System(path.network), path.disturbances
        is_link = (linear.rows != linear.columns) & ~system.is_discrete[linear.columns]
        is_link &= linear.entries.samples.any(axis=(0, 1))
        self.targets, self.regulators = linear.rows[is_link], linear.columns[is_link]
        self.ids = [(system.states[j], system.states[i]) for j, i in zip(self.regulators, self.targets, strict=True)]
        weakening = Weakening(system, path.scale, np.column_stack([self.targets, self.regulators]))
        states, times = path.states.samples.reshape(-1, system.size), path.states.cells.nodes.ravel()
        self._effects = weakening.along(states, times, path.scale)
        self._species = weakening.species
        entries = np.arange(len(weakening.links))
        self._by_link = sp.csr_array((np.ones(len(entries)), (entries, weakening.links)), (len(entries), len(self.ids)))

    def felt(self, weights: Array) -> Array:
        """`w · u` for each link, with `u` as in `weakening`. Both arrays have a row for each node of the path."""
        return np.asarray((weights[:, self._species] * self._effects) @ self._by_link)
