"""Saying early what a run with very many firings will cost, and showing how far it has got."""

import contextlib
from collections.abc import Callable, Iterator

from morinet._progress import doing, showing
from morinet._status import Step
from morinet.dynamics.events.hybrid import HybridRun
from morinet.errors import warn
from morinet.model.naming import Naming

_WINDOW = 500  # firings, over which their pace is measured. They take about a second
_COSTLY_FIRINGS = 50_000  # firings in one run, which take minutes


class Forecast:
    """It extrapolates the latest firings of a run to the time `end`. Over several runs, it warns only once."""

    def __init__(self, naming: Naming, end: float) -> None:
        self._naming = naming
        self._end = end
        self._has_warned = False

    @contextlib.contextmanager
    def watching(self, run: HybridRun | None) -> Iterator[None]:
        """Follow a run, if it has events. One with few firings shows no progress."""
        with contextlib.ExitStack() as shown:
            if run is not None:
                run.on_firing = self._listener(run, shown)
            yield

    def _listener(self, run: HybridRun, shown: contextlib.ExitStack) -> Callable[[], None]:
        step: Step | None = None
        last_count, last_time, last_budget = len(run.firings), run.time, run.integrator.budget

        def on_firing() -> None:
            nonlocal step, last_count, last_time, last_budget
            count, budget = len(run.firings), run.integrator.budget
            if count - last_count >= _WINDOW and run.time > last_time:
                gap = (run.time - last_time) / (count - last_count)
                needed = (self._end - run.time) / gap
                affordable = budget * (count - last_count) / max(last_budget - budget, 1)
                if count + needed > _COSTLY_FIRINGS and not self._has_warned:
                    self._warn(run, gap, count + needed, run.time + affordable * gap)
                if step is None:
                    shown.enter_context(showing(None))
                    step = shown.enter_context(doing("Firing events"))
                step.total = round(count + min(needed, affordable))
                last_count, last_time, last_budget = count, run.time, budget
            if step is not None:
                step.done = count

        return on_firing

    def _warn(self, run: HybridRun, gap: float, total: float, exhausted: float) -> None:
        self._has_warned = True
        events = self._naming.listing(sorted({firing.event for firing in run.firings[-_WINDOW:]}))
        limit = f", and would use up the solver's steps near time {exhausted:.2g}" if exhausted < self._end else ""
        warn(
            f"Events fire about every {gap:.1g} time units ({events}). At that pace this run needs about "
            f"{float(f'{total:.2g}'):,.0f} firings, of some milliseconds each{limit}. Simulate a shorter time, or "
            "replace the events by a law for their mean effect."
        )
