"""Files that lie between two readings: which one is taken, and what is said about it."""

import io

import numpy as np
import pytest
import scipy.io

from contkur.errors import InputError

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize("text", ["1 2 3\n2 3 4\n3 4 5", "1,2,3\n2,3,1\n3,1,2"])
def test_three_edges_that_happen_to_be_symmetric(read_file, text):
    with pytest.warns(UserWarning, match="adjacency matrix.*--layout.*read as edges"):
        net = read_file(text)
    assert net.edges.tolist() == read_file(text, layout="edges").edges.tolist()
    assert net.weight.tolist() == [int(row[-1]) for row in text.split("\n")]


def test_a_comma_between_two_nodes_is_no_decimal_mark(read_file):
    assert read_file("% a path\n1,2\n2,30\n30,4").edges.tolist() == [[1, 2], [2, 30], [30, 4]]
    with pytest.raises(InputError, match="one number or two"):
        read_file("1,2\n2,30\n30,4", None)


@pytest.mark.parametrize("pair", ["i,j", "u,v", "pre,post"])
def test_a_ring_may_have_columns_named_like_ends(read_file, pair):
    rows = "\n0,0,1\n0,1,-3\n1,1,2"
    assert read_file(f"{pair},power{rows}", None).power.tolist() == [1, -3, 2]
    assert read_file(f"{pair},q{rows}", None, column="q").power.tolist() == [1, -3, 2]
    with pytest.raises(InputError, match="edge table needs the powers"):
        read_file(f"{pair},weight{rows}", None)


def test_pajek_lists_of_neighbours_count_each_edge_once(read_file):
    assert read_file("*Vertices 3\n*Edgeslist\n1 2\n2 1 3\n3 2").weight.tolist() == [1, 1]


def test_a_pajek_matrix_must_be_symmetric(read_file):
    text = "*Vertices 3\n*Matrix\n0 2 0\n0 0 4\n0 4 0"
    with pytest.raises(InputError, match=r"not symmetric: \(1, 2\) is 2.*--symmetrize"):
        read_file(text)
    assert read_file(text, symmetrize="mean").weight.tolist() == [1, 4]


def test_one_way_edges_are_noted(read_file):
    notes = read_file("*Vertices 3\n*Arcs\n1 2\n2 1\n2 3").assumptions.notes
    assert "directed edges that have no reverse are taken as undirected: 1" in notes


def test_the_notes_of_a_suitesparse_problem_are_no_labels(read_file):
    content = io.BytesIO()
    problem = {"A": 1 - np.eye(2), "notes": np.array(["From a survey", "of two people"])}
    scipy.io.savemat(content, {"Problem": problem})
    assert read_file(content.getvalue()).nodes.tolist() == [0, 1]


def test_a_resistance_that_goes_with_its_line_is_noted(read_file):
    table = "from,to,r,x\n1,2,0.1,0\n2,3,0.1,0.2"
    assert "zero reactance is left out" in str(read_file(table, losses=True).assumptions.notes)
    assert "zero reactance is left out" not in str(read_file(table).assumptions.notes)
