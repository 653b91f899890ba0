"""Small disturbances of a solution `x*(t)` that changes in time. They obey `δx′ = J(t) δx`.

Cycles and the memory along a path both rest on this. Each module builds on those above it.

    gaps       the instants at which a law switches or an event fires, and what they do to a disturbance
    sampling   `x*(t)` and `J(t)` as polynomials, on cells that are as narrow as they need to be
    path       Path, which holds all of this, and its check against a real kick; start here
    links      the links between species along a Path
"""
