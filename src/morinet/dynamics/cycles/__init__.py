"""Periodic orbits by themselves. Which of them a run reaches is in `attractors`.

floquet   which states must return, and the Floquet multipliers
periods   the exact period of an input, from its formula or its firings
forcing   inputs that end before the cycle begins, and periodic ones
shooting  Newton's method on a start and a period, and the checks of its result
counters  whether a clock or a counter may end a cycle
phase     phase response curves, and the sensitivity of the period to a lag in each link
cycle     LimitCycle
"""
