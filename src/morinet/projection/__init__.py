"""The Zwanzig-Mori projection: what the bulk of a network does to a subnetwork.

Equation numbers are those of Herrera-Delgado, Perez-Carrasco, Briscoe and Sollich (2018), "Memory functions reveal
structural properties of gene regulatory networks", doi:10.1371/journal.pcbi.1006003.

Notation
--------
`δx` is the deviation from a steady state. The subnetwork's species, `s`, are numbered first, from 0 to `n_s − 1`,
and the bulk's, `b`, after them. The observables `z` are the deviations, and at order 2 also their products. `S`
holds those that are made of subnetwork species alone, and `B` all others.

`L`, `Ω` and `M` are the paper's, and their first index is the source: `L^{S,B}` leads from `S` into `B`.
`J` and `H` are derivatives, and their first index is the target: `J[i, j] = ∂f_i/∂x_j`, so `J_sb` leads from the
bulk into the subnetwork. At order 1, `L = Jᵀ`.

Arrays act on columns, as `J` does, so the code holds the transposes of the paper's blocks::

    M(t)ᵀ = c exp(A t) b        A = (L^{B,B})ᵀ        b = (L^{S,B})ᵀ        c = (L^{B,S})ᵀ

Where each equation lives
-------------------------
==========  ===============================================  ==============================================
(1), (2)    Thermodynamic production and decay               `morinet.model`
(3), (8)    `δx′ = z Ω + ∫ z(t′) M(t − t′) dt′ + r`          `projected.ProjectedEquations`
(4)         `δx′ = J δx`, and `+ ½ H[δx, δx]` at order 2     `projector.Projector.project`
(5)         The blocks of `L`                                `blocks.Blocks`
(6)         `Ω = L^{S,S}`                                    `blocks.Blocks.rates`
(7)         `M(t) = L^{S,B} exp(L^{B,B} t) L^{B,S}`          `bulk.kernel.Kernel`
(9), (10)   `z′ = z L` for the products, without cubes       `bulk.exact.ExactBulk`, `bulk.products`
(11)-(14)   Binding reactions with the fast factor γ         `morinet.model.expansion`
(15)-(26)   The limit γ → ∞ gives the same `Ω` and `M`       Checked in `tests/model/test_expansion.py`
(B.3)       The effective drift `z (Ω + t M(0))`             `memory.Memory.drift`
==========  ===============================================  ==============================================

The paper's channels are in `term.Term.channels`. The ranking of links, in `links`, and the reduced models, in
`reduction`, go beyond the paper. `quasi_steady` follows Herrera-Delgado, Briscoe and Sollich (2020),
doi:10.1103/PhysRevResearch.2.043069. `along` takes the linear memory to cycles and transients.

The objects
-----------
A `Projector` makes a `Projection`, which holds the numbers. `Memory` is its public face. Each pair of a source and
a target, and each of its channels, is a `Term` of that Projection, and `function.MemoryFunction` is the public face of
a Term. `numbering` leads from the numbers of species back to their names. `printing` writes out the equations, with
the numbers of `rounding`, in which rounding noise is zero. The tables that they show are made in
`morinet.reporting.summaries`. `protocol` holds what the three kinds of memory have in common.
"""
