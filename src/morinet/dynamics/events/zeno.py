"""Detecting events that fire without end.

They may trigger each other at one instant, switch back and forth (chattering), or come ever faster towards some time
(Zeno behaviour), as the bounces of a ball do.
"""

import copy
import math
from collections.abc import Sequence
from typing import NamedTuple

from morinet.dynamics.events.event_queue import Firing
from morinet.errors import ModelError
from morinet.model.naming import Naming


class _Gaps(NamedTuple):
    """How one event has fired lately."""

    time: float
    gap: float = 0.0  # before that time
    shrinking: int = 0  # gaps in a row that were shorter than the one before
    longest: float = 0.0  # the gap before these


class ZenoDetector:
    """It is told of each firing of a run, and raises a ModelError once they show that they will not end."""

    def __init__(self, event_count: int, naming: Naming) -> None:
        self._naming = naming
        self._max_at_once = 10_000 + event_count  # firings at one instant
        self._time = -math.inf
        self._at_once = 0
        self._instants = 0
        self._window_start = -math.inf
        self._crossing_time = -math.inf
        self._uncertainty = 0.0
        self.gaps_by_event: dict[str, _Gaps] = {}

    def copy(self) -> "ZenoDetector":
        result = copy.copy(self)
        result.gaps_by_event = dict(self.gaps_by_event)
        return result

    def note_crossing(self, time: float, uncertainty: float) -> None:
        """Note that a level crosses a threshold at a time which the solver's errors could shift by `uncertainty`."""
        self._crossing_time, self._uncertainty = time, uncertainty

    def check(self, firings: Sequence[Firing], end: float) -> None:
        """Look at the latest of the `firings` of a run that is to go on until `end`."""
        time = firings[-1].time
        self._check_accumulation(firings[-1].event, time)
        if time > self._time:
            self._time, self._at_once = time, 0
            self._check_chattering(firings, end)
        self._at_once += 1
        if self._at_once > self._max_at_once:
            raise ModelError(
                f"Events fire without end at time {time:g}, where they keep triggering each other "
                f"({self._recent(firings)}). Give one a delay, or a trigger that stays false."
            )

    def _check_chattering(self, firings: Sequence[Firing], end: float) -> None:
        window = 500  # instants with firings, over which their mean gap is measured
        if self._instants % window == 0:
            gap = (self._time - self._window_start) / window
            if end - self._time > 1e7 * gap:  # the rest of the run would need hours
                raise ModelError(
                    f"Events fire without end near time {self._time:g}, about {gap:.1g} apart "
                    f"({self._recent(firings)}). If they switch something back and forth, give them a delay, or "
                    "thresholds that lie apart."
                )
            self._window_start = self._time
        self._instants += 1

    def _check_accumulation(self, event: str, time: float) -> None:
        last = self.gaps_by_event.setdefault(event, _Gaps(time))
        gap = time - last.time
        if gap == 0:
            return
        gaps = _Gaps(time, gap, last.shrinking + 1, last.longest) if gap < last.gap else _Gaps(time, gap, 0, gap)
        self.gaps_by_event[event] = gaps
        if not gaps.shrinking:
            return
        ratio = (gap / gaps.longest) ** (1 / gaps.shrinking)
        uncertainty = self._uncertainty if time == self._crossing_time else 0.0
        # Firings accumulate if enough gaps shrink in a row, and in all to a small fraction. The solver's errors may
        # hide the next firing before that, and a ball would fall through its floor. So less will do once the next gap
        # is expected to be near the uncertainty of its end.
        is_uncertain = gap * ratio < 10 * uncertainty / ratio  # the next crossing is slower too
        min_shrinking, fraction = (2, 0.2) if is_uncertain else (4, 1e-5)
        if gaps.shrinking >= min_shrinking and gap < fraction * gaps.longest:
            raise ModelError(
                f"Event {self._naming.shown(event)} fires without end near time {time:g}: the gaps between its "
                f"firings have shrunk from {gaps.longest:.2g} to {gap:.2g}. Stop before that time, or add an event "
                "that ends the series."
            )

    def _recent(self, firings: Sequence[Firing]) -> str:
        return self._naming.listing(sorted({firing.event for firing in firings[-100:]}))
