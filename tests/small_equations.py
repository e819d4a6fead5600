"""Equations and helpers that the tests of `continuation` share."""

import numpy as np
import pytest
from scipy import sparse

STEPS = pytest.mark.parametrize("max_step", [0.1, 1.0])


def kinds(ds):
    return ds.event_kind.values.tolist()


def circle(x, p):
    return x**2 + p**2 - 1


def pitchfork(x, p):
    return p * x - x**3


def bratu(n):
    second = sparse.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(n, n)) * (n + 1) ** 2
    return (
        lambda u, p: second @ u + p * np.exp(u),
        lambda u, p: second + sparse.diags_array(p * np.exp(u)),
    )
