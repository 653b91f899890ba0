"""From text to one flat libsbml document that holds nothing but differential equations."""

import re
import tempfile
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import libsbml

from morinet.errors import ModelError, listing
from morinet.io import isolated
from morinet.io.files import Source
from morinet.io.sbml.packages import is_about_idle_package, refuse_packages, unused_namespaces
from morinet.io.xml_check import screen

MAX_FLAT_ELEMENTS = 1_000_000
# Complaints that cannot change the equations: about prose, annotations, units and empty lists.
_HARMLESS = re.compile(
    r"annotation|notes|xhtml|rdf|metaid|sboterm|\bunits?\b|empty|model ?history|layout|render|groups|ordering", re.I
)


def open_document(source: Source) -> tuple[Any, str, list[str]]:
    """The document, its text, and libsbml's harmless complaints."""
    document, text, remarks = _parse(source.text)
    comp = document.getModel().getPlugin("comp")
    if comp is not None and comp.getNumSubmodels():
        document, text, _ = _parse(_flatten(source))
    return document, text, remarks


def _parse(text: str) -> tuple[Any, str, list[str]]:
    text = screen(text)
    document = libsbml.readSBMLFromString(text)
    unused = unused_namespaces(text)
    refuse_packages(document, unused)
    remarks = []
    for error in map(document.getError, range(document.getNumErrors())):
        if (error.isError() or error.isFatal()) and not is_about_idle_package(error, unused):
            short, detail = error.getShortMessage(), error.getMessage().strip().rpartition("\n")[2].strip()
            missing_flag = re.search(
                r"'(constant|reversible|fast|boundaryCondition|hasOnlySubstanceUnits)'.* missing", detail
            )
            drawing = re.search(r"package '?(layout|render)", detail, re.I)
            if not (_HARMLESS.search(f"{short} {error.getPackage()}") or missing_flag or drawing):
                raise ModelError(f"Line {error.getLine()}: Invalid SBML. {short}. {detail[:300]}")
            remarks.append(f"libsbml complains ({'about its layout' if drawing else short})")
    if document.getModel() is None:
        raise ModelError("The SBML file holds no model. Export it again.")
    return document, text, remarks


def _flatten(source: Source) -> str:
    """Flatten a comp model. libsbml sees only screened copies of local files."""
    staged: dict[tuple[Path, str], Any] = {}
    external: dict[tuple[int, str], tuple[Any, str]] = {}
    sizes: dict[tuple[int, str], int | None] = {}

    def stage(file: Source, folder: Path) -> tuple[Any, Path]:
        key = file.path.resolve(), file.member
        if key not in staged:
            if len(staged) >= 200:
                raise ModelError("Its submodels come from over 200 files. Flatten it with another tool first.")
            document = _parse(file.text)[0]
            staged[key] = document, folder / f"{len(staged)}.xml"
            comp = document.getPlugin("comp")
            for definition in comp.getListOfExternalModelDefinitions() if comp is not None else ():
                other, copy = stage(file.sibling(_local(definition.getSource())), folder)
                external[id(document), definition.getId()] = other, definition.getModelRef()
                definition.setSource(copy.name)
                definition.unsetMd5()
            staged[key][1].write_bytes(libsbml.writeSBMLToString(document).encode())
        return staged[key]

    def size(document: Any, name: str, depth: int) -> int:
        key = id(document), name
        if key not in sizes and depth < 100:
            sizes[key] = None
            comp = document.getPlugin("comp")
            model = (comp and name and comp.getModelDefinition(name)) or document.getModel()
            if key in external:
                sizes[key] = size(*external[key], depth + 1)
            elif name and model.getId() != name:
                raise ModelError(f"The submodel definition {name} is missing. Add it, or correct the reference.")
            else:
                parts = model.getPlugin("comp").getListOfSubmodels() if comp is not None else ()
                own = 1 + model.getNumSpecies() + model.getNumReactions() + model.getNumParameters()
                sizes[key] = own + sum(size(document, part.getModelRef(), depth + 1) for part in parts)
        if (result := sizes.get(key)) is None:
            raise ModelError(f"Its submodels are circular or nested over 100 deep, at {name}. Break that chain.")
        return result

    with tempfile.TemporaryDirectory() as folder:
        document, path = stage(source, Path(folder))
        if (total := size(document, "", 0)) > MAX_FLAT_ELEMENTS:
            raise ModelError(f"Flattened, it has {total:,} elements, which passes the limit of {MAX_FLAT_ELEMENTS:,}.")
        return isolated.flatten(path, 500 * total)


def _local(reference: str) -> str:
    """The path that a submodel's source stands for: file:///C:/a.xml is C:/a.xml, and file:///a.xml is /a.xml."""
    path = re.sub(r"^file:(//(localhost)?(?=/))?", "", unquote(reference).replace("\\", "/"), flags=re.IGNORECASE)
    path = re.sub(r"^/{1,2}([A-Za-z])[:|](?=/)", r"\1:", path)
    if re.match(r"[A-Za-z][\w+.-]+:|//", path):
        raise ModelError(
            f"A submodel is at {reference}, and only local files are read. Download it, and refer to the copy."
        )
    return path


def refuse_unsupported(model: Any, drop_events: bool) -> None:
    """Name every construct that is not an ordinary differential equation."""
    found = []
    if model.getNumEvents() and not drop_events:
        ids = listing((event.getId() or "unnamed" for event in model.getListOfEvents()), 3)
        found.append(f"events ({ids}); to run without them, pass drop_events=True or --drop-events")
    if any(rule.isAlgebraic() and rule.isSetMath() for rule in model.getListOfRules()):
        found.append("algebraic rules; solve each for its variable, as an assignment rule")
    if fast := [reaction.getId() for reaction in model.getListOfReactions() if reaction.getFast()]:
        found.append(f"fast reactions ({listing(fast, 3)}); give them large rate constants in place of the flag")
    laws = (reaction.getKineticLaw() for reaction in model.getListOfReactions() if reaction.isSetKineticLaw())
    if any(law.getParameter("LOWER_BOUND") and law.getParameter("UPPER_BOUND") for law in laws):
        found.append("flux-balance models (COBRA); give the reactions rate laws in place of flux bounds")
    if found:
        raise ModelError("Not supported: " + ". Also not supported: ".join(found) + ".")
