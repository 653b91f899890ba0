"""The paper's formula, written out literally with one dense L."""

import itertools

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp

from morinet.dynamics.system import System
from morinet.projection.function import term_of


def observables(size, order):
    return [o for n in range(1, order + 1) for o in itertools.combinations_with_replacement(range(size), n)]


def matrix(state, order):
    """A sparse L, with `z′ = L z` for the `observables` z of the deviations."""
    system = System(state.network)
    index = {observable: i for i, observable in enumerate(observables(system.size, order))}
    cells = []
    for (i, j), value in zip(*(part.tolist() for part in system.exact(state.values, 1)), strict=True):
        cells.append((index[i,], index[j,], value))
        for k in range(system.size if order == 2 else 0):
            cells.append((index[min(i, k), max(i, k)], index[min(j, k), max(j, k)], value * (2 if i == k else 1)))
    if order == 2:
        for (i, j, k), value in zip(*(part.tolist() for part in system.exact(state.values, 2)), strict=True):
            cells.append((index[i,], index[j, k], value / 2 if j == k else value))
    rows, columns, values = zip(*cells or [(0, 0, 0.0)], strict=True)
    return sp.csr_array((values, (rows, columns)), shape=(len(index), len(index)))


class Literal:
    """The blocks of L for one subnetwork. `sources` and `bulk` name the columns of `into` and of `within`."""

    def __init__(self, state, subnetwork, order):
        species, whole = state.network.species, matrix(state, order)
        every = [tuple(species[i] for i in observable) for observable in observables(len(species), order)]
        s = [i for i, observable in enumerate(every) if set(observable) <= set(subnetwork)]
        b = sorted(set(range(len(every))) - set(s))
        self.sources, self.bulk, self.targets = [every[i] for i in s], [every[i] for i in b], list(subnetwork)
        targets = [species.index(key) for key in subnetwork]
        self.rates, self.into = whole[targets][:, s].toarray(), whole[b][:, s].toarray()
        self.within, self.back = whole[b][:, b], whole[targets][:, b].toarray()

    def memory(self, lags):
        """Indexed by lag, target and source."""
        within, (units, _) = la.matrix_balance(self.within.toarray(), permute=False, separate=True)
        return np.array([self.back * units @ la.expm(within * lag) @ (self.into / units[:, None]) for lag in lags])

    def ours(self, memory, lags):
        return np.array([[memory.function(s, t)(lags) for s in self.sources] for t in self.targets]).transpose(2, 0, 1)

    def error(self, found, expected):
        """Relative to the largest function of each order."""
        errors = [0.0]
        for order in (1, 2):
            if columns := [i for i, source in enumerate(self.sources) if len(source) == order]:
                difference = np.abs(found - expected)[..., columns].max()
                errors.append(difference and difference / np.abs(expected[..., columns]).max())
        return np.max(errors)


def disagreement(memory):
    """Between a Memory and the literal formula, on lags that cover the timescales of its functions."""
    literal = Literal(memory.state, memory.subnetwork, memory.order)
    scales = [term_of(f).response.natural_lags()[-1] / 5 for f in memory.functions.values() if f.timescale] or [1.0]
    lags = np.r_[0, np.geomspace(min(scales) / 100, 3 * max(scales), 7)]
    return literal.error(literal.ours(memory, lags), literal.memory(lags))
