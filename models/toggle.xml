<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
  <model id="toggle">
    <annotation>
      <network xmlns="urn:morinet:sbml" version="1">{&quot;promoters&quot;: {&quot;A_production&quot;: {&quot;gene&quot;: &quot;A&quot;, &quot;ligands&quot;: [&quot;B&quot;], &quot;output&quot;: &quot;alpha_A&quot;, &quot;partition&quot;: [&quot;power&quot;, [&quot;plus&quot;, 1.0, [&quot;times&quot;, &quot;B&quot;, &quot;k&quot;]], 2.0]}, &quot;B_production&quot;: {&quot;gene&quot;: &quot;B&quot;, &quot;ligands&quot;: [&quot;A&quot;], &quot;output&quot;: &quot;alpha_B&quot;, &quot;partition&quot;: [&quot;power&quot;, [&quot;plus&quot;, 1.0, [&quot;times&quot;, &quot;A&quot;, &quot;k&quot;]], 2.0]}}, &quot;implicit_compartment&quot;: &quot;default_compartment&quot;}</network>
    </annotation>
    <listOfCompartments>
      <compartment id="default_compartment" spatialDimensions="3" size="1" constant="true"/>
    </listOfCompartments>
    <listOfSpecies>
      <species id="A" compartment="default_compartment" initialConcentration="1" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
      <species id="B" compartment="default_compartment" initialConcentration="0" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
    </listOfSpecies>
    <listOfParameters>
      <parameter id="alpha_A" value="10" constant="true"/>
      <parameter id="alpha_B" value="10" constant="true"/>
      <parameter id="k" value="1" constant="true"/>
      <parameter id="beta" value="1" constant="true"/>
    </listOfParameters>
    <listOfReactions>
      <reaction id="A_decay" reversible="false">
        <listOfReactants>
          <speciesReference species="A" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times/>
              <ci> A </ci>
              <ci> beta </ci>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="A_production" reversible="false">
        <listOfProducts>
          <speciesReference species="A" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference species="B"/>
        </listOfModifiers>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <divide/>
              <ci> alpha_A </ci>
              <apply>
                <power/>
                <apply>
                  <plus/>
                  <cn type="integer"> 1 </cn>
                  <apply>
                    <times/>
                    <ci> B </ci>
                    <ci> k </ci>
                  </apply>
                </apply>
                <cn type="integer"> 2 </cn>
              </apply>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="B_decay" reversible="false">
        <listOfReactants>
          <speciesReference species="B" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times/>
              <ci> B </ci>
              <ci> beta </ci>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="B_production" reversible="false">
        <listOfProducts>
          <speciesReference species="B" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference species="A"/>
        </listOfModifiers>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <divide/>
              <ci> alpha_B </ci>
              <apply>
                <power/>
                <apply>
                  <plus/>
                  <cn type="integer"> 1 </cn>
                  <apply>
                    <times/>
                    <ci> A </ci>
                    <ci> k </ci>
                  </apply>
                </apply>
                <cn type="integer"> 2 </cn>
              </apply>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
