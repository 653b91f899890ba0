"""The genes that a cell names, and the damage that spreadsheets and statistics programs do to their names."""

import itertools
import re
import unicodedata
from collections.abc import Collection, Mapping

from morinet.errors import listing
from morinet.io.masking import without_brackets
from morinet.io.messages import IDS_SHOWN
from morinet.io.spellings import remarks_on_spellings
from morinet.io.tabular.rows import SPREADSHEET_ERROR, Row
from morinet.io.tabular.signs import is_fraction

# With the months that gene names turn into, as spreadsheets shorten them in some other languages.
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sept?|oct|nov|dec|mrz|mär|mars|mrt|set|okt|ott|out|dez|dic|déc)\.?"
_DAMAGED = re.compile(
    rf"""
      \d\d?(-|/|\.?\ ){_MONTH}([-/\ ]\d\d(\d\d)?)?    # 2-Sep, 2-Sep-24
    | {_MONTH}-0\d                                   # Sep-02, whereas Oct-4 is a gene
    | (\d{{4}}-\d\d-\d\d | \d\d?/\d\d?/\d\d(\d\d)? | \d{{4}}/\d\d?/\d\d? | \d\d?[.-]\d\d?[.-]\d{{4}}) ([\ T][\d:]+)?
    | \d[.,]\d+E\+\d+                                # 2.31E+19, from the clone 2310009E13
    """,
    re.IGNORECASE | re.VERBOSE,
)
_DAY_NUMBERS = range(36_526, 54_789)  # a spreadsheet's own numbers for the dates from 2000 to 2049
_MISSING = ("NA", "N/A", "NaN", "<NA>", "NULL", "None")  # the fly has genes called na and nan, so case counts
_LIST_SEPARATOR = re.compile(r"[;|]|(?<!\d),|,(?!\d)|///|::")  # but not the comma of fructose 1,6-bisphosphate
_PRINTED_LIST = re.compile(r"""(\[|\{|c?\()(?P<members>["'].*["']),?[\]})]""")  # as Python and R print one
_JOINER = re.compile(r"[ /+,^]+(?=\w)")
_FAINT_JOINER = re.compile(r"[_:.-]")  # these are in the names of many single genes
_PLAIN_JOINER = re.compile(r" (and|or|[+/]) |&", re.IGNORECASE)
_NEGATION = re.compile(r"(^|[\s&|(+^])(![\w( ]|not[ (])", re.IGNORECASE)


def looks_like_a_rule(cell: str) -> bool:
    return _NEGATION.search(cell) is not None


def gene_names(row: Row, cell: str, role: str) -> tuple[str, ...]:
    """The names in a cell, which may list several. `role` says what the genes are in that row."""
    if looks_like_a_rule(cell):
        raise row.error(
            f"The {role} {cell!r} looks like a Boolean rule. Give rules in a file with the header 'targets, factors', "
            "or give each link a row: regulator, target and sign."
        )
    return tuple(dict.fromkeys(_gene_name(row, member, role) for member in _members(cell) or [cell]))


def _members(cell: str) -> list[str]:
    """The parts of a list such as `ihfA;ihfB`. A number is part of the name before it, as in the plant gene CYCD3;1."""
    if printed := _PRINTED_LIST.fullmatch(cell):
        return [name for _, name in re.findall(r"""(["'])(.*?)\1""", printed["members"])]
    if not _LIST_SEPARATOR.search(cell):
        return [cell]
    outside = without_brackets(cell, square_too=True)
    has_only_numbers = not any(map(str.isalpha, cell))
    cuts = [found.span() for found in _LIST_SEPARATOR.finditer(outside)]
    members: list[list[int]] = []  # where each starts and ends
    for (_, start), (end, _) in itertools.pairwise([(0, 0), *cuts, (len(cell), len(cell))]):
        part = cell[start:end].strip()
        if part and members and not has_only_numbers and not any(map(str.isalpha, part)):
            members[-1][1] = end
        elif part:
            members.append([start, end])
    return [cell[start:end].strip() for start, end in members]


def _gene_name(row: Row, cell: str, role: str) -> str:
    if not cell:
        raise row.error(
            f"The {role} has no name. Fill it in, or delete the row. pandas loses a gene called NA in this way, "
            "unless it reads with keep_default_na=False."
        )
    if re.fullmatch(SPREADSHEET_ERROR, cell):
        raise row.error(f"The {role} {cell!r} is a spreadsheet's error, and not a name. Restore the name.")
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in cell):
        raise row.error(f"The {role} {cell!r} holds a line break, a tab or another control character. Remove it.")
    if not any(map(str.isalnum, cell)) or re.fullmatch(r"-[\d.]+", cell) or is_fraction(cell):
        raise row.error(f"{cell!r} stands where the {role} should. Give each link a row: regulator, target and sign.")
    return unicodedata.normalize("NFC", cell)


def remarks_on_names(places: Mapping[str, str], pairs: Collection[tuple[str, str]]) -> list[str]:
    """Remarks on names that are probably faults. They are not refused, since public databases have some.

    `places` says where each name first appears, and `pairs` holds the regulator and the target of each link.
    """

    def located(names: list[str]) -> str:
        return listing((f"{name} ({places[name]})" for name in names), IDS_SHOWN)

    remarks = []
    if damaged := [name for name in places if _DAMAGED.fullmatch(name)] + _day_numbers(places):
        remarks.append(
            f"a spreadsheet seems to have made a date or a number of the name that is now {located(damaged)}"
        )
    if missing := [name for name in _MISSING if name in places]:
        remarks.append(f"{located(missing)} was taken for the name of one gene and not for a missing value")
    if groups := _possible_groups(places, pairs):
        remarks.append(
            f"{located(groups)} was taken for one gene, but may stand for several (put ; between their names to give "
            "the link to each)"
        )
    return remarks + remarks_on_spellings(places, pairs)


def _possible_groups(names: Collection[str], pairs: Collection[tuple[str, str]]) -> list[str]:
    """Names such as FOS_JUN beside FOS and JUN. One with links both in and out is a node in its own right."""
    relays = {regulator for regulator, _ in pairs} & {target for _, target in pairs}
    known = {name.casefold() for name in names}

    def is_made_of_genes(name: str) -> bool:
        plain = name.casefold().removeprefix("complex:")
        parts, pieces = _JOINER.split(plain), _FAINT_JOINER.split(plain)
        return (len(parts) > 1 and not known.isdisjoint(parts)) or (len(pieces) > 1 and known.issuperset(pieces))

    return [name for name in names if name not in relays and (_PLAIN_JOINER.search(name) or is_made_of_genes(name))]


def _day_numbers(names: Collection[str]) -> list[str]:
    """The names that may be dates shown as numbers. Where genes go by their numbers anyway, there are none."""
    numbers = [name for name in names if name.isdecimal()]
    are_days = all(len(name) == len(str(_DAY_NUMBERS.start)) and int(name) in _DAY_NUMBERS for name in numbers)
    return numbers if are_days and len(numbers) < len(names) / 2 else []
