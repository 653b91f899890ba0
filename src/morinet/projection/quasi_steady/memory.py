"""QuasiSteadyMemory, the public face of the projection far from a steady state."""

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from morinet._display import frame
from morinet._types import Levels
from morinet.dynamics.steady.requirements import require_autonomous
from morinet.dynamics.system import System
from morinet.dynamics.trajectory import Trajectory
from morinet.errors import ModelError, listing, warn
from morinet.model.network import Network
from morinet.numerics.arrays import Array
from morinet.numerics.integration import as_times
from morinet.projection.protocol import MemoryBase, MemoryChoice, memory_kind
from morinet.projection.quasi_steady.manifold import Branch, ChannelValue, Expansion, HeldBulk, channel_values

if TYPE_CHECKING:
    import pandas


class QuasiSteadyMemory(MemoryBase):
    """The subnetwork's dynamics far from a steady state. `Projector.project_quasi_steady` makes one.

    The bulk's quasi-steady state is where it would settle if the subnetwork were held still. The real bulk trails
    behind that state, and the memory is what that lag does to the subnetwork (Herrera-Delgado, Briscoe and Sollich
    2020, doi:10.1103/PhysRevResearch.2.043069).

    In every method, subnetwork species that are given no level keep the model's initial one. The bulk starts at its
    quasi-steady state, and each conserved total that it has a part in keeps the model's value. If a bulk species is
    given a level, the start and its totals are those of `morinet.simulate`, and the memory starts with the difference.

    Attributes
    ----------
    network : Network
        The whole network.
    subnetwork, bulk : list of str
        The ids of the species in each part.

    Examples
    --------
    >>> far = mn.Projector(mn.load("cross_repression"), ["g1Prot"]).project_quasi_steady()
    >>> far
    Quasi-steady memory of g1Prot in cross_repression; bulk: g2Prot
    """

    def __init__(self, network: Network, subnetwork: Sequence[str]) -> None:
        require_autonomous(System(network))
        self._held = HeldBulk(network, subnetwork)
        super().__init__(network, self._held.subnetwork, self._held.bulk)

    def bulk_state(self, levels: Levels | None = None) -> dict[str, float]:
        """Find where the bulk settles while the subnetwork is held still and every conserved total is kept.

        Parameters
        ----------
        levels : dict, optional
            Subnetwork species -> the level at which it is held.

        Returns
        -------
        dict
            Bulk species id -> level.

        Warns
        -----
        ModelWarning
            If the subnetwork leaves too little of a total for that. You then get the nearest possible bulk.

        Examples
        --------
        g2Prot is made at the rate 1/(2 + g1Prot), and decays at the rate 1/2.

        >>> far = mn.Projector(mn.load("cross_repression"), ["g1Prot"]).project_quasi_steady()
        >>> round(far.bulk_state({"g1Prot": 8.0})["g2Prot"], 6)
        0.2
        """
        branch = Branch(self._held, levels)
        is_lacking = branch.rest < np.minimum(branch.nearest, -1e-9 * branch.scale)  # by more than rounding
        if is_lacking.any():
            lacking = map(self.network.label, itertools.compress(self.network.species, is_lacking))
            warn(
                f"The subnetwork leaves too little of a conserved total for the bulk's quasi-steady state, in which "
                f"{listing(lacking)} would be negative. This is the nearest bulk that keeps the total."
            )
        return dict(zip(self.bulk, branch.nearest[branch.b].tolist(), strict=True))

    def simulate(self, times: ArrayLike, initial: Levels | None = None, *, memory: MemoryChoice = "full") -> Trajectory:
        """Solve the subnetwork's equations, with the self-consistent memory or without any.

        With it they are `x′ = v + F m` and `m′ = c + K m`, where `m` is the bulk's distance from its quasi-steady
        state. They are exact if all rates are linear in the bulk species.

        Parameters
        ----------
        times : array of float
            Increasing times. The run starts at the first.
        initial : dict, optional
            Species -> level at the start.
        memory : {"full", "none"} or bool
            With "none", the bulk follows at once, which is the usual quasi-steady-state approximation `x′ = v`.
            True is "full", and False "none".

        Returns
        -------
        Trajectory
            The levels of the subnetwork's species.

        Examples
        --------
        >>> far = mn.Projector(mn.load("cross_repression"), ["g1Prot"]).project_quasi_steady()
        >>> far.simulate([0, 6], {"g1Prot": 10.0})["g1Prot"].round(2)
        array([10.  ,  1.19])
        >>> far.simulate([0, 6], {"g1Prot": 10.0}, memory="none")["g1Prot"].round(2)
        array([10.  ,  1.13])
        """
        kind = memory_kind(memory, has_linear=False)
        branch = Branch(self._held, initial)
        times = as_times(times)
        if kind == "full":
            states, _ = branch.follow(times, branch.offset, _self_consistent)
        else:
            states, _ = branch.follow(times, np.zeros(0), _without_memory)
        return self._trajectory(times, states[:, branch.s])

    def function(self, lags: ArrayLike, levels: Levels | None = None) -> dict[str, Array]:
        """The memory function `M(x, τ)`: the effect on each rate now of the subnetwork having been at `x` a lag τ ago.

        It includes the speed at which the subnetwork was moving, so it is zero at a steady state, and is not the
        function that `Memory.function` gives.

        Parameters
        ----------
        lags : float or array of float
            Increasing times of zero or more.
        levels : dict, optional
            Subnetwork species -> its level in `x`.

        Returns
        -------
        dict
            Target id -> the values at the lags, in its units per time squared.

        Examples
        --------
        >>> far = mn.Projector(mn.load("cross_repression"), ["g1Prot"]).project_quasi_steady()
        >>> far.function([0, 2], {"g1Prot": 10.0})["g1Prot"].round(4)
        array([0.0233, 0.0065])
        """
        if isinstance(levels, str):  # as in function(source, target)
            raise ModelError(
                "The quasi-steady memory depends on the whole subnetwork's levels, so it has no function from one "
                "source to one target. Call function(lags, levels), or use Projector.project or project_along."
            )
        branch = Branch(self._held, levels)
        lags = as_times(np.atleast_1d(lags))
        if lags[0] < 0:
            raise ModelError("A memory function takes time lags of zero or more.")
        here = branch.local(branch.rest)
        c = here.g @ here.v
        # The solver's tolerances suit levels. U c is a rate, and is carried at the size of a level.
        size = np.abs(c / branch.bulk_scale).max(initial=0.0) or 1.0
        states, carried = branch.follow(np.unique(np.r_[0, lags]), c / size, _propagating)
        values = size * np.array([branch.local(x).f @ u for x, u in zip(states, carried, strict=True)])
        return dict(zip(self.subnetwork, values[-len(lags) :].T, strict=True))

    def channels(self, times: ArrayLike, initial: Levels | None = None) -> "pandas.DataFrame":
        """Split the memory along the self-consistent trajectory by its ways out of the subnetwork and back in.

        Parameters
        ----------
        times : array of float
            Increasing times. The run starts at the first.
        initial : dict, optional
            Species -> level at the start.

        Returns
        -------
        DataFrame
            The columns ``time``, ``source``, ``entry``, ``exit``, ``target`` and ``memory``. For each time and target,
            the rows sum to the whole term `F m`. The source and entry ``"initial"`` is a bulk that starts off its
            quasi-steady state.

        Examples
        --------
        >>> far = mn.Projector(mn.load("cross_repression"), ["g1Prot"]).project_quasi_steady()
        >>> far.channels([0, 4], {"g1Prot": 10.0}).round(3).tail(1)
           time  source   entry    exit  target  memory
        1   4.0  g1Prot  g2Prot  g2Prot  g1Prot   0.033
        """
        branch = Branch(self._held, initial)
        return frame(channel_values(branch, as_times(times)), columns=ChannelValue._fields)


def _without_memory(local: Expansion, nothing: Array) -> tuple[Array, Array]:
    """`x′ = v`."""
    return local.v, nothing


def _self_consistent(local: Expansion, m: Array) -> tuple[Array, Array]:
    """`x′ = v + F m`, and `m′ = c + K m`, which is `J_bb m + G x′`."""
    velocity = local.v + local.f @ m
    return velocity, local.bulk @ m + local.g @ velocity


def _propagating(local: Expansion, u: Array) -> tuple[Array, Array]:
    """`x′ = v` and `U′ = K U`."""
    return local.v, local.relaxation(u)
