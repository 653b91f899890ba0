"""What if one link were missing?"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from morinet._deadline import time_limit
from morinet._types import Link
from morinet.dynamics.trajectory import Trajectory
from morinet.errors import ModelError
from morinet.model.network import Network, definition_of
from morinet.numerics.arrays import Array
from morinet.projection.projector import Projector
from morinet.studies.explaining.behaviour import find_behaviour
from morinet.studies.explaining.behaviour_findings import what_it_does
from morinet.studies.explaining.couplings import Couplings
from morinet.studies.explaining.cut_findings import limits_of_cut, without_link
from morinet.studies.explaining.effects import Effect, effect_of, with_fates
from morinet.studies.explaining.fates import scattered
from morinet.studies.explaining.findings import Finding, Listener
from morinet.studies.explaining.limits import IncompleteSearch, Limit, Skipped, Step
from morinet.studies.explaining.projecting import reference_of
from morinet.studies.explaining.schedule import Schedule, check_budget


@dataclass(frozen=True, eq=False)
class CutRecord:
    """A network with and without one link. The attributes are those of the public Cut, with records for its sentences.

    `levels` has those of all species with the link and without it, and `changes` has how far each moves.
    """

    network: Network
    link: Link
    subnetwork: tuple[str, ...]
    findings: tuple[Finding, ...]
    limits: tuple[Limit, ...]
    skipped: tuple[Skipped, ...]
    change: float
    periods: tuple[float | None, float | None]
    stable_counts: tuple[int, ...] | None
    runs: tuple[Trajectory, Trajectory] | None
    levels: tuple[Array, Array]
    changes: Mapping[str, float]


def cut_record(effect: Effect, focus: Sequence[str], findings: Iterable[Finding], schedule: Schedule) -> CutRecord:
    """The record of an effect, with the limits and the skipped steps of a schedule."""
    before = effect.before
    old, new = before.attractor.cycle, effect.attractor.cycle
    return CutRecord(
        network=before.network,
        link=effect.link,
        subnetwork=tuple(focus),
        findings=tuple(findings),
        limits=tuple(schedule.limits),
        skipped=tuple(schedule.skipped),
        change=effect.size(focus),
        periods=(old.period if old else None, new.period if new else None),
        stable_counts=None if effect.fates is None else tuple(len(fates.states) for fates in effect.fates),
        runs=None if effect.run is None else (before.run, effect.run),
        levels=effect.levels(),
        changes=effect.changes(),
    )


def cut_link(
    network: Network,
    regulator: str,
    target: str,
    subnetwork: Iterable[str] | None,
    budget: float,
    listener: Listener = lambda _: None,
) -> CutRecord:
    """The work of `morinet.cut`."""
    if not isinstance(network, Network):
        raise ModelError(f"Expected a Network, as load() returns, not {type(network).__name__}.")
    focus = [] if subnetwork is None else Projector(network, subnetwork).subnetwork
    schedule = Schedule(network)
    with time_limit(check_budget(budget)):
        network.without_link(regulator, target)  # it refuses a link that does not exist, before any long work
        naming = definition_of(network).naming
        link = naming.id(regulator), naming.state(target)
        behaviour = find_behaviour(network, schedule, focus)
        signed = Couplings(reference_of(behaviour)).signed(link)
        with_link = what_it_does(behaviour)
        listener(with_link)
        effect = schedule.step(Step("run_without_link"), fraction=0.7, work=partial(effect_of, behaviour, link))
        if effect is None:
            raise _failure(network, schedule.skipped[-1])
        if behaviour.kind == "steady" and (found := scattered(behaviour, schedule, 0.4)):
            compare = partial(with_fates, effect, *found)
            effect = schedule.step(Step("states_without_link"), fraction=1, work=compare) or effect
    without = without_link(effect, signed, focus)
    listener(without)
    schedule.limit(limits_of_cut(effect, signed))
    if effect.fates is not None:
        schedule.limit([IncompleteSearch(len(effect.fates[0].ends))])
    return cut_record(effect, focus, [with_link, without], schedule)


def _failure(network: Network, skipped: Skipped) -> ModelError:
    activity = skipped.step.label(network)
    if skipped.error is None:
        return ModelError(f"{activity} did not fit in the time budget. Raise it, with budget= or --budget.")
    return ModelError(f"{activity} failed. {skipped.error}")
