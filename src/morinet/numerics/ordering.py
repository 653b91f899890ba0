"""An order by size that rounding errors do not decide."""

from collections.abc import Mapping
from typing import TypeVar

Key = TypeVar("Key", int, tuple[str, str])


def greatest_first(sizes: Mapping[Key, float], digits: int) -> list[Key]:
    """The keys by falling size. Those whose sizes agree to so many significant digits are in their own order."""
    return sorted(sizes, key=lambda key: (-float(f"{sizes[key]:.{digits - 1}e}"), key))
