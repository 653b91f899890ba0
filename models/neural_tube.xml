<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
  <model id="neural_tube">
    <annotation>
      <network xmlns="urn:morinet:sbml" version="1">{&quot;promoters&quot;: {&quot;Pax6_production&quot;: {&quot;gene&quot;: &quot;Pax6&quot;, &quot;ligands&quot;: [&quot;#polymerase&quot;, &quot;Olig2&quot;, &quot;Nkx2_2&quot;], &quot;output&quot;: [&quot;times&quot;, &quot;w_P&quot;, &quot;alpha&quot;, &quot;#polymerase&quot;], &quot;partition&quot;: [&quot;plus&quot;, [&quot;times&quot;, [&quot;power&quot;, [&quot;plus&quot;, 1.0, [&quot;times&quot;, &quot;k_PN&quot;, &quot;Nkx2_2&quot;]], 2.0], [&quot;power&quot;, [&quot;plus&quot;, 1.0, [&quot;times&quot;, &quot;k_PO&quot;, &quot;Olig2&quot;]], 2.0]], [&quot;times&quot;, &quot;w_P&quot;, &quot;#polymerase&quot;]]}, &quot;Olig2_production&quot;: {&quot;gene&quot;: &quot;Olig2&quot;, &quot;ligands&quot;: [&quot;#polymerase&quot;, &quot;Shh&quot;, &quot;Nkx2_2&quot;, &quot;Irx3&quot;], &quot;output&quot;: [&quot;times&quot;, &quot;w_O&quot;, &quot;alpha&quot;, &quot;#polymerase&quot;, [&quot;plus&quot;, 1.0, [&quot;times&quot;, &quot;Shh&quot;, &quot;k_OS&quot;]]], &quot;partition&quot;: [&quot;plus&quot;, [&quot;times&quot;, [&quot;power&quot;, [&quot;plus&quot;, 1.0, [&quot;times&quot;, &quot;k_OI&quot;, &quot;Irx3&quot;]], 2.0], [&quot;power&quot;, [&quot;plus&quot;, 1.0, [&quot;times&quot;, &quot;k_ON&quot;, &quot;Nkx2_2&quot;]], 2.0]], [&quot;times&quot;, &quot;w_O&quot;, &quot;#polymerase&quot;, [&quot;plus&quot;, 1.0, [&quot;times&quot;, &quot;Shh&quot;, &quot;k_OS&quot;]]]]}, &quot;Nkx2_2_production&quot;: {&quot;gene&quot;: &quot;Nkx2_2&quot;, &quot;ligands&quot;: [&quot;#polymerase&quot;, &quot;Shh&quot;, &quot;Pax6&quot;, &quot;Olig2&quot;, &quot;Irx3&quot;], &quot;output&quot;: [&quot;times&quot;, &quot;w_N&quot;, &quot;alpha&quot;, &quot;#polymerase&quot;, [&quot;plus&quot;, 1.0, [&quot;times&quot;, &quot;Shh&quot;, &quot;k_NS&quot;]]], &quot;partition&quot;: [&quot;plus&quot;, [&quot;times&quot;, [&quot;power&quot;, [&quot;plus&quot;, 1.0, [&quot;times&quot;, &quot;k_NI&quot;, &quot;Irx3&quot;]], 2.0], [&quot;power&quot;, [&quot;plus&quot;, 1.0, [&quot;times&quot;, &quot;k_NP&quot;, &quot;Pax6&quot;]], 2.0], [&quot;power&quot;, [&quot;plus&quot;, 1.0, [&quot;times&quot;, &quot;k_NO&quot;, &quot;Olig2&quot;]], 2.0]], [&quot;times&quot;, &quot;w_N&quot;, &quot;#polymerase&quot;, [&quot;plus&quot;, 1.0, [&quot;times&quot;, &quot;Shh&quot;, &quot;k_NS&quot;]]]]}, &quot;Irx3_production&quot;: {&quot;gene&quot;: &quot;Irx3&quot;, &quot;ligands&quot;: [&quot;#polymerase&quot;, &quot;Olig2&quot;, &quot;Nkx2_2&quot;], &quot;output&quot;: [&quot;times&quot;, &quot;w_I&quot;, &quot;alpha&quot;, &quot;#polymerase&quot;], &quot;partition&quot;: [&quot;plus&quot;, [&quot;times&quot;, [&quot;power&quot;, [&quot;plus&quot;, 1.0, [&quot;times&quot;, &quot;k_IN&quot;, &quot;Nkx2_2&quot;]], 2.0], [&quot;power&quot;, [&quot;plus&quot;, 1.0, [&quot;times&quot;, &quot;k_IO&quot;, &quot;Olig2&quot;]], 2.0]], [&quot;times&quot;, &quot;w_I&quot;, &quot;#polymerase&quot;]]}}, &quot;implicit_compartment&quot;: &quot;default_compartment&quot;}</network>
    </annotation>
    <listOfCompartments>
      <compartment id="default_compartment" spatialDimensions="3" size="1" constant="true"/>
    </listOfCompartments>
    <listOfSpecies>
      <species id="Shh" compartment="default_compartment" hasOnlySubstanceUnits="false" boundaryCondition="true" constant="false"/>
      <species id="Pax6" compartment="default_compartment" initialConcentration="0" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
      <species id="Olig2" compartment="default_compartment" initialConcentration="0" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
      <species id="Nkx2_2" name="Nkx2.2" compartment="default_compartment" initialConcentration="0" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
      <species id="Irx3" compartment="default_compartment" initialConcentration="0" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
    </listOfSpecies>
    <listOfParameters>
      <parameter id="position" value="0.5" constant="true"/>
      <parameter id="alpha" value="2" constant="true"/>
      <parameter id="beta" value="2" constant="true"/>
      <parameter id="k_OS" value="180" constant="true"/>
      <parameter id="k_NS" value="373" constant="true"/>
      <parameter id="w_P" value="3.84" constant="true"/>
      <parameter id="w_O" value="2.01263157894737" constant="true"/>
      <parameter id="w_N" value="0.572323759791123" constant="true"/>
      <parameter id="w_I" value="18.72" constant="true"/>
      <parameter id="k_PO" value="1.9" constant="true"/>
      <parameter id="k_PN" value="26.7" constant="true"/>
      <parameter id="k_ON" value="60.6" constant="true"/>
      <parameter id="k_OI" value="28.4" constant="true"/>
      <parameter id="k_NP" value="4.8" constant="true"/>
      <parameter id="k_NO" value="27.1" constant="true"/>
      <parameter id="k_NI" value="47.1" constant="true"/>
      <parameter id="k_IO" value="58.8" constant="true"/>
      <parameter id="k_IN" value="76.2" constant="true"/>
    </listOfParameters>
    <listOfRules>
      <assignmentRule variable="Shh">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply>
            <exp/>
            <apply>
              <minus/>
              <apply>
                <times/>
                <cn> 6.66666666666667 </cn>
                <ci> position </ci>
              </apply>
            </apply>
          </apply>
        </math>
      </assignmentRule>
    </listOfRules>
    <listOfReactions>
      <reaction id="Pax6_decay" reversible="false">
        <listOfReactants>
          <speciesReference species="Pax6" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times/>
              <ci> Pax6 </ci>
              <ci> beta </ci>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="Pax6_production" reversible="false">
        <listOfProducts>
          <speciesReference species="Pax6" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference species="Nkx2_2"/>
          <modifierSpeciesReference species="Olig2"/>
        </listOfModifiers>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <divide/>
              <apply>
                <times/>
                <ci> w_P </ci>
                <ci> alpha </ci>
              </apply>
              <apply>
                <plus/>
                <ci> w_P </ci>
                <apply>
                  <times/>
                  <apply>
                    <power/>
                    <apply>
                      <plus/>
                      <cn type="integer"> 1 </cn>
                      <apply>
                        <times/>
                        <ci> k_PN </ci>
                        <ci> Nkx2_2 </ci>
                      </apply>
                    </apply>
                    <cn type="integer"> 2 </cn>
                  </apply>
                  <apply>
                    <power/>
                    <apply>
                      <plus/>
                      <cn type="integer"> 1 </cn>
                      <apply>
                        <times/>
                        <ci> k_PO </ci>
                        <ci> Olig2 </ci>
                      </apply>
                    </apply>
                    <cn type="integer"> 2 </cn>
                  </apply>
                </apply>
              </apply>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="Olig2_decay" reversible="false">
        <listOfReactants>
          <speciesReference species="Olig2" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times/>
              <ci> beta </ci>
              <ci> Olig2 </ci>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="Olig2_production" reversible="false">
        <listOfProducts>
          <speciesReference species="Olig2" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference species="Irx3"/>
          <modifierSpeciesReference species="Nkx2_2"/>
          <modifierSpeciesReference species="Shh"/>
        </listOfModifiers>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <divide/>
              <apply>
                <times/>
                <ci> w_O </ci>
                <ci> alpha </ci>
                <apply>
                  <plus/>
                  <cn type="integer"> 1 </cn>
                  <apply>
                    <times/>
                    <ci> Shh </ci>
                    <ci> k_OS </ci>
                  </apply>
                </apply>
              </apply>
              <apply>
                <plus/>
                <apply>
                  <times/>
                  <ci> w_O </ci>
                  <apply>
                    <plus/>
                    <cn type="integer"> 1 </cn>
                    <apply>
                      <times/>
                      <ci> Shh </ci>
                      <ci> k_OS </ci>
                    </apply>
                  </apply>
                </apply>
                <apply>
                  <times/>
                  <apply>
                    <power/>
                    <apply>
                      <plus/>
                      <cn type="integer"> 1 </cn>
                      <apply>
                        <times/>
                        <ci> k_OI </ci>
                        <ci> Irx3 </ci>
                      </apply>
                    </apply>
                    <cn type="integer"> 2 </cn>
                  </apply>
                  <apply>
                    <power/>
                    <apply>
                      <plus/>
                      <cn type="integer"> 1 </cn>
                      <apply>
                        <times/>
                        <ci> k_ON </ci>
                        <ci> Nkx2_2 </ci>
                      </apply>
                    </apply>
                    <cn type="integer"> 2 </cn>
                  </apply>
                </apply>
              </apply>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="Nkx2_2_decay" reversible="false">
        <listOfReactants>
          <speciesReference species="Nkx2_2" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times/>
              <ci> beta </ci>
              <ci> Nkx2_2 </ci>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="Nkx2_2_production" reversible="false">
        <listOfProducts>
          <speciesReference species="Nkx2_2" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference species="Irx3"/>
          <modifierSpeciesReference species="Olig2"/>
          <modifierSpeciesReference species="Pax6"/>
          <modifierSpeciesReference species="Shh"/>
        </listOfModifiers>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <divide/>
              <apply>
                <times/>
                <ci> w_N </ci>
                <ci> alpha </ci>
                <apply>
                  <plus/>
                  <cn type="integer"> 1 </cn>
                  <apply>
                    <times/>
                    <ci> Shh </ci>
                    <ci> k_NS </ci>
                  </apply>
                </apply>
              </apply>
              <apply>
                <plus/>
                <apply>
                  <times/>
                  <ci> w_N </ci>
                  <apply>
                    <plus/>
                    <cn type="integer"> 1 </cn>
                    <apply>
                      <times/>
                      <ci> Shh </ci>
                      <ci> k_NS </ci>
                    </apply>
                  </apply>
                </apply>
                <apply>
                  <times/>
                  <apply>
                    <power/>
                    <apply>
                      <plus/>
                      <cn type="integer"> 1 </cn>
                      <apply>
                        <times/>
                        <ci> k_NI </ci>
                        <ci> Irx3 </ci>
                      </apply>
                    </apply>
                    <cn type="integer"> 2 </cn>
                  </apply>
                  <apply>
                    <power/>
                    <apply>
                      <plus/>
                      <cn type="integer"> 1 </cn>
                      <apply>
                        <times/>
                        <ci> k_NP </ci>
                        <ci> Pax6 </ci>
                      </apply>
                    </apply>
                    <cn type="integer"> 2 </cn>
                  </apply>
                  <apply>
                    <power/>
                    <apply>
                      <plus/>
                      <cn type="integer"> 1 </cn>
                      <apply>
                        <times/>
                        <ci> k_NO </ci>
                        <ci> Olig2 </ci>
                      </apply>
                    </apply>
                    <cn type="integer"> 2 </cn>
                  </apply>
                </apply>
              </apply>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="Irx3_decay" reversible="false">
        <listOfReactants>
          <speciesReference species="Irx3" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times/>
              <ci> Irx3 </ci>
              <ci> beta </ci>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="Irx3_production" reversible="false">
        <listOfProducts>
          <speciesReference species="Irx3" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference species="Nkx2_2"/>
          <modifierSpeciesReference species="Olig2"/>
        </listOfModifiers>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <divide/>
              <apply>
                <times/>
                <ci> w_I </ci>
                <ci> alpha </ci>
              </apply>
              <apply>
                <plus/>
                <ci> w_I </ci>
                <apply>
                  <times/>
                  <apply>
                    <power/>
                    <apply>
                      <plus/>
                      <cn type="integer"> 1 </cn>
                      <apply>
                        <times/>
                        <ci> k_IN </ci>
                        <ci> Nkx2_2 </ci>
                      </apply>
                    </apply>
                    <cn type="integer"> 2 </cn>
                  </apply>
                  <apply>
                    <power/>
                    <apply>
                      <plus/>
                      <cn type="integer"> 1 </cn>
                      <apply>
                        <times/>
                        <ci> k_IO </ci>
                        <ci> Olig2 </ci>
                      </apply>
                    </apply>
                    <cn type="integer"> 2 </cn>
                  </apply>
                </apply>
              </apply>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
