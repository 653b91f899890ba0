"""Reading logical models. Each reader gives a `LogicalModel`, to which `model.qualitative.logical` adds rate laws.

The formats:

    boolnet    BoolNet's text files, line by line
    formulas   the formula of one rule in such a file
    qual       SBML with the package for qualitative models
"""
