"""MATPOWER cases: reading their tables from .m and .mat files, and making a network of them."""
