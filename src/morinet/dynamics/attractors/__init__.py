"""Where a run ends: in a steady state, on a cycle, in a drift or in irregular motion. And what else is stable.

Every analysis asks `search.find_attractor`, or `search.find_cycle` if it needs an oscillation as a closed orbit. Both
give an Attractor. Each module builds on those above it.

    run           a run in windows of time, and the test of whether it oscillates
    attractor     Attractor, and the comparison of two, also across related networks
    relaxation    ever longer windows, until a network without inputs rests, oscillates or diverges
    accumulation  the same for the rest of a network, while its waste accumulates
    stimuli       a run through the inputs and events, up to the final network that holds after them
    recurrence    returns through a Poincaré section or a stroboscopic map, and the tests for chaos and for a torus
    search        `find_attractor` and `find_cycle`, which join these; start here
    transient     the way to the attractor, over all timescales
    multistart/   the other fixed points and stable states, from many starts

The public functions:

    steady_state  `steady_state`
    all_states    `steady_states`
    given_state   the check of a state that a user gives
    limit_cycle   `limit_cycle`
"""
