import json
from pathlib import Path

import networkx as nx
import pytest

from contkur.errors import InputError
from contkur.io.read import read_network

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SAMPLES = Path(__file__).parents[2] / "examples" / "data"
GRAPHML = (SAMPLES / "two_loops.graphml").read_text()
WRITERS = {
    "graphml": lambda graph: "\n".join(nx.generate_graphml(graph)),
    "gml": lambda graph: "\n".join(nx.generate_gml(graph)),
    "json": lambda graph: json.dumps(nx.node_link_data(graph, edges="edges")),
    "links": lambda graph: json.dumps(nx.node_link_data(graph, edges="links")),
}
GML = "graph [ node [ id 0 power 1e-1 ] node [ id 1 power -0.1 ] edge [ source 1 target 0 %s ] ]"


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "graph").write_text(text, encoding="utf-8")
        return read_network(tmp_path / "graph", **options)

    return read


def lines(net):
    return sorted(zip(map(tuple, net.edges), net.weight, net.shift, strict=True))


def node_link(edges, **keys):
    nodes = [{"id": [0, 1], "P": 1}, {"id": "b", "P": "-1"}]
    return json.dumps({"nodes": nodes, "links": edges, **keys})


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph, nx.DiGraph])
@pytest.mark.parametrize("labels", [[5, 3, 4], ["é", "graph [", "c"]])
def test_networkx_writers(read, writer, kind, labels):
    graph = nx.Graph()
    graph.add_nodes_from((n, {"omega": p}) for n, p in zip(labels, [1, 0.5, -1.5], strict=True))
    graph.add_weighted_edges_from([(*labels[:2], 2.5), (*labels[1:], 1e-5)])
    net = read(WRITERS[writer](kind(graph)))
    assert (net.nodes.tolist(), net.power.tolist()) == (labels, [1, 0.5, -1.5])
    assert net.weight.tolist() == [2.5, 1e-5]


@pytest.mark.parametrize("text", [GRAPHML, GRAPHML.replace('for="edge"', 'for="all"')])
def test_graphml_defaults_and_orientation(read, text):
    table = read_network(SAMPLES / "two_loops_edges.csv", power=SAMPLES / "two_loops_power.csv")
    assert lines(read(text)) == lines(table)
    assert read(text).power.tolist() == table.power.tolist()


def test_a_shift_keeps_its_direction(read):
    net = read(GML % "shift 0.5")
    assert (lines(net), net.power.tolist()) == ([((1, 0), 1, 0.5)], [0.1, -0.1])
    net = read(node_link([{"source": "b", "target": [0, 1], "shift": 0.5}]))
    assert (lines(net), net.power.tolist()) == ([(("b", (0, 1)), 1, 0.5)], [1, -1])


def test_options(read):
    text = GRAPHML.replace('"power"', '"load"').replace('"weight"', '"b"')
    assert lines(read(text, column="load", weight="b")) == lines(read(GRAPHML))
    text = GRAPHML.replace('"power"', '"load"')
    assert read(text, power=SAMPLES / "two_loops_power.csv").power[0] == pytest.approx(0.6)
    assert not read(text, power="0").power.any()
    assert set(read(GRAPHML, weight="none").weight) == {1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GRAPHML.replace('"power"', '"pwoer"'), "pwoer.*--column"),
        (GRAPHML.replace('"weight"', '"wieght"'), "wieght.*--weight"),
        (GRAPHML.replace('<data key="p">0.3</data>', ""), "node 'c' has no 'power'"),
        (GRAPHML.replace(">0.3<", "><"), "node 'c' is empty"),
        (GRAPHML.replace('id="b"', 'id="a"'), "duplicate node 'a'"),
        (GRAPHML.replace('target="b"', 'target="z"'), "unknown node 'z'"),
        (GRAPHML.replace('target="b"', 'target="b" directed="true"'), "mixes"),
        (GRAPHML[:-30], "cannot be read as GraphML"),
        (GML % "] edge [ source 0 target 1", "listed twice"),
        (node_link([{"source": "b", "target": [0, 1]}] * 2, multigraph=False), "listed twice"),
        (node_link([{"source": "b", "target": "z"}]), "unknown node 'z'"),
        ('{"nodes": [{"id": 0, "P": 1, "P": 2}], "edges": []}', "'P' occurs twice"),
        ('{"power": [1, 2, 3]}', "node-link JSON needs"),
    ],
    ids=lambda value: value[-20:],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
