"""How long a start is followed before it is said not to lock, or is left undecided.

That a start locks is proved. That it does not is a judgement: it still moves long after its
transient should have died away.
"""

from dataclasses import dataclass

import numpy as np

from contkur.arrays import Bools, Floats
from contkur.dynamics.motion import Motion
from contkur.network.jacobian import LockedJacobian
from contkur.network.laplacian import GroundedLaplacian
from contkur.network.model import AtEnds
from contkur.network.stability import spectrum

# In relaxation times of the unloaded network: the wait before slipping counts, that wait where no
# stable state is known, and the wait before an oscillation counts.
SLIPPING_WAIT, WAIT_WITHOUT_STATES, OSCILLATING_WAIT = 32, 2, 128
# An oscillation must also outlast this many decay times of the least stable state.
DECAY_TIMES = 32
# In the latter half of its time so far, a slipping start gains this many radians between two
# nodes, and an oscillating one travels this far to and fro.
SLIPPED, TRAVELLED = 3 * 2 * np.pi, 2 * np.pi
# By default a start is given up after this many waits for an oscillation, or this many steps.
WAITS, MOST_STEPS = 64, 50_000


@dataclass(frozen=True)
class Patience:
    """The times from which slipping and oscillating count, and the limits of time and work."""

    slipping_from: float
    oscillating_from: float
    first_verdict: float
    t_max: float
    most_steps: float

    @classmethod
    def of(cls, motion: Motion, K: float, lambda2: Floats, t_max: float | None) -> "Patience":
        """Derive the times from the network and the λ₂ of its states. A `t_max` is used in full."""
        relaxation = relaxation_time(motion, K)
        slipping = relaxation * (SLIPPING_WAIT if len(lambda2) else WAIT_WITHOUT_STATES)
        decay = -1 / lambda2[lambda2 < 0].max(initial=-np.inf)
        oscillating = float(max(OSCILLATING_WAIT * relaxation, DECAY_TIMES * decay))
        if t_max is None:
            return cls(slipping, oscillating, slipping, WAITS * oscillating, MOST_STEPS)
        return cls(slipping, oscillating, t_max, t_max, np.inf)

    def is_restless(self, time: Floats, slipped: Floats, travelled: Floats) -> Bools:
        """Mark the starts that slipped or oscillated in the latter half of a long enough `time`."""
        slips = (time >= self.slipping_from) & (slipped >= SLIPPED)
        oscillates = (time >= self.oscillating_from) & (travelled >= TRAVELLED)
        return np.asarray((slips | oscillates) & (time >= self.first_verdict))


def relaxation_time(motion: Motion, K: float) -> float:
    """Return the slowest decay time of the network with every edge at its steepest.

    A K too weak to lock some node is replaced by the K that just could, or the time would grow
    without limit as K goes to zero.
    """
    model, moving = motion.model, motion.mobility > 0
    K = max(K, np.abs(model.drive / motion.node_strength)[moving].max())
    # A node without damping is given the mean, since symmetry could leave a mode undamped.
    mean = model.damping[moving].mean()
    net = motion.net.replace(damping=np.where(model.damping > 0, model.damping, mean))
    steepest = AtEnds(model.strength[None], model.strength[None])
    rates = spectrum(net.model, LockedJacobian(GroundedLaplacian(net)), steepest, np.array([1 / K]))
    # Of a large network only the eigenvalues nearest zero are known, which a lightly damped swing
    # need not be among. It decays at d/2m.
    swing = 2 * motion.inertia.sum() / net.damping[moving].sum()
    return float(np.nanmax([-1 / rates.rightmost[0], swing, 1 / motion.fastest_rate(K)]))
