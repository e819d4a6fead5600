"""Shrinking a sum over a ring's edges to a few dozen terms.

A summand depends on the edge through its scaled flow t in (0, 1), and is singular only for real
t outside that range. In s = log(t/(1 − t)) those lie at Im s = ±π, however near an end they are.
So the points s are replaced by the Gauss rule of their own distribution. On an interval of
radius r, the error of a rule with k nodes falls as

    exp(−2k·asinh(π/r)).
"""

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.special import expit

from contkur.arrays import Floats

RULE_ERROR = 1e-14
# Each panel of this width in s has its own rule, so that a few outliers do not enlarge it.
PANEL_WIDTH = 16.0
# Up to this many points the rules take longer to make than they save.
DIRECT_SUM_UP_TO = 60
# After an off-diagonal entry this small, the rule's error is of the order of its square.
EXHAUSTED = 1e-9


def compress(above_min: Floats, below_max: Floats) -> tuple[Floats, Floats]:
    """Return nodes as the rows (t, 1 − t), and their weights, for points inside (0, 1).

    The points come as both t and 1 − t, so that each end keeps its digits.
    """
    if len(above_min) <= DIRECT_SUM_UP_TO:
        return np.array([above_min, below_max]), np.ones(len(above_min))
    points = np.sort(np.log(above_min / below_max))
    panels = np.split(points, np.flatnonzero(np.diff(np.rint(points / PANEL_WIDTH))) + 1)
    nodes, weights = np.concatenate([_gauss_rule(panel) for panel in panels], axis=1)
    return expit([nodes, -nodes]), weights


def _gauss_rule(points: Floats) -> tuple[Floats, Floats]:
    """Return the nodes and weights that stand in for sorted points of weight one.

    The nodes are the eigenvalues of the Jacobi matrix, and each weight is the square of the first
    component of an eigenvector.
    """
    centre, radius = (points[-1] + points[0]) / 2, (points[-1] - points[0]) / 2
    if not radius:
        return points[:1], np.array([float(len(points))])
    size = 1 + int(-np.log(RULE_ERROR) / (2 * np.arcsinh(np.pi / radius)))
    if len(points) <= size:
        return points, np.ones(len(points))
    nodes, vectors = eigh_tridiagonal(*_jacobi_matrix((points - centre) / radius, size))
    weights = vectors[0] ** 2
    return centre + radius * nodes, weights * (len(points) / weights.sum())


def _jacobi_matrix(x: Floats, size: int) -> tuple[list[float], list[float]]:
    """Return the diagonal α and the off-diagonal β, by Lanczos' recurrence on the points.

        β_k p_{k+1} = (x − α_k) p_k − β_{k−1} p_{k−1}

    Unlike moments, this stays accurate when the points cluster.
    """
    previous, current = np.zeros(len(x)), np.full(len(x), len(x) ** -0.5)
    diagonal: list[float] = []
    beside = [0.0]
    while True:
        following = x * current - beside[-1] * previous
        diagonal.append(following.dot(current))
        following -= diagonal[-1] * current
        norm = following.dot(following) ** 0.5
        if len(diagonal) == size or norm < EXHAUSTED:
            return diagonal, beside[1:]
        beside.append(norm)
        previous, current = current, following / norm
