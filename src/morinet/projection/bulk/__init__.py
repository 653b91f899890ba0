"""The paths through the bulk: `exp(L^{B,B} t)`, between given rows of `L^{S,B}` and columns of `L^{B,S}`.

`kernel` is the way in. It takes out the conserved `totals`, and then uses `exact` for a small bulk, or `krylov` for a
large one. `krylov` leaves order 2 to `products`, and is checked by `verification`.
Around hubs, `sharing` gets the channels of many terms from one such reduction.
"""
