from pathlib import Path

import numpy as np
import pytest
import scipy.linalg as la
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support.networks import antimony

import morinet as mn

DATA = Path(__file__).parents[2] / "data"
GENE = "-> G; 1 / (1 + G) - G; G = 0"  # makes any model expandable


def settled(net, key="X", per_level=1, gap=6, **options):
    """Nearly independent counts from one long run."""
    run = mn.simulate_stochastic(net, gap * np.arange(3005), seed=1, **options)
    counts = run[key][0, 5:] * per_level
    assert counts == pytest.approx(np.round(counts))
    return np.round(counts).astype(int)


def assert_drawn_from(counts, probabilities):
    """A χ² test, in which the rare counts share one class."""
    assert 0 <= counts.min() <= counts.max() < len(probabilities)
    seen, expected = np.bincount(counts, minlength=len(probabilities)), len(counts) * np.asarray(probabilities)
    assert not seen[expected < 1e-9].any()
    common = expected > 5
    seen, expected = (np.append(x[common], x[~common].sum()) for x in (seen, expected))
    statistic = np.sum((seen - expected) ** 2 / np.maximum(expected, 1))
    assert stats.chi2.sf(statistic, common.sum()) > 1e-4


def master_equation(steps, size):
    """The generator on the counts below `size`, for steps given as change -> propensity."""
    generator = np.zeros((size, size))
    for change, propensity in steps.items():
        for n in range(max(0, -change), min(size, size - change)):
            generator[n + change, n] += propensity(n)
            generator[n, n] -= propensity(n)
    return generator


def stationary(steps, size=120):
    vector = la.null_space(master_equation(steps, size))[:, 0]
    return np.abs(vector / vector.sum())


def poisson(mean):
    return stats.poisson.pmf(np.arange(200), mean)


@pytest.mark.parametrize(
    "model",
    [
        "=> X; 10; X => ; X",
        "-> X; 10 - X",
        "=> X; 10; => X; -X",
        "X' = 2 * (5 - X / 2)",
        "X -> ; X - 10",
        "-> X; 10 + k * X; k = -1",
        "-> X; 14 - a - (a - 3) * X; a = 4",
        "=> X; 20 * (1 - R^2.5 / (1 + R^2.5)); X => ; X; species R = 1",
        "-> X; piecewise(10 - X, R > 0, -X); R = 1",
        "-> X; (20 * R - X * (2 + R)) / (2 + R); R = 2",
    ],
)
def test_production_and_decay_give_a_poisson_distribution(model):
    assert_drawn_from(settled(antimony(f"{model}; X = 0")), poisson(10))


def test_repression_as_one_minus_hill_is_no_loss():
    net = antimony(f"=> X; 10 * (1 - R^2.5 / (1 + R^2.5)); X => ; X; X = 0; species R = 3; {GENE}")
    assert_drawn_from(settled(net.expand(1, gamma_prime=10), per_level=10), poisson(100 / (1 + 3**2.5)))


@pytest.mark.parametrize(
    "law",
    [
        "2 * A - B",
        "E * (2 * A - B)",
        "(2 * A - B) / (1 + A + B)",
        "2 * A * (1 - B / (2 * A))",
        "2 * A / (1 + A + B) * (1 - B / A / 2)",
    ],
)
@pytest.mark.parametrize("is_expanded", [False, True])
def test_a_reversible_law_gives_a_binomial_distribution(law, is_expanded):
    net = antimony(f"A -> B; {law}; A = 3; B = 0; E = 1; E -> F; 1e-12 * E; F = 0; {GENE}")
    net, options = (net.expand(1, gamma_prime=10), {}) if is_expanded else (net, {"molecules_per_unit": 10})
    assert_drawn_from(settled(net, "A", 10, **options), stats.binom.pmf(np.arange(31), 30, 1 / 3))


@pytest.mark.parametrize(
    ("model", "steps"),
    [
        ("=> 5 X; 2; X => ; X", {5: lambda n: 2, -1: lambda n: n}),
        ("X' = 2 + 3 * X - b * X; b = 4", {1: lambda n: 2 + 3 * n, -1: lambda n: 4 * n}),
        ("X' = 1 + 20 * X / (1 + X) - X", {1: lambda n: 1 + 20 * n / (1 + n), -1: lambda n: n}),
        ("X' = (1 + 20 * X - X^2) / (1 + X)", {1: lambda n: 1 + 20 * n / (1 + n), -1: lambda n: n}),
        ("X' = 20 * (1 - X^2 / (9 + X^2)) - X", {1: lambda n: 180 / (9 + n**2), -1: lambda n: n}),
        ("X' = 20 - 16 * X^2 / (9 + X^2) - X", {1: lambda n: 4 + 144 / (9 + n**2), -1: lambda n: n}),
        ("X' = 9 - 6 * X / (2 + X) - X", {1: lambda n: 9, -1: lambda n: n + 6 * n / (2 + n)}),
        ("X' = 5 - 20 * (1 - exp(-X / 9))", {1: lambda n: 5, -1: lambda n: 20 * (1 - np.exp(-n / 9))}),
        ("X' = 12 / (1 + X) - 2", {1: lambda n: 10 / (1 + n), -1: lambda n: 2 * n / (1 + n)}),
        ("=> X; 2 * (9 - X); X => ; X", {1: lambda n: 2 * max(9 - n, 0), -1: lambda n: n}),
        ("X' = 9 * (9 - X) / (9.5 - X) - X", {1: lambda n: 9 * max(9 - n, 0) / (9.5 - n), -1: lambda n: n}),
        ("=> X; 9; 2 X => ; 0.1 * X^2", {1: lambda n: 9, -2: lambda n: 0.1 * n * (n - 1)}),
        ("=> X; 9; 2 X => ; 0.2 * X * (X - 1) / 2", {1: lambda n: 9, -2: lambda n: 0.1 * n * (n - 1)}),
        ("=> X; 9; 2 X -> ; 0.1 * X^2 - 0.1 * X", {1: lambda n: 9, -2: lambda n: 0.1 * n * (n - 1)}),
        ("=> X; 9; 2 X => X; X^2 / 3", {1: lambda n: 9, -1: lambda n: n * (n - 1) / 3}),
        ("=> X; 9; 3 X => ; (X / 3)^3", {1: lambda n: 9, -3: lambda n: n * (n - 1) * (n - 2) / 27}),
    ],
)
def test_one_species_follows_the_master_equation(model, steps):
    assert_drawn_from(settled(antimony(f"{model}; X = 1"), gap=12), stationary(steps))


@pytest.mark.parametrize(
    "model",
    [
        "2 A -> B; k * A * A - B",
        "A + A -> B; k * A^2 - B",
        "2 A -> B; k * A^n - B; n = 2",
        "2 A -> B; 2 * k * A * (A - 1) / 2 - B",
        "2 A => B; k * A * (A - 1); B => 2 A; B",
        "2 A => B; k * A * (A - 1) - B",
        "B -> 2 A; B - k * A * (A - 1)",
        "B -> 2 A; B - k * A^2",
    ],
)
def test_dimerisation_follows_the_master_equation_in_time(model):
    runs = mn.simulate_stochastic(antimony(f"{model}; A = 9; B = 0; k = 0.1"), [2, 2.2, 6], runs=1000, seed=1)
    generator = master_equation({1: lambda b: 0.1 * (9 - 2 * b) * (8 - 2 * b), -1: lambda b: b}, 5)
    for column, elapsed in ((1, 0.2), (2, 4)):
        assert_drawn_from(runs["B"][:, column].astype(int), la.expm(generator * elapsed)[:, 0])


def assert_follows(net, steps, size, time):
    counts = mn.simulate_stochastic(net, [0, time], runs=400, seed=1)["X"][:, 1].astype(int)
    assert_drawn_from(counts, np.abs(la.expm(master_equation(steps, size) * time)[:, 0]))


@pytest.mark.parametrize(
    ("model", "decay"),
    [
        ("=> X; k * (100 - 2*X) * (99 - 2*X); X => ; 0.01 * X", 0.01),
        ("=> X; 9900*k - 398*k*X + 4*k*X^2; X => ; 0.01 * X", 0.01),
        ("=> X; k * F * (F - 1); F := 100 - 2*X; X => ; 0.01 * X", 0.01),
        ("=> X; k * (2*X - 100) * (2*X - 99)", 0),
        ("=> X; k * ((100 - 2*X)^2 - (100 - 2*X))", 0),
        ("-> X; k * (100 - 2*X) * (99 - 2*X); X -> ; 0.01 * X", 0.01),
        ("-> X; c * (k * (100 - 2*X) * (99 - 2*X) - 0.01 * X); c = 1", 0.01),
    ],
)
def test_dimerisation_in_terms_of_the_dimer_alone_is_one_step(model, decay):
    steps = {1: lambda n: 5e-4 * (100 - 2 * n) * (99 - 2 * n), -1: lambda n: decay * n}
    assert_follows(antimony(f"{model}; X = 0; k = 5e-4"), steps, 51, time=50)


@settings(max_examples=5)
@given(st.integers(3, 12), st.integers(3, 12), st.integers(0, 3))
def test_an_irreversible_law_gives_the_same_run_when_it_is_multiplied_out(a, b, c):
    factored = f"({c} + X) * ({a} - X) * ({b} - X)"
    expanded = f"X^3 + ({c - a - b}) * X^2 + ({a * b - c * (a + b)}) * X + {a * b * c}"
    one, other = (
        mn.simulate_stochastic(antimony(f"=> X; {law}; X => ; 9 * X; X = 1"), np.arange(20) / 10)["X"]
        for law in (factored, expanded)
    )
    assert np.array_equal(one, other)
    assert one.max() <= min(a, b)


@pytest.mark.parametrize("law", ["10 - X", "2 * (5 - X / 2)"])
def test_an_irreversible_law_that_could_hold_its_own_decay_is_one_step_with_a_warning(law):
    with pytest.warns(mn.ModelWarning, match="reaction J.* one step.* reversible"):
        assert_follows(antimony(f"J: => X; {law}; X = 0"), {1: lambda n: 10 - n}, 11, time=1)
    assert_follows(antimony(f"J: => X; max(0, {law}); X = 0"), {1: lambda n: 10 - n}, 11, time=1)


@pytest.mark.parametrize(
    ("law", "steps"),
    [
        ("A * (6 - X)", {1: lambda n: (9 - n) * max(6 - n, 0)}),
        ("6*A - A*X", {1: lambda n: (9 - n) * max(6 - n, 0)}),
        ("2*A - X", {1: lambda n: 2 * (9 - n), -1: lambda n: n}),
    ],
)
def test_an_irreversible_conversion_runs_backward_only_if_its_law_does_so_without_the_reactant(law, steps):
    assert_follows(antimony(f"A => X; {law}; A = 9; X = 0"), steps, 10, time=0.3)


@pytest.mark.parametrize(
    "model",
    [
        "Off -> On; Off - 2 * On; On => On + X; 30 * On; Off = 1; On = 0",
        "=> On; a * (1 - On); On => ; 2 * On; => X; 30 * On; On = 0; a = 1",
        "=> X; 30 * R / (2 + R); species R = 1",
    ],
)
def test_a_telegraph_gene_gives_a_beta_poisson_distribution(model):
    net = antimony(f"{model}; X => ; X; X = 0")
    net = net.expand(2, gamma_prime=1) if net.genes else net
    shares = stats.beta.ppf((np.arange(2000) + 0.5) / 2000, 1, 2)
    assert_drawn_from(settled(net), poisson(30 * shares[:, None]).mean(axis=0))


def test_molecules_are_counted_in_each_compartment():
    net = antimony(
        "compartment small = 0.5, large = 2; species A in small, B in large, X in large;"
        "substanceOnly species N in large; A -> B; A - B; X' = 2 - X; -> N; 3 - N; A = 20; B = 0; X = 0; N = 0"
    )
    assert_drawn_from(settled(net, "A", 1.5, molecules_per_unit=3), stats.binom.pmf(np.arange(31), 30, 0.2))
    assert_drawn_from(settled(net, "X", 6, molecules_per_unit=3), poisson(12))
    assert_drawn_from(settled(net, "N", 3, molecules_per_unit=3), poisson(9))


def test_reversible_michaelis_menten_follows_the_master_equation():
    net = antimony("S -> X; 20 * (S / 2 - X / 5) / (1 + S / 2 + X / 3); S = 12; X = 0")

    def saturation(x):
        return 20 / (1 + (12 - x) / 2 + x / 3)

    steps = {1: lambda x: saturation(x) * (12 - x) / 2, -1: lambda x: saturation(x) * x / 5}
    assert_drawn_from(settled(net), stationary(steps, 13))


@pytest.mark.parametrize(
    ("name", "message"),
    [("ssa_ratio", "J5 is undefined .* C = 0, D = 0"), ("ssa_hill", "J4 is 8, .* C below zero, at C = 0")],
)
def test_a_faulty_propensity_between_two_output_times_is_named(name, message):
    net = mn.load(DATA / f"{name}.ant").expand(10)
    with pytest.raises(mn.ModelError, match=message):
        mn.simulate_stochastic(net, [0, 50], runs=100)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("J: => X; 3 - Y; -> Y; 2 - Y", r"J is negative \(-1\) at X = \d+, Y = 4"),
        ("J: => X; 9 * (5.5 - X); X => ; X", r"J is negative .* X = 6 .* max\(0"),
        ("J: => X; sqrt(3 - Y); -> Y; 2 - Y", "J is undefined .* Y = 4"),
        ("J: => X; 1 / Y; -> Y; 2 - Y", "J is undefined or infinite .* Y = 0"),
        ("J: 2 X => ; X; => X; 1", "J is 1, .* X below zero, at X = 1"),
        ("J: -> 3 X; 1 - X", "backward step of reaction J .* below zero"),
        ("J: X -> Y; tanh(X - Y)", "law of reaction J.* no difference"),
        ("J: X -> Y; X - 1", "law of reaction J.* no difference"),
        ("X' = X * ln(5 / X)", "rate rule for X.* no difference"),
        ("J: => X; a / b; a = 0; b = 0", "J is undefined"),
        ("J: => X; piecewise(5, X < 9)", "J is undefined .* X = 9"),
        ("J: => 1.5 X; 1", "reaction J, X needs .* whole stoichiometry"),
        ("J: => X; time", "reaction J depends on time"),
        ("compartment c = 1; species X in c; c' = 1; => X; 1", "Give c a constant size"),
        ("Z' = -Z; Z = -1", "Z starts at -1"),
    ],
)
def test_what_cannot_be_run_is_named(model, message):
    with pytest.raises(mn.ModelError, match=message):
        mn.simulate_stochastic(antimony(f"{model}; X = 4; Y = 2"), [0, 200], runs=5)


def test_a_fault_in_a_state_that_no_run_reaches_does_no_harm():
    net = antimony("=> X; 100 - Y; X => ; 0.5; Y => ; Y; X = 50; Y = 3")
    assert mn.simulate_stochastic(net, [0, 1], runs=200)["X"][:, 1].mean() == pytest.approx(147.6, abs=3)


def test_the_rounding_error_of_a_saturated_law_is_no_negative_propensity():
    net = antimony("=> X; 0.3 - 0.3 * (R / 0.7)^9 / (1 + (R / 0.7)^9); X => ; X; -> R; 200 - R; R = 200; X = 0")
    assert not mn.simulate_stochastic(net, [0, 20])["X"].any()


def test_ids_do_not_collide_with_those_of_the_engine():
    net = mn.load(DATA / "stochastic_ids.xml")
    runs = mn.simulate_stochastic(net, [0, 1], runs=300)
    for key in net.species:
        assert_drawn_from(runs[key][:, 1].astype(int), stats.binom.pmf(np.arange(21), 20, np.exp(-1)))


MOLAR = "compartment c = 1e-15; species X in c; -> X; c * (1e-8 - X)"


@pytest.mark.parametrize("start", [0, 1e-8])
def test_molar_units_need_their_scale(start):
    net = antimony(f"{MOLAR}; X = {start}")
    with pytest.raises(mn.ModelError, match=r"no molecules.*molecules_per_unit"):
        mn.simulate_stochastic(net, [0, 10])
    with pytest.warns(mn.ModelWarning, match="no molecules"):
        mn.simulate_stochastic(net, [0, 10], molecules_per_unit=1)
    assert_drawn_from(settled(net, per_level=6e8, molecules_per_unit=6e23), poisson(6))


def test_a_start_far_below_one_molecule_is_reported():
    net = antimony("-> X; 5 - X; X = 0.11")
    mn.simulate_stochastic(net, [0, 9])
    with pytest.warns(mn.ModelWarning, match="start of X was rounded to 0"):
        mn.simulate_stochastic(net, [0, 9], {"X": 0.09})


@pytest.mark.parametrize(
    ("model", "message"),
    [("-> X; 1e20 - X; X = 0", r"about 2e\+22 events"), ("X => 2 X; X; X = 50", r"about \de\+45 events")],
)
def test_an_astronomical_run_is_refused(model, message):
    with pytest.raises(mn.ModelError, match=message):
        mn.simulate_stochastic(antimony(model), [0, 100])


def test_a_busy_start_is_not_taken_for_an_astronomical_run():
    assert mn.simulate_stochastic(antimony("X => ; X; X = 2e6"), [0, 1e6])["X"][0, 1] == 0


def test_a_run_that_proves_long_continues_the_same_path():
    net = antimony("-> Y; 1 - Y; -> X; 2e4 * Y - X; X = 0; Y = 0")
    short, long = (mn.simulate_stochastic(net, np.arange(end), seed=3)["X"][0] for end in (5, 60))
    assert np.array_equal(short, long[:5])


@pytest.mark.parametrize(
    ("is_expanded", "scale", "message"), [(False, 0, "above zero"), (False, "a", "finite"), (True, 5, "gamma_prime")]
)
def test_a_bad_scale_is_refused(is_expanded, scale, message):
    net = mn.load("toggle")
    with pytest.raises(mn.ModelError, match=message):
        mn.simulate_stochastic(net.expand(10) if is_expanded else net, [0, 1], molecules_per_unit=scale)


def test_stochastic_means_approach_the_ode_as_the_system_grows():
    net, times, errors = mn.load("toggle").with_parameters({"alpha_A": 3, "alpha_B": 3}), np.linspace(0, 3, 7), []
    for size in (2, 20, 500):
        runs = mn.simulate_stochastic(net.expand(1e3, gamma_prime=size), times, runs=150, seed=1)
        errors.append(np.abs(runs.mean["A"] - mn.simulate(net, times)["A"]).max())
    assert errors[0] > 5 * errors[2]
    assert errors[1] > errors[2]
    assert errors[2] < 0.02


def test_stochastic_runs_are_seeded_and_count_whole_molecules():
    big = antimony("compartment c = 3; species X in c; -> X; c * (2 / (1 + X^2) - X); X = 0").expand(10)
    first, again, other = (mn.simulate_stochastic(big, np.linspace(0, 20, 50), runs=3, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first["X"], again["X"])
    assert not np.array_equal(first["X"], other["X"])
    assert first["X"].min() >= 0
    assert first["X"] * 10 == pytest.approx(np.round(first["X"] * 10))
    assert sum(first[c.id] for c in big.genes["X"].conformations) == pytest.approx(0.1)
