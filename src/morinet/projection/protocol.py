"""What all memories have in common, and what all memory functions have.

Every memory has a `network`, a `subnetwork` and a `bulk`, and `simulate(times, initial, memory=...)`. `Memory` and
`PathMemory` expand about one solution, so they also share `rate`, `function`, `functions`, `influence`, `tolerance`,
`error` and `to_dataframe`. `QuasiSteadyMemory` does not expand in the subnetwork, and has no term for a single source.

Each public method is defined on its own class, with its own example, since checkpoints know it by its qualified name.
They also hold the name of a class's metaclass, which is why these bases are no ABCs.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Generic, Protocol, Self, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from morinet._display import Displayed, caveats_of, frame
from morinet._types import Levels
from morinet.dynamics.trajectory import Trajectory
from morinet.errors import ModelError, choose
from morinet.model.network import Network
from morinet.model.tables import with_names
from morinet.numerics.arrays import Array
from morinet.projection.projection import MemoryKind

if TYPE_CHECKING:
    import pandas

MemoryChoice: TypeAlias = MemoryKind | bool


def memory_kind(choice: MemoryChoice, *, has_linear: bool = True) -> MemoryKind:
    """Read the argument `memory=`, in which True stands for "full" and False for "none".

    `has_linear` says whether the memory has a part that is linear in the subnetwork's deviations.
    """
    if isinstance(choice, bool | np.bool_):
        return "full" if choice else "none"
    if choice == "linear" and not has_linear:
        raise ModelError(
            "This memory has no 'linear' part, since it is not expanded in the subnetwork's deviations. Choose 'full' "
            "or 'none', or use Projector.project or project_along for a linear memory."
        )
    return choose("kind of memory", choice, ("none", "linear", "full") if has_linear else ("none", "full"))


class MemoryBase(Displayed):
    """A projection of a network onto a subnetwork."""

    def __init__(self, network: Network, subnetwork: Iterable[str], bulk: Iterable[str]) -> None:
        self.network = network
        self.subnetwork = list(subnetwork)
        self.bulk = list(bulk)

    def simulate(self, times: ArrayLike, initial: Levels | None = None, *, memory: MemoryChoice = "full") -> Trajectory:
        """The subnetwork's levels under the projected equations. A subclass reads `memory` with `memory_kind`."""
        raise NotImplementedError

    def _trajectory(self, times: Array, levels: Array) -> Trajectory:
        return Trajectory(self.network, self.subnetwork, times, levels)


class _Term(Protocol):
    """One entry of a memory, or a channel of it."""

    @property
    def network(self) -> Network: ...

    @property
    def label(self) -> str: ...

    def main_channels(self) -> Mapping[str, Self]: ...


TermT = TypeVar("TermT", bound=_Term)


class MemoryFunctionBase(Displayed, Generic[TermT]):
    """The public face of one term."""

    def __init__(self, term: TermT) -> None:
        self._term = term

    @property
    def label(self) -> str:
        """Its source, target and channel, in display names."""
        return self._term.label

    def _frame(self, lags: Array, total: Array, channels: Mapping[str, Array], names: bool) -> "pandas.DataFrame":
        """The table of `to_dataframe`, from the values of the function and of its entry channels."""
        table = frame(np.column_stack([lags, total, *channels.values()]), columns=["lag", "total", list(channels)])
        return with_names(table, self._term.network, names)

    def _caveats(self) -> Sequence[str]:
        return caveats_of(self._term.network)


def as_lags(lags: ArrayLike) -> Array:
    """Check the lags at which a user calls a memory function."""
    try:
        result = np.asarray(lags, dtype=float)
    except (TypeError, ValueError):
        result = np.array(math.nan)
    if not np.all(np.isfinite(result) & (result >= 0)):
        raise ModelError("A memory function takes finite time lags of zero or more.")
    return result
