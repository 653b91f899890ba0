"""Following the starts that a stack did not settle, one at a time, to learn what they do instead.

Most of them do the same, such as going round one cycle, and each run costs as much as a whole stack. So those that
ended furthest from all that is known go first, and the rest are spared once several runs have shown nothing new.
"""

import numpy as np

from morinet.dynamics.multistart.checking import MOST_DENSE_STATES, stable_state_near
from morinet.dynamics.multistart.search import Findings
from morinet.dynamics.steady.accumulation import end_of
from morinet.errors import SteadyStateError
from morinet.numerics.arrays import Array

_MOST_IN_VAIN = 3  # runs in a row that show nothing new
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
    for _ in range(len(ends)):
        chosen = int(distances.argmax())
        start, end = findings.leftovers[chosen]
        distances = np.minimum(distances, _distances(ends, end, findings.floor))
        distances[chosen] = -1.0
        known = len(findings.states)
        fate = _fate(findings, start)
        if len(findings.states) > known or (fate not in fates and fate != _STABLE):
            in_vain = 0
        elif fate != _STABLE or has_had_chance:
            in_vain += 1
        fates.add(fate)
        if in_vain == _MOST_IN_VAIN:
            break
    others = sorted(fates - {_STABLE, "unstable"})
    return others if others or findings.states else ["unstable"]


def _distances(points: Array, point: Array, floor: Array) -> Array:
    return (np.abs(points - point) / (np.abs(points) + np.abs(point) + floor)).sum(axis=1)


def _fate(findings: Findings, start: Array) -> str:
    """Where one start leads. A stable state is added to the findings."""
    outcome = end_of(findings.system, start).outcome
    if isinstance(outcome, SteadyStateError):
        return outcome.reason
    if not outcome.stable:
        return outcome.stability
    if (outcome.values < findings.lowest).any():
        return "negative"
    # The start has the model's own totals only to the accuracy with which it was drawn.
    with np.errstate(all="ignore"):
        found = stable_state_near(findings.system, outcome.values, findings.anchor, findings.floor)
    if found is None:
        return "degenerate"
    levels, _ = found
    findings.add(levels)
    return _STABLE
