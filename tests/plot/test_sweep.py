"""The figure of a sweep."""

import numpy as np
import pytest
from plot.artists import NINE, drawn

import contkur as ck


@pytest.fixture(scope="module")
def scaled():
    """The ring of nine, and the same with powers, and so critical couplings, twice as large."""
    return ck.sweep([ck.ring(NINE), ck.ring(2 * np.array(NINE))])


def test_each_critical_coupling_is_marked_and_the_mean_count_drawn(scaled, nine):
    ends, counts = ck.plot.overview(scaled).axes[:2]
    marked = np.array([line.get_xdata() for line in drawn(ends, "K_critical")])
    assert marked == pytest.approx(np.outer(nine.K_critical, [1, 2]))
    K, mean = drawn(counts, "N")[0].get_data()
    first, second = (nine.N.sel(K=K / factor, method="ffill").values for factor in (1, 2))
    assert mean == pytest.approx((first + second) / 2)


@pytest.mark.parametrize(
    ("selection", "marks"), [({"network": 0}, 5), ({"branch": 2}, 2), ({"network": []}, 0)]
)
def test_a_selection_is_drawn(scaled, selection, marks):
    ends = ck.plot.overview(scaled.isel(selection)).axes[0]
    assert sum(len(line.get_xdata()) for line in drawn(ends, "K_critical")) == marks
