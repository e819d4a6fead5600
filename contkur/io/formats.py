"""The names of the formats, apart from the readers so that the command line starts quickly."""

FORMATS = ("table", "xlsx", "npy", "graphml", "gml", "json", "matpower", "mat")
