"""What strengthening each line does to the load margin, for tables and figures."""

import numpy as np
import xarray as xr

from contkur.arrays import Floats

# Lines outside the block that folds have no effect, but for rounding below this.
NO_EFFECT = 1e-9


def margin_elasticity(slopes: xr.Dataset) -> Floats:
    """Return the change of 1/K_critical in % for 1% more weight, on each edge of one branch.

    That is d ln(1/K) / d ln w = −(w/K) ∂K/∂w. It has no unit, and is negative for Braess' paradox.
    """
    slope, weight = slopes["dK_dweight"].to_numpy().ravel(), slopes["weight"].to_numpy()
    elasticity = -weight * slope / (slopes["K_critical"].item() or np.nan)
    return np.where(np.abs(elasticity) < NO_EFFECT, 0.0, elasticity)
