"""A first pass over XML, which names what is wrong with it and keeps from libsbml what would crash it."""

import re
from xml.parsers import expat

from morinet.errors import ModelError
from morinet.io.foreign import refuse_other_xml
from morinet.io.xml_text import XML_DECLARATION, local_name

# libsbml recurses over nested elements, and takes the interpreter down with it when its stack runs out.
MAX_NESTING = 1000
# The same holds for a long sum or product, because libsbml turns n operands into n nested pairs.
MAX_OPERANDS = 10_000

_SIGNS_OF_TRUNCATION = ("no element found", "unclosed token", "unclosed CDATA section")  # in expat's words


def check_xml(text: str) -> None:
    """Refuse a text unless it is well-formed and safe SBML. It must have passed through `declared_as_utf8`."""
    refuse_other_xml(text)
    try:
        _Checker().parser.Parse(text, True)
    except expat.ExpatError as error:
        problem = expat.ErrorString(error.code)
        if problem in _SIGNS_OF_TRUNCATION:
            raise ModelError(f"The file is truncated: it ends at line {error.lineno}. Download it again.") from None
        raise ModelError(f"Line {error.lineno}: The XML is not well formed ({problem}). Correct that line.") from None


def declared_as_utf8(text: str) -> str:
    """Replace the declaration, since the text is decoded already. Its line breaks stay, for the line numbers."""
    if text.startswith(XML_DECLARATION):
        return text  # a copy of a large file would take much memory
    old = re.match(r"\s*<\?xml\s[^>]*\?>", text)
    if old is None:
        return XML_DECLARATION + text
    line_breaks = "\n" * old.group().count("\n")
    return XML_DECLARATION + line_breaks + text[old.end() :]


class _Checker:
    """An XML parser that builds nothing, and raises a ModelError at the first thing that libsbml must not see.

    Two stacks have an entry for the document and for each open element. `child_counts` holds the number of its children
    so far. `longest_chains` holds the most operands that lie along any one path down from those children. They are
    plain lists of numbers because the handlers run for every element of the file.
    """

    def __init__(self) -> None:
        self.child_counts = [0]
        self.longest_chains = [0]
        self.parser = expat.ParserCreate()
        self.parser.StartDoctypeDeclHandler = self._start_doctype
        self.parser.StartElementHandler = self._start_root
        self.parser.EndElementHandler = self._end_element

    def _start_doctype(self, name: str, system_id: str | None, public_id: str | None, has_subset: int) -> None:
        if system_id or has_subset:
            raise self._refusal("SBML has no use for a DOCTYPE with entities or external files. Remove it")

    def _start_root(self, tag: str, attributes: dict[str, str]) -> None:
        if local_name(tag).lower() != "sbml":
            raise ModelError(f"This is XML, but its root is <{tag}> and not <sbml>. Export the model as SBML.")
        self.parser.StartElementHandler = self._start_element
        self._start_element(tag, attributes)

    def _start_element(self, tag: str, attributes: dict[str, str]) -> None:
        self.child_counts[-1] += 1
        self.child_counts.append(0)
        self.longest_chains.append(0)
        if len(self.child_counts) > MAX_NESTING:
            raise self._refusal(f"The XML is nested deeper than the limit of {MAX_NESTING} levels")

    def _end_element(self, tag: str) -> None:
        child_count = self.child_counts.pop()
        chain = self.longest_chains.pop()
        if tag.endswith("apply"):
            chain += child_count
        if chain > self.longest_chains[-1]:
            self.longest_chains[-1] = chain
            if chain > MAX_OPERANDS:
                raise self._refusal(
                    f"A formula passes the limit of {MAX_OPERANDS:,} chained operands. Split it into rules"
                )

    def _refusal(self, message: str) -> ModelError:
        return ModelError(f"Line {self.parser.CurrentLineNumber}: {message}.")
