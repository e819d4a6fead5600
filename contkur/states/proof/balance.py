"""Power balance: the flows are w sin Δ = μF + y, and no circulation y crosses a cut."""

import numpy as np

from contkur.arrays import Floats
from contkur.states.proof.boxes import PAD, Boxes, Range, sine_range
from contkur.states.proof.mesh import Mesh


def balance_flows(mesh: Mesh, boxes: Boxes) -> Boxes:
    """Shrink boxes to the angles whose flows can balance along every chain and over every cut."""
    sine, driven = sine_range(boxes.angle), _driven_flow(mesh, boxes.mu)
    # y = w sin Δ − μF on every edge of a chain, and Σ ±y = 0 over every cut.
    circulation = Range(
        -mesh.chains.least(driven.high - mesh.weight * sine.low),
        mesh.chains.least(mesh.weight * sine.high - driven.low),
    )
    across = mesh.cuts.range(circulation)
    nothing = np.zeros((1, 1))
    rise, fall = mesh.cuts.room(across, Range(nothing, nothing))
    circulation.narrow(circulation.high - fall, circulation.low + rise)
    low = (circulation.low[mesh.chain] + driven.low) / mesh.weight
    high = (circulation.high[mesh.chain] + driven.high) / mesh.weight
    _narrow_to_sine(boxes.angle, Range(low - PAD, high + PAD))
    return boxes[np.asarray(((boxes.low <= boxes.high)[:-1] & (low <= high)).all(axis=0))]


def _driven_flow(mesh: Mesh, mu: Range) -> Range:
    """Return the bounds of μF."""
    middle = mesh.linear_flow * mu.middle
    radius = np.abs(mesh.linear_flow) * mu.radius + mesh.flow_error * mu.high
    return Range(middle - radius, middle + radius)


def _narrow_to_sine(angle: Range, sine: Range) -> None:
    """Move each end of the angles inward, to the first angle whose sine is within bounds."""
    least = np.arcsin(np.clip(sine.low, -1, 1)) - PAD
    most = np.arcsin(np.clip(sine.high, -1, 1)) + PAD
    angle.narrow(_next_start(angle.low, least, most), -_next_start(-angle.high, -most, -least))


def _next_start(angle: Floats, least: Floats, most: Floats) -> Floats:
    """Return the start of the first of these ranges that does not end before `angle`.

    [−π − most, −π − least],  [least, most],  [π − most, π − least],  [2π + least, …
    """
    start = np.where(angle <= np.pi - least, np.pi - most, 2 * np.pi + least)
    start = np.where(angle <= most, least, start)
    return np.where(angle <= -np.pi - least, -np.pi - most, start)
