"""Stepping from a branch point onto the other curves that meet there."""

import numpy as np

from contkur.arrays import Floats
from contkur.engine.contract import Points, Problem
from contkur.engine.corrector import correct

# How far from the branch point the new curves are sought, first choice first.
DISTANCES = (1e-3, 1e-4, 1e-5)
# A curve that leaves at less than about 1/FARTHEST radians to the old one is not told from it.
FARTHEST = 300
TRIALS_PER_DIMENSION = 40
MAX_TRIALS = 400
# Unit directions closer than this belong to one curve.
SAME_DIRECTION = 0.02
# A curve that has turned more than this since the branch point is sought nearer to it.
MAX_TURN = 0.05
# Trials start along the old curve by the distance times ten to a power between these.
ALONG_POWERS = -4, 0.5
# Null vectors are sampled this far from the branch point, the nearest first, until the weakest
# direction has the second weight. One below the third is no direction.
SAMPLE_DISTANCES, WELL_SPANNED, NOT_SPANNED = (1e-9, 1e-6, 1e-3), 1e-3, 1e-8


def departures(
    problem: Problem, u: Floats, old_tangent: Floats, multiplicity: int, tol: float
) -> Points:
    """Return a point on each half-curve found to leave the branch point `u`, heading away.

    A hyperplane parallel to the old curve misses it and cuts the new ones. At a simple branch
    point there are two such planes, one on each side; otherwise many are tried.
    """
    with np.errstate(all="ignore"):
        across = _null_directions(problem, u, old_tangent, multiplicity)
        count = min(TRIALS_PER_DIMENSION * len(across), MAX_TRIALS) if len(across) > 1 else 0
        rng = np.random.default_rng(0)
        mixed = rng.standard_normal((count, len(across))) @ across
        directions = np.concatenate([across, mixed / problem.length(mixed)[:, None]])
        # Which curve Newton's method finds also depends on where along the old one it starts.
        along = rng.choice([-1, 1], count) * 10 ** rng.uniform(*ALONG_POWERS, count)
        along = np.append(np.zeros(len(across)), along)[:, None] * old_tangent
        directions, along = np.concatenate([directions, -directions]), np.tile(along, (2, 1))
        for distance in DISTANCES:
            found = step_away(problem, u + distance * (directions + along), directions, tol)
            reach = problem.length(found.u - u)
            away = (found.u - u) / reach[:, None]
            turn = problem.length(found.tangent - away)
            # The old curve may bend round to meet the plane, but then at half its angle to it.
            off_old = problem.length(_rejection(problem, found.tangent, old_tangent))
            new = (reach < FARTHEST * distance) & (off_old > 1 / FARTHEST) & (turn < off_old / 4)
            found, away = found[new], away[new]
            if len(found) >= 2 and (turn[new] < MAX_TURN).all():
                break
    distinct = [
        row
        for row in range(len(found))
        if not (problem.length(away[:row] - away[row]) < SAME_DIRECTION).any()
    ]
    return found[np.array(distinct, dtype=np.int64)]


def step_away(problem: Problem, guess: Floats, direction: Floats, tol: float) -> Points:
    """Correct guesses at right angles to their way from a branch point; drop those that fail."""
    with np.errstate(all="ignore"):
        border = problem.apply_metric(direction) / problem.length(direction)[:, None]
        result = correct(
            problem, guess, border, np.arange(len(guess)), tol, polish=True, patient=True
        )
    return result.points[result.converged]


def _rejection(problem: Problem, vector: Floats, unit: Floats) -> Floats:
    """Remove from each row its component along a unit vector."""
    return np.asarray(vector - np.vecdot(vector, problem.apply_metric(unit))[:, None] * unit)


def _null_directions(problem: Problem, u: Floats, old_tangent: Floats, multiplicity: int) -> Floats:
    """Return an orthonormal basis of the null space of F'(u), less the old tangent.

    Just beside a branch point the tangent is a null vector that depends on which way one has
    moved. Tangents at a few such points span the null space, for any kind of linear solver.
    """
    rng, count = np.random.default_rng(0), 3 * multiplicity + 6
    for distance in SAMPLE_DISTANCES:
        moves, borders = rng.standard_normal((2, count, u.shape[1]))
        near = u + distance * moves / problem.length(moves)[:, None]
        tangent = problem.linearize(near, borders, np.zeros(count, dtype=np.int64)).tangent
        tangent = tangent[np.isfinite(tangent).all(axis=1)]
        tangent = _rejection(problem, tangent / problem.length(tangent)[:, None], old_tangent)
        # The leading eigenvectors of the Gram matrix TMTᵀ mix the tangents T into the basis.
        size, mixture = np.linalg.eigh(tangent @ problem.apply_metric(tangent).T)
        size, mixture = size[-multiplicity:], mixture[:, -multiplicity:]
        if (size > WELL_SPANNED).all():
            break
    spanned = size > NOT_SPANNED
    return np.asarray((mixture[:, spanned] / np.sqrt(size[spanned])).T @ tangent)
