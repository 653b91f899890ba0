"""Networks from models that have no rate constants. Each becomes ordinary reactions, whose laws are promoters.

    wiring       a wiring diagram, which has only signed links
    logical      a logical model, which has a Boolean rule for each gene

From a rule to a law:

    probability  the probability that a rule holds, as a short formula
    decisions    Boolean functions as decision diagrams
    rules        the rules, as the readers give them

What both kinds share:

    ids          turns the names in a file into ids
"""
