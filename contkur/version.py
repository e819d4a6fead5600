"""The versions of the package and of its file format."""

__version__ = "1.0.0"
FORMAT_VERSION = 1
