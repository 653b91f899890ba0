"""Splitting a network into subnetwork and bulk."""

from collections.abc import Iterable, Mapping

import numpy as np

from morinet._display import Displayed, Summary
from morinet.dynamics.steady.newton import imbalance, polish
from morinet.dynamics.steady.search import require_autonomous
from morinet.dynamics.steady.settling import steady_state
from morinet.dynamics.steady.state import SteadyState
from morinet.dynamics.system import System
from morinet.errors import ModelError, listing, positive, warn
from morinet.model.network import Network, as_mapping, definition_of
from morinet.numerics.scales import typical_levels
from morinet.projection.blocks import Blocks, Terms
from morinet.projection.memory import Memory
from morinet.projection.quasi_steady import QuasiSteadyMemory
from morinet.projection.totals import Totals, renumbered_laws


def check_order(order: int) -> None:
    if order not in (1, 2):
        raise ModelError(f"The order must be 1 or 2, not {order!r}.")


class Projector(Displayed):
    """A network, split into the species that you care about and the rest.

    Attributes
    ----------
    network : Network
    subnetwork, bulk : list of str
        Species ids. The subnetwork keeps the order in which it was given.
    """

    def __init__(self, network: Network, subnetwork: Iterable[str]) -> None:
        if not isinstance(network, Network):
            raise ModelError(f"Projector takes a Network, as load() returns, not {type(network).__name__}.")
        members = subnetwork if isinstance(subnetwork, Iterable) and not isinstance(subnetwork, str) else [subnetwork]
        chosen = [definition_of(network).naming.state(key) for key in members]
        if isinstance(subnetwork, set | frozenset):
            chosen.sort(key=network.species.index)
        inside = dict.fromkeys(chosen)
        self.network, self.subnetwork = network, list(inside)
        self.bulk = [key for key in network.species if key not in inside]
        if not inside:
            raise ModelError(f"The subnetwork is empty. Choose some of {listing(network.species)}.")
        if len(inside) < len(chosen):
            raise ModelError(f"The subnetwork names {max(chosen, key=chosen.count)} twice. Name each species once.")
        if not self.bulk:
            raise ModelError(
                "The subnetwork holds every species, so the bulk is empty and there is no memory. Leave some out."
            )

    def project(
        self, state: SteadyState | Mapping[str, float] | None = None, order: int = 2, *, tolerance: float = 1e-7
    ) -> Memory:
        """The rate terms and memory functions around a steady state.

        Parameters
        ----------
        state : SteadyState or dict, optional
            By default, the one that the dynamics reach.
        order : {1, 2}
            Order 2 adds the products of deviations.
        tolerance : float
            Relative to the largest memory function of each order. If it cannot be met, there is a warning.
        """
        check_order(order)
        tolerance, system = positive("tolerance", tolerance), System(self.network)
        require_autonomous(system)
        if state is None:
            state = steady_state(self.network)
        elif (state := self._checked(system, state)).stability == "unstable":
            warn("This steady state is unstable, so the dynamics soon leave the range in which its projection holds.")
        if state.stability == "degenerate":
            warn(
                "This steady state is degenerate: some disturbance neither fades nor grows, or does so too slowly to "
                "tell. A kick may leave the network in another state, where this projection no longer holds."
            )
        ids = self.subnetwork + self.bulk
        members = np.array([system.symbolic.index[key] for key in ids])
        linear, quadratic = (Terms(*system.exact(state.values, 1)), Terms(np.zeros((0, 3), dtype=int), np.zeros(0)))
        if order == 2:
            positions, values = system.exact(state.values, 2)
            quadratic = Terms(positions, np.where(positions[:, 1] == positions[:, 2], values / 2, values))
        number = np.argsort(members)
        blocks = Blocks(
            linear.renumbered(number),
            quadratic.renumbered(number),
            len(self.subnetwork),
            typical_levels(state.values)[members],
        )
        laws = system.laws.among(members[blocks.inner :], state.values)
        totals = Totals(renumbered_laws(laws, number))
        return Memory(state, ids, blocks, totals, int(order), tolerance)

    def project_quasi_steady(self) -> QuasiSteadyMemory:
        """The memory around the bulk's quasi-steady state, which also holds far from any steady state."""
        return QuasiSteadyMemory(self.network, self.subnetwork)

    def _checked(self, system: System, state: SteadyState | Mapping[str, float]) -> SteadyState:
        network, remedy = self.network, "Get one from steady_state(network) or steady_states(network)."
        if isinstance(state, SteadyState):
            if state.network is network:
                return state
            ours, theirs = network.parameters, state.network.parameters
            if set(state.keys()) != set(system.states):
                raise ModelError(f"This state belongs to another network, with other species. {remedy}")
            if differing := [k for k in ours if k in theirs and not np.isclose(ours[k], theirs[k], 1e-12, 0, True)]:
                raise ModelError(
                    f"This state belongs to another network, with another value of {listing(differing)}. {remedy}"
                )
        given = system.read(as_mapping(state))
        if missing := [key for key in system.states if key not in given]:
            raise ModelError(f"The state gives no level for {listing(missing)}. {remedy}")
        x = np.array([given[key] for key in system.states])
        system.check_defined(x)
        slowest = np.abs(system.jacobian(x).diagonal()).min()
        point = polish(system, x, x, typical_levels(x), shift=1e-9 * slowest, reach=1e-5)
        if point is None:
            worst = int(np.argmax(imbalance(system, x)))
            origin = "belongs to another network, and " * isinstance(state, SteadyState)
            raise ModelError(
                f"This state {origin}is not steady: {system.states[worst]} changes at the rate "
                f"{system.rate(x)[worst]:.3g}. {remedy}"
            )
        return SteadyState(system, point)

    def _summary(self) -> Summary:
        parts = (("subnetwork", self.subnetwork), ("bulk", self.bulk))
        rows = [(name, len(ids), listing(map(self.network.label, ids))) for name, ids in parts]
        return Summary(f"Projector of {self.network.name}", ["part", "size", "species"], rows)
