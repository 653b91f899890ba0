import math
import random

import numpy as np
import pytest
from support.networks import antimony

from morinet.dynamics.inputs.final import final_value
from morinet.dynamics.inputs.timetable import Timetable
from morinet.model.expressions import TIME, evaluate
from morinet.model.network import definition_of


def rule(formula):
    definition = definition_of(antimony(f"-> X; 1 - X; X = 0; a = 3; k = 0.5; off = 0; u := {formula}"))
    return definition, definition.quantities["u"].rule


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("a * (1 - exp(-k * time))", 3),
        ("a * (1 - exp(-off * time))", 0),
        ("a * time^2 / (4 + k * time^2)", 6),
        ("time^0.3 / (1 + time^0.1 * time^0.2)", 1),
        ("time^20 * exp(-k * time)", 0),
        ("time^20 * exp(-sqrt(time))", 0),
        ("ln(time) / time^0.01", 0),
        ("exp(time - 1e4) / (1 + 2 * exp(time - 1e4))", 0.5),
        ("1 / cosh(time - 1e4) + tanh(5 - time)", -1),
        ("time * sin(1 / time)", 1),
        ("(1 - k)^time + sin(time) / time + off * cos(time)", 0),
        ("min(time, a) + max(0, 2 - abs(time - 7))", 3),
        ("ceiling(exp(-time)) + floor(a - exp(-time))", 3),
        ("piecewise(1, a * (1 - exp(-time)) < a, 2)", 1),
        ("piecewise(1, time < 9 && sin(time) > 0, a)", 3),
        ("X * time / (1 + time) + piecewise(X, time < 5, 0) * sin(time)", 2),
        ("time", math.nan),
        ("sin(time)", math.nan),
        ("exp(k * time) / time^9", math.nan),
        ("time - 24 * floor(time / 24)", math.nan),
        ("piecewise(1, time % 24 < 12, 0)", math.nan),
        ("piecewise(1, time < 1e9, sin(time))", math.nan),
        ("exp(time^2) * exp(-time^3) * exp(time^4) / (1 + exp(time^2))", math.nan),
    ],
)
def test_limits_are_read_from_formulas(formula, expected):
    assert final_value(*rule(formula), {"X": 2.0}) == pytest.approx(expected, nan_ok=True)


def random_formula(generator, depth):
    if not depth:
        return generator.choice(["time", "a", "k", "exp(-k * time)", "(1 + time)", "time^2", "sin(time)", "2"])
    first, second = (random_formula(generator, generator.randrange(depth)) for _ in range(2))
    forms = ["({} + {})", "({} - {})", "({} * {})", "({} / {})", "min({}, {})", "(tanh({}) * {})", "(abs({}) / {})"]
    return generator.choice([*forms, "piecewise(1, {} > {}, k)"]).format(first, second)


def test_a_limit_that_is_claimed_is_approached():
    generator = random.Random(0)
    claims = 0
    for _ in range(150):
        definition, formula = rule(random_formula(generator, 3))
        limit = final_value(definition, formula, {})
        late = [evaluate(formula, definition.values | {TIME: time}) for time in (1201.0, 1302.5)]
        if not math.isnan(limit) and np.isfinite(late).all():
            claims += 1
            assert late == pytest.approx([limit, limit], rel=0.02, abs=0.02), formula
    assert claims > 50


@pytest.mark.parametrize(
    ("formula", "last"),
    [
        ("piecewise(1, time > a * 1e6, 0)", 3e6),
        ("piecewise(1, exp(-k * time) > 1e-5, 0)", 2 * math.log(1e5)),
        ("piecewise(1, exp(-(time - 1e6)^2) > exp(-9), 0)", 1e6 + 3),
        ("piecewise(1, floor(time / 10) > a, 0)", 40),
    ],
)
def test_the_last_switch_is_found(formula, last):
    definition, expr = rule(formula)
    assert Timetable(definition, [expr]).end == pytest.approx(last, rel=1e-8)
