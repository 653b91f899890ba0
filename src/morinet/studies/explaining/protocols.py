"""What a figure reads of the public Explanation and Cut, which also hold sentences and so belong to `reporting`."""

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

from morinet._types import Link
from morinet.dynamics.cycles.cycle import LimitCycle
from morinet.dynamics.steady.state import SteadyState
from morinet.dynamics.trajectory import Trajectory
from morinet.model.network import Network
from morinet.projection.links.ranking import Influences
from morinet.studies.explaining.behaviour import Kind


@runtime_checkable
class Cut(Protocol):
    """The numbers of a `morinet.Cut`."""

    network: Network
    link: Link
    subnetwork: list[str]
    runs: tuple[Trajectory, Trajectory] | None


@runtime_checkable
class Explanation(Protocol):
    """The numbers of a `morinet.Explanation`, which is frozen."""

    @property
    def network(self) -> Network: ...
    @property
    def behaviour(self) -> Kind: ...
    @property
    def subnetwork(self) -> list[str]: ...
    @property
    def links(self) -> Influences: ...
    @property
    def cuts(self) -> Sequence[Cut]: ...
    @property
    def state(self) -> SteadyState | None: ...
    @property
    def cycle(self) -> LimitCycle | None: ...
    @property
    def run(self) -> Trajectory: ...
