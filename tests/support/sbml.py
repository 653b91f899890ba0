"""Small SBML files, written by hand."""

MATH = '<math xmlns="http://www.w3.org/1998/Math/MathML">{}</math>'
DECAY = "<apply><times/><ci>k</ci><ci>A</ci></apply>"


def document(law=DECAY, parameters='<parameter id="k" value="2" constant="true"/>', extra="", name="Décroissance"):
    """A → nothing, from A = 3."""
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1">
<model id="decay">
<listOfCompartments><compartment id="c" size="1" constant="true"/></listOfCompartments>
<listOfSpecies><species id="A" name="{name}" compartment="c" initialConcentration="3"
 hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/></listOfSpecies>
<listOfParameters>{parameters}</listOfParameters>
{extra}
<listOfReactions><reaction id="J" reversible="false" fast="false">
<listOfReactants><speciesReference species="A" stoichiometry="1" constant="true"/></listOfReactants>
<kineticLaw>{MATH.format(law)}</kineticLaw></reaction></listOfReactions>
</model></sbml>
"""


def composed(source):
    """A model that consists of two copies of another file's."""
    parts = "".join(f'<comp:submodel comp:id="{name}" comp:modelRef="outside"/>' for name in ("one", "two"))
    return f"""<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1"
 xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" comp:required="true">
<model id="whole"><comp:listOfSubmodels>{parts}</comp:listOfSubmodels></model>
<comp:listOfExternalModelDefinitions><comp:externalModelDefinition comp:id="outside" comp:source="{source}"/>
</comp:listOfExternalModelDefinitions></sbml>"""
