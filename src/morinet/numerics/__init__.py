"""Numerical methods that see only arrays, and know nothing of biology.

Vectors are columns, so a linear system is `x′ = A x + b u` with the output `c x`.

- Matrices: `arrays` (types), `linear` (solves), `scales`, `spectra` (stability), `lyapunov` and `graphs`.
- Results for people: `ordering` puts them in order of size, and `noise` finds those that are rounding errors.
- Small matrices with little overhead: `stacks` and `entries`.
- Sparse derivatives: `grouping`, `compression` and `chain_rule`.
- Conservation laws: `elimination` and `invariants`.
- Differential equations: `integration`, `swarm`, `switches` and `crossings`.
- Their fixed points: `newton` and `continuation`.
- Linear systems in time: `exponential`, `state_space` and `impulse`.
- Linear systems that vary in time: `piecewise`, `varying` and `monodromy`.
- Linear systems in frequency: `frequencies`, `loops` and `series`.
- Smaller linear systems: `krylov` and `truncation`.
"""
