"""Weakly coupled switches, and their steady states by a method that shares nothing with morinet's search."""

import itertools

import numpy as np
from scipy.optimize import fsolve

from support.networks import odes

_COUPLING_STEPS = 5


class Switches:
    """Random modules with three states each. One species of each, its output, acts on the production in others.

    A module is a gene that activates itself with Hill exponent 4, the same with an mRNA, or a toggle switch.
    """

    def __init__(self, count, seed, kind="gene", wiring="ring", coupling=0.02, basal=0.03, decades=0.0):
        self.rng = rng = np.random.default_rng(seed)
        self.count, self.kind, self.coupling = count, kind, coupling
        self.basal = basal * rng.uniform(0.5, 1.5, count)
        self.gain = rng.uniform(2.2, 8, count)
        self.decay = 10 ** rng.uniform(-1, 1, (2, count))
        links = np.roll(np.eye(count), 1, axis=0) if wiring == "ring" else np.ones((count, count)) / max(count - 1, 1)
        self.links = links * (1 - np.eye(count))
        self.units = 10 ** rng.uniform(-decades, decades, count if kind == "gene" else 2 * count)

    def network(self, start=0.0):
        """With its species in random order and units, and all starting at one level in their natural units."""
        level = [f"(x{i} / {unit!r})" for i, unit in enumerate(self.units.tolist())]
        rates = {}
        for i in range(self.count):
            x, gain, basal = level[i], self.gain[i], self.basal[i]
            inputs = " + ".join(f"{w} * {level[j]} / (1 + {level[j]})" for j, w in enumerate(self.links[i]) if w)
            factor = f"(1 + c * ({inputs or 0}))"
            made = f"{factor} * ({basal} + {gain} * {x}^4 / (1 + {x}^4))"
            if self.kind == "gene":
                productions = {i: made}
            elif self.kind == "mrna":
                productions = {i: level[self.count + i], self.count + i: made}
            else:
                rival = level[self.count + i]
                productions = {i: f"{factor} * {gain} / (1 + {rival}^4)", self.count + i: f"{gain} / (1 + {x}^4)"}
            for j, production in productions.items():
                rates[f"x{j}"] = f"{self.decay.flat[j] * self.units[j]} * ({production} - {level[j]})"
        order = self.rng.permutation(list(rates)).tolist()
        initial = {f"x{i}": start * unit for i, unit in enumerate(self.units)}
        return odes({key: rates[key] for key in order}, initial, c=self.coupling)

    def outputs(self):
        """The outputs in every state, in natural units: the uncoupled roots, followed as the coupling grows."""
        states = []
        for x in itertools.product(*map(self._uncoupled, range(self.count))):
            for coupling in np.linspace(0, self.coupling, _COUPLING_STEPS):
                x, *_ = fsolve(self._balance, x, args=(coupling,), xtol=1e-12, full_output=True)
            assert np.abs(self._balance(x, self.coupling)).max() < 1e-9
            states.append(x)
        return np.array(states)

    def outputs_of(self, states):
        """The same, from morinet's states."""
        return np.array([[state[f"x{i}"] for i in range(self.count)] for state in states]) / self.units[: self.count]

    def _uncoupled(self, i):
        x = np.polynomial.Polynomial([0, 1])
        gain, bound = self.gain[i], 1 + x**4
        if self.kind == "toggle":
            balance = gain * bound**4 - x * (bound**4 + gain**4)
        else:
            balance = (self.basal[i] - x) * bound + gain * x**4
        roots = [root.real for root in balance.roots() if abs(root.imag) < 1e-9 and root.real > -1e-12]
        assert len(roots) == 3
        return roots

    def _balance(self, x, coupling):
        factor = 1 + coupling * self.links @ (x / (1 + x))
        if self.kind == "toggle":
            return factor * self.gain / (1 + (self.gain / (1 + x**4)) ** 4) - x
        return factor * (self.basal + self.gain * x**4 / (1 + x**4)) - x
