"""Reading and writing SBML.

Reading, in the order in which a file passes through:

    plain_math       Taking the plain formulas out of the text, since libsbml is slow at them
    repeats          Leaving in the text one specimen of each shape of parameter, species and reaction
    xml_check        Whether the text is XML that libsbml can safely be given
    documents        Parsing it, and telling libsbml's serious complaints from its harmless ones
    elements         Fetching the model's elements from libsbml, and putting the repeats back
    unsupported      Refusing the packages and constructs that are not differential equations
    units            Remarking on the units that early SBML would have converted
    submodels        Joining a model that is made of submodels
    reader           From the model to a Network. This is the entry
    mathml_reader    From its formulas to expressions

What those share:

    steps            The one form of a formula, whether it came from `plain_math` or from libsbml
    records          The one form of an element, whether libsbml saw it or only its specimen
    patterns         Pieces of the patterns with which the text is searched

Writing, which needs no libsbml:

    writer           From a Network to a tree of XML. This is the entry
    mathml_writer    From its expressions to formulas
    metadata         Copying the notes, annotations and units of the file that a network came from
    foreign_xml      Making those notes and annotations valid in their new place

Both:

    annotation       What SBML cannot say, such as promoters
    mentions         How many of a network's formulas use each id
"""
