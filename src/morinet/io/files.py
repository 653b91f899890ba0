"""From bytes on disk to text, and back: archives, encodings, size limits and safe writing."""

import codecs
import contextlib
import errno
import gzip
import io
import os
import re
import shutil
import uuid
import zipfile
import zlib
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import IO

from morinet._types import FilePath
from morinet.errors import ModelError
from morinet.io.archives import find_member, main_member
from morinet.io.masking import without_prose

_MEBIBYTE = 2**20
# Once unpacked. Without a limit, a small archive could fill the memory. 100,000 genes take 300 to 700 MiB.
MAX_BYTES = 1024 * _MEBIBYTE
_MAX_LAYERS = 3  # the text and two archives around it. Without a limit, an archive that holds itself would never end

_NEVER_IN_TEXT = [*map(chr, range(9)), "\x1a"]  # the control characters before the tab, and DOS's end-of-file mark
_GZIP_START = b"\x1f\x8b"
_ZIP_STARTS = (b"PK\x03\x04", b"PK\x05\x06")  # the second is that of an empty archive
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_REMEDIES = {
    **dict.fromkeys((errno.ENOSPC, errno.EDQUOT, errno.EFBIG), "Free some space, or use another disk."),
    errno.ENAMETOOLONG: "Choose a shorter name.",
}


@dataclass(frozen=True)
class Source:
    """The text of a model file, and where to look for the files that it refers to.

    Attributes
    ----------
    path : Path
        The file on disk, which may be an archive.
    text : str
        Unpacked and decoded, with Unix line ends.
    remarks : tuple of str
        What had to be guessed to get the text.
    archive, member
        The zip archive that the text came from, if any, and its name in there.
    """

    path: Path
    text: str
    remarks: tuple[str, ...] = ()
    archive: zipfile.ZipFile | None = None
    member: str = ""

    @cached_property
    def code(self) -> str:
        """The text with its strings and comments blanked out."""
        return without_prose(self.text)

    @property
    def is_xml(self) -> bool:
        return re.match(r"\s*<", self.text) is not None

    @property
    def stem(self) -> str:
        """The name of the file that holds the text, without its suffix."""
        return self._unpacked_name.stem

    @property
    def suffix(self) -> str:
        """The suffix of the file that holds the text, in lower case: `.bnet` for `rules.BNET.gz`."""
        return self._unpacked_name.suffix.lower()

    @property
    def _unpacked_name(self) -> Path:
        name = Path(self.member or self.path.name)
        return name.with_suffix("") if name.suffix.lower() == ".gz" else name

    def sibling(self, reference: str) -> "Source":
        """A file that this one refers to by its path: in the same archive, or else on disk."""
        if self.archive is None:
            return read_source(self.path.parent / reference)
        member = find_member(self.archive, self.member, reference)
        if member is None:
            raise ModelError(f"It refers to {reference}, which is not in the archive. Add that file.")
        return _open(self.path, self.archive, member)


def read_source(path: Path) -> Source:
    """The text of the model in a file, however it is packed and encoded."""
    if not os.path.isfile(path):  # Path's own tests raise an error, as for a name that is too long
        problem = "is a folder" if os.path.isdir(path) else "is missing, or is not an ordinary file"
        raise ModelError(f"{path} {problem}. Give the path of a model's file.")
    return _open(path, archive=None, member="")


def _open(path: Path, archive: zipfile.ZipFile | None, member: str) -> Source:
    """As `_unpack`, but each failure is a ModelError that names the file."""
    try:
        return _unpack(path, archive, member)
    except ModelError as error:
        raise ModelError(f"{path.name}: {error}") from None
    except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile, RuntimeError, ValueError) as error:
        raise ModelError(f"{path.name}: The archive is truncated or damaged ({error}). Download it again.") from None
    except OSError as error:
        raise ModelError(f"Cannot read {path}: {error.strerror or error}.") from None


def _unpack(path: Path, archive: zipfile.ZipFile | None, member: str) -> Source:
    """Read a file, or a member of its archive, and take off layers of gzip and zip until text is left."""
    data = _read(path.open("rb")) if archive is None else _read_member(archive, member)
    archive_remarks: list[str] = []
    for _ in range(_MAX_LAYERS):
        if data.startswith(_GZIP_START):
            data = _read(gzip.GzipFile(fileobj=io.BytesIO(data)))
        elif data.startswith(_ZIP_STARTS):
            archive = zipfile.ZipFile(io.BytesIO(data))
            member, archive_remarks = main_member(archive, partial(_read_member, archive))
            data = _read_member(archive, member)
        else:
            text, encoding_remarks = _decode(data)
            return Source(path, _tidied(text), (*archive_remarks, *encoding_remarks), archive, member)
    raise ModelError("It has archives within archives within archives. Unpack it first.")


def _read(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    """Read a stream and close it. One that passes the size limit is not read to its end."""
    data = io.BytesIO()
    with stream:
        while piece := stream.read(_MEBIBYTE):  # to ask for all at once would reserve the whole limit
            data.write(piece)
            if data.tell() > MAX_BYTES:
                limit = MAX_BYTES // _MEBIBYTE
                raise ModelError(f"Unpacked, it passes the size limit of {limit} MiB. Is it really a model?")
    return data.getvalue()


def _read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    return _read(archive.open(name))


def _decode(data: bytes) -> tuple[str, list[str]]:
    """The text, and a remark if its encoding had to be guessed."""
    encoding = _evident_encoding(data)
    if encoding is not None:
        try:
            return data.decode(encoding), []
        except UnicodeError:
            raise ModelError(f"It is truncated, or is not valid {encoding.upper()}. Save it again as UTF-8.") from None

    # UTF-8 goes before what the XML declares: an editor may have converted the file and left the declaration.
    with contextlib.suppress(UnicodeError):
        return data.decode("utf-8"), []
    if declared := re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"'](?P<name>[\w.-]+)", data):
        with contextlib.suppress(UnicodeError, LookupError):
            return data.decode(declared["name"].decode()), []
    # Ids and formulas are ASCII, so a wrong guess can only garble a display name.
    return data.decode("cp1252", errors="replace"), ["it is not UTF-8, so its accented letters were read as Latin-1"]


def _evident_encoding(data: bytes) -> str | None:
    """The encoding that the first bytes show: by a byte-order mark, or by the zero half of a UTF-16 character."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    if data.startswith(b"\0"):
        return "utf-16-be"
    if data[1:2] == b"\0":
        return "utf-16-le"
    return None


def _tidied(text: str) -> str:
    """The text with Unix line ends and no stray marks at either end. What cannot be a model's text is refused."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff").rstrip("\0\x1a")  # further byte-order marks; padding, and DOS's end-of-file mark
    if not text or text.isspace():
        raise ModelError("The file is empty. Download or save it again.")
    if any(character in text for character in _NEVER_IN_TEXT) or text.startswith("%PDF"):
        raise ModelError("It is a binary file, and not text. Export the model as SBML, or a table of links as CSV.")
    return text


def write_file(path: FilePath, data: bytes) -> None:
    """Write all of `data` or, on any failure, leave the file as it was.

    The data goes into a draft beside the file, which then takes the file's place in one step.
    """
    target = writable_target(path)
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        try:
            draft.write_bytes(data)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(path, error) from None


def writable_target(path: FilePath) -> Path:
    """The file that a path leads to. It is refused if it is clear beforehand that it cannot be written."""
    try:
        target = Path(os.path.realpath(os.path.expanduser(path)))
        if not target.parent.is_dir():
            raise ModelError(f"Cannot write {path}: its folder does not exist. Create it first.")
        if target.exists() and not target.is_file():
            raise OSError("it is a folder or a device")
        if not os.access(target.parent, os.W_OK):
            raise OSError("Permission denied")
    except (OSError, ValueError) as error:  # the second is for a character that no path can hold
        raise cannot_write(path, error) from None
    return target


def cannot_write(what: object, error: OSError | ValueError) -> ModelError:
    """The error for a file or a stream that the system did not write, with a remedy for that cause."""
    remedy = _REMEDIES.get(getattr(error, "errno", 0), "Choose a file in a writable folder.")
    return ModelError(f"Cannot write {what}: {getattr(error, 'strerror', None) or error}. {remedy}")
