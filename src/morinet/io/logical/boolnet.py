"""BoolNet's text format, with one line for each gene: `A, B & !C`.

A spreadsheet may have changed the commas to semicolons or tabs, and added quotes, empty cells and a title.
"""

import re
import unicodedata
from typing import NamedTuple

from morinet.errors import ModelError
from morinet.io.archives import BOOLNET_SUFFIXES
from morinet.io.files import Source
from morinet.io.logical.formulas import CONSTANTS, NAME, parse
from morinet.model.qualitative.rules import LogicalModel, Rule

_SEPARATOR = r" *[,;\t][\s,;]*"
_HEADER = re.compile(rf"targets?{_SEPARATOR}(factors?|functions?)({_SEPARATOR}probabilit\w+)?", re.IGNORECASE)
_RULE = re.compile(rf"(?P<gene>{NAME}){_SEPARATOR}(?P<formula>.*)")
_PROBABILITY = re.compile(r"[,;\t] *(?P<value>\d[\d.,]*)$")
_TWO_CELLS = re.compile(r"[^(]*[,;\t]")  # within brackets, commas are those of a function
_LINES_SEARCHED = 20  # for the header, which a title may precede


class _Line(NamedTuple):
    number: int
    text: str


def is_boolnet(source: Source) -> bool:
    """Whether a text is in this format, by its suffix or its header, or else because it is all rules."""
    if source.suffix in BOOLNET_SUFFIXES:
        return True
    lines = _lines(source.text)
    if any(_HEADER.fullmatch(text) for _, text in lines[:_LINES_SEARCHED]):
        return True
    formulas = []
    for _, text in lines:
        found = _RULE.fullmatch(text)
        if found is None or _TWO_CELLS.match(found["formula"]):  # a third cell speaks for an edge list
            return False
        formulas.append(found["formula"])
    return any(operator in formula for formula in formulas for operator in "&|!")


def read_boolnet(source: Source) -> LogicalModel:
    """The rules of a file."""
    rules: dict[str, Rule] = {}
    for number, text in _rule_lines(_lines(source.text)):
        try:
            gene, rule = _read_rule(text)
            if rules.setdefault(gene, rule) != rule:
                raise ModelError(f"{gene} has another rule already. Keep one of the two, or join them with |.")
        except ModelError as error:
            raise ModelError(f"Line {number}: {error}") from None
    if not rules:
        raise ModelError("The file holds no rule. Give each gene a line such as 'A, B & !C'.")
    return LogicalModel(source.stem, rules)


def _lines(text: str) -> list[_Line]:
    """The lines that say something, without comments, quotes and empty cells at either end."""
    plain = unicodedata.normalize("NFC", text).replace('"', "").replace("\xa0", " ")
    contents = (line.partition("#")[0].strip(" \t,;") for line in plain.split("\n"))
    return [_Line(number, content) for number, content in enumerate(contents, start=1) if content]


def _rule_lines(lines: list[_Line]) -> list[_Line]:
    """All but the header, which comes again where files were joined, and a title above it."""
    first = next((position for position, line in enumerate(lines) if _HEADER.fullmatch(line.text)), 0)
    for number, text in lines[:first]:
        if _RULE.fullmatch(text):
            raise ModelError(f"Line {number}: This may be a rule or a title. Move it below the header, or put # first.")
    return [line for line in lines[first:] if not _HEADER.fullmatch(line.text)]


def _read_rule(text: str) -> tuple[str, Rule]:
    found = _RULE.fullmatch(text)
    if found is None or found["gene"].lower() in CONSTANTS:
        raise ModelError("This is not a gene, a comma and a rule, such as 'A, B & !C'. An input needs no line.")
    formula = found["formula"]
    if probability := _PROBABILITY.search(formula):
        if not re.fullmatch(r"1([.,]0*)?", probability["value"]):
            raise ModelError(
                f"The rule has the probability {probability['value']}, but probabilistic Boolean networks are not "
                "supported. Keep one rule for each gene."
            )
        formula = formula[: probability.start()]
    return found["gene"], parse(formula)
