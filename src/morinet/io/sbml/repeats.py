"""Giving libsbml one specimen of the elements that a file repeats.

libsbml takes kilobytes for each element, and a large model has millions. But they come in a few *shapes*, which are
their text apart from the ids, names and values. Those are the *slots* of a shape:

    <parameter id="k1" value="0.3" constant="true"/>        has the slots k1 and 0.3

A *run* is a row of parameters, of species or of reactions, with nothing between them. In its place libsbml gets one
specimen of each shape, whose slots hold their own positions:

    <parameter id="RUN_0" value="1" constant="true"/>

libsbml checks the specimen, and supplies the defaults of its level. What it reads then shows where each slot belongs.
So nothing here needs to know what SBML means, but only which ids, names and numbers are surely valid.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, TypeVar

from morinet.io.sbml.patterns import ID, NOT_MARKUP, REAL, pattern, unique_prefix
from morinet.io.sbml.records import ParameterRecord, ReactionRecord, SpeciesRecord

Record = TypeVar("Record", ParameterRecord, SpeciesRecord, ReactionRecord)

MIN_RUN_LENGTH = 10  # for fewer elements, the specimens would cost as much as they save

_NUMBER_SLOTS = "value|initialAmount|initialConcentration"
_SLOTS = f"id|species|metaid|name|{_NUMBER_SLOTS}"
# A character of an attribute that stands for itself, and cannot be mistaken for the start of a slot.
_TEXT = r"""[^"<&=\0-\x1f\ud800-\udfff\ufffe\uffff]"""
# Level 1 has names in place of ids, and laws in an attribute. This and `_HAS_ID` leave its elements to libsbml.
_ATTRIBUTES = rf"""
    (?: ~~ (?: (?:id|species)="{ID}" | (?:{_NUMBER_SLOTS})="{REAL}" | metaid="{ID}[\w.-]*+" | name="{_TEXT}++"
             | (?!(?:{_SLOTS}|formula)=) [\w:]++="{_TEXT}*+" ) )*+ ~
"""
_HAS_ID = r'(?= [^<]*? [ \t\n]id=" )'
# A reaction may hold only these, and a formula that is a single name, as `plain_math` leaves it.
_PARTS = r"listOf\w++|speciesReference|modifierSpeciesReference|kineticLaw|localParameter|parameter"
_ELEMENT = pattern(rf"""
    <(?: {NOT_MARKUP}
       | (?P<tag> parameter|species ) {_HAS_ID} {_ATTRIBUTES} /> ~
       | (?P<reaction> reaction ) {_HAS_ID} {_ATTRIBUTES} > ~
         (?: </?(?:{_PARTS}) {_ATTRIBUTES} /?> ~ | <math {_ATTRIBUTES} > ~ <ci>{ID}</ci> ~ </math> ~ )*+
         </reaction> ~
    )
""")
_AFTER_AN_ATTRIBUTE = "|".join(rf'(?<=\s{name}=")' for name in _SLOTS.split("|"))
# The mark that opens a slot, and its content. To find the mark first and then look back is twice as fast.
_SLOT = pattern(rf"""([">]) (?: {_AFTER_AN_ATTRIBUTE} | (?<=<ci>) ) ([^"<]*+)""")
_BEFORE_A_NUMBER = pattern(rf"\s (?:{_NUMBER_SLOTS}) = \Z")


@dataclass
class _Run:
    """The elements of one run.

    Attributes
    ----------
    shapes : dict
        The pieces of text around the slots -> the number of that shape.
    members : list
        For each element, the number of its shape and the contents of its slots.
    specimens : list
        What libsbml has read for each shape.
    """

    tag: str | None
    start: int
    end: int
    shapes: dict[tuple[str, ...], int] = field(default_factory=dict)
    members: list[tuple[int, list[str]]] = field(default_factory=list)
    specimens: list[Any] = field(default_factory=list)

    def add(self, element: re.Match[str]) -> None:
        pieces = _SLOT.split(element.group())
        contents = pieces[2::3]
        del pieces[2::3]
        self.members.append((self.shapes.setdefault(tuple(pieces), len(self.shapes)), contents))
        self.end = element.end()


class Repeats:
    """The runs that were taken out of one text."""

    def __init__(self) -> None:
        self._runs: dict[str, _Run] = {}  # by the name that the slots of their specimens start with

    def take_out(self, text: str) -> str:
        """The text with specimens in the place of each run. It is well-formed XML exactly if it was so before."""
        prefix = unique_prefix()
        kept = []
        position = 0
        for run in _runs_in(text):
            if len(run.members) >= MIN_RUN_LENGTH:
                name = f"{prefix}{len(self._runs)}"
                self._runs[name] = run
                kept += [text[position : run.start], *(_specimen(shape, name) for shape in run.shapes)]
                position = run.end
        return "".join([*kept, text[position:]])

    def put_back(self, tag: str, records: list[Record]) -> list[Record]:
        """The members of one of the model's lists, which have this tag, with each run in the place of its specimens."""
        result = []
        for record in records:
            name, _, _ = record.id.rpartition("_")
            run = self._runs.get(name)
            if run is None or run.tag != tag:
                result.append(record)
                continue
            run.specimens.append(record)
            if len(run.specimens) == len(run.shapes):
                result += [run.specimens[shape].filled(_Slots(contents)) for shape, contents in run.members]
                del self._runs[name]
        return result

    @property
    def are_all_back(self) -> bool:
        """Whether each run was found again. One that lay elsewhere, such as in an annotation, was not."""
        return not self._runs


def _runs_in(text: str) -> Iterator[_Run]:
    run = _Run(None, 0, 0)
    for element in _ELEMENT.finditer(text):
        tag = element["tag"] or element["reaction"]
        if tag is None:
            continue
        if tag != run.tag or element.start() != run.end:
            yield run
            run = _Run(tag, element.start(), element.end())
        run.add(element)
    yield run


def _specimen(shape: tuple[str, ...], name: str) -> str:
    """The element whose slots hold their positions: as they are for a number, and otherwise after `name`."""
    pieces = []
    for position, (before, mark) in enumerate(zip(shape[:-1:2], shape[1::2], strict=True)):
        pieces += [before, mark, str(position) if _BEFORE_A_NUMBER.search(before) else f"{name}_{position}"]
    return "".join([*pieces, shape[-1]])


class _Slots:
    """Gives what one element has, for what libsbml has read in its specimen. What the specimen lacks, it lacks too."""

    def __init__(self, contents: list[str]) -> None:
        self._contents = contents

    def text(self, in_specimen: str) -> str:
        return in_specimen and self._contents[int(in_specimen[in_specimen.rindex("_") + 1 :])]

    def number(self, in_specimen: float | None) -> float | None:
        return None if in_specimen is None else float(self._contents[int(in_specimen)])
