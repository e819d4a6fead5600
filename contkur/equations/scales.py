"""What counts as a large change of each unknown and of the parameter, in a user's own units."""

from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.optimize import brentq

from contkur.arrays import Floats
from contkur.engine.linear import factorize
from contkur.equations.system import System

# Up to this many unknowns each is probed by itself; beyond it, all together.
PROBED_ALONE_UP_TO = 50
# f is nearly linear over a move if the first half of it makes half the change, within this share.
NEARLY_LINEAR = 0.1
# Moves are probed at these shares of the default scale. Rounding can make f look linear at
# one or two of them, but not at a whole run.
SHARES = 0.25 ** np.arange(25)
RUN = 4


def state_scale(system: System, x: Floats, p: float, bounds: tuple[float, float]) -> Floats:
    """Return each unknown's size, at least 1, or less if f has finer features than that.

    Several values of p are tried, since at one f may be linear, or have no linear part.
    """
    scale, (low, high) = np.maximum(np.abs(x), 1.0), bounds
    if not np.isfinite(high - low):
        low, high = np.clip(p + (abs(p) or 1.0) * np.array([-1, 1]), low, high)
    values = [p, *(low + (high - low) * np.array([0.13, 0.57, 0.91]))]
    at_start = system.residual(x, p)
    push = max(np.nan_to_num(np.abs(system.residual(x, v) - at_start)).max() for v in values)
    shares = []
    for move in np.diag(scale) if len(x) <= PROBED_ALONE_UP_TO else scale[None]:
        found = [max(_smooth_share(system, x, v, m, push) for m in (move, -move)) for v in values]
        measured = sorted(share for share in found if share)
        shares.append(measured[(len(measured) - 1) // 2] if measured else 1.0)
    return np.asarray(scale * np.array(shares))


def _smooth_share(system: System, x: Floats, p: float, move: Floats, push: float) -> float:
    """Return about the share of a move below which f has no features; 0 if there is none.

    Beside a fold f grows faster than linearly at almost any scale. That is no feature as long
    as the change stays within the `push` that p can give.
    """
    here, run, found = system.residual(x, p), 0, 0.0
    for index, share in enumerate(SHARES):
        whole, half = (system.residual(x + part * share * move, p) - here for part in (1, 0.5))
        change = np.abs(whole).max()
        if change == 0:
            break
        linear = np.abs(whole - 2 * half).max() < NEARLY_LINEAR * change < np.inf
        run = run + 1 if linear or 2 * np.abs(half).max() < change <= push else 0
        if run == RUN:
            found = min(1.0, 4 * SHARES[index + 1 - RUN])
    return found


def parameter_scale(
    system: System, x: Floats, p: float, x_scale: Floats, bounds: tuple[float, float]
) -> float:
    """Return a large change of p, but no wider than the bounds.

    It is five times the change that moves f as much as a tenth of `x_scale` does. Finite
    changes are compared, since a derivative may vanish just at the start.
    """
    low, high = bounds
    way = 1.0 if high - p >= p - low else -1.0
    # The slowest mode, so that a fine mesh does not look stiff.
    factors = factorize(sparse.csc_array(system.by_state(x, p, x_scale)))
    mode = factors.lu.solve(x_scale) if factors else x_scale
    moved = x + 0.1 * mode / np.sqrt(np.mean((mode / x_scale) ** 2))
    here = system.residual(moved, p)
    wanted = np.linalg.norm(here - system.residual(x, p))

    def excess(exponent: float) -> float:
        change = np.linalg.norm(system.residual(moved, p + way * 10**exponent) - here)
        return float(np.nan_to_num(np.tanh(np.log(change / wanted)), nan=1.0))

    width = high - low
    least = np.log10(max(1e-6 * abs(p), 1e-12 * width if width < np.inf else 1e-40))
    most = np.log10(min(width / 5, 1e40))
    # Upward, so that f is not called far beyond where it matters.
    for before, after in pairwise([*np.arange(least, most), most]):
        if excess(after) > 0:
            if excess(before) < 0:
                return float(5 * 10 ** brentq(excess, before, after))
            break
    return width if width < np.inf else abs(p) or 1.0
