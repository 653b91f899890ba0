"""Limit cycles: the one that the dynamics reach, its stability, and what shifts its phase.

Newton's method alone can land on an unstable cycle, on a multiple of the period, or on a steady state. So the dynamics
are followed first, and a cycle is polished only once they nearly repeat. Each module builds on those above it.

    floquet    which states must return, and the multipliers of a period
    shooting   Newton's method on a start and a period
    periods    the exact period of an input, from its formula or its firings
    stretch    one stretch of a run: how it swings, and when it nearly returns
    drive      inputs: those that end before the cycle begins, and periodic ones
    origin     the time zero of a cycle
    orbit      the checks that make a closed orbit the cycle that is reached
    verdicts   the errors that say what the network does instead
    search     ever longer stretches, until one of them leads to a cycle
    counters   whether a clock or a counter may end a cycle
    phase      phase responses, and the sensitivity of the period to a lag in each link
    cycle      `limit_cycle`, and its result; start here
"""
