"""The equations of a network, against their definition."""

import numpy as np
import pytest
from oracles import NINE

import contkur as ck


def test_the_network_agrees_with_its_definition():
    rng = np.random.default_rng(0)
    weight, theta = rng.uniform(0.5, 2, 9), rng.uniform(-3, 3, 9)
    net = ck.ring(np.add(NINE, 50), weight, flux=0.3)
    flow = 2 * weight * np.sin(theta - np.roll(theta, -1) - 0.6 * np.pi / 9)
    np.testing.assert_allclose(
        net.velocity(theta, 2), NINE - flow + np.roll(flow, 1), rtol=0, atol=1e-13
    )
    assert net.frequency == pytest.approx(50)
    nudges = 1e-6 * np.eye(9)
    slopes = (net.velocity(theta + nudges, 2) - net.velocity(theta - nudges, 2)) / 2e-6
    np.testing.assert_allclose(net.stability_matrix(theta, 2), slopes, rtol=0, atol=1e-8)
    np.testing.assert_allclose(
        net.stability_matrix(theta, 2, dense=False).toarray(), slopes, rtol=0, atol=1e-8
    )
    with pytest.raises(ValueError, match="read-only"):
        net.power[0] = 1
