"""All-to-all coupling with equal weights has at most one stable state at each K.

Measure the phases φ from their mean direction, so that Σ sin φ = 0 and R = Σ cos φ ≥ 0. A state
has R sin φ_i = μP_i/w =: a_i, and its Laplacian is w·[R diag(cos φ) − cos φ cos φᵀ − sin φ sin φᵀ].

1. Stability needs a positive diagonal, R cos φ_i > 1. So every cos φ_i is positive, and x = R²
   solves x = f(x) = Σ √(x − a_i²).
2. With T = Σ sin²φ / cos φ, the Laplacian is positive but for the rotation just when T < R
   (take the Schur complement of the diagonal part). As f' = (R + T)/2R, that is f'(x) < 1.
3. f is concave, so it meets the line x with a slope below 1 at most once.

f falls as μ rises, so this state exists on one range of μ, which begins at K = ∞.
"""

import numpy as np

from contkur.arrays import wrap
from contkur.network.network import Network
from contkur.problems.all_to_all import has_equal_weights, is_all_to_all

# Shifts leave no flux if a change of gauge brings them all below this many radians.
NO_FLUX = 1e-12


def has_one_stable_state(net: Network) -> bool:
    """Say whether the network is all-to-all, with equal positive weights and no flux."""
    if not (is_all_to_all(net) and has_equal_weights(net)):
        return False
    # These phases take the shifts off the edges of the first node.
    theta, leaving, entering = np.zeros(net.n_nodes), net.source == 0, net.target == 0
    theta[net.target[leaving]] = -net.shift[leaving]
    theta[net.source[entering]] = net.shift[entering]
    return bool(np.abs(wrap(net.model.differences(theta))).max() < NO_FLUX)
