"""Plain formulas are read from the text and all others by libsbml. Nobody must be able to tell which way one went."""

import math
import random
import re
import warnings

import pytest
from support.sbml import DECAY, MATH, document

import morinet as mn
from morinet.io.sbml.plain_math import set_aside

IDS = ["A", "k", "c", "pi", "time", "true", "avogadro", "inf"]
PARAMETERS = "".join(f'<parameter id="{key}" value="2" constant="true"/>' for key in IDS if key not in ("A", "c"))
NUMBERS = [
    *(
        f"<cn>{digits}</cn>"
        for digits in ("0", "1", "-1", "-0", "2", " 0.5 ", "1.1e-5", "1E+3", "007", "0.1" + "3" * 40)
    ),
    *(f'<cn type="integer"> {digits} </cn>' for digits in ("0", "1", "3", "-2", "010", "999999999")),
    '<cn type="real">2.5</cn>',
    '<cn type="e-notation"> 1.1 <sep/> -5 </cn>',
    '<cn type="e-notation">-3<sep />+02</cn>',
]
ODDITIES = [
    *(f"<cn>{digits}</cn>" for digits in ("1e400", "1e-320", "", "1,5", "1_0", "٣", "0x10", "1 2", "9" * 400, "NaN")),
    *(f"<ci>{name}</ci>" for name in ("", "a b", "&#65;", "<![CDATA[k]]>", "k\u00a0", "unknown")),
    '<cn type="integer">3000000000</cn>',
    '<cn type="integer">1.5</cn>',
    '<cn type="e-notation">1<sep/>400</cn>',
    '<cn type="rational">1<sep/>3</cn>',
    "<apply/>",
    "<apply><plus/></apply>",
    "<apply><ci>sin</ci></apply>",
    "<apply><ci>missing</ci><cn>1</cn></apply>",
    "<apply><divide/><cn>1</cn></apply>",
    "<apply><minus/><cn>1</cn><cn>2</cn><cn>3</cn></apply>",
    "<apply><plus/><times/><cn>1</cn></apply>",
    "<ci>k</ci><ci>k</ci>",
    "<ci>k</ci>stray",
    "</apply>",
    "<apply><plus/>",
]
OPERAND_COUNTS = {"plus": (1, 4), "times": (1, 4), "minus": (1, 2), "divide": (2, 2), "power": (2, 2), "exp": (1, 1)}
# Each head of an application -> the least and the most operands. The model defines a function that is called sin.
HEADS = {f"<{name}/>": counts for name, counts in OPERAND_COUNTS.items()} | {"<ln />": (1, 1), "<ci> sin </ci>": (2, 2)}


def random_formula(rng, depth, leaves):
    space = rng.choice(["", " ", "\n\t"])
    if depth == 0 or rng.random() < 0.2:
        return rng.choice(leaves) if rng.random() < 0.4 else f"<ci>{space}{rng.choice(IDS)}{space}</ci>"
    head = rng.choice(list(HEADS))
    operands = [random_formula(rng, depth - 1, leaves) for _ in range(rng.randint(*HEADS[head]))]
    return space.join(["<apply>", head, *operands, "</apply>"])


def with_function(text, body):
    function = MATH.format(f"<lambda><bvar><ci>k</ci></bvar><bvar><ci> pi </ci></bvar>{body}</lambda>")
    listed = f'<listOfFunctionDefinitions><functionDefinition id="sin">{function}</functionDefinition>'
    return text.replace("<listOfCompartments>", f"{listed}</listOfFunctionDefinitions><listOfCompartments>")


def random_model(rng, leaves):
    text = document(random_formula(rng, 3, leaves), PARAMETERS)
    return with_function(text, "<apply><minus/><ci>k</ci><apply><exp/><ci>pi</ci></apply></apply>")


def outcome(text, folder):
    """The law and the remarks, or else the error."""
    (folder / "model.xml").write_text(text, "utf-8")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            return mn.load(folder / "model.xml").reactions["J"].rate, [str(each.message) for each in caught]
        except mn.ModelError as error:
            return str(error)


def left_to_libsbml(text):
    """A comment in a formula means nothing, but keeps it from being plain."""
    commented = re.sub("<math[^>]*>", r"\g<0><!---->", text)
    assert not set_aside(commented)[1]
    return commented


def test_plain_formulas_read_as_libsbml_reads_them(tmp_path):
    rng = random.Random(1)
    for _ in range(150):
        text = random_model(rng, NUMBERS)
        assert len(set_aside(text)[1]) == 2
        assert outcome(text, tmp_path) == outcome(left_to_libsbml(text), tmp_path), text


@pytest.mark.parametrize("oddity", ODDITIES, ids=range(len(ODDITIES)))
@pytest.mark.parametrize("frame", ["{}", "<apply>\n<times/><ci>A</ci>\n{}</apply>"])
def test_odd_formulas_get_the_same_verdict_and_line(tmp_path, oddity, frame):
    text = with_function(document(frame.format(oddity)), "<apply>\n<plus/>\n<ci>k</ci>\n<ci>pi</ci></apply>")
    assert outcome(text, tmp_path) == outcome(left_to_libsbml(text), tmp_path)


def test_numbers_that_cancel_leave_no_factor(tmp_path):
    law, _ = outcome(document("<apply><times/><cn>1000</cn><cn>0.001</cn><ci>A</ci></apply>"), tmp_path)
    assert law.is_Symbol


def test_an_error_after_a_long_formula_has_its_own_line(tmp_path):
    text = document(DECAY.replace("><", ">\n\n<")).replace("</listOfReactions>", "<1/></listOfReactions>")
    line = text[: text.index("<1/>")].count("\n") + 1
    assert f"Line {line}:" in outcome(text, tmp_path)


@pytest.mark.parametrize("frame", ["<!--{}-->", "<![CDATA[{}]]>", "<?note {}?>", "<math><!-- </math> {} -->"])
def test_what_only_looks_like_a_formula_is_left_alone(frame):
    text = frame.format(MATH.format(DECAY))
    assert set_aside(text) == (text, {})


@pytest.mark.parametrize(
    "spelling",
    [
        MATH.format(f'<semantics>{DECAY}<annotation encoding="text">k * A</annotation></semantics>'),
        MATH.format(f"<semantics>{DECAY}<annotation-xml>{MATH.format('<cn>7</cn>')}</annotation-xml></semantics>"),
        re.sub("<(/?)", r"<\1m:", MATH.format(DECAY)).replace("xmlns", "xmlns:m"),
        MATH.format(DECAY).replace('"', "'"),
        MATH.format(DECAY.replace(">k<", ">&#107;<")),
        f"<!-- {MATH.format('<cn>7</cn>')} -->{MATH.format(DECAY)}",
    ],
)
def test_other_spellings_of_a_law(tmp_path, spelling):
    (tmp_path / "model.xml").write_text(document().replace(MATH.format(DECAY), spelling), "utf-8")
    assert mn.load(tmp_path / "model.xml").evaluate("J") == 6


def test_a_formula_in_an_annotation_is_saved_as_it_was(tmp_path):
    annotation = f'<annotation><tool xmlns="urn:tool">{MATH.format("<ci>kept</ci>")}</tool></annotation>'
    text = document().replace("<listOfCompartments>", annotation + "<listOfCompartments>")
    (tmp_path / "model.xml").write_text(text, "utf-8")
    mn.save(mn.load(tmp_path / "model.xml"), tmp_path / "saved.xml")
    assert annotation in (tmp_path / "saved.xml").read_text("utf-8")


@pytest.mark.parametrize(("count", "is_plain"), [(115, True), (1500, False)])
def test_a_hub_on_both_sides_of_the_length_limit(tmp_path, count, is_plain):
    factor = "<apply><plus/><cn>1</cn><apply><divide/><ci>A</ci><cn>{}</cn></apply></apply>"
    scales = range(1000, 1000 + count)
    text = document(f"<apply><times/>{''.join(map(factor.format, scales))}</apply>")
    assert bool(set_aside(text)[1]) == is_plain
    (tmp_path / "model.xml").write_text(text, "utf-8")
    assert mn.load(tmp_path / "model.xml").evaluate("J") == pytest.approx(math.prod(1 + 3 / scale for scale in scales))


@pytest.mark.parametrize(("depth", "is_plain"), [(500, True), (501, False)])
def test_a_sum_in_pairs_on_both_sides_of_the_nesting_limit(tmp_path, depth, is_plain):
    text = document("<apply><plus/>" * depth + "<ci>k</ci>" + "<ci>A</ci></apply>" * depth)
    assert bool(set_aside(text)[1]) == is_plain
    (tmp_path / "model.xml").write_text(text, "utf-8")
    assert mn.load(tmp_path / "model.xml").evaluate("J") == 2 + 3 * depth
