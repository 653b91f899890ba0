import pytest
from matplotlib import pyplot
from support.networks import linear_network

import morinet as mn


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="session")
def three_loops():
    """x0 feeds back on itself through each of x1, x2 and x3, and drives x4. The subnetwork is x0 and x4.

    A loop's memory is `out · back · exp(−decay · t)`, so the integrals are 0.02, 2 and −0.00001.
    """
    jacobian = [
        [-5, -0.2, 1, 0.01, 0],
        [-0.1, -1, 0, 0, 0],
        [4, 0, -2, 0, 0],
        [-0.001, 0, 0, -1, 0],
        [1, 0, 0, 0, -1],
    ]
    return mn.Projector(linear_network(jacobian), ["x0", "x4"]).project(order=1)
