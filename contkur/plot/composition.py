"""A whole figure for any result."""

from __future__ import annotations

from collections.abc import Callable

import xarray as xr
from matplotlib.figure import Figure

from contkur.plot.basin_panel import basins_figure
from contkur.plot.branch_figures import equations_figure, family_figure, network_figure
from contkur.plot.fold_panel import fold_figure
from contkur.plot.simulation_panels import simulation_figure
from contkur.plot.slope_panels import sensitivity_figure
from contkur.plot.states_figure import states_figure
from contkur.plot.sweep_panels import sweep_figure
from contkur.results.schema import check_result

FIGURES: dict[str, Callable[[xr.Dataset], Figure]] = {
    "network": network_figure,
    "states": states_figure,
    "family": family_figure,
    "fold_curve": fold_figure,
    "equations": equations_figure,
    "sweep": sweep_figure,
    "simulation": simulation_figure,
    "basins": basins_figure,
    "sensitivity": sensitivity_figure,
}


def overview(ds: xr.Dataset) -> Figure:
    """Draw a result as a whole figure.

    A single loop gets its (K, ε) `plane`, and any other network its `branches`; beside that go
    the `staircase`, `lambda2` if it was computed, the common frequency if it varies, and one
    `state` at its critical coupling. `stable_states` gets its first twelve states side by side,
    `vary` and `continuation` their branches against p, and `sweep` its critical couplings and the
    spread of N. `simulate` gets its `history` and, if K varies, its `ramp`. `fold_curve`,
    `sensitivity` and `basins` get the panels of their names.

    Parameters
    ----------
    ds : xarray.Dataset
        Any result, fresh or loaded, or a selection of its branches or states.

    Returns
    -------
    matplotlib.figure.Figure
        Keep it with its ``savefig``, or show it with ``matplotlib.pyplot.show``.
    """
    check_result(ds, *FIGURES)
    return FIGURES[ds.attrs["kind"]](ds)
