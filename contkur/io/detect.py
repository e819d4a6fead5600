"""Telling the format of a file, and what a file seems to be if it cannot be read."""

import re

from contkur.errors import InputError
from contkur.io.source import PathLike, as_path, marked_encoding

_HEAD_BYTES = 20_000
_MARKS = {b"\x93NUMPY": "npy", b"PK\x03\x04": "xlsx", b"MATLAB 5.0": "mat", b"MATLAB 7.3": "mat"}
_UNREADABLE = {
    (b"\x89HDF", b"CDF\x01", b"CDF\x02"): (
        "netCDF or HDF5; contkur.load opens a saved result, and contkur plot draws one"
    ),
    (b"\xd0\xcf\x11\xe0",): "an old or encrypted Excel file; save it as .xlsx or CSV",
    (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd"): (
        "compressed; unpack it first"
    ),
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): (
        "a pickle, which is never loaded; load it yourself, and call from_networkx or "
        "from_adjacency"
    ),
    (b"PAR1\x15", b"ARROW1\x00"): "a Parquet or Arrow table; save it as CSV",
    (b"%PDF-", b"\x89PNG", b"\xff\xd8\xff"): "a document or a picture; give the data as a table",
}
_SUFFIXES = {
    ".m": "matpower", ".mat": "mat", ".npy": "npy", ".mtx": "mtx",
    ".graphml": "graphml", ".gexf": "gexf", ".gml": "gml", ".json": "json",
}  # fmt: skip
_OPENINGS = {
    "mtx": r"(?i)^[ \t]*%+[ \t]*MatrixMarket\s+matrix",
    "gexf": r"\A\s*(?=<)(?s:.*?)<gexf\b",
    "graphml": r"\A\s*<(\?xml|graphml|!)",
    "json": r"\A\s*\{",
    "gml": r"^[ \t]*graph\s*\[",
    "matpower": r"^[ \t]*(function\b.*=|mpc\.\w+ *=)",
    "pajek": r"(?i)^[ \t]*\*vertices\b",
    "edgelist": r"\A(?:\s*+[#%].*+)*+\s*+[^{}\n]+[ \t,;|]\{(?:['\"].*)?\}[ \t]*$",
}
_TO_MATPOWER = "convert it to a MATPOWER case, or export its lines as a table with from, to and x"
_TO_GRAPHML = "convert it to GraphML, or export its edges as a table"
# These are consulted only once a file has been refused, so they cannot turn away a good one.
_LOOKS = {
    r"\Aversion https://git-lfs": "a Git LFS pointer; fetch the data with git lfs pull",
    r"(?i)\A\s*(<\?xml.*\s*)?<(!doctype html|html)": "a web page; download the raw file",
    r"\A[^\n]*\n?[^\n]*<rdf:RDF": f"a CIM (CGMES) grid model; {_TO_MATPOWER}",
    r"\A\s*(strict\s+)?(di)?graph\b[^\[\n]*\s*\{": f"Graphviz DOT; {_TO_GRAPHML}",
    r"(?i)\A\s*nodedef>": f"GDF; {_TO_GRAPHML}",
    r"(?i)\A\s*dl[\s,]+n\w?\s*=": f"UCINET's DL; {_TO_GRAPHML}",
    r"\A\s*\(tlp ": f"Tulip's TLP; {_TO_GRAPHML}",
    r'"elements"\s*:\s*\{\s*"(nodes|edges)"': f"Cytoscape's JSON; {_TO_GRAPHML}",
    r"pandapowerNet": "a pandapower network; load it, and pass to_ppc(net) to from_matpower",
    r"^[ \t]*ppc\s*(=|\[)": "a PYPOWER case, which is never run; call it, and use from_matpower",
    r"\A.*/ *PSS.{0,3}E\b|(?i:END OF BUS DATA)": f"a PSS/E case; {_TO_MATPOWER}",
    r"BUS DATA FOLLOWS": f"a case in the IEEE Common Data Format; {_TO_MATPOWER}",
    r"(?i)^[ \t]*new\s+(object=)?(circuit|line)\.": f"an OpenDSS script; {_TO_MATPOWER}",
    r"\A# Created by Octave": "Octave's text format; save it with save('-v7', 'new.mat')",
    r"\A.{72,80}\n( +\d+){4,5} *\n[RPIrpi][SUsu][Aa] ": (
        "a Harwell-Boeing matrix; download its Matrix Market or .mat version"
    ),
}


def detect_format(path: PathLike, content: bytes) -> str:
    """Go by the marks of binary formats, then by the suffix, then by how the text opens."""
    for mark, format in _MARKS.items():
        if content.startswith(mark):
            return format
    for marks, what in _UNREADABLE.items():
        if content.startswith(marks):
            raise InputError(f"this file is {what}")
    if format := _SUFFIXES.get(as_path(path).suffix.lower(), ""):
        return format
    head = _head(content)
    found = (name for name, opening in _OPENINGS.items() if re.search(opening, head, re.MULTILINE))
    return next(found, "table")


def foreign_format(content: bytes) -> str | None:
    """Say which format that is not read a file seems to have, and what to do."""
    # A comment may well mention the format from which a file was converted.
    head = re.sub(r"(?m)^[ \t]*[%#](?! Created by Octave).*", "", _head(content))
    if re.search(r"mpc\.\w+ *=", head):
        return None
    return next(
        (what for look, what in _LOOKS.items() if re.search(look, head, re.MULTILINE)), None
    )


def _head(content: bytes) -> str:
    head = content[:_HEAD_BYTES].decode(marked_encoding(content) or "utf-8", errors="replace")
    return re.sub(r"\r+\n?", "\n", head.lstrip("\ufeff"))
