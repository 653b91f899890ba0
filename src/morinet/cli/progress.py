"""What `states` prints while its search goes on."""

from dataclasses import replace

import morinet as mn
from morinet._display import cell, summary_of
from morinet.errors import listing


class SearchProgress:
    """Adds a text on each new state to a list."""

    def __init__(self, texts: list[str]) -> None:
        self._texts = texts
        self._count = 0
        self._first: dict[str, float] = {}

    def tell(self, state: mn.SteadyState, is_reached: bool) -> None:
        self._count += 1
        if is_reached:
            summary = summary_of(state)
            self._texts.append(replace(summary, title=f"Reached from the initial levels. {summary.title}").text())
        elif self._count <= 10:  # later states are only counted
            self._texts.append(f"Found a state that is {state.stability}, with {self._distinctive_levels(state)}")
        elif self._count % 100 == 0:
            self._texts.append(f"Found {self._count:,} states so far")
        self._first = self._first or state.to_dict()

    def _distinctive_levels(self, state: mn.SteadyState) -> str:
        """The few levels that differ most from those of the first state."""
        levels = state.to_dict()
        keys = sorted(levels, key=lambda key: -abs(levels[key] - self._first.get(key, 0.0)))
        return listing(f"{state.network.label(key)} at {cell(levels[key])}" for key in keys[:4])
