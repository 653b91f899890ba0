"""From Antimony to SBML, with a check for text that the converter would misread or be unable to explain."""

import re
import unicodedata
from dataclasses import dataclass

from morinet.errors import ModelError, listing
from morinet.io import isolated
from morinet.io.antimony.literals import protect_literals, restore_literals
from morinet.io.antimony.text import edit, line_at, without_prose
from morinet.io.files import Source
from morinet.io.xml_check import MAX_NESTING

# The converter's time grows with the square of the size. From here on it takes a minute or more, if it finishes.
TOO_MANY_REACTIONS = 10_000

_OTHER_LANGUAGES = {
    r"^[ \t]*begin[ \t]+(model|parameters|molecule[ _]types|(seed[ _])?species|reaction[ _]rules|reactions)\b": (
        "This is a BioNetGen (BNGL) file. Have BioNetGen export it as SBML, with the actions generate_network() "
        "and writeSBML(), and load that file."
    ),
    r"^[ \t]*(d\w+/dt[ \t]*=|(p|par|params?|parameters?|i|init|aux|num|number|@)[ \t]+\w+[ \t]*=|\w+\(0\)[ \t]*=)": (
        "This looks like an XPP (.ode) file. Convert it to SBML, for example with sbmlutils, or write it "
        "in Antimony, where an equation is x' = -k*x and a value is x = 1."
    ),
}
# Part of a character's Unicode name -> what to type in its place.
_REPLACEMENTS = {
    "ARROW": "Write -> or =>",
    "DOUBLE QUOTATION": 'Write a straight "',
    "QUOTATION|PRIME": "Write a straight ' for a rate rule, or \" around a name",
    "DASH|HYPHEN": "Write a plain -",
    "MULTIPLICATION|DOT": "Write *",
    "SUPERSCRIPT": "Write a power with ^",
    "LETTER|MICRO": 'Spell the id in ASCII. Any letter can go in a display name, as in g is "γ"',
}
_ARROW = r"->|=>"
_COMPARISON = r"[<>]=?|[=!]="
_BLOCK = re.compile(r"\b(model|module|function)\s+(\*?)\s*(\w+)\b(?:.*?\bend\b|.*)", re.S)


def antimony_to_sbml(source: Source) -> tuple[str, list[str]]:
    """The SBML text of the main model, and remarks on what Antimony may take otherwise than it was meant."""
    # Word processors and web pages leave typographic spaces and minus signs, which Antimony rejects.
    lookalikes = re.finditer("[\u00a0\u2000-\u200a\u202f\u3000\u2212]", without_prose(source.text))
    text = edit(source.text, [(*found.span(), "-" if found[0] == "\u2212" else " ") for found in lookalikes])
    code = without_prose(text)
    _refuse_other_languages(code)
    _refuse_foreign_characters(code)
    _refuse_too_many_reactions(code)
    if source.archive is not None and re.search(r"\bimport\b", code):
        raise ModelError("It imports another file, which cannot be done inside an archive. Unpack it first.")
    bracket_edits, remarks = _check_brackets(code)
    literal_edits, exact = protect_literals(code)
    sbml = isolated.antimony_to_sbml(edit(text, bracket_edits + literal_edits), source.path.parent)
    main = re.search(r'<model [^>]*\bid="(\w+)"', sbml)
    remarks += _check_main_model(code, main[1] if main else "__main")
    return restore_literals(sbml, exact), remarks + _repeated_reactions(code)


def _refuse_other_languages(code: str) -> None:
    for pattern, message in _OTHER_LANGUAGES.items():
        if found := re.search(pattern, code, re.MULTILINE):
            raise ModelError(f"Line {line_at(code, found.start())}: {message}")


def _refuse_foreign_characters(code: str) -> None:
    if found := re.search(r"[^\0-\x7f]", code):
        name = unicodedata.name(found[0], f"U+{ord(found[0]):04X}")
        shown = f"{found[0]} ({name.lower()})" if found[0].isprintable() else name.lower()
        remedies = (remedy for part, remedy in _REPLACEMENTS.items() if re.search(part, name))
        raise ModelError(
            f"Line {line_at(code, found.start())}: The character {shown} is not valid Antimony. "
            f"{next(remedies, 'Delete it, or write it in ASCII')}."
        )


def _refuse_too_many_reactions(code: str) -> None:
    count = len(re.findall(_ARROW, code))
    if count >= TOO_MANY_REACTIONS:
        raise ModelError(
            f"It has {count:,} reactions, and Antimony's converter is too slow for {TOO_MANY_REACTIONS:,} or more. "
            "Give the model as SBML, or build it with NetworkBuilder."
        )


@dataclass
class _Operand:
    """What has been seen so far between two brackets or commas."""

    compares: bool = False
    has_or: bool = False


def _check_brackets(code: str) -> tuple[list[tuple[int, int, str]], list[str]]:
    """The edits that make Antimony respect brackets, and remarks on brackets that seem to be missing."""
    edits, remarks = [], []
    levels = [_Operand()]
    comparison_follows = re.compile(rf"[ \t]*({_COMPARISON})")
    for token in re.finditer(rf"[(),;\n]|&&|\|\||{_ARROW}|{_COMPARISON}", code):
        if token[0] == "(":
            levels.append(_Operand())
            if len(levels) > MAX_NESTING + 1:
                raise ModelError(f"Its brackets are nested deeper than the limit of {MAX_NESTING} levels.")
        elif token[0] == ")" and len(levels) > 1:
            if levels.pop().compares:
                levels[-1].compares = True
                # Antimony takes (a < b) == c for the chain a < b == c, unless the bracket is part of a sum.
                if comparison_follows.match(code, token.end()):
                    edits.append((*token.span(), ") + 0"))
        elif token[0] in ",;\n":
            levels[-1] = _Operand()
        elif token[0] == "||":
            levels[-1].has_or = True
        elif token[0] == "&&" and levels[-1].has_or:
            remarks.append(f"on line {line_at(code, token.start())}, a || b && c is read as (a || b) && c")
        elif re.fullmatch(_COMPARISON, token[0]):
            levels[-1].compares = True
    return edits, remarks


def _check_main_model(code: str, main: str) -> list[str]:
    """Antimony converts one model and drops the rest. Lines outside any model form one, called __main."""
    blocks = [block for block in _BLOCK.finditer(code) if re.search(r"\bend$", block[0])]
    models = [block[3] for block in blocks if block[1] != "function"]
    outside = edit(code, [(*block.span(), re.sub(".", " ", block[0])) for block in blocks])
    # Imports, names and annotations may stand outside. They have none of these signs.
    stray = re.search(rf"{_ARROW}|^(?![ \t]*\w+\.sboTerm).*[=:]", outside, re.MULTILINE)
    unused = [name for name in models if name != main and not re.search(rf"(:|^|;)\s*{name}\s*\(", code, re.MULTILINE)]
    if main != "__main":
        remarks = []
        if stray:
            remarks.append(f"line {line_at(code, stray.start())} is outside the model {main}, and was ignored")
        if unused and not any(block[2] for block in blocks):
            remarks.append(f"the last model, {main}, was read and not {listing(unused, 3)}; a * marks the main one")
        return remarks
    if stray and re.search(r"\bimport\b", outside) and not re.search(rf"{_ARROW}|['(:]", outside):
        unused.append("that it imports")
    first = stray or re.search(r"\S", outside)
    if not unused or first is None:
        return []
    line = line_at(code, first.start())
    if len(unused) < len(models) or re.search(rf"{_ARROW}|'|:=", outside):
        return [f"the lines outside any model were read, from line {line}, and not the model {listing(unused, 3)}"]
    raise ModelError(
        f"Line {line} is outside the model {unused[-1]}, and hides it: Antimony takes such lines for the main model. "
        "Move it between 'model' and 'end'."
    )


def _repeated_reactions(code: str) -> list[str]:
    remarks = []
    seen: set[str] = set()
    for found in re.finditer(rf"\b(?:model|module|end)\b|\b(\w+)[ \t]*:[^;:\n]*(?:{_ARROW})", code):
        if found[1] is None:
            seen.clear()
        elif found[1] in seen:
            remarks.append(f"the reaction {found[1]} on line {line_at(code, found.start())} replaces an earlier one")
        else:
            seen.add(found[1])
    return remarks
