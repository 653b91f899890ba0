"""The script that `isolated` runs. It reads standard input, writes a file, and exits with 3 on bad input."""

import contextlib
import re
import sys
from pathlib import Path
from typing import Any


def _antimony(text: str) -> str:
    import antimony

    if antimony.loadAntimonyString(text) < 0:
        # Each complaint from libsbml quotes a paragraph of the specification before it says what is wrong.
        preamble = r"libAntimony tries to catch.*?Reference: [^\n]*\n(?= )"
        raise ValueError(re.sub(preamble, "", antimony.getLastError(), count=1, flags=re.S))
    result = antimony.getSBMLString(antimony.getMainModuleName())
    if not result:
        raise ValueError(antimony.getLastError())
    return result


def _prepare_parts(top: Path) -> None:
    """Rewrite the files of a folder, so that libsbml can join them and loses nothing in doing so."""
    import libsbml

    documents = {path: libsbml.readSBMLFromFile(str(path)) for path in top.parent.glob("*.xml")}
    whole = documents[top]
    is_mixed = len({(document.getLevel(), document.getVersion()) for document in documents.values()}) > 1
    for document in documents.values():
        comp = document.getPlugin("comp")
        definitions = list(comp.getListOfModelDefinitions()) if comp is not None else []
        if is_mixed:
            _to_latest_version(document, [document.getModel(), *definitions])
        for model in definitions if document is whole else [document.getModel(), *definitions]:
            _hand_down_conversion_factor(model)
        # Annotations may use a prefix that only the root of their own file declares.
        declared = document.getNamespaces()
        for i in range(declared.getLength()):
            uri, prefix = declared.getURI(i), declared.getPrefix(i)
            is_sbml = re.search("/sbml/(render/)?level", uri) is not None
            if not is_sbml and not whole.getNamespaces().hasPrefix(prefix):
                whole.getNamespaces().add(uri, prefix)
    for path, document in documents.items():
        path.write_bytes(libsbml.writeSBMLToString(document).encode())


def _to_latest_version(document: Any, models: list[Any]) -> None:
    """libsbml joins only files of one level and version."""
    for model in models:
        # The conversion would drop what the fast flag, a lack of dimensions and a default size mean.
        if any(reaction.getFast() for reaction in model.getListOfReactions()):
            raise ValueError("Fast reactions are not supported. Give them large rate constants instead.")
        for species in model.getListOfSpecies() if document.getLevel() == 2 else ():
            compartment = model.getCompartment(species.getCompartment())
            if compartment is not None and compartment.getSpatialDimensions() == 0:
                species.setHasOnlySubstanceUnits(True)
        for compartment in model.getListOfCompartments() if document.getLevel() == 1 else ():
            compartment.setSize(compartment.getSize())
    document.getErrorLog().clearLog()
    if not document.setLevelAndVersion(3, 2, False):
        raise ValueError("They are in different versions of SBML, and one cannot be converted. Save all in one.")


def _hand_down_conversion_factor(model: Any) -> None:
    """Flattening keeps a species' own factor, but not that of the submodel around it."""
    for species in model.getListOfSpecies() if model.isSetConversionFactor() else ():
        if not species.isSetConversionFactor():
            species.setConversionFactor(model.getConversionFactor())


def _flatten(path: str) -> str:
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
    errors = [document.getError(i) for i in range(document.getNumErrors())]
    if (serious := [e.getMessage() for e in errors if e.isError() or e.isFatal()]) or status != 0:
        raise ValueError(" ".join(serious[:2]) or "libsbml gave no reason.")
    return libsbml.writeSBMLToString(document)


if __name__ == "__main__":
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (8 * 2**30, 8 * 2**30))
    task, output, given = sys.argv[1], Path(sys.argv[2]), sys.stdin.buffer.read().decode()
    try:
        answer = _flatten(given) if task == "flatten" else _antimony(given)
    except ValueError as error:
        output.write_bytes(str(error).encode(errors="replace"))
        sys.exit(3)
    output.write_bytes(answer.encode(errors="replace"))
