"""The bound of Delabays, Coletta and Jacquod on the number of stable states."""

import math

from contkur.network.blocks import Decomposition
from contkur.network.loop import Loop, is_uniform_ring
from contkur.network.network import Network

# A flux this near to a whole number of quanta is no flux.
WHOLE_FLUX = 1e-12


def most_stable_states(net: Network) -> int | None:
    """Return the product of 2⌊n/4⌋ + 1 over the loops, or None where that is no known bound.

    The model must be the plain one. The loops must be closed and share no edge, and each must
    have equal weights and no flux.
    """
    # A quick way out for meshes, whose blocks take time to find.
    cycles_share_edges = sum(map(len, net.cycles)) > net.n_edges
    if not net.model.is_plain or cycles_share_edges:
        return None
    rings = [block.net for block in Decomposition(net).blocks]
    if not rings or not all(is_uniform_ring(ring) and not _has_flux(ring) for ring in rings):
        return None
    return math.prod(2 * (ring.n_nodes // 4) + 1 for ring in rings)


def _has_flux(ring: Network) -> bool:
    return abs(math.remainder(Loop.of(ring).flux, 1)) > WHOLE_FLUX
