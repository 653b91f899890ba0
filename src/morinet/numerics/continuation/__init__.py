"""Following the fixed points of `x′ = f(x, p)` along one parameter `p`, by pseudo-arclength continuation.

The well-kept continuation libraries are compiled against their own model formats, so this is a small one of our own.
Each module builds on those above it:

    problem                scaled coordinates, a point on a curve, and the equations with their derivatives
    bifurcation_detection  folds, Hopf points and branch points, from test functions and bisection
    pseudo_arclength       one curve from end to end: tangent predictor, Newton corrector and step size control
    branch_switching       the other curves through a branch point, and Curves, which holds them all; start here
"""
