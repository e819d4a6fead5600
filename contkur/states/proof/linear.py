"""A linear enclosure of all the equations together, which shrinks small boxes quadratically.

On a box sin Δ = a·(Δ − b), where a is the secant's slope and b lies in a narrow range. Each edge
is then a resistance r = 1/(wa) in series with a source b, and the network is a linear circuit:

    Δ = r (y + μF) + b,      C Δ = γ,      y = Cᵀ z
    so that   M z = γ − C (b + μ r F),     M = C diag(r) Cᵀ

Here γ holds the angle sums of the loops C, and z their flows. The bounds of b, γ and μ give
those of every Δ; read backward, each Δ bounds μ.
"""

import numpy as np

from contkur.arrays import Floats
from contkur.states.proof.boxes import PAD, Boxes, Range
from contkur.states.proof.cycles import angle_sums
from contkur.states.proof.mesh import Mesh, inverses

# Any slope gives a true enclosure. One nearer to zero than this would make M ill-conditioned.
LEAST_SLOPE = 1e-4


def enclose_linearly(mesh: Mesh, boxes: Boxes) -> Boxes:
    """Shrink boxes to the solutions of the linear circuit."""
    angle, mu, chain, n_loops = boxes.angle, boxes.mu, mesh.chain, len(mesh.loops)
    slope, source = _secant(angle)
    resistance = 1 / (mesh.weight * slope)
    driven = resistance * mesh.linear_flow
    source_radius = source.radius + np.abs(resistance) * mesh.flow_error * mu.high
    closing = Range(*(bound[:n_loops] for bound in angle_sums(mesh, angle)[1]))

    # The circulation of each chain answers to the loops' sums, and to the sources in each chain.
    matrix = mesh.loop_matrix(mesh.chains.sum(resistance))
    inverse = inverses(matrix)
    by_loop = mesh.loops.T @ inverse
    by_sum, by_source = by_loop @ mesh.loops_from_basis, by_loop @ mesh.loops
    own = np.einsum("bkk->kb", by_source)[chain]

    # y = at_rest + μ·rate ± spread
    unclosed = mesh.loops_from_basis @ closing.middle - mesh.loops @ mesh.chains.sum(source.middle)
    at_rest = _apply(by_loop, unclosed)
    rate = -_apply(by_loop, mesh.loops @ mesh.chains.sum(driven))
    spread = _apply(np.abs(by_source), mesh.chains.sum(source_radius))
    spread += _apply(np.abs(by_sum), np.abs(closing.radius))
    terms = np.abs(source.middle) + source_radius + np.abs(driven) * mu.high + np.pi
    spread += _rounding(mesh, boxes, matrix, inverse, resistance, terms)

    # Δ = offset + μ·gain ± radius. An edge's own source acts both directly and through y.
    offset = resistance * at_rest[chain] + source.middle
    gain = resistance * rate[chain] + driven
    feedback = resistance * own
    radius = np.abs(resistance) * spread[chain] + PAD * terms
    radius += (np.abs(1 - feedback) - np.abs(feedback)) * source_radius

    # Each angle's bounds limit μ, and then those of μ limit each angle.
    first, last = (angle.low - offset - radius) / gain, (angle.high - offset + radius) / gain
    mu.narrow(np.fmax.reduce(np.minimum(first, last)), np.fmin.reduce(np.maximum(first, last)))
    middle, radius = offset + gain * mu.middle, radius + np.abs(gain) * mu.radius
    angle.narrow(middle - radius, middle + radius)
    return boxes.not_empty()


def _secant(angle: Range) -> tuple[Floats, Range]:
    """Return a, and the bounds of b = Δ − sin Δ / a, extreme at an end or where cos Δ = a."""
    low, high = angle
    first, last = np.sin(low), np.sin(high)
    slope = np.clip((last - first) / (high - low), -1, 1)
    slope[~(np.abs(slope) > LEAST_SLOPE)] = LEAST_SLOPE
    at_low, at_high = low - first / slope, high - last / slope
    turning = np.arccos(slope)
    at_turning = turning - np.sqrt((1 - slope) * (1 + slope)) / slope
    ahead = np.where((low < turning) & (turning < high), at_turning, at_low)
    behind = np.where((low < -turning) & (-turning < high), -at_turning, at_high)
    least = np.minimum(np.minimum(at_low, at_high), np.minimum(ahead, behind))
    most = np.maximum(np.maximum(at_low, at_high), np.maximum(ahead, behind))
    pad = PAD / np.abs(slope)
    return slope, Range(least - pad, most + pad)


def _rounding(
    mesh: Mesh, boxes: Boxes, matrix: Floats, inverse: Floats, resistance: Floats, terms: Floats
) -> Floats:
    """Bound the error of each chain's y. For any matrix Y, z = Y·(Mz) + (I − YM)·z exactly."""
    member = np.abs(mesh.loops)
    # |z| ≤ largest, since no edge carries more than its weight.
    largest = mesh.chains.least(mesh.weight + np.abs(mesh.linear_flow) * boxes.mu.high)[mesh.chords]
    missed = _apply(np.abs(np.eye(len(member)) - inverse @ matrix), largest)
    drops = mesh.chains.sum(np.abs(resistance)) * (member.T @ largest) + mesh.chains.sum(terms)
    return np.asarray(member.T @ (missed + PAD * _apply(np.abs(inverse), member @ drops)))


def _apply(matrices: Floats, columns: Floats) -> Floats:
    """Multiply each box's column by its matrix."""
    return np.asarray(np.einsum("bij,bj->ib", matrices, np.ascontiguousarray(columns.T)))
