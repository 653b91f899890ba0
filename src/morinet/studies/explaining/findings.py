"""The records of what `explain` and `cut` find. Each holds the ids and the numbers that one statement rests on.

They are plain data: numbers, strings, tuples and other records. Levels and times are in the model's units, and a level
that cannot be told from zero is zero.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

from morinet.model.links import SignedLink
from morinet.numerics.linear_algebra.spectra import Stability
from morinet.studies.explaining.behaviour import Cause, Kind


@dataclass(frozen=True)
class Level:
    """The level of one species in a steady state."""

    species: str
    value: float


@dataclass(frozen=True)
class LevelRange:
    """The range of one species along a path. It `is_constant` if the solver's error could explain that."""

    species: str
    low: float
    high: float
    is_constant: bool


# What the model does


@dataclass(frozen=True)
class Settles:
    """It ends in a steady state. Unless it `moves`, it starts there. `onset` is when a stimulus comes, or zero."""

    stability: Stability
    moves: bool
    onset: float


@dataclass(frozen=True)
class Oscillates:
    """It ends on a limit cycle, which may be `driven` by a periodic input."""

    period: float
    driven: bool


@dataclass(frozen=True)
class Transient:
    """For some `cause`, only its run from the time `start` to `end` is worth explaining."""

    cause: Cause
    start: float
    end: float


@dataclass(frozen=True)
class NoOtherState:
    """Scattered `starts` found only the state that is reached. So many are `ending_there`."""

    starts: int
    ending_there: int


@dataclass(frozen=True)
class OtherStates:
    """Scattered `starts` found `count` stable states that the initial levels do not reach.

    Attributes
    ----------
    besides_reached : bool
        Whether the one that is reached is stable too.
    levels : tuple of Level
        Those that best set the commonest of the others apart.
    ending_there : int or None
        The starts that end in that one. It is None if too few were followed to their end.
    is_crowded : bool
        Whether the states are so many that some were probably missed.
    """

    starts: int
    count: int
    besides_reached: bool
    levels: tuple[Level, ...]
    ending_there: int | None
    is_crowded: bool


@dataclass(frozen=True)
class OscillatesElsewhere:
    """Some of the scattered `starts` keep oscillating."""

    starts: int


@dataclass(frozen=True)
class RandomConstants:
    """Of so many random `sets` of constants, some are `multistable`, with up to `max_states` stable states."""

    sets: int
    multistable: int
    max_states: int


# The subnetwork

ChosenBy: TypeAlias = Literal["user", "wiring", "estimate", "feedback"]


@dataclass(frozen=True)
class Subnetwork:
    """Its `members`, and what chose them. `has_stable_bulk` is None if it was not projected."""

    behaviour: Kind
    members: tuple[Level | LevelRange, ...]
    chosen_by: ChosenBy
    has_stable_bulk: bool | None


@dataclass(frozen=True)
class NoSubnetwork:
    """No species can be chosen that leaves another for the bulk."""


# The links


@dataclass(frozen=True)
class RankedLink:
    """A link with its influence. If its gain `is_unbounded`, that number only ranks it."""

    link: SignedLink
    influence: float
    is_unbounded: bool


@dataclass(frozen=True)
class Loop:
    """A feedback loop `through` a strong link. Its `links` lead from a member of the subnetwork back to it."""

    through: RankedLink
    links: tuple[SignedLink, ...]

    @property
    def sign(self) -> int:
        return math.prod(link.sign for link in self.links)


@dataclass(frozen=True)
class StrongestLink:
    """The `strongest` of so many links that are `acting` through the bulk.

    `tied` counts those that are as strong, with itself. It `is_regulation` unless it uses up its regulator.
    """

    strongest: RankedLink
    acting: int
    tied: int
    is_regulation: bool
    loop: Loop | None


@dataclass(frozen=True)
class NoFeedback:
    """No link acts through the bulk."""


@dataclass(frozen=True)
class NegligibleFeedback:
    """Even the greatest `influence` of a link changes no response that could be measured."""

    influence: float


@dataclass(frozen=True)
class PeriodSensitivity:
    """The `link` in which a lag changes the period most, and the `derivative` of the period by that lag."""

    link: SignedLink
    derivative: float


# The memory functions


@dataclass(frozen=True)
class FadingKernel:
    """A memory function, or its mean along a path. `area` is the integral of its absolute value."""

    integral: float
    mean_delay: float
    area: float


@dataclass(frozen=True)
class UnfadedKernel:
    """The mean memory along a cycle or a run, which is not over where it was last computed."""

    peak_lag: float
    peak: float
    is_on_cycle: bool


Kernel: TypeAlias = FadingKernel | UnfadedKernel


@dataclass(frozen=True)
class Channel:
    """The part of a memory function that enters the bulk `via` one species, and its `fraction` of all their areas."""

    via: str
    fraction: float
    kernel: Kernel


@dataclass(frozen=True)
class SingleChannel:
    """All the memory from `source` to `target` enters the bulk `via` one species."""

    source: str
    target: str
    via: str
    kernel: Kernel


@dataclass(frozen=True)
class MainChannels:
    """Of several channels from `source` to `target`, the `first` in area, and the `second` unless that is minor."""

    source: str
    target: str
    first: Channel
    second: Channel | None


@dataclass(frozen=True)
class CancellingChannels:
    """The `kernel` from `source` to `target` is far smaller than its channels. `via` has the two largest."""

    source: str
    target: str
    via: tuple[str, str]
    kernel: Kernel


@dataclass(frozen=True)
class LastingMemory:
    """The memory does not fade, so it has no mean delay."""


# Cuts. In each record, `before` is with the link, and `after` is without it.


@dataclass(frozen=True)
class LevelChange:
    """Two steady levels, or in a transient those at the `time` when the runs differ most."""

    species: str
    before: float
    after: float
    time: float | None


@dataclass(frozen=True)
class RangeChange:
    """The range of one species on two cycles."""

    before: LevelRange
    after: LevelRange


@dataclass(frozen=True)
class Accumulates:
    """A species that has no lasting level without the link."""

    species: str


SpeciesChange: TypeAlias = LevelChange | RangeChange | Accumulates


@dataclass(frozen=True)
class SmallChange:
    """The species of interest hardly move.

    Attributes
    ----------
    behaviour : {"steady", "cycle", "transient"}
    size : float
        The greatest change, as a fraction of the level of a species, or `of_highest_level` if it has several.
    period : float or None
        That without the link, of a cycle that is not driven.
    low_level : SpeciesChange or None
        One of them that changes by a large factor, though it stays low.
    in_bulk : SpeciesChange or None
        The link's target if that changes much, or a species that accumulates.
    """

    behaviour: Kind
    size: float
    of_highest_level: bool
    period: float | None
    low_level: SpeciesChange | None
    in_bulk: SpeciesChange | None


@dataclass(frozen=True)
class LargeChange:
    """The model still settles or cycles, but otherwise.

    `species` has those that move most, `periods` is before and after, and `stability` is that of the new steady state.
    """

    species: tuple[SpeciesChange, ...]
    periods: tuple[float, float] | None
    stability: Stability | None


@dataclass(frozen=True)
class StartsOscillating:
    """The model ends on a cycle in place of a steady state."""

    period: float


@dataclass(frozen=True)
class StopsOscillating:
    """It ends in a steady state in place of a cycle. The `levels` are those of the first species of interest."""

    stability: Stability
    levels: tuple[Level, ...]


@dataclass(frozen=True)
class LosesAttractor:
    """For some `cause`, it ends in neither."""

    cause: Cause


Outcome: TypeAlias = SmallChange | LargeChange | StartsOscillating | StopsOscillating | LosesAttractor


@dataclass(frozen=True)
class BasinChange:
    """How many of the scattered `starts` end in the state that the initial levels reach."""

    starts: int
    before: int
    after: int


@dataclass(frozen=True)
class SameStateCount:
    """The search finds `count` stable states in both networks."""

    count: int


@dataclass(frozen=True)
class StatesMerge:
    """Of very many stable states `before`, at most `after` stay apart."""

    before: int
    after: int


@dataclass(frozen=True)
class StateCountChange:
    """The number of stable states changes.

    The `levels` set apart one that is new or lost, and so many starts are `ending_there` in the network that has it.
    `basin` is given if the state that is reached stays, and loses starts to new ones.
    """

    before: int
    after: int
    levels: tuple[Level, ...]
    ending_there: int
    basin: BasinChange | None


StatesChange: TypeAlias = BasinChange | SameStateCount | StatesMerge | StateCountChange
Rank: TypeAlias = Literal["strongest", "tied_strongest", "weakest"]


@dataclass(frozen=True)
class WithoutLink:
    """What the loss of a `link` does to the species of a `focus`, or to all if that is empty.

    `states` is None if the stable states were not compared, or show nothing of note. `rank` is the link's place by
    influence, if it was cut for that. If it `is_substitute`, it stands in for the link of that rank.
    """

    link: SignedLink
    focus: tuple[str, ...]
    outcome: Outcome
    states: StatesChange | None
    rank: Rank | None = None
    is_substitute: bool = False


# Parameters


@dataclass(frozen=True)
class BifurcationSummary:
    """The ranges with several stable states and the Hopf points, within the `bounds` of a parameter."""

    bounds: tuple[float, float]
    multistable: tuple[tuple[float, float], ...]
    is_multistable_throughout: bool
    hopf_points: tuple[float, ...]


@dataclass(frozen=True)
class ParameterEffect:
    """What a change of one `parameter` from `old_value` to `new_value` does.

    It moves the `measure` of a `species`, or the period, from `before` to `after`. Or it is the start or the end of an
    oscillation. `size` is the relative change. `bifurcations` is None unless the steady states were continued.
    """

    parameter: str
    old_value: float
    new_value: float
    measure: Literal["level", "peak", "period", "start", "end"]
    size: float = math.inf
    species: str | None = None
    before: float = math.nan
    after: float = math.nan
    bifurcations: BifurcationSummary | None = None


BehaviourFinding: TypeAlias = (
    Settles
    | Oscillates
    | Transient
    | NoOtherState
    | OtherStates
    | OscillatesElsewhere
    | RandomConstants
    | Subnetwork
    | NoSubnetwork
)
LinkFinding: TypeAlias = StrongestLink | NoFeedback | NegligibleFeedback
KernelFinding: TypeAlias = SingleChannel | MainChannels | CancellingChannels | LastingMemory
MemoryFinding: TypeAlias = LinkFinding | KernelFinding | PeriodSensitivity
Finding: TypeAlias = BehaviourFinding | MemoryFinding | WithoutLink
Listener: TypeAlias = Callable[[Finding], None]  # it is called with each finding as soon as that is known
