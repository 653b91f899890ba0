"""Formats that are known but not read. Each is refused by its name, with a way to a file that loads."""

import re

from morinet.errors import ModelError
from morinet.io.messages import line_at

_HEAD_CHARACTERS = 200_000  # a format shows itself this early, so a large model need not be searched
_MAX_QUOTE_LENGTH = 60

_AS_TABLE = "a CSV file with the columns regulator, target and sign"
_AS_ANTIMONY = "Write its equations in Antimony, where an equation is x' = -k*x and a value is x = 1"
_FROM_CYTOSCAPE = "In Cytoscape, export the network as SIF, or its table of edges as CSV"

# The pattern of a line of code, in which strings and comments are blank -> what the file is, and what to do.
_LANGUAGES = {
    r"begin[ \t]+(model|parameters|molecule[ _]types|(seed[ _])?species|reaction[ _]rules|reactions)\b": (
        "a BioNetGen (BNGL) file. Have BioNetGen export it as SBML, with the actions generate_network() and "
        "writeSBML(), and load that file"
    ),
    r"(?i:node)[ \t]+\w+\s*\{": (
        "a MaBoSS (.bnd) file. Load the SBML-qual or .bnet file that it was made from, or write each node's logic on "
        "a line of a .bnet file, as in 'A, B & !C'"
    ),
    r"\w+\.(istate|is_internal)[ \t]*=|\[\w+\]\.istate": (
        "the settings (.cfg) of a MaBoSS model, and holds no rules. Load the SBML-qual or .bnet file of that model"
    ),
    r"(strict[ \t]+)?(di)?graph\b[ \t\w]*+\s*\{": (
        f"a Graphviz (DOT) drawing. Load the model that it shows, or write its links in {_AS_TABLE}"
    ),
    r"graph\s*\[": "a GML file. Load the graph that networkx.read_gml returns",
    r"(?i:\*(vertices|network))\b": "a Pajek file. Load the graph that networkx.read_pajek returns",
    r"%(agent|init|var|obs):": "a Kappa file. Have KaDE export its equations as SBML, and load that file",
    r"(\w++ ?& ?)*+\^[\w&^ ]++->[ \t]*\w++[ \t]*$": (
        "a BoolSim (SQUAD) file. Convert it to .bnet, as bioLQM can, or write each gene's rule as in 'A, B & !C'"
    ),
    r"format_version[ \t]*:": "a PEtab problem. Load the SBML file that it names",
    r"def \w+\(.*\):|from [\w.]+ import |import [\w.]+( as \w+)?[ \t]*$": f"Python code. {_AS_ANTIMONY}",
    r"function[ \t]+(\[[^\]\n]*\]|\w+)[ \t]*=": f"MATLAB code. {_AS_ANTIMONY}",
    r"[\w.]+[ \t]*<-[ \t]*function\(|library\(": f"R code. {_AS_ANTIMONY}",
    r"(d\w+/dt|(p|par|params?|parameters?|i|init|aux|num|number|@)[ \t]+\w+|\w+\(0\))[ \t]*=(?! *[Tt]rue| *[Ff]alse)": (
        f"probably an XPP (.ode) file. Convert it to SBML, for example with sbmlutils. Or: {_AS_ANTIMONY}"
    ),
}
# The same for the text as it stands.
_DATA = {
    r"(?=[^\n]*\bTargetGenes\b)[^\n]*\bRankAtMax\b": (
        "a table of motifs and regulons from pySCENIC's ctx step. Load the adjacencies of its grn step, or those of "
        "add_cor, which have signs. The manual's page on wiring diagrams shows how to keep only the regulons' links"
    ),
    r"""\A\s*(\{|\[\s*\{)(?=(?s:.*)"(Variables|Relationships)")""": (
        "a BioModelAnalyzer (JSON) model. Write its rules in a .bnet file, as in 'A, B & !C'"
    ),
    r"\A\s*(\{|\[\s*\{)": (
        f"JSON, which is not read. {_FROM_CYTOSCAPE}. Otherwise read it in Python, and load a pandas table or a "
        "networkx graph of its links"
    ),
}
# The tag of an XML file's root, in lower case -> the same.
_XML_ROOTS = {
    "html": "a web page (HTML), not a model. The download saved the page: fetch the raw SBML file instead",
    "sedml": "a SED-ML file, which describes a simulation. Load the SBML model that it refers to",
    "copasi": "a COPASI file. Export it from COPASI as SBML",
    "cellml": "a CellML file. Convert it to SBML first",
    "gxl": "a GINsim (.zginml or .ginml) file. In GINsim, export it as SBML-qual, and load that file",
    "graphml": (
        "a GraphML file, which holds no rate laws. Load the SBML or Antimony model, or for a wiring diagram the "
        "graph that networkx.read_graphml returns"
    ),
    "gexf": "a Gephi (GEXF) file. Load the graph that networkx.read_gexf returns, or export its edges as CSV",
    "graph": f"an XGMML file. {_FROM_CYTOSCAPE}",
    "pathway": f"a pathway map (KGML or GPML). Write its links in {_AS_TABLE}, or open it in Cytoscape and export SIF",
    "rdf": "RDF, probably a BioPAX pathway. Download it as SIF, as Pathway Commons offers it",
    "sbgn": "an SBGN map. Make a logical model of it, as CaSQ can, and load that",
    "omexmanifest": "the manifest of a COMBINE archive. Load the archive, or the SBML file in it",
}
_ROOT = re.compile(
    r"(\s++|<\?.*?\?>|<!--.*?-->)*+<(!doctype\s+)?(\w+:)?(?P<tag>\w+)(?P<attributes>[^>]*)", re.IGNORECASE | re.DOTALL
)


def refuse_other_text(text: str, code: str) -> None:
    """Refuse a text that is in a format which is not read. `code` is the same with its strings and comments blank."""
    for formats, searched in ((_DATA, text), (_LANGUAGES, code)):
        for pattern, description in formats.items():
            if found := re.search(rf"^[ \t]*+(?:{pattern})", searched[:_HEAD_CHARACTERS], re.MULTILINE):
                raise ModelError(f"Line {line_at(text, found.start())}: This is {description}.")


def refuse_other_xml(text: str) -> None:
    """Refuse XML whose root is that of another format than SBML, whether or not the rest is well formed."""
    if root := _ROOT.match(text[:_HEAD_CHARACTERS]):
        tag = root["tag"].lower()
        if tag in ("head", "body"):
            tag = "html"
        elif tag == "model" and "cellml" in root["attributes"].lower():
            tag = "cellml"
        if tag in _XML_ROOTS:
            raise ModelError(f"This is {_XML_ROOTS[tag]}.")


def unknown_format(text: str) -> ModelError:
    """The error for a text in no format that is known."""
    number = line_at(text, len(text) - len(text.lstrip()))
    first = text.lstrip().partition("\n")[0]
    quoted = repr(first[:_MAX_QUOTE_LENGTH] + "…" * (len(first) > _MAX_QUOTE_LENGTH))
    return ModelError(
        f"Its format is not recognised, and line {number} is {quoted}. Give SBML, reactions such as 'A -> B; k * A', "
        f"Boolean rules such as 'A, B & !C', or {_AS_TABLE}. For a table of links in another layout, give "
        "regulator= and target= (--regulator, --target) the names or the positions of its columns."
    )
