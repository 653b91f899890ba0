"""The names of genes, and the damage that spreadsheets and statistics programs do to them."""

import re
import unicodedata
from collections.abc import Collection, Mapping

from morinet.errors import listing
from morinet.io.messages import IDS_SHOWN
from morinet.io.wiring.rows import SPREADSHEET_ERROR, Row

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


def gene_name(row: Row, cell: str, role: str) -> str:
    """The name in a cell. `role` says what the gene is in that row."""
    if not cell:
        raise row.error(
            f"The {role} has no name. Fill it in, or delete the row. pandas loses a gene called NA in this way, "
            "unless it reads with keep_default_na=False."
        )
    if re.fullmatch(SPREADSHEET_ERROR, cell):
        raise row.error(f"The {role} {cell!r} is a spreadsheet's error, and not a name. Restore the name.")
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in cell):
        raise row.error(f"The {role} {cell!r} holds a line break, a tab or another control character. Remove it.")
    if not any(map(str.isalnum, cell)) or re.fullmatch(r"-[\d.]+", cell):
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
    if twins := _twins(pairs):
        remarks.append(f"names that differ only in case are different genes ({listing(twins, IDS_SHOWN)})")
    return remarks


def _day_numbers(names: Collection[str]) -> list[str]:
    """The names that may be dates shown as numbers. Where genes go by their numbers anyway, there are none."""
    numbers = [name for name in names if name.isdecimal()]
    are_days = all(len(name) == len(str(_DAY_NUMBERS.start)) and int(name) in _DAY_NUMBERS for name in numbers)
    return numbers if are_days and len(numbers) < len(names) / 2 else []


def _twins(pairs: Collection[tuple[str, str]]) -> list[str]:
    """Regulators that are targets only under another spelling. So a list in which AraC acts on araC has no feedback."""
    regulators = dict.fromkeys(regulator for regulator, _ in pairs)
    targets = dict.fromkeys(target for _, target in pairs)
    only_regulated = {name.casefold(): name for name in targets if name not in regulators}
    unregulated = (name for name in regulators if name not in targets)
    return [f"{name}/{only_regulated[name.casefold()]}" for name in unregulated if name.casefold() in only_regulated]
