"""Following the fixed points of `x′ = f(x, p)` along one parameter `p`, by pseudo-arclength continuation.

The well-kept continuation libraries are compiled against their own model formats, so this is a small one of our
own. It steps along a curve's tangent, and comes back to the curve by Newton's method on the plane across that
tangent. Since the parameter is one more unknown, a curve can be followed around a fold.

Each module builds on those above it:

    coordinates   the scaled positions in which every distance is measured
    points        a point on a curve, and the special point between two that differ
    family        the equations and their derivatives, at a position
    corrector     Newton's method, from a guess back to a curve
    walking       one curve from end to end, with its special points
    branching     the other curves through a branch point
    curves        all the curves, each traced once and cut at its special points; start here
"""
