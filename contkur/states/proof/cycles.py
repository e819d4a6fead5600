"""Around every cycle, Σ ±Δ = 2πq − Σ ±α for a whole number q."""

import numpy as np

from contkur.arrays import Bools
from contkur.states.proof.boxes import Boxes, Range
from contkur.states.proof.mesh import Mesh


def angle_sums(mesh: Mesh, angle: Range) -> tuple[Range, Range]:
    """Return the bounds of each cycle's sum, and the first and last closing value within them."""
    sums = mesh.cycles.range(Range(mesh.chains.sum(angle.low), mesh.chains.sum(angle.high)))
    shift, pad, turn = mesh.cycle_shift, mesh.cycle_pad, 2 * np.pi
    least_q = np.ceil((sums.low + (shift - pad)) / turn)
    most_q = np.floor((sums.high + (shift + pad)) / turn)
    return sums, Range(turn * least_q - (shift + pad), turn * most_q - (shift - pad))


def has_one_winding(mesh: Mesh, boxes: Boxes) -> Bools:
    """Mark the boxes in which every cycle can close in only one way."""
    return np.asarray((2 * angle_sums(mesh, boxes.angle)[1].radius < np.pi).all(axis=0))


def close_cycles(mesh: Mesh, boxes: Boxes) -> Boxes:
    """Shrink boxes to the angles that can close every cycle."""
    angle = boxes.angle
    rise, fall = mesh.cycles.room(*angle_sums(mesh, angle))
    angle.narrow(angle.high - fall[mesh.chain], angle.low + rise[mesh.chain])
    return boxes.not_empty()
