"""GraphML, GML and node-link JSON, read through networkx.

networkx forgets which way round an undirected edge was written, which decides the sign of
its shift, and lets a repeated edge overwrite the first. So every file is read as a directed
multigraph, and whether it called itself directed is kept beside it.
"""

import json
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterable
from typing import Any
from xml.etree import ElementTree

from contkur.errors import InputError
from contkur.io.headings import role_of
from contkur.io.numbers import parse_numbers
from contkur.io.options import Options
from contkur.io.source import decode, parsing, refuse_entities
from contkur.io.tabular import Powers, numbered, typed_labels
from contkur.limits import check_network_size
from contkur.network.graphs import convert_graph
from contkur.network.network import Network

_GRAPHML = "{http://graphml.graphdrawing.org/xmlns}"


def graph_network(
    content: bytes, format: str, powers: Powers | float | None, options: Options
) -> Network:
    """Return the network of a graph file, with its own powers unless others are given."""
    encoding = options.encoding
    if declared := re.match(rb"\s*<\?xml[^>]*encoding=[\"']([-\w]+)", content[:200]):
        encoding = encoding or declared[1].decode()
    text = decode(content, encoding).strip()
    what, parse = {
        "graphml": ("GraphML", _graphml),
        "gml": ("GML", _gml),
        "json": ("node-link JSON", _node_link),
    }[format]
    with parsing(what), warnings.catch_warnings(action="ignore"):
        graph, directed = parse(text)
    nodes = [(f"node {node!r}", data) for node, data in graph.nodes(data=True)]
    edges = [(f"edge {(u, v)!r}", data) for u, v, data in graph.edges(data=True)]
    power: Any = powers
    if isinstance(powers, Powers):
        power = _matched(graph, powers)
    elif powers is None:
        power = _power_attribute(nodes, options.column)
        _convert_text(nodes, power, options)
    weight = None if options.unit_weights else _attribute(edges, "weight", options.weight)
    shift = _attribute(edges, "shift", None)
    for name in filter(None, (weight, shift)):
        _convert_text(edges, name, options)
    try:
        return convert_graph(graph, power, weight, shift, options.island, two_way=directed)
    except InputError as error:
        # The remedies of from_networkx have other names here.
        message = str(error).replace("with weight=,", "with weight= or --weight,")
        message = message.replace("pass weight=None", "say 'none'")
        raise InputError(re.sub(" or name it with shift=.*", "", message)) from None


def _graphml(text: str) -> tuple[Any, bool]:
    import networkx as nx

    refuse_entities(text.encode())
    check_network_size(text.count("<node "), text.count("<edge "))
    root = ElementTree.fromstring(text)
    for element in root.iter():
        element.tag = element.tag if "}" in element.tag else _GRAPHML + element.tag
    graphs = list(root.iter(f"{_GRAPHML}graph"))
    if len(graphs) != 1:
        raise InputError(f"expected one GraphML graph, without nesting, but found {len(graphs)}")
    edges = graphs[0].findall(f"{_GRAPHML}edge")
    _check_ends(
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
    graph = nx.parse_graphml(ElementTree.tostring(root, "unicode"), force_multigraph=True)
    # networkx lists the defaults of attributes, but does not apply them.
    for kind, items in (("node", graph.nodes), ("edge", graph.edges)):
        for *_, data in items(data=True):
            data.update({**graph.graph.get(f"{kind}_default", {}), **data})
    return _relabelled(graph, list(graph)), any(directions)


def _gml(text: str) -> tuple[Any, bool]:
    import networkx as nx

    check_network_size(text.count("node ["), text.count("edge ["))
    flags = {"directed": False}

    def rewrite(match: re.Match[str]) -> str:
        if match["flag"]:
            flags[match["flag"]] = match["value"] != "0"
            return ""
        if match["mantissa"]:
            # GML wants a point in a real; networkx would read 1e-05 as 1 and an attribute e.
            return f"{match['mantissa']}.0{match['exponent']}"
        return "graph [ directed 1 multigraph 1 " if match[0].startswith("graph") else match[0]

    tokens = (
        r'"[^"]*"|#.*|\bgraph\s*\[|\b(?P<flag>directed|multigraph)\s+(?P<value>\d+)'
        r"|(?<![\w.])(?P<mantissa>\d++)(?P<exponent>[eE][-+]?\d+)"
    )
    graph = nx.parse_gml(re.sub(tokens, rewrite, text), label="id")
    labels = [data.get("label") for _, data in graph.nodes(data=True)]
    if any(labels) and None not in labels:
        names = [str(label) for label in labels]
        _check_ends(names, ())
        graph = _relabelled(graph, names)
    if not flags.get("multigraph"):
        _refuse_parallel(graph, flags["directed"])
    return graph, flags["directed"]


def _node_link(text: str) -> tuple[Any, bool]:
    import networkx as nx

    check_network_size(text.count('"id"') - text.count('"source"'), text.count('"source"'))
    data = json.loads(text, object_pairs_hook=_without_repeats)
    lists = [key for key in ("edges", "links") if isinstance(data, dict) and key in data]
    if len(lists) != 1 or "nodes" not in data:
        raise InputError("node-link JSON needs the key 'nodes', and one of 'edges' and 'links'")
    if data.get("directed") not in (None, True, False):
        raise InputError(f"'directed' must be true or false, not {data['directed']!r:.40}")
    nodes = [{**node, "id": _hashable(node.get("id", i))} for i, node in enumerate(data["nodes"])]
    edges = [
        {**edge, **{end: _hashable(edge[end]) for end in ("source", "target")}, "key": number}
        for number, edge in enumerate(data[lists[0]])
    ]
    ends = (edge[end] for edge in edges for end in ("source", "target"))
    _check_ends([node["id"] for node in nodes], ends)
    graph = nx.node_link_graph({"nodes": nodes, "edges": edges}, directed=True, edges="edges")
    if not data.get("multigraph", True):
        _refuse_parallel(graph, bool(data.get("directed")))
    return graph, bool(data.get("directed"))


def _relabelled(graph: Any, names: list[str]) -> Any:
    import networkx as nx

    return nx.relabel_nodes(graph, dict(zip(graph, typed_labels(names), strict=True)))


def _refuse_parallel(graph: Any, directed: bool) -> None:
    for u, v in graph.edges():
        back = 0 if directed or u == v else graph.number_of_edges(v, u)
        if graph.number_of_edges(u, v) + back > 1:
            raise InputError(
                f"the edge {(u, v)!r:.80} is listed twice; delete one, or declare a multigraph "
                "if they are parallel lines"
            )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the key {repeated!r:.40} occurs twice in one object")
    return found


def _hashable(value: Any) -> Any:
    return tuple(map(_hashable, value)) if isinstance(value, list) else value


def _check_ends(nodes: list[Any], ends: Iterable[Any]) -> None:
    """Refuse what networkx would quietly mend, by merging nodes or adding them."""
    counts = Counter(nodes)
    if len(counts) < len(nodes):
        raise InputError(f"duplicate node {counts.most_common(1)[0][0]!r:.40}")
    for end in ends:
        if end not in counts:
            raise InputError(f"an edge names the unknown node {end!r:.40}")


def _attribute(items: list[tuple[str, Any]], role: str, given: str | int | None) -> str:
    """Return the attribute that was named, or that has the role, or else the role's name."""
    if given is not None:
        return str(given)
    present = {str(name) for _, data in items for name in data}
    # A unit in the name is left to the check for misspellings, as it may say degrees.
    found = sorted(n for n in present if role_of(n) == role and (role != "shift" or n.isalpha()))
    if len(found) > 1:
        option = {"power": "column", "weight": "weight"}.get(role)
        remedy = f"pick one with {option}= or --{option}" if option else "rename one"
        raise InputError(f"each of the attributes {found} could be the {role}; {remedy}")
    return found[0] if found else role


def _power_attribute(nodes: list[tuple[str, Any]], column: str | int | None) -> str:
    name = _attribute(nodes, "power", column)
    present = sorted({str(key) for _, data in nodes for key in data})
    if name not in present:
        expected = repr(column) if column else "power, P, omega or frequency"
        raise InputError(
            f"no node has the attribute {expected} (they have: {', '.join(present)[:100] or 'none'}"
            "); name it with column= or --column, or give a table or 0 with power= or --power"
        )
    return name


def _convert_text(items: list[tuple[str, Any]], name: str, options: Options) -> None:
    """Read numbers that the file stores as strings, as many editors do."""
    texts = [(owner, data) for owner, data in items if isinstance(data.get(name), str)]
    cells = [data[name].strip() for _, data in texts]
    values = parse_numbers(cells, lambda i: f"the {name} of {texts[i][0]}", options.decimal, None)
    for (_, data), value in zip(texts, values.tolist(), strict=True):
        data[name] = value


def _matched(graph: Any, powers: Powers) -> dict[Any, float]:
    """Match the rows of a power table to the nodes by their text."""
    nodes = {unicodedata.normalize("NFC", str(node)): node for node in graph}
    names = powers.names or numbered(set(nodes), len(powers.values))
    for name in names:
        if name not in nodes:
            hint = "" if powers.names else "; give it a column 'node' with the graph's labels"
            raise InputError(f"the power table has the unknown node {name!r:.40}{hint}")
    return dict(zip((nodes[name] for name in names), powers.values.tolist(), strict=True))
