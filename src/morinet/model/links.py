"""A link with its sign, and how it is written."""

from collections.abc import Callable
from dataclasses import dataclass

ARROWS = {-1: "⊣", 0: "→", 1: "→"}  # by sign


@dataclass(frozen=True)
class SignedLink:
    """Two ids. The `sign` is −1 if the regulator lowers the target, 1 if it raises it, and 0 if that is not settled."""

    regulator: str
    target: str
    sign: int


def link_text(name: Callable[[str], str], first: SignedLink, *onward: SignedLink) -> str:
    """A link as in "A ⊣ B", or a path of them as in "A ⊣ B → C". `name` turns an id into the text for it."""
    return name(first.regulator) + "".join(f" {ARROWS[link.sign]} {name(link.target)}" for link in (first, *onward))
