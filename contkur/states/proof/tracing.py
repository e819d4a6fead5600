"""Tracing the states that a proof has listed, and holding the branches against its counts."""

from itertools import compress

import numpy as np

from contkur.arrays import Floats, Ints
from contkur.states.branches import StableBranches
from contkur.states.descent import SAME, is_new
from contkur.states.proof.listing import Listing
from contkur.states.ranking import best_first

# Under a cap, this share of the branches are chosen for their long life.
LONG_LIVED = 0.25
# A traced end may be this far off, in √(μ/μ_max).
END_ERROR = 2e-7


def trace_listed(branches: StableBranches, listing: Listing) -> None:
    """Trace the listed states: if they are too many, the longest-lived and then the best."""
    problem, levels = branches.problem, list(zip(listing.mu, listing.states, strict=True))
    births = np.diff(_counts(listing), prepend=0).clip(min=0)
    if births.sum() > branches.capacity:
        kept_free = branches.capacity - max(1, int(LONG_LIVED * branches.capacity))
        for _, u in reversed(levels):
            branches.add(best_first(problem, u), most=branches.room - kept_free)
    elif not (branches.stretches or listing.margin):
        _trace_together(branches, listing, births)
    for mu, u in levels:
        # With a margin the branches also hold unlisted states, so equal counts say nothing.
        if (listing.margin or len(branches.covering(mu)) < len(u)) and not branches.overflowed:
            branches.add(best_first(problem, u))


def agree(branches: StableBranches, listing: Listing, top: float) -> bool:
    """Say whether the branches have the proved counts, and end only where a state can."""
    traced, proved = traced_counts(branches, listing.mu), _counts(listing)
    if listing.margin or not top:
        enough = bool(np.greater_equal(traced, proved).all())
        return enough and not (listing.margin and _has_repeats(branches, listing.mu))
    ends = np.ravel([(stretch.low, stretch.high) for stretch in branches.stretches])
    position = np.sqrt(ends[(ends > 0) & (ends < top)] / top)[:, None]
    beside = np.abs(position - listing.changes.middle) - listing.changes.radius
    return traced == proved and bool((beside < END_ERROR).any(axis=1).all())


def traced_counts(branches: StableBranches, mu: Floats) -> list[int]:
    """Return the number of stretches at each μ."""
    return [len(branches.covering(value)) for value in mu]


def _has_repeats(branches: StableBranches, mu: Floats) -> bool:
    """Say whether two stretches have the same state at any of these μ."""
    states = (branches.states(branches.covering(value), value) for value in mu)
    return not all(is_new(branches.problem, u, u[:0], SAME).all() for u in states)


def _counts(listing: Listing) -> list[int]:
    return [len(u) for u in listing.states]


def _trace_together(branches: StableBranches, listing: Listing, births: Ints) -> None:
    """Trace the states that look newly born in one batch, which costs little more than one.

    A state looks so if no state at the μ before has its winding numbers. They change when an
    angle passes π, so a stretch may get traced twice. It is then known by its end.
    """
    problem, starts = branches.problem, []
    before: set[bytes] = set()
    for u, count in zip(listing.states, births, strict=True):
        windings = [q.tobytes() for q in problem.net.winding(problem.phases(u))]
        starts.append(u[np.array([q not in before for q in windings], dtype=bool)][:count])
        before = set(windings)
    branches.trace(np.concatenate(starts))
    if np.greater(traced_counts(branches, listing.mu), _counts(listing)).any():
        ends = np.array([stretch.curves.u[-1] for stretch in branches.stretches])
        branches.stretches = list(
            compress(branches.stretches, is_new(problem, ends, ends[:0], SAME))
        )
