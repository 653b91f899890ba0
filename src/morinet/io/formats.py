"""The one place where a format is chosen: by the content for `load`, and by the suffix for `save`."""

import re
from collections.abc import Callable

from morinet.io.antimony.writer import write_antimony
from morinet.io.files import Source
from morinet.io.graphs import write_dot, write_graphml
from morinet.io.messages import line_at
from morinet.io.sbml.writer import write_sbml
from morinet.model.network import Network

WRITERS: dict[str, Callable[[Network], str]] = {
    ".xml": write_sbml,
    ".sbml": write_sbml,
    ".ant": write_antimony,
    ".antimony": write_antimony,
    ".txt": write_antimony,
    ".graphml": write_graphml,
    ".dot": write_dot,
    ".gv": write_dot,
}


def read_network(source: Source, drop_events: bool, drop_unsigned: bool) -> tuple[Network, list[str]]:
    """The network in a file of any format, and remarks on what was harmless but odd."""
    # The readers are slow to import, above all those that need libsbml. So they wait until a file is read.
    from morinet.io.antimony.reader import read_antimony
    from morinet.io.logical.boolnet import is_boolnet, read_boolnet
    from morinet.io.logical.qual import is_qual, read_qual
    from morinet.io.sbml.reader import read_sbml
    from morinet.io.wiring.evidence import is_edge_list
    from morinet.io.wiring.reader import read_edge_list
    from morinet.model.qualitative.logical import logical_network

    if source.is_xml and is_qual(source):
        model, remarks = read_qual(source)
        return logical_network(model), remarks
    if source.is_xml:
        return read_sbml(source, drop_events)
    if is_boolnet(source):
        return logical_network(read_boolnet(source)), []
    if is_edge_list(source):
        return read_edge_list(source, drop_unsigned)
    # Antimony has no mark to know it by, so it comes last and takes all other text.
    return read_antimony(source, drop_events)


def line_of_id(key: str, source: Source) -> int | None:
    """The line that most likely defines an id, or else one that mentions it."""
    key = re.escape(key)
    if source.is_xml:
        patterns = [
            rf"(variable|symbol)=.{key}[\"']",  # its rule or initial assignment
            rf"\bid=.{key}[\"']",  # its declaration
            rf">\s*{key}\s*<",  # a formula
            rf"[\"']{key}[\"']",  # any other attribute
        ]
    else:
        patterns = [
            rf"^[ \t]*{key}[ \t]*,",  # its Boolean rule
            rf"^[^#\n]*\b{key}\b",  # anywhere but in a comment
        ]
    for pattern in patterns:
        if found := re.search(pattern, source.text, re.MULTILINE):
            return line_at(source.text, found.start())
    return None
