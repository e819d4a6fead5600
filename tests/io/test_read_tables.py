import io
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from contkur.errors import InputError
from contkur.io.read import read_network

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SAMPLES = Path(__file__).parents[2] / "examples" / "data"
POWER = [0.5, -0.25, 1.75, -2.0]
FRAME = pd.DataFrame({"node": ["Köln", "b, c", "007", "NA"], "P": POWER, "Weight": [1, 2, 0.5, 4]})


@pytest.fixture
def read(tmp_path):
    def read(content, power=None, **options):
        (tmp_path / "in.csv").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        if isinstance(power, str):
            (tmp_path / "power.csv").write_text(power, encoding="utf-8")
            power = tmp_path / "power.csv"
        return read_network(tmp_path / "in.csv", power=power, **options)

    return read


def given_power(net):
    return net.power + net.frequency


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def test_samples():
    nine = read_network(SAMPLES / "nine.csv", flux=0.25)
    assert_allclose(nine.power, [0.8, -0.3, 0.5, -0.9, 0.2, -0.6, 0.7, -0.1, -0.3])
    assert_allclose(nine.shift.sum(), np.pi / 2)
    weighted = read_network(SAMPLES / "weighted_ring.csv")
    assert (weighted.nodes[-1], weighted.weight[-1]) == ("Zürich", 0.6)
    net = read_network(SAMPLES / "two_loops_edges.csv", power=SAMPLES / "two_loops_power.csv")
    assert (net.n_loops, net.edges[5].tolist(), net.shift[5]) == (2, ["a", "f"], 0.1)


@pytest.mark.parametrize(
    "text",
    [
        "0.5\n-0.25\n1.75\n-2",
        "0.5,-0.25,1.75,-2",
        "0.5, -0.25, 1.75, -2,\r\n",
        " 0.5  -.25\t+1.75 -2.\n",
        "0,5;-0,25;1,75;-2",
        "0,5 -0,25 1,75 -2",
        "0,5\n-0,25\n1,75\n-2\n",
        "Omega (rad/s)\r0,5\r−0,25\r1,75\r−2\r",
        "Eigenfrequenz\n5D-1\n-2.5e-1\n1.75\n-2\n\n\n",
        "A ring of 4 nodes, made up; v2\n\n FREQUENCY \n0.5\n-0.25\n1.75\n-2\n",
        '"Title"\n""\n"power"\n"0,5"\n"-0,25"\n"1,75"\n"-2"\n',
        "# it's \"mine\n0.5 # first\n% note\n-0.25\n#9\n1.75\n-2\n",
        "power\n0.5,-0.25,1.75,-2",
        "power,0.5,-0.25,1.75,-2",
        "a,b,c,d\n0.5,-0.25,1.75,-2",
        "node,a,b,c,d\npower,0.5,-0.25,1.75,-2\nweight,1,1,1,1",
        "a 0.5\nb -0.25\nc 1.75\nd -2",
        "node power\na 0,5\nb -0,25\nc 1,75\nd -2",
        "sep=;\nTitle;;\nnodes;4;\n;;\n;name;P\n;a;0,5\n;b;-0,25\n;;\n;c;1,75\n;d;-2\n",
        "#,power,note\n1,0.5,\n2,-0.25,x\n3,1.75,\n4,-2,\n",
        'node,power\n"#1",0.5\n"two\n# lines" ,-0.25\nc,\t1.75\nd,-2',
    ],
)
def test_layouts(read, text):
    assert given_power(read(text)).tolist() == POWER


@pytest.mark.parametrize("delimiter", [" ", ",", ";", "\t"])
@pytest.mark.parametrize("header", ["", "power", "the nine frequencies, in Hz"])
@pytest.mark.parametrize("shape", [(-1,), (1, -1)])
def test_savetxt(read, delimiter, header, shape):
    values, stream = np.random.default_rng(0).normal(size=9), io.StringIO()
    np.savetxt(stream, values.reshape(shape), delimiter=delimiter, header=header)
    assert read(stream.getvalue()).power.tolist() == read(npy(values)).power.tolist()
    assert_allclose(given_power(read(stream.getvalue())), values)


@pytest.mark.parametrize("delimiter", [" ", ","])
def test_savetxt_header_names_columns(read, delimiter):
    stream = io.StringIO()
    np.savetxt(stream, FRAME[["Weight", "P"]], delimiter=delimiter, header="weight power")
    net = read(stream.getvalue())
    assert (net.power.tolist(), net.weight.tolist()) == (POWER, [1, 2, 0.5, 4])


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize(("sep", "decimal"), [",.", ";,", ";.", "\t.", "\t,", ",,", "|."])
def test_pandas_and_excel_text(read, index, encoding, sep, decimal):
    net = read(FRAME.to_csv(index=index, sep=sep, decimal=decimal).encode(encoding))
    assert net.nodes.tolist() == FRAME.node.tolist()
    assert (net.power.tolist(), net.weight.tolist()) == (POWER, [1, 2, 0.5, 4])


@pytest.mark.parametrize(
    "text",
    [
        pd.Series(POWER).to_csv(),
        pd.Series(POWER).to_csv(header=False),
        pd.Series(POWER, name="x").to_csv(sep=";", decimal=","),
        pd.DataFrame([POWER]).to_csv(),
    ],
)
def test_pandas_without_names(read, text):
    net = read(text)
    assert (net.nodes.tolist(), net.power.tolist()) == ([0, 1, 2, 3], POWER)


def test_code_pages(read):
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert read(FRAME.to_csv().encode("cp1252")).nodes[0] == "Köln"
    russian = "node,P\nМосква,1\nb,2\nc,3".encode("cp1251")
    assert read(russian, encoding="cp1251").nodes[0] == "Москва"
    for content in (russian, FRAME.to_csv().encode() + b"# \xff"):
        with pytest.raises(InputError, match="--encoding"):
            read(content)


def test_blank_line_among_unlabelled_values_warns(read):
    with pytest.warns(UserWarning, match="line 2 is blank"):
        assert read("power\n\n1\n2\n\n3").n_nodes == 3


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("1,2,3", {}, [1, 2, 3]),
        ("power\n1,5\n2,5\n3", {}, [1.5, 2.5, 3]),
        ("node,power\n1,5\n2,6\n3,7", {}, [5, 6, 7]),
        ("1,5\n2,5\n3,5", {"decimal": ","}, [1.5, 2.5, 3.5]),
        ("1,5\n2,6\n3,7", {"delimiter": ",", "column": 2}, [5, 6, 7]),
        ("power\n1,500\n2\n3", {"decimal": ".", "delimiter": ";"}, [1500, 2, 3]),
        ("power\n1,500\n2\n3", {"decimal": "."}, [1500, 2, 3]),
        ("n;P\na;1.234,5\nb;2\nc;3\u00a0000", {}, [1234.5, 2, 3000]),
        ('n,P\na,"1,234.5"\nb,2\nc,3', {}, [1234.5, 2, 3]),
        ("1 2 3\n4 5 6\n7 8 9", {"column": "3", "weight": 1}, [3, 6, 9]),
        ("x,Last\n9,1\n9,2\n9,3", {"column": "last"}, [1, 2, 3]),
    ],
)
def test_options_settle_ambiguity(read, text, options, expected):
    assert_allclose(given_power(read(text, **options)), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no data"),
        ("power\n", "no data below"),
        ("1\n2", "at least three"),
        ("1,5\n2,5\n3,5", "one number or two.*--decimal.*--delimiter"),
        ("P, MW\n1,5\n2,5\n3,5", "one number or two"),
        ("power\n1,500\n2,250\n3", "decimals or thousands.*--decimal"),
        ("n;P\na;1.500\nb;0,5\nc;3", "decimals or thousands"),
        ("n;P\na;1.5\nb;0,5\nc;3", "mixed"),
        ("1 2 3\n4 5 6\n7 8 9", "3 unnamed columns.*--column"),
        ("0 1\n1 2\n2 0", "2 unnamed columns.*--power"),
        ("node,pwoer\na,1\nb,2\nc,3", "'pwoer'.*--column"),
        ("weight\n1\n2\n3", "--column"),
        ("P,omega\n1,1\n2,2\n3,3", "more than one"),
        ("P,wieght\n1,1\n2,2\n3,3", "'wieght' meant as the weight"),
        ("node,P\na,1\nb,\nc,3\nd,4", "line 3 is empty"),
        ("node,P\na,1\nb\nc,3\nd,4", "line 3 has only 1"),
        ("node,P\na,1\nb,0,5\nc,3", "line 3 has 3 cells"),
        ("a,\nb,2\nc,3\nd,4", "line 1 could be a title"),
        ("1,,2,3", "empty"),
        ('1\n""\n2\n3', "line 2 is empty"),
        ('""\n1\n2\n3', "line 1 is empty"),
        ("node,P\n,1\nb,2\nc,3", "empty in line 2"),
        ("node,P\na,1\nb,2\na,3", "duplicate node 'a', in line 2 and line 4"),
        ("node,P\na,1\n#2,2\nc,3\nd,4", "line 3 could be a comment"),
        ("node,P\na,1\nb,2\nc,3\nTotal,6", "looks like a total"),
        ("P,weight\n1,1\n2,0\n3,1", "zero"),
        ('P\n1\n"2\n3', "quotation mark"),
        ("1\n2\n1+2j", "complex"),
        ("source,target\na,b", "--power"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("row", [0, 2])
@pytest.mark.parametrize(
    "cell",
    ["nan", "-inf", "1e999", "NA", "#N/A", "#DIV/0!", "O.5", "0.5x", "ca. 0.5", "1_0", "10²"],
)
def test_a_bad_value_is_never_dropped(read, row, cell):
    cells = ["1.5", "2.5", "3.5", "4.5"]
    cells[row] = cell
    with pytest.raises(InputError, match=f"line {row + 1}"):
        read("\n".join(cells))


@pytest.mark.parametrize(
    "options",
    [{"decimal": ";"}, {"delimiter": "ab"}, {"encoding": "rot13"}, {"format": "x"}, {"island": 1}],
)
def test_bad_options(read, options):
    with pytest.raises(InputError, match=next(iter(options))):
        read("1\n2\n3", **options)


def test_paths_and_standard_input(tmp_path, monkeypatch):
    for path, message in ((tmp_path / "x", "no such file"), (tmp_path, "directory"), (3, "path")):
        with pytest.raises(InputError, match=message):
            read_network(path)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(npy(POWER))))
    assert read_network("-").power.tolist() == POWER


def test_shift_column(read):
    text = "P,Shift (deg)\n1,90\n2,0\n3,0"
    assert read(text).shift.tolist() == [np.pi / 2, 0, 0]
    with pytest.raises(InputError, match="flux"):
        read(text, flux=0.5)


def test_npy(read):
    for array in (np.float32(POWER), np.array([POWER]), np.array([POWER], ">f8").T):
        assert read(npy(array)).power.tolist() == POWER
    records = np.array(list(zip("abcd", POWER, strict=True)), [("node", "U1"), ("power", float)])
    assert read(npy(records)).nodes.tolist() == list("abcd")
    for content, message in (
        (npy(np.array([1, None])), "pickled"),
        (npy([1j, 2, 3]), "complex"),
        (npy(np.ones((3, 3))), "--column"),
        (npy(np.ones((3, 3, 3))), "shape"),
        (npy(POWER)[:-1], "truncated"),
    ):
        with pytest.raises(InputError, match=message):
            read(content)


def test_xlsx(read):
    stream = io.BytesIO()
    FRAME.to_excel(stream, startrow=2, startcol=1)
    net = read(stream.getvalue())
    assert (net.nodes.tolist(), net.power.tolist()) == (FRAME.node.tolist(), POWER)
    ring = [["P"], *([p] for p in POWER)]
    assert read(workbook(notes=[["Read me"]], ring=ring)).power.tolist() == POWER
    assert read(workbook(a=ring[:4], b=ring), sheet="b").power.tolist() == POWER
    assert read(workbook(a=[[], [None, *POWER]])).power.tolist() == POWER
    for content, message in (
        (workbook(a=ring, b=ring), "--sheet"),
        (workbook(a=[*ring, [None], [1]]), "row 6 is empty"),
        (workbook(a=[*ring, ["=A2"]]), "A6 has no stored result"),
        (workbook(a=[*ring, [True]]), "row 6 .* not a number"),
        (workbook(a=ring)[:-30], "cannot be read"),
    ):
        with pytest.raises(InputError, match=message):
            read(content)


def test_edges_and_powers_in_one_workbook(tmp_path):
    path = tmp_path / "grid.xlsx"
    path.write_bytes(
        workbook(lines=[["from", "to"], [1, 2]], buses=[["bus", "P"], [2, 0.5], [1, -0.5]])
    )
    net = read_network(path, power=path)
    assert (net.nodes.tolist(), net.power.tolist()) == ([2, 1], [0.5, -0.5])


@pytest.mark.parametrize(
    ("edges", "power", "nodes", "weight"),
    [
        ("source,target\nb,a\nb,c", "node,P\na,1\nb,2\nc,3", ["a", "b", "c"], [1, 1]),
        ("Title\nsource target\nb a\nb c", "Ort;P\na;1\nb;2\nc;3", ["a", "b", "c"], [1, 1]),
        (",To,From,weight\n0,0,1,2\n1,2,1,3", "1\n2\n3", [0, 1, 2], [2, 3]),
        ("source,target\n2,1\n2,3", "1 2 3", [1, 2, 3], [1, 1]),
        ("source,target\n2,1\n2,3", "Knoten,P\n1,1\n2,2\n3,3", [1, 2, 3], [1, 1]),
        ("1.0e+00 0.0e+00 2.5e+00\n1.0e+00 2.0e+00 1.0e+00", "1\n2\n3", [0, 1, 2], [2.5, 1]),
        ("source,target\n1,0\n1,0\n1,2\n2,2", "1\n2\n3", [0, 1, 2], [2, 1]),
        ("source,target,w\n1,0,2\n0,1,2\n1,2,3\n2,1,3", "1\n2\n3", [0, 1, 2], [2, 3]),
        ("source,target,w\n1,0,2\n1,2,3\n0,2,0", "1\n2\n3", [0, 1, 2], [2, 3]),
    ],
)
def test_edge_tables(read, edges, power, nodes, weight):
    net = read(edges, power)
    assert (net.nodes.tolist(), net.power.tolist()) == (nodes, [-1, 0, 1])
    assert (net.source.tolist(), net.target.tolist()) == ([1, 1], [0, 2])
    assert net.weight.tolist() == weight


def test_edge_table_options(read):
    text = "source,target,capacity\na,b,2\nc,d,3\nd,e,4"
    assert read(text, 0, weight="capacity", island=0).weight.tolist() == [3, 4]
    assert read(text, 0, weight="none", island=1).weight.tolist() == [1]


@pytest.mark.parametrize(
    ("edges", "options", "message"),
    [
        ("source,target\na,b\nb,z", {}, "unknown node 'z' in line 3"),
        ("source,target\na,b", {}, "2 islands.*--island"),
        ("source,target,capacity\na,b,1\nb,c,2", {}, "'capacity'.*--weight"),
        ("source,target,w\na,b,1\nb,a,2\nb,c,1\nc,b,1", {}, "disagree"),
        ("source,target\na,b\nb,a\nb,c", {}, "line 2 and line 3.*opposite"),
        ("source,target,shift\na,b,0\nb,c,0\nc,c,1", {}, "self-loop"),
        ("source,target\na,b\nb,c", {"flux": 0.1}, "for rings"),
        ("power\n1\n2\n3", {}, "goes with an edge table"),
    ],
)
def test_edge_table_refusals(read, edges, options, message):
    with pytest.raises(InputError, match=message):
        read(edges, "node,P\na,1\nb,2\nc,3", **options)
