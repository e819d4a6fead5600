"""Pajek, GEXF, networkx's edge lists, and the habits of Gephi, d3 and GML."""

import json

import networkx as nx
import numpy as np
import pytest

from contkur.errors import InputError

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

TRIANGLE = {("a", "b"): 2, ("b", "c"): 1, ("a", "c"): 4}
VERTICES = '*Vertices 3\n1 "a" 0.1 0.2 0.5\n2 b\n3 "c" ic Red\n'
GEXF = """<?xml version="1.0" encoding="UTF-8"?>
<gexf xmlns="http://www.gexf.net/1.3" xmlns:viz="http://www.gexf.net/1.3/viz" version="1.3">
<graph defaultedgetype="undirected" mode="static">
<attributes class="node" mode="static">
<attribute id="0" title="Power" type="float"><default>-0.5</default></attribute></attributes>
<nodes>
<node id="7" label="a"><attvalues><attvalue for="0" value="1"/></attvalues>
<viz:color hex="#ff0000"/></node>
<node id="8" label="b"/><node id="9" label="c"/>
</nodes>
<edges><edge id="0" source="7" target="8" weight="2.0"/><edge id="0" source="8" target="9"/>
<edge source="9" target="7" weight="4" type="undirected"/></edges>
</graph></gexf>"""


def weights(net):
    return {tuple(sorted(e)): w for e, w in zip(net.edges.tolist(), net.weight, strict=True)}


@pytest.mark.parametrize("write", [nx.generate_pajek, nx.generate_gexf, nx.generate_edgelist])
@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph, nx.DiGraph])
@pytest.mark.parametrize("label", [int, "é{}".format])
def test_what_networkx_writes_comes_back(read_file, write, kind, label):
    rng = np.random.default_rng(0)
    graph = nx.relabel_nodes(nx.connected_watts_strogatz_graph(9, 4, 0.5, seed=1), label)
    for *_, data in graph.edges(data=True):
        data["weight"] = np.float64(10) ** rng.uniform(-9, 9)
    power = dict(zip(reversed(list(graph)), range(-4, 5), strict=True))
    table = "node,P\n" + "\n".join(f"{node},{value}" for node, value in power.items())
    net = read_file("\n".join(write(kind(graph))), table)
    assert weights(net) == {tuple(sorted(e)): w for *e, w in graph.edges(data="weight")}
    assert dict(zip(net.nodes.tolist(), net.power, strict=True)) == power


@pytest.mark.parametrize(
    "text",
    [
        VERTICES + "*Edges\n1 2 2\n2 3\n3 1 4 c Blue w 9",
        "% made by hand\n*NETWORK x\n" + VERTICES + "*Arcs\n\n*Edges\n 1\t2 2,0\n2 3 c Red\n3 1 4",
        VERTICES + "*Arcs\n1 2 2\n2 1 2\n*Edges\n2 3 1\n3 1 4",
        VERTICES + '*Edges :1 "near"\n1 2 2\n*Edges\n2: 2 3 1\n2: 3 1 4',
        VERTICES + "*Edgeslist\n1 2 2 3 3 3 3\n2 3\n3",
        VERTICES + "*Matrix\n0 2.0 4\n2 0.00 1\n4 1 0\n",
        VERTICES + "*Edges\n1 2 2\n2 3\n3 1 4\n*Partition p\n*Vertices 3\n1\n1\n2",
        GEXF,
        GEXF.replace("www.gexf.net/1.3", "gexf.net/1.2"),
        GEXF.replace(' xmlns="http://www.gexf.net/1.3"', "").replace("undirected", "directed"),
        "# a b data\na b {'weight': 2, 'colour': '#f00'}\n\nb c {'weight': 1}\nc a {'weight': 4}",
        "a,b,{'weight': 2, 'id': 1}\nb,c,{'weight': 1.0}\nc,a,{'weight': 4e0} # last",
        'a\tb\t{"weight": "2"}\r\nb\tc\t{"weight": 1}\r\nc\ta\t{"weight": 4}\r\n',
        "Source,Target,Type,Id,Weight\na,b,Directed,0,2\nb,a,Directed,1,2\n"
        "b,c,Directed,2,1\nc,a,Directed,3,4",
    ],
    ids=lambda text: ascii(text[-20:]),
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_one_triangle_in_every_spelling(read_file, text, encoding):
    assert weights(read_file(text.encode(encoding))) == TRIANGLE


def test_pajek_without_usable_labels(read_file):
    edges = "*Edges\n1 2\n2 3"
    assert read_file("*vertices 3\n" + edges).nodes.tolist() == [1, 2, 3]
    net = read_file(VERTICES.replace("2 b", "2 a") + edges)
    assert (net.nodes.tolist(), "repeated" in net.assumptions.notes[0]) == ([1, 2, 3], True)
    assert weights(read_file("*Vertices 3 1\n*Matrix\n5 6")) == {(1, 2): 5, (1, 3): 6}


def test_labels_with_spaces(read_file):
    assert read_file('*Vertices 2\n1 "New York"\n*Edges\n1 2').nodes.tolist() == ["New York", "2"]
    assert read_file("New York\tRio\t{}").nodes.tolist() == ["New York", "Rio"]
    assert read_file("\n".join(nx.generate_edgelist(nx.grid_2d_graph(2, 3)))).n_loops == 2


def test_powers_by_label_or_by_id(read_file):
    pajek = VERTICES + "*Edges\n1 2\n2 3"
    for text, power in (
        (GEXF, None),
        (GEXF, "Id,power\n9,-0.5\n7,1\n8,-0.5"),
        (GEXF, "Id,Label,power\n9,c,-0.5\n7,a,1\n8,b,-0.5"),
        (pajek, "1\n-0.5\n-0.5"),
        (pajek, "node,P\nc,-0.5\nb,-0.5\na,1"),
    ):
        net = read_file(text, power)
        assert (net.nodes.tolist(), net.power.tolist()) == (list("abc"), [1, -0.5, -0.5])


@pytest.mark.parametrize("labels", [("Ash", "Elm", "Oak"), ("", "Elm", "Elm"), "201"])
def test_gephi_tables_are_matched_by_id(read_file, labels):
    nodes = "Id,Label,timeset,power\n0,{},,1\n1,{},,0\n2,{},,-1".format(*labels)
    net = read_file("Source,Target,Type,Id,Label\n0,1,Undirected,0,\n1,2,Undirected,1,", nodes)
    assert (net.nodes.tolist(), net.power.tolist()) == ([0, 1, 2], [1, 0, -1])
    assert weights(net) == {(0, 1): 1, (1, 2): 1}


@pytest.mark.parametrize(("key", "ends"), [("id", "abc"), ("id", range(3)), ("name", "abc")])
def test_d3_links_by_id_position_or_name(read_file, key, ends):
    links = [{"source": ends[k], "target": ends[k + 1], "value": 4 + k} for k in (0, 1)]
    text = json.dumps({"nodes": [{key: name, "group": 1} for name in "abc"], "links": links})
    net = read_file(text, "node,P\nc,-1\nb,0\na,1")
    assert (net.source.tolist(), net.weight.tolist()) == ([0, 1], [4, 5])
    assert net.power.tolist() == [1, 0, -1]


def test_directed_and_repeated_edges_are_added_on_request(read_file):
    gml = "graph [ directed %d node [ id 0 ] node [ id 1 ] %s %s ]"
    edges = "edge [ source 0 target 1 value 1 ]", "edge [ source 1 target 0 value 4 ]"
    for text in (gml % (1, *edges), gml % (0, *edges), "0 1 1\n1 0 4"):
        with pytest.raises(InputError, match="--symmetrize"):
            read_file(text)
        assert read_file(text, symmetrize="sum").weight.tolist() == [5]
    assert read_file(gml % (1, *edges), symmetrize="mean").weight.tolist() == [2.5]
    with pytest.raises(InputError, match="would halve"):
        read_file(gml % (0, *edges), symmetrize="mean")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (VERTICES + "*Edges\n1 4", "line 6: '4' is not the number of a vertex"),
        (VERTICES + "*Edges\n0 1", "line 6: '0'"),
        (VERTICES + "*Edges\n1 2\n3", "line 7 needs"),
        (VERTICES + "*Edges\n1 2 O.5", "weight in line 6 is 'O.5'"),
        (VERTICES + "*Edges\n1 2 nan", "not finite"),
        (VERTICES + "2 again", "vertex 2 is listed twice"),
        (VERTICES + "*Arcs\n1 2 1\n2 1 3\n2 3", "disagree"),
        (VERTICES + "*Matrix\n0 1 1\n1 0 1", "2 rows where 3"),
        (VERTICES + "*Matrix\n0 1 1\n1 0", "line 7 has 2 values"),
        (VERTICES + "*Events", r"\*events is not read"),
        (f"*Network a\n{VERTICES}*Network b\n{VERTICES}", "several networks"),
        (GEXF.replace('target="8"', 'target="5"'), "unknown node '5'"),
        (GEXF.replace('id="9"', 'id="8"'), "duplicate node"),
        (GEXF.replace(' type="undirected"', ' type="directed"'), "mixes"),
        (GEXF.replace('"node" mode="static"', '"node" mode="dynamic"'), "change in time"),
        (GEXF[:-20], "cannot be read as GEXF"),
        ("a b {}\nb c {'weight': 2", "line 2 is"),
        ("a b {}\nb", "line 2 is"),
        ("a b {'weight': print(1)}", "plain values"),
        ("a b {'weight': 2}\nb c {}", "line 2 has no 'weight'"),
        ("digraph G {\n a -> b;\n}", "seems to be Graphviz DOT; convert"),
        ("nodedef>name VARCHAR\na\nb\nedgedef>node1 VARCHAR,node2 VARCHAR\na,b", "GDF"),
        ("dl n=2\nformat = fullmatrix\ndata:\n0 1 7\n1 0", "UCINET"),
        ("0, 100.0, 33, 0, 0, 60.0 / PSS(R)E-33\n\n\n1,'A',138.0", "PSS/E.*MATPOWER"),
        ('{"_module": "pandapower.auxiliary", "_class": "pandapowerNet"}', "to_ppc"),
        ("def case2():\n    ppc = {'version': '2'}", "from_matpower"),
        (json.dumps(nx.cytoscape_data(nx.path_graph(2))), "Cytoscape"),
        ("<!DOCTYPE html>\n<html><body>", "web page"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:4d\nsize 9", "git lfs pull"),
    ],
    ids=lambda value: ascii(value[-20:]),
)
def test_refusals(read_file, text, message):
    with pytest.raises(InputError, match=message):
        read_file(text)
