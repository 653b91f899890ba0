<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
  <model id="repressilator">
    <annotation><network xmlns="urn:morinet:sbml" version="1">{"promoters": {"A_production": {"gene": "A", "ligands": ["C"], "output": "alpha", "partition": ["plus", 1.0, ["times", ["power", "C", 3.0], ["power", "k", 3.0]]]}, "B_production": {"gene": "B", "ligands": ["A"], "output": "alpha", "partition": ["plus", 1.0, ["times", ["power", "A", 3.0], ["power", "k", 3.0]]]}, "C_production": {"gene": "C", "ligands": ["B"], "output": "alpha", "partition": ["plus", 1.0, ["times", ["power", "B", 3.0], ["power", "k", 3.0]]]}}, "implicit_compartment": "default_compartment"}</network></annotation>
    <listOfCompartments>
      <compartment id="default_compartment" spatialDimensions="3" constant="true" size="1" />
    </listOfCompartments>
    <listOfSpecies>
      <species id="A" compartment="default_compartment" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false" initialConcentration="1" />
      <species id="B" compartment="default_compartment" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false" initialConcentration="0" />
      <species id="C" compartment="default_compartment" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false" initialConcentration="0" />
    </listOfSpecies>
    <listOfParameters>
      <parameter id="alpha" constant="true" value="10" />
      <parameter id="k" constant="true" value="1" />
      <parameter id="beta" constant="true" value="1" />
    </listOfParameters>
    <listOfReactions>
      <reaction id="A_decay" reversible="false">
        <listOfReactants>
          <speciesReference species="A" constant="true" stoichiometry="1" />
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><times /><ci>A</ci><ci>beta</ci></apply></math>
        </kineticLaw>
      </reaction>
      <reaction id="A_production" reversible="false">
        <listOfProducts>
          <speciesReference species="A" constant="true" stoichiometry="1" />
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference species="C" />
        </listOfModifiers>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><divide /><ci>alpha</ci><apply><plus /><cn>1</cn><apply><times /><apply><power /><ci>C</ci><cn>3</cn></apply><apply><power /><ci>k</ci><cn>3</cn></apply></apply></apply></apply></math>
        </kineticLaw>
      </reaction>
      <reaction id="B_decay" reversible="false">
        <listOfReactants>
          <speciesReference species="B" constant="true" stoichiometry="1" />
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><times /><ci>B</ci><ci>beta</ci></apply></math>
        </kineticLaw>
      </reaction>
      <reaction id="B_production" reversible="false">
        <listOfProducts>
          <speciesReference species="B" constant="true" stoichiometry="1" />
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference species="A" />
        </listOfModifiers>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><divide /><ci>alpha</ci><apply><plus /><cn>1</cn><apply><times /><apply><power /><ci>A</ci><cn>3</cn></apply><apply><power /><ci>k</ci><cn>3</cn></apply></apply></apply></apply></math>
        </kineticLaw>
      </reaction>
      <reaction id="C_decay" reversible="false">
        <listOfReactants>
          <speciesReference species="C" constant="true" stoichiometry="1" />
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><times /><ci>C</ci><ci>beta</ci></apply></math>
        </kineticLaw>
      </reaction>
      <reaction id="C_production" reversible="false">
        <listOfProducts>
          <speciesReference species="C" constant="true" stoichiometry="1" />
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference species="B" />
        </listOfModifiers>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><divide /><ci>alpha</ci><apply><plus /><cn>1</cn><apply><times /><apply><power /><ci>B</ci><cn>3</cn></apply><apply><power /><ci>k</ci><cn>3</cn></apply></apply></apply></apply></math>
        </kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
