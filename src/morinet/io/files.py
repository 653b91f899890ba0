"""From bytes on disk to text, and back: archives, encodings, size limits and safe writing."""

import codecs
import gzip
import io
import os
import re
import shutil
import uuid
import zipfile
import zlib
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO

from morinet.errors import ModelError
from morinet.io.archives import find_member, main_member

MAX_BYTES = 256 * 2**20
_MAX_LAYERS = 3
_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@dataclass(frozen=True)
class Source:
    """The text of a model file, and where to look for the files that it refers to."""

    path: Path
    text: str
    remarks: tuple[str, ...] = ()
    archive: zipfile.ZipFile | None = None
    member: str = ""

    @property
    def is_xml(self) -> bool:
        return re.match(r"\s*<", self.text) is not None

    def sibling(self, reference: str) -> "Source":
        """A local file that this one refers to."""
        if self.archive is None:
            return read_source(self.path.parent / reference)
        member = find_member(self.archive, self.member, reference)
        if member is None:
            raise ModelError(f"It refers to {reference}, which is not in the archive. Add that file.")
        return _unpack(self.path, self.archive, member)


def read_source(path: Path) -> Source:
    if not path.is_file():
        problem = "is a folder" if path.is_dir() else "is missing, or is not an ordinary file"
        raise ModelError(f"{path} {problem}. Give the path of an SBML or Antimony file.")
    return _unpack(path, None, "")


def _unpack(path: Path, archive: zipfile.ZipFile | None, member: str) -> Source:
    choices: list[str] = []
    try:
        data = _read(path.open("rb") if archive is None else archive.open(member))
        for _ in range(_MAX_LAYERS):
            if data.startswith(b"\x1f\x8b"):
                data = _read(gzip.GzipFile(fileobj=io.BytesIO(data)))
            elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                archive = zipfile.ZipFile(io.BytesIO(data))
                member, choices = main_member(archive, partial(_read_member, archive))
                data = _read_member(archive, member)
            else:
                text, remarks = _decode(data)
                return Source(path, text, (*choices, *remarks), archive, member)
        raise ModelError("It has archives within archives within archives. Unpack it first.")
    except ModelError as error:
        raise ModelError(f"{path.name}: {error}") from None
    except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile, RuntimeError, ValueError) as error:
        raise ModelError(f"{path.name}: The archive is truncated or damaged ({error}). Download it again.") from None
    except OSError as error:
        raise ModelError(f"Cannot read {path}: {error.strerror or error}.") from None


def _read(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    with stream:
        data = stream.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise ModelError(f"Unpacked, it passes the size limit of {MAX_BYTES // 2**20} MiB. Is it really a model?")
    return data


def _read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    return _read(archive.open(name))


def _decode(data: bytes) -> tuple[str, tuple[str, ...]]:
    encoding = next((name for mark, name in _BOMS.items() if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    remarks: tuple[str, ...] = ()
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        declared = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)", data)
        try:
            text = data.decode(encoding or (declared[1].decode() if declared else "utf-8"))
        except (UnicodeError, LookupError):
            if encoding is not None:
                raise ModelError(
                    f"It is truncated, or is not valid {encoding.upper()}. Save it again as UTF-8."
                ) from None
            # Ids and formulas are ASCII, so a wrong guess can only garble a display name.
            text = data.decode("cp1252", errors="replace")
            remarks = ("it is not UTF-8, so its accented letters were read as Latin-1",)
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\0\x1a")
    if not text.strip():
        raise ModelError("The file is empty. Download or save it again.")
    if re.search(r"[\0-\x08\x1a]", text) or text.startswith("%PDF"):
        raise ModelError("It is a binary file, not SBML or Antimony text. Export the model as SBML.")
    return text, remarks


def write_file(path: str | os.PathLike[str], data: bytes) -> None:
    """Write all of `data` or, on any failure, leave the file as it was."""
    target = Path(os.path.realpath(os.path.expanduser(path)))
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        if target.exists() and not target.is_file():
            raise OSError("it is a folder or a device")
        try:
            draft.write_bytes(data)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise ModelError(
            f"Cannot write {path}: {error.strerror or error}. Choose a file in a writable folder."
        ) from None
