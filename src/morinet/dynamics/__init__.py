"""A network as numbers: its rates and their derivatives, its time courses and its steady states.

Everything here works on `x′ = f(x, t) = N v(x, t)`. The state `x` is in the order of `Network.species`, `v` holds
the rate laws, called fluxes, and `N` is the stoichiometry. The Jacobian is `J[i, j] = ∂f_i/∂x_j`, and `H[i, j, k]`
holds the second derivatives. For a gene regulatory network, `f` is the production and decay of Eq. (1).

The equations:

    system            System, which is `f`, `J` and `H` at one set of parameter values; start here
    derivatives       how the fluxes add up to these, which all parameter values share
    compiled/         the fluxes and their exact derivatives, compiled once for each shape of law
    singularities     derivatives at the awkward points of a law: 0·∞, kinks and jumps
    slopes            derivatives at the many states of a run
    conservation      the conserved totals, also those that the stoichiometry does not show
    waste             the states that nothing reads, and that may therefore accumulate
    normal_form       rate terms without their spelling, so that equal ones can be seen to cancel

What is computed from them:

    simulation        `simulate`
    course            the run behind it, which can be taken further or forked
    events/           the part of such a run that heeds events
    trajectory        its result, Trajectory
    tellurium_engine  runs of the exported SBML in Tellurium
    inputs/           what inputs and events do in the long run, and the final network that is left
    steady/           fixed points, and their stability
    paths/            small disturbances of a run that changes in time
    cycles/           periodic orbits, their multipliers and their phase responses
    attractors/       where a run ends, and what else is stable: `steady_state`, `steady_states` and `limit_cycle`
    bifurcations/     `bifurcations`: the fixed points along a parameter
    stochastic/       `simulate_stochastic`
    regulation        who acts on whom and with which sign, by the rate laws alone
    weakening         what weakening one link does to `J`, for the influence of links
    ranking           Ranking, the result of every method that ranks links
"""
