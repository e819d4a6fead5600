"""How heavily each edge is loaded in any model, for tables and figures."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from contkur.arrays import Bools, Floats, Ints
from contkur.network.model import Model
from contkur.network.network import Network

# A bridge folds on its boundary exactly, and should be marked whichever way its slope was rounded.
FLAT_SLOPE = 1e-7
# An edge's largest flow is sought at these angles. The flow is odd in the angle.
TRIAL_ANGLES = np.linspace(0, np.pi, 181)


class Loading(NamedTuple):
    """The load on every edge in one state."""

    flow: Floats
    """From source to target, over K."""
    share: Floats
    """The flow over the largest that the edge can carry; |sin Δ| for the sine."""
    past_boundary: Bools
    """Whether a larger angle would carry less; |Δ| ≥ π/2 for the sine."""

    @classmethod
    def of(cls, net: Network, angle: Floats) -> "Loading":
        """Return the loading at the given edge angles."""
        flow, capacity = net.model.transmitted(angle), _capacity(net)
        share = np.minimum(np.abs(flow) / np.where(capacity > 0, capacity, np.inf), 1.0)
        return cls(flow, share, (net.model.boundary(angle) <= FLAT_SLOPE) & net.in_service)


def _capacity(net: Network) -> Floats:
    if net.model.is_plain:
        return net.model.strength
    capacity = np.zeros(net.n_edges)
    for angle in TRIAL_ANGLES:
        capacity = np.maximum(capacity, np.abs(net.model.transmitted(np.array([angle]))))
    return capacity


def at_boundary(model: Model, edge: Ints, angle: Floats) -> Bools:
    """Say for pairs of an edge and its angle whether it carries the most that it can."""
    # Of all the terms, the boundary of an edge depends only on its lag.
    return np.abs(replace(model, lag=model.lag[edge]).boundary(angle)) < FLAT_SLOPE


def peaks_at_right_angle(model: Model) -> bool:
    """Say whether each edge's flow rises with its angle up to π/2, as the sine's does."""
    return model.interaction.is_sine and bool((model.boundary(np.zeros(1)) > 0).all())


def frequency_varies(model: Model) -> bool:
    """Say whether Ω depends on the state or on K: power is lost, and no slack makes up for it."""
    lossless = model.is_symmetric and not model.shunt.any()
    return not lossless and model.slack is None
