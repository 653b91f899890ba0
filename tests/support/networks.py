"""Seeded random networks, and small models from a line of Antimony."""

import math
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np

import morinet as mn
from morinet.io import isolated, worker

SUBNETWORK = ["g0", "g1", "g2", "g3"]


def random_network(size, seed=0, decades=1.0):
    """Thermodynamic genes with three regulators each, and decay rates spread over some decades.

    The first four genes each regulate their own three regulators, which gives them strong feedback.
    """
    rng = np.random.default_rng(seed)
    regulators = [[j + (j >= i) for j in rng.choice(size - 1, min(3, size - 1), replace=False)] for i in range(size)]
    for i in range(4 if size >= 16 else 0):
        regulators[i] = [4 + 3 * i + k for k in range(3)]
        for j in regulators[i]:
            regulators[j] = [i, *[k for k in regulators[j] if k != i][:2]]
    builder = mn.NetworkBuilder(f"random_{size}")
    for i, members in enumerate(regulators):
        decay = 10 ** rng.uniform(-decades / 2, decades / 2)
        builder.parameters({f"decay{i}": decay, f"weight{i}": rng.uniform(1, 4)})
        sites = []
        for j in members:
            builder.parameters({f"k{i}_{j}": rng.uniform(0.4, 1.2)})
            is_activator = rng.random() < 0.4
            site = mn.Activator if is_activator else mn.Repressor
            sites.append(site(f"g{j}", f"k{i}_{j}", copies=int(rng.integers(1, 3)), fold=4 if is_activator else None))
        builder.gene(f"g{i}", *sites, polymerase=f"weight{i}", rate=f"1.5 * decay{i}", decay=f"decay{i}", initial=0.5)
    return builder.build()


def binding_network(seed, proteins=4, complexes=4):
    """Proteins that bind in pairs, with rates over three decades. Only p0 is made and lost; the rest are conserved."""
    rng = np.random.default_rng(seed)
    builder = mn.NetworkBuilder(f"binding_{seed}")
    for i in range(proteins):
        builder.species(f"p{i}", rng.uniform(0.5, 2), decay=None if i else 1.0)
    builder.reaction("-> p0", f"2 / (1 + c{complexes - 1})")
    for k in range(complexes):
        partner = rng.choice([*(f"p{i}" for i in range(proteins) if i != k % proteins), *(f"c{i}" for i in range(k))])
        speed = 10 ** rng.uniform(-1.5, 1.5)
        builder.species(f"c{k}", 0)
        builder.reaction(f"p{k % proteins} + {partner} -> c{k}", k=speed * rng.uniform(0.3, 3), k_reverse=speed)
    return builder.build()


def stiff_binding_network(size, seed):
    """A third of the species are proteins, which are made and lost. The rest are complexes of two earlier species.

    Rates of binding and unbinding are spread over six decades.
    """
    rng = np.random.default_rng(seed)
    builder = mn.NetworkBuilder(f"stiff_binding_{size}")
    proteins = size // 3
    for i in range(proteins):
        decay = 10 ** rng.uniform(-2, 0)
        builder.species(f"s{i}", rng.uniform(0.5, 2), decay=decay)
        builder.reaction(f"-> s{i}", f"{2 * decay} / (1 + s{rng.integers(proteins, size)})")
    for i in range(proteins, size):
        speed = 10 ** rng.uniform(-2, 4)
        builder.species(f"s{i}", 0, decay=10 ** rng.uniform(-3, -1))
        partners = f"s{rng.integers(proteins)} + s{rng.integers(i)}"
        builder.reaction(f"{partners} -> s{i}", k=speed * 10 ** rng.uniform(-1, 1), k_reverse=speed)
    return builder.build()


def wired_network(links, seed=0):
    """Genes with one saturating factor for each (regulator, target, whether it activates). Their levels stay near 1."""
    rng = np.random.default_rng(seed)
    regulators = {gene: [] for link in links for gene in link[:2]}
    for regulator, target, activates in links:
        regulators[target].append((regulator, activates))
    builder = mn.NetworkBuilder("wired")
    for gene, inputs in regulators.items():
        decay = 10 ** rng.uniform(-0.5, 0.5)
        factors = [repr(decay)]
        for regulator, activates in inputs:
            fold = (1 + rng.uniform(1, 3) / math.sqrt(len(inputs))) ** (1 if activates else -1)
            factors.append(f"(1 + {fold} * {regulator}^2) / ({(1 + fold) / 2} * (1 + {regulator}^2))")
        builder.species(gene, rng.uniform(0.5, 1.5), decay=decay)
        builder.reaction(f"-> {gene}", " * ".join(factors))
    return builder.build()


def antimony(text, **options):
    """As `antimony_file`, but far quicker. It is not for text on which the converter may crash or hang."""
    with converting_here():
        return antimony_file(text, **options)


def converting_here():
    """A context in which Antimony is converted in this process. Starting another takes most of the time of a load."""
    return mock.patch.object(isolated, "antimony_to_sbml", _convert_here)


def _convert_here(text, folder, convert_apart=isolated.antimony_to_sbml):
    import antimony as library

    library.clearPreviousLoads()
    try:
        return worker._antimony_to_sbml(text + "\n")
    except ValueError:
        return convert_apart(text, folder)  # for the error that a user would get


def antimony_file(text, **options):
    """Load an Antimony text from a file, as a user does."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.ant").write_text(text, encoding="utf-8")
        return mn.load(Path(folder, "model.ant"), **options)


def odes(rates, initial=None, **parameters):
    """A network from species -> its rate of change."""
    builder = mn.NetworkBuilder()
    builder.parameters(parameters)
    for key, rate in rates.items():
        builder.species(key, (initial or {}).get(key, 0))
        builder.reaction(f"-> {key}", rate)
    return builder.build()


def chain(name, length, source, delay=10.0, gain=1.0):
    """The rates of equal first-order steps, whose last species follows `source` after a mean delay."""
    feeders = [source, *(f"{name}{i}" for i in range(length - 1))]
    return {f"{name}{i}": f"{length / delay} * ({gain} * {feeder} - {name}{i})" for i, feeder in enumerate(feeders)}


def linear_network(jacobian):
    """The species x0, x1, ..., at rest at zero, with one law each."""
    return odes(
        {
            f"x{i}": " + ".join(f"{float(row[j])!r} * x{j}" for j in np.flatnonzero(row))
            for i, row in enumerate(np.asarray(jacobian))
        }
    )


def ring(size, seed, coupling, margin):
    """The Jacobian of eight links a species, with decay that leaves x2 and up stable by a margin."""
    jacobian = np.zeros((size, size))
    for i, values in enumerate(np.random.default_rng(seed).normal(0, coupling, (size, 8))):
        jacobian[i, (i + np.r_[-4:0, 1:5]) % size] = values
    return jacobian - np.eye(size) * (np.linalg.eigvals(jacobian[2:, 2:]).real.max() + margin)


def neural_tube_by_hand(position):
    """The paper's Appendix C, with the two corrected weights, as a function for solve_ivp."""
    shh = math.exp(-position / 0.15)
    w_o, w_n = 38.24 / 19 * (1 + 180 * shh), 21.92 / 38.3 * (1 + 373 * shh)

    def rates(time, levels):
        p, o, n, i = levels
        return [
            2 * 3.84 / (3.84 + (1 + 1.9 * o) ** 2 * (1 + 26.7 * n) ** 2) - 2 * p,
            2 * w_o / (w_o + (1 + 60.6 * n) ** 2 * (1 + 28.4 * i) ** 2) - 2 * o,
            2 * w_n / (w_n + (1 + 4.8 * p) ** 2 * (1 + 27.1 * o) ** 2 * (1 + 47.1 * i) ** 2) - 2 * n,
            2 * 18.72 / (18.72 + (1 + 58.8 * o) ** 2 * (1 + 76.2 * n) ** 2) - 2 * i,
        ]

    return rates
