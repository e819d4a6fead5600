"""The branches that leave a ring's boundary where tied edges reach π/2 together.

Each tied edge may pass π/2 or turn back. The old branch is the choice in which all do the
same; every other choice is a new one.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from contkur.arrays import Bools, Floats, wrap
from contkur.uniform_ring.sums import RingSums

AT_RIGHT_ANGLE = 1e-6
DISTANCE = 1e-2


class Departures(NamedTuple):
    """States near the branch point, and whether every choice of edges was tried."""

    theta: Floats
    mu: Floats
    complete: bool


def tied_departures(sums: RingSums, angle: Floats, most: int) -> Departures | None:
    """Return a state on each new branch, from the angles along the loop at a branch point.

    With more than `most` choices, try one for each number of edges that pass. Return None if
    no edge is at π/2.
    """
    base = np.arcsin(np.sin(angle[[edges[0] for edges in sums.extremes]]))
    crossing = np.abs(np.cos(base)) < AT_RIGHT_ANGLE
    if not crossing.any():
        return None
    base[crossing] = np.array([np.pi / 2, -np.pi / 2])[crossing]
    groups = [edges for edges, crosses in zip(sums.extremes, crossing, strict=True) if crosses]
    choices, complete = _choices([len(edges) for edges in groups], most)
    radius = DISTANCE * min(1.0, base[0] - base[1], *np.cos(base[~crossing]))
    # Around the branch point, inside the domain: a half circle, or a quarter in its corner.
    arc = np.linspace(0 if crossing[1] else -np.pi / 2, np.pi / 2 if crossing[0] else np.pi, 33)

    def extremes(bearing: Floats) -> Floats:
        return np.asarray(base + radius * np.column_stack([-np.cos(bearing), np.sin(bearing)]))

    def angles(bearing: Floats, past: Bools) -> Floats:
        inside = sums.edge_angles(extremes(bearing))
        return np.where(past, np.pi - inside, inside)

    def mismatch(bearing: float | Floats, past: Bools) -> Floats:
        return wrap((angles(np.atleast_1d(bearing), past) - angle).sum(axis=1))

    found, loads = [np.zeros((0, sums.n))], []
    for choice in choices:
        past = np.cos(angle) < 0
        past[np.concatenate(groups)] = choice
        values = mismatch(arc, past)
        changes = (values[:-1] * values[1:] <= 0) & (np.abs(np.diff(values)) > 1e-13 * sums.n)
        for left in np.flatnonzero(changes & (values[1:] != 0)):
            root = brentq(lambda b, p: mismatch(b, p)[0], arc[left], arc[left + 1], (past,), 1e-15)
            found.append(angles(np.array([root]), past))
            loads.append(-np.diff(np.sin(extremes(np.array([root]))))[0, 0])
    theta = sums.loop.phases(np.concatenate(found))
    return Departures(theta, np.array(loads) / sums.spread, complete)


def _choices(sizes: list[int], most: int) -> tuple[list[Bools], bool]:
    """List which tied edges pass π/2, leaving out the choices of the old branch."""
    complete = sum(sizes) < 30 and 2 ** sum(sizes) - 2 ** len(sizes) <= most
    options = []
    for size in sizes:
        if complete:
            options.append([np.array(bits) for bits in product((False, True), repeat=size)])
        else:
            counts = np.unique(np.linspace(0, size, int(most ** (1 / len(sizes))) + 2).round())
            options.append([np.arange(size) < count for count in counts])
    mixed = [c for c in product(*options) if any(part.any() != part.all() for part in c)]
    return [np.concatenate(choice) for choice in (mixed if complete else mixed[:most])], complete
