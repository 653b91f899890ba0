"""Memory far from a steady state, after Herrera-Delgado, Briscoe and Sollich (2020).

That paper, "Tractable nonlinear memory functions as a tool to capture and explain dynamical behaviors",
doi:10.1103/PhysRevResearch.2.043069, expands around `b*(x)`, where the bulk would settle if the subnetwork were held
at `x`. With everything evaluated at `(x, b*(x))`, let

    v = f_s        F = J_sb        G = J_bb⁻¹ J_bs        c = G v        K = J_bb + G F

Then `m`, the bulk's distance from `b*`, gives three descriptions, which `memory.QuasiSteadyMemory` offers:

    quasi-steady state     x′ = v                                                    simulate(memory="none")
    self-consistent        x′ = v + F m,   m′ = c + K m                              simulate
    memory function        M(x, τ) = F(φ_τ) U(τ) c(x),   U′ = K(φ_τ) U,   U(0) = I   function

where `φ` is the flow of `v` from `x`. `manifold` finds `b*`, follows it, and splits `F m` into channels. Where a total
is shared with the subnetwork, the blocks are those that are left once `shared_totals` has eliminated its reservoir.
"""
