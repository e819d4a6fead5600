"""The trapping regions hold no point that ends elsewhere, and the steps have their order."""

import networkx as nx
import numpy as np
import pytest
from dynamics.long_runs import NINE, final_phases
from scipy.integrate import solve_ivp
from swing_oracle import INTERACTIONS, Swing

import contkur as ck
from contkur.dynamics.motion import Motion
from contkur.dynamics.steps import Stepper
from contkur.dynamics.trapping import EnergyRegion, LyapunovRegion, SpreadRegion, trapping_region
from contkur.network.laplacian import GroundedLaplacian

CASES = {
    "plain": ({}, 2, EnergyRegion),
    "an angle past π/2": ({}, 1.59, EnergyRegion),
    "swinging": ({"inertia": [0, 2, 1] * 3, "damping": 0.5}, 2, EnergyRegion),
    "skewed": ({"interaction": INTERACTIONS["skewed junction"]}, 2, EnergyRegion),
    "lossy": ({"conductance": 0.1}, 2.5, SpreadRegion),
    "lossy, near the fold": ({"conductance": 0.1}, 1.36, LyapunovRegion),
    "lag and inertia": ({"lag": 0.2, "inertia": [0, 1, 0.5] * 3}, 3, LyapunovRegion),
}


def region_of(net, theta, K):
    return trapping_region(Motion(net), GroundedLaplacian(net), theta, K)


def rim(region, centre, directions):
    """The last points inside, along each column of `directions`."""
    inside = np.zeros(directions.shape[1])
    for step in 2.0 ** -np.arange(20):
        inside += step * region.contains(centre + (inside + step) * directions)
    return centre + inside * directions


@pytest.mark.parametrize(("terms", "K", "kind"), CASES.values(), ids=CASES)
def test_every_point_on_the_rim_returns(terms, K, kind):
    swing, rng = Swing(NINE, **terms), np.random.default_rng(0)
    theta, frequency = swing.state(ck.follow(swing.net, winding=1, at=[K]).pipe(phases_at, K), K)
    motion, region = Motion(swing.net), region_of(swing.net, theta, K)
    assert isinstance(region, kind)
    # The way out is shortest where one edge opens, and the others share the closing.
    opening = (np.arange(9)[:, None] - np.arange(9)) % 9 / 9
    directions = rng.normal(size=(motion.size, 60)) * (np.arange(60) >= 18)
    directions[:9, :18] = np.hstack([opening, -opening])
    y = rim(region, motion.pack(theta[None], np.array(frequency)), 2 * directions)
    velocities = np.zeros((60, 9))
    velocities[:, swing.swinging] = y[9:].T
    change = final_phases(swing, K, y[:9].T, 100, velocities) - theta
    assert np.ptp(change, axis=1).max() < 1e-3 < np.ptp(y[:9].T - theta, axis=1).min()


def phases_at(branch, K):
    theta = ck.phases(branch, 0)
    return theta.values[np.flatnonzero(np.isclose(theta.coupling, K))[0]]


@pytest.mark.parametrize("angle", [0, 0.7, 1.3, 1.56])
def test_the_barrier_of_a_pendulum_is_below_its_saddle_but_not_far(angle):
    pair = ck.from_networkx(nx.path_graph(2), 3 * np.sin(angle) * np.array([1, -1]))
    region = region_of(pair.replace(inertia=2), np.array([angle, 0]), 3)
    saddle = 3 * (2 * np.cos(angle) - (np.pi - 2 * angle) * np.sin(angle))
    assert saddle / 25 < region.barrier < saddle
    speed = np.sqrt(region.barrier / 2) * np.array([0.99, 1.01])
    assert region.contains(np.array([[angle] * 2, [0, 0], speed, -speed])).tolist() == [True, False]


def test_a_long_ring_does_not_take_one_twist_for_the_next():
    net = ck.ring(np.zeros(200))
    ds = ck.stable_states(net, 1).sel(q=[0, 1])
    assert region_of(net, ds.theta.values[0], 1).contains(ds.theta.values.T).tolist() == [
        True,
        False,
    ]


@pytest.mark.parametrize("terms", [{}, {"lag": 0.2}, {"lag": 0.2, "inertia": 1}])
def test_an_unstable_state_has_no_region(terms):
    assert region_of(ck.ring(np.zeros(9)).replace(**terms), 2 * np.pi * np.arange(9) / 3, 1) is None


@pytest.mark.parametrize(("method", "order"), [("explicit", 5), ("implicit", 3)])
def test_the_error_of_a_step_has_its_order_and_is_not_underrated(method, order):
    swing, steps = Swing(NINE, inertia=[0, 1, 2] * 3, lag=0.3), np.array([0.02, 0.01])
    stepper, start = Stepper(Motion(swing.net), 2, 1e-9), np.random.default_rng(0).normal(size=15)
    exact = solve_ivp(
        lambda _, y: swing.rates(y, 2),
        (0, 0.02),
        start,
        "DOP853",
        steps[::-1],
        rtol=1e-13,
        atol=1e-15,
    ).y[:, ::-1]
    y = np.column_stack([start, start])
    arguments = (y, stepper.rates(y), steps) if method == "explicit" else (y, steps)
    attempt = getattr(stepper, method)(*arguments)
    error = np.abs(attempt.y - exact)[:9].max(axis=0)
    assert np.log2(error[0] / error[1]) == pytest.approx(order + 1, abs=0.4)
    assert (error < 1e-9 * attempt.error).all()
