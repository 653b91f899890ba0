<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
  <model id="cross_repression">
    <annotation>
      <network xmlns="urn:morinet:sbml" version="1">{&quot;promoters&quot;: {&quot;g1Prot_production&quot;: {&quot;gene&quot;: &quot;g1Prot&quot;, &quot;ligands&quot;: [&quot;g2Prot&quot;], &quot;output&quot;: &quot;alpha1&quot;, &quot;partition&quot;: [&quot;plus&quot;, [&quot;times&quot;, &quot;wp2&quot;, &quot;g2Prot&quot;], &quot;w1&quot;]}, &quot;g2Prot_production&quot;: {&quot;gene&quot;: &quot;g2Prot&quot;, &quot;ligands&quot;: [&quot;g1Prot&quot;], &quot;output&quot;: &quot;alpha2&quot;, &quot;partition&quot;: [&quot;plus&quot;, [&quot;times&quot;, &quot;wp1&quot;, &quot;g1Prot&quot;], &quot;w2&quot;]}}, &quot;implicit_compartment&quot;: &quot;default_compartment&quot;}</network>
    </annotation>
    <listOfCompartments>
      <compartment id="default_compartment" spatialDimensions="3" size="1" constant="true"/>
    </listOfCompartments>
    <listOfSpecies>
      <species id="g1Prot" compartment="default_compartment" initialConcentration="0" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
      <species id="g2Prot" compartment="default_compartment" initialConcentration="0" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
    </listOfSpecies>
    <listOfParameters>
      <parameter id="alpha1" value="1" constant="true"/>
      <parameter id="alpha2" value="1" constant="true"/>
      <parameter id="w1" value="2" constant="true"/>
      <parameter id="w2" value="2" constant="true"/>
      <parameter id="wp1" value="1" constant="true"/>
      <parameter id="wp2" value="2" constant="true"/>
      <parameter id="beta1" value="0.5" constant="true"/>
      <parameter id="beta2" value="0.5" constant="true"/>
    </listOfParameters>
    <listOfReactions>
      <reaction id="g1Prot_decay" reversible="false">
        <listOfReactants>
          <speciesReference species="g1Prot" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times/>
              <ci> beta1 </ci>
              <ci> g1Prot </ci>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="g1Prot_production" reversible="false">
        <listOfProducts>
          <speciesReference species="g1Prot" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference species="g2Prot"/>
        </listOfModifiers>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <divide/>
              <ci> alpha1 </ci>
              <apply>
                <plus/>
                <apply>
                  <times/>
                  <ci> wp2 </ci>
                  <ci> g2Prot </ci>
                </apply>
                <ci> w1 </ci>
              </apply>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="g2Prot_decay" reversible="false">
        <listOfReactants>
          <speciesReference species="g2Prot" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times/>
              <ci> beta2 </ci>
              <ci> g2Prot </ci>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="g2Prot_production" reversible="false">
        <listOfProducts>
          <speciesReference species="g2Prot" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference species="g1Prot"/>
        </listOfModifiers>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <divide/>
              <ci> alpha2 </ci>
              <apply>
                <plus/>
                <apply>
                  <times/>
                  <ci> wp1 </ci>
                  <ci> g1Prot </ci>
                </apply>
                <ci> w2 </ci>
              </apply>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
