"""Integration of any system of ODEs, small or large, stiff or not.

A run starts with Adams' method, which needs no linear algebra. Once the system proves stiff, or that method has any
trouble, CVODE's backward differentiation takes over. This is the same at every size.

    integrator       Integrator, which does that; start here
    adams            the method for as long as the system is not stiff
    stiff            CVODE
    stepping         CVODE one step at a time, for a caller who watches the path
    implicit         the linear solves within CVODE's steps
    run              what is asked for, how far it has got, and the errors
    discontinuities  the times at which the equations jump, and runs from one to the next
    batched_ode      many rough runs of small systems, stepped together
"""

from morinet.numerics.integration.integrator import Integrator, as_times, run_if_easy
from morinet.numerics.integration.run import Exhausted, Stalled

__all__ = ["Exhausted", "Integrator", "Stalled", "as_times", "run_if_easy"]
