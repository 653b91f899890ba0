"""Names, links and numbers as sentences have them."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence

from morinet._display import cell
from morinet._types import Link
from morinet.model.network import Network

_DIGITS = 3  # of a number in a sentence. Tables have more
_MOST_DIGITS = 8  # where two numbers must be told apart
_WRITTEN_OUT = (10, 1e6)  # between these, 12,300 reads better than 1.23e+04
_LEAST_PERCENT = 0.1  # less is given only as a bound
_MOST_NAMED = 6  # in one sentence
_LOWERS = " ⊣ "
_ACTS_ON = " → "


class Words:
    """The species and links of one network. `signs` has −1 for a link that lowers its target, and 1 if it raises it."""

    def __init__(self, network: Network, signs: Mapping[Link, int]) -> None:
        self.network = network
        self.signs = signs

    def name(self, key: str) -> str:
        return cell(self.network.label(key))

    def names(self, keys: Iterable[str]) -> str:
        return joined([self.name(key) for key in keys])

    def chain(self, keys: Sequence[str]) -> str:
        """Some species that act on each other in turn, as in "A ⊣ B → C". Two are a link."""
        text = self.name(keys[0])
        for regulator, target in itertools.pairwise(keys):
            text += (_LOWERS if self.signs.get((regulator, target)) == -1 else _ACTS_ON) + self.name(target)
        return text


def joined(parts: Sequence[str]) -> str:
    """As in "A, B and C". Of many, the rest are counted."""
    if len(parts) > _MOST_NAMED:
        parts = [*parts[: _MOST_NAMED - 1], f"{len(parts) - _MOST_NAMED + 1} others"]
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def number(value: float, digits: int = _DIGITS) -> str:
    rounded = float(f"{value:.{digits}g}") + 0.0  # adding zero turns −0 into 0
    low, high = _WRITTEN_OUT
    return f"{rounded:,.10g}" if low <= abs(rounded) < high else f"{rounded:.{digits}g}"


def duration(time: float, digits: int = _DIGITS) -> str:
    """A length of time. Many files declare no unit for it, or a wrong one, so none is named."""
    text = number(time, digits)
    return f"{text} time unit{'' if text == '1' else 's'}"


def told_apart(first: float, second: float) -> tuple[str, str]:
    """Two numbers, with as many digits as it takes to see that they differ."""
    for digits in range(_DIGITS, _MOST_DIGITS):
        if number(first, digits) != number(second, digits):
            return number(first, digits), number(second, digits)
    return number(first), number(second)


def percent(share: float) -> str:
    """A share, which is never rounded to none or to all."""
    value = 100 * abs(share)
    if 0 < value < _LEAST_PERCENT:
        return f"under {_LEAST_PERCENT:g}%"
    if 99.5 <= value < 100:
        return "over 99%"
    return f"{value:,.0f}%" if value >= 10 else f"{value:.2g}%"


def at_most(share: float) -> str:
    """A share as an upper bound, and so rounded up."""
    value = max(100 * share, _LEAST_PERCENT)
    return f"{math.ceil(value):,}%" if value > 1 else f"{math.ceil(10 * value) / 10:g}%"
