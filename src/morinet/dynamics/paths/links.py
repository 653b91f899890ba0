"""The links between species along a path, and what each of them adds to the Jacobian."""

import numpy as np
import scipy.sparse as sp

from morinet.dynamics.paths.path import Path
from morinet.dynamics.system import System
from morinet.dynamics.weakening import Weakening
from morinet.numerics.arrays import Array
from morinet.numerics.piecewise import Piecewise


class PathLinks:
    """The links j → i between two different species for which `J[i, j]` is not zero all along.

    Attributes
    ----------
    regulators, targets : ndarray of int
        The positions j and i of each.
    ids : list of pairs
        The same as ids.
    signs : dict
        Those pairs -> 1 or −1, or 0 where `J[i, j]` changes its sign along the path.
    """

    def __init__(self, path: Path) -> None:
        system, linear = System(path.network), path.disturbances
        is_link = (linear.rows != linear.columns) & ~system.is_discrete[linear.columns]
        is_link &= linear.entries.samples.any(axis=(0, 1))
        self.targets, self.regulators = linear.rows[is_link], linear.columns[is_link]
        self.ids = [(system.states[j], system.states[i]) for j, i in zip(self.regulators, self.targets, strict=True)]
        self.signs = dict(zip(self.ids, _signs(linear.entries.only(np.flatnonzero(is_link))), strict=True))
        weakening = Weakening(system, path.scale, np.column_stack([self.targets, self.regulators]))
        states, times = path.states.samples.reshape(-1, system.size), path.states.cells.nodes.ravel()
        self._effects = weakening.along(states, times, path.scale)
        self._species = weakening.species
        entries = np.arange(len(weakening.links))
        self._by_link = sp.csr_array((np.ones(len(entries)), (entries, weakening.links)), (len(entries), len(self.ids)))

    def felt(self, weights: Array) -> Array:
        """`w · u` for each link, with `u` as in `weakening`. Both arrays have a row for each node of the path."""
        return np.asarray((weights[:, self._species] * self._effects) @ self._by_link)


def _signs(slopes: Piecewise) -> list[int]:
    """A slope has a sign if the size of its mean is at least 99% of its mean size."""
    net, gross = slopes.integrals, Piecewise(slopes.cells, np.abs(slopes.samples)).integrals
    return np.where(np.abs(net) >= 0.99 * gross, np.sign(net), 0).astype(int).tolist()
