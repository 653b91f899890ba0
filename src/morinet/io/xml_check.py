"""A first pass over XML, which names what is wrong with it and keeps from libsbml what would crash it."""

import re
from xml.parsers import expat

from morinet.errors import ModelError

MAX_NESTING = 1000
MAX_OPERANDS = 10_000
_OTHER_FORMATS = {
    "sedml": "a SED-ML file, which describes a simulation. Load the SBML model that it refers to",
    "model": "a CellML file. Convert it to SBML first",
    "copasi": "a COPASI file. Export it from COPASI as SBML",
    "graphml": "a GraphML file, which holds no rate laws. Load the SBML or Antimony model",
    "omexmanifest": "the manifest of a COMBINE archive. Load the archive, or the SBML file in it",
}


def screen(text: str) -> str:
    """Return well-formed SBML with a UTF-8 declaration, and with every line where it was."""
    if re.match(r"\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<(!doctype\s+html|html|head|body)\b", text[:4096], re.I | re.S):
        raise ModelError(
            "This is a web page (HTML), not a model. The download saved the page: fetch the raw SBML file instead."
        )
    text = '<?xml version="1.0" encoding="UTF-8"?>' + re.sub(
        r"\A(\s*)<\?xml\s[^>]*\?>", lambda found: "\n" * found[0].count("\n"), text
    )
    parser = expat.ParserCreate()
    chains = [0]  # libsbml nests an n-ary sum as n binary ones, and then recurses over them
    deepest = [0]

    def refuse(message: str) -> ModelError:
        return ModelError(f"Line {parser.CurrentLineNumber}: {message}.")

    def start_root(name: str, attributes: dict[str, str]) -> None:
        local = name.rpartition(":")[2].lower()
        if local != "sbml":
            other = f"XML, but its root is <{name}> and not <sbml>. Export the model as SBML"
            is_known = local != "model" or "cellml" in str(attributes).lower()
            raise ModelError(f"This is {_OTHER_FORMATS.get(local, other) if is_known else other}.")
        parser.StartElementHandler = start
        start(name, attributes)

    def start(name: str, attributes: dict[str, str]) -> None:
        chains[-1] += 1
        chains.append(0)
        deepest.append(0)
        if len(chains) > MAX_NESTING:
            raise refuse(f"The XML is nested deeper than the limit of {MAX_NESTING} levels")

    def end(name: str) -> None:
        depth = deepest.pop() + chains.pop() * name.endswith("apply")
        if depth > deepest[-1]:
            deepest[-1] = depth
            if depth > MAX_OPERANDS:
                raise refuse(f"A formula passes the limit of {MAX_OPERANDS:,} chained operands. Split it into rules")

    def doctype(name: str, system: str | None, public: str | None, has_subset: int) -> None:
        if system or has_subset:
            raise refuse("SBML has no use for a DOCTYPE with entities or external files. Remove it")

    parser.StartElementHandler, parser.EndElementHandler = start_root, end
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        problem = expat.ErrorString(error.code)
        if problem in ("no element found", "unclosed token", "unclosed CDATA section"):
            raise ModelError(f"The file is truncated: it ends at line {error.lineno}. Download it again.") from None
        raise ModelError(f"Line {error.lineno}: The XML is not well formed ({problem}). Correct that line.") from None
    return text
