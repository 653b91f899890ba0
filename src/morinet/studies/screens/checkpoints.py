"""The file from which a screen resumes.

It is JSON Lines, as docs/files.md describes, and lines are only ever added. There are three kinds:

- A header has the key `format`, and says which network and which analysis the file is for. The last one counts.
- A finished item has the key `item`.
- A line with the key `changing` names the parts of the analysis that it changes itself, such as a counter.

Every release must open the files of earlier releases.
"""

import json
import types
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeAlias

from morinet._types import FilePath
from morinet.errors import ModelError, listing, warn
from morinet.io.files import cannot_write
from morinet.model.network import Network
from morinet.studies.screens.fingerprints.functions import function_digests
from morinet.studies.screens.fingerprints.networks import network_digest, network_digest_of_version_1

Analysis: TypeAlias = Callable[[Any], object]  # it takes a Network or a Projector
Row: TypeAlias = dict[str, object]
_Line: TypeAlias = dict[str, Any]

_FORMAT = "morinet screen"
_VERSION = 2


class Finished(NamedTuple):
    """What came of one item of a screen. The fields are keys of the file."""

    rows: list[Row]
    error: str
    warning: str


def item_key(item: object) -> str:
    """The text by which an item is known. It is the same for the item itself and for its copy from a file."""
    return json.dumps(item, sort_keys=True)


class Journal:
    """The finished items of a screen, kept in memory alone.

    Attributes
    ----------
    done : dict
        The `item_key` of each finished item -> what came of it.
    """

    def __init__(self) -> None:
        self.done: dict[str, Finished] = {}

    def record(self, key: str, result: Finished) -> None:
        """Add a finished item."""
        self.done[key] = result


@contextmanager
def open_journal(path: FilePath | None, network: Network, analysis: Analysis) -> Iterator[Journal]:
    """A Journal that starts with the items of a checkpoint, and adds to it. Without a path, it starts empty."""
    if path is None:
        yield Journal()
        return
    try:
        if Path(path).exists() and not Path(path).is_file():
            raise OSError("it is a folder or a device")
        file = Path(path).open("a+b")  # noqa: SIM115
    except (OSError, ValueError) as error:
        raise cannot_write(f"the checkpoint {path}", error) from None
    try:
        checkpoint = _Checkpoint(file, str(path), network, analysis)
        try:
            yield checkpoint
        finally:
            checkpoint.note_changes()
    finally:
        with suppress(OSError):  # it tries again to write a line that failed, which has been reported
            file.close()


class _Checkpoint(Journal):
    """A Journal in a file. It refuses a file that is for other work, and leaves such a file as it is."""

    def __init__(self, file: IO[bytes], path: str, network: Network, analysis: Analysis) -> None:
        super().__init__()
        self._file = file
        self._path = path
        self._network = network
        self._analysis = analysis
        self._analysis_digests = function_digests(analysis, "analysis")
        self._network_digest = network_digest(network)
        self._has_header = False  # of the present version
        self._changing: set[str] = set()  # the names among the digests that are not compared
        self._read()

    def record(self, key: str, result: Finished) -> None:
        self._write({"item": json.loads(key), **result._asdict()})
        super().record(key, result)

    def note_changes(self) -> None:
        """Write down what the analysis changed as it ran, such as a log or a cache. That is no part of its identity."""
        now = function_digests(self._analysis, "analysis")
        changed = self._differing(self._analysis_digests, now)
        if changed and self._has_header:
            self._write({"changing": sorted(changed)})

    def _differing(self, before: dict[str, str], now: dict[str, str]) -> list[str]:
        return [name for name, digest in before.items() if name not in self._changing and now.get(name) != digest]

    def _write(self, line: _Line) -> None:
        """Add a line at once. The header goes with the first, so that a file without results binds to no analysis."""
        lines = [line] if self._has_header else [self._header(), line]
        try:
            self._file.write("".join(f"{json.dumps(each)}\n" for each in lines).encode())
            self._file.flush()
        except OSError as error:
            raise cannot_write(f"the checkpoint {self._path}", error) from None
        self._has_header = True

    def _header(self) -> _Line:
        return {
            "format": _FORMAT,
            "version": _VERSION,
            "network": self._network_digest,
            "analysis": self._analysis_digests,
        }

    def _read(self) -> None:
        """Take up the file's items, and drop a last line that an interruption cut short."""
        self._file.seek(0)
        *lines, torn = self._file.read().split(b"\n")
        if lines:
            try:
                self._check(self._take_up(lines))
            except (ValueError, KeyError, TypeError, AttributeError):
                raise self._refusal("It is damaged, or another kind of file") from None
        elif not _may_begin_header(torn):
            raise self._refusal("It is another kind of file")
        self._file.truncate(self._file.tell() - len(torn))

    def _take_up(self, lines: list[bytes]) -> _Line:
        """Keep what the lines say, and return the header that counts."""
        header, *rest = map(json.loads, lines)
        for line in rest:
            if "format" in line:
                header = line
            elif "changing" in line:
                self._changing.update(line["changing"])
            else:
                self.done[item_key(line["item"])] = Finished(line["rows"], line["error"], line["warning"])
        return header

    def _check(self, header: _Line) -> None:
        """Refuse a header that is not for this network and this analysis."""
        if header["format"] != _FORMAT:
            raise self._refusal("It is another kind of file")
        if header["version"] == 1:
            self._check_version_1(header)
            return
        if header["version"] != _VERSION:
            raise self._refusal("It is from a newer morinet")
        if header["network"] != self._network_digest:
            raise self._refusal("The network differs")
        differing = self._differing(header["analysis"], self._analysis_digests)
        if differing:
            raise self._refusal(f"These differ: {listing(differing, max_shown=4)}")  # one edit can change many digests
        self._has_header = True

    def _check_version_1(self, header: _Line) -> None:
        """Version 1 knows a function by its name alone, and the rates but not which species they change."""
        function = getattr(self._analysis, "func", self._analysis)  # a partial goes by the name of its function
        name = getattr(function, "__name__", type(function).__name__)
        if header["network"] != network_digest_of_version_1(self._network):
            raise self._refusal("The network differs")
        if header["analysis"] != name:
            raise self._refusal(f"It is for the function {header['analysis']}")
        name_says_little = name == "<lambda>" or not isinstance(self._analysis, types.FunctionType)
        if self.done and name_says_little:
            warn(
                f"{self._path} is an older checkpoint, which cannot tell one lambda, partial or callable object from "
                "another. Its rows were used. If they may come from another analysis, delete it and screen again."
            )

    def _refusal(self, reason: str) -> ModelError:
        return ModelError(
            f"{self._path} is not a checkpoint of this network and this analysis. {reason}. Name another file, or "
            "delete that one."
        )


def _may_begin_header(text: bytes) -> bool:
    """Whether a file with no whole line is empty or holds a header that was cut short, and so is safe to overwrite."""
    opening = json.dumps({"format": _FORMAT}).removesuffix("}").encode()
    return opening.startswith(text) or text.startswith(opening)
