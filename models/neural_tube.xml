<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
  <model id="neural_tube">
    <annotation><network xmlns="urn:morinet:sbml" version="1">{"promoters": {"Pax6_production": {"gene": "Pax6", "ligands": ["#polymerase", "Olig2", "Nkx2_2"], "output": ["times", "w_P", "alpha", "#polymerase"], "partition": ["plus", ["times", ["power", ["plus", 1.0, ["times", "k_PN", "Nkx2_2"]], 2.0], ["power", ["plus", 1.0, ["times", "k_PO", "Olig2"]], 2.0]], ["times", "w_P", "#polymerase"]]}, "Olig2_production": {"gene": "Olig2", "ligands": ["#polymerase", "Shh", "Nkx2_2", "Irx3"], "output": ["times", "w_O", "alpha", "#polymerase", ["plus", 1.0, ["times", "Shh", "k_OS"]]], "partition": ["plus", ["times", ["power", ["plus", 1.0, ["times", "k_OI", "Irx3"]], 2.0], ["power", ["plus", 1.0, ["times", "k_ON", "Nkx2_2"]], 2.0]], ["times", "w_O", "#polymerase", ["plus", 1.0, ["times", "Shh", "k_OS"]]]]}, "Nkx2_2_production": {"gene": "Nkx2_2", "ligands": ["#polymerase", "Shh", "Pax6", "Olig2", "Irx3"], "output": ["times", "w_N", "alpha", "#polymerase", ["plus", 1.0, ["times", "Shh", "k_NS"]]], "partition": ["plus", ["times", ["power", ["plus", 1.0, ["times", "k_NI", "Irx3"]], 2.0], ["power", ["plus", 1.0, ["times", "k_NP", "Pax6"]], 2.0], ["power", ["plus", 1.0, ["times", "k_NO", "Olig2"]], 2.0]], ["times", "w_N", "#polymerase", ["plus", 1.0, ["times", "Shh", "k_NS"]]]]}, "Irx3_production": {"gene": "Irx3", "ligands": ["#polymerase", "Olig2", "Nkx2_2"], "output": ["times", "w_I", "alpha", "#polymerase"], "partition": ["plus", ["times", ["power", ["plus", 1.0, ["times", "k_IN", "Nkx2_2"]], 2.0], ["power", ["plus", 1.0, ["times", "k_IO", "Olig2"]], 2.0]], ["times", "w_I", "#polymerase"]]}}, "implicit_compartment": "default_compartment"}</network></annotation>
    <listOfCompartments>
      <compartment id="default_compartment" spatialDimensions="3" constant="true" size="1" />
    </listOfCompartments>
    <listOfSpecies>
      <species id="Shh" compartment="default_compartment" hasOnlySubstanceUnits="false" boundaryCondition="true" constant="false" />
      <species id="Pax6" compartment="default_compartment" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false" initialConcentration="0" />
      <species id="Olig2" compartment="default_compartment" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false" initialConcentration="0" />
      <species id="Nkx2_2" name="Nkx2.2" compartment="default_compartment" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false" initialConcentration="0" />
      <species id="Irx3" compartment="default_compartment" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false" initialConcentration="0" />
    </listOfSpecies>
    <listOfParameters>
      <parameter id="position" constant="true" value="0.5" />
      <parameter id="alpha" constant="true" value="2" />
      <parameter id="beta" constant="true" value="2" />
      <parameter id="k_OS" constant="true" value="180" />
      <parameter id="k_NS" constant="true" value="373" />
      <parameter id="w_P" constant="true" value="3.84" />
      <parameter id="w_O" constant="true" value="2.0126315789473685" />
      <parameter id="w_N" constant="true" value="0.5723237597911228" />
      <parameter id="w_I" constant="true" value="18.72" />
      <parameter id="k_PO" constant="true" value="1.9" />
      <parameter id="k_PN" constant="true" value="26.7" />
      <parameter id="k_ON" constant="true" value="60.6" />
      <parameter id="k_OI" constant="true" value="28.4" />
      <parameter id="k_NP" constant="true" value="4.8" />
      <parameter id="k_NO" constant="true" value="27.1" />
      <parameter id="k_NI" constant="true" value="47.1" />
      <parameter id="k_IO" constant="true" value="58.8" />
      <parameter id="k_IN" constant="true" value="76.2" />
    </listOfParameters>
    <listOfRules>
      <assignmentRule variable="Shh">
        <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><exp /><apply><minus /><apply><times /><cn>6.666666666666667</cn><ci>position</ci></apply></apply></apply></math>
      </assignmentRule>
    </listOfRules>
    <listOfReactions>
      <reaction id="Pax6_decay" reversible="false">
        <listOfReactants>
          <speciesReference species="Pax6" constant="true" stoichiometry="1" />
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><times /><ci>Pax6</ci><ci>beta</ci></apply></math>
        </kineticLaw>
      </reaction>
      <reaction id="Pax6_production" reversible="false">
        <listOfProducts>
          <speciesReference species="Pax6" constant="true" stoichiometry="1" />
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference species="Nkx2_2" />
          <modifierSpeciesReference species="Olig2" />
        </listOfModifiers>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><divide /><apply><times /><ci>w_P</ci><ci>alpha</ci></apply><apply><plus /><ci>w_P</ci><apply><times /><apply><power /><apply><plus /><cn>1</cn><apply><times /><ci>k_PN</ci><ci>Nkx2_2</ci></apply></apply><cn>2</cn></apply><apply><power /><apply><plus /><cn>1</cn><apply><times /><ci>k_PO</ci><ci>Olig2</ci></apply></apply><cn>2</cn></apply></apply></apply></apply></math>
        </kineticLaw>
      </reaction>
      <reaction id="Olig2_decay" reversible="false">
        <listOfReactants>
          <speciesReference species="Olig2" constant="true" stoichiometry="1" />
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><times /><ci>beta</ci><ci>Olig2</ci></apply></math>
        </kineticLaw>
      </reaction>
      <reaction id="Olig2_production" reversible="false">
        <listOfProducts>
          <speciesReference species="Olig2" constant="true" stoichiometry="1" />
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference species="Irx3" />
          <modifierSpeciesReference species="Nkx2_2" />
          <modifierSpeciesReference species="Shh" />
        </listOfModifiers>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><divide /><apply><times /><ci>w_O</ci><ci>alpha</ci><apply><plus /><cn>1</cn><apply><times /><ci>Shh</ci><ci>k_OS</ci></apply></apply></apply><apply><plus /><apply><times /><ci>w_O</ci><apply><plus /><cn>1</cn><apply><times /><ci>Shh</ci><ci>k_OS</ci></apply></apply></apply><apply><times /><apply><power /><apply><plus /><cn>1</cn><apply><times /><ci>k_OI</ci><ci>Irx3</ci></apply></apply><cn>2</cn></apply><apply><power /><apply><plus /><cn>1</cn><apply><times /><ci>k_ON</ci><ci>Nkx2_2</ci></apply></apply><cn>2</cn></apply></apply></apply></apply></math>
        </kineticLaw>
      </reaction>
      <reaction id="Nkx2_2_decay" reversible="false">
        <listOfReactants>
          <speciesReference species="Nkx2_2" constant="true" stoichiometry="1" />
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><times /><ci>beta</ci><ci>Nkx2_2</ci></apply></math>
        </kineticLaw>
      </reaction>
      <reaction id="Nkx2_2_production" reversible="false">
        <listOfProducts>
          <speciesReference species="Nkx2_2" constant="true" stoichiometry="1" />
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference species="Irx3" />
          <modifierSpeciesReference species="Olig2" />
          <modifierSpeciesReference species="Pax6" />
          <modifierSpeciesReference species="Shh" />
        </listOfModifiers>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><divide /><apply><times /><ci>w_N</ci><ci>alpha</ci><apply><plus /><cn>1</cn><apply><times /><ci>Shh</ci><ci>k_NS</ci></apply></apply></apply><apply><plus /><apply><times /><ci>w_N</ci><apply><plus /><cn>1</cn><apply><times /><ci>Shh</ci><ci>k_NS</ci></apply></apply></apply><apply><times /><apply><power /><apply><plus /><cn>1</cn><apply><times /><ci>k_NI</ci><ci>Irx3</ci></apply></apply><cn>2</cn></apply><apply><power /><apply><plus /><cn>1</cn><apply><times /><ci>k_NP</ci><ci>Pax6</ci></apply></apply><cn>2</cn></apply><apply><power /><apply><plus /><cn>1</cn><apply><times /><ci>k_NO</ci><ci>Olig2</ci></apply></apply><cn>2</cn></apply></apply></apply></apply></math>
        </kineticLaw>
      </reaction>
      <reaction id="Irx3_decay" reversible="false">
        <listOfReactants>
          <speciesReference species="Irx3" constant="true" stoichiometry="1" />
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><times /><ci>Irx3</ci><ci>beta</ci></apply></math>
        </kineticLaw>
      </reaction>
      <reaction id="Irx3_production" reversible="false">
        <listOfProducts>
          <speciesReference species="Irx3" constant="true" stoichiometry="1" />
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference species="Nkx2_2" />
          <modifierSpeciesReference species="Olig2" />
        </listOfModifiers>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><divide /><apply><times /><ci>w_I</ci><ci>alpha</ci></apply><apply><plus /><ci>w_I</ci><apply><times /><apply><power /><apply><plus /><cn>1</cn><apply><times /><ci>k_IN</ci><ci>Nkx2_2</ci></apply></apply><cn>2</cn></apply><apply><power /><apply><plus /><cn>1</cn><apply><times /><ci>k_IO</ci><ci>Olig2</ci></apply></apply><cn>2</cn></apply></apply></apply></apply></math>
        </kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
