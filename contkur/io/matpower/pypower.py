"""Making a Network of a case that is held in a dict, as PYPOWER and pandapower hold theirs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from contkur.arrays import Floats
from contkur.errors import InputError
from contkur.io.matpower.case import case_network
from contkur.io.matpower.tables import FIELDS, Case
from contkur.io.options import checked_flag
from contkur.network.network import Network


def from_matpower(
    case: Mapping[str, Any],
    *,
    slack: str | int = "reference",
    losses: bool = False,
    island: int | None = None,
) -> Network:
    """Build a network at fixed voltages from a PYPOWER case. K = 1 is the grid as built.

    Parameters
    ----------
    case : dict
        With ``baseMVA``, ``bus``, ``gen`` and ``branch`` in MATPOWER's columns, as PYPOWER's
        cases and pandapower's ``to_ppc`` give them. It is not changed. The bus numbers become
        the node labels.
    slack : {"reference", "distributed"} or int, optional
        What makes up the difference between load and generation: the reference bus, all the
        generation in service in proportion, or the bus of that number. Every result says how
        much that was, in its notes and in the attributes ``slack_power_mw`` and ``slack_share``.
    losses : bool, optional
        Use the whole admittance matrix, and not only the reactances. The slack bus then holds its
        phase and takes the losses; with "distributed" the reference bus does.
    island : int, optional
        Which connected part to keep, counted from 0, the largest first.

    Returns
    -------
    Network

    Raises
    ------
    InputError
        If a table is missing or faulty, or the grid is not connected and no island is chosen.

    Warns
    -----
    UserWarning
        If the reference bus takes over a tenth of the load, or the slack has no generator.

    Examples
    --------
    >>> bus = [[1, 3, 0, 0, 0, 0, 1, 1.0], [2, 1, 80, 0, 0, 0, 1, 1.0]]
    >>> gen = [[1, 80, 0, 0, 0, 1.0, 100, 1]]
    >>> branch = [[1, 2, 0.01, 0.25, 0, 0, 0, 0, 0, 0, 1]]
    >>> net = from_matpower({"baseMVA": 100, "bus": bus, "gen": gen, "branch": branch})
    >>> net.power, net.weight
    (array([ 0.8, -0.8]), array([4.]))
    """
    if not isinstance(case, Mapping):
        raise InputError(
            f"case must be a dict with {', '.join(FIELDS)}, not {type(case).__name__}; "
            "for a file, use read_network"
        )
    if "ext_grid" in case:
        raise InputError("this is a pandapower network; pass to_ppc(net, init='flat') instead")
    if isinstance(case.get("mpc"), Mapping):
        case = case["mpc"]
    if any(np.any(case.get(name, 0)) for name in ("branch_r_asym", "branch_x_asym")):
        raise InputError("a branch has another impedance in each direction, which no edge can have")
    matrices = {name: _matrix(case[name], name) for name in FIELDS if name in case}
    if checked_flag(losses, "losses") and "branch_g" in case and "branch" in matrices:
        matrices["branch_g"] = _branch_shunts(case, len(matrices["branch"]))
    return case_network(Case(matrices), island, slack, losses=bool(losses))


def _matrix(values: Any, name: str) -> Floats:
    """Return a table as floats. Columns that are not used may hold NaN."""
    try:
        # Older releases of pandapower keep the branches as complex numbers.
        matrix = np.atleast_2d(np.real_if_close(np.asarray(values)))
        if matrix.ndim == 2 and matrix.dtype.kind in "iufO":
            return matrix.astype(float)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must be a regular table of real numbers")


def _branch_shunts(case: Mapping[str, Any], count: int) -> Floats:
    """Return what pandapower keeps beside the branch table: iron losses and line leakage."""
    if np.any(case.get("branch_g_asym", 0)):
        raise InputError("a branch has another shunt conductance at each end, which is not read")
    shunts = _matrix(case["branch_g"], "branch_g").ravel()
    # It lists these for the branches out of service too, which the table has lost.
    in_service = np.asarray(case.get("internal", {}).get("branch_is", ()), dtype=bool)
    if len(shunts) == len(in_service) != count:
        shunts = shunts[in_service]
    if len(shunts) != count:
        raise InputError(f"branch_g has {len(shunts)} values for {count} branches")
    return shunts
