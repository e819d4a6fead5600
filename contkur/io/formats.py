"""The names of the formats, apart from the readers so that the command line starts quickly."""

FORMATS = (
    "table", "xlsx", "npy", "mtx", "mat", "matpower",
    "graphml", "gexf", "gml", "json", "pajek", "edgelist",
)  # fmt: skip
