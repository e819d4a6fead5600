import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import contkur as ck
from contkur.network.adjacency import from_adjacency

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CYCLE = np.array([[0, 2, 0, 1], [2, 0, 3, 0], [0, 3, 0, 4], [1, 0, 4, 0]])
FRAME = pd.DataFrame(CYCLE, index=list("abcd"), columns=list("abcd"))


def changed(row, column, value):
    matrix = CYCLE.astype(type(value))
    matrix[row, column] = value
    return matrix


@pytest.mark.parametrize(
    "form",
    [
        np.ndarray.tolist,
        pd.DataFrame,
        sparse.csr_matrix,
        sparse.coo_array,
        sparse.dok_array,
        sparse.lil_matrix,
        sparse.dia_array,
        lambda matrix: sparse.csr_matrix(matrix).todense(),
        *(lambda matrix, kind=kind: matrix.astype(kind) for kind in ("u1", "f2", ">f8", object)),
    ],
)
def test_every_form_of_matrix(form):
    net = from_adjacency(form(CYCLE), [3, 1, -1, -3])
    assert net.edges.tolist() == [[0, 1], [0, 3], [1, 2], [2, 3]]
    assert (net.weight.tolist(), net.power.tolist()) == ([2, 1, 3, 4], [3, 1, -1, -3])


@pytest.mark.parametrize("seed", range(3))
def test_the_margin_is_that_of_the_graph_in_any_order_and_unit(seed):
    rng = np.random.default_rng(seed)
    graph = nx.connected_watts_strogatz_graph(12, 4, 0.3, seed=seed)
    nx.set_edge_attributes(graph, {edge: rng.uniform(0.5, 2) for edge in graph.edges}, "weight")
    power, order = dict(enumerate(rng.normal(size=12))), rng.permutation(12).tolist()
    frame = 1e-9 * nx.to_pandas_adjacency(graph).loc[order, rng.permutation(12)]
    expected = ck.follow(ck.from_networkx(graph, power)).K_critical.item()
    found = ck.follow(from_adjacency(frame, pd.Series(power))).K_critical.item()
    assert 1e-9 * found == pytest.approx(expected, rel=1e-8)


def test_labels():
    for frame in (FRAME, FRAME.reset_index(drop=True), FRAME.set_axis(range(4), axis=1)):
        assert from_adjacency(frame, 0).nodes.tolist() == list("abcd")
    read_back = pd.DataFrame(CYCLE, index=[7, 5, 9, 8], columns=list("7598"))
    assert from_adjacency(read_back, 0).nodes.tolist() == [7, 5, 9, 8]
    net = from_adjacency(CYCLE, {"z": 3, "w": -3, "x": 0, "y": 0}, nodes="wxyz")
    assert net.power.tolist() == [-3, 0, 0, 3]


@pytest.mark.parametrize("value", [5.0, np.nan, np.inf])
def test_the_diagonal_is_dropped(value):
    net = from_adjacency(changed(2, 2, value), 0)
    assert net.weight.tolist() == [2, 1, 3, 4]
    assert ("diagonal" in "".join(net.assumptions.notes)) == (value > 0)


def test_booleans_and_islands():
    assert from_adjacency(CYCLE > 0, 0).weight.tolist() == [1] * 4
    assert from_adjacency(np.pad(CYCLE, (1, 0)), 0, island=0).nodes.tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_rounding_is_no_asymmetry(kind):
    matrix = CYCLE.astype(kind)
    matrix[0, 1] = np.nextafter(matrix[0, 1], kind(9))
    assert_allclose(from_adjacency(matrix, 0).weight, [2, 1, 3, 4], rtol=np.finfo(kind).eps)


def test_a_laplacian_is_doubted():
    with pytest.warns(UserWarning, match="Laplacian"):
        from_adjacency(np.diag(CYCLE.sum(axis=0)) - CYCLE, 0)


@pytest.mark.parametrize(
    ("matrix", "power", "message"),
    [
        (changed(3, 2, 4.001), 0, r"\(2, 3\) is 4, but \(3, 2\) is 4.001.*\(A \+ A.T\) / 2"),
        (1e-30 * changed(0, 2, 1), 0, "not symmetric"),
        (np.triu(CYCLE), 0, r"one triangle is empty.*A \+ A.T"),
        (np.tril(CYCLE), 0, "one triangle is empty"),
        (changed(0, 2, np.nan), 0, r"\(0, 2\) is nan"),
        (changed(0, 2, 1j), 0, "complex"),
        (sparse.csr_array(1j * CYCLE), 0, "real"),
        (CYCLE.astype(str), 0, "numeric"),
        (np.ma.masked_equal(CYCLE, 0), 0, "masked"),
        (CYCLE[:3], 0, r"square, not of shape \(3, 4\)"),
        ([[0, 1], [1]], 0, "equally long"),
        (FRAME.reset_index(), 0, "make it the index"),
        (FRAME.rename(columns={"d": "e"}), 0, "row 'd' but no such column"),
        ("matrix.csv", 0, "read_network"),
        (nx.path_graph(3), 0, "from_networkx"),
        (np.zeros((0, 0)), 0, "at least two nodes"),
        (np.pad(CYCLE, (1, 0)), 0, "2 islands"),
        (CYCLE, [1, 2], "2 values where 4"),
        (FRAME, pd.Series([1, 2, 3, 4]), "unknown node 0"),
        (FRAME, {"a": 1}, "node 'b' has no 'power'"),
        (sparse.coo_array((10**9, 10**9)), 0, "limit of"),
        (np.broadcast_to(1.0, (10**6, 10**6)), 0, "limit of"),
        (np.broadcast_to(True, (5000, 5000)), 0, "edges are more than the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(matrix, power, message):
    with pytest.raises(ck.InputError, match=message):
        from_adjacency(matrix, power)
