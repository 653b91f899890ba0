"""The script that `isolated` runs: `python worker.py TASK`.

The task `antimony` takes an Antimony text on standard input, and `flatten` the name of an SBML file with submodels.
Each writes SBML to standard output, or writes the reason why it cannot and exits with `BAD_INPUT`.

So that it starts quickly, the script imports nothing of morinet, and each task imports only its own library.
"""

import contextlib
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeAlias

if TYPE_CHECKING:
    import libsbml

Task: TypeAlias = Literal["antimony", "flatten"]

BAD_INPUT = 3  # the exit status. Python itself uses 1 and 2
ANSWER_MARK = b"\0"  # on both sides of the answer, since the libraries may print something too
_MAX_MEMORY = 8 * 2**30  # bytes. A converter that runs away then fails before it fills the machine
_LATEST_LEVEL = 3
_LATEST_VERSION = 2


def _antimony_to_sbml(text: str) -> str:
    import antimony

    if antimony.loadAntimonyString(text) < 0:
        # Each complaint from libsbml quotes a paragraph of the specification before it says what is wrong.
        preamble = r"libAntimony tries to catch.*?Reference: [^\n]*\n(?= )"
        raise ValueError(re.sub(preamble, "", antimony.getLastError(), count=1, flags=re.DOTALL))
    sbml = antimony.getSBMLString(antimony.getMainModuleName())
    if not sbml:
        raise ValueError(antimony.getLastError())
    return sbml


def _flatten(path: str) -> str:
    """The SBML of a file with its submodels written out. Its parts lie in the same folder."""
    import libsbml

    _prepare_parts(Path(path))
    document = libsbml.readSBMLFromFile(path)
    document.getErrorLog().clearLog()
    options = libsbml.ConversionProperties()
    options.addOption("flatten comp", True)
    options.addOption("performValidation", False)
    options.addOption("abortIfUnflattenable", "none")
    options.addOption("stripUnflattenablePackages", False)
    status = document.convert(options)
    complaints = [document.getError(i) for i in range(document.getNumErrors())]
    errors = [complaint.getMessage() for complaint in complaints if complaint.isError() or complaint.isFatal()]
    if errors or status != libsbml.LIBSBML_OPERATION_SUCCESS:
        raise ValueError(" ".join(errors[:2]) or "libsbml gave no reason.")  # each error is a paragraph
    return libsbml.writeSBMLToString(document)


def _prepare_parts(top: Path) -> None:
    """Rewrite the file `top` and those beside it, so that libsbml can join them and loses nothing in doing so."""
    import libsbml

    documents = {path: libsbml.readSBMLFromFile(str(path)) for path in top.parent.glob("*.xml")}
    whole = documents[top]
    versions = {(document.getLevel(), document.getVersion()) for document in documents.values()}
    for document in documents.values():
        comp = document.getPlugin("comp")
        definitions = list(comp.getListOfModelDefinitions()) if comp is not None else []
        if len(versions) > 1:
            _to_latest_version(document, [document.getModel(), *definitions])
        submodels = definitions if document is whole else [document.getModel(), *definitions]
        for model in submodels:
            _hand_down_conversion_factor(model)
        _copy_prefixes(document, whole)
    for path, document in documents.items():
        path.write_bytes(libsbml.writeSBMLToString(document).encode())


def _to_latest_version(document: "libsbml.SBMLDocument", models: "list[libsbml.Model]") -> None:
    """Convert a document, since libsbml joins only files of one level and version."""
    for model in models:
        # The conversion would drop what the fast flag, a lack of dimensions and a default size mean.
        if any(reaction.getFast() for reaction in model.getListOfReactions()):
            raise ValueError("Fast reactions are not supported. Give them large rate constants instead.")
        if document.getLevel() == 2:
            for species in model.getListOfSpecies():
                compartment = model.getCompartment(species.getCompartment())
                if compartment is not None and compartment.getSpatialDimensions() == 0:
                    species.setHasOnlySubstanceUnits(True)
        if document.getLevel() == 1:
            for compartment in model.getListOfCompartments():
                compartment.setSize(compartment.getSize())
    document.getErrorLog().clearLog()
    strict = False  # a strict conversion would refuse a file that is not wholly valid
    if not document.setLevelAndVersion(_LATEST_LEVEL, _LATEST_VERSION, strict):
        raise ValueError("They are in different versions of SBML, and one cannot be converted. Save all in one.")


def _hand_down_conversion_factor(model: "libsbml.Model") -> None:
    """Give a submodel's conversion factor to its species. Flattening keeps theirs, but not the submodel's."""
    if model.isSetConversionFactor():
        for species in model.getListOfSpecies():
            if not species.isSetConversionFactor():
                species.setConversionFactor(model.getConversionFactor())


def _copy_prefixes(part: "libsbml.SBMLDocument", whole: "libsbml.SBMLDocument") -> None:
    """Declare in `whole` the XML prefixes that the root of `part` declares, since its annotations may use them."""
    declared = part.getNamespaces()
    for i in range(declared.getLength()):
        uri, prefix = declared.getURI(i), declared.getPrefix(i)
        is_sbml = re.search("/sbml/(render/)?level", uri) is not None
        if not is_sbml and not whole.getNamespaces().hasPrefix(prefix):
            whole.getNamespaces().add(uri, prefix)


def _limit_memory() -> None:
    """Set the limit where the system allows one. Windows has no module for it."""
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (_MAX_MEMORY, _MAX_MEMORY))


def _main(task: str) -> None:
    _limit_memory()
    given = sys.stdin.buffer.read().decode()
    try:
        answer, status = _flatten(given) if task == "flatten" else _antimony_to_sbml(given), 0
    except (ValueError, OSError) as error:
        answer, status = str(error), BAD_INPUT
    sys.stdout.buffer.write(ANSWER_MARK + answer.encode(errors="replace") + ANSWER_MARK)
    sys.exit(status)


if __name__ == "__main__":
    _main(*sys.argv[1:])
