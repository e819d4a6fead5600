"""Switching, resuming and joining results of vary, fresh and loaded."""

import numpy as np
import pytest
from family_oracle import events
from oracles import NINE

import contkur as ck

TIED = [1, 0, -1]


def flux(f):
    return ck.ring(NINE, flux=f).replace(conductance=0.05)


def reloaded(ds, tmp_path):
    ck.save(ds, tmp_path / "result.nc")
    return ck.load(tmp_path / "result.nc")


@pytest.fixture(scope="module")
def part():
    return ck.vary(flux, 0, K=2, bounds=(-0.2, 0.1))


def test_a_curve_resumed_fresh_and_then_loaded_has_the_events_of_the_whole(part, tmp_path):
    whole = ck.vary(flux, 0, K=2, bounds=(-3, 3), overshoot=0.01)
    one_side = ck.resume(part, bounds=(-0.2, 3), overshoot=0.01, at=1)
    assert len(events(one_side, "fold")) == 1
    ds = ck.resume(reloaded(one_side, tmp_path), f=flux, bounds=(-3, 3), overshoot=0.01)
    assert len(events(whole, "fold")) == 2
    assert events(ds, "fold") == pytest.approx(events(whole, "fold"), abs=1e-9)
    assert set(ds.variables) == set(whole.variables)
    assert {-0.2, 0.1, 1} <= set(ds.p.values[0])
    assert (ds.coupling == 2).all()


def test_a_curve_resumed_without_bounds_closes():
    part = ck.vary(lambda f: ck.ring([1, -0.3, -0.7], flux=f), 0, K=1, bounds=(-0.1, 0.1))
    ds = ck.resume(part)
    assert ds.stop_reason.item() == "the curve is closed"
    assert len(events(ds, "fold")) == 2


def test_switching_at_a_tie_lets_one_of_its_edges_pass_a_right_angle(tmp_path):
    def family(f):
        return ck.ring(TIED, flux=f)

    ds = ck.vary(family, 0, K=2, bounds=(-1, 0), overshoot=0.3)
    event = ds.event[ds.event_kind == "branch_point"][0]
    new = ck.switch(ds, event, overshoot=0.3)
    again = ck.switch(reloaded(ds, tmp_path), event, f=family, overshoot=0.3)
    np.testing.assert_allclose(again.theta, new.theta, atol=1e-9)
    assert new.attrs["branch_list"] == "complete"
    assert (new.p[:, 0] == ds.event_p[event]).all()
    past = []
    for branch in range(2):
        net, theta = family(new.p[branch, 3].item()), new.theta[branch, 3]
        assert np.abs(net.velocity(theta, K=2)).max() < 1e-9
        angle = net.angles(theta)
        past.append(np.flatnonzero(np.abs(angle) > np.pi / 2).item())
    assert sorted(past) == [0, 1]
    assert ck.join([ds, new]).sizes["branch"] == 3


def test_another_family_or_none_is_refused(part, tmp_path):
    ds, near = part, {"bounds": (0, 0.1), "max_step": 1}
    with pytest.raises(ck.InputError, match="pass it again as f="):
        ck.resume(reloaded(ds, tmp_path))
    with pytest.raises(ck.InputError, match="not of this family"):
        ck.resume(ds, f=lambda f: flux(2 * f))
    with pytest.raises(ck.InputError, match="not of this family"):
        ck.join([ds, ck.vary(lambda f: flux(-f), 0, K=2, **near)])
    # The phases of a twisted state solve both families.
    twisted = ck.vary(lambda f: ck.ring(np.zeros(5), flux=f), 0, K=1, bounds=(0, 0.2))
    with pytest.raises(ck.InputError, match="not of this family"):
        ck.resume(twisted, f=lambda f: ck.ring(np.zeros(5), flux=2 * f))
    with pytest.raises(ck.InputError, match="different K"):
        ck.join([ds, ck.vary(flux, 0, K=3, **near)])
