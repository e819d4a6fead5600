"""The lengths on which f changes its form, found by moving one unknown further and further.

Over short moves δ, any part of the change of f is a power of δ. A *feature* lies where that
power changes: at δ ≈ 1 for eˣ, for x/(1 + x) and for x − x³. Each equation is judged by itself,
so the lengths follow the units of the unknowns and ignore those of f.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from contkur.arrays import EPS, Array, Bools, Floats, Ints
from contkur.equations.differences import binary
from contkur.equations.groups import Groups
from contkur.equations.system import System

# Each move is this many times the last. Moves are made this many at a time, so that f is not
# called far beyond a feature.
RATIO, BATCH = 4.0, 16
# A part of f's change is measured if it is this many times the rounding error of f.
ABOVE_ROUNDING = 100
# A power is established if successive estimates agree this well, and has changed by this much.
AGREE, CHANGED = 0.05, 0.35
# Powers below these are noise: of the whole change, and of its nonlinear part.
LEAST_POWER, LEAST_NONLINEAR_POWER = 0.2, 1.4
# The slope of f jumps where a move first survives rounding. A feature outlasts this many moves.
LASTING = 3
# One move before a smooth feature the power has changed by this much; before a corner it has not.
FORESHADOWED = 1e-3
# f bends where its nonlinear part is this share of its change.
BENT = 0.03
# The moves around a point, as shares of its distance from zero.
LOCAL_MOVES = RATIO ** np.arange(-15, 0)
MOVES_WITH_SCALE = 8
BENDING_MOVES = RATIO ** np.arange(-9, -2)
# The features of p are sought in a sample of at most this many of the equations that it moves.
EQUATIONS_FOR_P = 200
# Up to this many unknowns each is moved by itself, even if there is a `jac`.
ALONE_UP_TO = 50


class Features(NamedTuple):
    """Lengths at which f changes its form; ∞ where it does not."""

    whole: Floats
    """The change f(δ) − f(0) takes another power."""
    nonlinear: Floats
    """Its nonlinear part, f(4δ) − 4f(δ) + 3f(0), does."""
    passing: Floats
    """f bends, though it is linear over shorter and longer moves. Rounding can look the same."""


def features_at_zero(
    system: System, point: Floats, wanted: Bools, shortest: Floats, longest: Floats
) -> Features:
    """Set each `wanted` entry of a point to zero in turn, and find the first features there."""
    found = np.full((len(Features._fields), len(point)), np.inf)
    for moved, cause in _groups(system, wanted):
        count = int(np.log((longest / shortest)[moved].max()) / np.log(RATIO)) + 1 + LASTING
        base, first_move = np.where(moved, 0.0, point), np.where(moved, binary(shortest), 0.0)
        shares, sides = RATIO ** np.arange(count), np.zeros((2, 0, system.n))
        here, unit = system.values(base[None])[0], np.where(moved, first_move, np.nan)[cause]
        for start in range(0, count if np.isfinite(here).all() else 0, BATCH):
            batch = _changes(system, base, here, first_move, shares[start : start + BATCH])
            sides = np.concatenate([sides, batch], axis=1)
            rows = np.flatnonzero(sides.any(axis=(0, 1)))
            rows = rows[:: len(rows) // EQUATIONS_FOR_P + 1] if moved[-1] else rows
            in_rows = _features(sides[..., rows], here[rows])
            for lengths, by_equation in zip(found, in_rows, strict=True):
                np.fmin.at(lengths, cause[rows], by_equation.min(axis=0) * unit[rows])
            if np.isfinite(Features(*found).nonlinear[moved]).all():
                break
    return Features(*found)


def _features(changes: Floats, here: Floats) -> Features:
    """Return them for each side and equation, in units of the first move."""
    rounding = ABOVE_ROUNDING * EPS * (np.abs(here) + np.abs(changes))
    part = _measured(changes[:, 1:] - RATIO * changes[:, :-1], RATIO * rounding[:, 1:])
    share = np.nan_to_num(part / (np.abs(changes[:, 1:]) + RATIO * np.abs(changes[:, :-1])))
    bends = share > BENT
    passes = bends.any(axis=1) & ~bends[:, 0] & ~bends[:, -1] & np.isfinite(changes[:, -1])
    whole = _first_change(sizes := _measured(changes, rounding), LEAST_POWER, lasting=LASTING)
    return Features(
        np.where(np.isfinite(whole), whole, _saturation(sizes)),
        RATIO * _first_change(part, LEAST_NONLINEAR_POWER),
        np.where(passes, RATIO ** (bends.argmax(axis=1) + 1), np.inf),
    )


def _saturation(sizes: Floats) -> Floats:
    """Return where each series levels off. 1/(1 + x¹⁰) does so too steeply to show a power."""
    level = np.abs(sizes / sizes[:, -1:] - 1) < AGREE
    first = level.argmax(axis=1)
    return np.where(level[:, -LASTING:].all(axis=1) & (first > 0), RATIO**first / 2, np.inf)


def features_nearby(system: System, point: Floats, size: Floats | None = None) -> Floats:
    """Return the length of any smooth feature much nearer than zero is, for each entry; else ∞.

    Both the even and the odd nonlinear part must have changed, if they ever do. A cubic then has
    no feature, so that folds and branch points do not count as such. With the `size` of a
    scale that held nearby, fewer moves are needed.
    """
    lengths, here = np.full(len(point), np.inf), system.values(point[None])[0]
    shares = LOCAL_MOVES if size is None else LOCAL_MOVES[-MOVES_WITH_SCALE:]
    reach = np.abs(point) if size is None else np.minimum(np.abs(point), RATIO**2 * size)
    for moved, cause in _groups(system, point != 0):
        move = np.where(moved, binary(reach), 0.0)
        ahead, behind = _changes(system, point, here, move, shares)
        odd = ahead - behind
        terms = (
            np.abs(here)
            + np.abs(odd) * np.where(moved, np.abs(point) / move, 0.0)[cause] / shares[:, None]
        )
        rounding = ABOVE_ROUNDING * EPS * terms[1:]
        parts = _measured(np.stack([(ahead + behind)[1:], odd[1:] - RATIO * odd[:-1]]), rounding)
        found = _first_change(parts, LEAST_NONLINEAR_POWER, smooth=True) * shares[1]
        both = np.fmax.reduce(np.where(np.isfinite(found), found, np.nan))
        np.fmin.at(lengths, cause, both * np.where(moved, move, np.nan)[cause])
    return lengths


def bends_nearby(system: System, point: Floats, probe: Floats) -> Floats:
    """Return for each unknown a move, far less than itself, at which f is nonlinear; else ∞.

    This finds the scale of a polynomial in x − c with a large c. Beside a fold f is nonlinear at
    once, so the move must also change f as much as taking the others to `probe` does.
    """
    n, here = system.n, system.values(point[None])[0]
    lengths = np.full(n, np.inf)
    for index in np.flatnonzero(point[:-1]):
        alone = np.arange(n + 1) == index
        base, move = np.where(alone, point, probe), alone * binary(abs(point[index]))
        there = system.values(base[None])[0]
        sides = np.abs(_changes(system, base, there, move, BENDING_MOVES)).max(axis=0)
        least = np.abs(there - here) + ABOVE_ROUNDING * EPS * np.abs(there)
        bent = (sides[1:] > 2 * RATIO * sides[:-1]) & (sides[:-1] > least)
        lengths[index] = move[index] * BENDING_MOVES[:-1][bent.any(axis=1)].min(initial=np.inf)
    return lengths


def _groups(system: System, wanted: Bools) -> Iterator[tuple[Bools, Ints]]:
    alone = system.jac is None or system.n <= ALONE_UP_TO
    groups = system.groups if alone else Groups.together(system.n)
    for members, cause in zip(groups.members & wanted, groups.cause, strict=True):
        if members.any():
            yield members, cause


def _changes(system: System, point: Floats, here: Floats, move: Floats, shares: Array) -> Floats:
    """Return the changes of f ahead and behind, of shape (2, shares, n)."""
    offsets = np.concatenate([shares, -shares])[:, None]
    return np.asarray(system.values(point + offsets * move) - here).reshape(2, len(shares), -1)


def _measured(part: Floats, rounding: Floats) -> Floats:
    return np.where(np.abs(part) > rounding, np.abs(part), np.nan)


def _first_change(
    sizes: Floats, least_power: float, *, lasting: int = 0, smooth: bool = False
) -> Floats:
    """Return where each series of shape (series, moves, n) leaves its power, in first moves."""
    power = np.diff(np.log(sizes), axis=1) / np.log(RATIO)
    if power.shape[1] < 3 + lasting:
        return np.full(sizes[:, 0].shape, np.inf)
    agree = (np.abs(np.diff(power, axis=1)) < AGREE) & (power[:, 1:] > least_power)
    whole_number = np.abs(power - np.round(power))[:, 1:-1] < AGREE
    established = agree[:, :-1] & (whole_number | agree[:, 1:])
    since = established.argmax(axis=1)[:, None] + 1
    drift = np.abs(power - np.take_along_axis(power, since, axis=1))
    changed = ~(drift <= CHANGED) & (np.arange(power.shape[1])[:, None] > since)
    if lasting:
        changed = changed[:, :-lasting] & changed[:, lasting:]
    first = changed.argmax(axis=1)
    found = established.any(axis=1) & changed.any(axis=1)
    if smooth:
        found &= np.take_along_axis(drift, first[:, None] - 1, axis=1)[:, 0] > FORESHADOWED
    return np.where(found, RATIO ** (first + 1) / 2, np.inf)
