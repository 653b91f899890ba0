<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
  <model id="ids">
    <listOfCompartments><compartment id="c" size="1" constant="true"/></listOfCompartments>
    <listOfSpecies>
      <species id="time" compartment="c" initialAmount="20" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
      <species id="running" compartment="c" initialAmount="20" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
      <species id="n0" compartment="c" initialAmount="20" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
    </listOfSpecies>
    <listOfReactions>
      <reaction id="alarm" reversible="false">
        <listOfReactants><speciesReference species="time" stoichiometry="1" constant="true"/></listOfReactants>
        <kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML"><ci>time</ci></math></kineticLaw>
      </reaction>
      <reaction id="events" reversible="false">
        <listOfReactants><speciesReference species="running" stoichiometry="1" constant="true"/></listOfReactants>
        <kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML"><ci>running</ci></math></kineticLaw>
      </reaction>
      <reaction id="step0" reversible="false">
        <listOfReactants><speciesReference species="n0" stoichiometry="1" constant="true"/></listOfReactants>
        <kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML"><ci>n0</ci></math></kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
