<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
  <model id="cross_repression">
    <annotation><network xmlns="urn:morinet:sbml" version="1">{"promoters": {"g1Prot_production": {"gene": "g1Prot", "ligands": ["g2Prot"], "output": "alpha1", "partition": ["plus", ["times", "wp2", "g2Prot"], "w1"]}, "g2Prot_production": {"gene": "g2Prot", "ligands": ["g1Prot"], "output": "alpha2", "partition": ["plus", ["times", "wp1", "g1Prot"], "w2"]}}, "implicit_compartment": "default_compartment"}</network></annotation>
    <listOfCompartments>
      <compartment id="default_compartment" spatialDimensions="3" constant="true" size="1" />
    </listOfCompartments>
    <listOfSpecies>
      <species id="g1Prot" compartment="default_compartment" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false" initialConcentration="0" />
      <species id="g2Prot" compartment="default_compartment" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false" initialConcentration="0" />
    </listOfSpecies>
    <listOfParameters>
      <parameter id="alpha1" constant="true" value="1" />
      <parameter id="alpha2" constant="true" value="1" />
      <parameter id="w1" constant="true" value="2" />
      <parameter id="w2" constant="true" value="2" />
      <parameter id="wp1" constant="true" value="1" />
      <parameter id="wp2" constant="true" value="2" />
      <parameter id="beta1" constant="true" value="0.5" />
      <parameter id="beta2" constant="true" value="0.5" />
    </listOfParameters>
    <listOfReactions>
      <reaction id="g1Prot_decay" reversible="false">
        <listOfReactants>
          <speciesReference species="g1Prot" constant="true" stoichiometry="1" />
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><times /><ci>beta1</ci><ci>g1Prot</ci></apply></math>
        </kineticLaw>
      </reaction>
      <reaction id="g1Prot_production" reversible="false">
        <listOfProducts>
          <speciesReference species="g1Prot" constant="true" stoichiometry="1" />
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference species="g2Prot" />
        </listOfModifiers>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><divide /><ci>alpha1</ci><apply><plus /><apply><times /><ci>wp2</ci><ci>g2Prot</ci></apply><ci>w1</ci></apply></apply></math>
        </kineticLaw>
      </reaction>
      <reaction id="g2Prot_decay" reversible="false">
        <listOfReactants>
          <speciesReference species="g2Prot" constant="true" stoichiometry="1" />
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><times /><ci>beta2</ci><ci>g2Prot</ci></apply></math>
        </kineticLaw>
      </reaction>
      <reaction id="g2Prot_production" reversible="false">
        <listOfProducts>
          <speciesReference species="g2Prot" constant="true" stoichiometry="1" />
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference species="g1Prot" />
        </listOfModifiers>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><divide /><ci>alpha2</ci><apply><plus /><apply><times /><ci>wp1</ci><ci>g1Prot</ci></apply><ci>w2</ci></apply></apply></math>
        </kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
