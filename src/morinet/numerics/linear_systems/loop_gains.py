"""The feedback loops of a linear system `x′ = A x`, and which of their links keep it stable.

Setting `a = A[i, j]` to zero multiplies `det(z − A)` by the link's return difference, `1 + a K[j, i]`, where
`K = (z − A)⁻¹`. Its zeros are the eigenvalues without the link, so Nyquist's criterion counts those that grow.
"""

import numpy as np

from morinet.numerics.arrays import Array, ComplexArray, Indices, Mask, Matrix, Numbers
from morinet.numerics.linear_algebra.graphs import strong_components
from morinet.numerics.linear_algebra.scales import rate_range
from morinet.numerics.linear_algebra.solvers import Solver, Solvers, shifted
from morinet.numerics.linear_algebra.triplets import Entries
from morinet.numerics.linear_systems.frequency_response import Sweep

_PROBES = 32  # random right-hand sides. They pay only where the exact gains would need twice as many
_SWEEP_RTOL = 0.1  # of an interpolated return difference, which is enough to follow its phase


class Loops:
    """Some links (target i, regulator j) of a matrix `A`, which is stable but for eigenvalues at zero.

    Attributes
    ----------
    is_resolved : bool
        False once `are_stabilising` has met loops that vary too sharply with frequency to be followed.
    """

    def __init__(self, matrix: Matrix, links: Indices) -> None:
        self.is_resolved = True
        entries = Entries.of(matrix)
        component = strong_components(matrix.shape[0], entries.columns, entries.rows)
        self._is_looping = component[links[:, 0]] == component[links[:, 1]]
        if not self._is_looping.any():
            return
        # A loop stays within one strongly connected component. Once those are parted, one solve serves them all.
        is_member = np.isin(component, component[links[self._is_looping, 0]])
        is_inside = (component[entries.rows] == component[entries.columns]) & is_member[entries.rows]
        rows, columns, values = entries.where(is_inside)
        number = is_member.cumsum() - 1
        self._component = component[is_member]
        self._targets, self._regulators = number[links[self._is_looping].T]
        self._matrix = Entries(number[rows], number[columns], values).matrix(len(self._component), len(self._component))
        self._entries = self._matrix[self._targets, self._regulators]
        self._solvers = Solvers(tolerance=1e-10)  # far below what a gain is needed to, and quicker than full accuracy

    def gains(self, z: complex) -> Numbers:
        """`a K[j, i]` of every link, which is zero for a link on no loop."""
        result = np.zeros(len(self._is_looping), dtype=type(z))
        if self._is_looping.any():
            result[self._is_looping] = self._gains(z, np.arange(len(self._entries)))
        return result

    def are_stabilising(self, offset: float, among: Mask) -> Mask:
        """Without which links, among some, the matrix has an eigenvalue whose real part is `offset` or more."""
        result = np.zeros(len(self._is_looping), dtype=bool)
        suspects = np.flatnonzero(among[self._is_looping])
        if suspects.size and self._columns(suspects).max() >= 2 * _PROBES:
            suspects = suspects[self._may_be_strong(offset, suspects)]
        if not suspects.size:
            return result

        def respond(frequencies: Array) -> ComplexArray:
            differences = np.array([1 + self._gains(offset + 1j * w, suspects) for w in frequencies.tolist()])
            # The reciprocal resonates where the difference passes close to zero, which calls for more samples.
            return np.hstack([differences, 1 / differences])

        sweep = Sweep(respond, self._matrix, lambda samples, peaks: _SWEEP_RTOL * np.abs(samples))
        if not sweep.is_complete:
            self.is_resolved = False
        # The phase ends at zero. It starts at half a turn for each eigenvalue that grows.
        phases = np.unwrap(np.angle(sweep.samples[::-1, : len(suspects)]), axis=0)
        is_unstable = (np.abs(phases[-1]) > np.pi / 2) | sweep.has_pole[len(suspects) :]
        result[np.flatnonzero(self._is_looping)[suspects]] = is_unstable
        return result

    def _solver(self, z: complex) -> Solver:
        return self._solvers.of(shifted(self._matrix, z))

    def _columns(self, links: Indices) -> Indices:
        """For each link, the right-hand side that holds its target: the targets are counted within each component."""
        targets, of_link = np.unique(self._targets[links], return_inverse=True)
        order = np.argsort(self._component[targets], kind="stable")
        components = self._component[targets[order]]
        columns = np.empty(len(targets), dtype=int)
        columns[order] = np.arange(len(targets)) - np.searchsorted(components, components)
        return columns[of_link]

    def _gains(self, z: complex, links: Indices) -> Numbers:
        """`a K[j, i]`, at the cost of one solve for each target in the largest component."""
        solver = self._solver(z)
        result = np.zeros(len(links), dtype=type(z))
        batches, columns = np.divmod(self._columns(links), 32)  # this bounds the memory of a solve
        for batch in range(batches.max() + 1):
            due = np.flatnonzero(batches == batch)
            units = np.zeros((len(self._component), columns[due].max() + 1))
            units[self._targets[links[due]], columns[due]] = 1.0
            result[due] = solver.solve(units)[self._regulators[links[due]], columns[due]]
        return self._entries[links] * result

    def _may_be_strong(self, offset: float, links: Indices) -> Mask:
        """Which links may reach a loop gain of 1, judged from a fixed number of solves.

        For a vector `w` of random signs, `(K w)[j] / w[i]` has the mean `K[j, i]`.
        """
        diagonal = self._matrix.diagonal()
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (len(diagonal), _PROBES))
        slowest, _ = rate_range(self._matrix)
        probes = signs * np.maximum(np.abs(diagonal), slowest)[:, None]
        weights = self._entries[links, None] / probes[self._targets[links]]

        def mean_and_error(z: complex) -> ComplexArray:
            # A variable's response to its own probe would only add noise.
            responses = self._solver(z).solve(probes) - probes / (z - diagonal)[:, None]
            estimates = weights * responses[self._regulators[links]]
            return np.r_[estimates.mean(axis=1), estimates.std(axis=1, ddof=1) / np.sqrt(_PROBES)]

        sweep = Sweep(
            lambda frequencies: np.array([mean_and_error(offset + 1j * w) for w in frequencies.tolist()]),
            self._matrix,
            lambda samples, peaks: _SWEEP_RTOL * np.maximum(peaks, 1.0),
        )
        means, errors = np.hsplit(np.abs(sweep.samples), 2)
        # By the small-gain theorem, a loop whose gain stays below 1 at every frequency cannot decide stability.
        # The estimate gets four standard errors, and a margin besides.
        is_harmless = np.all(means + 4 * errors < 0.9, axis=0)
        return ~(is_harmless & sweep.is_complete)
