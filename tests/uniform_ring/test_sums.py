"""Large rings: the short sums, and the folds that are solved for directly."""

import numpy as np
import pytest
from oracles import NINE

import contkur as ck
from contkur.network.loop import Loop
from contkur.uniform_ring.sums import RingSums


def flows_of_kind(kind, n):
    rng = np.random.default_rng(1)
    return {
        "walk": lambda: np.cumsum(rng.uniform(-1, 1, n)),
        "heavy tails": lambda: rng.standard_cauchy(n),
        "clusters": lambda: rng.integers(0, 4, n) + 1e-9 * rng.standard_normal(n),
        "few values": lambda: rng.integers(0, 40, n).astype(float),
        "crowded ends": lambda: rng.choice([-1, 1], n) * (1 - 10 ** rng.uniform(-11, 0, n)),
    }[kind]()


KINDS = pytest.mark.parametrize(
    "kind", ["walk", "heavy tails", "clusters", "few values", "crowded ends"]
)


@KINDS
@pytest.mark.parametrize("n", [64, 100, 1000, 20_000])
def test_short_sums_match_direct_ones(kind, n):
    flow = flows_of_kind(kind, n)
    sums = RingSums(Loop.of(ck.ring(flow - np.roll(flow, 1))))
    assert len(sums.rule.angle_weights) < 200
    extreme = np.array([[0, 1e-5], [0, 1], [-1e-3, 3.1], [1e-7, np.pi], [2, 2.5], [-0.3, 4.0]])
    share = sums.share[:, sums.share.all(axis=0)].astype(np.longdouble)
    sine, cosine = (np.sqrt(f(extreme / 2) ** 2 @ share) for f in (np.sin, np.cos))
    found = sums(extreme, rates=True)
    direct = 2 * np.arctan2(sine, cosine).sum(axis=1) + extreme @ sums.tied
    np.testing.assert_allclose(found.angle, direct.astype(float), rtol=2e-14)
    direct = (0.5 / (sine * cosine)) @ share.T
    np.testing.assert_allclose(found.inverse, direct.astype(float), rtol=1e-12)
    cubed = (2 * sine * cosine) ** -3
    direct = ((cosine**2 - sine**2) * cubed) @ share.T
    assert (np.abs(found.rate - direct) < 1e-9 * cubed @ share.T).all()


@KINDS
def test_large_ring_folds_by_two_methods(kind):
    flow = flows_of_kind(kind, 600)
    net = ck.ring(flow - np.roll(flow, 1))
    ds = ck.diagram(net)
    np.testing.assert_allclose(ck.critical_couplings(net), ds.K_critical, rtol=1e-11)
    for q in (-149, 0, 77):
        theta = ck.phases(ds.sel(q=q))
        K = theta.coupling.values[:, None]
        flows = np.sin(net.angles(theta))
        assert np.abs(net.power / K - flows + np.roll(flows, 1, axis=1)).max() < 1e-10
        assert net.winding(theta[0]).item() == q


@pytest.mark.parametrize("power", [NINE, [1, 0, 0, -1, 0, 0, 0, 0, 0]], ids=["folds", "ties"])
def test_ends_are_traced_where_the_direct_solve_fails(power, monkeypatch):
    expected = ck.critical_couplings(ck.ring(power))
    monkeypatch.setattr("contkur.uniform_ring.folds.MAX_ITERATIONS", 1)
    np.testing.assert_allclose(ck.critical_couplings(ck.ring(power)), expected, rtol=1e-13)
