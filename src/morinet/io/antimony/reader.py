"""From Antimony to a Network: the text is checked and mended, converted to SBML, and read as that."""

import re

from morinet.errors import ModelError
from morinet.io import isolated
from morinet.io.antimony import checks
from morinet.io.antimony.brackets import check_brackets
from morinet.io.antimony.chains import check_chains
from morinet.io.antimony.literals import protect_literals, restore_literals
from morinet.io.antimony.text import ANNOTATION_MARK, Edit, apply_edits
from morinet.io.files import Source
from morinet.io.sbml.annotation import Annotation
from morinet.io.sbml.reader import read_sbml
from morinet.model.assumed import assumptions
from morinet.model.network import Network

_TYPOGRAPHIC_SPACES = "\u00a0\u2000-\u200a\u202f\u3000"
_TYPOGRAPHIC_MINUS = "\u2212"


def read_antimony(source: Source, drop_events: bool) -> tuple[Network, list[str]]:
    """The network, and remarks on what was harmless but odd."""
    sbml, antimony_remarks = _to_sbml(source)
    comments = re.findall(r"^// (.*)", source.text, re.MULTILINE)
    annotations = re.findall(rf"^{ANNOTATION_MARK} (\w+): (.*)", source.text, re.MULTILINE)
    network, sbml_remarks = read_sbml(
        Source(source.path, sbml),
        drop_events,
        from_antimony=True,
        notes=assumptions(comments),
        own_annotation=Annotation(*annotations[-1]) if annotations else None,
    )
    return network, antimony_remarks + sbml_remarks


def _to_sbml(source: Source) -> tuple[str, list[str]]:
    """The SBML text of the main model, and remarks on what Antimony may take otherwise than it was meant."""
    typography_edits = _typography_edits(source.code)
    text, code = apply_edits(source.text, typography_edits), apply_edits(source.code, typography_edits)
    checks.refuse_foreign_characters(code)
    checks.refuse_too_many_reactions(code)
    if source.archive is not None and re.search(r"\bimport\b", code):
        raise ModelError("It imports another file, which cannot be done inside an archive. Unpack it first.")

    bracket_edits, remarks = check_brackets(code)
    chain_edits = check_chains(code)
    literal_edits, exact_values = protect_literals(code)
    sbml = isolated.antimony_to_sbml(apply_edits(text, bracket_edits + chain_edits + literal_edits), source.path.parent)

    model = re.search(r'<model [^>]*\bid="(?P<id>\w+)"', sbml)
    remarks += checks.check_main_model(code, model["id"] if model else isolated.UNNAMED_MODEL)
    remarks += checks.check_repeated_ids(code)
    return restore_literals(sbml, exact_values), remarks


def _typography_edits(code: str) -> list[Edit]:
    """Replace the spaces and minus signs that word processors and web pages leave, which Antimony rejects."""
    edits = []
    for found in re.finditer(f"[{_TYPOGRAPHIC_SPACES}{_TYPOGRAPHIC_MINUS}]", code):
        edits.append(Edit(*found.span(), "-" if found.group() == _TYPOGRAPHIC_MINUS else " "))
    return edits
