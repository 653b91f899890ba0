"""Bifurcation diagrams: every steady state along one parameter, with the folds, Hopf points and branch points.

The numerical method is in `numerics.continuation`. Each module here builds on those above it:

    diagram  branches and special points, in the model's own units
    family   one final network for a whole range of the parameter, where there are inputs, events or waste
    tracing  searches for steady states at some values, and continuation from each state that is on no known curve
    result   `bifurcations`, and its result; start here
"""
