"""From the names in a file, which may hold any characters, to ids."""

import re
import unicodedata
from collections.abc import Iterable

from morinet.model.nodes import claim_id, is_id


def ids_for(names: Iterable[str], reserved: Iterable[str] = ()) -> dict[str, str]:
    """Name -> id, in the order given. A valid id stays as it is, unless it is `reserved`: `NKX2-2` gives `NKX2_2`.

    Names that would share an id are numbered in alphabetical order, so the order of a file's lines does not matter.
    """
    names = list(dict.fromkeys(names))
    taken = set(reserved)
    kept = {name: name for name in names if is_id(name) and name not in taken}
    taken.update(kept)
    made = {name: claim_id(as_id(name), taken) for name in sorted(names) if name not in kept}
    return {name: kept.get(name) or made[name] for name in names}


def as_id(name: str) -> str:
    """The id that is nearest to a name. Accents are dropped, and Greek letters are spelled out."""
    spelled = "".join(map(_spelled, unicodedata.normalize("NFKD", name)))
    key = re.sub(r"\W+", "_", spelled, flags=re.ASCII)
    return key if is_id(key) else f"_{key}"


def _spelled(character: str) -> str:
    if unicodedata.combining(character):
        return ""
    description = unicodedata.name(character, "")  # such as GREEK SMALL LETTER BETA
    return description.split()[-1].lower() if description.startswith("GREEK") else character
