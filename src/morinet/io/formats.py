"""The one place where a format is chosen: by the content for `load`, and by the suffix for `save`."""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING

from morinet.errors import ModelError
from morinet.io.antimony.writer import write_antimony
from morinet.io.files import Source
from morinet.io.graphs import write_dot, write_graphml
from morinet.io.messages import line_at
from morinet.io.sbml.writer import write_sbml
from morinet.model.network import Network

if TYPE_CHECKING:
    from morinet.io.tabular.headers import Chosen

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


def read_network(source: Source, chosen: "Chosen", drop_events: bool, drop_unsigned: bool) -> tuple[Network, list[str]]:
    """The network in a file of any format, and remarks on what was harmless but odd."""
    # The readers are slow to import, above all those that need libsbml. So they wait until a file is read.
    from morinet.io.foreign import refuse_other_text
    from morinet.io.logical.lines import layout_of
    from morinet.io.logical.qual import is_qual, read_qual
    from morinet.io.logical.rules import read_rules
    from morinet.io.sbml.reader import read_sbml
    from morinet.io.wiring.evidence import is_edge_list
    from morinet.io.wiring.reader import read_edge_list
    from morinet.model.qualitative.logical import logical_network

    has_columns = any(key is not None for key in chosen)
    if source.is_xml and has_columns:
        raise ModelError("It is XML, and only an edge list has columns to name. Leave out regulator, target and sign.")
    if source.is_xml and is_qual(source):
        model, remarks = read_qual(source)
        return logical_network(model), remarks
    if source.is_xml:
        return read_sbml(source, drop_events)
    refuse_other_text(source.text, source.code)
    if not has_columns and (layout := layout_of(source)):
        model, remarks = read_rules(source, layout)
        return logical_network(model), remarks
    if has_columns or is_edge_list(source):
        return read_edge_list(source, chosen, drop_unsigned)
    return _read_as_antimony(source, drop_events)


def _read_as_antimony(source: Source, drop_events: bool) -> tuple[Network, list[str]]:
    """Antimony has no mark to know it by, so it is given all other text. Its complaint is kept only where it helps."""
    from morinet.io.antimony.evidence import resembles_antimony
    from morinet.io.antimony.reader import read_antimony
    from morinet.io.foreign import unknown_format

    try:
        return read_antimony(source, drop_events)
    except ModelError:
        if resembles_antimony(source.code):
            raise
    raise unknown_format(source.text)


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
            rf"^[ \t$]*{key}[ \t]*[,*]",  # its Boolean rule
            rf"^[^#\n]*\b{key}\b",  # anywhere but in a comment
        ]
    for pattern in patterns:
        if found := re.search(pattern, source.text, re.MULTILINE):
            return line_at(source.text, found.start())
    return None
