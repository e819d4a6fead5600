"""A state is stable just when L = B diag(w cos Δ) Bᵀ, with one node held, is positive definite.

It is stable *with a margin* m if that holds with every cosine lowered by m.

L grows with every cosine, so the largest and smallest cosines of a box bound it. It is examined
through the much smaller loop matrix M = C diag(r) Cᵀ of the resistances r = 1/(w cos Δ):

    (negative eigenvalues of L) = (negative r) − (negative eigenvalues of M)
    effective resistance across an edge:  R = r − r²·cᵀM⁻¹c,  with c its column of C
"""

import numpy as np

from contkur.arrays import Bools, Floats
from contkur.states.proof.boxes import PAD, Boxes, largest_cosine, smallest_cosine
from contkur.states.proof.mesh import Mesh, inverses

# A cosine nearer to zero than this is moved outward to it, so that its resistance is finite.
LEAST_COSINE = 1e-7


def require_stability(mesh: Mesh, boxes: Boxes, margin: float) -> Boxes:
    """Shrink boxes to the angles at which L can be positive semidefinite.

    With the largest cosine c̄ on every edge, L must be so. Lowering one edge's cosine keeps it
    so only while cos Δ ≥ c̄ − 1/(wR).
    """
    cosine = largest_cosine(boxes.angle) - margin
    cosine[np.abs(cosine) < LEAST_COSINE] = LEAST_COSINE
    resistance = 1 / (mesh.weight * cosine)
    possible = _is_definite(mesh, resistance, in_doubt=True)
    boxes = boxes[possible]
    cosine, resistance = cosine.compress(possible, 1), resistance.compress(possible, 1)
    effective = _least_effective_resistance(mesh, resistance)
    allowance = np.where(effective > 0, (1 + PAD) / (mesh.weight * effective), np.inf)
    widest = np.arccos(np.clip(cosine + margin - allowance - PAD, -1.0, 1.0)) + PAD
    boxes.angle.narrow(-widest, widest)
    return boxes.not_empty()


def is_convex(mesh: Mesh, boxes: Boxes, margin: float) -> Bools:
    """Mark the boxes in which L is positive definite throughout: none holds a marginal state."""
    cosine = smallest_cosine(boxes.angle) - margin
    cosine[np.abs(cosine) < LEAST_COSINE] = -LEAST_COSINE
    return _is_definite(mesh, 1 / (mesh.weight * cosine), in_doubt=False)


def _is_definite(mesh: Mesh, resistance: Floats, *, in_doubt: bool) -> Bools:
    """Say whether L is positive definite; where rounding could decide, answer `in_doubt`."""
    negative = mesh.chains.sum((resistance < 0).astype(float))
    size = mesh.chains.sum(np.abs(resistance))
    doubt = PAD * len(mesh.loops) * (1 if in_doubt else -1)
    # Lowering a resistance, on either side of zero, stiffens L.
    series = mesh.chains.sum(resistance) - doubt * size
    # A chain can hold one negative edge, and only if that outweighs the rest.
    definite = (negative == (series < 0)).all(axis=0)
    count = negative.sum(axis=0)
    definite &= count <= len(mesh.loops)
    in_question = np.flatnonzero(definite & (count > 0))
    if not in_question.size:
        return np.asarray(definite)
    scale = (np.abs(mesh.loops) @ size[:, in_question]).T ** -0.5
    scaled = mesh.loop_matrix(series[:, in_question]) * scale[:, :, None] * scale[:, None, :]
    definite[in_question] = (np.linalg.eigvalsh(scaled) < doubt).sum(axis=1) >= count[in_question]
    return np.asarray(definite)


def _least_effective_resistance(mesh: Mesh, resistance: Floats) -> Floats:
    """Return a lower bound of R for every edge."""
    inverse = inverses(mesh.loop_matrix(mesh.chains.sum(resistance)))
    conductance = mesh.quadratic_forms(inverse)
    # An error δM changes cᵀM⁻¹c by zᵀ·δM·z, where |z| = |M⁻¹c| is at most the response.
    response = np.abs(inverse) @ np.abs(mesh.loops)
    size = np.abs(mesh.loops) @ mesh.chains.sum(np.abs(resistance))
    error = PAD * len(mesh.loops) * (size.T[:, None, :] @ response**2)[:, 0].T
    most = (conductance + error)[mesh.chain]
    return np.asarray(resistance - resistance**2 * most - PAD * np.abs(resistance))
