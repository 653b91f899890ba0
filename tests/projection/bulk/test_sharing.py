import numpy as np
import pytest

import morinet as mn
from morinet.model.qualitative.wiring import SignedLink, wired_network
from morinet.projection.bulk import kernel
from morinet.projection.bulk.sharing import Source, shared_parts
from morinet.projection.memory import projection_of
from morinet.projection.observables import split

LAGS = np.array([0, 0.4, 2])


def hubs(targets):
    """A and B act on some genes of a ring of 16, which act back. B's links are far weaker."""
    ring = [f"G{i}" for i in range(16)]
    links = [SignedLink(gene, ring[i - 1], i % 3 == 0) for i, gene in enumerate(ring)]
    genes = ring[:targets]
    for hub in "AB":
        links += [SignedLink(hub, gene, True) for gene in genes] + [SignedLink(gene, hub, False) for gene in genes]
    weak = {f"fold_B_{gene}": 1.001 for gene in genes}
    return mn.Projector(wired_network(["A", "B", *ring], links).with_parameters(weak), ["A", "B"])


@pytest.mark.parametrize(("targets", "is_shared"), [(2, False), (3, True)])
def test_channels_equal_those_of_the_exact_bulk(monkeypatch, targets, is_shared):
    exact = hubs(targets).project()
    monkeypatch.setitem(kernel.MAX_EXACT, 2, 0)
    reduced = hubs(targets).project()
    assert (projection_of(reduced).shared_channels((1, 1), 0) is not None) == is_shared
    for key, function in exact.functions.items():
        expected = {entry: channel(LAGS) for entry, channel in function.channels().items()}
        found = {entry: channel(LAGS) for entry, channel in reduced.functions[key].channels().items()}
        assert list(found) == list(expected)
        largest = np.abs(list(expected.values())).max()
        np.testing.assert_allclose(list(found.values()), list(expected.values()), rtol=0, atol=1e-7 * largest)


def test_a_source_that_is_drowned_by_another_is_not_shared(monkeypatch):
    monkeypatch.setitem(kernel.MAX_EXACT, 2, 0)
    quadratic = projection_of(hubs(10).project()).kernels[1]
    parts = list(split(quadratic.inputs[0], 2).values())
    loud, faint = shared_parts(quadratic, [Source(parts, 1), Source(parts, 1e15)], quadratic.outputs[0], 1e-7)
    assert loud is not None
    assert faint is None
