import numpy as np
import pytest
from oracles import check_points

# From a separate branch and prune, each fold then solved by Newton's method.
STEPS = [0.1194361761, 0.2305395383, 0.2628474837, 0.3601020114, 0.6807716383, 0.6889746310]
STEPS += [1.1494397674, 1.1993527768, 2.6083205255]


def test_hidden_window(example):
    ds = example.ds
    assert ds.attrs["completeness"] == example.inside.attrs["completeness"] == "all"
    np.testing.assert_allclose(ds.K[1:], STEPS, rtol=1e-9)
    assert ds.N.values.tolist() == [0, 1, 2, 3, 2, 3, 2, 3, 4, 5]
    assert example.window == pytest.approx(STEPS[4:6], rel=1e-9)
    assert (example.hidden.winding.values == example.shortest_lived.winding.values).all()
    check_points(ds)
