"""The XML in an SBML file that is not SBML: notes, which are XHTML, and other tools' annotations.

These functions let it be moved into a new file, and mend what older files got away with and Level 3 forbids.
"""

from xml.etree.ElementTree import Element, SubElement, TreeBuilder
from xml.parsers import expat

from morinet.io.sbml.annotation import NAMESPACE
from morinet.io.xml_text import local_name

NOT_SBML = ("notes", "annotation", "math")  # the elements whose content is in another language

_XHTML = "http://www.w3.org/1999/xhtml"
_SBML_NAMESPACES = "http://www.sbml.org/sbml/level"  # how they all start
_WRAPPER_NAMESPACE = f"{NAMESPACE}:kept"


def parse_for_copying(text: str) -> Element:
    """The tree of an SBML text, from which notes and annotations can be taken as they stand.

    SBML's own tags lose any prefix. Foreign XML keeps its prefixes, and each piece declares those that it uses.
    """
    root = _parse_with_prefixes(text)
    pending: list[tuple[Element, dict[str, str]]] = [(root, {})]
    while pending:
        element, inherited = pending.pop()
        declarations = inherited | {key: value for key, value in element.items() if key.startswith("xmlns")}
        tag = local_name(element.tag)
        if tag == "math":
            continue
        element.tag = tag
        for child in element:
            if tag in NOT_SBML:
                _declare_prefixes(child, declarations)
            else:
                pending.append((child, declarations))
    return root


def _parse_with_prefixes(text: str) -> Element:
    """A tree with each tag as it is written. ElementTree's own parser would replace prefixes by their namespaces."""
    builder = TreeBuilder()
    parser = expat.ParserCreate()
    parser.StartElementHandler = builder.start
    parser.EndElementHandler = builder.end
    parser.CharacterDataHandler = builder.data
    parser.Parse(text, True)
    return builder.close()


def _declare_prefixes(element: Element, declarations: dict[str, str]) -> None:
    """Give an element those of its ancestors' `xmlns:` attributes that it or its descendants need."""
    needed = set()
    for part in element.iter():
        for name in (part.tag, *part.keys()):
            prefix, colon, _ = name.partition(":")
            if colon:
                needed.add(f"xmlns:{prefix}")
    element.attrib = {key: value for key, value in declarations.items() if key in needed} | element.attrib


def _namespace(element: Element) -> str:
    """The namespace that an element declares for its own tag."""
    prefix, colon, _ = element.tag.partition(":")
    return element.get(f"xmlns:{prefix}" if colon else "xmlns", "")


def foreign_annotations(element: Element) -> list[Element]:
    """An element's annotations, apart from morinet's own, which is always written afresh.

    Level 3 wants each in a namespace of its own that is not SBML's. Those that break this rule go inside one wrapper.
    """
    by_namespace: dict[str, Element] = {}
    for child in element.iterfind("annotation/*"):
        namespace = _namespace(child)
        if namespace == NAMESPACE:
            continue
        if not namespace or namespace in by_namespace or namespace.startswith(_SBML_NAMESPACES):
            wrapper = by_namespace.setdefault(_WRAPPER_NAMESPACE, Element("kept", xmlns=_WRAPPER_NAMESPACE))
            wrapper.append(child)
        else:
            by_namespace[namespace] = child
    return list(by_namespace.values())


def notes_as_xhtml(old: Element) -> Element:
    """A copy of a `<notes>` element. Content that is not declared as XHTML goes inside a `<div>` that is."""
    notes = Element("notes")
    loose_text = (old.text or "") + "".join(child.tail or "" for child in old)
    is_xhtml = not loose_text.strip() and all(_namespace(child) == _XHTML for child in old)
    holder = notes if is_xhtml else SubElement(notes, "div", xmlns=_XHTML)
    holder.text = old.text
    holder.extend(old)
    return notes
