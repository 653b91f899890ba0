"""From a text with a Boolean rule on each line, in any of the notations of `lines`, to a logical model.

A spreadsheet may have changed the commas to semicolons or tabs, and added quotes, empty cells and a title.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from morinet.errors import ModelError, listing
from morinet.io.files import Source
from morinet.io.logical.formulas import CONSTANTS, NAME, Parser, check_long_name
from morinet.io.logical.lines import Layout, Line, Notation, Statement, is_name, lines_of
from morinet.io.messages import IDS_SHOWN
from morinet.io.spellings import remarks_on_spellings
from morinet.model.qualitative.ids import as_id
from morinet.model.qualitative.rules import LogicalModel, Rule, names_in

_PROBABILITY = re.compile(r"[,;\t] *+(?P<value>\d[\d.]*+(,\d++)?)$")
_THIS_STEP = re.compile(r"(?<=\S)(\(t\)|\[t\])")
_AEON_LINK = re.compile(r"(?P<regulator>\w+)\s*-[>|?]\??\s*(?P<target>\w+)")
_WORDS = re.compile(r"[^\W\d_]{4,}( [^\W\d_]+)*")  # as in a header, and unlike the A and the g1 of a toy model


@dataclass
class _Content:
    """What the lines of a file state.

    Attributes
    ----------
    statements : dict
        The number of a line -> its gene and its formula.
    mentioned : list of str
        The names that the file has outside its rules.
    levels : dict
        Name -> its initial value, where None is a random one.
    """

    statements: dict[int, Statement] = field(default_factory=dict)
    mentioned: list[str] = field(default_factory=list)
    levels: dict[str, bool | None] = field(default_factory=dict)


def read_rules(source: Source, layout: Layout) -> tuple[LogicalModel, list[str]]:
    """The rules of a file, and remarks on them."""
    readers = {Notation.CELLS: _read_cells, Notation.EQUATIONS: _read_equations, Notation.AEON: _read_aeon}
    notation, table = layout
    content = _Content(table) if table else readers[notation](lines_of(source.text))
    if not content.statements:
        raise ModelError(f"The file holds no rule. Give each gene a line such as {notation.value!r}.")
    parser = Parser({each.gene for each in content.statements.values()}, is_aeon=notation is Notation.AEON)
    rules: dict[str, Rule] = {}
    first_lines: dict[str, int] = {}  # where each name first appears
    links = set()
    for number, (gene, formula, _) in content.statements.items():
        with _at_line(number):
            rule = parser.parse(formula)
            if rules.setdefault(gene, rule) != rule:
                raise ModelError(f"{gene} has another rule already. Keep one of the two, or join them with |.")
        for name in (gene, *(regulators := names_in(rule))):
            first_lines.setdefault(name, number)
        links |= {(regulator, gene) for regulator in regulators}

    remarks = _check_long_names(rules, first_lines)
    remarks += _remarks_on_renaming(rules, {regulator for regulator, _ in links})
    if random := [name for name, level in content.levels.items() if level is None]:
        remarks.append(f"a random start was taken as off ({listing(random, IDS_SHOWN)})")
    unused = [name for name in dict.fromkeys(content.mentioned) if name not in first_lines]
    model = LogicalModel(
        source.stem,
        rules,
        display_names=dict.fromkeys([*rules, *unused], "") if unused else {},
        switched_on=frozenset(name for name, level in content.levels.items() if level),
    )
    # Whoever writes NKX2-2 and NKX2_2 in one line sees that they differ.
    told_apart = {regulator for regulator, gene in links if regulator == as_id(gene) != gene}
    names = [name for name in (*first_lines, *unused) if name not in told_apart]
    return model, remarks + remarks_on_spellings(names, links)


@contextmanager
def _at_line(number: int) -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        raise ModelError(f"Line {number}: {error}") from None


def _remarks_on_renaming(genes: Collection[str], regulators: set[str]) -> list[str]:
    """Papers write the next value of A as f_A or A_next. Taken for genes of their own, these leave no loop."""
    renamed = [gene for gene in genes if not regulators.isdisjoint(re.split(r"[_() ]", gene))]
    if not renamed or not regulators.isdisjoint(genes):
        return []
    return [f"all its regulators are inputs (if {renamed[0]} is the next value of one, give it the same name)"]


def _check_long_names(rules: dict[str, Rule], first_lines: dict[str, int]) -> list[str]:
    """Inputs such as `DNA damage` may be two names that lack an operator, though less so if genes have such names."""
    long_names = [name for name in first_lines if not re.fullmatch(NAME, name)]
    inputs = [name for name in long_names if name not in rules]
    for name in inputs:
        with _at_line(first_lines[name]):
            check_long_name(name, first_lines)
    if inputs and inputs == long_names:
        return [f"{listing(map(repr, inputs), IDS_SHOWN)} was read as the name of one input"]
    return []


# BoolNet and BoolODE


def _read_cells(lines: list[Line]) -> _Content:
    content = _Content()
    for number, text in _below_header(lines, Notation.CELLS):
        with _at_line(number):
            statement = Notation.CELLS.split(text)
            if statement is None:
                raise ModelError("This is not a gene, a comma and a rule, such as 'A, B & !C'. An input needs no line.")
            content.statements[number] = statement._replace(formula=_without_probability(statement.formula))
    return content


def _without_probability(formula: str) -> str:
    probability = _PROBABILITY.search(formula)
    if probability is None:
        return formula
    if not re.fullmatch(r"1([.,]0*)?", probability["value"]):
        raise ModelError(
            f"The rule has the probability {probability['value']}, but probabilistic Boolean networks are not "
            "supported. Keep one rule for each gene."
        )
    return formula[: probability.start()]


def _below_header(lines: list[Line], notation: Notation) -> list[Line]:
    """All but the header, which comes again where files were joined, and a title above it.

    What tells a header from a rule is that no other line uses its words.
    """
    mentions = Counter(name for text in {text for _, text in lines} for name in set(re.findall(NAME, text)))
    statements = {line: statement for line in lines if (statement := notation.split(line.text))}

    def stands_apart(line: Line) -> bool:
        return all(mentions[name] == 1 for name in re.findall(NAME, line.text))

    headers = {
        line
        for line, statement in statements.items()
        if statement.is_header and (statement.gene.lower() == "targets" or stands_apart(line))
    }
    if not headers:
        first, *others = statements or [None]
        if first and others and all(map(_WORDS.fullmatch, statements[first][:2])) and stands_apart(first):
            raise ModelError(
                f"Line {first.number}: This may be a header, or a rule whose names no other rule uses. Put # before a "
                "header, or move a rule further down."
            )
        return lines
    start = lines.index(min(headers))
    for line in lines[:start]:
        if line in statements:
            raise ModelError(
                f"Line {line.number}: This may be a rule or a title. Move it below the header, or put # first."
            )
    return [line for line in lines[start:] if line not in headers]


# BooleanNet and Cell Collective


def _read_equations(lines: list[Line]) -> _Content:
    """Where the rules have a mark, as in `A* = B`, a line without one gives initial values: `A = B = True`."""
    content = _Content()
    statements = {line: Notation.EQUATIONS.split(line.text) for line in _below_header(lines, Notation.EQUATIONS)}
    are_marked = any(each and each.mark for each in statements.values())
    for (number, text), statement in statements.items():
        with _at_line(number):
            if statement is None:
                example = Notation.EQUATIONS.value
                raise ModelError(f"This is not a gene and its rule, such as {example!r}. Put # before a comment.")
            if statement.mark or not are_marked:
                content.statements[number] = statement._replace(formula=_THIS_STEP.sub("", statement.formula))
                continue
            for name, level in _initial_values(text).items():
                if content.levels.setdefault(name, level) != level:
                    raise ModelError(f"{name} has another initial value already. Keep one of the two.")
                content.mentioned.append(name)
    return content


def _initial_values(text: str) -> dict[str, bool | None]:
    *names, value = (" ".join(part.split()) for part in text.split("="))
    values: dict[str, bool | None] = {**CONSTANTS, "random": None}
    if value.lower() not in values or not all(map(is_name, names)):
        raise ModelError(
            "The other rules mark their genes, as in 'A* = B', so this line must give an initial value: True, False or "
            "Random. If it is a rule, give it the same mark."
        )
    return dict.fromkeys((name.removesuffix("(0)") for name in names), values[value.lower()])


# AEON


def _read_aeon(lines: list[Line]) -> _Content:
    """The rules decide. A link only shows that its target needs one."""
    content = _Content()
    regulated: dict[str, int] = {}
    for number, text in lines:
        if statement := Notation.AEON.split(text):
            content.statements[number] = statement
        elif link := _AEON_LINK.fullmatch(text):
            content.mentioned += link.groups()
            regulated.setdefault(link["target"], number)
        else:
            raise ModelError(f"Line {number}: This is neither a link, as 'B -> A' is, nor a rule, as '$A: B & !C' is.")
    genes = {each.gene for each in content.statements.values()}
    if missing := [name for name in regulated if name not in genes]:
        raise ModelError(
            f"Line {regulated[missing[0]]}: {listing(missing, IDS_SHOWN)} has regulators but no rule, which in AEON "
            f"stands for every possible rule. Give it one, as in '${missing[0]}: ...', or delete all the rules to read "
            "the links as a wiring diagram."
        )
    return content
