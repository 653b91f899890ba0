"""Sentences on a Scan."""

import numpy as np

from morinet.errors import counted
from morinet.reporting.words import Words, joined, number, told_apart
from morinet.studies.explaining.findings import NoFeedback
from morinet.studies.scans.findings import (
    BifurcationPoints,
    BranchFinding,
    ConstantLevel,
    CyclesFound,
    ExtremeLevels,
    HiddenCycles,
    Jumps,
    LeastFeedback,
    LevelFinding,
    MonotonicLevel,
    MostFeedback,
    Multistability,
    NeverSettles,
    Problems,
    SameLevels,
    ScanFinding,
    SettlesAt,
    StableCount,
    Unresolved,
    examine_scan,
)
from morinet.studies.scans.scan import Scan

_BIFURCATIONS = {
    "fold": "Two steady states meet and vanish at a fold, at",
    "hopf": "An oscillation, which need not be stable, branches off at a Hopf point, at",
    "branch point": "Branches of steady states cross at",
}
_REACHED = "In the states that the scan reaches,"


def scan_findings(scan: Scan) -> list[str]:
    """The sentences with which its report opens."""
    words = _ScanWords(scan)
    return [_sentence(words, finding) for finding in examine_scan(scan)]


class _ScanWords(Words):
    """Also the name of the `parameter` that is scanned, and its values."""

    def __init__(self, scan: Scan) -> None:
        super().__init__(scan.network)
        self.parameter = self.name(scan.parameter)
        self._values = scan.values

    def value(self, value: float) -> str:
        """It has enough digits to tell it from the nearest other value of the scan."""
        others = self._values[self._values != value]
        return told_apart(value, float(others[np.abs(others - value).argmin()]))[0] if others.size else number(value)

    def at(self, value: float) -> str:
        return f"{self.parameter} = {self.value(value)}"

    def span(self, low: float, high: float) -> str:
        return f"from {self.value(low)} to {self.value(high)}" if low < high else f"at {self.value(low)}"


def _sentence(words: _ScanWords, finding: ScanFinding) -> str:
    if isinstance(finding, BranchFinding):
        return _branches(words, finding)
    if isinstance(finding, LevelFinding):
        return _levels(words, finding)
    match finding:
        case CyclesFound():
            where = f"{finding.count} of the {finding.scanned} values of {words.parameter}"
            shortest, longest = map(number, finding.periods)
            period = shortest if shortest == longest else f"between {shortest} and {longest}"
            return f"A stable cycle was found at {where}, {words.span(*finding.bounds)}. Its period is {period}."
        case HiddenCycles(count):
            return f"At {count} of those values, the initial levels do not lead to that cycle."
        case NoFeedback():
            return "No feedback runs through the bulk, in any state whose links were ranked."
        case MostFeedback(links, influence, at):
            return (
                f"The most feedback passes through {joined([words.link(link) for link in links])}, with an influence "
                f"of {number(influence)} at {words.at(at)}."
            )
        case LeastFeedback(links, influence):
            return (
                f"Of the links that give any, the least passes through {joined([words.link(link) for link in links])}, "
                f"with an influence of at most about {number(influence)} at the values scanned."
            )
        case Unresolved(values):
            where = joined([words.value(value) for value in values])
            return f"At {words.parameter} = {where}, the scan reached neither a stable steady state nor a cycle."
        case Problems(count):
            return f"The scan met {counted(count, 'problem')}, which may leave gaps in these findings."


def _branches(words: _ScanWords, finding: BranchFinding) -> str:
    match finding:
        case StableCount(at, count):
            return f"At {words.at(at)}, the search found {counted(count, 'stable steady state')}."
        case Multistability(bounds, ranges):
            if ranges:
                spans = joined([words.span(start, end) for start, end in ranges])
                return f"There is more than one stable steady state for {words.parameter} {spans}."
            span = words.span(*bounds)
            return f"For {words.parameter} {span}, the search nowhere found more than one stable steady state."
        case BifurcationPoints(kind, values):
            return f"{_BIFURCATIONS[kind]} {words.parameter} = {joined(list(dict.fromkeys(map(words.value, values))))}."
        case Jumps(gaps):
            where = joined([f"between {words.value(before)} and {words.value(after)}" for before, after in gaps])
            return f"The state that is reached jumps to another branch for {words.parameter} {where}."


def _levels(words: _ScanWords, finding: LevelFinding) -> str:
    match finding:
        case NeverSettles():
            return "From its initial levels, the model ends in a stable steady state at none of the values scanned."
        case SettlesAt(at, levels):
            return f"At {words.at(at)}, the model settles with {words.levels(levels)}."
        case SameLevels():
            return f"The states that the scan reaches have the same levels at every value of {words.parameter}."
        case ConstantLevel(species, level):
            return f"{_REACHED} {words.name(species)} is at {number(level)} at every value of {words.parameter}."
        case MonotonicLevel(species, first, last):
            start, end = told_apart(first.level, last.level)
            verb = "rises" if last.level > first.level else "falls"
            return (
                f"{_REACHED} {words.name(species)} {verb} from {start} at {words.at(first.at)} to {end} at "
                f"{words.value(last.at)}."
            )
        case ExtremeLevels(species, highest, lowest):
            high, low = told_apart(highest.level, lowest.level)
            return (
                f"{_REACHED} {words.name(species)} is highest at {words.at(highest.at)}, with {high}, and lowest at "
                f"{words.value(lowest.at)}, with {low}."
            )
