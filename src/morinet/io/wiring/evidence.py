"""What a text's first lines show: whether it is an edge list, what separates its cells, and where its header is."""

import bisect
import itertools
import re
from collections.abc import Collection, Sequence

from morinet.errors import ModelError
from morinet.io.antimony.evidence import STATEMENT
from morinet.io.antimony.text import ARROW
from morinet.io.archives import EDGE_LIST_SUFFIXES
from morinet.io.files import Source
from morinet.io.tabular.headers import Header
from morinet.io.tabular.rows import SPACES, Row, split_rows
from morinet.io.tabular.signs import flag_in, is_link, is_number, is_sign

_SEPARATORS = ("\t", ",", ";", SPACES)  # of those that fit equally well, the first is taken
_SAMPLE_LINES = 1000  # enough to get past a licence in comments, and few enough to try each separator on
_SAMPLE_CHARACTERS = 500_000  # the same, where the lines are very long
_MAX_TITLE_ROWS = 30  # above a header. Exports put a title there, and a few details such as their date
_INHIBITION = "-|"  # in Antimony too, where it leads from a species to a reaction


def is_edge_list(source: Source) -> bool:
    """Whether a text is an edge list, and not Antimony. The suffix decides only if the content does not.

    Neither has a mark to know it by. `A + B -> C; k` starts like a link, and so does `k = 1`, so the statements of
    Antimony are looked for first.
    """
    code = source.code.split("\n")
    others = [line for line in code if not STATEMENT.search(line) or _is_bare_header(line)]
    if statements := len(code) - len(others):
        others = [line for line in others if _INHIBITION not in line]
        return max(_fit(_sample_rows(others, separator)) for separator in _SEPARATORS) > statements
    if source.suffix in EDGE_LIST_SUFFIXES:
        return True
    lines = source.text.split("\n")
    rows = _sample_rows(lines, separator_of(lines))
    if header_position(rows) is not None:
        return True
    # Lines such as `A -> B` alone may be reactions that lack their rates.
    links = [row for row in rows if is_link(row)]
    lone_genes = [row for row in rows if row.width == 1 and re.fullmatch(r"[\w.-]+", row.cells[0])]
    has_no_reaction = any(not re.search(ARROW, " ".join(row.cells)) for row in links)
    if links and not has_no_reaction and len(links) == len(rows):
        raise links[0].error(
            "This may be a link that activates, or a reaction in Antimony that lacks its rate law. For links, write "
            "'activates' in place of the arrows, or end the file's name with .sif. For reactions, add each law after "
            "a semicolon, as in 'A -> B; k * A'."
        )
    return has_no_reaction and 2 * len(links) >= len(rows) - len(lone_genes)


def _is_bare_header(line: str) -> bool:
    """Whether a line such as `species source target` names columns, although it starts as a declaration does."""
    return not re.search("[,;=]", line) and Header(Row("", tuple(line.split()))).names_both_genes


def separator_of(lines: Sequence[str], names: Sequence[str] = ()) -> str:
    """The separator with which most of the first lines are links, or failing that have several cells.

    `names` are those that the user gave for columns.
    """

    def merit(separator: str) -> tuple[int, int]:
        rows = _sample_rows(lines, separator)
        fit = _fit(rows, names)
        return fit, 0 if fit else sum(row.width > 1 for row in rows)

    return max(_SEPARATORS, key=merit)


def header_position(rows: Sequence[Row], names: Sequence[str] = ()) -> int | None:
    """The position of the row that has these `names`, or else that names both genes, if one comes before any link."""
    for position, row in enumerate(rows[: _MAX_TITLE_ROWS + 1]):
        header = Header(row)
        if names:
            if all(map(header.matches, names)):
                return position
        elif header.names_both_genes and not _is_surely_a_link(header, rows[position + 1 :]):
            return position
        if is_link(row):
            break
    return None


def genes_recur(first: Row, below: Sequence[Row], columns: Collection[int]) -> bool:
    """Whether a name in these columns of a row comes again in them. Those of a header do not."""
    genes = {first.cell(column) for column in columns} - {""}
    return any(row.cell(column) in genes for row in below if row.cells != first.cells for column in columns)


def is_spelled_apart(first: Row, below: Sequence[Row]) -> bool:
    """Whether the first row has a word for its sign, where all the others have symbols, numbers or flags."""
    column = 2 if is_sign(first.cell(2)) else 1
    others = {row.cell(column) for row in below} - {""}
    are_words = (cell[0].isalpha() and flag_in(cell) is None for cell in others)
    return bool(others) and first.cell(column)[:1].isalpha() and not any(are_words)


def _is_surely_a_link(header: Header, below: Sequence[Row]) -> bool:
    """Whether a row such as `TF, Target, +` or `Gene1 regulation Gene2` is about genes of these names."""
    row = header.row
    if not is_link(row):
        return False
    genes = [column for column, label in enumerate(header.labels[:3]) if label.genes]
    if len(genes) < 2:
        return False
    if not all(re.search("[a-zA-Z]", cell) and not is_number(cell) for cell in row.cells[:3]):
        return True  # no column is named by a symbol or a number
    if not below:
        return not header.names_signs
    return genes_recur(row, below, genes) and not is_spelled_apart(row, below)


def _fit(rows: Sequence[Row], names: Sequence[str] = ()) -> int:
    """How many rows are what an edge list should have."""
    position = header_position(rows, names)
    if position is None:
        return sum(map(is_link, rows))
    needed = min(rows[position].width, 3)
    return sum(len(row.cells) >= needed for row in rows[position:])


def _sample_rows(lines: Sequence[str], separator: str) -> list[Row]:
    """The rows of the first lines. A stray quote must not hide the separator, so it is left for later."""
    first = [line for line in lines if line.strip()][:_SAMPLE_LINES]
    fitting = bisect.bisect(list(itertools.accumulate(map(len, first))), _SAMPLE_CHARACTERS)
    first = first[: max(fitting, 2 * _MAX_TITLE_ROWS)]
    try:
        return split_rows(first, separator)
    except ModelError:
        return split_rows([line.replace('"', "") for line in first], separator)
