import pytest
from support.networks import antimony, antimony_file

import morinet as mn
from morinet.io import isolated
from morinet.io.antimony import checks, writer
from morinet.io.antimony.chains import check_chains

DECAY = "J: A -> ; k * A\nA = 3; k = 2\n"
MODEL = f"model decay\n{DECAY}end\n"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("γ = 2", r"γ \(greek small letter gamma\).*display name"),
        ("A → B; 1", "→.*Write ->"),
        ("A is “first”", "“.*straight"),
        ("x’ = 1", "’.*rate rule"),
        ("x = 3 – 1", r"– \(en dash\).*plain -"),
        ("x = k²", r"².*\^"),
        ("x =\u200b 1", "zero width space"),
        ("x = 1e400", "1e400 is out of range"),
        ("x = 1e-400", "1e-400 is out of range"),
    ],
)
def test_what_antimony_cannot_read_is_named_with_its_line(line, message):
    with pytest.raises(mn.ModelError, match=f"Line 3: .*{message}"):
        antimony(DECAY + line)


def test_comments_and_names_may_hold_anything():
    prose = '# γ → 1e400\n/* “a”\npar x=1 */\nA is "\\"γ\\" – #1" // →\nJ notes ```é\nbegin model```\n'
    assert antimony(DECAY + prose).label("A") == '"γ" – #1'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# γ\nbegin model\nbegin parameters\n k 1\nend parameters\nend model", "BioNetGen.*writeSBML"),
        ("begin molecule types\n A(b)\nend molecule types", "BioNetGen"),
        ("x' = -k*x\npar k=1\ninit x=1\ndone", "XPP.*SBML"),
        ("dx/dt = -x\ndone", "XPP"),
        ("x' = -x\nx(0)=1", "XPP"),
    ],
)
def test_other_languages_are_named(text, message):
    with pytest.raises(mn.ModelError, match=message):
        antimony(text)


def test_the_keywords_of_other_languages_are_ordinary_ids():
    assert antimony("par = 1\ninit = 2\np = par + init\nbegin = p").parameters["begin"] == 3


@pytest.mark.parametrize(("text", "line"), [(MODEL + "k = 5", 5), ("\nk = 5\n" + MODEL, 2)])
def test_a_line_that_hides_the_model_is_named(text, line):
    with pytest.raises(mn.ModelError, match=f"Line {line} is outside the model decay"):
        antimony(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MODEL.replace("decay", "*decay") + "k = 5", "line 5 is outside the model decay, and was ignored"),
        ("model other\nx = 1\nend\n" + DECAY, "from line 4, and not the model other"),
        ("model other\nx = 1\nend\n" + MODEL, "decay, was read and not other"),
        ("J: -> A; 1\n" + DECAY, "J on line 2 replaces"),
        (DECAY + "x = k > 1 || k > 3 && k > 4", r"line 3, a \|\| b && c"),
    ],
)
def test_what_antimony_drops_or_regroups_gets_a_warning(text, message):
    with pytest.warns(mn.ModelWarning, match=message):
        assert antimony(text).evaluate("J") == 6


def test_a_line_that_hides_an_imported_model_is_named(tmp_path):
    (tmp_path / "decay.ant").write_text(MODEL)
    (tmp_path / "run.ant").write_text('import "decay.ant"\n')
    assert mn.load(tmp_path / "run.ant").species == ["A"]
    (tmp_path / "run.ant").write_text('import "decay.ant"\nk = 5')
    with pytest.raises(mn.ModelError, match="Line 2 is outside the model that it imports"):
        mn.load(tmp_path / "run.ant")


def test_submodels_functions_and_names_may_stand_outside():
    before = "function twice(x)\n 2 * x\nend\nmodel part()\nJ: A -> ; twice(A); A = 1\nend\n"
    assert antimony(before + 'one: part()\npart is "Part"').evaluate("one_J") == 2
    whole = 'model whole()\none: part()\nJ: -> one.A; 1\nend\nwhole is "a = b"\nwhole.sboTerm = 4'
    assert antimony(before + whole).name == "a = b"


def test_brackets_around_a_comparison_are_respected():
    net = antimony("a = 3; b = 5; x = (a < b) == 1; y = ((b < a)) < 1; chain = 1 < a < 2")
    assert [net.parameters[key] for key in ("x", "y", "chain")] == [1, 1, 0]


def test_too_many_reactions_are_refused_before_the_conversion(monkeypatch):
    with pytest.raises(mn.ModelError, match=r"10,000 reactions.*too slow.*SBML"):
        antimony("".join(f"S{i} -> S{i + 1}; S{i}; S{i} = 1\n" for i in range(10_000)))
    monkeypatch.setattr(checks, "TOO_MANY_REACTIONS", 2)
    assert antimony(DECAY + "# A -> B").species == ["A"]
    with pytest.raises(mn.ModelError, match="too slow"):
        antimony(DECAY + "=> A; 1")


def test_saving_more_reactions_than_can_be_loaded_gets_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "TOO_MANY_REACTIONS", 5)
    mn.save(mn.load("toggle"), tmp_path / "four.ant")
    with pytest.warns(mn.ModelWarning, match="too slow to load"):
        mn.save(mn.load("repressilator"), tmp_path / "more.ant")


def test_a_conversion_that_runs_out_of_time_is_not_called_invalid(monkeypatch):
    def never_returns(command, timeout, **options):
        raise isolated.subprocess.TimeoutExpired(command, timeout)

    monkeypatch.setattr(isolated.subprocess, "run", never_returns)
    with pytest.raises(mn.ModelError, match=r"^model.ant: The converter is too slow.*SBML"):
        antimony_file(DECAY)


@pytest.mark.parametrize(
    ("link", "count", "value"),
    [(" - A", 990, -2969), (" - A", 1000, -2999), (" - 2e-1*A^-1 + A - -A^2/(A - k)", 400, 1 + 400 * (12 - 0.2 / 3))],
)
def test_a_long_difference_loads(link, count, value):
    assert antimony(f"{DECAY}x := 1{link * count}").evaluate("x") == pytest.approx(value)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("1" + " - A" * 10_000, "10,000 chained operands"),
        ("1" + " + A" * 9999, "10,000 chained operands"),
        ("1" + "/k" * 991, "990 levels"),
        ("1" + "*A/k" * 4000, "990 levels"),
        ("exp(" * 991 + "A" + ")" * 991, "990 levels"),
        ("(1" + "/k" * 600 + ")" + "/k" * 600, "990 levels"),
    ],
    ids=range(6),
)
def test_a_formula_that_is_too_long_is_refused_with_its_own_line(formula, cause):
    with pytest.raises(mn.ModelError, match=f"Line 3: A formula .*{cause}"):
        antimony_file(f"{DECAY}x := {formula}")


def test_formulas_just_within_the_limits_are_left_as_they_are():
    declaration = "species " + ", ".join(f"s{i}" for i in range(10_001))
    assert check_chains(f"x := 1{' + A' * 9998}; y := 1{' + A/k/k' * 2000}\n{declaration}") == []
    assert antimony(f"{DECAY}at true: A = 1{'/k' * 990}").events
