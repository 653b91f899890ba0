"""Early SBML's own units for laws, species and delays are not converted, and that is said."""

import pytest
from support.sbml import DECAY, MATH, composed

import morinet as mn

UNITS = {
    "minute": 'kind="second" multiplier="60"',
    "mmol": 'kind="mole" scale="-3"',
    "ml": 'kind="litre" scale="-3"',
    "dm3": 'kind="metre" scale="-1" exponent="3"',
}


def load(folder, law="", species="", event="", count=1, **redefined):
    units = "".join(
        f'<unitDefinition id="{key}"><listOfUnits><unit {unit}/></listOfUnits></unitDefinition>'
        for key, unit in (UNITS | {key: UNITS[unit] for key, unit in redefined.items()}).items()
    )
    reactions = "".join(
        f'<reaction id="J{i}"><listOfReactants><speciesReference species="A"/></listOfReactants>'
        f"<kineticLaw {law if i == count - 1 else ''}>{MATH.format(DECAY)}</kineticLaw></reaction>"
        for i in range(count)
    )
    one, low = MATH.format("<cn>1</cn>"), MATH.format("<apply><lt/><ci>A</ci><cn>1</cn></apply>")
    (folder / "old.xml").write_text(f"""<sbml xmlns="http://www.sbml.org/sbml/level2" level="2" version="1"><model>
<listOfUnitDefinitions>{units}</listOfUnitDefinitions>
<listOfCompartments><compartment id="c" size="1"/></listOfCompartments>
<listOfSpecies><species id="A" compartment="c" initialConcentration="3" {species}/></listOfSpecies>
<listOfParameters><parameter id="k" value="2"/></listOfParameters>
<listOfReactions>{reactions}</listOfReactions>
<listOfEvents><event id="E" {event}><trigger>{low}</trigger><delay>{one}</delay><listOfEventAssignments>
<eventAssignment variable="A">{one}</eventAssignment></listOfEventAssignments></event></listOfEvents>
</model></sbml>""")
    return mn.load(folder / "old.xml")


@pytest.mark.parametrize(
    ("parts", "remark"),
    [
        ({"event": 'timeUnits="minute"'}, r"event delays .*\(minute = 60 second, time = 1 second\) but no number"),
        ({"event": 'timeUnits="second"', "time": "minute"}, "event delays .*time = 60 second"),
        ({"law": 'timeUnits="minute"'}, "timeUnits of rate laws"),
        ({"law": 'timeUnits="minute"', "count": 12}, "timeUnits of rate laws"),
        ({"law": 'substanceUnits="mmol"'}, "substanceUnits .*mmol = 0.001 mole"),
        ({"species": 'substanceUnits="item"'}, "substanceUnits .*item"),
        ({"species": 'spatialSizeUnits="ml"'}, "spatialSizeUnits"),
    ],
)
def test_a_conversion_that_is_left_out_is_named(parts, remark, tmp_path):
    with pytest.warns(mn.ModelWarning, match=remark):
        assert load(tmp_path, **parts).evaluate("J0") == 6


@pytest.mark.parametrize(
    "parts",
    [
        {},
        {"event": 'timeUnits="minute"', "law": 'timeUnits="minute"', "time": "minute"},
        {"law": 'substanceUnits="mmol"', "species": 'substanceUnits="mmol"'},
        {"species": 'substanceUnits="mmol" boundaryCondition="true"', "event": 'timeUnits="second"'},
        {"species": 'spatialSizeUnits="dm3"'},
    ],
)
def test_units_that_agree_need_no_remark(parts, tmp_path):
    assert load(tmp_path, **parts).evaluate("J0") == 6


def test_the_units_of_a_submodel_count_too(tmp_path):
    (tmp_path / "whole.xml").write_text(composed("old.xml"))
    with pytest.warns(mn.ModelWarning, match="timeUnits"):
        load(tmp_path, event='timeUnits="minute"')
    with pytest.warns(mn.ModelWarning, match="timeUnits of event delays"):
        mn.load(tmp_path / "whole.xml")
