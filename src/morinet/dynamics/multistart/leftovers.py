"""Following the starts that a stack did not settle, one at a time, to learn what they do instead.

Most of them do the same, such as going round one cycle, and each run costs as much as a whole stack. So those that
ended furthest from all that is known go first, those on a known cycle are spared, and so are all the rest once
several runs have shown nothing new.
"""

import numpy as np

from morinet.dynamics.multistart.checking import MOST_DENSE_STATES, stable_state_near
from morinet.dynamics.multistart.search import Findings
from morinet.dynamics.steady.accumulation import end_of
from morinet.dynamics.steady.state import SteadyState
from morinet.dynamics.steady.transient import Window
from morinet.errors import SteadyStateError
from morinet.numerics.arrays import Array, Mask

_MOST_IN_VAIN = 3  # runs in a row that show nothing new

# A leftover is on a known cycle if each level is within that cycle's range, but for the errors of the stack's steps.
_RANGE_MARGIN = 0.1  # as a share of the range
_LEVEL_MARGIN = 0.01  # and of the level, for a species that hardly swings

_DONE = -1.0  # the distance of a leftover that needs no run
_STABLE = "stable"


def follow_leftovers(findings: Findings) -> list[str]:
    """Add the stable states that the leftovers reach to the findings, and list what else they do.

    That is a `SteadyStateError.reason`, or it tells of a state that does not count: "degenerate" or "negative". An
    "unstable" one is reached only from a start that is exactly balanced, so it is listed only if there is nothing else.
    """
    if not findings.leftovers:
        return []
    ends = np.array([end for _, end in findings.leftovers])
    distances = np.full(len(ends), np.inf)
    for state in findings.states:
        distances = np.minimum(distances, _distances(ends, state, findings.floor))
    # A large network takes no implicit steps in a stack. If it is stiff, its starts have not had their chance yet.
    has_had_chance = findings.system.size <= MOST_DENSE_STATES
    fates: set[str] = set()
    in_vain = 0
    while in_vain < _MOST_IN_VAIN and distances.max() > _DONE:
        chosen = int(distances.argmax())
        start, end = findings.leftovers[chosen]
        distances = np.minimum(distances, _distances(ends, end, findings.floor))
        distances[chosen] = _DONE
        known = len(findings.states)
        run, outcome = end_of(findings.system, start)
        fate = _fate(findings, outcome)
        if fate == "oscillation":
            distances[_are_within(ends, run.latest, findings.floor)] = _DONE
            _add_state_near(findings, run.latest.mean)  # one that a cycle surrounds may attract none of the starts
        if len(findings.states) > known or (fate not in fates and fate != _STABLE):
            in_vain = 0
        elif fate != _STABLE or has_had_chance:
            in_vain += 1
        fates.add(fate)
    others = sorted(fates - {_STABLE, "unstable"})
    return others if others or findings.states else ["unstable"]


def _distances(points: Array, point: Array, floor: Array) -> Array:
    return (np.abs(points - point) / (np.abs(points) + np.abs(point) + floor)).sum(axis=1)


def _are_within(points: Array, window: Window, floor: Array) -> Mask:
    """Which points lie in the range that an oscillation covers."""
    low, high = window.values.min(axis=0), window.values.max(axis=0)
    margins = _RANGE_MARGIN * window.span + _LEVEL_MARGIN * (np.abs(window.mean) + floor)
    return (np.maximum(low - points, points - high) / margins).max(axis=1) <= 1


def _fate(findings: Findings, outcome: SteadyState | SteadyStateError) -> str:
    """Name the outcome of one run. A stable state is added to the findings."""
    if isinstance(outcome, SteadyStateError):
        return outcome.reason
    if not outcome.stable:
        return outcome.stability
    if (outcome.values < findings.lowest).any():
        return "negative"
    # The start has the model's own totals only to the accuracy with which it was drawn, so it is polished again.
    return _STABLE if _add_state_near(findings, outcome.values) else "degenerate"


def _add_state_near(findings: Findings, x: Array) -> bool:
    """Whether there is a stable state beside a point. If that is new, it is added to the findings."""
    with np.errstate(all="ignore"):
        found = stable_state_near(findings.system, x, findings.anchor, findings.floor)
    if found is not None:
        levels, _ = found
        findings.add(levels)
    return found is not None
