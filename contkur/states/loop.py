"""Every stable state of a single loop with any weights, and the K at which they can change.

A stable state has at most one angle past π/2, on the edge j with the least |w cos Δ|. Given
that angle φ and μ = 1/K, every other angle is an arcsine, and a state is a φ at which the
angle sum A(φ, μ) is 2π(q − flux). It is stable just where A rises with φ. Bounds on A and on
its slope over boxes in (φ, μ) rule out all the rest, so nothing depends on a grid.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import elementwise

from contkur.arrays import EPS, Bools, Floats, Ints
from contkur.limits import check_result_size
from contkur.network.loop import Loop

# Changes nearer than this in √(μ/μ_max) are not told apart.
RESOLUTION = 1e-6
# Boxes are bounded in batches of about this many terms.
NUMBERS_AT_ONCE = 200_000
# More boxes than this for each node mean a degenerate loop, on which the search gives up.
MAX_BOXES_PER_NODE = 20_000
# Boxes end this many times narrower than the resolution, since several surround each change.
BOXES_PER_CHANGE = 16
# The range of μ that is examined is this multiple of its bound, which a fold can attain.
BEYOND_BOUND = 1.001
# At one μ, ranges of φ are halved down to this share of π.
NARROWEST = 1e-14
# An arcsine near ±1 is only good to the square root of the rounding error. In turns:
ARCSINE_ERROR = 1e-8


class Pieces(NamedTuple):
    """Ranges of φ on which A rises, each for the `case`-th μ and the angle of `edge`."""

    case: Ints
    edge: Ints
    low: Floats
    high: Floats
    first: Ints
    """The piece's first winding number."""
    beyond: Ints
    """The winding number after its last."""


class Bounds(NamedTuple):
    """What holds over a box in (φ, μ)."""

    possible: Bools
    """It may hold a state in which this edge has the least |w cos Δ|."""
    may_rise: Bools
    must_rise: Bools


class LoopStates:
    """The stable states of one loop."""

    def __init__(self, loop: Loop) -> None:
        self.loop, self.n = loop, len(loop.flow)
        unit = loop.weight.max()
        self._weight, self._flow = loop.weight / unit, loop.flow / unit
        # Symmetric states sit just where pieces meet. Aiming off by the rounding counts them once.
        self._rounding = 2 * EPS * (self.n + abs(loop.flux))
        self._offset = loop.flux - self._rounding
        self._weakest = _weakest_edges(self._weight, self._flow)

    def count(self, mu: Floats) -> Ints:
        """Return the number of stable states at each μ, which must not be a point of change."""
        pieces = self._pieces(mu)
        return np.bincount(pieces.case, pieces.beyond - pieces.first, len(mu)).astype(np.int64)

    def phases(self, mu: float) -> Floats:
        """Return the stable states at one μ."""
        pieces = self._pieces(np.array([mu]))
        first, beyond = pieces.first, pieces.beyond
        check_result_size(
            2.0 * self.n * (beyond - first).sum(),
            "the stable states of this loop",
            "follow(net, winding=q) gives one branch, and critical_couplings says which exist",
        )
        piece = np.repeat(np.arange(len(first)), beyond - first)
        q = first[piece] + np.arange(len(piece)) - np.searchsorted(piece, piece)
        edge, at = pieces.edge[piece], np.full(len(piece), mu)

        def excess(phi: Floats, rows: Ints) -> Floats:
            return self._turns(edge[rows], phi, at[rows]) - q[rows]

        bracket, rows = (pieces.low[piece], pieces.high[piece]), np.arange(len(piece))
        root = elementwise.find_root(excess, bracket, args=(rows,), tolerances={"xatol": EPS})
        # Rounding can put a state just beyond the end that two pieces share.
        nearer_end = np.where(root.f_bracket[0] > 0, *bracket)
        angle = self._angles(edge, np.where(root.success, root.x, nearer_end), at)
        return self.loop.phases(angle[~self._is_marginal(angle)])

    def _is_marginal(self, angle: Floats) -> Bools:
        """Mark states with λ₂ = 0 but for rounding: two cosines vanish, or Σ 1/(w c) does."""
        cosine, error = np.cos(angle), 4 * np.pi * self._rounding
        inverse = 1 / (self._weight * cosine)
        # Where A is flat it may be cubic, so its slope is known only to this power of the error.
        flat = np.abs(inverse.sum(axis=1)) < 10 * error ** (2 / 3) * np.abs(inverse).max(axis=1)
        return np.asarray(flat | ((np.abs(cosine) < error).sum(axis=1) > 1))

    def between_changes(self, limit: float) -> Floats | None:
        """Return a μ in each range below `limit` over which no stable state appears or dies.

        Boxes that may hold a fold or a crossing of π/2 are halved until they are tiny; the
        ranges are what lies between them. Return None if the boxes do not thin out.
        """
        ends = np.argmax(self._flow), np.argmin(self._flow)
        top = min(limit, self._weight[[*ends]].sum() / np.ptp(self._flow)) * BEYOND_BOUND
        # A box is [x, x + size] × [v, v + size], where φ = π(x + ½) and μ = top·v². Such
        # boxes fit the parabolas that branches near |q| = n/4 follow.
        edge, size = self._weakest, 1.0
        x, v = np.zeros((2, len(edge)))
        while size > RESOLUTION / BOXES_PER_CHANGE and len(edge):
            size /= 2
            edge = np.repeat(edge, 4)
            x = (x[:, None] + size * np.array([0, 0, 1, 1])).ravel()
            v = (v[:, None] + size * np.array([0, 1, 0, 1])).ravel()
            phi = np.pi * (x + 0.5), np.pi * (x + size + 0.5)
            bounds = self._bounds(edge, *phi, top * v**2, top * (v + size) ** 2)
            on_boundary = (x == 0) | (x + size == 1)
            kept = bounds.possible & (on_boundary | (bounds.may_rise & ~bounds.must_rise))
            edge, x, v = edge[kept], x[kept], v[kept]
            if len(edge) > MAX_BOXES_PER_NODE * self.n:
                return None
        changes = np.unique(np.concatenate([[0.0], v, [1.0]]))
        between = top * ((changes[:-1] + changes[1:]) / 2)[np.diff(changes) > RESOLUTION] ** 2
        return np.asarray(between)

    def _pieces(self, mu: Floats) -> Pieces:
        found = self._cohesive_pieces(mu)
        case, edge = (grid.ravel() for grid in np.meshgrid(np.arange(len(mu)), self._weakest))
        x, size = np.zeros(len(edge)), 1.0
        while size > NARROWEST and len(edge):
            size /= 2
            case, edge, x = np.repeat(case, 2), np.repeat(edge, 2), np.repeat(x, 2)
            x[1::2] += size
            low, high = np.pi * (x + 0.5), np.pi * (x + size + 0.5)
            bounds = self._bounds(edge, low, high, mu[case], mu[case])
            sure = bounds.possible & bounds.must_rise
            ends = low[sure], high[sure]
            first, beyond = (self._winding_from(edge[sure], phi, mu[case[sure]]) for phi in ends)
            found.append(Pieces(case[sure], edge[sure], *ends, first, np.maximum(first, beyond)))
            unsure = bounds.possible & bounds.may_rise & ~bounds.must_rise
            case, edge, x = case[unsure], edge[unsure], x[unsure]
        return Pieces(*map(np.concatenate, zip(*found, strict=True)))

    def _cohesive_pieces(self, mu: Floats) -> list[Pieces]:
        """Split the range of the loop flow in two, each half measured by the edge that ends it."""
        edges = self._weakest
        weight, carried = self._weight[edges], mu[:, None] * self._flow[edges]
        most, least = (weight - carried).min(axis=1), (-weight - carried).max(axis=1)
        case = np.flatnonzero(least < most)
        middle, right = (most + least)[case] / 2, np.full(len(case), np.pi / 2)
        upper, lower = (np.argmin(weight - side * carried[case], axis=1) for side in (1, -1))
        up_from, up_to = (
            np.arcsin(np.clip((middle + carried[case, ending]) / weight[ending], -1, 1))
            for ending in (upper, lower)
        )
        upper, lower = edges[upper], edges[lower]
        first = self._winding_from(lower, -right, mu[case])
        beyond = np.maximum(first, self._winding_from(upper, right, mu[case]))
        split = np.clip(self._winding_from(upper, up_from, mu[case]), first, beyond)
        return [
            Pieces(case, lower, -right, up_to, first, split),
            Pieces(case, upper, up_from, right, split, beyond),
        ]

    def _winding_from(self, edge: Ints, phi: Floats, mu: Floats) -> Ints:
        """Return the least winding number that A has not passed at φ."""
        return np.ceil(self._turns(edge, phi, mu)).astype(np.int64)

    def _batches(self, count: int) -> list[Ints]:
        return np.array_split(np.arange(count), count * self.n // NUMBERS_AT_ONCE + 1)

    def _turns(self, edge: Ints, phi: Floats, mu: Floats) -> Floats:
        sums = [self._angles(edge[b], phi[b], mu[b]).sum(axis=1) for b in self._batches(len(edge))]
        return np.asarray(np.concatenate(sums) / (2 * np.pi) + self._offset)

    def _angles(self, edge: Ints, phi: Floats, mu: Floats) -> Floats:
        """Return all angles, given φ on one edge, of weight w₀ and flow f.

        Another edge carries f + x, and has (w cos Δ)² = (w₀ cos φ)² + w² − w₀² − x(2f + x).
        """
        own = self._weight[edge, None]
        flow, squared = own * np.sin(phi)[:, None], (own * np.cos(phi)[:, None]) ** 2
        extra = mu[:, None] * (self._flow - self._flow[edge, None])
        excess = (self._weight - own) * (self._weight + own) - extra * (2 * flow + extra)
        angle = np.arctan2(flow + extra, np.sqrt(np.maximum(squared + excess, 0.0)))
        angle[np.arange(len(edge)), edge] = phi
        return np.asarray(angle)

    def _bounds(self, edge: Ints, *box: Floats) -> Bounds:
        parts = [self._bound(edge[b], *(side[b] for side in box)) for b in self._batches(len(edge))]
        return Bounds(*map(np.concatenate, zip(*parts, strict=True)))

    def _bound(self, edge: Ints, low: Floats, high: Floats, mu0: Floats, mu1: Floats) -> Bounds:
        """Bound A and its slope; each box lies on one side of φ = π.

        With s = (w cos Δ)² of this edge, and s + d that of another, the slope is
        1 − Σ √(s/(s + d)). Bounding d rather than s + d keeps near ties sharp.
        """
        own = self._weight[edge, None]
        flow = own * np.sin(high)[:, None], own * np.sin(low)[:, None]
        squared = np.sort([(own * np.cos(phi)[:, None]) ** 2 for phi in (low, high)], axis=0)
        gap = self._flow - self._flow[edge, None]
        extras = mu0[:, None] * gap, mu1[:, None] * gap
        extra = np.minimum(*extras), np.maximum(*extras)
        products = [e * (2 * f + g) for e in extra for f, g in zip(flow, extra, strict=True)]
        spare = (self._weight - own) * (self._weight + own)
        more = spare - np.maximum.reduce(products), spare - np.minimum.reduce(products)
        others = np.arange(self.n) != edge[:, None]

        def ratio(s: Floats, d: Floats) -> Floats:
            return np.asarray((np.sqrt(s / (s + np.maximum(d, 0.0))) * others).sum(axis=1))

        def turns(phi: Floats, carried: Floats) -> Floats:
            angle = np.arcsin(np.clip(carried / self._weight, -1, 1))
            return np.asarray((phi + (angle * others).sum(axis=1)) / (2 * np.pi) + self._offset)

        least, most = turns(low, flow[0] + extra[0]), turns(high, flow[1] + extra[1])
        closes = np.ceil(least - ARCSINE_ERROR) <= most + ARCSINE_ERROR
        possible = (more[1] >= 0).all(axis=1) & closes
        return Bounds(possible, ratio(squared[0], more[1]) < 1, ratio(squared[1], more[0]) < 1)


def _weakest_edges(weight: Floats, flow: Floats) -> Ints:
    """Return the edges that can have the least |w cos Δ|, one of each tie.

    An edge cannot if one no stronger carries more, and another no stronger carries less.
    """
    found = []
    for signed in flow, -flow:
        order = np.lexsort((weight, signed))
        weakest_before = np.minimum.accumulate(np.concatenate([[np.inf], weight[order][:-1]]))
        found.append(order[weight[order] < weakest_before])
    return np.union1d(*found)
