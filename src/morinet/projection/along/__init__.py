"""The linear memory along a solution `x*(t)` that changes in time: a cycle, or a transient.

The Jacobian is then a function of time. With `∂Φ/∂t = J_bb(t) Φ` and `Φ(s, s) = I`,

    δx_s′(t) = J_ss(t) δx_s(t) + ∫ M(t, s) δx_s(s) ds + r(t),        M(t, s) = J_sb(t) Φ(t, s) J_bs(s).

On a constant solution this is Eq. (3) of the paper. Each module builds on those above it.

    kernel      `M(t, s)` for all `s`, from one backward run of the adjoint equation
    mean        `M(t, t − lag)` averaged over the path by adaptive quadrature, with its error
    influence   the memory that passes through each link
    projection  the user's path and clock, and what is computed only once
    function    PathMemoryFunction, the public face of one function
    memory      PathMemory, which `Projector.project_along` returns; start here
"""
