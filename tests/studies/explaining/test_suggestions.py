"""Which subnetworks are suggested."""

import itertools
import pickle

import numpy as np
import pytest
from support.networks import antimony, odes, random_network

import morinet as mn
from morinet.studies.explaining import candidates
from morinet.studies.explaining.couplings import Couplings

GENE = """species {free} = 1, {bound} = 0, M = 0, P = 0, Q = 0, junk = 0
{free} + Q -> {bound}; 0.1*{free}*Q - 5*{bound}; -> M; 50*{free}; M -> ; M; -> P; 5*M; P -> Q; P; Q -> junk; Q"""


def loop(names, gain):
    """Species that follow each other round a ring, with one loop gain."""
    pairs = zip(names, [names[-1], *names[:-1]], strict=True)
    return {key: f"1 + {gain if key == names[0] else 1} * {before} - {key}" for key, before in pairs}


def test_the_estimate_is_the_gain_of_the_literal_formula():
    net = random_network(7, seed=2)
    couplings = Couplings(mn.steady_state(net))
    scorer = candidates._Scorer(couplings, np.ones(7), np.array([], dtype=int))
    held = scorer._holding(scorer._holding(scorer._start, 4), 1)
    jacobian, bulk = couplings.jacobian.toarray(), [0, 2, 3, 5, 6]
    assert held.gains.shape[1] > 5
    for z, gains in zip(couplings.probes(), held.gains, strict=False):
        difference = np.linalg.inv(z * np.eye(7) - jacobian)
        difference[np.ix_(bulk, bulk)] -= np.linalg.inv(z * np.eye(5) - jacobian[np.ix_(bulk, bulk)])
        expected = difference[scorer._regulators, scorer._targets] * jacobian[scorer._targets, scorer._regulators]
        assert gains == pytest.approx(expected, abs=1e-12)


def test_the_stronger_of_two_loops_is_chosen():
    for strong, weak in itertools.permutations(["ABC", "XYZ"]):
        assert set(mn.suggest_subnetworks(odes(loop(strong, 0.6) | loop(weak, 0.01)), size=1)[0]) < set(strong)


@pytest.mark.parametrize("bystanders", [candidates._MAX_SPECIES - 10, candidates._MAX_SPECIES + 10])
def test_the_loop_is_found_among_many_bystanders(bystanders):
    net = odes({f"g{i}": f"A - g{i}" for i in range(bystanders)} | loop("ABC", 0.5))
    assert set(mn.suggest_subnetworks(net, size=1)[0]) < set("ABC")


def test_a_stable_bulk_comes_first():
    """A feeds itself, and only B holds it in check. So the bulk is unstable unless A is in the subnetwork."""
    net = odes({"B": "3*A + 0.1*C - 2*B", "C": "B - C", "A": "1 + A - B"})
    found = mn.suggest_subnetworks(net, size=1)
    table = found.to_dataframe().set_index("subnetwork")
    assert table["stable_bulk"].to_dict() == {"A": True, "C": True, "B": False}
    assert found[-1] == ["B"]
    assert table["influence"]["A"] == pytest.approx(max(mn.Projector(net, ["A"]).project().influence().values()))


@pytest.mark.parametrize("names", [("D0", "D1"), ("free_promoter", "bound_promoter")])
def test_dna_and_waste_of_an_imported_model_are_never_chosen(names):
    net = antimony(GENE.format(free=names[0], bound=names[1]))
    assert {key for each in mn.suggest_subnetworks(net, size=1) for key in each} == {"M", "P", "Q"}
    with pytest.raises(mn.ModelError, match=r"choices are: M, P, Q\. Ask for a size of 3 or less"):
        mn.suggest_subnetworks(net, size=4)


def test_a_conserved_regulator_is_not_taken_for_dna():
    net = antimony("species T = 1, I = 0, TI = 0; T + I -> TI; 10*T*I - TI; -> I; T; I -> ; I; TI -> T; 0.3*TI")
    assert ["T"] in mn.suggest_subnetworks(net, size=1)


def test_conformations_are_never_chosen():
    net = mn.load("cross_repression")
    assert sorted(map(tuple, mn.suggest_subnetworks(net.expand(50), size=1))) == [("g1Prot",), ("g2Prot",)]


def test_a_set_is_grown_from_the_given_species(tube):
    found = mn.suggest_subnetworks(tube, size=3, containing=["Nkx2.2", "Pax6"])
    assert sorted(found) == [["Nkx2_2", "Pax6", "Irx3"], ["Nkx2_2", "Pax6", "Olig2"]]
    assert mn.suggest_subnetworks(tube, containing=("Olig2", "Pax6")) == [["Olig2", "Pax6"]]
    assert pickle.loads(pickle.dumps(found)) == found
    assert "Nkx2.2, Pax6" in repr(found)


@pytest.mark.parametrize("seed", range(3))
def test_the_choice_does_not_depend_on_units_or_order(seed):
    rng = np.random.default_rng(seed)
    weights = rng.uniform(-0.45, 0.45, (5, 5)) * (rng.random((5, 5)) < 0.6)

    def network(units, order):
        level = [f"(x{i} / {unit})" for i, unit in enumerate(units)]
        inputs = [" + ".join(f"({w}) * {x}" for w, x in zip(row, level, strict=True)) for row in weights]
        return odes({f"x{i}": f"{units[i]} * (3 + {inputs[i]} - {level[i]})" for i in order})

    plain = mn.suggest_subnetworks(network(np.ones(5), range(5)))
    other = mn.suggest_subnetworks(network(10 ** rng.uniform(-4, 4, 5), rng.permutation(5)))
    assert set(plain[0]) == set(other[0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": 0}, "size must be a whole number of 1 or more"),
        ({"size": 1.5}, "size must be"),
        ({"size": 1, "containing": ["Olig2", "Pax6"]}, "of 2 or more"),
        ({"size": 4}, "Ask for a size of 3 or less"),
        ({"containing": ["Olig"]}, "Did you mean 'Olig2'"),
    ],
)
def test_bad_arguments(tube, options, message):
    with pytest.raises(mn.ModelError, match=message):
        mn.suggest_subnetworks(tube, **options)
