"""A Memory for the figures of a page, so that they agree with its tables: rounding noise is zero, and has no sign."""

from morinet.projection.function import MemoryFunction, term_of
from morinet.projection.memory import Memory, projection_of
from morinet.projection.numbering import Source
from morinet.projection.rounding import Rounding


class _RoundedFunction(MemoryFunction):
    def __init__(self, function: MemoryFunction, shown: Rounding) -> None:
        super().__init__(term_of(function))
        self._sizes = shown.sizes(term_of(function))

    @property
    def integral(self) -> float:
        return self._sizes.integral

    @property
    def timescale(self) -> float:
        return self._sizes.timescale


class RoundedMemory(Memory):
    """The same projection, with the rates, integrals and timescales that its table shows."""

    def __init__(self, memory: Memory) -> None:
        super().__init__(projection_of(memory))
        self._shown = Rounding(projection_of(memory))

    def rate(self, source: Source, target: str) -> float:
        term = term_of(super().function(source, target))
        return self._shown.rate(term.source, term.target)

    def function(self, source: Source, target: str) -> MemoryFunction:
        return _RoundedFunction(super().function(source, target), self._shown)
