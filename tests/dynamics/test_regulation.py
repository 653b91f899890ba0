import pytest
from support.networks import antimony

from morinet.dynamics.regulation import regulation


def signs(model):
    return {pair: link.sign for pair, link in regulation(antimony(model)).items()}


@pytest.mark.parametrize("model", ["-> X; {} + {} - X", "-> X; {}; -> X; {}; X -> ; X", "X' = {1} + {0} - X"])
def test_all_the_gains_of_a_species_decide_its_link_to_itself(model):
    assert signs(model.format("3 * X^2.5 / (1 + X^2.5)", "1 / (1 + X^2.5)") + "; X = 1") == {("X", "X"): 1}
    assert signs(model.format("X^2 / (1 + X^2)", "3 / (1 + X^2)") + "; X = 1") == {("X", "X"): -1}


@pytest.mark.parametrize("unit", [1e-9, 1, 1e6])
@pytest.mark.parametrize("start", [0, 1])
def test_a_link_with_a_peak_has_no_sign_in_any_units(unit, start):
    model = f"-> X; Y * K / (K^2 + Y^2) - X; -> Y; K - Y; K = {unit}; X = 0; Y = {start * unit}"
    assert signs(model) == {("Y", "X"): 0}


def test_a_link_that_is_saturated_at_the_start_keeps_its_sign():
    assert signs("-> X; 1 - Y^8 / (1 + Y^8) - X; -> Y; -Y; X = 0; Y = 1e5") == {("Y", "X"): -1}


def test_an_input_acts_through_rules():
    assert signs("-> X; h - X; h := 1 / (1 + S); species S := 2 * a; a = 1; X = 0") == {("S", "X"): -1}


def test_a_substrate_flows_into_its_product_and_an_enzyme_does_not():
    links = regulation(antimony("S -> P; E * S; -> E; 1 - E; S = 1; P = 0; E = 1"))
    assert {pair: (link.sign, link.is_flow) for pair, link in links.items()} == {
        ("S", "P"): (1, True),
        ("E", "P"): (1, False),
        ("E", "S"): (-1, False),
    }


def test_the_signs_into_a_hub_are_not_lost_in_its_rounding_error():
    hub = " * ".join(f"(1 - 0.99 / (1 + R{i}))" for i in range(10))
    levels = "; ".join(f"R{i} = 0.0001" for i in range(10))
    network = antimony(f"-> X; 1e20 * {hub}; -> R0; 1 - R0; X = 1; {levels}")
    assert regulation(network)["R0", "X"].sign == 1


def test_species_may_have_the_names_that_the_compiler_gives_to_common_parts():
    model = "-> x2; (1 + x0)^2 / (1 + x1 + (1 + x0)^2) / (1 + x1) - x2; -> x0; 1 - x0; -> x1; 1 - x1"
    assert signs(f"{model}; x0 = 1; x1 = 1; x2 = 1") == {("x0", "x2"): 1, ("x1", "x2"): -1}
