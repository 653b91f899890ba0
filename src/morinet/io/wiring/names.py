"""The names of genes, and the damage that spreadsheets and statistics programs do to them."""

import re
import unicodedata
from collections.abc import Collection

from morinet.errors import listing
from morinet.io.messages import IDS_SHOWN
from morinet.io.wiring.rows import SPREADSHEET_ERROR, Row

# With the months that gene names turn into, as spreadsheets shorten them in some other languages.
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sept?|oct|nov|dec|mrz|mär|mars|mrt|set|okt|ott|out|dez|dic|déc)\.?"
_DATE = re.compile(
    rf"""
      \d\d?(-|/|\.?\ ){_MONTH}([-/\ ]\d\d(\d\d)?)?    # 2-Sep, 2-Sep-24
    | {_MONTH}-0\d                                   # Sep-02, whereas Oct-4 is a gene
    | (\d{{4}}-\d\d-\d\d | \d\d?/\d\d?/\d\d(\d\d)? | \d{{4}}/\d\d?/\d\d? | \d\d?[.-]\d\d?[.-]\d{{4}}) ([\ T][\d:]+)?
    """,
    re.IGNORECASE | re.VERBOSE,
)
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d+", re.IGNORECASE)  # the clone 2310009E13 turns into 2.31E+19
_DAY_NUMBERS = range(36_526, 54_789)  # a spreadsheet's own numbers for the dates from 2000 to 2049
_MISSING = ("NA", "N/A", "NaN", "<NA>", "NULL", "None")  # the fly has genes called na and nan, so case counts
_REPAIR = "Restore the gene's name, and import that column into the spreadsheet as text."


def gene_name(row: Row, cell: str, role: str) -> str:
    """The name in a cell. `role` says what the gene is in that row."""
    if not cell:
        raise row.error(
            f"The {role} has no name. Fill it in, or delete the row. pandas loses a gene called NA in this way, "
            "unless it reads with keep_default_na=False."
        )
    if _DATE.fullmatch(cell):
        raise row.error(f"The {role} {cell!r} is a date, which is what spreadsheets make of SEPT2 or OCT4. {_REPAIR}")
    if _ROUNDED.fullmatch(cell) or re.fullmatch(SPREADSHEET_ERROR, cell):
        raise row.error(f"The {role} {cell!r} is what a spreadsheet left of a name. {_REPAIR}")
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in cell):
        raise row.error(f"The {role} {cell!r} holds a line break, a tab or another control character. Remove it.")
    if not any(map(str.isalnum, cell)) or re.fullmatch(r"-[\d.]+", cell):
        raise row.error(f"{cell!r} stands where the {role} should. Give each link a row: regulator, target and sign.")
    return unicodedata.normalize("NFC", cell)


def remarks_on_names(regulators: Collection[str], targets: Collection[str]) -> list[str]:
    """Remarks on names that are possible, but that are more likely to be a fault which changes the wiring."""
    names = {*regulators, *targets}
    remarks = []
    if missing := [name for name in _MISSING if name in names]:
        remarks.append(f"{listing(missing)} was taken for the name of one gene and not for a missing value")

    numbers = sorted(name for name in names if name.isdecimal())
    if 0 < len(numbers) < len(names) / 2 and all(len(name) == 5 and int(name) in _DAY_NUMBERS for name in numbers):
        remarks.append(f"a spreadsheet may have made a date of the gene now called {listing(numbers, IDS_SHOWN)}")

    # A list of proteins that act on genes, such as AraC on araC, would lose all its feedback.
    only_regulated = {name.casefold(): name for name in targets if name not in regulators}
    unregulated = (name for name in regulators if name not in targets)
    twins = [f"{name}/{only_regulated[name.casefold()]}" for name in unregulated if name.casefold() in only_regulated]
    if twins:
        remarks.append(f"names that differ only in case are different genes ({listing(twins, IDS_SHOWN)})")
    return remarks
