"""Reading a rate law that someone else wrote: which part of it makes a species, and which part removes it.

splitting   gives each term of a law a direction. Start here
terms       takes a law apart into terms
fractions   puts a law over one denominator, and divides decay out of a fraction
probing     finds the sign of a formula, and how it vanishes with a species
"""
