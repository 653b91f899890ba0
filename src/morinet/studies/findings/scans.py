"""The findings of a Scan."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from morinet._display import cell
from morinet.dynamics.bifurcations.diagram import NO_BRANCH, Diagram
from morinet.dynamics.bifurcations.result import diagram_of
from morinet.dynamics.regulation import regulation
from morinet.errors import counted
from morinet.numerics.arrays import Array
from morinet.studies.explaining.words import Words, joined, number, told_apart
from morinet.studies.scans.record import Found
from morinet.studies.scans.scan import Scan, record_of

_MOST_SPECIES = 3  # that get a sentence each
_CHANGES = 1e-6  # a level whose range is below this share of its size is the same everywhere, as far as is known
_TIED = 1e-3  # influences are good to this share, so links that agree to it share a rank
_AT_A_FOLD = 1e-6  # a branch ends at a fold that lies within this share of the scan's range
_SPECIAL_POINTS = {
    "fold": "Two steady states meet and vanish at a fold, at",
    "hopf": "An oscillation, which need not be stable, branches off at a Hopf point, at",
    "branch point": "Branches of steady states cross at",
}


class _Course(NamedTuple):
    """One species' level in the stable states that are reached, by rising value of the parameter."""

    values: Array
    levels: Array

    @property
    def change(self) -> float:
        """Its range, as a share of its greatest size."""
        size = np.abs(self.levels).max(initial=0.0)
        return float(np.ptp(self.levels) / size) if size else 0.0


def scan_findings(scan: Scan) -> list[str]:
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
    changes = {key: course.change for key, course in _courses(scan).items() if course.change > _CHANGES}
    return sorted(changes, key=lambda key: -changes[key])[:_MOST_SPECIES]


def _name(scan: Scan) -> str:
    return cell(scan.network.label(scan.parameter))


def _at(scan: Scan, value: float) -> str:
    return f"{_name(scan)} = {_value(scan, value)}"


def _value(scan: Scan, value: float) -> str:
    """A value of the parameter, with enough digits to tell it from the nearest other value of the scan."""
    others = scan.values[scan.values != value]
    return told_apart(value, float(others[np.abs(others - value).argmin()]))[0] if others.size else number(value)


def _span(scan: Scan, low: float, high: float) -> str:
    return f"from {_value(scan, low)} to {_value(scan, high)}" if low < high else f"at {_value(scan, low)}"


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


def _branches(scan: Scan) -> list[str]:
    if scan.diagram is None:
        return []
    low, high = float(scan.values.min()), float(scan.values.max())
    if low == high:
        stable = {found.branch for found in record_of(scan).found if found.stability == "stable"}
        return [f"At {_at(scan, low)}, the search found {counted(len(stable), 'stable steady state')}."]
    if ranges := scan.diagram.multistable:
        spans = joined([_span(scan, start, end) for start, end in ranges])
        findings = [f"There is more than one stable steady state for {_name(scan)} {spans}."]
    else:
        span = _span(scan, *scan.diagram.bounds)
        findings = [f"For {_name(scan)} {span}, the search nowhere found more than one stable steady state."]
    points = diagram_of(scan.diagram).special_points
    for kind, words in _SPECIAL_POINTS.items():
        if values := list(dict.fromkeys(_value(scan, point.value) for point in points if point.kind == kind)):
            findings.append(f"{words} {_name(scan)} = {joined(values)}.")
    return findings


def _jumps(scan: Scan) -> list[str]:
    if scan.diagram is None:
        return []
    diagram, values = diagram_of(scan.diagram), np.unique(scan.values)
    gaps = [
        f"between {_value(scan, before.value)} and {_value(scan, after.value)}"
        for before, after in itertools.pairwise(_reached(scan))
        if not np.any((before.value < values) & (values < after.value)) and _is_jump(diagram, before, after)
    ]
    return [f"The state that is reached jumps to another branch for {_name(scan)} {joined(gaps)}."] if gaps else []


def _is_jump(diagram: Diagram, before: Found, after: Found) -> bool:
    """Whether two states lie on branches that cannot run into each other, as they could at a branch point."""
    if before.branch == after.branch or NO_BRANCH in (before.branch, after.branch):
        return False
    old, new = diagram.branches[before.branch], diagram.branches[after.branch]
    slack = _AT_A_FOLD * (diagram.coordinates.high - diagram.coordinates.low)
    end, start = old.values[-1], new.values[0]
    folds = [point.value for point in diagram.special_points if point.kind == "fold"]
    return start < end - slack or any(min(abs(fold - end), abs(fold - start)) <= slack for fold in folds)


def _levels(scan: Scan) -> list[str]:
    reached, courses = _reached(scan), _courses(scan)
    if not reached:
        return ["From its initial levels, the model ends in a stable steady state at none of the values scanned."]
    leading = [key for key in leading_species(scan)[:_MOST_SPECIES] if courses[key].levels.size]
    if len({found.value for found in reached}) == 1:
        keys = leading or [key for key, course in courses.items() if course.levels.size][:_MOST_SPECIES]
        levels = joined([f"{cell(scan.network.label(key))} at {number(courses[key].levels[0])}" for key in keys])
        return [f"At {_at(scan, reached[0].value)}, the model settles with {levels}."]
    if all(course.change <= _CHANGES for course in courses.values()):
        return [f"The states that the scan reaches have the same levels at every value of {_name(scan)}."]
    return [_course(scan, key, courses[key]) for key in leading]


def _course(scan: Scan, key: str, course: _Course) -> str:
    values, levels = course
    subject = f"In the states that the scan reaches, {cell(scan.network.label(key))}"
    if course.change <= _CHANGES:
        return f"{subject} is at {number(levels[0])} at every value of {_name(scan)}."
    steps, slack = np.diff(levels), _CHANGES * np.ptp(levels)
    if steps.min() >= -slack or steps.max() <= slack:
        first, last = told_apart(levels[0], levels[-1])
        verb = "rises" if levels[-1] > levels[0] else "falls"
        return f"{subject} {verb} from {first} at {_at(scan, values[0])} to {last} at {_value(scan, values[-1])}."
    highest, lowest = told_apart(levels.max(), levels.min())
    return (
        f"{subject} is highest at {_at(scan, values[levels.argmax()])}, with {highest}, "
        f"and lowest at {_value(scan, values[levels.argmin()])}, with {lowest}."
    )


def _cycles(scan: Scan) -> list[str]:
    cycles = sorted(record_of(scan).cycles, key=lambda cycle: cycle.value)
    if not cycles:
        return []
    where = f"{len(cycles)} of the {len(scan.values)} values of {_name(scan)}"
    shortest, longest = (number(extreme(cycle.period for cycle in cycles)) for extreme in (min, max))
    period = shortest if shortest == longest else f"between {shortest} and {longest}"
    span = _span(scan, cycles[0].value, cycles[-1].value)
    findings = [f"A stable cycle was found at {where}, {span}. Its period is {period}."]
    if hidden := sum(not cycle.reached for cycle in cycles):
        findings.append(f"At {hidden} of those values, the initial levels do not lead to that cycle.")
    return findings


def _links(scan: Scan) -> list[str]:
    peaks = record_of(scan).shown_peaks()
    sizes = {link: peak.size for link, peak in peaks.items() if peak.size > 0}
    if not sizes:
        return ["No feedback runs through the bulk, in any state whose links were ranked."] if peaks else []

    interactions = regulation(scan.network)

    def tied_with(size: float) -> list[str]:
        tied = [link for link in sizes if math.isclose(sizes[link], size, rel_tol=_TIED)]
        words = Words(scan.network, {link: interactions[link].sign for link in tied if link in interactions})
        return [words.chain(link) for link in tied]

    greatest, least = peaks[next(iter(sizes))], min(sizes.values())
    leading = tied_with(greatest.size)
    findings = [
        f"The most feedback passes through {joined(leading)}, with an influence of "
        f"{number(greatest.size)} at {_at(scan, greatest.at)}."
    ]
    if len(leading) < len(sizes):
        findings.append(
            f"Of the links that give any, the least passes through {joined(tied_with(least))}, with an influence of at "
            f"most about {number(least)} at the values scanned."
        )
    return findings


def _doubts(scan: Scan) -> list[str]:
    record = record_of(scan)
    cycling = {cycle.value for cycle in record.cycles if cycle.reached}
    known = cycling | {found.value for found in _reached(scan)}
    findings = []
    if unknown := sorted(set(scan.values.tolist()) - known):
        values = joined([_value(scan, value) for value in unknown])
        findings.append(f"At {_name(scan)} = {values}, the scan reached neither a stable steady state nor a cycle.")
    # Where there is a cycle, the lack of a steady state is a problem only for a projection.
    if problems := [problem for problem in record.problems if scan.subnetwork or problem.value not in cycling]:
        findings.append(f"The scan met {counted(len(problems), 'problem')}, which may leave gaps in these findings.")
    return findings
