"""One attempt to prove which stable states a meshed block has, and what to say about it."""

from typing import Any, NamedTuple

import numpy as np

from contkur.network.network import Network
from contkur.problems.phases import PhaseProblem
from contkur.states.proof.boxes import Boxes, Range
from contkur.states.proof.cover import FORECAST_UP_TO, HOPELESS, Cover, Ending, cover_states
from contkur.states.proof.listing import Listing, TooManyStates, list_states
from contkur.states.proof.mesh import Mesh

# No budget would do for a block with more loops than this, so the proof is not tried.
MOST_LOOPS = 48
# The boxes that one unit of a user's budget buys.
BOXES_PER_TRIAL = 20
# By default the proof examines this many angles, which takes some seconds.
DEFAULT_ANGLES = 6_000_000
# If the proof does not finish, states are still read off boxes with this many angles in all.
SALVAGED_ANGLES = 20_000
# A change of the count that is placed less well than this, in √(μ/μ_max), gets a note.
WELL_PLACED = 1e-5


class Attempt(NamedTuple):
    """The states that a proof has found. If it is `complete`, there are no others."""

    listing: Listing | None
    complete: bool
    note: str
    ending: Ending = Ending.OUT_OF_REACH


def attempt_proof(
    problem: PhaseProblem, mu: tuple[float, float], budget: int | None, executor: Any
) -> Attempt:
    """List the stable states in a range of μ, which may be a single value."""
    net = problem.net
    assert net.model.is_plain, "the rules are written for the sine"
    block = f"a block of {net.n_loops:,} loops"
    if net.n_loops > MOST_LOOPS:
        return Attempt(None, False, f"{block} is beyond the proof's reach, and was searched")
    mesh = Mesh(problem.laplacian)
    allowed = BOXES_PER_TRIAL * budget if budget else DEFAULT_ANGLES // net.n_edges
    cover = cover_states(mesh, Boxes.whole(net.n_edges, *mu), allowed, executor)
    finished = cover.ending is Ending.FINISHED
    boxes = cover.boxes if finished else cover.boxes[: SALVAGED_ANGLES // net.n_edges]
    try:
        listing = list_states(problem, mesh, boxes, mu, allowed)
    except TooManyStates as error:
        listing = None
        if finished:
            cover = cover._replace(ending=Ending.OVER_BUDGET, needed=error.needed)
    if cover.ending is not Ending.FINISHED:
        note = f"the proof for {block} {_why_unfinished(cover, allowed, mu[0] < mu[1])}"
        return Attempt(listing, False, note, cover.ending)
    if listing is None:
        return Attempt(None, False, f"{block} has too many marginal states for the proof")
    notes = _margin_note(net, listing.margin), _width_note(listing.changes, mu[1])
    return Attempt(listing, True, "\n".join(filter(None, notes)), cover.ending)


def _why_unfinished(cover: Cover, allowed: int, every_K: bool) -> str:
    if cover.ending is Ending.INTERRUPTED:
        return f"had cleared {cover.cleared:.1%} of the volume"
    if cover.ending is Ending.EXECUTOR_FAILED:
        return f"ended when the executor failed, at {cover.cleared:.1%} of the volume"
    if cover.ending is Ending.OUT_OF_REACH:
        return "gave up, because the block has more states than it can hold"
    budget = HOPELESS * cover.needed / BOXES_PER_TRIAL
    digit = 10 ** int(np.log10(max(budget, 1)))
    advice = f"budget={int(np.ceil(budget / digit)) * digit:_}"
    at_one_K = "; at one K it needs less" * every_K
    if cover.needed >= FORECAST_UP_TO * allowed:
        return f"gave up; it needs more than {advice}{at_one_K}"
    return f"gave up; about {advice} should finish it{at_one_K}. An executor= shares the work"


def _margin_note(net: Network, margin: float) -> str:
    """Describe a margin m by λ₂: lowering every cosine by m moves it by at most 2mK·max Σ|w|."""
    if not margin:
        return ""
    bound = 2 * margin * (abs(net.topology.incidence) @ np.abs(net.weight)).max()
    digit = 10 ** np.floor(np.log10(bound))
    return (
        "there are marginal states, so the proof has a margin: no state is missing whose λ₂ is "
        f"below −{np.ceil(bound / digit) * digit:.0e}·K"
    )


def _width_note(changes: Range, top: float) -> str:
    """Describe the ranges of K in which a short-lived state could hide, if any is wide."""
    wide = 2 * changes.radius > WELL_PLACED
    if not wide.any():
        return ""
    with np.errstate(divide="ignore"):
        ranges = 1 / (top * np.column_stack([changes.high, changes.low])[wide][::-1] ** 2)
    listed = ", ".join(f"{low:.6g} to {high:.6g}" for low, high in ranges)
    return f"the proof leaves open only states that live wholly within K = {listed}"
