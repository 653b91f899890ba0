"""Integration of any system of ODEs, small or large, stiff or not.

A run starts with Adams' method, which needs no linear algebra. Once the system proves stiff, or that method has any
trouble, backward differentiation (BDF) takes over. This is the same at every size.

    integrator       Integrator, which does that; start here
    adams            Adams' method and stiffness detection, by LSODA
    bdf              backward differentiation formulas, by CVODE, with dense LU or preconditioned GMRES
    run              what is asked for, how far it has got, and the errors
    discontinuities  the times at which the equations jump, and runs from one to the next
    batched_ode      many rough runs of small systems, stepped together
"""

from morinet.numerics.integration.integrator import Integrator, as_times, run_if_easy
from morinet.numerics.integration.run import Exhausted, Stalled

__all__ = ["Exhausted", "Integrator", "Stalled", "as_times", "run_if_easy"]
