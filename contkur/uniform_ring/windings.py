"""Which winding numbers have a stable state on a ring with equal weights.

By the theorem of Delabays, Coletta and Jacquod, every stable state continues to a twisted state
at K = ∞, whose angles are all 2π(q − flux)/n. That is stable just if |q − flux| < n/4.
"""

import numpy as np

from contkur.arrays import EPS, Floats, Ints
from contkur.engine.contract import Settings
from contkur.uniform_ring.folds import critical_couplings
from contkur.uniform_ring.sums import RingSums

# A flux this near to a half-integer is one.
HALF_INTEGER_WITHIN = 1e-12
# Two branches whose critical couplings differ by less than this share die together.
DIE_TOGETHER = 1e-11


def stable_windings(sums: RingSums) -> Ints:
    """Return the winding numbers with |q − flux| < n/4, strictly and beyond rounding."""
    flux = sums.loop.flux
    q = np.arange(int(flux - sums.n / 4) - 1, int(flux + sums.n / 4) + 2)
    return np.asarray(q[sums.n / 4 - np.abs(q - flux) > _flux_rounding(sums)])


def least_twisted(sums: RingSums, q: Ints, count: int) -> Ints:
    """Return the `count` winding numbers among `q` that are nearest the flux, in rising order."""
    return np.sort(q[np.argsort(np.abs(q - sums.loop.flux), kind="stable")[:count]])


def operating_winding(sums: RingSums) -> int:
    """Return the winding number nearest the flux, which has the least energy at K = ∞.

    At half-integer flux two are as near. The one that lasts to the smaller K is then taken, since
    that choice depends on no gauge or direction; and if they die together, the one nearer zero.
    """
    flux = sums.loop.flux
    below = int(np.floor(flux))
    if abs(flux - below - 0.5) > max(HALF_INTEGER_WITHIN, _flux_rounding(sums)):
        return round(flux)
    nearer_zero, other = sorted([below, below + 1], key=abs)
    critical, _ = critical_couplings(sums, np.array([nearer_zero, other]), Settings())
    return other if critical[1] < critical[0] * (1 - DIE_TOGETHER) else nearer_zero


def twisted_angle(sums: RingSums, q: Ints) -> Floats:
    """Return the Δ that every edge has at K = ∞, and with P = 0 at every K."""
    return np.asarray(2 * np.pi * (q - sums.loop.flux) / sums.n)


def _flux_rounding(sums: RingSums) -> float:
    """Return a bound on the error that adding up the shifts has left in the flux."""
    return float(8 * EPS * (np.abs(sums.loop.shift).sum() / (2 * np.pi) + 1))
