"""What a text's first lines show: whether it is an edge list, what separates its cells, and where its header is."""

import re
from collections.abc import Sequence

from morinet.errors import ModelError
from morinet.io.antimony.text import ARROW, without_prose
from morinet.io.archives import EDGE_LIST_SUFFIXES
from morinet.io.files import Source
from morinet.io.wiring.headers import Header, read_header
from morinet.io.wiring.rows import SPACES, Row, split_rows
from morinet.io.wiring.signs import is_link

_SEPARATORS = ("\t", ",", ";", SPACES)  # of those that fit equally well, the first is taken
_LINES_JUDGED = 1000  # enough to get past a licence in comments, and few enough to try each separator on
_MOST_TITLE_ROWS = 30  # above a header. Exports put a title there, and a few details such as their date
_INHIBITION = "-|"  # in Antimony too, where it leads from a species to a reaction
_ANTIMONY_STATEMENT = re.compile(
    rf"""
      ^[\s;]*(?!sep=)(\w+\ +){{0,2}}\$?[\w.]+\s*[':]?\s*=    # a value or a rule
    | (?<!;)({ARROW})[\w\s$+.]*;                             # a reaction
    | ^\s*(model|module|function|import|species|compartment|var|const|formula|substanceOnly)[\ \t]+[\w*$]
    """,
    re.VERBOSE,
)


def is_edge_list(source: Source) -> bool:
    """Whether a text is an edge list, and not Antimony. The suffix decides only if the content does not.

    Neither has a mark to know it by. `A + B -> C; k` starts like a link, and so does `k = 1`, so the statements of
    Antimony are looked for first.
    """
    code = without_prose(source.text).split("\n")
    others = [line for line in code if not _ANTIMONY_STATEMENT.search(line)]
    if statements := len(code) - len(others):
        others = [line for line in others if _INHIBITION not in line]
        return max(_fit(_judged_rows(others, separator)) for separator in _SEPARATORS) > statements
    if source.suffix in EDGE_LIST_SUFFIXES:
        return True
    lines = source.text.split("\n")
    rows = _judged_rows(lines, separator_of(lines))
    if header_position(rows) is not None:
        return True
    # Lines such as `A -> B` alone may be reactions that lack their rates.
    links = [row for row in rows if is_link(row)]
    lone_genes = [row for row in rows if row.width == 1 and re.fullmatch(r"[\w.-]+", row.cells[0])]
    has_no_reaction = any(not re.search(ARROW, " ".join(row.cells)) for row in links)
    return has_no_reaction and 2 * len(links) >= len(rows) - len(lone_genes)


def separator_of(lines: Sequence[str]) -> str:
    """The separator with which most of the first lines are links, or failing that have several cells."""

    def merit(separator: str) -> tuple[int, int]:
        rows = _judged_rows(lines, separator)
        fit = _fit(rows)
        return fit, 0 if fit else sum(row.width > 1 for row in rows)

    return max(_SEPARATORS, key=merit)


def header_position(rows: Sequence[Row]) -> int | None:
    """The position of the row that names the columns of both genes, if one comes before any link."""
    for position, row in enumerate(rows[: _MOST_TITLE_ROWS + 1]):
        header = read_header(row)
        if header.names_both_genes and not _is_surely_a_link(header, rows[position + 1 :]):
            return position
        if is_link(row):
            break
    return None


def may_be_a_link(header: Header) -> bool:
    """Whether a row that names both genes' columns has a sign in the third, and not a name such as `regulation`."""
    return is_link(header.row) and not header.signs and not header.flags


def _is_surely_a_link(header: Header, below: Sequence[Row]) -> bool:
    """Whether a row such as `TF, Target, +` is about genes of these names. No column is named by a symbol."""
    if not may_be_a_link(header):
        return False
    first_three = header.row.cells[:3]
    if not all(re.search("[a-zA-Z]", cell) for cell in first_three):
        return True
    genes = {first_three[column] for column in (header.regulator, header.target) if column is not None and column < 3}
    return not below or any(genes.intersection(row.cells[:3]) for row in below if row.cells != header.row.cells)


def _fit(rows: Sequence[Row]) -> int:
    """How many rows are what an edge list should have."""
    position = header_position(rows)
    if position is None:
        return sum(map(is_link, rows))
    needed = min(rows[position].width, 3)
    return sum(len(row.cells) >= needed for row in rows[position:])


def _judged_rows(lines: Sequence[str], separator: str) -> list[Row]:
    """The rows of the first lines. A stray quote must not hide the separator, so it is left for later."""
    first = [line for line in lines if line.strip()][:_LINES_JUDGED]
    try:
        return split_rows(first, separator)
    except ModelError:
        return split_rows([line.replace('"', "") for line in first], separator)
