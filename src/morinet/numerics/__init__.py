"""Numerical methods that see only arrays, and know nothing of biology. Vectors are columns.

By field:

    linear_algebra/  solves, spectra, the matrix exponential, conservation laws
    linear_systems/  responses in time and frequency, loop gains, model reduction, monodromy
    root_finding/    Newton's method, and zero crossings
    integration/     initial value problems, singly or in batches
    continuation/    pseudo-arclength continuation of fixed points

Beside those:

    arrays      the types of arrays
    chain_rule  derivatives of functions that are trees of small pieces
    grouping    sums over terms whose places are known in advance
    piecewise   piecewise polynomials
    ordering    an order by size that rounding errors do not decide
"""
