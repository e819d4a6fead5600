"""Stepping from a branch point onto the other curves that meet there."""

import numpy as np

from contkur.arrays import Floats
from contkur.engine.contract import Points, Problem
from contkur.engine.corrector import correct

# How far from the branch point the new curves are sought, first choice first.
DISTANCES = (1e-3, 1e-4)
# A curve that leaves at less than about 1/FARTHEST radians to the old one is not told from it.
FARTHEST = 300
TRIALS_PER_DIMENSION = 40
MAX_TRIALS = 400
# Unit directions closer than this belong to one curve.
SAME_DIRECTION = 0.02


def departures(
    problem: Problem, u: Floats, old_tangent: Floats, multiplicity: int, tol: float
) -> Points:
    """Return a point on each half-curve found to leave the branch point `u`, heading away.

    A hyperplane parallel to the old curve misses it and cuts the new ones. At a simple branch
    point there are two such planes, one on each side; otherwise many are tried.
    """
    with np.errstate(all="ignore"):
        across = _across(problem, u, old_tangent, multiplicity)
        count = min(TRIALS_PER_DIMENSION * len(across), MAX_TRIALS) if len(across) > 1 else 0
        rng = np.random.default_rng(0)
        mixed = rng.standard_normal((count, len(across))) @ across
        directions = np.concatenate([across, mixed / problem.length(mixed)[:, None]])
        directions = np.concatenate([directions, -directions])
        for distance in DISTANCES:
            found = step_away(problem, u, u + distance * directions, tol)
            reach = problem.length(found.u - u)
            off_old = problem.length(
                found.tangent
                - np.vecdot(found.tangent, problem.dual(old_tangent))[:, None] * old_tangent
            )
            found = found[(reach < FARTHEST * distance) & (off_old > 1 / FARTHEST)]
            if len(found) >= 2:
                break
    away = (found.u - u) / problem.length(found.u - u)[:, None]
    distinct = [
        row
        for row in range(len(found))
        if not (problem.length(away[:row] - away[row]) < SAME_DIRECTION).any()
    ]
    return found[np.array(distinct, dtype=np.int64)]


def step_away(problem: Problem, u: Floats, guess: Floats, tol: float) -> Points:
    """Correct guesses near `u` without letting them fall back to it; drop those that fail."""
    with np.errstate(all="ignore"):
        border = problem.dual(guess - u) / problem.length(guess - u)[:, None]
        result = correct(
            problem, guess, border, np.arange(len(guess)), tol, polish=True, patient=True
        )
    return result.points[result.converged]


def _across(problem: Problem, u: Floats, old_tangent: Floats, multiplicity: int) -> Floats:
    """Return an orthonormal basis of the null space of F'(u), less the old tangent.

    Just beside a branch point the tangent is a null vector that depends on which way one has
    moved. Tangents at a few such points span the null space, for any kind of linear solver.
    """
    rng, count = np.random.default_rng(0), 3 * multiplicity + 6
    for shake in 1e-9, 1e-6, 1e-3:
        moves, borders = rng.standard_normal((2, count, u.shape[1]))
        near = u + shake * moves / problem.length(moves)[:, None]
        tangent = problem.linearize(near, borders, np.zeros(count, dtype=np.int64)).tangent
        tangent = tangent[np.isfinite(tangent).all(axis=1)]
        tangent /= problem.length(tangent)[:, None]
        tangent -= np.vecdot(tangent, problem.dual(old_tangent))[:, None] * old_tangent
        size, mixture = np.linalg.eigh(tangent @ problem.dual(tangent).T)
        size, mixture = size[-multiplicity:], mixture[:, -multiplicity:]
        if (size > 1e-3).all():
            break
    solid = size > 1e-8
    return np.asarray((mixture[:, solid] / np.sqrt(size[solid])).T @ tangent)
