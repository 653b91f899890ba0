import numpy as np
import pytest
from support.networks import antimony, odes

import morinet as mn

REST = "-> Y; 1 - Y; -> Z; 2 - Z; X = 0.3; Y = 0.2; Z = 0.1; K = 0.8; n = 2; V = 3"


@pytest.mark.parametrize(
    ("model", "conformations"),
    [
        ("-> X; V * Y^n / (K^n + Y^n)", 2),
        ("-> X; 0.1 + V / (1 + (Y / K)^n) - X", 2),
        ("-> X; V * (1 - Y^2 / (K + Y^2))", 2),
        ("-> X; V / (1 + (K / Y)^3)", 2),
        ("-> X; Y / (K + Y) * 1 / (1 + Z^2)", 4),
        ("-> X; Y / (K + Y) + 2 * Z / (K + Z)", 4),
        ("-> X; (1 + 2 * Y + V * Y * Z) / (1 + Y + Z + Y * Z)", 4),
        ("-> X; V * Y * Z / (K + Y * Z)", 2),
        ("-> X; V * Y / (Z + Y)", 2),
        ("function h(a, b)\n a^2 / (b + a^2)\nend\n-> X; V * h(Y, K)", 2),
        ("-> X; V * share; share := Y / (K + Y)", 2),
        ("species X, Y; X' = V / (1 + Y)^2 - X / (1 + X)", 3),
        ("compartment c = 2.5; species X in c, Y in c; -> X; c * (V / (1 + Y) - X)", 2),
        ("compartment c = 2.5; species X in c; X' = (V * X^2 / (1 + X^2) - X) / K", 2),
        ("X' = V * X / (1 + X) - X", 2),
        ("-> X; (5 * Y - X * (2 + Y)) / (2 + Y)", 2),
        ("-> X; (5 * Y - 2 * X - X * Y) / (2 + Y)", 2),
        ("X' = (2 * X - X^2) / (1 + X)", 2),
        ("X' = (V * X - X^2) / (K + X)", 2),
        ("X' = 2 + X^2 / (1 + X^2) - X / (0.7 + X) - 0.1 * X", 2),
        ("X' = (K * Z * (1 + Y) + Y) / (1 + Y) - X", 2),
        ("X' = 0.3 - 0.3 * (Y / 0.7)^3 / (1 + (Y / 0.7)^3) - X", 2),
        ("J: -> X; V / (1 + Y); flux := J; W' = flux; W = 0", 2),
    ],
)
def test_wrapped_promoters_are_recognised_and_their_expansions_converge(model, conformations):
    net = antimony(f"{model}\n{REST}")
    assert len(net.genes["X"].conformations) == conformations
    times = np.linspace(0, 4, 9)
    expected = mn.simulate(net, times, rtol=1e-11)
    runs = [mn.simulate(net.expand(gamma), times, rtol=1e-11) for gamma in (1e4, 1e5)]
    errors = [max(np.abs(run[key] - expected[key]).max() for key in net.species) for run in runs]
    assert errors[0] / errors[1] == pytest.approx(10, rel=0.05)


@pytest.mark.parametrize(
    ("law", "reason"),
    [
        ("Y^2.5 / (K + Y^2.5)", "exponent 2.5"),
        ("Z * Y / (K + Y)", "numerator"),
        ("5 * (1 - Y^1.5 / (2^1.5 + Y^1.5))", "exponent 1.5"),
        ("5 - 5 * Y^m / (2^m + Y^m) - X; m = 1.5", "m = 1.5"),
        ("5 * (1 - S^1.5 / (1 + S^1.5)); species S = 1", "exponent 1.5"),
        ("Y / (1 + Y) - Y / (1 + Y) * Z^1.5 / (1 + Z^1.5)", "exponent 1.5"),
        ("X * ln(5 / X)", "X stands inside"),
        ("exp(-Y)", "Y stands inside"),
        ("1 / (2 - Y)", "negative weight"),
        ("1 / Y", "only one term"),
        ("Y / (K + time + Y)", "depends on time"),
    ],
)
def test_other_laws_stay_and_say_why(law, reason):
    net = antimony(f"J: -> X; {law}\n{REST}")
    assert not net.genes
    assert reason in net.unrecognised["J"]
    with pytest.raises(mn.ModelError, match=f"(?s)no promoter.*{reason}"):
        net.expand(10)


def test_an_exponent_in_a_parameter_is_read_again_when_it_changes():
    net = antimony(f"J: -> X; Y^n / (K + Y^n)\n{REST}")
    assert net.with_parameters({"n": 3}).genes["X"].conformations[1].bound == {"Y": 3}
    assert "n = 2.5" in net.with_parameters({"n": 2.5}).unrecognised["J"]
    with pytest.raises(mn.ModelError, match="expand again"):
        net.expand(10).with_parameters({"n": 3})


def test_enzyme_kinetics_is_no_promoter():
    net = antimony(f"Y -> X; V * Y / (K + Y)\n{REST}")
    assert (dict(net.genes), net.unrecognised) == ({}, {})


def test_saturable_decay_is_no_binding_site():
    net = antimony(f"X' = 2 - X / (0.7 + X) - 0.1 * X\n{REST}")
    assert (dict(net.genes), net.unrecognised) == ({}, {})


def test_a_law_that_is_a_promoter_only_in_part_says_so():
    net = antimony(f"J: -> X; X^2.5 / (1 + X^2.5) + Y / (1 + Y) + 1 / (1 + Z) - X\n{REST}")
    assert set(net.genes["X"].regulators) == {"Y", "Z"}
    assert "exponent 2.5" in net.unrecognised["J"]
    assert "part of reaction J" in net.expand(10).notes[0]


def test_a_hub_with_many_differences_is_not_multiplied_out():
    keys = [f"Y{i}" for i in range(40)]
    law = " * ".join(f"(a + (b - a) * {key} / (2 + {key}))" for key in keys)
    net = odes({"X": f"0.1 + {law} - X"} | {key: f"1 - {key}" for key in keys}, a=1, b=0.2)
    assert net.genes["X"].conformation_count == 2**40


@pytest.mark.parametrize("order", ["X, W", "W, X"])
def test_a_gene_with_two_products_is_named_after_the_first_in_its_reaction(order):
    assert list(antimony(f"species {order}; -> X + W; 1 / (1 + Y); W = 0\n{REST}").genes) == ["X"]


def test_a_sum_of_hundreds_of_fractions_names_the_limit():
    def net(count):
        return odes({"A": " + ".join(f"1 / ({i} + A)" for i in range(1, count + 1)) + " - A"})

    assert net(30).genes["A"].conformation_count == 31
    large = net(420)
    assert not large.genes
    assert "over 100 different fractions" in large.unrecognised["R1"]


@pytest.mark.parametrize(
    ("law", "promoter"),
    [
        ("0.1 + Y / (1 + Y) + 1 / (1 + Z) + 2 * Z - X", "0.1 + Y / (1 + Y) + 1 / (1 + Z)"),
        ("Y / (1 + Y) + exp(-Z)", "Y / (1 + Y)"),
        ("Y / (1 + Y) - 0.5", "Y / (1 + Y)"),
        ("Y / (1 + Y) - Z / (1 + Z)", "Y / (1 + Y)"),
        ("(Z * (1 + Y) + Y) / (1 + Y)", "Y / (1 + Y)"),
        ("S * Y / (1 + Y); species S = 3", "S * Y / (1 + Y)"),
    ],
)
def test_a_promoter_takes_in_as_much_of_a_law_as_it_can(law, promoter):
    net = antimony(f"J: -> X; {law}\n{REST}")
    big = net.expand(10)
    produced = sum(big.evaluate(key) for key in big.reactions if key.endswith("_makes"))
    rest = big.evaluate("J_rest") if "J_rest" in big.reactions else 0
    assert produced == pytest.approx(net.evaluate(promoter))
    assert produced + rest == pytest.approx(net.evaluate("J"))


@pytest.mark.parametrize(
    ("law", "reason"),
    [
        ("1 / (1 + Y) - Z^1.5 / (1 + Z^1.5) / (1 + Y)", "exponent 1.5"),
        ("1 / (1 + Y) + Z^1.5 / (1 + Y)", "exponent 1.5"),
    ],
)
def test_half_of_a_difference_or_of_a_product_is_no_promoter(law, reason):
    net = antimony(f"J: -> X; {law}\n{REST}")
    assert not net.genes
    assert reason in net.unrecognised["J"]


@pytest.mark.parametrize("exponent", [2, 15])
def test_a_high_power_of_a_difference_is_not_multiplied_out(exponent):
    law = f"1 / (1 + (K * (1 + a * X * (X - 1) * (X - r)))^{exponent})"
    net = antimony(f"J: -> X; {law}; X -> ; X; X = 1; K = 2; a = 5; r = 0.5")
    assert "negative weight" in net.unrecognised["J"]
