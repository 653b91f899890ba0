"""From text to a libsbml document. Of libsbml's complaints, only those that could change the equations are errors."""

import contextlib
import re
from typing import NamedTuple

import libsbml

from morinet.errors import ModelError
from morinet.io.sbml.elements import Elements
from morinet.io.sbml.plain_math import set_aside
from morinet.io.sbml.repeats import Repeats
from morinet.io.sbml.steps import Step
from morinet.io.sbml.unsupported import is_about_unused_package, refuse_packages, unused_namespaces
from morinet.io.sbml.xml_check import check_xml, declared_as_utf8

# Complaints that cannot change the equations: about prose, annotations, units and empty lists.
_HARMLESS_TOPIC = re.compile(
    r"annotation|notes|xhtml|rdf|metaid|sboterm|\bunits?\b|empty|model ?history|layout|render|groups|ordering",
    re.IGNORECASE,
)
# This one mentions notes and annotations, but means that an element was dropped, such as a misspelt reaction.
_STRANGER_IN_LIST = re.compile(r"allowed in ListOf(?!Unit|Constraint)")
# Level 3 demands these flags. Where one is missing, libsbml's default serves.
_MISSING_FLAG = re.compile(r"'(constant|reversible|fast|boundaryCondition|hasOnlySubstanceUnits)'.* missing")
_ABOUT_LAYOUT = re.compile(r"package '?(layout|render)", re.IGNORECASE)


class Parsed(NamedTuple):
    """An SBML file as libsbml has read it.

    Keep the `document` for as long as any part of it is in use: libsbml frees the parts along with it.
    `text` is the whole file. `formulas` holds the steps of those for which the elements have only a name.
    """

    document: libsbml.SBMLDocument
    text: str
    remarks: list[str]
    elements: Elements
    formulas: dict[str, list[Step]]


def parse(text: str) -> Parsed:
    """Parse an SBML text, and refuse it unless it holds a model that libsbml has understood.

    libsbml first gets a much shorter text, which says the same. If that fails in any way, it gets the whole text. So
    an error always speaks of the user's own lines and ids.
    """
    text = declared_as_utf8(text)
    shortened, formulas = set_aside(text)
    repeats = Repeats()
    shortened = repeats.take_out(shortened)
    with contextlib.suppress(ModelError):
        document, remarks = _read(shortened)
        elements = Elements(document.getModel(), repeats)
        if repeats.are_all_back:
            return Parsed(document, text, remarks, elements, formulas)
    document, remarks = _read(text)
    return Parsed(document, text, remarks, Elements(document.getModel(), Repeats()), {})


def whole_document(text: str) -> libsbml.SBMLDocument:
    """As `parse`, but with nothing left out of the document, so that libsbml can write it out again."""
    document, _ = _read(declared_as_utf8(text))
    return document


def _read(text: str) -> tuple[libsbml.SBMLDocument, list[str]]:
    """The document, and the remarks on it."""
    check_xml(text)
    document = libsbml.readSBMLFromString(text)
    unused = unused_namespaces(text)
    refuse_packages(document, unused)
    remarks = []
    for index in range(document.getNumErrors()):
        complaint = document.getError(index)
        if (complaint.isError() or complaint.isFatal()) and not is_about_unused_package(complaint, unused):
            remarks.append(_remark_or_refuse(complaint))
    if document.getModel() is None:
        raise ModelError("The SBML file holds no model. Export it again.")
    return document, remarks


def _remark_or_refuse(complaint: libsbml.SBMLError) -> str:
    """The remark for a harmless complaint. Any other is raised as a ModelError."""
    summary = complaint.getShortMessage()
    # The message quotes the specification first. Its last line says what is wrong in this file.
    detail = complaint.getMessage().strip().split("\n")[-1].strip()
    if _ABOUT_LAYOUT.search(detail):
        return "libsbml complains (about its layout)"
    is_harmless = _HARMLESS_TOPIC.search(f"{summary} {complaint.getPackage()}") or _MISSING_FLAG.search(detail)
    if is_harmless and not _STRANGER_IN_LIST.search(summary):
        return f"libsbml complains ({summary})"
    raise ModelError(f"Line {complaint.getLine()}: Invalid SBML. {summary}. {detail[:300]}")
