"""The gallery's scripts on other parameters, against answers found another way."""

import numpy as np
import pytest
from oracles import incidence, reference
from scipy.optimize import root

import contkur as ck


def test_critical_current(example):
    curve = example.curve
    # The weakest junctions of the two arms carry 1 and 0.6.
    assert example.current.max() == pytest.approx(1 + 0.6, abs=5e-3)
    # With the resistances r = 1/(w cos Δ), a ring folds where Σ r = 0, in a cusp if Σ r² tan Δ = 0.
    at_cusp = curve.isel(step=example.cusp)
    angle = ck.ring(example.bias, flux=at_cusp.p.item()).angles(at_cusp.theta)
    resistance = 1 / (example.junctions * np.cos(angle))
    for terms in resistance, resistance**2 * np.tan(angle):
        assert abs(terms.sum()) < 1e-7 * np.abs(terms).max()
    for step in np.argmin(curve.coupling.values) + np.array([-5, 5]):
        net = ck.ring(example.bias, example.junctions, flux=curve.p[step].item())
        assert curve.coupling[step] == pytest.approx(ck.critical_couplings(net).sel(q=0).item())


def test_braess(example):
    assert example.effect.sum() == pytest.approx(1)
    stronger = example.with_line(example.effect.argmin())(3)
    margin = 1 / ck.follow(stronger).K_critical.item()
    assert margin < example.margin
    assert 1 / example.curves["hurts"].coupling[0, -1] == pytest.approx(margin)


def test_outages(example):
    assert example.intact == pytest.approx(1 / reference("grid_limits")["case118"]["K_critical"])
    ends = [1 / curve.coupling.values[0, 0] for curve in example.curves]
    assert ends == pytest.approx(np.sort(example.after)[:4], rel=1e-9)

    # After the worst outage a power flow exists just below the margin, and is not found above it.
    net = example.with_line(example.lines[example.after.argmin()])(0)
    B, theta, solved = incidence(net)[1:], np.zeros(net.n_nodes - 1), []
    for load in example.after.min() * np.array([0.5, 0.9, 0.999, 1.001]):

        def mismatch(theta, load=load):
            return B @ (net.weight * np.sin(theta @ B - net.shift)) - load * net.power[1:]

        theta = root(mismatch, theta, tol=1e-12).x
        solved.append(np.abs(mismatch(theta)).max() < 1e-8)
    assert solved == [True, True, True, False]
