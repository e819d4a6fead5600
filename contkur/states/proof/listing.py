"""From a cover to the states themselves.

A state appears or dies only where it is marginal, and a convex box holds no marginal state. So
the other boxes are narrowed until they pin down the values of μ at which the count can change.
At one μ in each range between those, the convex boxes are narrowed until each is a state.

States with λ₂ = 0 can form whole curves, which no number of boxes would resolve. Then the same
is done for the states that are stable with a margin, whose marginal points are isolated.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from contkur.arrays import Bools, Floats, wrap
from contkur.engine.contract import Settings
from contkur.engine.paths import correct_at_parameter
from contkur.network.blocks import Tree
from contkur.problems.phases import PhaseProblem
from contkur.states.descent import SAME, is_new
from contkur.states.proof.boxes import Boxes, Range
from contkur.states.proof.mesh import Mesh
from contkur.states.proof.prune import IsDecided, prune, shrink
from contkur.states.proof.stability import is_convex

# The least of these margins with which the work finishes is the one that is stated.
MARGINS = (0.0, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2)
# For each margin this many boxes may be examined, and this many more for each box of the cover.
BOXES, BOXES_PER_KEPT = 10_000, 200
# Narrowing a convex box to its state costs about as much as this many boxes.
BOXES_PER_STATE = 6
# A box this narrow (radians) is one state.
POINT = SAME / 4
# At one μ, a box this narrow that is not convex may hold a marginal state.
MARGINAL = 1e-6
# Boxes that are not convex are narrowed to these widths of √(μ/μ_max) in turn. The
# coarse ones show cheaply whether a margin is too small.
COARSE, FINE = (2e-4, 5e-5), (1e-5, 2e-6, 4e-7, 8e-8, 2e-8)
# A fold keeps a few boxes at each width, but a pitchfork ever more. A range is narrowed no further
# once it has this many, or the larger number while it is coarse or too wide to be one change.
MOST_IN_CHANGE, MOST_IN_ROUGH_RANGE = 200, 3000
# Once no range is either, the next width is worth only this many boxes for each that is left.
BOXES_PER_MARGINAL = 20
# A gap of this many widths tells two changes apart.
APART = 10
# The widest range of √(μ/μ_max) that may count as one change.
WIDEST_CHANGE = 2e-3
NO_CHANGES, WHOLE_RANGE = Range(np.zeros(0), np.zeros(0)), Range(np.zeros(1), np.ones(1))


class Listing(NamedTuple):
    """The stable states at one μ in each range over which their number is constant."""

    mu: Floats
    states: list[Floats]
    """For each μ, rows of unknowns."""
    changes: Range
    """The narrow ranges of √(μ/μ_max) in which a state may appear or die."""
    margin: float
    """States that are stable by less than this may be missing."""


class TooManyStates(Exception):
    """Listing the states at every μ would take `needed` boxes, which is more than is allowed."""

    def __init__(self, needed: int) -> None:
        self.needed = needed


def list_states(
    problem: PhaseProblem, mesh: Mesh, cover: Boxes, mu: tuple[float, float], allowed: int
) -> Listing | None:
    """List the states of a cover of a range of μ; None if no margin tells them apart."""
    least, most = mu
    limit = BOXES + BOXES_PER_KEPT * len(cover)
    for margin in MARGINS:
        if least < most:
            convex, changes = _find_changes(mesh, cover, margin, limit, most)
            levels = most * _between(changes) ** 2
        else:
            convex, changes = _all_convex(mesh, cover, margin, limit), NO_CHANGES
            levels = np.array([most])
        if convex is None:
            continue
        needed = BOXES_PER_STATE * int(convex.count_at(levels).sum())
        if len(levels) > 1 and needed > max(allowed, BOXES):
            raise TooManyStates(needed)
        if (states := _states_in(problem, mesh, convex.at(levels), limit)) is not None:
            level = np.searchsorted((levels[:-1] + levels[1:]) / 2, problem.mu(states))
            groups = [states[level == k] for k in range(len(levels))]
            distinct = [u[is_new(problem, u, u[:0], SAME)] for u in groups]
            return Listing(levels, distinct, changes, margin)
    return None


def _all_convex(mesh: Mesh, cover: Boxes, margin: float, limit: int) -> Boxes | None:
    """At one μ, return convex boxes that cover the same states; None if a state is marginal."""
    is_decided = _convex_or(lambda boxes: boxes.width < MARGINAL, margin)
    boxes, waiting, _ = prune(mesh, [cover], is_decided, limit, margin)
    return boxes if not waiting and is_convex(mesh, boxes, margin).all() else None


def _find_changes(
    mesh: Mesh, cover: Boxes, margin: float, limit: int, top: float
) -> tuple[Boxes | None, Range]:
    """Return the convex boxes, and the ranges that hold all others; None if those stay wide."""
    convex, final, marginal, ranges = [], [], cover, WHOLE_RANGE
    for narrow in COARSE + FINE:
        is_decided = _convex_or(partial(_is_narrow, top=top, narrow=narrow), margin)
        boxes, waiting, _ = prune(mesh, [marginal], is_decided, limit, margin)
        if waiting:
            break
        inside = is_convex(mesh, boxes, margin)
        convex.append(boxes[inside])
        marginal = boxes[~inside]
        ranges = _changes(marginal, top, APART * min(narrow, FINE[0]))
        holder = np.searchsorted(ranges.high, _position(marginal.mu, top).low)
        rough = _too_wide(ranges) | (narrow in COARSE)
        most = np.where(rough, MOST_IN_ROUGH_RANGE, MOST_IN_CHANGE)
        crowded = np.bincount(holder, minlength=len(most)) > most
        if (crowded & _too_wide(ranges)).any():
            break
        final.append(Range(ranges.low[crowded], ranges.high[crowded]))
        ranges = Range(ranges.low[~crowded], ranges.high[~crowded])
        marginal = marginal[~crowded[holder]]
        if not rough[~crowded].any():
            limit = BOXES + BOXES_PER_MARGINAL * len(marginal)
    # The ranges are disjoint, so their ends can be sorted apart.
    changes = Range(*np.sort(np.concatenate([*final, ranges], axis=1)))
    return None if _too_wide(changes).any() else Boxes.joined(convex), changes


def _too_wide(ranges: Range) -> Bools:
    return np.asarray(2 * ranges.radius > WIDEST_CHANGE)


def _is_narrow(boxes: Boxes, top: float, narrow: float) -> Bools:
    return np.asarray(2 * _position(boxes.mu, top).radius < narrow)


def _convex_or(is_narrow: Callable[[Boxes], Bools], margin: float) -> IsDecided:
    return lambda mesh, boxes: is_narrow(boxes) | is_convex(mesh, boxes, margin)


def _position(mu: Range, top: float) -> Range:
    """Return √(μ/μ_max), which resolves the states that exist only at very large K."""
    return Range(np.sqrt(mu.low / top), np.sqrt(mu.high / top))


def _changes(marginal: Boxes, top: float, apart: float) -> Range:
    """Merge the boxes' ranges of μ wherever they are less than `apart`."""
    low, high = _position(marginal.mu, top)
    order = np.argsort(low)
    low, high = low[order], np.maximum.accumulate(high[order])
    gap = np.append(low, np.inf) - np.append(-np.inf, high) > apart
    return Range(low[gap[:-1]], high[gap[1:]])


def _between(changes: Range) -> Floats:
    """Return the middle of each gap between 0, the changes and 1; but 0 for one that holds it."""
    gaps = Range(np.append(0.0, changes.high), np.append(changes.low, 1.0))
    return np.where(np.arange(len(gaps.low)) == 0, 0.0, gaps.middle)[gaps.low < gaps.high]


def _states_in(problem: PhaseProblem, mesh: Mesh, convex: Boxes, limit: int) -> Floats | None:
    """Narrow convex boxes to points. Return None unless each point is a stable state."""
    limit += BOXES_PER_KEPT * len(convex)
    pruned = prune(mesh, [convex], lambda _, boxes: boxes.width < POINT, limit)
    if pruned.waiting:
        return None
    # A box can be narrow merely because it is nearly empty.
    points = shrink(mesh, shrink(mesh, pruned.decided))
    if not len(points):
        return np.zeros((0, problem.net.n_nodes))
    angle = mesh.network_angles(points.angle.middle)
    guess = problem.pack(Tree(problem.net).phases(angle), points.mu.low)
    batches = np.array_split(guess, len(guess) // problem.laplacian.batch + 1)
    solved = [correct_at_parameter(problem, batch, Settings.tol) for batch in batches if len(batch)]
    u = np.concatenate([part.u for part in solved])
    near = np.abs(wrap(problem.angles(u) - angle)).max(axis=1) < SAME
    return u if near.all() and not any(part.unstable.any() for part in solved) else None
