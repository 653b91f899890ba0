"""Names that may be two spellings of one gene, which would cut every loop through it."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable

from morinet.errors import listing
from morinet.io.messages import IDS_SHOWN

_GREEK = {"α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "ε": "epsilon", "κ": "kappa"}
_GREEK_LETTER = re.compile("|".join([*_GREEK, *_GREEK.values()]))
# Punctuation, the mark of a regulon in SCENIC, as in Sox2(+), and what is left of Markdown or HTML.
_DECORATION = re.compile(r"[-\u2010-\u2015_. ]+(?=\w)|\([+-]\)$|\*\*|</?\w+>")


def remarks_on_spellings(names: Iterable[str], links: Collection[tuple[str, str]]) -> list[str]:
    """A remark on names such as Pax6 and PAX6, or NF-κB and NFkB. `links` holds each regulator and its target.

    There is none where both are regulated and one acts on the other, as a gene `wg` does on its protein `WG`.
    """
    alike = defaultdict(list)
    for name in names:
        alike[_essence(name)].append(name)
    regulated = {target for _, target in links}

    def is_deliberate(group: list[str]) -> bool:
        return regulated.issuperset(group) and all(
            any((name, other) in links or (other, name) in links for other in group if other != name) for name in group
        )

    twins = ["/".join(group) for group in alike.values() if len(group) > 1 and not is_deliberate(group)]
    if not twins:
        return []
    return [f"names that differ only in case or punctuation are different genes ({listing(twins, IDS_SHOWN)})"]


def _essence(name: str) -> str:
    plain = _DECORATION.sub("", name.casefold())
    return _GREEK_LETTER.sub(lambda letter: _GREEK.get(letter.group(), letter.group())[0], plain)
