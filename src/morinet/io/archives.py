"""Finding the model in a COMBINE archive or a plain zip file."""

import posixpath
import re
import unicodedata
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from urllib.parse import unquote
from xml.etree import ElementTree

from morinet.errors import ModelError, listing

MAX_MEMBERS = 10_000
_HEAD_BYTES = 65536  # enough to reach the root element, after any licence in a comment
_UNPACK = "Unpack it, and load the file that you want."


@dataclass(frozen=True)
class _Entry:
    """One line of a manifest. `member` is None if the archive lacks the file."""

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
    """The member that another one refers to. Tools differ in how they spell a location."""

    def plain(path: str) -> str:
        return unicodedata.normalize("NFC", posixpath.normpath(path.replace("\\", "/"))).lstrip("/")

    folder = posixpath.dirname(referrer.replace("\\", "/"))
    wanted = [plain(f"{folder}/{spelling}".lstrip("/")) for spelling in (reference, unquote(reference))]
    members = {plain(name): name for name in archive.namelist()}
    for path in wanted:
        if path in members:
            return members[path]
    alike = [name for path, name in members.items() if path.lower() in map(str.lower, wanted)]
    return alike[0] if len(alike) == 1 else None


def main_member(archive: zipfile.ZipFile, read: Callable[[str], bytes]) -> tuple[str, list[str]]:
    """The member that holds the model, and remarks on that choice. `read` gives a member's content."""
    files = [name for name in archive.namelist() if not name.startswith("__MACOSX/") and name[-1:] != "/"]
    if len(files) > MAX_MEMBERS:
        raise ModelError(f"The archive holds over {MAX_MEMBERS:,} files. {_UNPACK}")
    models = [name for name in files if _has_antimony_suffix(name) or _is_sbml(archive, name)]
    entries = _manifest(archive, files, read)
    masters = [entry for entry in entries if entry.is_master]
    chosen = []
    for master in masters:
        if master.member is None and not master.is_simulation:
            raise ModelError(f"The archive lacks its master file, {master.location}. Download it again.")
        if master.member is not None and (master.member in models or (master.is_model and not master.is_simulation)):
            chosen.append(master.member)
    if not chosen:
        simulations = [master.member for master in masters if master.is_simulation and master.member is not None]
        chosen = [member for name in simulations for member in _simulated(archive, name, read(name))]
    listed = [e.member for e in entries if e.member is not None and (e.member in models or "antimony" in e.format)]
    as_sbml = [e.member for e in entries if e.member in listed and e.member is not None and "sbml" in e.format]
    candidates = list(dict.fromkeys(chosen or as_sbml or listed or models))
    if len(candidates) > 1:
        raise ModelError(f"The archive holds several models, with no single master: {listing(candidates)}. {_UNPACK}")
    if not candidates:
        raise ModelError(f"The archive holds no SBML or Antimony model. {_UNPACK}")
    others = [master.location for master in masters if not master.is_simulation]
    if others and not chosen:
        return candidates[0], [f"its master {listing(others)} is not SBML or Antimony, so {candidates[0]} was read"]
    return candidates[0], []


def _has_antimony_suffix(name: str) -> bool:
    return name.lower().endswith((".ant", ".antimony"))


def _is_sbml(archive: zipfile.ZipFile, name: str) -> bool:
    with archive.open(name) as stream:
        head = stream.read(_HEAD_BYTES).replace(b"\0", b"")
    return re.search(rb"<(\w+:)?sbml[\s>]", head) is not None


def _elements(data: bytes, tag: str) -> list[ElementTree.Element]:
    """None at all if the XML is damaged, so that the choice falls to the content of the members."""
    try:
        return ElementTree.fromstring(data.lstrip()).findall(f".//{{*}}{tag}")
    except (ElementTree.ParseError, LookupError, ValueError):
        return []


def _manifest(archive: zipfile.ZipFile, files: list[str], read: Callable[[str], bytes]) -> list[_Entry]:
    """The entries that may matter. The manifest is a level down if an unpacked archive was zipped as a folder."""
    manifests = [name for name in files if posixpath.basename(name).lower() == "manifest.xml"]
    depth = min((name.count("/") for name in manifests), default=0)
    entries = []
    for manifest in (name for name in manifests if name.count("/") == depth):
        for element in _elements(read(manifest), "content"):
            values = {key.rpartition("}")[2]: value.strip() for key, value in element.items()}
            location = values.get("location", "")
            kind = values.get("format", "").lower()
            is_master = values.get("master", "").lower() in ("true", "1")
            is_whole_archive = not location.strip("./")
            if not is_whole_archive and (is_master or re.search("sbml|antimony", kind)):
                entries.append(_Entry(location, find_member(archive, manifest, location), kind, is_master))
    return entries


def _simulated(archive: zipfile.ZipFile, name: str, data: bytes) -> list[str]:
    """The members that a SED-ML file takes its models from."""
    members = (find_member(archive, name, model.get("source", "")) for model in _elements(data, "model"))
    return [member for member in members if member is not None]
