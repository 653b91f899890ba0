"""Random formulas and models keep their dynamics in every format. The reference is plain Python arithmetic."""

import math
import operator
import random
from decimal import Decimal

import pytest
from support.networks import antimony
from support.sbml import MATH, document

import morinet as mn
from morinet.io.antimony.writer import RESERVED

SUFFIXES = [".xml", ".ant"]
VALUES = {"a": 2.0, "b": -3.0, "e": 0.7, "gamma": 1.9, "gamma_": -0.4, "time": 2.3, "pi": 5.0, "inf": 0.6, "E": 4.0}
NUMBERS = [0.0, 1.0, -1.0, 2.0, -2.0, 3.0, 0.5, -0.5, 1 / 3, -2.7, 1.1e-5, 4.2e9]
ARITHMETIC = {
    "plus": operator.add,
    "minus": operator.sub,
    "times": operator.mul,
    "divide": operator.truediv,
    "power": math.pow,
}
BINARY = {"max": max, "min": min, "rem": math.fmod, "quotient": lambda x, y: math.trunc(x / y)}
UNARY = {"minus": operator.neg, "abs": abs, "root": math.sqrt, "exp": math.exp, "ln": math.log, "log": math.log10}
UNARY |= {"floor": math.floor, "ceiling": math.ceil, "factorial": lambda x: math.gamma(x + 1) if x >= 0 else math.nan}
for name, reciprocal, inverse in [("sin", "csc", "asin"), ("cos", "sec", "acos"), ("tan", "cot", "atan")]:
    for h in ("", "h"):
        UNARY[name + h] = getattr(math, name + h)
        UNARY[f"arc{name}{h}"] = getattr(math, inverse + h)
        UNARY[reciprocal + h] = lambda x, f=UNARY[name + h]: 1 / f(x)
        UNARY[f"arc{reciprocal}{h}"] = lambda x, f=UNARY[f"arc{name}{h}"]: f(1 / x)
COMPARISONS = {"lt": operator.lt, "leq": operator.le, "gt": operator.gt, "geq": operator.ge}
COMPARISONS |= {"eq": operator.eq, "neq": operator.ne}
LOGIC = {"and": lambda x, y: bool(x and y), "or": lambda x, y: bool(x or y), "xor": lambda x, y: bool(x) != bool(y)}
LOGIC["implies"] = lambda x, y: bool(y or not x)
INFIX = {"plus": "+", "minus": "-", "times": "*", "divide": "/", "power": "^", "and": "&&", "or": "||"}
INFIX |= {"lt": "<", "leq": "<=", "gt": ">", "geq": ">=", "eq": "==", "neq": "!="}


def random_tree(rng, depth, ids):
    if depth == 0 or rng.random() < 0.1:
        return rng.choice(ids) if rng.random() < 0.65 else rng.choice(NUMBERS)
    kinds = [(ARITHMETIC, 2), (["power"], 2), (UNARY, 1), (["minus", "root", "not"], 1), (BINARY, 2)]
    kinds += [(COMPARISONS, 2), (LOGIC, 2), (["piecewise"], 3)]
    [(operators, count)] = rng.choices(kinds, [8, 2, 3, 2, 1, 2, 1, 1])
    return [rng.choice(list(operators)), *(random_tree(rng, depth - 1, ids) for _ in range(count))]


def value_of(tree, rng=None):
    """With `rng`, each inexact step gets a small error, which shows up formulas that rounding decides."""
    if not isinstance(tree, list):
        return VALUES.get(tree, tree)
    operands = [value_of(operand, rng) for operand in tree[1:]]
    if len(operands) == 3:
        return operands[0] if operands[1] else operands[2]
    functions = UNARY | {"not": operator.not_} if len(operands) == 1 else ARITHMETIC | BINARY | COMPARISONS | LOGIC
    result = functions[tree[0]](*operands)
    if not (result == 0 or 1e-12 < abs(result) < 1e30):
        raise ValueError
    if rng is not None and tree[0] == "rem":
        return math.fmod(operands[0] * (1 + rng.uniform(-1e-13, 1e-13)), operands[1])
    is_exact = isinstance(result, int) or tree[0] in ("minus", "plus", "abs", "max", "min")
    return result if rng is None or is_exact else result * (1 + rng.uniform(-1e-13, 1e-13))


def random_formulas(seed, count, ids):
    """Id -> a tree that has a well-defined value."""
    rng, found = random.Random(seed), {}
    while len(found) < count:
        tree = random_tree(rng, rng.randint(1, 4), ids)
        try:
            if all(math.isclose(value_of(tree), value_of(tree, rng), rel_tol=1e-10) for _ in range(8)):
                found[f"y{len(found)}"] = tree
        except (ValueError, ArithmeticError):
            pass
    return found


def as_mathml(tree):
    if not isinstance(tree, list):
        return f"<ci>{tree}</ci>" if isinstance(tree, str) else f"<cn>{Decimal(repr(tree)):f}</cn>"
    parts = [as_mathml(operand) for operand in tree[1:]]
    if tree[0] == "piecewise":
        return "<piecewise><piece>{}{}</piece><otherwise>{}</otherwise></piecewise>".format(*parts)
    return f"<apply><{tree[0]}/>{''.join(parts)}</apply>"


def as_antimony(tree):
    if not isinstance(tree, list):
        return f"({tree})"
    parts = [as_antimony(operand) for operand in tree[1:]]
    if tree[0] in INFIX and len(parts) == 2:
        return f"({parts[0]} {INFIX[tree[0]]} {parts[1]})"
    function = {"root": "sqrt", "log": "log10", "minus": "-", "not": "!"}.get(tree[0], tree[0])
    return f"({function}({', '.join(parts)}))"


def saved(net, folder, suffix):
    mn.save(net, folder / f"saved{suffix}")
    return mn.load(folder / f"saved{suffix}")


def misread(net, formulas):
    return [
        (as_antimony(tree), net.evaluate(key), value_of(tree))
        for key, tree in formulas.items()
        if not math.isclose(net.evaluate(key), value_of(tree), rel_tol=1e-8, abs_tol=1e-12)
    ]


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("seed", [0, 1])
def test_random_formulas_keep_their_values(tmp_path, suffix, seed):
    formulas = random_formulas(seed, 600, list(VALUES))
    declared = [f'<parameter id="{key}" value="{value}" constant="true"/>' for key, value in VALUES.items()]
    declared += [f'<parameter id="{key}" constant="false"/>' for key in formulas]
    rules = [
        f'<assignmentRule variable="{key}">{MATH.format(as_mathml(tree))}</assignmentRule>'
        for key, tree in formulas.items()
    ]
    text = document("<ci>A</ci>", "".join(declared), f"<listOfRules>{''.join(rules)}</listOfRules>")
    text = text.replace("version1", "version2").replace('version="1"', 'version="2"').replace(' fast="false"', "")
    (tmp_path / "model.xml").write_text(text, "utf-8")
    net = mn.load(tmp_path / "model.xml")
    assert misread(net, formulas) == []
    assert misread(saved(net, tmp_path, suffix), formulas) == []


@pytest.mark.parametrize("seed", [2, 3])
def test_random_antimony_is_read_as_it_is_written(seed):
    ids = ["a", "b", "e", "E"]
    formulas = random_formulas(seed, 600, ids)
    lines = [f"{key} = {VALUES[key]}" for key in ids]
    lines += [f"{key} := {as_antimony(tree)}" for key, tree in formulas.items()]
    assert misread(antimony("\n".join(lines)), formulas) == []


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_brackets_around_a_base_are_kept(tmp_path, suffix):
    builder = mn.NetworkBuilder()
    builder.parameters(B=2, k=2, n=3, C=3, x="(B^k)^n", y="sqrt(C^2)", z="(-1)^k")
    again = saved(builder.build(), tmp_path, suffix)
    assert [again.parameters[key] for key in "xyz"] == [64, 3, 1]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_numbers_keep_every_digit(tmp_path, suffix):
    rng = random.Random(0)
    values = [rng.uniform(-10, 10) * 10.0 ** rng.randint(-300, 300) for _ in range(100)]
    values += [rng.uniform(-10, 10) * 10.0 ** rng.randint(-6, 18) for _ in range(100)]
    values += [0.3, 0.1 + 0.2, 1 + 2**-52, 1 - 2**-53, 2.0**53 + 2, 2.0**31, 1.1e-5, 1e22, 1e23]
    values += [1.7976931348623157e308, 2.2250738585072014e-308, 4.5e-308, -1e-310, 5e-324]
    builder = mn.NetworkBuilder()
    builder.species("A", 1, decay=1)
    for i, value in enumerate(values):
        builder.parameters({f"value{i}": value, f"formula{i}": f"{value!r} * A0"})
    builder.parameters(A0=1)
    net = builder.build()
    again = saved(net, tmp_path, suffix)
    assert [again.parameters[f"value{i}"] for i in range(len(values))] == values
    assert [again.parameters[f"formula{i}"] for i in range(len(values))] == values
    assert mn.simulate(again, [0])["A_decay"][0] == 1


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_reserved_word_can_be_an_id(tmp_path, suffix):
    words = sorted(
        RESERVED - {"time"} | {"default_compartment", "gamma_", "mole", "lambda", "Pi", "Time", "truncatedGamma"}
    )
    builder = mn.NetworkBuilder("model")
    for i, word in enumerate(words):
        builder.species(word, i)
        builder.reaction(f"-> {word}", f"2 * {word}", id=f"J{i}")
    again = saved(builder.build(), tmp_path, suffix)
    assert list(again.initial.values()) == list(range(len(words)))
    assert again.evaluate("gamma") == words.index("gamma")
    assert [again.evaluate(f"J{i}") for i in range(len(words))] == [2 * i for i in range(len(words))]


def random_model(seed):
    """SBML with every way to scale a species, and each species' initial value and rate, worked out directly."""
    rng = random.Random(seed)
    sizes, factors = {"c": 2.5, "compartment": 0.4, "default_compartment": 3.0}, {"f": 1.5, "in": -0.25}
    growth = {"c": 0.0, "compartment": 0.3, "default_compartment": 0.0}
    species, reactions, assignments, rules, initial, rates = [], [], [], [], {}, {}
    for i in range(60):
        key, home, factor = f"S{i}", rng.choice(list(sizes)), rng.choice([None, *factors])
        is_amount, is_boundary = rng.random() < 0.5, rng.random() < 0.2
        given, attribute = rng.uniform(-1, 3), rng.choice(["initialAmount", "initialConcentration"])
        level = given * sizes[home] ** (is_amount - (attribute == "initialAmount"))
        if rng.random() < 0.3:
            tree, level = rng.choice([(["divide", given, home], given / sizes[home]), (["times", "f", 2.0], 3.0)])
            assignments.append(f'<initialAssignment symbol="{key}">{MATH.format(as_mathml(tree))}</initialAssignment>')
        conversion = f'conversionFactor="{factor}"' if factor else ""
        species.append(
            f'<species id="{key}" compartment="{home}" {attribute}="{given}" {conversion} constant="false" '
            f'hasOnlySubstanceUnits="{int(is_amount)}" boundaryCondition="{int(is_boundary)}"/>'
        )
        sides, change = "", 0.0
        for tag, sign in rng.choice([[("Reactants", -1)], [("Products", 1)], [("Reactants", -1), ("Products", 1)]]):
            amount, reference = rng.choice([1.0, 2.0, 1 / 3, 0.0, -2.0, 1e-7]), f"n{i}{tag}"
            sides += (
                f'<listOf{tag}><speciesReference id="{reference}" species="{key}" stoichiometry="{amount}" '
                f'constant="false"/></listOf{tag}>'
            )
            if rng.random() < 0.3:
                formula, amount = MATH.format(as_mathml(["minus", key, "f"])), level - factors["f"]
                rules.append(f'<assignmentRule variable="{reference}">{formula}</assignmentRule>')
            change += sign * amount
        reactions.append(
            f'<reaction id="J{i}" reversible="{i % 2}">{sides}<kineticLaw>{MATH.format(as_mathml(["times", "f", key]))}'
            '<listOfLocalParameters><localParameter id="f" value="7"/></listOfLocalParameters></kineticLaw></reaction>'
        )
        flow = 0 if is_boundary else change * 7 * level * factors.get(factor, 1)
        initial[key], rates[key] = level, flow if is_amount else (flow - level * growth[home]) / sizes[home]
    rules.append(f'<rateRule variable="compartment">{MATH.format(as_mathml(growth["compartment"]))}</rateRule>')
    lists = {
        "Compartments": [f'<compartment id="{key}" size="{size}" constant="false"/>' for key, size in sizes.items()],
        "Species": species,
        "Parameters": [f'<parameter id="{key}" value="{value}" constant="true"/>' for key, value in factors.items()],
        "InitialAssignments": assignments,
        "Rules": rules,
        "Reactions": reactions,
    }
    body = "".join(f"<listOf{name}>{''.join(members)}</listOf{name}>" for name, members in lists.items())
    root = '<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">'
    return f'{root}<model id="m">{body}</model></sbml>', initial, rates


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("seed", [0, 1])
def test_random_models_keep_their_levels_and_rates(tmp_path, suffix, seed):
    text, initial, rates = random_model(seed)
    (tmp_path / "model.xml").write_text(text)
    again = saved(mn.load(tmp_path / "model.xml"), tmp_path, suffix)
    step = 1e-8
    run = mn.simulate(again, [0, step])
    assert {key: run[key][0] for key in initial} == pytest.approx(initial, rel=1e-14)
    assert {key: (run[key][1] - run[key][0]) / step for key in rates} == pytest.approx(rates, rel=1e-4, abs=1e-5)
