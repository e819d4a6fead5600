"""Running out to K = ∞, where the load ν ∝ 1/K vanishes and the equations may be singular."""

import numpy as np

from contkur.arrays import Floats
from contkur.engine.contract import TURN, Monitored, Settings, Stop

# An unstable stretch ends when K is this many times the least K of its branch.
FAR = 1e3
# One step may use up this share of the load that is left.
APPROACH = 0.9
# K = ∞ cannot be stored, so these fractions of a first step from there stand in for it.
TOWARD_INFINITY = np.array([1e-3, 0.03, 0.3])

BACK_AT_INFINITY = Stop("ran out toward K = ∞")

# With P = 0 a state is the same at every K. It is shown at these.
UNLOADED_COUPLINGS = np.geomspace(100, 0.01, 9)
FOR_ALL_K = Stop("P = 0: the state is the same for every K")


def approach_limit(points: Monitored) -> Floats:
    """Return the longest steps that keep the load positive."""
    rate = points.value[:, TURN]
    return np.where(rate < 0, -APPROACH * points.parameter / rate, np.inf)


def last_wanted(settings: Settings) -> float:
    """Return the least load that a run has been asked to reach."""
    bound = settings.bounds[0]
    return min([*settings.levels, bound if bound > 0 else np.inf])
