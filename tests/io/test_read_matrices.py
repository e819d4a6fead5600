"""Adjacency matrices, as the tools that people use write them."""

import io

import numpy as np
import pandas as pd
import pytest
import scipy.io
from numpy.testing import assert_allclose
from scipy import sparse

from contkur.errors import InputError

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CYCLE = np.array([[0, 2, 0, 1], [2, 0, 3, 0], [0, 3, 0, 4], [1, 0, 4, 0]])
# Two of these are also the headings of columns.
NAMES = ["P", "Köln", "to", "from", "e", "f"]
MARKET = "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 2.5\n3 2 4\n"


def written(write, *arguments, **options):
    stream = io.BytesIO()
    write(stream, *arguments, **options)
    return stream.getvalue()


def dense(net):
    matrix = np.zeros((net.n_nodes, net.n_nodes))
    matrix[net.source, net.target] = net.weight
    return matrix + matrix.T


def random_matrix(n, whole):
    upper = np.triu(np.random.default_rng(n).integers(1, 40, (n, n)), 1)
    upper[0, 2:3] = 0
    return upper + upper.T if whole else (upper + upper.T) / 4


@pytest.mark.parametrize("n", [3, 4, 6])
@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize("labels", ["text", "from 0", "from 1", "any"])
@pytest.mark.parametrize("sides", ["", "header", "index", "header index"])
def test_tables_with_any_labels(read_file, n, whole, labels, sides):
    names = {
        "text": NAMES[:n] if sides == "header index" else list("abcdef")[:n],
        "from 0": list(range(n)),
        "from 1": list(range(1, n + 1)),
        "any": list(range(10 * n, 0, -10)),
    }[labels]
    frame = pd.DataFrame(random_matrix(n, whole), index=names, columns=names)
    options = {"header": "header" in sides, "index": "index" in sides}
    contents = [
        frame.to_csv(**options),
        "Fibre counts\n\n" + frame.to_csv(sep=";", decimal=",", **options),
        frame.to_csv(sep="\t", lineterminator="\r\n", **options).encode("utf-16"),
        frame.to_csv(quoting=1, index_label=False, **options),
        frame.rename_axis("region").to_csv(**options),
        frame.to_string(**options),
    ]
    if n == 4:
        contents.append(written(frame.to_excel, startrow=2, startcol=1, **options))
    for content in contents:
        net = read_file(content)
        assert net.nodes.tolist() == (names if sides else list(range(n)))
        assert dense(net).tolist() == frame.to_numpy().tolist()


@pytest.mark.parametrize(
    "content",
    [
        written(np.savetxt, CYCLE, header="made by savetxt"),
        written(np.save, CYCLE),
        written(np.save, np.asfortranarray(CYCLE, ">f4")),
        written(scipy.io.mmwrite, CYCLE),
        written(scipy.io.mmwrite, CYCLE, symmetry="general"),
        written(scipy.io.mmwrite, sparse.coo_array(CYCLE), comment="two\nlines"),
        written(scipy.io.mmwrite, sparse.coo_array(CYCLE + np.eye(4)), symmetry="general"),
        written(scipy.io.savemat, {"W": CYCLE, "n": 4, "xyz": np.ones((4, 3))}),
        written(scipy.io.savemat, {"W": sparse.csc_array(CYCLE * 1.0)}, do_compression=True),
        written(scipy.io.savemat, {"Problem": {"A": sparse.csc_array(CYCLE * 1.0), "aux": {}}}),
        "1,2,0,1\n2,1,3,0\n0,3,1,4\n1,0,4,1",
        ",2,0,1\n2,,3,0\n0,3,,4\n1,0,4,",
        "- 2 0 1\n2 - 3 0\n0 3 - 4\n1 0 4 -",
        "NaN,2,0,1,\n2,NaN,3,0,\n0,3,Inf,4,\n1,0,4,NaN,",
        '"","V1","V2","V3","V4"\n"1",0,2,0,1\n"2",2,0,3,0\n"3",0,3,0,4\n"4",1,0,4,0',
        ",d,b,c,a\na,1,2,0,-\nb,0,-,3,2\nc,4,3,-,0\nd,-,0,4,1",
        ",,a,b,c,d\n,,1,2,3,4\na,1,0,2,0,1\nb,2,2,0,3,0\nc,3,0,3,0,4\nd,4,1,0,4,0",
        ",,left,,right,\n,,a,b,c,d\nleft,a,0,2,0,1\n,b,2,0,3,0\nright,c,0,3,0,4\n,d,1,0,4,0",
    ],
    ids=lambda content: ascii(content[:12]),
)
def test_one_cycle_in_every_format(read_file, content):
    assert dense(read_file(content)).tolist() == CYCLE.tolist()


def test_patterns_have_weights_of_one(read_file):
    for content in (
        written(np.save, CYCLE > 0),
        written(scipy.io.savemat, {"A": CYCLE > 0}),
        written(scipy.io.savemat, {"A": sparse.csc_array(CYCLE > 0)}),
        "%MatrixMarket matrix coordinate pattern symmetric \n4 4 4\n2 1\n3 2\n4 3\n4 1",
    ):
        assert dense(read_file(content)).tolist() == (CYCLE > 0).tolist()
    assert read_file(MARKET, weight="none").weight.tolist() == [1, 1]


@pytest.mark.parametrize(
    ("text", "options", "weights"),
    [
        ("0 1 1\n1 0 1\n1 1 0", {}, [1, 1, 1]),
        ("0 5\n5 0", {}, [5]),
        ("1 .5 .2\n.5 1 .3\n.2 .3 1", {}, [0.5, 0.2, 0.3]),
        ("0 1\n1 2", {}, [1, 1]),
        ("0 1\n1 2\n2 0", {}, [1, 1, 1]),
        ("0 1 5\n1 2 6\n2 0 7", {}, [5, 6, 7]),
        ("0 1 5\n1 2 6\n2 3 7\n3 0 8", {}, [5, 6, 7, 8]),
        ("a 1 0.5\nb 1 0.7", {}, [0.5, 0.7]),
        ("5 6 7\n6 gnd 8\n1 5 9\ngnd 1 2\n1 2 3\n2 5 4", {}, [7, 8, 9, 2, 3, 4]),
        ("a b\nb a", {}, [1]),
        ("source,target,weight\n1,2,3\n2,3,1\n3,1,2", {}, [3, 1, 2]),
        ("1 2 3\n2 3 1\n3 1 2", {"layout": "edges"}, [3, 1, 2]),
        ("1 2 3\n2 3 1\n3 1 2", {"layout": "matrix"}, [2, 3, 1]),
    ],
)
def test_small_tables_are_matrices_or_edges(read_file, text, options, weights):
    assert read_file(text, **options).weight.tolist() == weights
    if not any(map(str.isalpha, text)):
        array = written(np.save, np.loadtxt(io.StringIO(text)))
        assert read_file(array, **options).weight.tolist() == weights


def test_the_only_sheet_with_a_matrix_is_found(read_file):
    stream = io.BytesIO()
    with pd.ExcelWriter(stream) as book:
        pd.Series(["Fibre counts"], name="Read me").to_excel(book, sheet_name="notes", index=False)
        pd.DataFrame(CYCLE).to_excel(book, sheet_name="counts")
    assert dense(read_file(stream.getvalue())).tolist() == CYCLE.tolist()


def test_doubtful_matrices_warn(read_file):
    with pytest.warns(UserWarning, match="blank cells"):
        net = read_file(",a,b,c,d\na,,2,,1\nb,2,,3,\nc,,3,,4\nd,1,,4,")
    assert dense(net).tolist() == CYCLE.tolist()
    with pytest.warns(UserWarning, match="if these are labels"):
        assert read_file("0,1,2,3\n1,0,1,1\n2,1,0,1\n3,1,1,0").n_nodes == 4


@pytest.mark.parametrize(("symmetrize", "share"), [("sum", 1), ("mean", 0.5)])
def test_symmetrize(read_file, symmetrize, share):
    matrix = np.triu(CYCLE) + 7 * np.eye(4, k=-2)
    net = read_file(written(np.savetxt, matrix), symmetrize=symmetrize)
    assert_allclose(dense(net), share * (matrix + matrix.T))
    assert symmetrize in net.assumptions.notes[0]


@pytest.mark.parametrize(
    ("labels", "power", "nodes"),
    [
        (None, "3\n1\n-1\n-3", [0, 1, 2, 3]),
        (None, "node,P\n4,-3\n1,3\n2,1\n3,-1", [1, 2, 3, 4]),
        (None, "node,P\nz,3\ny,1\nx,-1\nw,-3", list("zyxw")),
        (None, "Id,Label,P\n3,z,-3\n0,y,3\n1,x,1\n2,w,-1", [0, 1, 2, 3]),
        (list("abcd"), "3\n1\n-1\n-3", list("abcd")),
        (list("abcd"), ",P\n0,3\n1,1\n2,-1\n3,-3", list("abcd")),
        (list("abcd"), "node,P\nd,-3\na,3\nb,1\nc,-1", list("abcd")),
        ([3, 0, 1, 2], "3\n1\n-1\n-3", [3, 0, 1, 2]),
    ],
)
def test_powers_go_by_label_or_else_by_row(read_file, labels, power, nodes):
    frame = pd.DataFrame(CYCLE, index=labels, columns=labels)
    net = read_file(frame.to_csv(header=bool(labels), index=bool(labels)), power)
    assert (net.nodes.tolist(), net.power.tolist()) == (nodes, [3, 1, -1, -3])
    assert dense(net).tolist() == CYCLE.tolist()


@pytest.mark.parametrize("names", [np.array(NAMES[:4], dtype=object), NAMES[:4]])
def test_variables_of_a_mat_file(read_file, names):
    content = written(scipy.io.savemat, {"sc": CYCLE, "s": {"length": 2 * CYCLE}, "roi": names})
    with pytest.raises(InputError, match=r"several matrices: 'sc', 's.length'.*--variable"):
        read_file(content)
    with pytest.raises(InputError, match=r"no case or square matrix 'roi'.*'sc'"):
        read_file(content, variable="roi")
    net = read_file(content, variable="s.length")
    assert (net.nodes.tolist(), dense(net).tolist()) == (NAMES[:4], (2 * CYCLE).tolist())


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("1 2 3\n2 1 4\n3 4 1", {}, "list of edges.*adjacency matrix.*--layout"),
        ("0 1 0\n0 0 1\n1 0 0", {}, "not symmetric.*--layout"),
        (written(np.savetxt, np.triu(CYCLE)), {}, "one triangle.*--symmetrize sum"),
        (",a,b,c\na,0,1,2\nb,1,0,1\nc,3,1,0", {}, r"\('a', 'c'\) is 2, but.*--symmetrize mean"),
        ("0 1 1\n1 0 1\n1 1 0", {"power": None}, "adjacency matrix.*--power"),
        (",P,b,c\nP,0,1,2\nb,1,0,1\nc,2,1,0", {"power": None}, "adjacency matrix.*--power"),
        (MARKET, {"power": None}, "--power"),
        (MARKET, {"power": "1\n2"}, "2 rows, but the matrix has 3"),
        (MARKET, {"losses": True}, "--losses does not apply"),
        (MARKET, {"variable": "A"}, "--variable does not apply"),
        (",a,b\na,0,1\nb,1,0", {"power": "node,P\na,1\nB,2"}, "unknown node 'B'; is 'b' meant"),
        ("0,2,0,1\n2,0,3,0\n0,3,0,4", {}, "3 by 4 cells is not a square"),
        ("0 1\n1 2\n2 3\n3 4", {"layout": "matrix"}, "4 rows of up to 2"),
        ("0,2,0,1\n2,0,3\n0,3,0,4\n1,0,4,0", {}, "line 2 has 3 values"),
        (",a,b,c\na,0,1,2\nb,1,0\nc,2,1,0", {}, "line 3 has 2 values"),
        ("0,2,0,1\n2,0,,0\n0,,0,4\n1,0,4,0", {}, "entry 3 in line 2 is empty"),
        ("0,2,O,1\n2,0,3,0\n0,3,0,4\n1,0,4,0", {}, "entry 3 in line 1 is 'O'"),
        (",a,b,c\na,0,1,2\nb,1,0,1\nd,2,1,0", {}, "row 'd' but no such column"),
        ("0,2,0,1\n2,0,(3),0\n0,(3),0,4\n1,0,4,0", {}, "entry 3 in line 2 is '.3.'"),
        (",a,b,c\na,0,1,2\nb,1,0,1\nc,2,1,0\nTotal,3,2,3", {}, "not a square"),
        (",a,b,Total\na,0,1,1\nb,1,0,1\nTotal,1,1,2", {}, "looks like a total"),
        (MARKET.replace("2.5", "2,5"), {}, "'2 1 2,5' should be 'row column value'"),
        (MARKET.replace("real", "pattern"), {}, "should be 'row column'"),
        (MARKET.replace("real", "complex"), {}, "must be real"),
        (MARKET.replace("3 3 2", "3 4 2"), {}, "3 by 4"),
        (MARKET.replace("3 3 2", "3 3 3"), {}, "truncated"),
        (MARKET.replace("3 2 4", "1 2 2.5"), {}, "both triangles"),
        (MARKET.replace("3 2 4", "4 2 4"), {}, "cannot be read as a Matrix Market"),
        (MARKET.replace("symmetric", "skew-symmetric"), {}, "not symmetric"),
        (written(scipy.io.savemat, {"Y": 1j * CYCLE}), {}, "Y is complex"),
        (written(sparse.save_npz, sparse.csr_array(CYCLE)), {}, "npz.*from_adjacency"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_refusals(read_file, content, options, message):
    with pytest.raises(InputError, match=message):
        read_file(content, **options)
