"""Every figure is drawn without a display, and closed afterwards."""

import matplotlib.pyplot as plt
import pytest
from plot.artists import (
    NINE,
)

import contkur as ck


@pytest.fixture(autouse=True)
def _headless():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.fixture(scope="session")
def nine():
    return ck.diagram(ck.ring(NINE))
