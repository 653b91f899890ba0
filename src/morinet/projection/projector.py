"""Splitting a network into subnetwork and bulk."""

from collections.abc import Iterable
from typing import Literal, TypeAlias

import numpy as np

from morinet._display import Displayed
from morinet._types import Levels
from morinet.dynamics.attractors.accumulation import possible_waste, rest_of
from morinet.dynamics.attractors.given_state import as_steady_state
from morinet.dynamics.attractors.search import find_attractor
from morinet.dynamics.attractors.steady_state import steady_state, warn_of_watching_events
from morinet.dynamics.inputs.final import ending_of
from morinet.dynamics.steady.requirements import is_driven, require_dynamics
from morinet.dynamics.steady.state import SteadyState
from morinet.dynamics.system import System
from morinet.dynamics.trajectory import Trajectory
from morinet.errors import ModelError, listing, positive, warn
from morinet.model.network import Network, definition_of
from morinet.numerics.arrays import Array
from morinet.numerics.linear_algebra.scales import typical_levels
from morinet.projection.along.memory import PathMemory
from morinet.projection.blocks import Blocks, Monomials
from morinet.projection.bulk.totals import Totals, renumbered_laws
from morinet.projection.memory import Memory
from morinet.projection.numbering import Numbering
from morinet.projection.projection import Projection
from morinet.projection.quasi_steady.memory import QuasiSteadyMemory
from morinet.projection.term import whole_terms

Order: TypeAlias = Literal[1, 2]


def check_order(order: int) -> None:
    """Refuse an order that a user gives, unless it is 1 or 2."""
    if order not in (1, 2):
        raise ModelError(f"The order must be 1 or 2, not {order!r}.")


class Projector(Displayed):
    """A network, split into the species that you care about and the rest.

    Parameters
    ----------
    network : Network
        The whole network.
    subnetwork : list of str
        The ids or names of the species that you care about. At least one other must be left.

    Attributes
    ----------
    network : Network
        The whole network.
    subnetwork : list of str
        The ids of the chosen species, in the order in which they were given.
    bulk : list of str
        The ids of all other species.

    Examples
    --------
    >>> mn.Projector(mn.load("neural_tube"), ["Nkx2.2", "Olig2"]).bulk
    ['Pax6', 'Irx3']
    """

    def __init__(self, network: Network, subnetwork: Iterable[str]) -> None:
        if not isinstance(network, Network):
            raise ModelError(f"Projector takes a Network, as load() returns, not {type(network).__name__}.")
        names = subnetwork if isinstance(subnetwork, Iterable) and not isinstance(subnetwork, str) else [subnetwork]
        chosen = [_member(network, name) for name in names]
        if isinstance(subnetwork, set | frozenset):  # it has no order of its own
            chosen.sort(key=network.species.index)
        distinct = set(chosen)
        self.network = network
        self.subnetwork = chosen
        left_out = distinct | definition_of(network).equations.discrete  # what only events change has no dynamics
        self.bulk = [key for key in network.species if key not in left_out]
        if not chosen:
            raise ModelError(f"The subnetwork is empty. Choose some of {listing(map(network.label, network.species))}.")
        if len(distinct) < len(chosen):
            repeated = network.label(max(chosen, key=chosen.count))
            raise ModelError(f"The subnetwork names {repeated} twice. Name each species once.")
        if not self.bulk:
            raise ModelError(
                "The subnetwork holds every species, so the bulk is empty and there is no memory. Leave some out."
            )

    def project(self, state: Levels | None = None, order: Order = 2, *, tolerance: float = 1e-7) -> Memory:
        """Find the subnetwork's rate terms and memory functions around a steady state.

        Inputs and events have their final values there, and waste that accumulates is left out of the bulk.

        Parameters
        ----------
        state : SteadyState or dict, optional
            The steady state, or the level of every species in it. By default, the one that the dynamics reach.
        order : {1, 2}
            Order 1 is linear in the deviations from that state, Eq. (3). Order 2 adds their products, Eq. (8), and
            so holds further from it.
        tolerance : float
            The error allowed, relative to the largest memory function of each order.

        Returns
        -------
        Memory
            The projected description of the subnetwork.

        Raises
        ------
        SteadyStateError
            If no state is given, and the dynamics reach none.

        Warns
        -----
        ModelWarning
            If the tolerance is missed, the state is not stable, or the memory does not decay.

        Examples
        --------
        >>> memory = mn.Projector(mn.load("cross_repression"), ["g1Prot"]).project()
        >>> memory.sources
        ['g1Prot', ('g1Prot', 'g1Prot')]
        >>> round(memory.function("g1Prot", "g1Prot").timescale, 2)
        2.0
        """
        check_order(order)
        tolerance = positive("tolerance", tolerance)
        system = System(self.network)
        require_dynamics(system)
        steady = self._steady_state(system, state)
        bulk = self.bulk
        if steady.network is not self.network:
            system = System(steady.network)
            bulk = self._bulk_in(steady.network)

        numbering = Numbering(steady.network, self.subnetwork, bulk)
        # The System numbers the species in the network's order.
        places = system.positions(numbering.ids)
        number = places.argsort()
        linear, quadratic = _taylor_terms(system, steady.values, order)
        levels = typical_levels(steady.values)[places]
        blocks = Blocks(linear.renumbered(number), quadratic.renumbered(number), len(self.subnetwork), levels)
        bulk_laws = system.laws.among(places[len(self.subnetwork) :], steady.values)
        totals = Totals(renumbered_laws(bulk_laws, number))
        projection = Projection(steady, numbering, blocks, totals, int(order), tolerance)
        _warn_if_lasting(projection)
        return Memory(projection)

    def project_quasi_steady(self) -> QuasiSteadyMemory:
        """Find the memory around the bulk's quasi-steady state, which also holds far from any steady state.

        If the network has inputs or events, this describes the time after they have ended.

        Returns
        -------
        QuasiSteadyMemory
            The subnetwork's dynamics, with the bulk following it at a lag.

        Examples
        --------
        >>> far = mn.Projector(mn.load("cross_repression"), ["g1Prot"]).project_quasi_steady()
        >>> far.simulate([0, 2], {"g1Prot": 10.0})["g1Prot"].round(2)
        array([10.  ,  4.21])
        """
        system = System(self.network)
        if is_driven(system):
            system = find_attractor(system, system.start()).require_run().system
            warn_of_watching_events(system.network)
        waste = possible_waste(system)
        if set(waste) < set(self.bulk):  # in the bulk, it could have no quasi-steady state
            system = rest_of(system, waste)
        self._bulk_in(system.network)
        return QuasiSteadyMemory(system.network, self.subnetwork)

    def _bulk_in(self, final: Network) -> list[str]:
        """What is left of the bulk in a final network. It refuses a subnetwork that is not all there."""
        for key in self.subnetwork:
            _member(final, key)
        species = set(final.species)
        bulk = [key for key in self.bulk if key in species]
        if not bulk:
            raise ModelError(
                f"The bulk holds only {listing(map(self.network.label, self.bulk))}, which nothing reads or only "
                "events change, so there is no memory. Leave some species out of the subnetwork."
            )
        return bulk

    def project_along(self, path: Trajectory, *, tolerance: float = 1e-3) -> PathMemory:
        """Find the subnetwork's linear memory along a cycle or a transient, where there is no steady state to use.

        Parameters
        ----------
        path : LimitCycle or Trajectory
            What `limit_cycle` or `simulate` returned for this network. A run is made again in full detail, so only
            its first and its last time matter.
        tolerance : float
            The error allowed in the mean memory, relative to the size of each function. The memory at any single time
            is far more accurate.

        Returns
        -------
        PathMemory
            The projected description of the subnetwork's deviations from that path.

        Warns
        -----
        ModelWarning
            If an event makes the state jump, the memory along a cycle does not fade, or the tolerance is missed.

        Examples
        --------
        The memory from Olig2 to Nkx2.2 is forty times as strong while the neural tube forms its pattern as afterwards.

        >>> net = mn.load("neural_tube")
        >>> run = mn.simulate(net, [0, 10])
        >>> f = mn.Projector(net, ["Nkx2.2", "Olig2"]).project_along(run).function("Olig2", "Nkx2.2")
        >>> [round(f(0.2, time=time), 4) for time in (0.5, 2, 10)]
        [0.2738, 0.008, 0.0065]
        """
        return PathMemory(self.network, self.subnetwork, path, positive("tolerance", tolerance))

    def _steady_state(self, system: System, given: Levels | None) -> SteadyState:
        if given is None:
            state = steady_state(self.network)
        else:
            state = as_steady_state(system, given)
            if state.stability == "unstable":
                warn(
                    "This steady state is unstable, so the dynamics soon leave the range in which its projection holds."
                )
        if state.stability == "degenerate":
            warn(
                "This steady state is degenerate: some disturbance neither fades nor grows, or does so too slowly to "
                "tell. A kick may leave the network in another state, where this projection no longer holds."
            )
        return state


def _member(network: Network, name: str) -> str:
    """The id of a species that a user names for the subnetwork."""
    definition = definition_of(network)
    key = definition.naming.id(name, "species", definition.equations.states)
    ending = ending_of(definition)
    if key in ending.accumulating:
        cause = "it accumulates, and has no steady level. Nothing reads it, so it has no effect to remember"
    elif key in ending.discrete:
        cause = "only events change it, so it is constant once they have ended"
    else:
        return definition.naming.state(key)
    choices = definition.naming.listing(network.species)
    raise ModelError(f"{network.label(key)} cannot be in the subnetwork: {cause}. Choose from {choices}.")


def _taylor_terms(system: System, x: Array, order: int) -> tuple[Monomials, Monomials]:
    """`J δx` of Eq. (4), and at order 2 `½ H[δx, δx]`. There `δx_j δx_k` has `H_jk`, and `δx_j²` has `½ H_jj`."""
    linear = Monomials(*system.exact(x, 1))
    if order == 1:
        return linear, Monomials.empty(order=2)
    second = Monomials(*system.exact(x, 2))
    j, k = second.factors.T
    return linear, Monomials(second.positions, np.where(j == k, second.values / 2, second.values))


def _warn_if_lasting(projection: Projection) -> None:
    """Name the memory functions that never decay, with the cause."""
    if all(kernel.whole.model.exponential.lasting is None for kernel in projection.kernels):
        return
    lasting = [term for term in whole_terms(projection).values() if term.response.lasts]
    if not lasting:
        return
    grows = any(term.response.growth for term in lasting)
    if projection.linear_memory_lasts:
        cause = f"the bulk is {'unstable' if grows else 'not stable'} while the subnetwork is held still"
        remedy = "Move the species that feed back on themselves into the subnetwork."
    else:
        cause = f"products of deviations {'grow' if grows else 'persist'} at this {projection.state.stability} state"
        remedy = "The linear memory does decay, and order 1 gives it alone."
    behaviour = "grows with the lag" if grows else "does not decay"
    labels = listing((term.label for term in lasting), 3)
    warn(
        f"The memory {behaviour} in {labels}, since {cause}. Such functions have no finite integral or timescale. "
        f"{remedy}"
    )
