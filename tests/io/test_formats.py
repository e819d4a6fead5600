"""Files of format 2 keep opening, and only what release 1.0 would misread is saved in it."""

from pathlib import Path

import numpy as np
import pytest
from swing_oracle import INTERACTIONS, Swing

import contkur as ck


def saved(kind):
    ds = ck.load(Path(__file__).parents[1] / "data" / f"format2_{kind}.nc")
    assert (ds.format_version, ds.kind) == (2, kind)
    return ds


def test_a_saved_swing_equation_is_whole():
    terms = {"conductance": 0.1, "shunt": [0.01, 0, 0], "lag": 0.2, "inertia": [0, 1, 2]}
    terms |= {"damping": [1, 2, 3], "interaction": INTERACTIONS["second harmonic"]}
    swing, ds = Swing(ck.ring([1, -0.3, -0.5]), **terms), saved("network")
    net, theta = ck.network_of(ds), np.array([0.3, -1, 2])
    np.testing.assert_allclose(net.velocity(theta, 2), swing.net.velocity(theta, 2), rtol=1e-13)
    assert net.inertia.tolist() == terms["inertia"]
    point = ds.isel(branch=0, step=1)
    state = point.theta.values, point.locked_frequency.item(), point.coupling.item()
    assert np.abs(swing.mismatch(*state)).max() < 1e-10
    assert ck.resume(ds).K_critical.item() == pytest.approx(ck.follow(swing.net).K_critical.item())


def test_the_other_kinds_hold_the_closed_forms_of_two_nodes():
    """With P = ±1 and the weight p, sin Δ = 1/(Kp), so the fold is at K = 1/p."""
    assert saved("family").event_p.values[0] == pytest.approx(1 / 2)
    curve = saved("fold_curve")
    np.testing.assert_allclose(curve.coupling * curve.p, 1, rtol=1e-10)
    assert saved("sensitivity").dK_dweight.item() == pytest.approx(-1)
    assert -np.diff(saved("simulation").theta[-1]).item() == pytest.approx(np.pi / 6)
    assert saved("basins").basin.item() == 1


@pytest.mark.parametrize(
    ("terms", "version"),
    [({}, 1), ({"weight": 2}, 1), ({"weight": [1, 1, 0]}, 2), ({"inertia": 1}, 2), ({"lag": 1}, 2)],
)
def test_the_oldest_format_that_holds_a_result_is_used(terms, version):
    assert ck.follow(ck.ring([1, -0.3, -0.7]).replace(**terms)).format_version == version
