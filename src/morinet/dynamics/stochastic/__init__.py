"""Stochastic runs, in which reactions happen one molecule at a time.

Each module builds on those above it:

    propensities  a network as whole molecules, and as one-way steps with a propensity each
    gillespie     one run of those steps in libRoadRunner, with every propensity checked
    scale         how many molecules a unit of amount holds, and the warnings where that is too few
    limits        how many events a run may take, so that a hopeless one is refused early
    ensemble      `simulate_stochastic` and its result; start here
"""
