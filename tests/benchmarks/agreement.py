"""Checking that two programs gave the same answers."""

import numpy as np
from numpy.typing import ArrayLike

# Peers may trade digits for speed down to this relative difference.
PEER_TOLERANCE = 1e-6
DIRECT_TOLERANCE = 1e-8


class Disagreement(Exception):
    """The answers differ, so the times mean nothing."""


def largest_difference(ours: ArrayLike, theirs: ArrayLike) -> float:
    """Return the largest relative difference, which is infinite if an answer is missing."""
    ours, theirs = np.ravel(ours), np.ravel(theirs)
    if ours.shape != theirs.shape or not ours.size:
        return np.inf
    difference = float(np.max(np.abs(ours - theirs) / np.abs(theirs)))
    return np.inf if np.isnan(difference) else difference


def require_agreement(ours: ArrayLike, theirs: ArrayLike, tolerance: float) -> float:
    difference = largest_difference(ours, theirs)
    if difference > tolerance:
        raise Disagreement(f"the relative difference is {difference:.1e}, over {tolerance:g}")
    return difference
