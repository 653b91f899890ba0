import gzip
import itertools
import zipfile

import pytest

import morinet as mn

PLAIN = "targets, factors\nA, B & !C\nB, maj(A, C, In) | C\nC, 1\n"


@pytest.fixture
def load(tmp_path):
    def call(text, name="rules.bnet"):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return mn.load(tmp_path / name)

    return call


def laws(net):
    return {key: reaction.rate for key, reaction in net.reactions.items()}


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("A | B & C", lambda a, b, c: a or (b and c)),
        ("A & B | C", lambda a, b, c: (a and b) or c),
        ("!A & B | !!C", lambda a, b, c: (not a and b) or c),
        ("!(A | B) &! C", lambda a, b, c: not (a or b) and not c),
        ("A && (B || ~C)", lambda a, b, c: a and (b or not c)),
        ("A AND NOT (B or not C)", lambda a, b, c: a and not (b or not c)),
        ("A & TRUE | B & false | C & 0", lambda a, b, c: a),
        ("all(A, B, !C)", lambda a, b, c: a and b and not c),
        ("!any(A, B & C)", lambda a, b, c: not (a or (b and c))),
        ("maj(A, B, C)", lambda a, b, c: a + b + c >= 2),
        ("maj(A, B, C, A)", lambda a, b, c: 2 * a + b + c > 2),
        ("sumgt(A, B, C, 0)", lambda a, b, c: a + b + c > 0),
        ("sumgt(A, B, C, 3)", lambda a, b, c: False),
        ("sumlt(A, B, !C, 2)", lambda a, b, c: a + b + (not c) < 2),
        ("sumis(A, B, C, 1)", lambda a, b, c: a + b + c == 1),
        ("sumis(A, B, C, 0)", lambda a, b, c: a + b + c == 0),
        ("(" * 3000 + "A" + " | B & C)" * 3000, lambda a, b, c: a or (b and c)),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_formula_has_its_truth_table(load, formula, expected):
    net = load(f"X, {formula}\nY, A & B & C").with_parameters({"hill": 60, "basal": 0})
    for row in itertools.product([0, 1], repeat=3):
        rate = net.with_parameters(dict(zip("ABC", row, strict=True))).evaluate("X_production")
        assert rate == pytest.approx(float(expected(*row)), abs=1e-12)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (PLAIN, "rules.txt"),
        (PLAIN.partition("\n")[2], "rules.txt"),
        (PLAIN.replace("factors", "Functions,"), "rules.csv"),
        (f"# A switch\n\n{PLAIN}".replace("!C", "!C  # a remark, & more"), "rules.bnet"),
        (PLAIN.replace("\n", ", 1\n").replace("factors, 1", "factors, probabilities"), "rules.bnet"),
        ('My model;\ntargets;factors\nA;B & !C;;\n;\n"B";"maj(A; C; In) | C"\nC;TRUE\n', "rules.csv"),
        ("targets\tfactors\nA\tB & !C\nB\tmaj(A, C, In) | C\nC\t1\n", "rules.tsv"),
        (PLAIN.replace(", ", ",,", 2), "rules.csv"),
        (PLAIN + "C, 1", "rules.bnet"),
        (PLAIN.replace("\n", "\r\n").encode("utf-16"), "rules.bnet"),
        (gzip.compress(PLAIN.encode()), "rules.bnet.gz"),
    ],
    ids=range(11),
)
def test_other_spellings_give_the_same_network(load, text, name):
    assert laws(load(text, name)) == laws(load(PLAIN))


def test_the_rules_are_found_in_a_zip_file(load, tmp_path):
    with zipfile.ZipFile(tmp_path / "model.zip", "w") as archive:
        archive.writestr("README.md", "A switch")
        archive.writestr("model/switch.bnet", PLAIN)
    net = mn.load(tmp_path / "model.zip")
    assert (net.name, laws(net)) == ("switch", laws(load(PLAIN)))


def test_names_and_inputs(load):
    net = load("NKX2-2, Ca2+ & !Not\nNot, 4EBP1 | IFNγ\nSelf, Self")
    assert net.species == ["NKX2_2", "Not", "Self"]
    assert list(map(net.label, net.parameters))[:3] == ["Ca2+", "4EBP1", "IFNγ"]
    assert set(net.initial.values()) == {0}
    assert net.with_parameters({"Ca2+": 1}).evaluate("NKX2_2_production") == pytest.approx(0.02 + 0.98 * 64 / 65)
    assert "inputs, whose levels are parameters: Ca2+, 4EBP1, IFNγ." in repr(net)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("X, A & (B | C", "never closes"),
        ("X, A & B) | C", "never opened"),
        ("X, A &", "ends where a name should be"),
        ("X, A & | B", "'|' where a name should be"),
        ("X, A B", "'B' where & or | should be"),
        ("X, A + B", "'+' where & or | should be"),
        ("X, A+B", "'+' where & or | should be"),
        ("X, A ^ B", "'^' where & or | should be"),
        ("X, -A", "'-' where a name should be"),
        ("X, A, B", "',' where & or | should be"),
        ("X, xor(A, B)", "'(' where & or | should be"),
        ("X, A & 2", "only 0 and 1 are Boolean"),
        ("X, sumgt(A, B)", "must be a whole number"),
        ("X, sumgt(A, B | 1)", "must be a whole number"),
        ("X, A[-2]", "earlier steps"),
        ("X, timegt(3)", "earlier steps"),
        ("X, A & B, 0.6", "probabilistic"),
        ("X = A & B", "not a gene, a comma and a rule"),
        ("X,", "An input needs no line"),
        ("Y, !A", "Y has another rule already"),
        ("X, " + "A & (B | (" * 101 + "C" + "))" * 101, "nested over 200"),
    ],
    ids=lambda value: value[:20],
)
def test_a_faulty_line_is_named_with_its_cause(load, line, message):
    with pytest.raises(mn.ModelError, match=r"rules\.bnet: Line 4: ") as caught:
        load(f"targets, factors\nY, A\n\n{line}\n")
    assert message in str(caught.value)


def test_a_rule_above_the_header_is_neither_lost_nor_guessed(load):
    with pytest.raises(mn.ModelError, match="Line 1: This may be a rule or a title"):
        load(f"Version, final\n{PLAIN}")


def test_a_file_with_no_rule_is_refused(load):
    with pytest.raises(mn.ModelError, match="holds no rule"):
        load("targets, factors\n# nothing yet\n")


@pytest.mark.parametrize(
    "text", ["A,B,-|\nB,A,->\n", "A,B|C,1\nC,A,1\n", "A\t-|\tB\nB\t->\tA\n", "target,source,sign\nB,A,-\nA,B,+\n"]
)
def test_an_edge_list_is_not_taken_for_rules(load, text):
    assert "wiring diagram" in repr(load(text, "links.txt"))
