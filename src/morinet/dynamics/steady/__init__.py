"""Steady states: the one that the dynamics reach, all of them, and their branches along a parameter.

Each module builds on those above it. One state:

    state         SteadyState, and the Jacobian that decides its stability
    advice        the calls that a SteadyStateError points to
    newton        polishing a nearby state to rounding error, and telling whether two states are one

A search for states:

    guesses       where to start: anywhere, between known states, or from parts of several
    surroundings  what the eigenvalues at one state tell of others
    completeness  whether the states that were found can be all there are
    search        Newton's method from many starts, round after round while new states turn up

The state that is reached:

    transient     a trajectory, followed through ever longer windows of time
    arrival       whether it has come to rest
    oscillation   whether it repeats itself, and the point that it circles
    settling      following it until one of those holds, or saying why it cannot
    accumulation  the same for the rest of a network, while its waste accumulates
    following     a run through the inputs and events, up to the final network that holds after them
    reached       `steady_state`, which joins these
    given         checking a state that a user gives
    foresight     the first windows, and the guesses on branches, for many parameter values at once

All states, and along a parameter:

    all_states    `steady_states`: the state that is reached, and those that the search finds
    diagram       branches and special points, in the model's own units
    family        one final network for a whole range of a parameter
    tracing       searches at some values, from whose states `numerics.continuation` traces the curves
    bifurcation   `bifurcations`, and its result
"""
