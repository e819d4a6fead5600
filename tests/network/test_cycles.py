import numpy as np
import pytest

from contkur.network.topology import Topology


@pytest.mark.parametrize(
    "edges",
    [
        [(0, 1), (1, 0)],
        [(0, 1), (0, 1), (1, 2), (1, 0)],
        [(0, 1), (1, 2), (2, 1), (2, 3), (3, 0), (0, 2), (0, 2), (3, 4)],
    ],
)
def test_parallel_edges_make_cycles_of_two(edges):
    source, target = np.array(edges).T
    topology = Topology(np.max(edges) + 1, source, target)
    cycles = topology.cycle_matrix.toarray()
    assert len(cycles) == np.linalg.matrix_rank(cycles) == len(edges) - np.max(edges)
    assert not (topology.incidence @ cycles.T).any()
    assert (topology.basis.length == 2).sum() == len(edges) - len(set(map(frozenset, edges)))
