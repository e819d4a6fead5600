"""Every figure is drawn without a display, and closed afterwards."""

import matplotlib.pyplot as plt
import pytest
from plot.artists import NINE, texts

import contkur as ck


@pytest.fixture(autouse=True)
def _headless():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.fixture(scope="session")
def nine():
    return ck.diagram(ck.ring(NINE))


@pytest.fixture(scope="session")
def texts_of_nine(nine):
    """Every text in its overview."""
    figure = ck.plot.overview(nine)
    plt.close(figure)
    return texts(figure)
