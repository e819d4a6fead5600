"""The facts of branches: their ends, their events, and the lines that limit them."""

from collections import defaultdict
from math import isclose

import numpy as np
import xarray as xr

from contkur.cli.facts import EDGE_KEYS, Facts, common, edge_facts, largest_first
from contkur.network.loading import at_boundary
from contkur.network.network import Network
from contkur.results.line_effects import margin_elasticity
from contkur.results.point_values import phases_at
from contkur.results.stored_network import network_of
from contkur.results.table import BOUNDARY, HOPF

LIMITING_EDGES = 5
MARGIN_WITH_INERTIA = (
    "in this model stability depends on K itself, and not on P/K alone. So 1/K at a fold is the "
    "load factor at which the state vanishes, but 1/K at a Hopf point is no load factor"
)


def of_diagram(ds: xr.Dataset) -> Facts:
    """Summarise a result of `diagram`."""
    met = events(ds)
    return common(ds) | {
        "branches": _branches(ds, met),
        "hopf_points": [event for event in met if event["kind"] == HOPF],
        "staircase": {"K": ds["K"].to_numpy().tolist(), "N": ds["N"].to_numpy().tolist()},
    }


def of_branch(ds: xr.Dataset) -> Facts:
    """Summarise a result of `follow`."""
    net, met = network_of(ds), events(ds)
    (branch,) = _branches(ds, met)
    critical, cycles = branch["K_critical"], net.cycles if any(branch["winding"]) else []
    end, facts = _event_at(critical, met), common(ds)
    if end and net.model.stability_depends_on_K:
        facts["notes"].append(MARGIN_WITH_INERTIA)
    return facts | {
        "branches": [branch],
        "events": met,
        "hopf_points": [event for event in met if event["kind"] == HOPF],
        "load_margin": 1 / critical if critical else np.inf,
        "limiting_edges": _limiting_edges(ds, net, end["step"]) if end else [],
        "wound_cycles": [
            {"cycle": number, "q": q, "nodes": cycles[number].tolist()}
            for number, q in enumerate(branch["winding"])
            if q and net.n_loops > 1
        ],
    }


def of_sensitivity(slopes: xr.Dataset) -> Facts | None:
    """Sort the lines of one branch by what strengthening them does; None if it has no slopes."""
    net, (slope,) = network_of(slopes), slopes["dK_dweight"].to_numpy()
    if np.isnan(slope).any():
        return None
    elasticity = margin_elasticity(slopes)
    ends = net.edges.tolist()
    lines = [
        {
            "edge": edge,
            "source": ends[edge][0],
            "target": ends[edge][1],
            "weight": net.weight[edge],
            "dK_dweight": slope[edge],
            "margin_elasticity": elasticity[edge],
        }
        for edge in largest_first(elasticity)
    ]
    return {
        "helps": [line for line in lines if line["margin_elasticity"] > 0],
        "hurts": [line for line in lines if line["margin_elasticity"] < 0],
    }


def events(ds: xr.Dataset) -> list[Facts]:
    """Return the events, in order along each branch."""
    net = network_of(ds)
    columns = {name: ds[f"event_{name}"].to_numpy() for name in ("branch", "step", "kind", "K")}
    branch, step = columns["branch"], columns["step"]
    # One more column of padding, for an event that is the last point of the longest branch.
    n_unstable = np.pad(ds["n_unstable"].to_numpy(), ((0, 0), (0, 1)), constant_values=-1)
    after = n_unstable[branch, step + 1]
    columns |= {
        "frequency": np.asarray(ds.get("event_frequency", np.full(len(step), np.nan))),
        "locked_frequency": ds["locked_frequency"].to_numpy()[branch, step],
        "stable": n_unstable[branch, step] == 0,
        "stable_after": np.where(after < 0, np.array(None), after == 0),
    }
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    edges = zip(ds["event_edge"].values, ds["event_angle"].values, strict=True)
    return [
        dict(zip(columns, row, strict=True)) | edge_facts(net, *edge)
        for row, edge in zip(rows, edges, strict=True)
    ]


def _limiting_edges(ds: xr.Dataset, net: Network, step: int) -> list[Facts]:
    stored = {name: ds[name].to_numpy()[0] for name in ("theta", "extreme_angle") if name in ds}
    (angle,) = net.angles(phases_at(net, stored, slice(step, step + 1)))
    edges = largest_first(angle)[:LIMITING_EDGES]
    return [edge_facts(net, edge, angle[edge]) for edge in edges]


def _event_at(K: float, met: list[Facts]) -> Facts:
    """Return the event at which a branch's stability or direction changes at K, if there is one."""
    ends = (event for event in met if event["kind"] != BOUNDARY and isclose(event["K"], K))
    return next(ends, {})


def _branches(ds: xr.Dataset, met: list[Facts]) -> list[Facts]:
    on_branch: dict[int, list[Facts]] = defaultdict(list)
    on_boundary: dict[int, list[Facts]] = defaultdict(list)
    for event, is_boundary in zip(met, _on_boundary(ds), strict=True):
        on_branch[event["branch"]].append(event)
        if is_boundary:
            on_boundary[event["branch"]].append(event)
    names = "winding", "K_critical", "K_upper", "n_unstable"
    rows = zip(*(ds[name].to_numpy() for name in names), strict=True)
    found = []
    for number, (winding, critical, upper, n_unstable) in enumerate(rows):
        stable, end = bool((n_unstable == 0).any()), _event_at(critical, on_branch[number])
        crossings = [
            event["K"]
            for event in on_boundary[number]
            if (event["stable"] if stable else event["step"] <= end.get("step", np.inf))
        ]
        facts = {
            "winding": winding.tolist(),
            "stable": stable,
            "K_upper": float(upper),
            "upper_end": _event_at(upper, on_branch[number]).get("kind"),
            "K_boundary": max(crossings, default=None),
            "K_critical": float(critical),
            "end": end.get("kind"),
        }
        found.append(facts | {key: end.get(key) for key in (*EDGE_KEYS, "locked_frequency")})
    return found


def _on_boundary(ds: xr.Dataset) -> list[bool]:
    """Say for each event whether its edge carries the most that it can.

    A tie or a bridge ends on the boundary itself, and has no event of that kind.
    """
    edge, angle, kind = (ds[f"event_{name}"].to_numpy() for name in ("edge", "angle", "kind"))
    return list((at_boundary(network_of(ds).model, edge, angle) | (kind == BOUNDARY)).tolist())
