"""Whatever the bytes, the outcome is a network or an InputError, within bounded memory."""

import io
import json
import re
import struct
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from contkur.errors import InputError
from contkur.io.formats import FORMATS
from contkur.io.matpower.script import read_script
from contkur.io.read import read_network
from contkur.limits import MAX_FILE_BYTES, MAX_NODES

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=100)

SAMPLES = Path(__file__).parents[2] / "examples" / "data"
PIECES = [
    *"\n\n\n,,;\t \"'#%[](){}=:-.0123e\0−",
    *["power", "node", "source", "target", "weight", "shift", "nan", "1e308", "0.5", "1,5"],
    *["x", "bus0", "bus1", "*Edges", "mpc.bus", "if ", "end", "...", '""'],
]
scraps = st.lists(st.sampled_from(PIECES), max_size=30).map(lambda parts: "".join(parts).encode())


def written(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def originals():
    files = {path.name: path.read_bytes() for path in sorted(SAMPLES.iterdir())}
    graph = nx.read_graphml(SAMPLES / "two_loops.graphml")
    graph = nx.create_empty_copy(graph)
    graph.graph.clear()
    nx.add_cycle(graph, list(graph), weight=2.0)
    case = read_script(files["five_bus.m"].decode()).matrices
    matrix, names = nx.to_scipy_sparse_array(graph), np.array(list(graph), dtype=object)
    return files | {
        "a.gml": "\n".join(nx.generate_gml(graph)).encode(),
        "a.json": json.dumps(nx.node_link_data(graph, edges="edges")).encode(),
        "a.gexf": "\n".join(nx.generate_gexf(graph)).encode(),
        "edges.net": "\n".join(nx.generate_pajek(nx.Graph(graph.edges))).encode(),
        "edges.edgelist": "\n".join(nx.generate_edgelist(graph)).encode(),
        "edges.csv": nx.to_pandas_adjacency(graph).to_csv().encode(),
        "edges.txt": written(lambda stream: np.savetxt(stream, matrix.toarray(), "%g")),
        "edges.mtx": written(lambda stream: scipy.io.mmwrite(stream, matrix)),
        "edges.mat": written(lambda stream: scipy.io.savemat(stream, {"A": matrix, "v": names})),
        "a.npy": written(lambda stream: np.save(stream, [1.0, 2, 3])),
        "a.mat": written(lambda stream: scipy.io.savemat(stream, {"mpc": case})),
        "a.xlsx": written(pd.DataFrame({"power": [1.5, 2, 3]}).to_excel),
    }


ORIGINALS = originals()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("bytes")


def check_outcome(path, content, **options):
    path.write_bytes(content)
    try:
        net = read_network(path, **options)
    except InputError as error:
        message = str(error)
    else:
        assert net.n_nodes >= 2
        assert np.isfinite(np.concatenate([net.power, net.weight, net.shift])).all()
        return
    assert len(message.splitlines()) == 1


@seeded
@given(st.binary(max_size=200) | scraps, st.sampled_from(FORMATS))
def test_any_bytes_in_any_format(folder, content, format):
    check_outcome(folder / "any", content, format=format)


@settings(seeded, max_examples=400)
@given(scraps, st.sampled_from([{}, {"power": 0}, {"column": 2}, {"decimal": ","}]))
def test_scraps_of_tables(folder, content, options):
    check_outcome(folder / "any", content, **options)


@pytest.mark.parametrize("name", ORIGINALS)
@settings(seeded, max_examples=60)
@given(data=st.data())
def test_damaged_files(folder, name, data):
    content = bytearray(ORIGINALS[name])
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(content)))
        patch = data.draw(st.binary(max_size=4) | st.sampled_from(PIECES).map(str.encode))
        content[start : start + data.draw(st.sampled_from([0, len(patch), 9]))] = patch
    needs_power = re.search("edges|lines|regions", name)
    check_outcome(folder / name, content, **({"power": 0} if needs_power else {}))


@seeded
@given(
    st.lists(st.floats(-1e6, 1e6).map(lambda x: round(x, 6)), min_size=3, max_size=8),
    st.sampled_from([",.", ";,", ";.", "\t,", "\t."]),
    st.booleans(),
)
def test_a_table_is_read_right_or_called_ambiguous(folder, power, marks, index):
    path = folder / "table.csv"
    pd.DataFrame({"power": power}).to_csv(path, sep=marks[0], decimal=marks[1], index=index)
    try:
        net = read_network(path)
    except InputError as error:
        if "--decimal" not in str(error):
            raise
        net = read_network(path, decimal=marks[1])
    np.testing.assert_allclose(net.power + net.frequency, power, rtol=0, atol=1e-8)


@pytest.mark.parametrize("name", [name for name in ORIGINALS if re.search("edges|[.]g|json", name)])
def test_every_format_keeps_to_the_limit_on_edges(folder, name, monkeypatch):
    (folder / name).write_bytes(ORIGINALS[name])
    assert read_network(folder / name, power=0).n_edges >= 8
    limit = "MAX_EDGES" if "edges" in name else "MAX_GRAPH_FILE_ITEMS"
    monkeypatch.setattr(f"contkur.limits.{limit}", 7)
    with pytest.raises(InputError, match="limit of 7"):
        read_network(folder / name, power=0)


def oversized_files(folder):
    """Write small files that claim or unpack to much, and large ones past a limit."""
    with (folder / "large.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    (folder / "column.csv").write_bytes(b"1.5\n" * (MAX_NODES + 10_000))
    (folder / "row.csv").write_bytes(b"1.5  " * (MAX_NODES + 10_000))
    with (folder / "shape.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
        np.lib.format.write_array_header_1_0(file, header)
    entities = "".join(f'<!ENTITY e{k + 1} "{f"&e{k};" * 10}">' for k in range(10))
    xml = f'<!DOCTYPE g [<!ENTITY e0 "ha">{entities}]><graphml>&e10;</graphml>'
    (folder / "entities.graphml").write_text(xml, encoding="utf-16")
    for name, pieces in (("entities", [xml.encode()]), ("zeros", [bytes(2**20)] * 257)):
        archive = zipfile.ZipFile(
            folder / f"{name}.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
        )
        with archive, archive.open("[Content_Types].xml", "w") as member:
            member.writelines(pieces)
    packed = zlib.compress(struct.pack("<II", 14, 2**31) + bytes(1000))
    header = b"MATLAB 5.0".ljust(124) + b"\0\1IM"
    (folder / "packed.mat").write_bytes(header + struct.pack("<II", 15, len(packed)) + packed)
    banner = "%%MatrixMarket matrix {} real general\n{}\n1 2 1\n"
    (folder / "nodes.mtx").write_text(banner.format("coordinate", f"{10**9} {10**9} 1"))
    (folder / "entries.mtx").write_text(banner.format("coordinate", f"9 9 {10**10}"))
    (folder / "dense.mtx").write_text(banner.format("array", "100000 100000").replace("1 2 ", ""))
    (folder / "vertices.net").write_text(f"*Vertices {10**9}\n*Edges\n1 2")
    (folder / "entities.gexf").write_text(xml)
    small = written(
        lambda stream: scipy.io.savemat(stream, {"A": sparse.eye_array(3, format="csc")})
    )
    claimed = small.replace(struct.pack("<4I", 5, 8, 3, 3), struct.pack("<4I", 5, 8, 10**9, 10**9))
    (folder / "sparse.mat").write_bytes(claimed)
    ones = f"[{'1 ' * 30_000}]"
    (folder / "indexed.m").write_text(f"a = 1; mpc.bus = a({ones}, {ones});")
    return sorted(folder.iterdir())


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on the address space")
def test_oversized_files_are_refused_under_a_memory_cap(tmp_path):
    script = """
import resource, sys
import networkx, openpyxl
from contkur.errors import InputError
from contkur.io.read import read_network

with open("/proc/self/statm") as file:
    cap = int(file.read().split()[0]) * resource.getpagesize() + 150 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for path in sys.argv[1:]:
    try:
        read_network(path)
    except InputError as error:
        print(ascii(str(error)))
"""
    paths = oversized_files(tmp_path)
    run = subprocess.run([sys.executable, "-c", script, *paths], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    for path, message in zip(paths, run.stdout.splitlines(), strict=True):
        assert ("XML entity" if path.stem == "entities" else "limit of") in message
