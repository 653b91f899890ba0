"""Fixed points by themselves. Which of them a run reaches, and which others there are, is in `attractors`.

state         SteadyState, and the Jacobian that decides its stability
polishing     Newton's method from nearby, down to rounding error; and whether two states are one
requirements  what a network must be like to have any
advice        the calls that a SteadyStateError points to
"""
