"""Checks for text that Antimony's converter would reject without a useful reason, or would silently drop.

Each takes the `code`, which is the text with its strings and comments blanked out. A `refuse_` function raises a
ModelError or does nothing, and a `check_` function returns remarks.
"""

import re
import unicodedata
from dataclasses import dataclass

from morinet.errors import ModelError, listing
from morinet.io.antimony.text import ARROW, Edit, apply_edits
from morinet.io.isolated import UNNAMED_MODEL
from morinet.io.masking import blanked
from morinet.io.messages import IDS_SHOWN, line_at

# The converter's time grows with the square of the size. From here on it takes a minute or more, if it finishes.
TOO_MANY_REACTIONS = 10_000

# Part of a character's Unicode name -> what to type in its place. The first that fits is used.
_REMEDIES = {
    "ARROW": "Write -> or =>",
    "DOUBLE QUOTATION": 'Write a straight "',
    "QUOTATION|PRIME": "Write a straight ' for a rate rule, or \" around a name",
    "DASH|HYPHEN": "Write a plain -",
    "MULTIPLICATION|DOT": "Write *",
    "SUPERSCRIPT": "Write a power with ^",
    "LETTER|MICRO": 'Spell the id in ASCII. Any letter can go in a display name, as in g is "γ"',
}
# A model or a function, up to its `end`. One with no `end` takes the rest of the text, so that the search stays linear.
_BLOCK = re.compile(
    r"\b(?P<keyword>model|module|function)\s+(?P<star>\*?)\s*(?P<name>\w+)\b(?:.*?\bend\b|.*)", re.DOTALL
)
# A reaction, a value, a rule or a submodel. Imports, names and annotations may stand anywhere, and do not match.
_STATEMENT = re.compile(rf"{ARROW}|^(?![ \t]*\w+\.sboTerm).*[=:]", re.MULTILINE)
_BOUNDARY_OR_DEFINITION = re.compile(
    rf"\b(?:model|module|end)\b|\b(?P<id>\w+)[ \t]*:(?:[ \t]*(?P<event>at)\b|[^;:\n]*(?:{ARROW}))"
)


def refuse_foreign_characters(code: str) -> None:
    """Name the first character that is not ASCII, and say what to type in its place."""
    found = re.search(r"[^\0-\x7f]", code)
    if found is None:
        return
    character = found.group()
    name = unicodedata.name(character, f"U+{ord(character):04X}")
    shown = f"{character} ({name.lower()})" if character.isprintable() else name.lower()
    remedies = (remedy for part, remedy in _REMEDIES.items() if re.search(part, name))
    remedy = next(remedies, "Delete it, or write it in ASCII")
    raise ModelError(f"Line {line_at(code, found.start())}: The character {shown} is not valid Antimony. {remedy}.")


def refuse_too_many_reactions(code: str) -> None:
    count = len(re.findall(ARROW, code))
    if count >= TOO_MANY_REACTIONS:
        raise ModelError(
            f"It has {count:,} reactions, and Antimony's converter is too slow for {TOO_MANY_REACTIONS:,} or more. "
            "Give the model as SBML, or build it with NetworkBuilder."
        )


def check_repeated_ids(code: str) -> list[str]:
    """Remark on each reaction or event whose id an earlier one in its model has. Antimony keeps only the last."""
    remarks = []
    seen: set[str] = set()
    for found in _BOUNDARY_OR_DEFINITION.finditer(code):
        key = found["id"]
        if key is None:  # a model starts or ends
            seen.clear()
        elif key in seen:
            kind = "event" if found["event"] else "reaction"
            remarks.append(f"the {kind} {key} on line {line_at(code, found.start())} replaces an earlier one")
        else:
            seen.add(key)
    return remarks


@dataclass(frozen=True)
class _Outline:
    """How a text is divided into models.

    Attributes
    ----------
    models : list of str
        The ids of the models that it defines.
    dropped : list of str
        Those that are neither the main model nor a submodel of any other.
    has_star : bool
        Whether one is marked as the main model, as in `model *name`.
    outside : str
        The code with every model and function blanked out.
    """

    models: list[str]
    dropped: list[str]
    has_star: bool
    outside: str


def check_main_model(code: str, main: str) -> list[str]:
    """Remark on what Antimony dropped when it converted the model `main`, and refuse a choice that cannot be meant.

    Antimony converts one model: the one marked with a star, or else the lines outside any model, or else the last.
    """
    outline = _outline(code, main)
    if main == UNNAMED_MODEL:
        return _check_unnamed_model(outline)
    remarks = []
    if statement := _STATEMENT.search(outline.outside):
        remarks.append(f"line {line_at(code, statement.start())} is outside the model {main}, and was ignored")
    if outline.dropped and not outline.has_star:
        dropped = listing(outline.dropped, IDS_SHOWN)
        remarks.append(f"the last model, {main}, was read and not {dropped}; a * marks the main one")
    return remarks


def _outline(code: str, main: str) -> _Outline:
    blocks = [block for block in _BLOCK.finditer(code) if re.search(r"\bend$", block.group())]
    models = [block["name"] for block in blocks if block["keyword"] != "function"]
    return _Outline(
        models=models,
        dropped=[name for name in models if name != main and not _is_submodel(name, code)],
        has_star=any(block["star"] for block in blocks),
        outside=apply_edits(code, [Edit(*block.span(), blanked(block.group())) for block in blocks]),
    )


def _is_submodel(name: str, code: str) -> bool:
    """Whether a statement uses the model, as `part: name()` does."""
    return re.search(rf"(:|^|;)\s*{name}\s*\(", code, re.MULTILINE) is not None


def _check_unnamed_model(outline: _Outline) -> list[str]:
    """Antimony took the lines outside any model for the main model. Check whether they hide another."""
    outside = outline.outside
    statement = _STATEMENT.search(outside)
    hidden = list(outline.dropped)
    has_only_values = not re.search(rf"{ARROW}|['(:]", outside)
    if statement and has_only_values and re.search(r"\bimport\b", outside):
        hidden.append("that it imports")  # its id is in the other file. The messages say "the model that it imports"
    first = statement or re.search(r"\S", outside)
    if not hidden or first is None:
        return []

    line = line_at(outside, first.start())
    uses_a_submodel = len(hidden) < len(outline.models)
    has_dynamics = re.search(rf"{ARROW}|'|:=", outside) is not None
    if uses_a_submodel or has_dynamics:  # then the lines may well be meant as the model
        return [
            f"the lines outside any model were read, from line {line}, and not the model {listing(hidden, IDS_SHOWN)}"
        ]
    raise ModelError(
        f"Line {line} is outside the model {hidden[-1]}, and hides it: Antimony takes such lines for the main model. "
        "Move it between 'model' and 'end'."
    )
