"""Finding the model in a COMBINE archive or a plain zip file.

A COMBINE archive is a zip file with a `manifest.xml`, which gives the format of each member and may mark some as
masters. A master is often the model, but it may be a SED-ML file, which describes a simulation and names its model.
"""

import posixpath
import re
import unicodedata
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias
from urllib.parse import unquote
from xml.etree import ElementTree

from morinet.errors import ModelError, listing
from morinet.io.xml_text import local_name

ANTIMONY_SUFFIXES = (".ant", ".antimony")
RULE_SUFFIXES = (".bnet", ".boolnet", ".booleannet")
EDGE_LIST_SUFFIXES = (".topo", ".tpo", ".sif", ".csv", ".tsv", ".tab", ".aeon")  # the last, if it has no rules
_MAX_MEMBERS = 10_000  # each one is opened to see whether it is SBML, so this bounds the time
_HEAD_BYTES = 65536  # enough to reach the root element, after any licence in a comment
_WORKBOOKS = ({"xl/workbook.xml"}, {"mimetype", "content.xml"})  # members of every .xlsx and of every .ods file
_ADVICE = "Unpack it, and load the file that you want."

_ReadMember: TypeAlias = Callable[[str], bytes]


@dataclass(frozen=True)
class _Entry:
    """One line of a manifest. `member` is the file at its `location`, and None if the archive lacks that."""

    location: str
    member: str | None
    format: str
    is_master: bool

    @property
    def is_model(self) -> bool:
        return "sbml" in self.format or "antimony" in self.format or _has_antimony_suffix(self.location)

    @property
    def is_simulation(self) -> bool:
        return re.search("sed-?ml", self.format) is not None or self.location.lower().endswith(".sedml")


def find_member(archive: zipfile.ZipFile, referrer: str, reference: str) -> str | None:
    """The member that the member `referrer` means by a relative path.

    Tools differ in how they spell a path. So it is tried as it stands, then with escapes such as %20 undone, and
    last with no regard to case.
    """
    folder = posixpath.dirname(referrer.replace("\\", "/"))
    wanted = [_plain_path(f"{folder}/{spelling}".lstrip("/")) for spelling in (reference, unquote(reference))]
    members = {_plain_path(name): name for name in archive.namelist()}
    for path in wanted:
        if path in members:
            return members[path]
    wanted_in_lower_case = {path.lower() for path in wanted}
    alike = [name for path, name in members.items() if path.lower() in wanted_in_lower_case]
    return alike[0] if len(alike) == 1 else None


def _plain_path(path: str) -> str:
    """A path with forward slashes, no needless dots, and one spelling for each accented letter."""
    return unicodedata.normalize("NFC", posixpath.normpath(path.replace("\\", "/"))).lstrip("/")


def main_member(archive: zipfile.ZipFile, read: _ReadMember) -> tuple[str, list[str]]:
    """The member that holds the model, and remarks on that choice. `read` gives a member's content.

    The manifest's masters decide. Failing that, its other entries do, and failing that, the members' own content.
    """
    files = [name for name in archive.namelist() if not name.startswith("__MACOSX/") and not name.endswith("/")]
    if len(files) > _MAX_MEMBERS:
        raise ModelError(f"The archive holds over {_MAX_MEMBERS:,} files. {_ADVICE}")
    if any(members.issubset(files) for members in _WORKBOOKS):
        raise ModelError("It is a workbook. Save the sheet with the links as CSV.")
    evident_models = [name for name in files if _has_antimony_suffix(name) or _is_sbml(archive, name)]
    entries = _manifest_entries(archive, files, read)
    masters = [entry for entry in entries if entry.is_master]
    from_masters = _master_models(masters, evident_models) or _simulated_models(archive, masters, read)

    candidates = list(dict.fromkeys(from_masters or _listed_models(entries, evident_models) or evident_models))
    if not candidates and not entries:
        candidates = _without_constants(files)
    if len(candidates) > 1:
        raise ModelError(f"The archive holds several models, with no single master: {listing(candidates)}. {_ADVICE}")
    if not candidates:
        raise ModelError(f"The archive holds no SBML or Antimony model, no Boolean rules and no edge list. {_ADVICE}")
    [member] = candidates

    passed_over = [master.location for master in masters if not master.is_simulation]
    if passed_over and not from_masters:
        return member, [f"its master {listing(passed_over)} is not SBML or Antimony, so {member} was read"]
    return member, []


def _master_models(masters: list[_Entry], evident_models: list[str]) -> list[str]:
    """The masters that are models, by their content or by what the manifest says."""
    members = []
    for master in masters:
        if master.member is None:
            if not master.is_simulation:
                raise ModelError(f"The archive lacks its master file, {master.location}. Download it again.")
        elif master.member in evident_models or (master.is_model and not master.is_simulation):
            members.append(master.member)
    return members


def _simulated_models(archive: zipfile.ZipFile, masters: list[_Entry], read: _ReadMember) -> list[str]:
    """The members that the SED-ML masters take their models from."""
    members = []
    for master in masters:
        if master.is_simulation and master.member is not None:
            for model in _elements(read(master.member), "model"):
                member = find_member(archive, master.member, model.get("source", ""))
                if member is not None:
                    members.append(member)
    return members


def _listed_models(entries: list[_Entry], evident_models: list[str]) -> list[str]:
    """The models that the manifest lists. If it calls some of them SBML, the others are left out."""
    listed = []
    for entry in entries:
        if entry.member is not None and (entry.member in evident_models or "antimony" in entry.format):
            listed.append(entry.member)
    called_sbml = [entry.member for entry in entries if entry.member is not None and "sbml" in entry.format]
    return [member for member in called_sbml if member in listed] or listed


def _without_constants(files: list[str]) -> list[str]:
    """The members that may be Boolean rules or edge lists. Beside a model tables are data, so they come last.

    The files of GINsim and MaBoSS are not read, but their own refusals tell the user more.
    """
    rules = (*RULE_SUFFIXES, ".aeon", "expressions.all.txt")  # the last is Cell Collective's
    for suffixes in (rules, (".ginml", ".bnd"), EDGE_LIST_SUFFIXES, (".txt",)):
        fitting = [name for name in files if name.lower().removesuffix(".gz").endswith(suffixes)]
        if found := [name for name in fitting if not posixpath.basename(name).lower().startswith(("readme", "licen"))]:
            return found
    return []


def _has_antimony_suffix(name: str) -> bool:
    return name.lower().endswith(ANTIMONY_SUFFIXES)


def _is_sbml(archive: zipfile.ZipFile, name: str) -> bool:
    with archive.open(name) as stream:
        head = stream.read(_HEAD_BYTES).replace(b"\0", b"")  # without its zeros, UTF-16 reads as ASCII
    return re.search(rb"<(\w+:)?sbml[\s>]", head) is not None


def _manifest_entries(archive: zipfile.ZipFile, files: list[str], read: _ReadMember) -> list[_Entry]:
    """The manifest's entries for masters and for models."""
    entries = []
    for manifest in _outermost_manifests(files):
        for element in _elements(read(manifest), "content"):
            # ElementTree spells the name of an attribute that has a prefix as {namespace}name.
            attributes = {local_name(key): value.strip() for key, value in element.items()}
            location = attributes.get("location", "")
            file_format = attributes.get("format", "").lower()
            is_master = attributes.get("master", "").lower() in ("true", "1")
            is_whole_archive = not location.strip("./")
            if not is_whole_archive and (is_master or re.search("sbml|antimony", file_format)):
                entries.append(_Entry(location, find_member(archive, manifest, location), file_format, is_master))
    return entries


def _outermost_manifests(files: list[str]) -> list[str]:
    """The manifest belongs at the top, but is a level down if an unpacked archive was zipped as a folder."""
    manifests = [name for name in files if posixpath.basename(name).lower() == "manifest.xml"]
    depth = min((name.count("/") for name in manifests), default=0)
    return [name for name in manifests if name.count("/") == depth]


def _elements(xml: bytes, tag: str) -> list[ElementTree.Element]:
    """The elements with a tag, in any namespace. Damaged XML has none, so that the members' content decides."""
    try:
        return ElementTree.fromstring(xml.lstrip()).findall(f".//{{*}}{tag}")
    except (ElementTree.ParseError, LookupError, ValueError):
        return []
