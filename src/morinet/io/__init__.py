"""Files in and out: `load` and `save`. No other package imports libsbml or antimony.

`load` finds the file (`locating`), turns its bytes into text (`files`), and hands that to a reader (`formats`).
`save` asks a writer for text (`formats`), and puts that on disk (`files`).

    formats      Which reader takes a text, and which writer a suffix
    locating     From what the user typed to a path; the bundled models
    files        Compression, encodings, size limits and safe writing
    archives     Which member of a zip or COMBINE archive is the model

The formats:

    sbml/        SBML, read and written
    antimony/    Antimony, written directly, and read by way of SBML
    logical/     Boolean models, as rules in text or as SBML-qual; read only
    wiring/      Signed edge lists, as text, as a pandas table or as a networkx graph; read only
    graphs       GraphML and DOT, written only
    foreign      Formats that are known but not read, each with a way out

What several formats share:

    tabular/     Rows of cells, and what their headers and signs mean
    masking      Hiding comments, strings or brackets from a search of a text
    xml_text     From a tree of XML to text, and names without their namespace
    operators    From MathML's operators to expressions
    trees        From expressions to trees of those operators, which the writers spell out
    isolated     Running the converters of libsbml and Antimony in a process of their own
    worker       The script of that process
    spellings    Names that may be two spellings of one gene
    messages     Line numbers, and how many ids a message lists

To add a format:

1. Give it a module here, or a folder with `reader.py` and `writer.py` if it needs several.
2. Its reader takes a `files.Source`, and returns the Network and a list of remarks, which `load` joins into one
   warning. It raises ModelError for what it cannot read, and `load` adds the file's name. Choose it with a branch in
   `formats.read_network`, and take it out of `foreign` if it is there.
3. Its writer takes a Network and returns text. List it under its suffixes in `formats.WRITERS`.
4. Name the format in the docstrings of `load` and `save`, and in docs/files.md.

Neither opens a file, so every format gets gzip, encodings and safe writing without further work. To be found inside a
zip file, it must also be known to `archives`. If it is a package of SBML, `sbml.unsupported` must not refuse it.
"""

import gzip
import os
from pathlib import Path
from typing import TYPE_CHECKING, cast

from morinet._types import FilePath
from morinet.errors import DefinitionError, ModelError, listing, warn
from morinet.io.files import Source, read_source, write_file
from morinet.io.formats import WRITERS, line_of_id, read_network
from morinet.io.locating import locate
from morinet.model.garbage import collector_paused
from morinet.model.network import Network, naming_of

if TYPE_CHECKING:
    from morinet.io.wiring.objects import TableOrGraph


def load(
    model: "FilePath | TableOrGraph",
    *,
    drop_events: bool = False,
    drop_unsigned: bool = False,
    regulator: str | int | None = None,
    target: str | int | None = None,
    sign: str | int | None = None,
) -> Network:
    """Read a network from a file, a table or a graph, or take one of the bundled models.

    - A model with rate laws comes as SBML or Antimony.
    - A logical model comes as Boolean SBML-qual, as rules in the notation of BoolNet, BoolODE, BooleanNet, Cell
      Collective or AEON, or as CellNOpt's SIF with AND gates.
    - A wiring diagram comes as a signed edge list: a RACIPE `.topo`, SIF, CSV or TSV file, a pandas table or a
      networkx graph. Each link has a regulator, a target and a sign, such as `+`, `-1` or `inhibits`. The tables
      of network inference are read as GENIE3, GRNBoost, SCENIC, CellOracle and BEELINE write them.

    The last two kinds have no constants, so these are assumed, and `Network.notes` says so.

    The content decides the format, and the suffix only breaks a tie. The file may be compressed with gzip, or lie in a
    zip or COMBINE archive. SBML Levels 1 to 3 are read, and submodels in local files are joined into one network.

    Numbers stay in the model's own units. A species' level is its concentration, or its amount if the model says that
    it has only substance units. A local parameter `k` of a reaction `J` becomes the parameter `J_k`.

    Parameters
    ----------
    model : str, path, pandas.DataFrame or networkx.DiGraph
        The path of a file, or the name of a bundled model: `"toggle"`, `"repressilator"`, `"cross_repression"` or
        `"neural_tube"`. A table has a row for each link. A graph has the signs in an edge attribute, such as `sign`.
    drop_events : bool, default False
        If true, the model's events, such as a dose at a set time, are left out, and `Network.notes` names them.
    drop_unsigned : bool, default False
        If true, a wiring diagram's links of unknown or conflicting sign are left out. Otherwise they activate.
    regulator, target : str or int, optional
        The columns of an edge list that hold the genes: each a name in its header, or a position from 0. By default
        they are found from the header, and the table is refused if that leaves doubt.
    sign : str or int, optional
        Likewise, the column that holds the signs or signed weights, or a graph's edge attribute. `"none"` says that
        the links have no signs.

    Returns
    -------
    Network
        The model, with its parameter values and initial levels.

    Raises
    ------
    ModelError
        If the file is missing, damaged, incomplete or ambiguous, or if the model cannot be written as ordinary
        differential equations, with or without events. The message names the cause, and the line where there is one.

    Warns
    -----
    ModelWarning
        If something had to be assumed, such as a level of 0 for a species with no initial value, or activation for a
        link of unknown sign.

    See Also
    --------
    save : Write a network to a file.
    NetworkBuilder : Declare a network in Python.

    Examples
    --------
    A bundled model of two genes that repress each other:

    >>> mn.load("toggle").species
    ['A', 'B']

    An Antimony file, in which a protein is made at a rate of 6 and decays, so that it settles at 6 / 2:

    >>> from pathlib import Path
    >>> _ = Path("protein.ant").write_text("-> P; 6 - decay * P; P = 0; decay = 2")
    >>> net = mn.load("protein.ant")
    >>> round(mn.steady_state(net)["P"], 6)
    3.0

    A wiring diagram, whose names need not be valid ids:

    >>> _ = Path("circuit.sif").write_text("PAX6 inhibits NKX2-2\\nNKX2-2 inhibits PAX6\\nSHH activates NKX2-2")
    >>> net = mn.load("circuit.sif")
    >>> net.species, net.label("NKX2_2")
    (['PAX6', 'NKX2_2', 'SHH'], 'NKX2-2')

    A table whose header does not say which gene acts on which:

    >>> _ = Path("screen.csv").write_text("readout,perturbed,shift\\nB,A,-0.4\\nA,B,0.7")
    >>> mn.load("screen.csv", regulator="perturbed", target="readout", sign="shift").genes["B"].regulators
    ('A',)
    """
    from morinet.io.tabular.headers import Chosen  # these wait, as all readers do
    from morinet.io.wiring.objects import is_table_or_graph, read_table_or_graph

    chosen = Chosen.from_arguments(regulator, target, sign)
    if is_table_or_graph(model):
        with collector_paused():
            network, model_remarks = read_table_or_graph(model, chosen, drop_unsigned)
        _warn_of(model_remarks, f"The {type(model).__name__}")
        return network
    source = read_source(locate(cast(FilePath, model)))
    try:
        with collector_paused():
            network, model_remarks = read_network(source, chosen, drop_events, drop_unsigned)
    except ModelError as error:
        raise ModelError(f"{_place_of(error, source)}: {error}") from None
    _warn_of([*source.remarks, *map(naming_of(network).in_prose, model_remarks)], source.path.name)
    return network


def _warn_of(remarks: list[str], origin: str) -> None:
    if remarks:
        warn(f"{origin} was read, with remarks: {listing(dict.fromkeys(remarks), max_shown=5)}.")


def _place_of(error: ModelError, source: Source) -> str:
    """The file's name, and the line too if the error is about one id."""
    line = line_of_id(error.subject, source) if isinstance(error, DefinitionError) else None
    return source.path.name if line is None else f"{source.path.name}, line {line}"


def save(network: Network, path: FilePath) -> None:
    """Write a network to a file, in the format that the suffix names.

    - `.xml` or `.sbml` gives SBML Level 3 Version 2. It keeps the most: the dynamics, the names, the promoters, and
      an imported model's notes, units and annotations.
    - `.ant`, `.antimony` or `.txt` gives Antimony, which is easy to read and edit. It keeps the dynamics, the
      names and the promoters. An id that Antimony reserves gets an underscore, so that `gamma` becomes `gamma_`.
    - `.graphml`, `.dot` or `.gv` gives the graph alone, for Cytoscape or Graphviz. It cannot be loaded again.

    A further `.gz` compresses the file. SBML and Antimony keep every digit of every number.

    Parameters
    ----------
    network : Network
        Any network: declared, imported, expanded or reduced.
    path : str or path
        The file to write. An existing file is replaced, or stays as it was if the writing fails.

    Raises
    ------
    ModelError
        If the suffix names no format, or the file cannot be written.

    Warns
    -----
    ModelWarning
        If an Antimony file has too many reactions to be loaded again.

    See Also
    --------
    load : Read a network from a file.

    Examples
    --------
    A knockout of the repression of B by A is still there when the file is read again:

    >>> knockout = mn.load("toggle").without_link("A", "B")
    >>> mn.save(knockout, "knockout.xml")
    >>> {key: gene.regulators for key, gene in mn.load("knockout.xml").genes.items()}
    {'A': ('B',), 'B': ()}
    """
    if not isinstance(network, Network) or not isinstance(path, str | os.PathLike):
        raise ModelError(f"save takes a Network and a path, not {type(network).__name__} and {type(path).__name__}.")
    name = Path(path).name.lower()
    suffix = Path(name.removesuffix(".gz")).suffix
    if suffix not in WRITERS:
        raise ModelError(f"Cannot tell a format from the name {Path(path).name!r}. End it with {listing(WRITERS)}.")
    with collector_paused():
        data = WRITERS[suffix](network).encode()
    if name.endswith(".gz"):
        data = gzip.compress(data, mtime=0)  # with no time stamp, one network always gives the same bytes
    write_file(path, data)
