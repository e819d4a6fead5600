"""The phases along a branch."""

from __future__ import annotations

import xarray as xr

from contkur.limits import check_result_size
from contkur.results.point_values import phases_at
from contkur.results.schema import VARIABLES, check_result
from contkur.results.stored_network import network_of
from contkur.results.table import Table, branch_position


def phases(ds: xr.Dataset, branch: int | None = None) -> xr.DataArray:
    """Return the phases at every point of a branch.

    Parameters
    ----------
    ds : xarray.Dataset
        A result of `diagram`, `follow`, `vary`, `fold_curve` or `switch`.
    branch : int, optional
        The branch's number, which is not its winding number. It can be left out if there is
        only one, as in ``phases(ds.sel(q=1))``.

    Returns
    -------
    xarray.DataArray
        Phases over ``(step, node)``, without padding, the first node's being zero. The
        coordinate ``coupling`` gives K at each step.
    """
    check_result(ds, "network", "family", "fold_curve")
    net, table = network_of(ds), Table.of(ds)
    position = branch_position(ds, branch)
    rows = slice(*table.starts[position : position + 2])
    check_result_size(
        (rows.stop - rows.start) * net.n_nodes, "these phases", "follow it with a larger max_step"
    )
    coupling = "step", table.points["coupling"][rows], {"long_name": VARIABLES["coupling"][1]}
    return xr.DataArray(
        phases_at(net, table.points, rows),
        dims=("step", "node"),
        coords={"node": ds["node"].variable, "coupling": coupling},
        name="theta",
        attrs={"long_name": VARIABLES["theta"][1], "units": "rad"},
    )
