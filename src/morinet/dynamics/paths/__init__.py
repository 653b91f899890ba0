"""Small disturbances of a solution `x*(t)` that changes in time. They obey `δx′ = J(t) δx`.

Cycles and the memory along a path both rest on this variational equation.

    path    Path: `x*(t)` and `J(t)` as piecewise polynomials, with a saltation matrix for each jump
    links   the links between species along a Path, and their signs
"""
