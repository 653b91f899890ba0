"""How a projection's error scales with the size of a kick."""

import numpy as np

import morinet as mn


def slope(memory, kicked=None, engine="scipy", kicks=(0.04, 0.02), until=10):
    """The power of the kick with which the projected equations miss the full dynamics."""
    times, errors, steady = np.linspace(0, until, 41), [], memory.state.to_dict()
    for kick in kicks:
        start = {key: steady[key] * (1 + kick * (-0.7) ** i) for i, key in enumerate(kicked or memory.subnetwork)}
        full, projected = (
            mn.simulate(memory.network, times, steady | start, engine, rtol=1e-12),
            memory.simulate(times, start),
        )
        errors.append(max(np.abs(full[key] - projected[key]).max() / steady[key] for key in memory.subnetwork))
    return np.log(errors[0] / errors[1]) / np.log(kicks[0] / kicks[1])
