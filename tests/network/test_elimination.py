"""Kron reduction solves and counts as a dense solver does."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from contkur.network.elimination import DenseFactors, Elimination

GRAPHS = {
    "no rounds": nx.petersen_graph(),
    "ring": nx.cycle_graph(300),
    "tree": nx.balanced_tree(3, 5),
    "dense core": nx.newman_watts_strogatz_graph(500, 2, 0.4, seed=0),
    "lattice": nx.grid_2d_graph(32, 32),
    "full": nx.complete_graph(120),
}


def random_matrix(graph, shift):
    pattern = sparse.triu(nx.to_scipy_sparse_array(graph, dtype=float))
    pattern.data = np.random.default_rng(0).normal(size=pattern.nnz)
    return sparse.csc_array(pattern + pattern.T + shift * sparse.eye_array(len(graph)))


def check(matrix, negative):
    factors = Elimination(matrix).factors(matrix)
    assert factors.negative == negative
    for shape in (), (2,), (3,):
        right = np.random.default_rng(1).normal(size=(matrix.shape[0], *shape))
        np.testing.assert_allclose(matrix @ factors.lu.solve(right), right, atol=1e-7)


@pytest.mark.parametrize("graph", GRAPHS.values(), ids=GRAPHS)
@pytest.mark.parametrize("shift", [1.7, 50])
def test_solves_and_counts(graph, shift):
    matrix = random_matrix(graph, shift)
    check(matrix, np.count_nonzero(np.linalg.eigvalsh(matrix.toarray()) < 0))


def test_a_sparse_core():
    graph = nx.convert_node_labels_to_integers(
        nx.strong_product(nx.cycle_graph(50), nx.complete_graph(6))
    )
    for node in range(300):
        nx.add_path(graph, [node, *range(len(graph), len(graph) + 4), (node + 7) % 300])
    matrix = random_matrix(graph, 4.1)
    check(matrix, np.count_nonzero(np.linalg.eigvalsh(matrix.toarray()) < 0))


def test_a_vanishing_pivot():
    matrix = random_matrix(nx.cycle_graph(300), 1.0)
    matrix.setdiag(np.where(np.arange(300) % 7, 1.0, 1e-300))
    check(matrix, np.count_nonzero(np.linalg.eigvalsh(matrix.toarray()) < 0))


def test_pivots_of_two_rows_have_one_negative_eigenvalue_each():
    assert DenseFactors(np.kron(np.eye(3), [[0.0, 1], [1, 0]])).negative == 3
