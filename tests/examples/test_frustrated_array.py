import numpy as np
import pytest

import contkur as ck


def vortices(example, flux):
    """Which cells have angles that add up to a whole turn less the flux."""
    ds = example.branches[flux]
    net, side = ck.network_of(ds), example.side
    angle = dict(zip(map(tuple, net.edges), net.angles(ck.phases(ds).values[0]), strict=True))
    turns = np.zeros((side - 1, side - 1))
    for x, y in np.ndindex(turns.shape):
        low, right, up, far = (x, y), (x + 1, y), (x, y + 1), (x + 1, y + 1)
        turns[x, y] = angle[low, right] + angle[right, far] - angle[up, far] - angle[low, up]
    return np.rint(turns / (2 * np.pi) + flux).astype(int)


def test_frustrated_array(example):
    assert example.current[0] == pytest.approx(1.0, rel=1e-9)
    assert (example.current[1:] < 0.9).all()
    x, y = np.indices((example.side - 1,) * 2)
    for period in 2, 3:
        stripes = [(x + way * y) % period == k for way in (1, -1) for k in range(period)]
        assert any(np.array_equal(vortices(example, 1 / period), each) for each in stripes)
