"""A link with its sign, and how it is written."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from morinet._types import Link

Signs: TypeAlias = Mapping[Link, int]  # a link that is missing has the sign 0

ARROWS = {-1: "⊣", 0: "→", 1: "→"}  # by sign


@dataclass(frozen=True)
class SignedLink:
    """Two ids. The `sign` is −1 if the regulator lowers the target, 1 if it raises it, and 0 if that is not settled."""

    regulator: str
    target: str
    sign: int


def signed(link: Link, signs: Signs) -> SignedLink:
    return SignedLink(*link, signs.get(link, 0))


def common_signs(states: Iterable[Signs]) -> Signs:
    """The sign on which some steady states agree, for each link. A state in which its slope is zero has no say."""
    acting = {(link, sign) for signs in states for link, sign in signs.items() if sign}
    return {link: sign for link, sign in acting if (link, -sign) not in acting}


def link_text(name: Callable[[str], str], first: SignedLink, *onward: SignedLink) -> str:
    """A link as in "A ⊣ B", or a path of them as in "A ⊣ B → C". `name` turns an id into the text for it."""
    return name(first.regulator) + "".join(f" {ARROWS[link.sign]} {name(link.target)}" for link in (first, *onward))
