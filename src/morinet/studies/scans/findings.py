"""The findings of a Scan. In each record, `at`, `values` and `bounds` are values of the parameter that is scanned."""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from morinet.dynamics.bifurcations.diagram import NO_BRANCH, Diagram
from morinet.dynamics.bifurcations.result import diagram_of
from morinet.model.links import SignedLink, signed
from morinet.numerics.arrays import Array
from morinet.studies.explaining.findings import Level, NoFeedback
from morinet.studies.scans.record import Found
from morinet.studies.scans.scan import Scan, record_of

_MAX_SPECIES = 3  # that get a finding each
_RTOL = 1e-6  # a level whose range is below this fraction of its size is the same everywhere, as far as is known


@dataclass(frozen=True)
class StableCount:
    """The number of stable states, in a scan of one value."""

    at: float
    count: int


@dataclass(frozen=True)
class Multistability:
    """The `ranges` that have more than one stable state. There may be none."""

    bounds: tuple[float, float]
    ranges: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class BifurcationPoints:
    """All those of one `kind`: "fold", "hopf" or "branch point"."""

    kind: str
    values: tuple[float, ...]


@dataclass(frozen=True)
class Jumps:
    """The `gaps` between neighbouring values across which the state that is reached changes its branch."""

    gaps: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class NeverSettles:
    """No stable steady state is reached at any value."""


@dataclass(frozen=True)
class SettlesAt:
    """The leading `levels` at the only value where one is reached."""

    at: float
    levels: tuple[Level, ...]


@dataclass(frozen=True)
class SameLevels:
    """No level of the state that is reached depends on the parameter."""


@dataclass(frozen=True)
class LevelAt:
    """A point on the curve of one species."""

    at: float
    level: float


@dataclass(frozen=True)
class ConstantLevel:
    """The `level` of one species does not depend on the parameter."""

    species: str
    level: float


@dataclass(frozen=True)
class MonotonicLevel:
    """It only rises, or only falls, from the `first` value to the `last`."""

    species: str
    first: LevelAt
    last: LevelAt


@dataclass(frozen=True)
class ExtremeLevels:
    """It both rises and falls."""

    species: str
    highest: LevelAt
    lowest: LevelAt


@dataclass(frozen=True)
class CyclesFound:
    """A stable cycle was found at `count` of the values `scanned`. `periods` has the shortest and the longest."""

    count: int
    scanned: int
    bounds: tuple[float, float]
    periods: tuple[float, float]


@dataclass(frozen=True)
class HiddenCycles:
    """So many of those cycles are not reached from the initial levels."""

    count: int


@dataclass(frozen=True)
class MostFeedback:
    """The `links` that tie for the greatest `influence` anywhere."""

    links: tuple[SignedLink, ...]
    influence: float
    at: float


@dataclass(frozen=True)
class LeastFeedback:
    """The `links` whose greatest `influence` is the least above zero."""

    links: tuple[SignedLink, ...]
    influence: float


@dataclass(frozen=True)
class Unresolved:
    """Where the scan reached neither a stable steady state nor a cycle."""

    values: tuple[float, ...]


@dataclass(frozen=True)
class Problems:
    """The number of problems that may leave gaps in the findings."""

    count: int


BranchFinding: TypeAlias = StableCount | Multistability | BifurcationPoints | Jumps
LevelFinding: TypeAlias = NeverSettles | SettlesAt | SameLevels | ConstantLevel | MonotonicLevel | ExtremeLevels
FeedbackFinding: TypeAlias = NoFeedback | MostFeedback | LeastFeedback
ScanFinding: TypeAlias = (
    BranchFinding | LevelFinding | CyclesFound | HiddenCycles | FeedbackFinding | Unresolved | Problems
)


class _Course(NamedTuple):
    """One species' level in the stable states that are reached, by rising value of the parameter."""

    values: Array
    levels: Array

    @property
    def change(self) -> float:
        """Its range, as a fraction of its greatest size."""
        size = np.abs(self.levels).max(initial=0.0)
        return float(np.ptp(self.levels) / size) if size else 0.0


def examine_scan(scan: Scan) -> list[ScanFinding]:
    """How many stable states there are, what is reached, any cycles, the leading links, and any problems."""
    return [
        *_branches(scan),
        *_jumps(scan),
        *_levels(scan),
        *_cycles(scan),
        *_links(scan),
        *_doubts(scan),
    ]


def leading_species(scan: Scan) -> list[str]:
    """The subnetwork, or else the few species whose levels change most in the states that are reached."""
    if scan.subnetwork:
        return list(scan.subnetwork)
    changes = {key: course.change for key, course in _courses(scan).items() if course.change > _RTOL}
    return sorted(changes, key=lambda key: -changes[key])[:_MAX_SPECIES]


def _reached(scan: Scan) -> list[Found]:
    """A fixed point that the dynamics only circle may count as reached, but it is not where they end."""
    ends = [found for found in record_of(scan).found if found.reached and found.stability != "unstable"]
    return sorted(ends, key=lambda found: found.value)


def _courses(scan: Scan) -> dict[str, _Course]:
    reached, species = _reached(scan), scan.network.species
    values = np.array([found.value for found in reached])
    levels = np.reshape([found.levels for found in reached], (len(reached), len(species)))
    is_known = ~np.isnan(levels)  # waste has no steady level
    return {key: _Course(values[is_known[:, i]], levels[is_known[:, i], i]) for i, key in enumerate(species)}


def _branches(scan: Scan) -> list[BranchFinding]:
    if scan.diagram is None:
        return []
    low, high = float(scan.values.min()), float(scan.values.max())
    if low == high:
        stable = {found.branch for found in record_of(scan).found if found.stability == "stable"}
        return [StableCount(low, len(stable))]
    findings: list[BranchFinding] = [Multistability(scan.diagram.bounds, tuple(scan.diagram.multistable))]
    points = diagram_of(scan.diagram).special_points
    for kind in ("fold", "hopf", "branch point"):
        if values := tuple(point.value for point in points if point.kind == kind):
            findings.append(BifurcationPoints(kind, values))
    return findings


def _jumps(scan: Scan) -> list[Jumps]:
    if scan.diagram is None:
        return []
    diagram, values = diagram_of(scan.diagram), np.unique(scan.values)
    gaps = tuple(
        (before.value, after.value)
        for before, after in itertools.pairwise(_reached(scan))
        if not np.any((before.value < values) & (values < after.value)) and _is_jump(diagram, before, after)
    )
    return [Jumps(gaps)] if gaps else []


def _is_jump(diagram: Diagram, before: Found, after: Found) -> bool:
    """Whether two states lie on branches that cannot run into each other, as they could at a branch point."""
    if before.branch == after.branch or NO_BRANCH in (before.branch, after.branch):
        return False
    old, new = diagram.branches[before.branch], diagram.branches[after.branch]
    slack = 1e-6 * (diagram.coordinates.high - diagram.coordinates.low)  # a branch ends at a fold that is so near
    end, start = old.values[-1], new.values[0]
    folds = [point.value for point in diagram.special_points if point.kind == "fold"]
    return start < end - slack or any(min(abs(fold - end), abs(fold - start)) <= slack for fold in folds)


def _levels(scan: Scan) -> list[LevelFinding]:
    reached, courses = _reached(scan), _courses(scan)
    if not reached:
        return [NeverSettles()]
    leading = [key for key in leading_species(scan)[:_MAX_SPECIES] if courses[key].levels.size]
    if len({found.value for found in reached}) == 1:
        keys = leading or [key for key, course in courses.items() if course.levels.size][:_MAX_SPECIES]
        return [SettlesAt(reached[0].value, tuple(Level(key, float(courses[key].levels[0])) for key in keys))]
    if all(course.change <= _RTOL for course in courses.values()):
        return [SameLevels()]
    return [_trend(key, courses[key]) for key in leading]


def _trend(key: str, course: _Course) -> LevelFinding:
    values, levels = course
    if course.change <= _RTOL:
        return ConstantLevel(key, float(levels[0]))
    points = [LevelAt(value, level) for value, level in zip(values.tolist(), levels.tolist(), strict=True)]
    steps, slack = np.diff(levels), _RTOL * np.ptp(levels)
    if steps.min() >= -slack or steps.max() <= slack:
        return MonotonicLevel(key, points[0], points[-1])
    return ExtremeLevels(key, points[levels.argmax()], points[levels.argmin()])


def _cycles(scan: Scan) -> list[CyclesFound | HiddenCycles]:
    cycles = record_of(scan).cycles
    if not cycles:
        return []
    values, periods = [cycle.value for cycle in cycles], [cycle.period for cycle in cycles]
    found = CyclesFound(len(cycles), len(scan.values), (min(values), max(values)), (min(periods), max(periods)))
    hidden = sum(not cycle.reached for cycle in cycles)
    return [found, HiddenCycles(hidden)] if hidden else [found]


def _links(scan: Scan) -> list[FeedbackFinding]:
    peaks = record_of(scan).shown_peaks()
    sizes = {link: peak.size for link, peak in peaks.items() if peak.size > 0}
    if not sizes:
        return [NoFeedback()] if peaks else []

    signs = record_of(scan).signs()

    def tied_with(size: float) -> tuple[SignedLink, ...]:
        tied = [link for link in sizes if math.isclose(sizes[link], size, rel_tol=1e-3)]  # influences are no better
        return tuple(signed(link, signs) for link in tied)

    greatest, least = peaks[next(iter(sizes))], min(sizes.values())
    most = MostFeedback(tied_with(greatest.size), greatest.size, greatest.at)
    return [most, LeastFeedback(tied_with(least), least)] if len(most.links) < len(sizes) else [most]


def _doubts(scan: Scan) -> list[Unresolved | Problems]:
    record = record_of(scan)
    cycling = {cycle.value for cycle in record.cycles if cycle.reached}
    known = cycling | {found.value for found in _reached(scan)}
    findings: list[Unresolved | Problems] = []
    if unknown := sorted(set(scan.values.tolist()) - known):
        findings.append(Unresolved(tuple(unknown)))
    # Where there is a cycle, the lack of a steady state is a problem only for a projection.
    if problems := [problem for problem in record.problems if scan.subnetwork or problem.value not in cycling]:
        findings.append(Problems(len(problems)))
    return findings
