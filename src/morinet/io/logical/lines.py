"""The notations in which a line gives a gene its rule, and which of them a text uses.

CELLS       A, B & !C              BoolNet and CaSQ. BoolODE has a tab, and a spreadsheet may leave a semicolon
TABLE       !C, A, Smith 2010      a header names the genes and the rules, among any other columns
EQUATIONS   A* = B and not C       BooleanNet. Cell Collective has no star, and papers write A(t+1)
AEON        $A: B & !C             with a line such as `B -> A` for each link
"""

import enum
import itertools
import re
import unicodedata
from typing import NamedTuple

from morinet.io.antimony.evidence import KINETICS
from morinet.io.archives import ANTIMONY_SUFFIXES, RULE_SUFFIXES
from morinet.io.files import Source
from morinet.io.logical.formulas import CONSTANTS
from morinet.io.masking import without_brackets
from morinet.io.tabular.headers import Header, read_label
from morinet.io.tabular.rows import NO_DATA, Row, split_rows, tidied

_SAMPLE_LINES = 1000
_LINES_ABOVE_A_HEADER = 20  # a title, and a few details such as a date
_SEPARATOR = re.compile(r"[,;\t][\s,;]*")
_NEXT_STEP = re.compile(r"(\*|[(\[] ?t ?\+ ?1 ?[)\]]|'|:) ?$")
_RANK = re.compile(r"\d+ ?: ?")  # BooleanNet's order of updates, which means nothing in continuous time
_AEON_RULE = re.compile(r"\$\s*(?P<gene>\w+)\s*:(?!=)(?P<formula>.*)")
_NO_NAME = re.compile(r"[&|!=~^]|->|\s(and|or)\s|^not[\s(]|^[-+]", re.IGNORECASE)
_OPERATOR = re.compile(r"[&|∧∨]|[!~¬] *[\w(]|[\s)](and|or)[\s(]|\bnot[\s(]", re.IGNORECASE)
_NOT_IN_ANTIMONY = re.compile(r"(?<![&|])[&|](?![&|])|[∧∨¬~]|[\w)]\s*(?<!\w)(and|or)[\s(]|\bnot +\w", re.IGNORECASE)
_ARITHMETIC = re.compile(r"[*<>=;]|\s[-+/^]\s|piecewise|(?<![\w./-])(?![01](?![\d.]))[\d.]+(?![\w./-])")
_GENES = re.compile(r"(target|gene|node|variable|component|species|protein|name|output)+s?")
_RULES = re.compile(
    r"(boolean|logic(al)?|update|regulatory|transition)*(factor|function|rule|formula|expression|equation|logic)s?"
)


class Line(NamedTuple):
    number: int
    text: str


class Statement(NamedTuple):
    """A gene and its formula. `mark` is what says that the formula gives the next value, as the * of `A* = B` does."""

    gene: str
    formula: str
    mark: str = ""

    @property
    def is_header(self) -> bool:
        """Whether it is `targets, factors`, or says so in other words. It may have a column of probabilities."""
        cells = [read_label(cell).plain for cell in (self.gene, *_SEPARATOR.split(self.formula))]
        further = all(cell.startswith("probabilit") for cell in cells[2:])
        return bool(_GENES.fullmatch(cells[0]) and _RULES.fullmatch(cells[1])) and further


class Notation(enum.Enum):
    """Its value is an example."""

    CELLS = "A, B & !C"
    TABLE = "A, B & !C, a note"
    EQUATIONS = "A = B and not C"
    AEON = "$A: B & !C"

    def split(self, text: str) -> Statement | None:
        """The statement in a line, and None if it has none in this notation."""
        if self is Notation.AEON:
            found = _AEON_RULE.fullmatch(text)
            return found and Statement(found["gene"], found["formula"].strip())
        if self is not Notation.EQUATIONS:  # a comma within brackets is part of a name, as in PI(4,5)P2
            found = _SEPARATOR.search(without_brackets(text))
            statement = found and Statement(text[: found.start()], text[found.end() :])
        else:
            gene, equals, formula = text.partition("=")
            found = _NEXT_STEP.search(gene := gene.strip())
            mark = found[1] if found else ""
            gene = gene.removesuffix(mark)
            statement = Statement(_RANK.sub("", gene, 1) if _RANK.match(gene) else gene, formula, mark)
            if not equals or _SEPARATOR.search(without_brackets(statement.gene.strip())):
                return None
        if statement is None or not is_name(gene := " ".join(statement.gene.split())):
            return None
        return statement._replace(gene=gene, formula=statement.formula.strip())


class Layout(NamedTuple):
    """How a text gives its rules. A TABLE is known only by reading it, so it comes with its statements, by line."""

    notation: Notation
    table: dict[int, Statement] | None = None


def is_name(text: str) -> bool:
    """Whether a text can be the name of a gene that has a rule. That may hold spaces and brackets."""
    is_balanced = text.count("(") == text.count(")")
    return any(map(str.isalnum, text)) and is_balanced and not _NO_NAME.search(text) and text.lower() not in CONSTANTS


def lines_of(text: str, max_lines: int = -1) -> list[Line]:
    """The lines that say something, without comments, quotes and empty cells at either end."""
    lines = []
    for number, line in enumerate(text.split("\n", max_lines)[: max_lines if max_lines > 0 else None], start=1):
        code = unicodedata.normalize("NFC", line).partition("#")[0].replace('"', "")
        content = tidied(code).strip(" \t,;")
        if content and not content.startswith("//") and not NO_DATA.fullmatch(line):
            lines.append(Line(number, content))
    return lines


def _table_of(text: str) -> dict[int, Statement]:
    """The number of a line -> its statement, if the text is a table with a column of genes and one of rules."""
    for (number, _), separator in itertools.product(lines_of(text, _LINES_ABOVE_A_HEADER), "\t,;"):
        lines = text.split("\n", number)
        names = Header(Row("", tuple(lines[number - 1].split(separator))))
        if names.names_both_genes:  # it is an edge list
            break
        if _columns(names, _GENES) and _columns(names, _RULES):
            header, *rows = split_rows([""] * (number - 1) + text.split("\n")[number - 1 :], separator)
            return _statements_below(Header(header), [row for row in rows if row.cells != header.cells])
    return {}


def _columns(header: Header, names: re.Pattern[str]) -> list[int]:
    return [column for column, label in enumerate(header.labels) if names.fullmatch(label.plain)]


def _statements_below(header: Header, rows: list[Row]) -> dict[int, Statement]:
    """The name of a column is not enough, since a table of genes may have their `function` or `expression`."""
    genes = _columns(header, _GENES)
    rules = [column for column in _columns(header, _RULES) if any(_OPERATOR.search(row.cell(column)) for row in rows)]
    if not genes or not rules:
        return {}
    if len(genes) > 1 or len(rules) > 1:
        raise header.row.error(f"Of the columns {header.shown(genes + rules)}, keep one of genes and one of rules.")
    statements = {}
    for row in rows:
        statement = Statement(" ".join(row.cell(*genes).split()), row.cell(*rules))
        if row.width > header.row.width or not is_name(statement.gene) or not statement.formula:
            raise row.error("This is not a gene and its rule, in the columns of the header. An input needs no line.")
        statements[int(row.place.removeprefix("line "))] = statement
    return statements


def layout_of(source: Source) -> Layout | None:
    """The layout of a text's rules, and None if it is no text of rules."""
    lines = [text for _, text in lines_of(source.text, _SAMPLE_LINES)]
    cells, equations = ([*filter(None, map(each.split, lines))] for each in (Notation.CELLS, Notation.EQUATIONS))
    has_kinetics = any(map(KINETICS.search, source.code.split("\n")))
    if not has_kinetics and re.search(r"^[ \t\"]*\$ *\w+ *:(?!=)", source.text, re.MULTILINE):
        return Layout(Notation.AEON)
    headers = (Notation.CELLS.split(text) for text in lines[:_LINES_ABOVE_A_HEADER])
    if not has_kinetics and any(header and header.is_header for header in headers):
        return Layout(Notation.CELLS)
    if not has_kinetics and (table := _table_of(source.text)):
        return Layout(Notation.TABLE, table)
    if source.suffix in RULE_SUFFIXES:
        return Layout(Notation.EQUATIONS if len(equations) > len(cells) else Notation.CELLS)
    if has_kinetics:
        return None
    if 2 * len(equations) > len(lines) and _are_rules(equations, source.suffix):
        return Layout(Notation.EQUATIONS)
    # A third cell speaks for an edge list, and so does a header that names regulators and targets.
    pairs = [each for each in cells if not _SEPARATOR.search(each.formula.partition("(")[0])]
    if 2 * len(pairs) > len(lines) and not Header(Row("", cells[0][:2])).names_both_genes:
        return Layout(Notation.CELLS) if any(_OPERATOR.search(each.formula) for each in pairs) else None
    return None


def _are_rules(equations: list[Statement], suffix: str) -> bool:
    """Whether equations are Boolean rules. Antimony has `A = B && !C` too, but only beside numbers or dynamics."""
    logical = [each.formula for each in equations if not _ARITHMETIC.search(each.formula)]
    marks = {each.mark for each in equations}
    if marks - {"", "'", ":"} or any(map(_NOT_IN_ANTIMONY.search, logical)):
        return bool(logical)
    if marks != {""} or len(logical) < len(equations) or suffix in ANTIMONY_SUFFIXES:
        return False
    return any(map(_OPERATOR.search, logical)) or all(formula.startswith("( ") for formula in logical)
