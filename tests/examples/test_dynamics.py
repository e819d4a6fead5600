"""The gallery's scripts on motion in time show what their texts say."""

import numpy as np
import pytest


def test_hysteresis(example):
    # Just past a fold the phases creep, so a slip comes a little late.
    assert (example.slips < example.folds).all()
    assert (example.slips > 0.95 * example.folds).all()
    assert not example.run.q.sel(time=slice(example.turning_time, None)).any()


def test_basin_sizes(example):
    ds = example.ds
    # The variance of q grows as n, and is 1.61² on a ring of 80.
    assert example.variance == pytest.approx(1.61**2 / 2, rel=0.07)
    common = ds.sel(q=[-3, -2, -1, 0, 1, 2, 3])
    assert common.basin.values == pytest.approx(
        np.interp(common.q, example.q, example.gaussian), rel=0.25
    )
    assert ds.basin.sel(q=0) > 100 * ds.basin_high.sel(q=4)
    assert ds.lambda2.sel(q=4) / ds.lambda2.sel(q=0) == pytest.approx(0.8, abs=0.03)
    assert ds.basin.sel(q=ds.q.max()) == 0


def test_basin_at_the_fold(example):
    random, kicked = example.random, example.kicked
    assert 0.05 < random.basin_low[0] < random.basin_high[0] < random.basin_low[-1]
    # On the rim of its basin, the state keeps about the half of the kicks that point inward.
    assert kicked.basin[[0, -1]].values == pytest.approx([0.5, 1], abs=0.07)
    # λ₂ vanishes as the square root of the distance from a fold.
    slope = np.diff(np.log(-random.lambda2[:2])) / np.diff(np.log(example.above[:2]))
    assert slope == pytest.approx(0.5, abs=0.03)
