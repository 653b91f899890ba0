"""Which columns hold the signs.

Every column is read before any is chosen, and gets a grade from its name and its cells. The best grade gives the
signs, and columns that are too good to overrule must agree with it. Positions play no part.
"""

import enum
import math
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

from morinet.errors import ModelError
from morinet.io.tabular.headers import NO_SIGNS, Content, Header, option
from morinet.io.tabular.rows import Row
from morinet.io.tabular.signs import (
    CODES,
    DEFINITE,
    Sign,
    are_scores,
    flag_in,
    is_regulation,
    not_a_sign,
    number_in,
    sign_of,
    sign_of_weight,
)

_IF_UNSIGNED = f"If the links have no signs, give {option(sign=NO_SIGNS)}."
_NUMERIC = (Content.WEIGHT, Content.COEFFICIENT, Content.CORRELATION)
_CHANGE_OF_LEVEL = re.compile(r"up|down|increase|decrease", re.IGNORECASE)  # as likely of a gene as of a link


class _Grade(enum.IntEnum):
    """How surely a column holds the signs."""

    NOTHING = 0
    FAINT = 1  # the same sign in every row, which may be a mere default: a `type` of 1
    DOUBTFUL = 2  # signs are one reading of several, so the user is asked: signed numbers under an unfamiliar name
    LIKELY = 3  # a `type` of 2 in every row, a correlation, or + and - under an unfamiliar name
    WEIGHTED = 4  # signed weights. From here on, a column is never overruled in silence
    STATED = 5  # signs under a name for them, flags, or words such as "represses" under any name


@dataclass(frozen=True)
class _Reading:
    """The signs that a column gives, or that the flags in several do.

    Attributes
    ----------
    fault : ModelError or None
        Why they cannot be used without the user's word. They can still contradict another column.
    remark : str
        What the user is told if they are used, or if no column has signs.
    """

    columns: tuple[int, ...]
    grade: _Grade
    signs: Sequence[Sign] = ()
    fault: ModelError | None = None
    remark: str = ""


def read_signs(
    header: Header, rows: Sequence[Row], genes: Collection[int], chosen: int | None, by_position: int | None = None
) -> tuple[list[Sign], tuple[int, ...], list[str]]:
    """The sign of each row, the columns that gave them, and remarks.

    `genes` are the columns that are taken, and `chosen` is the one that the user gave for the signs. In a table without
    a header, the signs belong in the column `by_position`.
    """
    readings = _readings(header, rows, genes, chosen, by_position)
    readings.sort(key=lambda reading: (-reading.grade, [header.row.cells[column] for column in reading.columns]))
    grade = max((reading.grade for reading in readings if reading.fault is None), default=_Grade.NOTHING)
    for reading in readings:
        is_binding = reading.columns == (by_position,) or header.labels[reading.columns[0]].content is Content.SIGN
        if reading.fault and (reading.grade > grade or (is_binding and reading.grade is _Grade.STATED)):
            faint = [each.columns[0] for each in readings if each.grade is _Grade.FAINT]
            otherwise = (f" Or for {header.shown([each])}, give {option(sign=header.key(each))}." for each in faint)
            raise ModelError(f"{reading.fault}{''.join(otherwise)}")
    if grade is _Grade.NOTHING:
        return [Sign.UNKNOWN] * len(rows), (), [reading.remark for reading in readings if reading.remark]

    _check_agreement(header, rows, [each for each in readings if each.grade >= min(grade, _Grade.WEIGHTED)])
    best = [reading for reading in readings if reading.grade == grade and reading.fault is None]
    signs = list(map(_merged, zip(*(reading.signs for reading in best), strict=True)))
    remarks = [best[0].remark] if all(reading.remark for reading in best) else []
    used = tuple(column for reading in best for column in reading.columns)
    if grade is _Grade.FAINT and not remarks and _may_hide_signs(header, rows, {*genes, *used}):
        remarks = [f"all links got the one sign in column {header.shown(used)} (sign= or --sign names another)"]
    return signs, used, remarks


def _readings(
    header: Header, rows: Sequence[Row], genes: Collection[int], chosen: int | None, by_position: int | None
) -> list[_Reading]:
    flag_sets = _flag_sets(header, rows, genes)
    if chosen is not None:
        for flags in flag_sets:
            if chosen in flags:
                return [replace(_read_flags(header, rows, flags), grade=_Grade.STATED, fault=None)]
        return [_Column(header, rows, chosen).as_chosen()]
    taken = {*genes, *(column for flags in flag_sets for column in flags)}
    others = (column for column in range(len(header.labels)) if column not in taken)
    readings = [_Column(header, rows, column).weighed(column == by_position) for column in others]
    return readings + [_read_flags(header, rows, flags) for flags in flag_sets]


def _may_hide_signs(header: Header, rows: Sequence[Row], taken: Collection[int]) -> bool:
    """Whether another column tells the links apart by words or flags, as a `colour` of red and green does."""
    others = (column for column, label in enumerate(header.labels) if label.content is not Content.OTHER)
    for cells in ({row.cell(column) for row in rows} for column in others if column not in taken):
        if len(cells) > 1 and any(cell[:1].isalpha() or flag_in(cell) is False for cell in cells):
            return True
    return False


def _check_agreement(header: Header, rows: Sequence[Row], readings: Sequence[_Reading]) -> None:
    for row, *signs in zip(rows, *(reading.signs for reading in readings), strict=True):
        if Sign.ACTIVATES in signs and Sign.REPRESSES in signs:
            one, other = sorted(map(signs.index, DEFINITE))
            first, second = readings[one].columns, readings[other].columns
            raise row.error(
                f"The link {signs[one].verb} according to {header.shown(first)}, but {signs[other].verb} according to "
                f"{header.shown(second)}. Say which column holds the signs, with {option(sign=header.key(first[0]))} "
                f"or {option(sign=header.key(second[0]))}."
            )


def _merged(signs: Sequence[Sign]) -> Sign:
    """The sign of one row, from columns that agree. OmniPath's consensus settles what its other flags leave open."""
    return next((sign for sign in signs if sign in DEFINITE), None) or max(signs, key=lambda sign: sign.value)


class _Column:
    """One column of words, symbols or numbers."""

    def __init__(self, header: Header, rows: Sequence[Row], position: int) -> None:
        self._header = header
        self._rows = rows
        self._position = position
        self._label = header.labels[position]
        self._name = header.shown([position])
        self._cells = {row.cell(position) for row in rows}
        numbers = {cell: number_in(cell) for cell in self._cells}
        self._numbers = {number for number in numbers.values() if not math.isnan(number)}
        self._words = {cell for cell, number in numbers.items() if math.isnan(number) and sign_of(cell) != Sign.UNKNOWN}
        self._has_negatives = min(self._numbers, default=0) < 0
        self._has_codes = self._numbers <= CODES.keys()

    @property
    def _if_these(self) -> str:
        return f"give {option(sign=self._header.key(self._position))}"

    def as_chosen(self) -> _Reading:
        """The reading of a column that the user gave for the signs."""
        is_numeric = self._label.content in _NUMERIC
        if self._has_negatives and (is_numeric or not self._has_codes):
            return self._as_weights(_Grade.STATED)
        if are_scores(self._numbers) or (is_numeric and not self._has_codes):
            is_expected = self._label.content in (Content.COEFFICIENT, Content.CORRELATION)
            remark = "" if is_expected else f"no number in {self._name} is negative, so none of them is a repression"
            return replace(self._as_weights(_Grade.STATED), remark=remark)
        is_odd = is_numeric and 2 in self._numbers
        remark = f"a 2 in {self._name} was read as repression, as RACIPE writes it" if is_odd else ""
        return replace(self._as_signs(_Grade.STATED), remark=remark)

    def weighed(self, is_in_place: bool) -> _Reading:
        """The reading of a column by its name and its cells. Without a header, the signs have their place."""
        content = Content.TYPE if is_in_place else self._label.content
        if content is Content.OTHER or not (self._numbers or self._words):
            return self._as_signs(_Grade.LIKELY if self._label.plain == "sign" else _Grade.NOTHING)
        has_weights = self._has_negatives and not self._has_codes and len(self._numbers) >= len(self._words)
        if self._words and not has_weights:
            reading = self._weighed_words(content)
        elif content in _NUMERIC:
            reading = self._weighed_numbers(content)
        elif content is Content.UNFAMILIAR:
            reading = self._weighed_unfamiliar_numbers()
        else:
            reading = self._weighed_codes(content)
        if is_in_place and (reading.fault or None in map(sign_of, self._words)):
            return self._as_signs(_Grade.STATED)  # without signs in their place, the genes may not be in theirs
        return reading

    def _weighed_words(self, content: Content) -> _Reading:
        is_constant = len(self._cells) == 1
        is_named = content in (Content.SIGN, Content.TYPE, Content.WEIGHT)
        signed = {cell for cell in self._words if sign_of(cell) is not None}
        if not signed:  # as in a `type` that is "directed"
            is_damaged = content in _NUMERIC and any(map(str.isdecimal, "".join(self._cells)))  # as (0.4) for -0.4 is
            is_suspect = is_damaged or (content is Content.TYPE and not is_constant)
            grade = _Grade.LIKELY if content is Content.SIGN else _Grade.DOUBTFUL if is_suspect else _Grade.NOTHING
            return self._as_signs(grade)
        if not is_named and 2 * sum(sign_of(row.cell(self._position)) is None for row in self._rows) > len(self._rows):
            return _Reading((self._position,), _Grade.NOTHING)  # free text, of which a cell happens to be a sign
        if content is Content.SIGN or (any(map(is_regulation, signed)) and (is_named or not is_constant)):
            return self._as_signs(_Grade.STATED)
        if is_constant:
            is_default = not is_named and not any(map(is_regulation, signed))
            return self._as_signs(_Grade.FAINT if is_default or sign_of(*signed) is Sign.ACTIVATES else _Grade.LIKELY)
        if is_named:
            return self._as_signs(_Grade.STATED)
        if any(map(_CHANGE_OF_LEVEL.match, signed)):
            return self._in_doubt()
        return self._as_signs(_Grade.LIKELY)

    def _weighed_codes(self, content: Content) -> _Reading:
        """Numbers under a name for signs."""
        if not self._has_codes and self._has_negatives:
            return self._with_remark_on_weights(_Grade.WEIGHTED)
        if are_scores(self._numbers):
            return self._as_scores()
        if self._label.plain == "sign":
            return self._as_signs(_Grade.STATED)
        if self._numbers == {0}:
            return self._as_signs(_Grade.NOTHING)
        if content is Content.TYPE and not self._has_codes:  # as in an `edge` that numbers the links
            return self._as_signs(_Grade.DOUBTFUL)
        if self._numbers == {1} or (self._numbers == {0, 1} and content is Content.TYPE):
            return self._as_signs(_Grade.FAINT)
        is_default = len(self._cells) == 1 and content is Content.TYPE
        return self._as_signs(_Grade.LIKELY if is_default else _Grade.STATED)

    def _weighed_numbers(self, content: Content) -> _Reading:
        """Numbers under a name for weights, coefficients or correlations."""
        if (self._has_codes and {1, 2} <= self._numbers) or self._numbers - {0} == {-1, 2}:
            meaning = "a strong activation" if self._has_negatives else "repression"
            fault = self._first_with(2).error(
                f"A weight of 2 may be a strong activation, or repression as RACIPE writes it. If it is {meaning}, "
                f"{self._if_these}. {_IF_UNSIGNED}"
            )
            if not self._has_negatives:
                return _Reading((self._position,), _Grade.DOUBTFUL, fault=fault)
            return replace(self._as_weights(_Grade.LIKELY), fault=fault)
        if not self._has_negatives:
            return self._as_scores() if content is Content.WEIGHT else self._with_remark_on_weights(_Grade.FAINT)
        if len(self._cells) == 1:
            return self._with_remark_on_weights(_Grade.FAINT)
        return self._with_remark_on_weights(_Grade.LIKELY if content is Content.CORRELATION else _Grade.WEIGHTED)

    def _weighed_unfamiliar_numbers(self) -> _Reading:
        if len(self._numbers) == 1 or not self._label.plain:  # pandas and R number the rows under no name
            return _Reading((self._position,), _Grade.NOTHING)
        if self._has_negatives or self._numbers - {0} == {1, 2}:
            return self._in_doubt()
        return _Reading((self._position,), _Grade.NOTHING)

    def _in_doubt(self) -> _Reading:
        fault = self._header.row.error(
            f"No column is named for the signs, but {self._name} may hold them. If it does, {self._if_these}. "
            f"{_IF_UNSIGNED}"
        )
        return _Reading((self._position,), _Grade.DOUBTFUL, fault=fault)

    def _as_signs(self, grade: _Grade) -> _Reading:
        """Each cell spells a sign."""
        reading = self._spelled(grade, sign_of)
        if reading.fault or not {-1, 2} <= self._numbers:
            return reading
        fault = self._first_with(2).error(
            f"The sign 2 is repression as RACIPE writes it, but {self._first_with(-1).place} has -1, so it may be a "
            "weight. Write all repressions in one way."
        )
        return replace(reading, fault=fault)

    def _as_weights(self, grade: _Grade) -> _Reading:
        """Each number gives its own sign."""
        return self._spelled(grade, sign_of_weight)

    def _spelled(self, grade: _Grade, spell: Callable[[str], Sign | None]) -> _Reading:
        """A cell that gives no sign is a fault, and counts as unknown."""
        if grade is _Grade.NOTHING:
            return _Reading((self._position,), grade)
        spelled = {cell: spell(cell) for cell in self._cells}
        signs = [spelled[row.cell(self._position)] or Sign.UNKNOWN for row in self._rows]
        faulty = [row for row in self._rows if spelled[row.cell(self._position)] is None]
        if not faulty:
            return _Reading((self._position,), grade, signs)
        row = next((row for row in faulty if row.cell(self._position) in self._words), faulty[0])
        cell = row.cell(self._position)
        is_weight = self._label.content in _NUMERIC and cell in self._words
        problem = f"The weight {cell!r} is not a number. Write it as in -0.4." if is_weight else not_a_sign(cell)
        is_slip = any(signs) and cell in self._words
        return _Reading((self._position,), grade, signs, row.error(problem if is_slip else f"{problem} {_IF_UNSIGNED}"))

    def _with_remark_on_weights(self, grade: _Grade) -> _Reading:
        has_sizes = not self._numbers <= {-1, 0, 1}
        remark = f"only the signs of its weights, in column {self._name}, were used" if has_sizes else ""
        return replace(self._as_weights(grade), remark=remark)

    def _as_scores(self) -> _Reading:
        return _Reading((self._position,), _Grade.NOTHING, remark="its weights tell no signs (none is negative)")

    def _first_with(self, number: float) -> Row:
        return next(row for row in self._rows if number_in(row.cell(self._position)) == number)


# Flags


def _flag_sets(header: Header, rows: Sequence[Row], genes: Collection[int]) -> list[dict[int, Sign]]:
    """The columns of true and false that are named for a sign, such as `is_inhibition`. OmniPath has two sets."""
    sets: dict[bool, dict[int, Sign]] = defaultdict(dict)
    for column, label in enumerate(header.labels):
        if label.flag and column not in genes and (label.names_signs or all(_is_flag(row, column) for row in rows)):
            sets[label.plain.startswith("consensus")][column] = label.flag
    return list(sets.values())


def _is_flag(row: Row, column: int) -> bool:
    return flag_in(row.cell(column)) is not None or sign_of(row.cell(column)) is Sign.UNKNOWN


def _read_flags(header: Header, rows: Sequence[Row], flags: dict[int, Sign]) -> _Reading:
    """Where both signs have flags, a link with neither has no sign. Where only one has, false is the other sign."""
    columns = tuple(sorted(flags, key=header.row.cell))
    lone_sign = flags[columns[0]] if len(set(flags.values())) == 1 else None
    signs = []
    for row in rows:
        sign = Sign.UNKNOWN
        for column in columns:
            if not _is_flag(row, column):
                raise row.error(
                    f"{row.cell(column)!r} stands where True or False, or 1 or 0, must say if the link has a sign."
                )
            sign |= flags[column] if flag_in(row.cell(column)) else Sign.UNKNOWN
        is_denied = not sign and any(flag_in(row.cell(column)) is False for column in columns)
        signs.append(Sign.CONFLICTING ^ lone_sign if lone_sign and is_denied else sign)

    is_ever_set = any(signs) if lone_sign is None else lone_sign in signs
    reading = _Reading(columns, _Grade.STATED if is_ever_set else _Grade.NOTHING, signs)
    if lone_sign is Sign.REPRESSES and not is_ever_set:
        return replace(reading, grade=_Grade.FAINT)
    if lone_sign is Sign.ACTIVATES and Sign.REPRESSES in signs:
        fault = rows[signs.index(Sign.REPRESSES)].error(
            f"A link that is false in {header.shown(columns)} may repress, or have no known sign. If it represses, "
            f"give {option(sign=header.key(columns[0]))}. If not, add a column 'is_inhibition'."
        )
        return replace(reading, grade=max(reading.grade, _Grade.DOUBTFUL), fault=fault)
    return reading
