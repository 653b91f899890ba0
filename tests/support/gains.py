"""A link's influence by its definition, with dense inverses and flux slopes from central differences."""

import numpy as np

import morinet as mn


def stoichiometry_and_slopes(state):
    net, keys = state.network, list(state.network.reactions)
    changes = [
        [float(r.products.get(s, 0)) - float(r.reactants.get(s, 0)) for r in net.reactions.values()]
        for s in net.species
    ]

    def fluxes(levels):
        run = mn.Trajectory(net, net.species, np.zeros(len(levels)), levels)
        return np.array([run[key] for key in keys])

    steps = 1e-5 * np.where(state.values == 0, 1, np.abs(state.values))
    return np.array(changes), (
        fluxes(state.values + np.diag(steps)) - fluxes(state.values - np.diag(steps))
    ) / steps / 2


def influences(memory):
    species = memory.network.species
    changes, slopes = stoichiometry_and_slopes(memory.state)
    jacobian, bulk = changes @ slopes, [species.index(key) for key in memory.bulk]
    links = list(memory.influence())
    regulators, targets = ([species.index(link[side]) for link in links] for side in (0, 1))
    effects = changes @ (slopes[:, regulators] * (changes[targets] != 0).T)

    def gains(frequency):
        shifted = 1j * frequency * np.eye(len(species)) - jacobian
        bracket = np.linalg.inv(shifted)
        bracket[np.ix_(bulk, bulk)] -= np.linalg.inv(shifted[np.ix_(bulk, bulk)])
        return np.abs(np.sum(bracket[regulators] * effects.T, axis=1))

    modes = np.r_[np.linalg.eigvals(jacobian), np.linalg.eigvals(jacobian[np.ix_(bulk, bulk)])]
    modes = modes[np.abs(modes) > 1e-9 * np.abs(modes).max()]
    ringing = modes[modes.imag > 3 * np.abs(modes.real)]
    near_resonances = (ringing.imag[:, None] + ringing.real[:, None] * np.linspace(-3, 3, 25)).ravel()
    slowest, fastest = np.abs(modes).min() / 100, np.abs(modes).max() * 4
    grid = np.unique(np.r_[np.geomspace(slowest, fastest, int(60 * np.log10(fastest / slowest))), near_resonances])
    return dict(zip(links, np.max([gains(frequency) for frequency in grid], axis=0), strict=True))
