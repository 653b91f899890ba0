"""Promoters: the production laws of Eqs. (1) and (2), held as two polynomials in the regulators.

sites         makes a promoter from the binding sites, or the table, that a user declares
binding       the Hill function of logical models and wiring diagrams
recognition   finds a promoter in a rate law that someone else wrote
genes         makes the Gene and the DNAConformations that a user sees of a promoter
polynomials   counts and lists the terms of the polynomials
"""
