"""The gallery's scripts on the whole swing equation."""

import numpy as np
import pytest
from oracles import reference


def test_losses(example):
    lossless, lossy = reference("grid_limits"), reference("lossy_grid_limits")
    assert example.margins[False][-1] == pytest.approx(1 / lossless["case118"]["K_critical"])
    assert example.margins[True] == pytest.approx([1 / lossy[name] for name in example.names])
    # The twisted states q = ±2 outlive their lossless selves.
    assert (np.diff([ds.K_critical.max() for ds in example.diagrams.values()]) < 0).all()


def test_hopf_point(example):
    (case,) = (c for c in reference("wider_model") if c["name"] == "lag and inertia")
    (known,) = (branch for branch in case["branches"] if branch["q"] == -1)
    assert example.window == pytest.approx((known["K_critical"], known["K_upper"]))
    assert example.growth[1.45] < 1 < example.growth[2.4]


def test_skewed_junction(example):
    """At K = ∞ the twist 2πq/7 is stable if it lies below the peak of the current."""
    x = np.linspace(0, np.pi, 10_001)
    for tau, found in example.vortices.items():
        peak = x[np.argmax(example.current(tau)(x))]
        assert found == [q for q in range(-3, 4) if abs(2 * np.pi * q / 7) < peak]
    assert len(example.vortices[0.9]) > len(example.vortices[0])
