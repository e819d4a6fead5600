"""Shrinking a sum over a ring's edges to about two hundred terms.

The summands are analytic in t on [0, 1] except at or beyond its ends. Panels that halve
toward each end keep every singularity a panel's width away, and on each the points are
replaced by the Gauss rule of their own distribution.
"""

from itertools import pairwise

import numpy as np
from scipy.linalg import eigh_tridiagonal

from contkur.arrays import Floats

# The error on a panel falls as (3 + √8)^(−2·nodes): 2e-14 before a small constant.
NODES_PER_PANEL = 9
# Up to here the rules take longer to make than they save.
DIRECT_SUM_UP_TO = 80


def compress(above_min: Floats, below_max: Floats) -> tuple[Floats, Floats]:
    """Return nodes as the rows (t, 1 − t), and their weights, for points inside (0, 1).

    The points come as both t and 1 − t, so that each end keeps its digits.
    """
    if len(above_min) <= DIRECT_SUM_UP_TO:
        return np.stack([above_min, below_max]), np.ones(len(above_min))
    lower = above_min <= below_max
    low, low_weight = _graded_rule(above_min[lower])
    high, high_weight = _graded_rule(below_max[~lower])
    nodes = np.concatenate([[low, 1 - low], [1 - high, high]], axis=1)
    return nodes, np.concatenate([low_weight, high_weight])


def _graded_rule(distance: Floats) -> tuple[Floats, Floats]:
    points, counts = np.unique(distance, return_counts=True)
    cuts = [0, *(np.flatnonzero(np.diff(np.frexp(points)[1])) + 1), len(points)]
    rules = [_gauss_rule(points[a:b], counts[a:b].astype(float)) for a, b in pairwise(cuts)]
    nodes, weights = zip(*rules, strict=True)
    return np.concatenate(nodes), np.concatenate(weights)


def _gauss_rule(points: Floats, mass: Floats) -> tuple[Floats, Floats]:
    """Run Lanczos on the points themselves: unlike moments, it is stable when they cluster."""
    if len(points) <= NODES_PER_PANEL:
        return points, mass
    centre, radius = (points[-1] + points[0]) / 2, (points[-1] - points[0]) / 2
    x = (points - centre) / radius
    basis = np.empty((NODES_PER_PANEL, len(x)))
    basis[0] = np.sqrt(mass / mass.sum())
    diagonal, beside = [], []
    for k in range(NODES_PER_PANEL):
        vector = x * basis[k]
        diagonal.append(vector @ basis[k])
        for _ in range(2):
            vector -= (basis[: k + 1] @ vector) @ basis[: k + 1]
        norm = np.linalg.norm(vector)
        # The error is of order norm², so the points are then as good as k + 1 clusters.
        if k + 1 == NODES_PER_PANEL or norm < 1e-9:
            break
        beside.append(norm)
        basis[k + 1] = vector / norm
    nodes, vectors = eigh_tridiagonal(np.array(diagonal), np.array(beside))
    weights = vectors[0] ** 2
    return centre + radius * np.clip(nodes, -1, 1), weights * (mass.sum() / weights.sum())
