"""The loop of the proof: shrink each box, keep it if it is decided, and otherwise cut it in two."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from contkur.arrays import Bools, Floats
from contkur.states.proof.balance import balance_flows
from contkur.states.proof.boxes import Boxes, largest_cosine, smallest_cosine
from contkur.states.proof.cycles import close_cycles
from contkur.states.proof.linear import enclose_linearly
from contkur.states.proof.mesh import Mesh
from contkur.states.proof.stability import require_stability

# A batch has about this many angles, so that its arrays stay in the processor's cache.
ANGLES_PER_BATCH = 16_000
# Fewer boxes than this cost hardly less, so a smaller batch is cut more than once.
SMALL_BATCH = 24
# A range around 0 is cut at this share of its far end, which lowers the outer part's largest
# cosine. Halving it would leave that cosine at 1 in both parts.
OUTER_CUT = 0.35
# Weights count in the choice of a side only up to this factor from the typical one.
WEIGHT_SPAN = 8.0
# How much the width of an angle, and the flow that the width of μ moves, count in that choice.
WIDTH_SHARE, MU_SHARE = 0.02, 10.0

IsDecided = Callable[[Mesh, Boxes], Bools]


class Pruned(NamedTuple):
    """Every stable state of the boxes that were given lies in one of these."""

    decided: Boxes
    waiting: list[Boxes]
    examined: int


def prune(
    mesh: Mesh, waiting: list[Boxes], is_decided: IsDecided, limit: float, margin: float = 0.0
) -> Pruned:
    """Work depth first, until no box is waiting or `limit` have been examined."""
    decided, waiting, examined = [waiting[0][:0]], [b for b in waiting if len(b)], 0
    while waiting and examined < limit:
        boxes = take_batch(mesh, waiting)
        examined += len(boxes)
        boxes = shrink(mesh, boxes, margin)
        done = is_decided(mesh, boxes)
        decided.append(boxes[done])
        if not done.all():
            boxes = cut(mesh, boxes[~done])
            while len(boxes) < SMALL_BATCH:
                boxes = cut(mesh, boxes)
            waiting.append(boxes)
    return Pruned(Boxes.joined(decided), waiting, examined)


def take_batch(mesh: Mesh, waiting: list[Boxes]) -> Boxes:
    """Remove a batch from the end of the list, and return it as a copy."""
    size = max(SMALL_BATCH, ANGLES_PER_BATCH // len(mesh.weight))
    parts = [waiting.pop()]
    while waiting and sum(map(len, parts)) < size:
        parts.append(waiting.pop())
    boxes = Boxes.joined(parts)
    if len(boxes) <= size:
        return boxes
    waiting.append(boxes[size:])
    return boxes[:size]


def shrink(mesh: Mesh, boxes: Boxes, margin: float = 0.0) -> Boxes:
    """Narrow boxes in place, and drop the empty ones. The cheap rules go before each dear one."""
    with np.errstate(all="ignore"):
        boxes = close_cycles(mesh, balance_flows(mesh, boxes))
        boxes = require_stability(mesh, boxes, margin)
        boxes = close_cycles(mesh, balance_flows(mesh, boxes))
        return enclose_linearly(mesh, boxes)


def cut(mesh: Mesh, boxes: Boxes) -> Boxes:
    """Cut each box across the side that leaves the most doubt."""
    side, box = _doubt(mesh, boxes).argmax(axis=0), np.arange(len(boxes))
    low, high = boxes.low[side, box], boxes.high[side, box]
    far_end = np.where(high > -low, high, low)
    return boxes.cut(side, np.where((low < 0) & (high > 0), OUTER_CUT * far_end, (low + high) / 2))


def _doubt(mesh: Mesh, boxes: Boxes) -> Floats:
    """Return the range of each edge's stiffness w cos Δ, and then that of the largest flow μF."""
    angle, weight = boxes.angle, np.clip(mesh.weight, 1 / WEIGHT_SPAN, WEIGHT_SPAN)
    cosine = largest_cosine(angle) - smallest_cosine(angle) + WIDTH_SHARE * angle.radius
    flow = MU_SHARE * np.abs(mesh.linear_flow * weight / mesh.weight).max() * boxes.mu.radius
    return np.vstack([weight * cosine, flow])
