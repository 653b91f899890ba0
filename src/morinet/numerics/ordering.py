"""An order by size that rounding errors do not decide."""

from collections.abc import Mapping


def greatest_first(sizes: Mapping[tuple[str, str], float], digits: int) -> list[tuple[str, str]]:
    """The keys by falling size. Those whose sizes agree to so many significant digits are in alphabetical order."""
    return sorted(sizes, key=lambda key: (-float(f"{sizes[key]:.{digits - 1}e}"), key))
