"""Telling events that fire without end: at one instant, back and forth, or ever faster towards some time."""

import copy
import math
from collections.abc import Sequence
from typing import NamedTuple

from morinet.dynamics.events.agenda import Firing
from morinet.errors import ModelError
from morinet.model.naming import Naming

_MOST_AT_ONCE = 10_000  # firings at one instant, beyond one for each event
_PACE_SAMPLE = 500  # instants with firings, over which their pace is measured
_HOPELESS = 1e7  # instants that the rest of the run would take at that pace. It would need hours
_RECENT = 100  # firings, from which the events at fault are named

# The firings of an event close in on a time if so many gaps between them shrink in a row, and in all to this share.
_FEWEST_SHRINKING = 4
_SHRUNK = 1e-5
# The solver's errors may hide the next firing before that, and a ball would fall through its floor. So less will do
# once the next gap is expected to be within so many times the doubt about its end.
_FEWEST_SHRINKING_IN_DOUBT = 2
_SHRUNK_IN_DOUBT = 0.2
_DOUBTS = 10


class _Rhythm(NamedTuple):
    """How one event has fired lately."""

    time: float
    gap: float = 0.0  # before that time
    shrinking: int = 0  # gaps in a row that were shorter than the one before
    longest: float = 0.0  # the gap before these


class Pace:
    """It is told of each firing of a run, and raises a ModelError once they show that they will not end."""

    def __init__(self, event_count: int, naming: Naming) -> None:
        self._naming = naming
        self._most_at_once = _MOST_AT_ONCE + event_count
        self._time = -math.inf
        self._at_once = 0
        self._instants = 0
        self._sample_start = -math.inf
        self._crossing_time = -math.inf
        self._doubt = 0.0
        self.rhythms: dict[str, _Rhythm] = {}

    def copy(self) -> "Pace":
        result = copy.copy(self)
        result.rhythms = dict(self.rhythms)
        return result

    def note_crossing(self, time: float, doubt: float) -> None:
        """Note that a level crosses a threshold at a time which the solver's errors could shift by `doubt`."""
        self._crossing_time, self._doubt = time, doubt

    def check(self, firings: Sequence[Firing], end: float) -> None:
        """Look at the latest of the `firings` of a run that is to go on until `end`."""
        time = firings[-1].time
        self._check_rhythm(firings[-1].event, time)
        if time > self._time:
            self._time, self._at_once = time, 0
            self._check_pace(firings, end)
        self._at_once += 1
        if self._at_once > self._most_at_once:
            raise ModelError(
                f"Events fire without end at time {time:g}, where they keep triggering each other "
                f"({self._recent(firings)}). Give one a delay, or a trigger that stays false."
            )

    def _check_pace(self, firings: Sequence[Firing], end: float) -> None:
        if self._instants % _PACE_SAMPLE == 0:
            gap = (self._time - self._sample_start) / _PACE_SAMPLE
            if end - self._time > _HOPELESS * gap:
                raise ModelError(
                    f"Events fire without end near time {self._time:g}, about {gap:.1g} apart "
                    f"({self._recent(firings)}). If they switch something back and forth, give them a delay, or "
                    "thresholds that lie apart."
                )
            self._sample_start = self._time
        self._instants += 1

    def _check_rhythm(self, event: str, time: float) -> None:
        last = self.rhythms.setdefault(event, _Rhythm(time))
        gap = time - last.time
        if gap == 0:
            return
        rhythm = _Rhythm(time, gap, last.shrinking + 1, last.longest) if gap < last.gap else _Rhythm(time, gap, 0, gap)
        self.rhythms[event] = rhythm
        if not rhythm.shrinking:
            return
        ratio = (gap / rhythm.longest) ** (1 / rhythm.shrinking)
        doubt = self._doubt if time == self._crossing_time else 0.0
        is_in_doubt = gap * ratio < _DOUBTS * doubt / ratio  # the next crossing is slower too
        fewest, share = (_FEWEST_SHRINKING_IN_DOUBT, _SHRUNK_IN_DOUBT) if is_in_doubt else (_FEWEST_SHRINKING, _SHRUNK)
        if rhythm.shrinking >= fewest and gap < share * rhythm.longest:
            raise ModelError(
                f"Event {self._naming.shown(event)} fires without end near time {time:g}: the gaps between its "
                f"firings have shrunk from {rhythm.longest:.2g} to {gap:.2g}. Stop before that time, or add an event "
                "that ends the series."
            )

    def _recent(self, firings: Sequence[Firing]) -> str:
        return self._naming.listing(sorted({firing.event for firing in firings[-_RECENT:]}))
