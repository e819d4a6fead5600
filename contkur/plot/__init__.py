"""Figures of results.

`overview` draws any result as a whole figure. The other functions each draw one panel, into
``ax`` if it is given, and return the axes. Stable stretches are solid and unstable ones dashed.
"""

from contkur.plot.basin_panel import basins
from contkur.plot.branch_panels import branches, lambda2
from contkur.plot.composition import overview
from contkur.plot.count_panel import staircase
from contkur.plot.fold_panel import fold_curve
from contkur.plot.plane_panel import plane
from contkur.plot.simulation_panels import history, ramp
from contkur.plot.slope_panels import sensitivity
from contkur.plot.state_panel import state

__all__ = [
    "basins",
    "branches",
    "fold_curve",
    "history",
    "lambda2",
    "overview",
    "plane",
    "ramp",
    "sensitivity",
    "staircase",
    "state",
]
