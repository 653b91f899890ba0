"""The Antimony language. Its own library turns it into SBML, which morinet then reads; morinet writes it directly.

reader      The steps from a text to a Network
checks      Text that the converter would reject without a reason, or would silently drop
brackets    Formulas that the converter would group otherwise than they are written
chains      Formulas that are too long for the converter
literals    Numbers that the converter would round
text        Searching and editing a text, apart from its strings and comments
writer      From a Network to a text
"""
