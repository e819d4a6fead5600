"""The stability that continuation reports is what integration in time finds."""

import numpy as np
import pytest
from oracles import reference

import contkur as ck

MODELS = {case["name"]: case for case in reference("wider_model")}
KICK = 1e-6


def known(name, q):
    case = MODELS[name]
    (branch,) = (branch for branch in case["branches"] if branch["q"] == q)
    return ck.ring(case["power"]).replace(**case["model"]), branch


def points_at(net, q, couplings):
    """The branch, and its points at each K in the order in which it passes them."""
    ds = ck.follow(net, winding=q, at=couplings, overshoot=1)
    ds = ds.isel(branch=0).assign(theta=ck.phases(ds, 0).drop_vars("coupling"))
    steps = [np.flatnonzero(np.isclose(ds.coupling, K, rtol=1e-9)) for K in couplings]
    return ds, [[ds.isel(step=step) for step in some] for some in steps]


def after_a_kick(net, point):
    """The times and the changes of the edge angles, once the faster modes have gone."""
    kick = KICK * np.random.default_rng(0).standard_normal(net.n_nodes)
    velocity = point.locked_frequency.item() * (net.inertia > 0)
    duration = 3 / abs(point.lambda2.item())
    run = ck.simulate(
        net,
        point.coupling,
        point.theta + kick,
        duration,
        velocity0=velocity,
        rtol=1e-12,
        atol=1e-11,
    ).isel(time=slice(200, None))
    return run.time.values, np.diff(run.theta - point.theta, axis=1)


def growth_rate(time, change):
    return np.polyfit(time, np.log(np.linalg.norm(change, axis=1)), 1)[0]


@pytest.mark.parametrize(
    ("name", "end", "stable_side"),
    [
        ("lag", "K_critical", 1),
        ("lag and inertia", "K_critical", 1),
        ("lag and inertia", "K_upper", -1),
    ],
)
def test_a_kick_dies_on_one_side_of_a_hopf_point_and_grows_on_the_other(name, end, stable_side):
    net, branch = known(name, -1)
    sides = np.array([stable_side, -stable_side])
    gap = 0.05 if net.inertia.any() else 0.0008
    _, points = points_at(net, -1, branch[end] * (1 + gap * sides))
    for (point, *_), unstable in zip(points, (0, 2), strict=True):
        rate = growth_rate(*after_a_kick(net, point))
        assert point.n_unstable == unstable
        assert (rate > 0) == bool(unstable)
        assert rate == pytest.approx(point.lambda2.item(), rel=0.05)


def test_a_kick_rings_at_the_frequency_of_the_hopf_point():
    net, branch = known("lag and inertia", -1)
    K = branch["K_upper"]
    ds, ((point, *_),) = points_at(net, -1, [K * (1 + 1e-6)])
    kicked = point.theta + KICK * np.arange(9)
    run = ck.simulate(net, K, kicked, np.linspace(0, 150, 1500), velocity0=point.locked_frequency)
    late = run.sel(time=slice(70, None))
    swing = (late.velocity[:, 0] - late.velocity[:, 4]).values
    period = 2 * np.diff(late.time[1:][np.diff(np.sign(swing)) != 0]).mean()
    reported = ds.event_frequency[np.isclose(ds.event_K, K)].item()
    assert 2 * np.pi / period == pytest.approx(reported, rel=0.01)


@pytest.mark.parametrize("name", ["lossy", "unequal damping", "lossy with inertia"])
def test_a_fold_joins_a_state_that_holds_to_one_that_does_not(name):
    net, branch = known(name, 0)
    fold = branch["K_critical"]
    _, ((node, saddle),) = points_at(net, 0, [1.002 * fold])
    assert (node.n_unstable, saddle.n_unstable) == (0, 1)
    for point, sign in (node, -1), (saddle, 1):
        rate = growth_rate(*after_a_kick(net, point))
        assert np.sign(rate) == sign
        assert rate == pytest.approx(point.lambda2.item(), rel=0.05)
    for K, slips in (1.001 * fold, False), (0.999 * fold, True):
        run = ck.simulate(net, K, node.theta, [0, 400], atol=1e-6)
        assert (np.ptp((run.theta[-1] - node.theta).values) > np.pi) == slips
