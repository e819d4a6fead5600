"""The versions of the package and of its file format."""

__version__ = "1.1.0"
# The newest format that can be read. A result is written in the oldest one that holds it whole.
FORMAT_VERSION = 2
