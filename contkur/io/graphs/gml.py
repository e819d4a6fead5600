"""GML, evened out before networkx reads it."""

import re
from dataclasses import replace

from contkur.io.file_graph import FileGraph
from contkur.io.graphs.multigraph import labelled_graph
from contkur.limits import check_graph_file_size


def gml_graph(text: str) -> FileGraph:
    """Return the graph, with the labels of its nodes if they have any."""
    import networkx as nx

    check_graph_file_size(sum(1 for _ in re.finditer(r"(?:node|edge)\s*\[", text)))
    flags = {"directed": False, "multigraph": False}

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
    found = labelled_graph(graph, list(graph), directed=flags["directed"])
    return replace(found, multigraph=flags["multigraph"])
