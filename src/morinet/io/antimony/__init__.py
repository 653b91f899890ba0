"""The Antimony language. Its own library turns it into SBML, which morinet then reads; morinet writes it directly.

evidence    Whether a text is meant as Antimony at all
reader      The steps from a text to a Network
checks      Text that the converter would reject without a reason, or would silently drop
brackets    Formulas that the converter would group otherwise than they are written
chains      Formulas that are too long for the converter
literals    Numbers that the converter would round
text        The marks to look for in a text, and edits of it
writer      From a Network to a text
"""
