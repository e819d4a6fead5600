"""The facts of a result as plain values: what --json prints, and the tables are made from."""

from collections import defaultdict
from math import isclose, pi
from typing import Any

import numpy as np
import xarray as xr

from contkur.arrays import Floats
from contkur.network.network import Network
from contkur.results.network_dataset import phases_at
from contkur.results.stored_network import network_of
from contkur.results.table import BOUNDARY

Facts = dict[str, Any]

EVENT_KEYS = "branch", "kind", "K", "source", "target", "angle"
LIMITING_EDGES = 5


def of_diagram(ds: xr.Dataset) -> Facts:
    """Summarise a result of `diagram`."""
    staircase = {"K": ds["K"].to_numpy().tolist(), "N": ds["N"].to_numpy().tolist()}
    return _common(ds) | {
        "branches": [branch for branch, _ in _branches(ds)],
        "staircase": staircase,
    }


def of_branch(ds: xr.Dataset) -> Facts:
    """Summarise a result of `follow`."""
    net, ((branch, end_step),) = network_of(ds), _branches(ds)
    limiting = []
    if end_step is not None:
        stored = {name: ds[name].to_numpy()[0] for name in ("theta", "extreme_angle") if name in ds}
        (angle,) = net.angles(phases_at(net, stored, slice(end_step, end_step + 1)))
        # Rounded, so that tied edges come in their own order.
        order = np.argsort(-np.abs(angle).round(9), kind="stable")[:LIMITING_EDGES]
        limiting = [_edge(net, edge, angle[edge]) for edge in order]
    critical, cycles = branch["K_critical"], net.cycles if any(branch["winding"]) else []
    return _common(ds) | {
        "branches": [branch],
        "events": events(ds),
        "load_margin": 1 / critical if critical else np.inf,
        "limiting_edges": limiting,
        "wound_cycles": [
            {"cycle": number, "q": q, "nodes": cycles[number].tolist()}
            for number, q in enumerate(branch["winding"])
            if q and net.n_loops > 1
        ],
    }


def of_states(ds: xr.Dataset) -> Facts:
    """Summarise a result of `stable_states`."""
    net = network_of(ds)
    names = "winding", "lambda2", "order_parameter", "angle", "theta"
    states = [
        {"winding": winding.tolist(), "lambda2": float(lambda2), "order_parameter": float(order)}
        | _most_loaded(net, angle)
        | {"theta": theta}
        for winding, lambda2, order, angle, theta in zip(
            *(ds[name].to_numpy() for name in names), strict=True
        )
    ]
    return _common(ds) | {"K": float(ds["K"]), "labels": net.nodes, "states": states}


def events(ds: xr.Dataset) -> list[Facts]:
    """Return the events, each with the keys `EVENT_KEYS`."""
    net = network_of(ds)
    names = "branch", "kind", "K", "edge", "angle"
    columns = (ds[f"event_{name}"].to_numpy().tolist() for name in names)
    return [
        {"branch": branch, "kind": kind, "K": K} | _edge(net, edge, angle)
        for branch, kind, K, edge, angle in zip(*columns, strict=True)
    ]


def _common(ds: xr.Dataset) -> Facts:
    net = network_of(ds)
    size = {"nodes": net.n_nodes, "edges": net.n_edges, "loops": net.n_loops}
    return {
        "network": size | {"frequency": net.frequency},
        "completeness": ds.attrs["completeness"],
        "notes": ds.attrs["notes"].splitlines(),
    }


def _edge(net: Network, edge: int, angle: float) -> Facts:
    source, target = net.nodes[[net.source[edge], net.target[edge]]].tolist()
    return {"source": source, "target": target, "angle": float(angle)}


def _most_loaded(net: Network, angle: Floats) -> Facts:
    edge = int(np.argmax(np.abs(angle).round(9)))
    return _edge(net, edge, angle[edge])


def _branches(ds: xr.Dataset) -> list[tuple[Facts, int | None]]:
    """Return each branch's facts, and the step of the event in which it ends."""
    on_branch = defaultdict(list)
    for step, event in zip(ds["event_step"].to_numpy().tolist(), events(ds), strict=True):
        on_branch[event["branch"]].append((step, event))
    names = "winding", "K_critical", "K_upper", "n_unstable"
    rows = zip(*(ds[name].to_numpy() for name in names), strict=True)
    found = []
    for number, (winding, critical, upper, n_unstable) in enumerate(rows):
        stable, met = bool((n_unstable == 0).any()), on_branch[number]
        ends = [(s, e) for s, e in met if e["kind"] != BOUNDARY and isclose(e["K"], critical)]
        end_step, end = ends[0] if ends else (None, {})
        # A tie or a bridge ends on the boundary itself, and has no event of that kind.
        at_right_angle = [
            event["K"]
            for step, event in met
            if (event["kind"] == BOUNDARY or isclose(abs(event["angle"]), pi / 2, rel_tol=1e-7))
            and (n_unstable[step] == 0 if stable else end_step is None or step <= end_step)
        ]
        facts = {
            "winding": winding.tolist(),
            "stable": stable,
            "K_upper": float(upper),
            "K_boundary": max(at_right_angle, default=None),
            "K_critical": float(critical),
            "end": end.get("kind"),
        }
        found.append((facts | {k: end.get(k) for k in ("source", "target", "angle")}, end_step))
    return found
