import numpy as np
import pytest
from support.networks import antimony

import morinet as mn


@pytest.mark.parametrize("suffix", [".xml", ".ant"])
def test_without_link_equals_a_zero_weight_whether_declared_or_imported(tube, tmp_path, suffix):
    mn.save(tube, tmp_path / f"tube{suffix}")
    cut, times = mn.load(tmp_path / f"tube{suffix}").without_link("Olig2", "Pax6"), np.linspace(0, 5, 6)
    expected = mn.simulate(tube.with_parameters({"k_PO": 0}), times)
    for key in tube.species:
        assert mn.simulate(cut, times)[key] == pytest.approx(expected[key], abs=1e-8)
    assert cut.genes["Pax6"].regulators == ("Nkx2_2",)


@pytest.mark.parametrize(
    ("law", "link", "expected"),
    [
        ("1 + 1 / (1 + (K / Y)^n)", "Y", 1),
        ("2 * shared", "Y", 2),
        ("1 + 1 / (1 + (Y / K)^-n)", "Y", 1),
        ("1 / (1 + Y^(n - 2.5)) + Y", "Y", 0.5),
        ("1 + 1 / (1 + K / Y + K / Y^2)", "Y", 1),
        ("1 / (K + Y)^K", "Y", 0.25),
        ("X^n / (1 + X^n) + (1 - K) * X", "X", -4),
        ("2 * (1 - X^n / (1 + X^n)) - X", "X", 2 - 4),
        ("K * (X^n / (1 + X^n) - X)", "X", -8),
        ("3 + X^2 / (1 + X^2) - X", "X", 3 - 4),
        ("3 + X^2.5 / (1 + X^2.5) - X", "X", 3 - 4),
    ],
)
def test_without_link_takes_limits_opens_rules_and_spares_decay(law, link, expected):
    net = antimony(f"J: -> X; {law}; other: -> Y; shared; shared := 1 / (1 + Y); X = 4; Y = 1; K = 2; n = 2.5")
    cut = net.without_link(link, "X")
    assert (cut.evaluate("J"), cut.evaluate("other")) == (expected, 0.5)


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        ("X^2.5 / (1 + X^2.5) + Y^2 / (1 + Y^2) - X", 0.16 / 1.16 - 0.9),
        ("2 + X^2 / (1 + X^2) - X / (0.7 + X) - 0.1 * X", 1.3475),
        ("2 + X^2 / (1 + X^2) - X / (0.7 + X)", 1.4375),
        ("5 + (1 - 5) / (1 + X^2.5) - X", 0.1),
        ("5 + (1 - 5) * X^2.5 / (1 + X^2.5) - X", 4.1),
        ("a + (b - a) * X / (1 + X) - X", 4.1),
        ("5 * (1 - 0.8 * X / (1 + X)) - X", 4.1),
        ("5 - 5 * X / (1 + X) - X", 4.1),
        ("2 * X / (1 + X) - X", -0.9),
        ("(X - X^2) / (1 + X)", -0.9),
        ("0.5 * X / (1 + X) - X", -0.9),
        ("-X * (0.5 + X) / (1 + X)", -0.9),
        ("1 + X * Y / (1 + Y) - X", 0.1),
        ("X * (1 - X / a)", -0.162),
        ("X^2 / (1 + X^2) - 0.5 - X", -1.4),
        ("1 / (1 + X) - 2 * X^2 / (1 + X^2)", 1 - 1.62 / 1.81),
        ("1 + tanh(1 - X) - X", 0.1 + np.tanh(1)),
        ("piecewise(a / (1 + X) - X, Y < 1, -X)", 4.1),
    ],
)
@pytest.mark.parametrize("form", ["X' = {}", "-> X; {}", "-> X; net; net := {}"])
def test_a_link_from_a_species_to_itself_is_in_its_gain(form, law, expected):
    net = antimony(f"{form.format(law)}; Y' = -Y; X = 0.9; Y = 0.4; a = 5; b = 1")
    (key,) = set(net.reactions) - {"Y_rate"}
    assert net.without_link("X", "X").evaluate(key) == pytest.approx(expected)


@pytest.mark.parametrize(
    "model",
    [
        "X' = 2 - X / (0.7 + X) - 0.1 * X",
        "X' = 2 - 1.9 * X / (0.7 + X) - X",
        "X' = 2 - 2.1 * X / (0.7 + X) - X",
        "X' = 2 - X * (1 - Y / (1 + Y))",
        "X' = 2 - 3 * (1 - 1 / (1 + X))",
        "X' = (5 * Y - X * (2 + Y)) / (2 + Y)",
        "X' = 2 + k * X; k = -1",
        "X' = 2 - k * X; k = 0",
        "Y -> X; 2 * Y - X",
    ],
)
def test_a_loss_is_no_link(model):
    with pytest.raises(mn.ModelError, match="no link from X to X"):
        antimony(f"{model}; -> Y; 1; X = 1; Y = 1").without_link("X", "X")


def test_a_law_that_is_never_negative_is_all_gain_if_another_reaction_is_the_decay():
    net = antimony("J: -> X; 5 - 4 * X / (1 + X); X -> ; X; X = 1")
    assert net.without_link("X", "X").evaluate("J") == 5


def test_a_long_law_in_one_bracket_is_still_divided():
    gains = " + ".join(f"1 / ({k} + X)" for k in range(1, 151))
    cut = antimony(f"J: -> X; 2 * ({gains} - X); X = 1").without_link("X", "X")
    assert cut.evaluate("J") == pytest.approx(2 * (sum(1 / k for k in range(1, 151)) - 1))


def test_removing_self_regulation_keeps_an_input_that_follows_a_rule():
    net = antimony("J: -> X; S * (1 + X^2.5) / (2 + X^2.5) - X; species S := 2 * a; a = 3; X = 1")
    assert net.without_link("X", "X").evaluate("J") == 2
    assert net.without_link("X", "X").without_link("S", "X").evaluate("J") == -1


def test_a_missing_link_names_the_ones_that_exist(tube):
    with pytest.raises(mn.ModelError, match=r"no link from Pax6 to Olig2\. It acts on Nkx2\.2"):
        tube.without_link("Pax6", "Olig2")


def test_a_law_that_diverges_without_the_regulator_is_refused():
    with pytest.raises(mn.ModelError, match="undefined without Y"):
        antimony("-> X; Y^h - X; -> Y; 1 - Y; h = -0.5; X = 1; Y = 1").without_link("Y", "X")
