"""Weights, reactances and the terms of the swing equation mean the same in every format."""

import json

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose

import contkur as ck
from contkur.errors import InputError

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

WRITERS = {
    "table": lambda graph: nx.to_pandas_edgelist(graph).to_csv(index=False),
    "graphml": lambda graph: "\n".join(nx.generate_graphml(graph)),
    "gexf": lambda graph: "\n".join(nx.generate_gexf(graph)),
    "gml": lambda graph: "\n".join(nx.generate_gml(graph)),
    "json": lambda graph: json.dumps(nx.node_link_data(graph, edges="links")),
    "edgelist": lambda graph: "\n".join(nx.generate_edgelist(graph)),
}
every_format = pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
R, X = [0.3, 0.1], [0.4, 0.2]


def path(nodes="abc", **columns):
    graph = nx.path_graph(nodes)
    for name, values in columns.items():
        nx.set_edge_attributes(graph, dict(zip(graph.edges, values, strict=True)), name)
    return graph


@every_format
@pytest.mark.parametrize(
    ("columns", "options", "weight", "conductance"),
    [
        ({"value": [4, 5]}, {}, [4, 5], 0),
        ({"value": [4, 5], "weight": [2, 3], "x": X, "conductance": R}, {}, [2, 3], 0),
        ({"value": ["red", "blue"], "uid": [1, 2]}, {}, 1, 0),
        ({"length": [4, 5]}, {"weight": "none"}, 1, 0),
        ({"X": X, "R": R, "rating": [9, 9]}, {}, [2.5, 5], 0),
        ({"Reactance": [-0.4, 0.2]}, {}, [-2.5, 5], 0),
        ({"ohms": X, "weight": [7, 7]}, {"reactance": "ohms"}, [2.5, 5], 0),
        ({"x": X, "r": R, "weight": [7, 7]}, {"losses": True}, [1.6, 4], [1.2, 2]),
        (
            {"x": [9, 9], "r": [9, 9], "x_pu": X, "r_pu": R},
            {"losses": True, "reactance": "x_pu"},
            [1.6, 4],
            [1.2, 2],
        ),
        ({"x": X, "ohms": R}, {"losses": True, "resistance": "ohms"}, [1.6, 4], [1.2, 2]),
        ({"weight": [2, 3], "g": R}, {"losses": True}, [2, 3], R),
        ({"leak": R}, {"conductance": "leak"}, 1, R),
        ({"conductance": R}, {"conductance": True}, 1, R),
        ({}, {"conductance": "0.25"}, 1, 0.25),
    ],
)
def test_weight_and_conductance(read_file, write, columns, options, weight, conductance):
    net = read_file(write(path(**columns)), **options)
    assert_allclose(net.weight, weight, rtol=1e-14)
    assert_allclose(net.conductance, conductance, rtol=1e-14)


@every_format
@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        (
            {"length": [4, 5], "flow": [1, 2]},
            {},
            "numbers in .*'flow'.*--weight.*--reactance",
        ),
        ({"frequency": [4, 5]}, {}, "numbers in 'frequency'"),
        ({"value": [4, 5], "x": X}, {}, "'value' could be the weight, or 'x' the reactance"),
        ({"x": X}, {"losses": True}, "--resistance"),
        ({"x": X, "r": R, "x_pu": X}, {"losses": True, "reactance": "x_pu"}, "--resistance"),
        ({"weight": X}, {"losses": True}, "needs a resistance"),
        ({"x": [0, 0]}, {}, "every line has zero reactance"),
        ({"x": X}, {"reactance": "y"}, "--reactance.*'x'"),
        ({"x": X}, {"slack": "distributed"}, "--slack does not apply"),
    ],
)
def test_refusals_in_every_format(read_file, write, columns, options, message):
    with pytest.raises(InputError, match=message):
        read_file(write(path(**columns)), **options)


@every_format
@pytest.mark.parametrize("twin", ["NEW_YORK", "New_York\u200b"])
def test_labels_that_are_nearly_the_same_are_named(read_file, write, twin):
    with pytest.warns(UserWarning, match="'New_York' and 'N") as caught:
        net = read_file(write(path(["New_York", "Rio", twin])))
    assert (net.n_nodes, caught[0].filename.endswith("conftest.py")) == (3, True)
    assert str(caught[0].message) in net.assumptions.notes


@pytest.mark.parametrize("cell", ["NaN", "#N/A", "#DIV/0!", "0.0"])
def test_a_stray_among_numbered_nodes_is_named(read_file, cell):
    with pytest.warns(UserWarning, match=f"'{cell}' is taken as the name of one more"):
        read_file(f"from,to\n0,1\n1,2\n2,{cell}")


def test_a_mistyped_label_is_named_before_it_splits_the_network(read_file):
    with pytest.warns(UserWarning, match="'a b' and 'ab'"), pytest.raises(InputError):
        read_file("from,to\na b,c\nab,d")
    with pytest.raises(InputError, match=r"unknown node 'EAST' in line 2.*is 'East' meant"):
        read_file("from,to\nNorth,EAST", "node,P\nNorth,1\nEast,-1")


@pytest.mark.parametrize(
    "header", ["bus0,bus1,x", "From Bus,To Bus,X (pu)", "fbus,tbus,reactance", "Bus1,Bus2,x"]
)
def test_headings_of_line_tables(read_file, header):
    net = read_file(f"{header}\n101.0,102.0,0.1\n103.0,102.0,0.5", "Bus ID,P\n101,1\n102,0\n103,-1")
    assert (net.edges.tolist(), net.weight.tolist()) == ([[101, 102], [103, 102]], [10, 2])
    assert ck.follow(net).K_critical.item() == pytest.approx(0.5)


def test_nodes_may_be_called_what_headings_are(read_file):
    assert read_file("bus0,bus1\nbus1,bus2").nodes.tolist() == ["bus0", "bus1", "bus2"]
    assert read_file("bus0 bus1 2.5").weight.tolist() == [2.5]


def test_circuits_switches_and_outages_in_a_line_table(read_file):
    text = "bus0,bus1,x,s_nom,active\na,b,0.5,9,True\nb,a,0.25,9,True\nb,c,0,9,True\nc,d,1,9,True\n"
    net = read_file(text + "a,d,0,9,False\nd,a,1,9,False", "bus,P\na,4\nb,-1\nc,-2\nd,-1")
    assert (net.edges.tolist(), net.weight.tolist()) == ([["a", "b"], ["b", "d"]], [6, 1])
    assert net.power.tolist() == [4, -3, -1]
    for said in ("not used: 's_nom'", "out of service", "parallel", "'c' is merged into 'b'"):
        assert said in ck.follow(net).notes


def test_a_reactance_that_is_picked_as_the_weight_is_doubted(read_file):
    with pytest.warns(UserWarning, match="for w = 1/x, name it with reactance="):
        assert read_file("from,to,X\na,b,0.5", weight="X").weight.tolist() == [0.5]


def test_a_shift_among_reactances_needs_its_unit(read_file):
    text = "bus0,bus1,x,phase_shift%s\na,b,1,30"
    with pytest.warns(UserWarning, match="read as radians"):
        assert read_file(text % "").shift.tolist() == [30]
    assert_allclose(read_file(text % " (deg)").shift, np.pi / 6)


def test_a_lossy_line_table_carries_the_power_of_its_admittances(read_file):
    rng = np.random.default_rng(1)
    ends, impedance = [(0, 1), (1, 2), (2, 3), (3, 0), (1, 0), (0, 2)], rng.uniform(0.1, 1, (6, 2))
    rows = (f"{i},{j},{r},{x}" for (i, j), (r, x) in zip(ends, impedance, strict=True))
    net = read_file("from,to,r,x\n" + "\n".join(rows), losses=True)
    theta = rng.uniform(-3, 3, 4)
    V, current = np.exp(1j * theta), np.zeros(4, complex)
    for (i, j), (r, x) in zip(ends, impedance, strict=True):
        current[[i, j]] += np.array([1, -1]) * (V[i] - V[j]) / (r + 1j * x)
    assert_allclose(net.model.node_flow(net.angles(theta)), (V * current.conj()).real, rtol=1e-12)


def test_inertia_and_damping_only_on_request(read_file):
    table = "node,P,inertia,D\nc,-1,3,0.5\na,1,0,inf\nb,0,2,1"
    graph = path()
    for node, inertia, damping in zip("abc", (0.0, 2.0, 3.0), (np.inf, 1.0, 0.5), strict=True):
        graph.nodes[node].update(P=inertia, inertia=inertia, D=damping)
    for text, power in (
        (table, None),
        ("a b\nb c", table),
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0", table),
        (WRITERS["graphml"](graph), None),
        (WRITERS["gexf"](graph), 0),
    ):
        assert read_file(text, power).terms == []
        net = read_file(text, power, inertia="inertia", damping="D")
        order = np.argsort(net.nodes)
        assert net.inertia[order].tolist() == [0, 2, 3]
        assert net.damping[order].tolist() == [np.inf, 1, 0.5]
    net = ck.from_networkx(graph, "P", conductance={("b", "a"): 1, ("b", "c"): 2}, damping="D")
    assert (net.conductance.tolist(), net.damping.tolist()) == ([1, 2], [np.inf, 1, 0.5])


def test_one_number_for_all_keeps_the_slack_of_a_grid(request):
    case = request.config.rootpath / "examples" / "data" / "five_bus.m"
    net = ck.read_network(case, losses=True, inertia=2, damping="0.5")
    assert (set(net.inertia), net.damping.tolist()) == ({2}, [np.inf, 0.5, 0.5, 0.5, 0.5])
    with pytest.raises(InputError, match="--inertia does not apply"):
        ck.read_network(case, inertia="H")


def test_rings(read_file):
    text = "P,%s,r\n1,0.4,0.3\n0,0.2,0.1\n-1,0.5,0"
    assert read_file(text % "reactance", None).weight.tolist() == [2.5, 5, 2]
    assert_allclose(read_file(text % "x", None, losses=True).conductance, [1.2, 2, 0])
    coordinates = read_file(text % "x", None)
    assert (set(coordinates.weight), "not used" in coordinates.assumptions.notes[0]) == ({1}, True)


def test_from_networkx_doubts_numbers_that_it_does_not_use():
    with pytest.warns(UserWarning, match="numbers in 'value'"):
        assert ck.from_networkx(path(value=[4, 5]), 0).weight.tolist() == [1, 1]
    assert ck.from_networkx(path(value=[4, 5]), 0, weight=None).n_edges == 2


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("from,to,x (ohm/km)\na,b,1", {}, "per length"),
        ("from,to,x,status\na,b,1,planned", {}, "'planned' in line 2"),
        ("from,to,x,shift (rad)\na,b,1,0\nb,c,0,1", {}, "line 3 has zero reactance and a phase"),
        ("one,other,x\na,b,1", {}, "name the two ends source and target"),
        ("from,to,value\na,b,n/a\nb,c,5", {}, "weight in line 2 is 'n/a'"),
        ("from,to,flow\na,b,?\nb,c,5\nc,d,", {}, "numbers in 'flow'"),
        ("a b", {"inertia": "H"}, "table of powers, but there is none"),
        ("a b", {"inertia": -1}, "must not be negative"),
        ("a b", {"inertia": [1, 2]}, "net.replace"),
        ("a b", {"weight": 3, "reactance": 3}, "give one"),
        ("a b", {"losses": True, "conductance": 1}, "give one"),
        ("a b", {"resistance": "r"}, "only with losses"),
        ("a b", {"losses": "no"}, "True or False"),
        ("a b", {"symmetrize": True}, "must be text"),
        ("a b", {"layout": "ring"}, "'matrix' or 'edges'"),
    ],
)
def test_refusals(read_file, text, options, message):
    with pytest.raises(InputError, match=message):
        read_file(text, **options)


@every_format
@pytest.mark.parametrize("name", ["length", "Length_km", "year"])
def test_a_measure_that_is_no_coupling_is_left_out_with_a_warning(read_file, write, name):
    with pytest.warns(UserWarning, match=f"numbers in '{name}', so each weight is 1"):
        net = read_file(write(path(**{name: (7, 8)})))
    assert net.weight.tolist() == [1, 1]
    assert f"not used: '{name}'" in net.assumptions.notes[-1]


@every_format
def test_numbers_that_name_or_draw_an_edge_are_no_weights(read_file, write):
    names = ("SUID", "source_id", "LinkLabel", "type", "color", "r", "g", "b")
    assert read_file(write(path(**dict.fromkeys(names, (7, 8))))).weight.tolist() == [1, 1]
    for name in ("g", "fluid"):
        with pytest.raises(InputError, match=f"numbers in '{name}'"):
            read_file(write(path(**{name: (7, 8)})))
