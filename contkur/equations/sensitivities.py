"""Comparing how much the unknowns and p move f, to give each a scale from those of the others."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from contkur.arrays import EPS, Bools, Floats
from contkur.engine.linear import factorize
from contkur.equations.differences import derivatives, difference_steps
from contkur.equations.features import ABOVE_ROUNDING
from contkur.equations.system import System

# Probes lie this share of the scales from a point, or nearer if f is not defined there.
DISPLACEMENTS = (0.3, -0.3, 0.01, -0.01)
# An unknown is about zero if it would have to be this many times larger to matter anywhere.
NEGLIGIBLE = 1e6
# Terms within this factor of each other are in balance. At most this many rounds seek that.
IN_BALANCE, BALANCING_ROUNDS = 4.0, 100
# An effect that is lost in rounding counts as this many times too small, and is sought with a move
# the second number times as large.
LOST, HUGE = 1e6, 1e30
# f is noisy if its fourth difference over this share of the scales exceeds the second share of
# its variation over them.
NOISE_STEP, NOISY = 1e-5, 1e-10
# The change of p is sought by this factor at a time, at most this many times.
SEARCH_RATIO, SEARCH_MOVES = 4.0, 45
NEARLY_ZERO = 1e-9


def displaced(system: System, point: Floats, size: Floats, bounds: tuple[float, float]) -> Floats:
    """Return a point nearby at which no term vanishes by accident, with p inside the bounds."""
    uneven = 1 - np.arange(len(point)) * np.sqrt(2) % 1 / 2
    move = np.where(point < 0, -1.0, 1.0) * uneven * size
    inward = 1.0 if bounds[1] - point[-1] >= point[-1] - bounds[0] else -1.0
    for share in DISPLACEMENTS:
        probe = point + share * move
        probe[-1] = point[-1] + inward * abs(share * move[-1])
        if np.isfinite(system.values(probe[None])).all():
            return np.asarray(probe)
    return point


def is_noisy(system: System, point: Floats, size: Floats) -> bool:
    """Say whether f scatters so much that finer scales would leave Newton's method no room."""
    values = system.values(point + NOISE_STEP * np.arange(-2, 3)[:, None] * size)
    found = derivatives(system, point, difference_steps(size))
    scatter = np.abs(np.diff(values, 4, axis=0))[0]
    return bool(found and (scatter > NOISY * found.variation(size)).any())


def influence(system: System, point: Floats, size: Floats, bounds: tuple[float, float]) -> Floats:
    """Return the least change of each entry that moves some equation as much as the others do."""
    ratios = _ratios(system, point, size, bounds)
    return np.asarray(size * np.fmin.reduce(ratios, axis=0, initial=np.inf))


def balanced(
    system: System,
    point: Floats,
    size: Floats,
    free: Bools,
    least: Floats,
    bounds: tuple[float, float],
) -> Floats:
    """Scale those `free` entries that are about zero, so that their terms are like the others."""
    share, before = np.full(len(size), 0.5), np.ones(len(size))
    for index in range(BALANCING_ROUNDS if free.any() else 0):
        ratios = _ratios(system, point, size, bounds)
        if index == 0:
            matters = size * np.fmin.reduce(ratios, axis=0)
            free = free & ~(matters < NEGLIGIBLE * least)
        counts = np.isfinite(ratios).sum(axis=0)
        factor = np.exp(np.nansum(np.log(ratios), axis=0) / np.maximum(counts, 1))
        unbalanced = free & ((factor > IN_BALANCE) | ((factor < 1 / IN_BALANCE) & (size > least)))
        if not unbalanced.any():
            break
        # Half the way, since the others move too; less after overshooting, as a high power does.
        overshot = np.log(factor) * np.log(before) < -2 * np.log(before) ** 2
        share, before = np.where(overshot, share / 2, share), factor
        size = np.where(unbalanced, np.maximum(size * factor**share, least), size)
    return size


def _ratios(system: System, point: Floats, size: Floats, bounds: tuple[float, float]) -> Floats:
    """Return, by equation and entry, the effect of moving all others over that of moving it too.

    It is NaN where the others have no effect. An entry whose effect on every equation is lost
    in rounding gets `LOST`, unless it is part of a conserved sum, as an end product is.
    """
    probe = displaced(system, point, size, bounds)
    here, all_moved = system.values(np.stack([point, probe]))
    others_moved = system.values(np.where(np.eye(len(point), dtype=bool), point, probe))
    others, own = np.abs(others_moved - here), np.abs(all_moved - others_moved)
    rounding = ABOVE_ROUNDING * EPS * (np.abs(here) + np.abs(others_moved))
    lost = (own <= rounding).all(axis=1, keepdims=True)
    unseen = np.full(len(point), LOST)
    if system.laws:
        terms = np.abs(system.laws.weights * (probe - point)[:-1])
        in_sums = (terms.sum(axis=1, keepdims=True) - terms) / terms
        unseen[:-1] = np.clip(np.fmin.reduce(in_sums, axis=0, initial=LOST), 1 / LOST, LOST)
    ratios = np.where(own > rounding, others / own, np.where(lost, unseen[:, None], np.nan))
    ratios = np.where((others > rounding) & (ratios > 0) & (ratios < np.inf), ratios, np.nan)
    # An entry seen only where the others have no effect, as the light of a laser at threshold is,
    # may yet be lost in the remaining equations. A huge move shows in which.
    for index in np.flatnonzero(np.isnan(ratios).all(axis=1) & (others > rounding).any(axis=1)):
        far = probe + HUGE * (probe - point) * (np.arange(len(point)) == index)
        felt = np.abs(system.values(far[None])[0] - all_moved) > rounding[index]
        ratios[index, felt & (others > rounding)[index]] = LOST
    return ratios.T


def parameter_response(
    system: System, point: Floats, size: Floats, bounds: tuple[float, float]
) -> float:
    """Return the change of p that moves f as much as a large change of x; else p's old scale.

    x moves along its slowest mode, J⁻¹(size of each equation), so that a fine mesh does not
    look stiff. Finite changes are compared, since at a singular point derivatives vanish.
    """
    step, (x, p) = difference_steps(size), (point[:-1], point[-1])
    here, rows = derivatives(system, point, step), np.zeros(len(x))
    # The old scale of p may be far off, so p is displaced only for equations that vanish without.
    for displacement in np.append(size[:-1], 0.0), size:
        probe = displaced(system, point, displacement, bounds)
        if not rows.all() and (found := derivatives(system, probe, step)):
            rows = np.where(rows > 0, rows, found.variation(np.append(size[:-1], 0.0)))
    if here is None:
        return float(size[-1])
    weight = np.where(rows > 0, 1 / rows, 0.0)
    factors = factorize(sparse.csc_array(here.jacobian * size[:-1] * weight[:, None]))
    mode = factors.lu.solve(np.ones(len(x))) if factors else np.ones(len(x))
    share = DISPLACEMENTS[0]
    move = share * size[:-1] * mode / np.abs(mode).max()
    sides = [(x + way * move, system.residual(x + way * move, p)) for way in (1, -1)]
    changes = [np.linalg.norm(weight * (value - here.residual)) for _, value in sides]
    side = int(np.argmax(np.nan_to_num(changes, posinf=0.0)))
    moved, value = sides[side]

    def effect(*values: float) -> float:
        # The largest of these values of p, in proportion to that of the move of x.
        ends = np.clip(values, *bounds)
        found = [np.linalg.norm(weight * (system.residual(moved, end) - value)) for end in ends]
        return float(np.fmax.reduce(found) / changes[side])

    if not 0 < changes[side] < np.inf:
        return float(size[-1])
    change = _change_with_unit_effect(lambda d: effect(p + d, p - d), share * size[-1], bounds)
    # A term such as 1/p may do nothing until p is much smaller than it is now.
    if change > abs(p) and effect(NEARLY_ZERO * p) > 1:
        change = abs(p)
    return change / share


def _change_with_unit_effect(
    effect: Callable[[float], float], guess: float, bounds: tuple[float, float]
) -> float:
    """Bracket the change by a fixed ratio, and interpolate as a power; else return the guess."""
    change, ratio = guess, effect(guess)
    factor = SEARCH_RATIO if ratio < 1 else 1 / SEARCH_RATIO
    for _ in range(SEARCH_MOVES):
        following = effect(change * factor)
        if (following < 1) != (ratio < 1):
            between = np.log(ratio) / np.log(np.divide(ratio, following))
            return float(change * factor ** np.nan_to_num(between, nan=0.5))
        change, ratio = change * factor, following
        if factor > 1 and change > SEARCH_RATIO * (bounds[1] - bounds[0]):
            return change
    return guess
