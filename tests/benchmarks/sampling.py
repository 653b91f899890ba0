"""Parameter studies, against a loop over SciPy's solver."""

import numpy as np
from measuring import timed
from scipy.integrate import odeint
from support.circuits import TOGGLE, circuit

import morinet as mn

SETS = 4000
LOOPED_SETS = 40
STARTS = 100
END = 200  # twenty lifetimes of the most stable protein


def loop_over_odeint(values, random):
    """The ends of the runs of one toggle switch, on hand-written equations. They are neither polished nor checked."""
    g_a, g_b, k_a, k_b = (values[key] for key in ("g_A", "g_B", "k_A", "k_B"))
    threshold_a, hill_a, fold_a = (values[f"{name}_A_B"] for name in ("threshold", "hill", "fold"))
    threshold_b, hill_b, fold_b = (values[f"{name}_B_A"] for name in ("threshold", "hill", "fold"))

    def rates(levels, time):
        a, b = levels
        u, v = (b / threshold_b) ** hill_b, (a / threshold_a) ** hill_a
        return [g_a * (1 + u / fold_b) / (1 + u) - k_a * a, g_b * (1 + v / fold_a) / (1 + v) - k_b * b]

    starts = np.array([g_a / k_a, g_b / k_b]) / np.array([fold_b, fold_a]) ** random.random((STARTS, 2))
    return [odeint(rates, start, [0, END])[-1] for start in starts]


def toggles():
    def whole_study():
        network = circuit(TOGGLE)
        return mn.parameter_study(network, mn.sample_parameters(network, SETS, seed=1), starts=STARTS)

    ours, study = timed(whole_study, repeats=3)
    random = np.random.default_rng(0)
    theirs, _ = timed(lambda: [loop_over_odeint(values, random) for values in study.sets[:LOOPED_SETS]], repeats=3)
    ours, theirs = ours / SETS, theirs / LOOPED_SETS
    return f"{theirs / ours:.0f} times faster ({1e3 * ours:.2f} ms a set, {1e3 * theirs:.0f} ms)", theirs >= 100 * ours
