"""Flattening a model that is made of submodels (SBML's `comp` package) into one that has none.

libsbml does the flattening, in a process of its own. Left to itself, it would open whatever a file refers to. So each
file is first read and checked like any other, and libsbml is given copies that refer only to each other.
"""

import re
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import libsbml

from morinet.errors import ModelError
from morinet.io import isolated
from morinet.io.files import Source, cannot_write
from morinet.io.sbml.documents import whole_document
from morinet.io.sbml.units import remarks_on_units

# A few lines can describe a huge model, if each submodel holds two of the next. So it is counted before it is built.
_MAX_FLAT_ELEMENTS = 1_000_000
# Files and submodels are followed by recursion, which these keep within Python's limit.
_MAX_FILES = 200
_MAX_SUBMODEL_DEPTH = 100

_MAIN_MODEL = ""  # a reference that names no model means the file's main one


@dataclass(eq=False)
class _Copy:
    """A checked copy of one file. `external` holds the models that it takes from other files, by their ids here."""

    document: libsbml.SBMLDocument
    path: Path
    external: "dict[str, _Reference]" = field(default_factory=dict)


class _Reference(NamedTuple):
    """One of the models in a file."""

    file: _Copy
    model_id: str


def has_submodels(model: libsbml.Model) -> bool:
    comp = model.getPlugin("comp")
    return comp is not None and comp.getNumSubmodels() > 0


def flatten(source: Source) -> tuple[str, list[str]]:
    """The SBML text of a file's model, with its submodels written out, and the remarks on the units of its parts."""
    copies: dict[tuple[Path, str], _Copy] = {}
    try:
        with tempfile.TemporaryDirectory() as folder:
            top = _copy_with_parts(source, Path(folder), copies)
            total = _count_elements(_Reference(top, _MAIN_MODEL), depth=0, counts={})
            if total > _MAX_FLAT_ELEMENTS:
                raise ModelError(
                    f"Flattened, it has {total:,} elements, which passes the limit of {_MAX_FLAT_ELEMENTS:,}."
                )
            text = isolated.flatten(top.path, total)
    except OSError as error:
        raise cannot_write("the temporary copies of its submodels", error) from None
    return text, [remark for copy in copies.values() for remark in remarks_on_units(copy.document.getModel())]


def _copy_with_parts(source: Source, folder: Path, copies: dict[tuple[Path, str], _Copy]) -> _Copy:
    """Copy a file into `folder`, and all that it refers to. `copies` holds those so far, by their path and member."""
    origin = (source.path.resolve(), source.member)
    if origin in copies:
        return copies[origin]
    if len(copies) >= _MAX_FILES:
        raise ModelError(f"Its submodels come from over {_MAX_FILES} files. Flatten it with another tool first.")
    copy = _Copy(whole_document(source.text), folder / f"{len(copies)}.xml")
    copies[origin] = copy
    comp = copy.document.getPlugin("comp")
    if comp is not None:
        for definition in comp.getListOfExternalModelDefinitions():
            part = _copy_with_parts(source.sibling(_local_path(definition.getSource())), folder, copies)
            copy.external[definition.getId()] = _Reference(part, definition.getModelRef())
            definition.setSource(part.path.name)
            definition.unsetMd5()  # the checksum is that of the original
    copy.path.write_bytes(libsbml.writeSBMLToString(copy.document).encode())
    return copy


def _local_path(address: str) -> str:
    """The path that a submodel's source stands for: file:///C:/a.xml is C:/a.xml, and file:///a.xml is /a.xml."""
    path = unquote(address).replace("\\", "/")
    path = re.sub(r"^file:(//(localhost)?(?=/))?", "", path, flags=re.IGNORECASE)
    path = re.sub(r"^/{1,2}([A-Za-z])[:|](?=/)", r"\1:", path)  # a Windows drive
    if re.match(r"[A-Za-z][\w+.-]+:|//", path):  # another scheme, such as http:, or another machine
        raise ModelError(
            f"A submodel is at {address}, and only local files are read. Download it, and refer to the copy."
        )
    return path


def _count_elements(reference: _Reference, depth: int, counts: dict[_Reference, int | None]) -> int:
    """The number of models, species, reactions and parameters in a model, once its submodels are written out.

    `counts` holds the answers so far. It holds None for a model that is still being counted, which shows up a circle.
    """
    known = counts.get(reference)
    if known is not None:
        return known
    file, model_id = reference
    if reference in counts or depth >= _MAX_SUBMODEL_DEPTH:
        raise ModelError(
            f"Its submodels are circular or nested over {_MAX_SUBMODEL_DEPTH} deep, at {model_id}. Break that chain."
        )
    counts[reference] = None
    if model_id in file.external:
        count = _count_elements(file.external[model_id], depth + 1, counts)
    else:
        model = _find_model(file.document, model_id)
        count = 1 + model.getNumSpecies() + model.getNumReactions() + model.getNumParameters()
        if has_submodels(model):
            for submodel in model.getPlugin("comp").getListOfSubmodels():
                count += _count_elements(_Reference(file, submodel.getModelRef()), depth + 1, counts)
    counts[reference] = count
    return count


def _find_model(document: libsbml.SBMLDocument, model_id: str) -> libsbml.Model:
    """The model of that id: one of the document's further definitions, or its main model."""
    main = document.getModel()
    if model_id == _MAIN_MODEL:
        return main
    comp = document.getPlugin("comp")
    definition = None if comp is None else comp.getModelDefinition(model_id)
    if definition is not None:
        return definition
    if main.getId() != model_id:
        raise ModelError(f"The submodel definition {model_id} is missing. Add it, or correct the reference.")
    return main
