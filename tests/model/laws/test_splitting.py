"""The example beside each rule for dividing a law comes out as that rule says."""

import pytest
from support.networks import antimony

from morinet.model.network import definition_of


def read(model):
    """A network, and the law of its reaction J."""
    net = antimony(f"{model}; -> Y; 1 - Y; X = 0.7; Y = 0.4; a = 2; b = 2; c = 0.5")
    return net, definition_of(net).rate_laws().read(net.reactions["J"])


@pytest.mark.parametrize(
    ("model", "backward"),
    [
        # Brackets
        ("J: -> X; (5 * Y - X * (2 + Y)) / (2 + Y)", "X"),
        ("J: -> X; Y * (2 - X)", "Y * X"),
        ("J: -> X; 5 * (1 - 0.8 * X / (1 + X))", "0"),
        ("J: -> X; Y * (2 - X / (1 + X))", "Y * X / (1 + X)"),
        ("J: -> X; X * (2 - Y / (1 + Y))", "0"),
        ("J: -> X; piecewise(2 - X, Y < 1, 0)", "X"),
        # Fractions
        ("J: -> X; (X - X^2) / (1 + X)", "X"),
        ("J: -> X; 3 / (1 + X) - 1", "X / (1 + X)"),
        # Free shares
        ("J: => X; c * (a - X); X => ; X", "0"),
        ("J: -> X; c * (a - X); X => ; X", "c * X"),
        ("J: => X; c * (a - X)", "c * X"),
        ("J: -> X; 3 * (a - X) / (c + a - X) - X", "X"),
        # The four rules
        ("J: -> X; 5 - 4 / (1 + X) - X", "X"),
        ("J: -> X; 5 - 4 * X^2 / (1 + X^2) - X", "X"),
        ("J: -> X; 1 - X * ln(X)", "X * ln(X)"),
        ("J: X -> ; X - 5 + 4 / (1 + X)", "5 - 4 / (1 + X)"),
        # Turning a gain down
        ("J: -> X; a + b - 3 * X^2 / (1 + X^2)", "0"),
        ("J: X -> ; X - 0.5 * X / (1 + X)", "0.5 * X / (1 + X)"),
        ("J: -> X; 1 - 2 * X^2 / (1 + X^2)", "2 * X^2 / (1 + X^2)"),
        ("J: -> X; 4 * X / (1 + X) - X / (2 + X)", "X / (2 + X)"),
        ("J: -> X; 5 - 5 * X / (1 + X)", "0"),
        # Saturable decay
        ("J: -> X; 5 - 4 * X / (1 + X)", "4 * X / (1 + X)"),
        ("J: Y -> X; 5 * Y - 4 * Y * X / (1 + X)", "0"),
        ("J: -> X; 5 - 4 * X / (1 + X); X -> ; X", "0"),
        ("J: -> X; a + (c - a) * X / (1 + X)", "0"),
    ],
)
def test_each_example_is_divided_as_its_rule_says(model, backward):
    net, law = read(model)
    assert net.evaluate(law.split.backward_rate) == pytest.approx(net.evaluate(backward))
    assert net.evaluate(law.split.forward_rate - law.split.backward_rate) == pytest.approx(net.evaluate("J"))


@pytest.mark.parametrize(("law", "expected"), [("tanh(Y - X)", True), ("Y - X", False)])
def test_a_balance_inside_a_function_is_found(law, expected):
    _, law = read(f"J: Y -> X; {law}")
    assert law.hides_a_balance() is expected
