"""Linear systems `x′ = A x + b u`, with the output `c x`.

state_space          the system, and the distance between two
impulse_response     one response in time, with its integral and its timescale
frequency_response   many responses in frequency, on an adaptive grid
loop_gains           the gains of feedback loops, and Nyquist's criterion
laurent_series       a transfer function near a pole at zero
rational_krylov      model reduction by projection
balanced_truncation  model reduction by balanced singular perturbation
time_varying         systems whose matrix varies in time
monodromy            their state-transition matrix over one period
rounding             which of these numbers are only rounding noise
"""
