"""Adjacency matrices, and the formats that are made for matrices."""
