import itertools

import numpy as np
import pytest
import scipy.linalg as la
from support import literal
from support.networks import antimony

import morinet as mn


def test_the_neural_tube_has_60_conformations_and_96_binary_steps(tube):
    big = tube.expand(gamma=1e4)
    dna = {c.id for gene in big.genes.values() for c in gene.conformations}
    ends = [(dna & set(r.reactants), dna & set(r.products)) for r in big.reactions.values()]
    steps = [(*a, *b) for a, b in ends if a != b]
    assert (len(dna), len(big.species), len(steps)) == (60, 64, 192)
    assert {(b, a) for a, b in steps} == set(steps)
    assert all(sum(r.reactants.values()) <= 2 for r in big.reactions.values())
    assert big.parameters["gamma"] == 1e4
    assert big.label("Nkx2_2_DNA_Pax6_x2_Irx3") == "Nkx2.2 DNA/2×Pax6/Irx3"


@pytest.mark.parametrize("off_rates", [1.0, {"Olig2": 7, "polymerase": 0.3}, lambda bound, free: 1 + len(bound.bound)])
def test_dna_starts_in_detailed_balance_with_any_levels(tube, off_rates):
    big = tube.expand(100, gamma_prime=50, off_rates=off_rates).with_parameters({"position": 0.2})
    start = mn.simulate(big, [0], {"Pax6": 0.4, "Olig2": 0.1, "Nkx2.2": 0.2, "Irx3": 0.3})
    fluxes = {
        (frozenset(r.reactants), frozenset(r.products)): start[key][0]
        for key, r in big.reactions.items()
        if "_binds_" in key or "_frees_" in key
    }
    assert len(fluxes) == 192
    for (left, right), flux in fluxes.items():
        assert flux == pytest.approx(fluxes[right, left], rel=1e-12)
    for gene in big.genes.values():
        assert sum(start[c.id][0] for c in gene.conformations) == pytest.approx(1 / 50)


def test_hill_terms_bind_in_one_concerted_step_and_say_so():
    big = antimony("-> X; 1 / (1 + Y^3); -> Y; 1 - Y; X = 0; Y = 0").expand(10)
    assert "concerted" in big.notes[0]
    assert float(big.reactions["X_DNA_binds_Y"].reactants["Y"]) == 3


def test_a_huge_promoter_simulates_but_is_refused_with_its_count():
    builder = mn.NetworkBuilder()
    for i in range(30):
        builder.species(f"R{i}", 0.01, decay=1)
    builder.gene("X", *(mn.Repressor(f"R{i}", 1, copies=2) for i in range(30)), polymerase=1)
    net = builder.build()
    assert mn.simulate(net, [0, 1])["X_production"][0] == pytest.approx(1 / (1 + 1.01**60))
    with pytest.raises(mn.ModelError, match=f"{3**30 + 1:,} conformations"):
        net.expand(10)


def test_weights_that_decided_the_conformations_cannot_change(tube):
    with pytest.raises(mn.ModelError, match="expand again"):
        tube.with_parameters({"k_PO": 0}).expand(10).with_parameters({"k_PO": 1})
    with pytest.raises(mn.ModelError, match="above zero"):
        tube.expand(10).with_parameters({"k_PO": 0})


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("name", ["cross_repression", "toggle"])
def test_eliminating_the_fast_observables_gives_the_thermodynamic_matrix(name, order):
    net = mn.load(name)
    expected, errors = literal.matrix(mn.steady_state(net), order).toarray(), []
    for gamma in (1e4, 1e6):
        big = net.expand(gamma, off_rates={net.species[0]: 3})
        whole, size = literal.matrix(mn.steady_state(big), order).toarray(), len(big.species)
        # One conformation of each gene follows from the others.
        link = np.eye(size)
        dropped = [big.species.index(gene.conformations[0].id) for gene in big.genes.values()]
        for i, gene in zip(dropped, big.genes.values(), strict=True):
            link[i] = [-(key in [c.id for c in gene.conformations[1:]]) for key in big.species]
        every = literal.observables(size, order)
        lift = np.zeros((len(every), len(every)))
        for row, observable in enumerate(every):
            for factors in itertools.product(range(size), repeat=len(observable)):
                lift[row, every.index(tuple(sorted(factors)))] += np.prod(link[observable, factors])
        slow = [i for i, o in enumerate(every) if max(o) < len(net.species)]
        fast = [i for i, o in enumerate(every) if i not in slow and not set(o) & set(dropped)]
        reduced = whole @ lift
        through = la.lu_solve(la.lu_factor(reduced[np.ix_(fast, fast)]), reduced[np.ix_(fast, slow)])
        errors.append(np.abs(reduced[np.ix_(slow, slow)] - reduced[np.ix_(slow, fast)] @ through - expected).max())
    assert errors[1] < max(1e-8, errors[0] / 90)
    assert errors[1] < 1e-3


@pytest.mark.parametrize(
    ("name", "subnetwork", "order"), [("cross_repression", ["g1Prot"], 2), ("neural_tube", ["Olig2", "Nkx2_2"], 1)]
)
def test_rate_plus_transformed_memory_converges_as_one_over_gamma(name, subnetwork, order):
    def response(net):
        memory = mn.Projector(net, subnetwork).project(order=order)
        return np.array([memory.rate(*key) + f.laplace([0, 1, 2 + 1j]) for key, f in memory.functions.items()])

    net = mn.load(name)
    errors = [np.abs(response(net.expand(gamma)) - response(net)).max(axis=1) for gamma in (1e4, 1e5)]
    assert errors[0] / errors[1] == pytest.approx(10, rel=0.05)


def test_the_rate_matrix_alone_does_not_converge():
    big = mn.load("cross_repression").expand(1e5)
    assert mn.Projector(big, ["g1Prot"]).project().rate("g1Prot", "g1Prot") == pytest.approx(-0.890, abs=1e-3)


def test_each_ligand_leaves_at_gamma_times_its_own_off_rate():
    builder = mn.NetworkBuilder()
    builder.input("R", 2)
    builder.input("S", 1)
    builder.gene("X", mn.Repressor("R", 3), mn.Repressor("S", 1), polymerase=5)
    big = builder.build().expand(10, off_rates={"R": 7, "polymerase": 0.3})
    expected = {
        "X_DNA_R_frees_R / X_DNA_R": 10 * 7,
        "X_DNA_binds_R / (X_DNA * R)": 10 * 7 * 3,
        "X_DNA_Pol_frees_Pol / X_DNA_Pol": 10 * 0.3,
        "X_DNA_S_frees_S / X_DNA_S": 10,
    }
    assert {constant: big.evaluate(constant) for constant in expected} == pytest.approx(expected)


def test_dna_takes_up_little_of_a_regulator_in_a_small_compartment():
    net = antimony(
        "compartment nucleus = 1e-4, cell = 1; species Y in nucleus = 1, X in cell = 0\n"
        "-> X; 1 / (1 + Y); -> Y; 1e-9 * nucleus"
    )
    # All DNA is free at the start, and half of its 1/γ′ then binds Y.
    run = mn.simulate(net.expand(100), [0, 1], {"X_DNA": 0.01, "X_DNA_Y": 0})
    assert run["Y"][-1] == pytest.approx(1 - 0.005, abs=1e-4)


def test_a_reaction_does_not_start_to_use_up_a_boundary_regulator_with_a_rate_rule():
    net = antimony("species $Y = 1; Y' = 1 - Y; -> X; 1 / (1 + Y); Y -> W; 5 * Y; X = 0; W = 0")
    assert mn.simulate(net.expand(1e4), [0, 1])["Y"][-1] == pytest.approx(1, abs=1e-3)


def test_a_weight_that_is_zero_as_a_difference_cannot_change():
    builder = mn.NetworkBuilder()
    builder.parameters(a=2, b=2)
    builder.input("R", 1)
    builder.gene("X", mn.Repressor("R", "a - b"), polymerase=1)
    with pytest.raises(mn.ModelError, match="value of a decided"):
        builder.build().expand(10).with_parameters({"a": 3})
