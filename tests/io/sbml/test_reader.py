import math
import subprocess
import sys

import numpy as np
import pytest
from support.networks import antimony
from support.sbml import MATH, document

import morinet as mn

TIMES = np.array([0, 0.5, 1, 2])


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("compartment a = 2, b = 5; species S in a, X in b; S -> X; a * S; S = 1; X = 0", 0.4 * (1 - np.exp(-TIMES))),
        ("compartment a = 2; substanceOnly species X in a; X -> ; X; X = 6", 6 * np.exp(-TIMES)),
        ("compartment a = 1; a' = 1; species X in a; X = 6", 6 / (1 + TIMES)),
        ("compartment a; a := exp(time); species X in a; X -> ; a * X; X = 6", 6 * np.exp(-2 * TIMES)),
        ("$S -> 3 X; S; S = 2; X = 1", 1 + 6 * TIMES),
        ("S -> ; S; S = 1; X := rateOf(S)", -np.exp(-TIMES)),
        ("X' = piecewise(1000, time > 1.2 && time < 1.201, 0); X = 0", [0, 0, 0, 1]),
        ("X' = piecewise(100, time - floor(time) < 0.001, 0); X = 0", [0, 0.1, 0.1, 0.2]),
        (
            "model part(S)\n S -> ; S; S = 1\nend\nmodel *whole()\n species X; one: part(X); two: part(X); X = 3\nend",
            3 * np.exp(-2 * TIMES),
        ),
    ],
)
def test_closed_forms_also_after_saving(model, expected, tmp_path):
    net = antimony(model)
    assert mn.simulate(net, TIMES)["X"] == pytest.approx(expected, abs=1e-7)
    mn.save(net, tmp_path / "again.xml")
    assert mn.simulate(mn.load(tmp_path / "again.xml"), TIMES)["X"] == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        ("<apply><ln/><ci>A</ci></apply>", math.log(3)),
        ("<apply><log/><ci>A</ci></apply>", math.log10(3)),
        ("<apply><log/><logbase><ci>k</ci></logbase><ci>A</ci></apply>", math.log2(3)),
        ("<apply><root/><degree><cn>3</cn></degree><ci>A</ci></apply>", 3 ** (1 / 3)),
        ("<apply><factorial/><ci>A</ci></apply>", 6),
        ("<apply><factorial/><cn>170</cn></apply>", float(math.factorial(170))),
        ("<apply><arccot/><ci>A</ci></apply>", math.atan(1 / 3)),
        ('<cn type="rational">1<sep/>4</cn>', 0.25),
        ("<apply><plus/><apply><lt/><cn>1</cn><ci>k</ci><ci>A</ci></apply><pi/></apply>", 1 + math.pi),
        ("<apply><power/><cn>9</cn><apply><power/><cn>9</cn><cn>99</cn></apply></apply>", math.inf),
    ],
)
def test_mathml(law, expected, tmp_path):
    (tmp_path / "model.xml").write_text(document(law), "utf-8")
    net = mn.load(tmp_path / "model.xml")
    mn.save(net, tmp_path / "again.xml")
    assert [net.evaluate("J"), mn.load(tmp_path / "again.xml").evaluate("J")] == pytest.approx([expected] * 2)


def test_level_1_with_a_local_parameter_that_hides_a_global_one(tmp_path):
    (tmp_path / "old.xml").write_text(
        """<sbml xmlns="http://www.sbml.org/sbml/level1" level="1" version="2"><model name="old">
        <listOfCompartments><compartment name="c" volume="2"/></listOfCompartments>
        <listOfSpecies><species name="A" compartment="c" initialAmount="6"/></listOfSpecies>
        <listOfParameters><parameter name="k" value="100"/></listOfParameters>
        <listOfReactions><reaction name="J"><listOfReactants><speciesReference species="A"/></listOfReactants>
        <kineticLaw formula="log(k) * pow(A, 1) * c">
        <listOfParameters><parameter name="k" value="2"/></listOfParameters>
        </kineticLaw></reaction></listOfReactions></model></sbml>"""
    )
    mn.save(net := mn.load(tmp_path / "old.xml"), tmp_path / "new.xml")
    for version in (net, mn.load(tmp_path / "new.xml")):
        assert mn.simulate(version, TIMES)["A"] == pytest.approx(3 / 2**TIMES)
        assert (version.parameters["k"], version.parameters["J_k"]) == (100, 2)


@pytest.mark.parametrize(
    ("model", "name"),
    [
        ("A -> ; delay(A, 1); A = 1", "delay"),
        ("A -> ; A * y; A = 1; var y = 1; 0 = y - 2", "algebraic"),
    ],
)
def test_what_is_no_ode_is_refused_by_name(model, name):
    with pytest.raises(mn.ModelError, match=name):
        antimony(model)


def test_fast_reactions_are_refused(tmp_path):
    (tmp_path / "fast.xml").write_text(document().replace('fast="false"', 'fast="true"'), "utf-8")
    with pytest.raises(mn.ModelError, match="fast reactions"):
        mn.load(tmp_path / "fast.xml")


def load_text(text, folder):
    (folder / "model.xml").write_text(text, "utf-8")
    return mn.load(folder / "model.xml")


def test_a_species_with_no_initial_value_starts_at_zero(tmp_path):
    with pytest.warns(mn.ModelWarning, match=r"start at 0 \(A\)"):
        net = load_text(document().replace('initialConcentration="3"', ""), tmp_path)
    assert net.initial == {"A": 0}
    assert mn.simulate(net, TIMES, {"A": 1})["A"] == pytest.approx(np.exp(-2 * TIMES), abs=1e-7)


def test_two_initial_values_get_a_warning(tmp_path):
    with pytest.warns(mn.ModelWarning, match="A has both.*the amount was used"):
        net = load_text(document().replace("initialConc", 'initialAmount="10" initialConc'), tmp_path)
    assert net.initial == {"A": 10}
    both = f"""<listOfInitialAssignments><initialAssignment symbol="k">{MATH.format("<cn>4</cn>")}</initialAssignment>
    </listOfInitialAssignments><listOfRules><assignmentRule variable="k">{MATH.format("<cn>5</cn>")}</assignmentRule>
    </listOfRules>"""
    with pytest.warns(mn.ModelWarning, match=r"rules were used.*\(k\)"):
        assert load_text(document(extra=both), tmp_path).evaluate("k") == 5


def test_ids_that_mean_something_to_tellurium_are_ordinary_ids(tmp_path):
    for key in ("time", "model", "integrator", "simulate", "id_k"):
        text = document().replace('"A"', f'"{key}"').replace(">A<", f">{key}<")
        run = mn.simulate(load_text(text, tmp_path), TIMES, engine="tellurium")
        assert run[key] == pytest.approx(3 * np.exp(-2 * TIMES), rel=1e-5)


def test_events_can_be_dropped():
    net = antimony("A -> ; A; A = 1; at time > 1: A = 2", drop_events=True)
    assert mn.simulate(net, TIMES)["A"] == pytest.approx(np.exp(-TIMES))
    assert "events were left out" in net.notes[0]


@pytest.mark.parametrize("imports", ["libsbml, tellurium", "tellurium, libsbml"])
def test_either_import_order(imports, tmp_path):
    code = f"""import {imports}, morinet as mn
mn.save(mn.load("cross_repression").expand(1e6), "big.xml")
net = mn.load("big.xml")
print(len(net.genes), mn.simulate(net, [0, 100], engine="tellurium")["g1Prot"][-1])"""
    genes, level = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path).split()[-2:]
    assert (int(genes), float(level)) == (2, pytest.approx((17**0.5 - 3) / 2))


def test_heavy_libraries_wait_until_needed_and_tellurium_leaves_matplotlib_alone():
    code = """import sys, morinet as mn
assert not {"tellurium", "libsbml", "matplotlib", "pandas", "joblib"} & set(sys.modules)
import matplotlib
matplotlib.use("svg")
before = dict(matplotlib.rcParams)
mn.simulate(mn.load("toggle"), [0, 1], engine="tellurium")
assert dict(matplotlib.rcParams) == before and matplotlib.get_backend() == "svg"
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_stoichiometry_of_level_1_is_a_fraction(tmp_path):
    text = """<sbml xmlns="http://www.sbml.org/sbml/level1" level="1" version="2"><model name="old">
    <listOfCompartments><compartment name="c"/></listOfCompartments>
    <listOfSpecies><species name="A" compartment="c" initialAmount="3"/></listOfSpecies>
    <listOfReactions><reaction name="J">
    <listOfReactants><speciesReference species="A" stoichiometry="3" denominator="2"/></listOfReactants>
    <kineticLaw formula="A"/></reaction></listOfReactions></model></sbml>"""
    assert mn.simulate(load_text(text, tmp_path), TIMES)["A"] == pytest.approx(3 * np.exp(-1.5 * TIMES), abs=1e-7)


def test_a_stoichiometry_is_the_sum_for_a_species_that_is_listed_twice(tmp_path):
    again = '<speciesReference species="A" stoichiometry="0.5" constant="true"/></listOfReactants>'
    net = load_text(document().replace("</listOfReactants>", again), tmp_path)
    assert mn.simulate(net, TIMES)["A"] == pytest.approx(3 * np.exp(-1.5 * 2 * TIMES), abs=1e-7)


def test_an_empty_formula_for_a_stoichiometry_counts_as_missing(tmp_path):
    text = document().replace('level3/version1/core" level="3" version="1"', 'level2/version4" level="2" version="4"')
    text = text.replace('stoichiometry="1" constant="true"/>', "><stoichiometryMath/></speciesReference>")
    (tmp_path / "model.xml").write_text(text, "utf-8")
    with pytest.warns(mn.ModelWarning, match="missing stoichiometry was taken as 1"):
        assert mn.load(tmp_path / "model.xml").reactions["J"].reactants == {"A": 1}
