"""Time and peak memory of read_network at the limit on edges, for each format.

    python tests/benchmarks/reading_limits.py [--share 0.01] [format ...]

This is apart from run.py, as it takes minutes and gigabytes. Each file is read once, in a fresh
process, and its edges are counted and their weights added up. Memory is read from Linux's /proc.
"""

import argparse
import math
import re
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import scipy.io
from scipy import sparse

from contkur import read_network
from contkur.limits import MAX_EDGES, MAX_GRAPH_FILE_ITEMS

# Node i of a circle is joined to this many that follow it, with this weight.
NEIGHBOURS = 10
WEIGHT = 2
# For each format: what opens the file, each node, what parts the nodes from the edges, each edge,
# and what closes the file.
TEXTS = {
    "csv": ("", "", "source,target,weight\n", "{i},{j},2.0\n", ""),
    "net": ("*Vertices {n}\n", "", "*Edges\n", "{i} {j} 2.0\n", ""),
    "mtx": (
        "%%MatrixMarket matrix coordinate real symmetric\n{n} {n} {m}\n",
        "",
        "",
        "{i} {j} 2.0\n",
        "",
    ),
    "edgelist": ("", "", "", "{i} {j} {{'w': 2}}\n", ""),
    "graphml": (
        '<graphml><key id="w" for="edge" attr.name="weight" attr.type="double"/><graph>',
        '<node id="{i}"/>\n',
        "",
        '<edge source="{i}" target="{j}"><data key="w">2.0</data></edge>\n',
        "</graph></graphml>",
    ),
    "gexf": (
        "<gexf><graph><nodes>",
        '<node id="{i}"/>\n',
        "</nodes><edges>",
        '<edge source="{i}" target="{j}" weight="2.0"/>\n',
        "</edges></graph></gexf>",
    ),
    "gml": (
        "graph [\n",
        "node [ id {i} ]\n",
        "",
        "edge [ source {i} target {j} value 2.0 ]\n",
        "]",
    ),
    "json": (
        '{{"nodes": [',
        '{comma}{{"id": {i}}}',
        '], "links": [',
        '{comma}{{"source": {i}, "target": {j}, "weight": 2.0}}\n',
        "]}",
    ),
}
THROUGH_NETWORKX = ("graphml", "gexf", "gml", "json")
DENSE = ("dense.txt", "dense.npy")
FORMATS = (*TEXTS, "npy", "mat", *DENSE)


def write_circle(path, kind, n):
    source = np.repeat(np.arange(n), NEIGHBOURS)
    target = (source + np.tile(np.arange(1, NEIGHBOURS + 1), n)) % n
    weight = np.full(len(source), float(WEIGHT))
    if kind == "npy":
        np.save(path, np.column_stack([source, target, weight]))
    elif kind == "mat":
        half = sparse.csc_array((weight, (source.astype("i4"), target.astype("i4"))), shape=(n, n))
        scipy.io.savemat(path, {"A": half + half.T})
    else:
        opening, node, parting, edge, closing = TEXTS[kind]
        ends = enumerate(
            zip(np.maximum(source, target) + 1, np.minimum(source, target) + 1, strict=True)
        )
        with path.open("w") as file:
            file.write(opening.format(n=n, m=len(source)))
            file.writelines(node.format(i=i + 1, comma="," * (i > 0)) for i in range(n))
            file.write(parting)
            file.writelines(edge.format(i=i, j=j, comma="," * (k > 0)) for k, (i, j) in ends)
            file.write(closing)
    return len(source)


def write_all_to_all(path, n):
    matrix = np.full((n, n), float(WEIGHT))
    if path.suffix == ".npy":
        np.save(path, matrix)
    else:
        path.write_text((" ".join(map(str, matrix[0])) + "\n") * n)
    return n * (n - 1) // 2


def measure(path):
    started = time.process_time()
    net = read_network(path, power=0)
    seconds = time.process_time() - started
    peak = re.search(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())
    return seconds, 1024 * int(peak[1]), net.n_edges, net.weight.sum()


def row(kind, share, folder):
    path = folder / f"network.{kind}"
    if kind in DENSE:
        edges = write_all_to_all(path, math.isqrt(int(2 * share * MAX_EDGES)))
    elif kind in THROUGH_NETWORKX:
        edges = write_circle(path, kind, int(share * MAX_GRAPH_FILE_ITEMS) // (NEIGHBOURS + 1))
    else:
        edges = write_circle(path, kind, int(share * MAX_EDGES) // NEIGHBOURS)
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as fresh:
        seconds, peak, count, total = fresh.submit(measure, path).result()
    if (count, total) != (edges, WEIGHT * edges):
        raise SystemExit(f"{kind}: read {count} edges of total weight {total}, but wrote {edges}")
    size = path.stat().st_size
    path.unlink()
    return (
        f"| {kind} | {edges:,} | {size / 2**20:.0f} MiB | {seconds:.0f} s | {peak / 1e9:.1f} GB |"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("formats", nargs="*", default=FORMATS, help=", ".join(FORMATS))
    parser.add_argument("--share", type=float, default=1.0, help="of the limit; default 1")
    args = parser.parse_args()
    print("| format | edges | file | CPU time | peak memory |", "| --- " * 5 + "|", sep="\n")
    with tempfile.TemporaryDirectory() as folder:
        for kind in args.formats:
            print(row(kind, args.share, Path(folder)), flush=True)
