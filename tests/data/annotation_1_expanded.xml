<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
  <model id="saved">
    <annotation><network xmlns="urn:morinet:sbml" version="1">{"conformations": {"A_DNA": {"gene": "A", "bound": {}, "polymerase": false, "weight": 1.0, "rate": 0.0}, "A_DNA_Pol": {"gene": "A", "bound": {}, "polymerase": true, "weight": "w", "rate": 1.0}, "A_DNA_B": {"gene": "A", "bound": {"B": 1}, "polymerase": false, "weight": "k", "rate": 0.0}}, "implicit_compartment": "default_compartment", "structural": ["off"], "system_size": "gamma_prime"}</network></annotation>
    <listOfCompartments>
      <compartment id="default_compartment" spatialDimensions="3" constant="true" size="1" />
    </listOfCompartments>
    <listOfSpecies>
      <species id="B" compartment="default_compartment" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false" initialConcentration="1" />
      <species id="A" compartment="default_compartment" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false" initialConcentration="0" />
      <species id="A_DNA" name="A DNA" compartment="default_compartment" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false" initialConcentration="0.016666666666666666" />
      <species id="A_DNA_Pol" name="A DNA/Pol" compartment="default_compartment" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false" initialConcentration="0.03333333333333333" />
      <species id="A_DNA_B" name="A DNA/B" compartment="default_compartment" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false" initialConcentration="0.05" />
    </listOfSpecies>
    <listOfParameters>
      <parameter id="w" constant="true" value="2" />
      <parameter id="k" constant="true" value="3" />
      <parameter id="off" constant="true" value="0" />
      <parameter id="gamma" name="gamma" constant="true" value="10" />
      <parameter id="gamma_prime" name="gamma_prime" constant="true" value="10" />
    </listOfParameters>
    <listOfInitialAssignments>
      <initialAssignment symbol="gamma_prime">
        <math xmlns="http://www.w3.org/1998/Math/MathML"><ci>gamma</ci></math>
      </initialAssignment>
      <initialAssignment symbol="A_DNA">
        <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><divide /><cn>1</cn><apply><times /><ci>gamma_prime</ci><apply><plus /><ci>w</ci><apply><times /><apply><plus /><cn>1</cn><apply><times /><ci>B</ci><ci>k</ci></apply></apply><apply><plus /><cn>1</cn><apply><times /><ci>A</ci><ci>off</ci></apply></apply></apply></apply></apply></apply></math>
      </initialAssignment>
      <initialAssignment symbol="A_DNA_Pol">
        <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><divide /><ci>w</ci><apply><times /><ci>gamma_prime</ci><apply><plus /><ci>w</ci><apply><times /><apply><plus /><cn>1</cn><apply><times /><ci>B</ci><ci>k</ci></apply></apply><apply><plus /><cn>1</cn><apply><times /><ci>A</ci><ci>off</ci></apply></apply></apply></apply></apply></apply></math>
      </initialAssignment>
      <initialAssignment symbol="A_DNA_B">
        <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><divide /><apply><times /><ci>B</ci><ci>k</ci></apply><apply><times /><ci>gamma_prime</ci><apply><plus /><ci>w</ci><apply><times /><apply><plus /><cn>1</cn><apply><times /><ci>B</ci><ci>k</ci></apply></apply><apply><plus /><cn>1</cn><apply><times /><ci>A</ci><ci>off</ci></apply></apply></apply></apply></apply></apply></math>
      </initialAssignment>
    </listOfInitialAssignments>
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
      <reaction id="A_DNA_binds_Pol" reversible="false">
        <listOfReactants>
          <speciesReference species="A_DNA" constant="true" stoichiometry="1" />
        </listOfReactants>
        <listOfProducts>
          <speciesReference species="A_DNA_Pol" constant="true" stoichiometry="1" />
        </listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><times /><ci>w</ci><ci>gamma</ci><ci>A_DNA</ci></apply></math>
        </kineticLaw>
      </reaction>
      <reaction id="A_DNA_Pol_frees_Pol" reversible="false">
        <listOfReactants>
          <speciesReference species="A_DNA_Pol" constant="true" stoichiometry="1" />
        </listOfReactants>
        <listOfProducts>
          <speciesReference species="A_DNA" constant="true" stoichiometry="1" />
        </listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><times /><ci>gamma</ci><ci>A_DNA_Pol</ci></apply></math>
        </kineticLaw>
      </reaction>
      <reaction id="A_DNA_binds_B" reversible="false">
        <listOfReactants>
          <speciesReference species="A_DNA" constant="true" stoichiometry="1" />
          <speciesReference species="B" constant="true" stoichiometry="1" />
        </listOfReactants>
        <listOfProducts>
          <speciesReference species="A_DNA_B" constant="true" stoichiometry="1" />
        </listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><times /><ci>B</ci><ci>k</ci><ci>gamma</ci><ci>A_DNA</ci></apply></math>
        </kineticLaw>
      </reaction>
      <reaction id="A_DNA_B_frees_B" reversible="false">
        <listOfReactants>
          <speciesReference species="A_DNA_B" constant="true" stoichiometry="1" />
        </listOfReactants>
        <listOfProducts>
          <speciesReference species="A_DNA" constant="true" stoichiometry="1" />
          <speciesReference species="B" constant="true" stoichiometry="1" />
        </listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><times /><ci>gamma</ci><ci>A_DNA_B</ci></apply></math>
        </kineticLaw>
      </reaction>
      <reaction id="A_DNA_Pol_makes" reversible="false">
        <listOfReactants>
          <speciesReference species="A_DNA_Pol" constant="true" stoichiometry="1" />
        </listOfReactants>
        <listOfProducts>
          <speciesReference species="A" constant="true" stoichiometry="1" />
          <speciesReference species="A_DNA_Pol" constant="true" stoichiometry="1" />
        </listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><times /><ci>gamma_prime</ci><ci>A_DNA_Pol</ci></apply></math>
        </kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
