"""Reading logical models. Each reader gives a `LogicalModel`, to which `model.qualitative.logical` adds rate laws.

rules      text with a rule on each line: BoolNet, BoolODE, BooleanNet, Cell Collective's expressions and AEON
lines      the ways in which such a line sets a gene apart from its formula
formulas   the formula of one rule
qual       SBML with the package for qualitative models
"""
