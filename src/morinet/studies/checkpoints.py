"""The file from which a screen resumes. It is JSON Lines, as docs/files.md describes."""

import hashlib
import json
import os
import types
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from morinet.errors import ModelError, listing, warn
from morinet.model.network import Network, definition_of
from morinet.studies.fingerprints import function_digests, network_digest

FORMAT = "morinet screen"
VERSION = 2
Entry = dict[str, Any]
Analysis = Callable[[Any], Any]


@contextmanager
def journal(
    path: str | os.PathLike[str] | None, network: Network, analysis: Analysis
) -> Iterator[tuple[dict[str, Entry], Callable[[str, Entry], None]]]:
    """The finished items, keyed by their JSON, and a function that adds one."""
    if path is None:
        done: dict[str, Entry] = {}
        yield done, done.__setitem__
        return
    try:
        file = Path(path).open("a+b")  # noqa: SIM115
    except OSError as error:
        raise ModelError(
            f"Cannot open the checkpoint {path}: {error.strerror}. Choose a file in a writable folder."
        ) from None
    with file:
        checkpoint = _Checkpoint(file, str(path), network, analysis)
        try:
            yield checkpoint.done, checkpoint.record
        finally:
            checkpoint.note_changes()


class _Checkpoint:
    def __init__(self, file: IO[bytes], path: str, network: Network, analysis: Analysis) -> None:
        self._file = file
        self._path = path
        self._network = network
        self._analysis = analysis
        self._digests = function_digests(analysis, "analysis")
        self._header = {
            "format": FORMAT,
            "version": VERSION,
            "network": network_digest(network),
            "analysis": self._digests,
        }
        self._has_header = False
        self._changing: set[str] = set()
        self.done: dict[str, Entry] = {}

        file.seek(0)
        *lines, torn = file.read().split(b"\n")
        opening = json.dumps({"format": FORMAT}).removesuffix("}").encode()
        if lines:
            self._resume(lines)
        elif not opening.startswith(torn[: len(opening)]):
            raise self._refusal("It is another kind of file")
        file.truncate(file.tell() - len(torn))  # a line that an interruption cut short

    def record(self, key: str, entry: Entry) -> None:
        self._write({"item": json.loads(key), **entry})
        self.done[key] = entry

    def note_changes(self) -> None:
        """What the analysis itself changes, such as a log, a counter or a cache, is no part of its identity."""
        now = function_digests(self._analysis, "analysis")
        changed = {name for name, digest in self._digests.items() if now.get(name) != digest} - self._changing
        if changed and self._has_header:
            self._write({"changing": sorted(changed)})

    def _write(self, entry: Entry) -> None:
        lines = [entry] if self._has_header else [self._header, entry]
        self._file.write("".join(f"{json.dumps(line)}\n" for line in lines).encode())
        self._file.flush()
        self._has_header = True

    def _resume(self, lines: list[bytes]) -> None:
        try:
            first, *entries = map(json.loads, lines)
            header = first
            for entry in entries:
                if "format" in entry:
                    header = entry
                elif "changing" in entry:
                    self._changing.update(entry["changing"])
                else:
                    key = json.dumps(entry["item"], sort_keys=True)
                    self.done[key] = {name: entry[name] for name in ("rows", "error", "warning")}
            if header["format"] != FORMAT:
                raise self._refusal("It is another kind of file")
            if header["version"] == 1:
                self._check_version_1(header)
            else:
                self._check(header)
        except (ValueError, KeyError, TypeError, AttributeError):
            raise self._refusal("It is damaged, or another kind of file") from None

    def _check(self, header: Entry) -> None:
        if header["version"] != VERSION:
            raise self._refusal("It is from a newer morinet")
        if header["network"] != self._header["network"]:
            raise self._refusal("The network differs")
        differing = [
            name
            for name, digest in header["analysis"].items()
            if name not in self._changing and self._digests.get(name) != digest
        ]
        if differing:
            raise self._refusal(f"These differ: {listing(differing, 4)}")
        self._has_header = True

    def _check_version_1(self, header: Entry) -> None:
        """Version 1 knows a function by its name alone, and the rates but not which species they change."""
        function = getattr(self._analysis, "func", self._analysis)
        name = getattr(function, "__name__", type(function).__name__)
        if header["network"] != _network_digest_1(self._network):
            raise self._refusal("The network differs")
        if header["analysis"] != name:
            raise self._refusal(f"It is for the function {header['analysis']}")
        if self.done and (name == "<lambda>" or not isinstance(self._analysis, types.FunctionType)):
            warn(
                f"{self._path} is an older checkpoint, which cannot tell one lambda, partial or callable object from "
                "another. Its rows were used. If they may come from another analysis, delete it and screen again."
            )

    def _refusal(self, reason: str) -> ModelError:
        return ModelError(
            f"{self._path} is not a checkpoint of this network and this analysis. {reason}. Name another file, or "
            "delete that one."
        )


def _network_digest_1(network: Network) -> str:
    """The values, and the rates at one fixed point."""
    fluxes, _, entries = definition_of(network).equations.system
    values = {key: 0.5 + i * 0.618034 % 1 for i, key in enumerate(sorted(definition_of(network).values))}
    rates = [
        f"{definition_of(network).value_at(expr, values):.9g}" for expr in (*fluxes, *(entry[2] for entry in entries))
    ]
    return hashlib.sha256(
        json.dumps([sorted((k, f"{v:.12g}") for k, v in definition_of(network).values.items()), sorted(rates)]).encode()
    ).hexdigest()
