<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
  <model id="saved">
    <annotation><network xmlns="urn:morinet:sbml" version="1">{"promoters": {"A_production": {"gene": "A", "ligands": ["#polymerase", "B", "A"], "output": ["times", "w", "#polymerase"], "partition": ["plus", ["times", ["plus", 1.0, ["times", "B", "k"]], ["plus", 1.0, ["times", "A", "off"]]], ["times", "w", "#polymerase"]]}}, "implicit_compartment": "default_compartment"}</network></annotation>
    <listOfCompartments>
      <compartment id="default_compartment" spatialDimensions="3" constant="true" size="1" />
    </listOfCompartments>
    <listOfSpecies>
      <species id="B" compartment="default_compartment" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false" initialConcentration="1" />
      <species id="A" compartment="default_compartment" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false" initialConcentration="0" />
    </listOfSpecies>
    <listOfParameters>
      <parameter id="w" constant="true" value="2" />
      <parameter id="k" constant="true" value="3" />
      <parameter id="off" constant="true" value="0" />
    </listOfParameters>
    <listOfReactions>
      <reaction id="B_decay" reversible="false">
        <listOfReactants>
          <speciesReference species="B" constant="true" stoichiometry="1" />
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><ci>B</ci></math>
        </kineticLaw>
      </reaction>
      <reaction id="A_decay" reversible="false">
        <listOfReactants>
          <speciesReference species="A" constant="true" stoichiometry="1" />
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><ci>A</ci></math>
        </kineticLaw>
      </reaction>
      <reaction id="A_production" reversible="false">
        <listOfProducts>
          <speciesReference species="A" constant="true" stoichiometry="1" />
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference species="B" />
        </listOfModifiers>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><divide /><ci>w</ci><apply><plus /><ci>w</ci><apply><times /><apply><plus /><cn>1</cn><apply><times /><ci>B</ci><ci>k</ci></apply></apply><apply><plus /><cn>1</cn><apply><times /><ci>A</ci><ci>off</ci></apply></apply></apply></apply></apply></math>
        </kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
