"""Networks from models that have no rate constants. Each becomes ordinary reactions, whose laws are promoters.

    wiring    a wiring diagram, which has only signed links

What all kinds share:

    ids       turns the names in a file into ids
    assumed   the note which says that the constants are assumed
"""
