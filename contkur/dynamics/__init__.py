"""Integration in time: one run with scipy's solvers, and many starts as one array."""
