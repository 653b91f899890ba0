import gzip
import itertools
import random
import zipfile

import pytest

import morinet as mn
from morinet.io.files import Source
from morinet.io.logical.lines import layout_of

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


SWITCH = "targets, factors\nGata, Gata & !Pu | In\nPu, !Gata\n"


@pytest.mark.parametrize(
    "text",
    [
        "Gata *= Gata and not Pu or In\nPu *= not Gata\n",
        "# BooleanNet\n1: Gata* = (Gata and not Pu) or In\n2: Pu* = not Gata\n",
        "Gene\tRule\nGata\t( Gata and (not(Pu)) ) or In\nPu\tnot Gata\n",
        "Gata\tGata and not Pu or In\nPu\tnot Gata\n",
        "Gata = ( ( Gata  ) AND NOT ( Pu  ) )  OR ( In ) \nPu = NOT ( ( Gata ) ) \n",
        "Gata = Gata && !Pu || In;\nPu = !Gata;\n",
        "Gata(t+1) = Gata(t) ∧ ¬Pu(t) ∨ In(t)\nPu(t+1) = ¬Gata(t)\n",
        "Gata' = Gata AND NOT Pu OR In\nPu' = NOT Gata\n",
        "#name:x\n#position:Pu:1,2\nGata -> Gata\nPu -|? Gata\nIn -?? Gata\n$Gata: Gata & !Pu | In\n$Pu:!Gata",
        "node,rule\nGata,Gata & !Pu | In\nPu,!Gata\n",
        "Node name;Boolean function\nGata;Gata & !Pu | In\nPu;!Gata\n",
        'Table S2\nReference,Rule,Node\n"Smith, Jones",Gata & !Pu | In,Gata\n,!Gata,Pu\n',
        "Variable = Update rule\nGata = Gata & !Pu | In\nPu = !Gata\n",
    ],
    ids=lambda text: text[:20],
)
@pytest.mark.parametrize("name", ["rules.txt", "rules.bnet", "rules.csv"])
def test_every_notation_gives_the_same_network(load, text, name):
    assert laws(load(text, name)) == laws(load(SWITCH))


def random_rule(rng, depth):
    """A rule as a Python expression, with as few brackets as that needs, or more."""
    if depth == 0 or rng.random() < 0.2:
        return rng.choice(["", "not "]) + rng.choice("ABC")
    text = rng.choice([" and ", " or "]).join(random_rule(rng, depth - 1) for _ in range(rng.randint(2, 3)))
    return rng.choice(["{}", "({})", "not ( {} )"]).format(text)


def truth_table(net):
    steep = net.with_parameters({"hill": 60, "basal": 0})
    rows = (dict(zip("ABC", row, strict=True)) for row in itertools.product([0, 1], repeat=3))
    return [round(steep.with_parameters(row).evaluate("X_production"), 9) for row in rows]


@pytest.mark.parametrize("seed", range(10))
def test_random_rules_mean_what_they_do_in_python(load, seed):
    rule = random_rule(random.Random(seed), 3)
    expected = [eval(rule, dict(zip("ABC", row, strict=True))) for row in itertools.product([False, True], repeat=3)]
    symbols = rule.replace("and", "&").replace("or", "|").replace("not", "!")
    for text in (
        f"X* = {rule}\nY* = A or B or C",
        f"X = {rule.upper()}\nY = A OR B OR C",
        f"Gene\tRule\nX\t{rule}\nY\tA or B or C",
        f"$X: {symbols}\n$Y: A | B | C",
    ):
        assert truth_table(load(text, "rules.txt")) == expected


@pytest.mark.parametrize(
    ("formula", "expected"),
    [  # as biodivine_aeon brackets them
        ("A ^ B & C", lambda a, b, c: (a != b) and c),
        ("A | !B ^ C", lambda a, b, c: a or ((not b) != c)),
        ("A => B => C", lambda a, b, c: not a or not b or c),
        ("A & B => C", lambda a, b, c: not (a and b) or c),
        ("A <=> B => C", lambda a, b, c: a == (not b or c)),
        ("A <=> B <=> C", lambda a, b, c: a == (b == c)),
    ],
)
def test_the_operators_of_aeon(load, formula, expected):
    rows = itertools.product([False, True], repeat=3)
    assert truth_table(load(f"$X: {formula}\n$Y: A & B & C", "rules.aeon")) == [expected(*row) for row in rows]


def test_aeon_keeps_idle_inputs_and_needs_every_rule(load):
    assert "Idle" in load("Idle ->? A\n$A: !A\n", "rules.aeon").parameters
    with pytest.raises(mn.ModelError, match="Line 2: B has regulators but no rule"):
        load("B -| A\nA -> B\n$A: !B\n", "rules.aeon")
    assert "wiring diagram" in repr(load("B -|? A\nA -> B\n", "rules.aeon"))
    assert "wiring diagram" in repr(load("A -> B\n", "rules.aeon"))
    with pytest.raises(mn.ModelError, match=r"Line 1: .* Unknown functions are not supported"):
        load("$A: f(B)\n", "rules.aeon")


def test_booleannet_gives_initial_values(load):
    net = load("A = In = True\nB = False\nIdle = True\nA* = In and not B\nB* = A\n", "rules.txt")
    assert (net.initial, net.parameters["In"], net.parameters["Idle"]) == ({"A": 1, "B": 0}, 1, 1)
    with pytest.warns(mn.ModelWarning, match=r"a random start was taken as off \(A\)"):
        load("A = Random\nA* = not A\n", "rules.txt")
    for line, message in [("B = not A", "give it the same mark"), ("A = False", "another initial value")]:
        with pytest.raises(mn.ModelError, match=f"Line 2: .*{message}"):
            load(f"A = True\n{line}\nA* = not B\n", "rules.txt")


def test_cell_collective_s_archive(tmp_path):
    with zipfile.ZipFile(tmp_path / "model.zip", "w") as archive:
        archive.writestr("expr/expressions.ALL.txt", "A = ( B ) \nB = ( In ) \n")
        archive.writestr("expr/external_components.ALL.txt", "In\n")
    assert mn.load(tmp_path / "model.zip").species == ["A", "B"]


def test_names_may_hold_spaces_and_brackets(load):
    erk, pip = "Erk(MAPK1/3)_phosphorylated", "PI(4,5)P2"
    net = load(f"targets, factors\n{erk}, MEK|(p)ppGpp\nMEK, Ras_Plasma Membrane&!{erk}\n(p)ppGpp, {pip}\n{pip}, 1\n")
    regulators = {net.label(key): set(map(net.label, gene.regulators)) for key, gene in net.genes.items()}
    assert regulators == {erk: {"MEK", "(p)ppGpp"}, "MEK": {erk, "Ras_Plasma Membrane"}, "(p)ppGpp": {pip}}
    assert "inputs, whose levels are parameters: Ras_Plasma Membrane." in repr(net)
    assert load("Cyclin D = NOT ( Cyclin )\nCyclin = ( Cyclin D AND Cyclin )", "r.txt").species == [
        "Cyclin_D",
        "Cyclin",
    ]
    with pytest.warns(mn.ModelWarning, match="'DNA damage' was read as the name of one input"):
        load("p53 = ( DNA damage ) AND NOT ( p53 )", "rules.txt")


def test_a_first_line_that_may_be_a_header(load):
    rules = "Gata, Gata & !Pu\nPu, !Gata\n"
    with pytest.raises(mn.ModelError, match="Line 1: This may be a header, or a rule"):
        load(f"Knoten, Regel\n{rules}")
    assert load(f"# Knoten, Regel\n{rules}").species == ["Gata", "Pu"]
    assert load(f"{rules}Knoten, Regel\n").species == ["Gata", "Pu", "Knoten"]
    assert load(f"Output, Function\nFunction, Gata\n{rules}").species == ["Output", "Function", "Gata", "Pu"]


def test_next_values_under_other_names_are_remarked_on(load):
    with pytest.warns(mn.ModelWarning, match="if f_A is the next value of one"):
        load("f_A = A & !B\nf_B = A\n", "rules.txt")
    assert load("A_p = A & !B\nB = A_p\n", "rules.txt").species == ["A_p", "B"]


def test_two_spellings_of_a_gene_are_remarked_on(load):
    with pytest.warns(mn.ModelWarning, match=r"differ only in case .*\(Pax6/PAX6\)"):
        load("targets, factors\nPax6, !Olig2\nOlig2, !PAX6\n")
    assert load("wg, !WG\nWG, wg\n").species == ["wg", "WG"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A* = B and\nB* = A\n", "Line 1: The rule ends"),
        ("A = B AND C\nB = A XOR C\n", "Line 2: The rule has 'XOR' where"),
        ("A(t+1) = B(t-2) and A(t)\n", "Line 1: .* earlier steps"),
        ("A* = B\nB* = not A\nBOOLEAN RULES\n", "Line 3: This is not a gene and its rule"),
        ("A, B & C\nB, !A\nC\n", "Line 3: This is not a gene, a comma and a rule"),
        ("Gene,Rule,Note\nA,!B,x\nB,,y\n", "Line 3: This is not a gene and its rule"),
        ("Gene,Rule,Note\nA,!B,x\nB,A A,y\n", "Line 3: The rule has 'A' where"),
        ("Name,Node,Rule\na,A,!A\n", "Line 1: Of the columns 'Name', 'Node', 'Rule'"),
        ("$A: B\nB => A\n", "Line 2: This is neither a link"),
    ],
)
def test_faulty_rules_get_no_error_of_another_format(load, text, message):
    with pytest.raises(mn.ModelError, match=message):
        load(text, "rules.txt")


@pytest.mark.parametrize(
    "text",
    [
        "x' = piecewise(1, a && !b, 0) - x\na = true\nb = false",
        "x' = !a\na = true",
        "on := a && b\nx' = on\na = 1\nb = 0",
        "$A -> B; k\nc = !d\nd = true",
        "E: at (x > 1 && y > 1), t0=false: x = 0\nx' = 1\ny = 1",
        "k = 1\nm = k",
        "/*\ntargets, factors\n$A: B\n*/\nJ: -> A; 1",
    ],
)
def test_antimony_is_never_taken_for_rules(tmp_path, text):
    assert layout_of(Source(tmp_path / "model.txt", text)) is None
