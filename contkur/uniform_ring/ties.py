"""The branches that leave a ring's boundary where tied edges reach π/2 together.

Each tied edge may pass π/2 or turn back. The old branch is the choice in which all do the
same; every other choice is a new one. It is found on a small arc around the branch point, in
the plane of the two extreme angles: where the angles, with Δ → π − Δ on the edges that pass, have
the same sum as at the branch point.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from contkur.arrays import Bools, Floats, wrap
from contkur.uniform_ring.sums import RingSums

# Edges with |cos Δ| below this are at π/2.
AT_RIGHT_ANGLE = 1e-6
# The arc's radius, as a share of the distance to the next special point, and the points on it.
ARC_RADIUS = 1e-2
ARC_POINTS = 33
BEARING_TOLERANCE = 1e-15
# A mismatch that changes by less than this for each edge is zero all along: no isolated branch.
FLAT_PER_EDGE = 1e-13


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
    centre = np.arcsin(np.sin(angle[sums.first_edges]))
    crossing = np.abs(np.cos(centre)) < AT_RIGHT_ANGLE
    if not crossing.any():
        return None
    arc = _Arc(sums, np.where(crossing, [np.pi / 2, -np.pi / 2], centre), crossing)
    groups = [edges for edges, crosses in zip(sums.extremes, crossing, strict=True) if crosses]
    choices, complete = _choices([len(edges) for edges in groups], most)
    found, loads = [np.zeros((0, sums.n))], [np.zeros(0)]
    for choice in choices:
        past = np.cos(angle) < 0
        past[np.concatenate(groups)] = choice
        bearing = arc.bearings_with_sum_of(angle, past)
        found.append(arc.angles(bearing, past))
        loads.append(np.sin(arc.extremes(bearing)) @ [1.0, -1.0])
    theta = sums.loop.phases(np.concatenate(found))
    return Departures(theta, np.concatenate(loads) / sums.spread, complete)


class _Arc:
    """Half a circle around a point of the boundary, inside the domain; a quarter in its corner."""

    def __init__(self, sums: RingSums, centre: Floats, crossing: Bools) -> None:
        self.sums, self.centre = sums, centre
        self.radius = ARC_RADIUS * min(1.0, centre[0] - centre[1], *np.cos(centre[~crossing]))
        first, last = 0 if crossing[1] else -np.pi / 2, np.pi / 2 if crossing[0] else np.pi
        self.bearings = np.linspace(first, last, ARC_POINTS)

    def extremes(self, bearing: Floats) -> Floats:
        """Return rows of Δ on the edges of largest and of smallest flow."""
        direction = np.column_stack([-np.cos(bearing), np.sin(bearing)])
        return np.asarray(self.centre + self.radius * direction)

    def angles(self, bearing: Floats, past: Bools) -> Floats:
        """Return rows of Δ along the loop, with the edges marked `past` beyond π/2."""
        inside = self.sums.edge_angles(self.extremes(bearing))
        return np.where(past, np.pi - inside, inside)

    def bearings_with_sum_of(self, angle: Floats, past: Bools) -> Floats:
        """Return where on the arc the angles add up to the same as `angle`, modulo 2π."""

        def mismatch(bearing: float | Floats) -> Floats:
            return wrap((self.angles(np.atleast_1d(bearing), past) - angle).sum(axis=1))

        values = mismatch(self.bearings)
        changes_sign = (values[:-1] * values[1:] <= 0) & (values[1:] != 0)
        flat = np.abs(np.diff(values)) <= FLAT_PER_EDGE * self.sums.n
        brackets = [self.bearings[k : k + 2] for k in np.flatnonzero(changes_sign & ~flat)]
        roots = [
            brentq(lambda bearing: mismatch(bearing)[0], *ends, xtol=BEARING_TOLERANCE)
            for ends in brackets
        ]
        return np.array(roots, dtype=float)


def _choices(sizes: list[int], most: int) -> tuple[list[Bools], bool]:
    """List which tied edges pass π/2, and say whether that is every new choice.

    `sizes` are those of the one or two groups of tied edges. The choices in which each group acts
    as one belong to the old branch, and are left out.
    """
    complete = 2 ** sum(sizes) - 2 ** len(sizes) <= most
    options = []
    for size in sizes:
        if complete:
            options.append([np.array(bits) for bits in product((False, True), repeat=size)])
        else:
            per_group = int(most ** (1 / len(sizes))) + 2
            counts = np.unique(np.linspace(0, size, per_group).round())
            options.append([np.arange(size) < count for count in counts])
    mixed = [c for c in product(*options) if any(part.any() != part.all() for part in c)]
    return [np.concatenate(choice) for choice in mixed[:most]], complete
