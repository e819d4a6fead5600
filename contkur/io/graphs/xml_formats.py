"""GraphML and GEXF, checked and evened out before networkx reads them."""

import io
import re
from dataclasses import replace
from xml.etree import ElementTree

from contkur.errors import InputError
from contkur.io.file_graph import FileGraph
from contkur.io.graphs.multigraph import apply_defaults, check_ends, file_graph, labelled_graph
from contkur.io.node_names import typed_labels
from contkur.io.source import refuse_entities
from contkur.limits import check_graph_file_size

_GRAPHML = "{http://graphml.graphdrawing.org/xmlns}"
_GEXF = "{http://www.gexf.net/1.2draft}"
# The rest is for drawing, or says when a node or an edge is there.
_GEXF_PARTS = {"node": ("id", "label"), "edge": ("source", "target", "weight")}


def graphml_graph(text: str) -> FileGraph:
    """Return the one graph of a GraphML file."""
    import networkx as nx

    root = _root(text)
    for element in root.iter():
        element.tag = element.tag if "}" in element.tag else _GRAPHML + element.tag
    graphs = list(root.iter(f"{_GRAPHML}graph"))
    if len(graphs) != 1:
        raise InputError(f"expected one GraphML graph, without nesting, but found {len(graphs)}")
    edges = graphs[0].findall(f"{_GRAPHML}edge")
    check_ends(
        [node.attrib["id"] for node in graphs[0].findall(f"{_GRAPHML}node")],
        (edge.attrib[end] for edge in edges for end in ("source", "target")),
    )
    default = "true" if graphs[0].get("edgedefault") == "directed" else "false"
    directions = {edge.attrib.pop("directed", default) in ("true", "1") for edge in edges}
    if len(directions) > 1:
        raise InputError("it mixes directed and undirected edges; use one kind")
    graphs[0].set("edgedefault", "directed")
    for number, edge in enumerate(edges):
        edge.set("id", str(number))
    # networkx overlooks the default of a key that is declared for all elements.
    for key in root.findall(f"{_GRAPHML}key"):
        for kind in ("node", "edge") if key.get("for", "all") == "all" else ():
            twin = {"id": f"{key.get('id')} {kind}", "for": kind}
            ElementTree.SubElement(root, key.tag, {**key.attrib, **twin}).extend(list(key))
    graph = nx.read_graphml(_emptied(root), force_multigraph=True)
    apply_defaults(graph)
    return file_graph(graph, typed_labels(list(graph)), directed=any(directions))


def gexf_graph(text: str) -> FileGraph:
    """Return the graph of a GEXF file of any version."""
    import networkx as nx

    root = _root(text)
    for element in root.iter():
        element.tag = _GEXF + element.tag.rpartition("}")[2]
    graphs = root.findall(f"{_GEXF}graph")
    if len(graphs) != 1 or len(list(root.iter(f"{_GEXF}nodes"))) != 1:
        raise InputError("expected one GEXF graph with one list of nodes, without nesting")
    nodes, edges = list(root.iter(f"{_GEXF}node")), list(root.iter(f"{_GEXF}edge"))
    check_ends(
        [node.attrib["id"] for node in nodes],
        (edge.attrib[end] for edge in edges for end in ("source", "target")),
    )
    default = graphs[0].get("defaultedgetype")
    directions = {edge.get("type", default) == "directed" for edge in edges}
    if len(directions) > 1:
        raise InputError("it mixes directed and undirected edges; use one kind")
    changes = graphs[0].get("mode") == "dynamic"
    graphs[0].attrib = {"defaultedgetype": "directed"}
    _keep_values_only(root, {"node": nodes, "edge": edges})
    graph = nx.read_gexf(_emptied(root))
    apply_defaults(graph)
    # Gephi leaves out a weight of 1.
    if any("weight" in data for *_, data in graph.edges(data=True)):
        graph.graph["edge_default"] = {"weight": 1.0}
        apply_defaults(graph)
    found = labelled_graph(graph, typed_labels(list(graph)), directed=any(directions))
    remarks = ("the graph changes in time; the nodes and edges of all times are used",) * changes
    return replace(found, remarks=found.remarks + remarks)


def _keep_values_only(
    root: ElementTree.Element, items: dict[str, list[ElementTree.Element]]
) -> None:
    """Drop what is not needed, as networkx stumbles over much of it. Attributes stay text."""
    for attribute in root.iter(f"{_GEXF}attribute"):
        attribute.set("type", "string")
    for kind, elements in items.items():
        for element in elements:
            element.attrib = {k: v for k, v in element.attrib.items() if k in _GEXF_PARTS[kind]}
            element[:] = element.findall(f"{_GEXF}attvalues")
    for value in root.iter(f"{_GEXF}attvalue"):
        value.attrib = {
            "for": value.get("for", value.get("id", "")),
            "value": value.get("value", ""),
        }
    for declared in root.iter(f"{_GEXF}attributes"):
        if declared.attrib.pop("mode", "") == "dynamic" and len(declared):
            raise InputError("its attributes change in time; export one moment of the graph")


def _root(text: str) -> ElementTree.Element:
    check_graph_file_size(sum(1 for _ in re.finditer(r"<(?:\w+:)?(?:node|edge)\s", text)))
    refuse_entities(text.encode())
    return ElementTree.fromstring(text)


def _emptied(root: ElementTree.Element) -> io.BytesIO:
    """Write the tree out and empty it, so that it is not held beside networkx's copy."""
    content = ElementTree.tostring(root, "utf-8")
    for element in list(root.iter()):
        element.clear()
    return io.BytesIO(content)
