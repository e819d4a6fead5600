"""A proof that no cohesive state is missing at any K.

Continue sin Δ past ±π/2 as a rising line. The energy is then convex, so each winding vector
has exactly one solution at each μ = 1/K, and a cohesive state exists just when that solution
overloads no edge. Its flows change with μ as currents do in a network of resistors, so none
changes faster than Σ|P|/2. One overloaded solution therefore clears a whole range of μ.
"""

from typing import NamedTuple

import numpy as np

from contkur.arrays import Bools, Floats, Ints
from contkur.states.windings import Windings

# The slope past π/2. A steep one gives large overloads, which clear wide ranges.
SLOPE = 10.0
NEWTON_ITERATIONS = 60
# Ranges narrower than this share of all μ are not examined.
RESOLUTION = 1e-7
# Newton's method stops when the imbalance is below this share of the overload, or at rounding.
DECIDED, ROUNDING = 0.05, 1e-14
# The slope of an edge at π/2 is taken as this, which keeps the matrix regular.
LEAST_SLOPE = 1e-9
# A step that goes too far is shortened by this factor, at most this often.
SHORTENING, MOST_SHORTENINGS = 0.6, 30


class Solutions(NamedTuple):
    """Solutions of the convex problem."""

    free: Floats
    overload: Floats
    """A lower bound on the largest excess of a flow over its edge's capacity."""
    cohesive: Bools


class Finds(NamedTuple):
    """The outcome of a search over ranges of μ."""

    proved: bool
    """Whether the ranges hold no cohesive states but those of the candidates listed."""
    spent: int
    candidate: Ints
    mu: Floats
    free: Floats


def solve_convex(windings: Windings, q: Ints, mu: Floats) -> Solutions:
    """Solve the convex problem for rows of winding numbers."""
    batches = np.array_split(np.arange(len(q)), len(q) // windings.laplacian.batch + 1)
    parts = [_minimize(windings, q[rows], mu[rows]) for rows in batches]
    return Solutions(*map(np.concatenate, zip(*parts, strict=True)))


def search_ranges(
    windings: Windings, q: Ints, candidate: Ints, ranges: Floats, top: float, budget: int
) -> Finds:
    """Clear a range of μ for each entry of `candidate`, or find a cohesive state in it."""
    speed = np.abs(windings.net.model.drive).sum() / windings.laplacian.unit / 2
    low, high = ranges.T
    found, spent = [], 0
    none = candidate[:0], low[:0], np.zeros((0, windings.laplacian.size))
    while (wide := high - low > RESOLUTION * top).any() and spent + wide.sum() <= budget:
        candidate, low, high = candidate[wide], low[wide], high[wide]
        middle = (low + high) / 2
        solutions = solve_convex(windings, q[candidate], middle)
        spent += len(middle)
        inside = np.flatnonzero(solutions.cohesive)
        inside = inside[np.unique(candidate[inside], return_index=True)[1]]
        found.append((candidate[inside], middle[inside], solutions.free[inside]))
        rest = ~np.isin(candidate, candidate[inside])
        cleared = np.maximum(solutions.overload, 0.0) / speed
        candidate = np.tile(candidate[rest], 2)
        low, high = (
            np.concatenate([low[rest], (middle + cleared)[rest]]),
            np.concatenate([(middle - cleared)[rest], high[rest]]),
        )
    return Finds(not wide.any(), spent, *map(np.concatenate, zip(none, *found, strict=True)))


def _minimize(windings: Windings, q: Ints, mu: Floats) -> Solutions:
    laplacian, offsets = windings.laplacian, windings.offsets(q)
    weight, drive = np.abs(laplacian.weight), mu[:, None] * laplacian.power
    free = windings.smoothest(offsets) + laplacian.relax(drive)
    overload, cohesive = np.zeros(len(q)), np.zeros(len(q), dtype=bool)

    def flows(angle: Floats) -> Floats:
        inside = np.clip(angle, -np.pi / 2, np.pi / 2)
        return np.asarray(weight * (np.sin(inside) + SLOPE * (angle - inside)))

    rows = np.arange(len(q))
    for _ in range(NEWTON_ITERATIONS):
        angle = laplacian.differences(free[rows]) + offsets[rows]
        flow = flows(angle)
        imbalance = drive[rows] - laplacian.outflow(flow)
        # These phases solve the problem exactly for powers that are off by the imbalance.
        doubt = (np.abs(imbalance).sum(axis=1) + np.abs(imbalance.sum(axis=1))) / 2
        excess = (np.abs(flow) - weight).max(axis=1)
        overload[rows] = excess - doubt
        cohesive[rows] = excess + doubt < 0
        going = doubt > DECIDED * np.abs(excess) + ROUNDING
        if not going.any():
            break
        rows, angle, imbalance = rows[going], angle[going], imbalance[going]
        slope = np.where(np.abs(angle) < np.pi / 2, np.maximum(np.cos(angle), LEAST_SLOPE), SLOPE)
        step = laplacian.solve(weight * slope, imbalance)
        move, work = laplacian.differences(step), np.vecdot(drive[rows], step)
        # The energy is convex along the step, so it falls up to where its slope changes sign.
        share, descent = np.ones(len(rows)), np.vecdot(imbalance, step)
        for _ in range(MOST_SHORTENINGS):
            rise = np.vecdot(flows(angle + share[:, None] * move), move) - work
            past = rise > descent / 4
            if not past.any():
                break
            share[past] *= SHORTENING
        free[rows] += share[:, None] * step
    return Solutions(free, overload, cohesive)
