"""Files in and out. libsbml is slow to import, so the modules that need it are imported on first use."""

import gzip
import os
import re
from pathlib import Path

from morinet.errors import DefinitionError, ModelError, listing, unknown, warn
from morinet.io import graphs
from morinet.io.antimony.reader import TOO_MANY_REACTIONS, antimony_to_sbml
from morinet.io.antimony.writer import write_antimony
from morinet.io.files import Source, read_source, write_file
from morinet.io.sbml.writer import write_sbml
from morinet.model.network import Network

_FORMATS = {".xml": "sbml", ".sbml": "sbml", ".ant": "antimony", ".antimony": "antimony", ".txt": "antimony"}
_FORMATS |= {".graphml": "graphml", ".dot": "dot", ".gv": "dot"}


def bundled() -> dict[str, Path]:
    """Name -> file of each bundled model. A wheel carries them; a checkout has them at its top level."""
    here = Path(__file__).parent
    folder = here / "bundled" if (here / "bundled").is_dir() else here.parents[2] / "models"
    return {path.stem: path for path in sorted(folder.glob("*.xml"))}


def load(model: str | os.PathLike[str], *, drop_events: bool = False) -> Network:
    """Read a bundled model by name, or an SBML or Antimony file, which may be in a gzip or COMBINE archive.

    The content decides the format. With `drop_events`, a model's events are left out instead of refused.
    """
    from morinet.io.sbml.reader import read_sbml

    source = read_source(_locate(model))
    try:
        if source.is_xml:
            network, remarks = read_sbml(source, drop_events)
        else:
            converted, remarks = antimony_to_sbml(source)
            network, further = read_sbml(Source(source.path, converted), drop_events, from_antimony=True)
            remarks += further
    except ModelError as error:
        line = _line_of(error.subject, source) if isinstance(error, DefinitionError) else None
        raise ModelError(f"{source.path.name}{f', line {line}' if line else ''}: {error}") from None
    if remarks := [*source.remarks, *remarks]:
        warn(f"{source.path.name} was read, with remarks: {listing(dict.fromkeys(remarks), 5)}.")
    return network


def _locate(model: str | os.PathLike[str]) -> Path:
    if not isinstance(model, str | os.PathLike):
        raise ModelError(f"Expected a bundled model's name or a file's path, not {type(model).__name__}.")
    name, known = os.fspath(model), bundled()
    if isinstance(model, str) and name in known:
        return known[name]
    path = Path(os.path.expanduser(name))
    if os.path.lexists(path):
        return path
    if "\n" in name or "->" in name or name.lstrip().startswith("<"):
        raise ModelError("This looks like the text of a model. Save it to a file, and give that file's path.")
    if re.match(r"\w+://", name):
        raise ModelError(f"{name} is a web address. Download the model, and give the file's path.")
    if path.suffix or len(path.parts) > 1:
        raise ModelError(f"There is no file {name}. Check the path, or name a bundled model: {listing(known)}.")
    raise unknown("file or bundled model", name, known)


def _line_of(key: str, source: Source) -> int | None:
    key = re.escape(key)
    patterns = [rf"(variable|symbol)=.{key}[\"']", rf"\bid=.{key}[\"']", rf">\s*{key}\s*<", rf"[\"']{key}[\"']"]
    for pattern in patterns if source.is_xml else [rf"^[^#\n]*\b{key}\b"]:
        if found := re.search(pattern, source.text, re.MULTILINE):
            return source.text.count("\n", 0, found.start()) + 1
    return None


def save(network: Network, path: str | os.PathLike[str]) -> None:
    """Write a network. If that fails, an existing file stays as it was.

    The suffix picks the format: ``.xml`` or ``.sbml`` for SBML Level 3 Version 2, ``.ant`` or ``.txt``
    for Antimony, ``.graphml`` or ``.dot`` for the graph alone. A further ``.gz`` compresses.
    """
    if not isinstance(network, Network) or not isinstance(path, str | os.PathLike):
        raise ModelError(f"save takes a Network and a path, not {type(network).__name__} and {type(path).__name__}.")
    name = Path(path).name.lower()
    match _FORMATS.get(Path(name.removesuffix(".gz")).suffix):
        case "sbml":
            text = write_sbml(network)
        case "antimony":
            text = write_antimony(network)
            if sum(not reaction.is_rate_rule for reaction in network.reactions.values()) >= TOO_MANY_REACTIONS:
                warn("Antimony with so many reactions is too slow to load again. Save SBML as well.")
        case "graphml":
            text = graphs.graphml(network)
        case "dot":
            text = graphs.dot(network)
        case _:
            raise ModelError(
                f"Cannot tell a format from the name {Path(path).name!r}. End it with {listing(_FORMATS)}."
            )
    write_file(path, gzip.compress(text.encode(), mtime=0) if name.endswith(".gz") else text.encode())
