"""Names, links and numbers as sentences have them."""

import math
from collections.abc import Iterable, Sequence

from morinet._display import cell
from morinet.model.links import SignedLink, link_text
from morinet.model.network import Network
from morinet.studies.explaining.findings import Level

_DIGITS = 3  # of a number in a sentence. Tables have more
_MAX_NAMED = 6  # in one sentence
_MIN_PERCENT = 0.1  # less is given only as a bound


class Words:
    """The species, parameters and links of one network."""

    def __init__(self, network: Network) -> None:
        self._network = network

    def name(self, key: str) -> str:
        return cell(self._network.label(key))

    def names(self, keys: Iterable[str]) -> str:
        return joined([self.name(key) for key in keys])

    def levels(self, levels: Iterable[Level]) -> str:
        """As in "A at 1 and B at 2"."""
        return joined([f"{self.name(level.species)} at {number(level.value)}" for level in levels])

    def link(self, *links: SignedLink) -> str:
        """One link, or a path of them."""
        return link_text(self.name, *links)


def joined(parts: Sequence[str]) -> str:
    """As in "A, B and C". Of many, the rest are counted."""
    if len(parts) > _MAX_NAMED:
        parts = [*parts[: _MAX_NAMED - 1], f"{len(parts) - _MAX_NAMED + 1} others"]
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def number(value: float, digits: int = _DIGITS) -> str:
    rounded = float(f"{value:.{digits}g}") + 0.0  # adding zero turns −0 into 0
    is_written_out = 10 <= abs(rounded) < 1e6  # 12,300 reads better than 1.23e+04
    return f"{rounded:,.10g}" if is_written_out else f"{rounded:.{digits}g}"


def duration(time: float, digits: int = _DIGITS) -> str:
    """A length of time. Many files declare no unit for it, or a wrong one, so none is named."""
    text = number(time, digits)
    return f"{text} time unit{'' if text == '1' else 's'}"


def told_apart(first: float, second: float) -> tuple[str, str]:
    """Two numbers, with as many digits, up to seven, as it takes to see that they differ."""
    for digits in range(_DIGITS, 8):
        if number(first, digits) != number(second, digits):
            return number(first, digits), number(second, digits)
    return number(first), number(second)


def percent(fraction: float) -> str:
    """A fraction, which is never rounded to none or to all."""
    value = 100 * abs(fraction)
    if 0 < value < _MIN_PERCENT:
        return f"under {_MIN_PERCENT:g}%"
    if 99.5 <= value < 100:
        return "over 99%"
    return f"{value:,.0f}%" if value >= 10 else f"{value:.2g}%"


def at_most(fraction: float) -> str:
    """A fraction as an upper bound, and so rounded up."""
    value = max(100 * fraction, _MIN_PERCENT)
    return f"{math.ceil(value):,}%" if value > 1 else f"{math.ceil(10 * value) / 10:g}%"
