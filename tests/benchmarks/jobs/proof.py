"""Proving the stable states of meshes: the cost against release 1.0's search, and the reach."""

import json
import warnings
from collections.abc import Iterator
from pathlib import Path

import networkx as nx
import numpy as np
from agreement import DIRECT_TOLERANCE, Disagreement, require_agreement
from inputs import case_path
from release import RELEASE, against_release
from report import Row, duration, speedup_row
from timing import Timed, stopwatch

import contkur as ck

MESHES = json.loads((Path(__file__).parents[2] / "data" / "meshes.json").read_text())
LARGE_BUDGET = 1_000_000


def mesh_diagrams() -> Timed:
    """Time the diagrams of all reference meshes, and answer with the K at which N changes."""
    nets = []
    for mesh in MESHES:
        graph = nx.empty_graph(len(mesh["power"]))
        for edge, weight in zip(mesh["edges"], mesh["weight"], strict=True):
            graph.add_edge(*edge, weight=weight)
        nets.append(ck.from_networkx(graph, power=mesh["power"]))
    return stopwatch(lambda: np.concatenate([ck.diagram(net).K.values[1:] for net in nets]))


def against_search() -> Iterator[Row]:
    ours, old = against_release(mesh_diagrams)
    folds = np.concatenate([mesh["K_folds"] for mesh in MESHES])
    yield speedup_row(
        f"`diagram`, {len(MESHES)} meshes of 2 to 6 loops, with the proof",
        ours.seconds,
        RELEASE,
        old.seconds,
        require_agreement(ours.answer, folds, DIRECT_TOLERANCE),
        f"The difference is from the {len(folds)} reference folds; the release finds "
        f"{len(old.answer)}.",
    )


def reach() -> Iterator[Row]:
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        names = ["case14", "case39", "case_ieee30", "case30", "case24_ieee_rts", "case57"]
        nets = {name: ck.read_network(case_path(name)) for name in names}
    graphs = {
        "Petersen graph": nx.petersen_graph(),
        "4×4 lattice": nx.grid_2d_graph(4, 4),
        "dodecahedron": nx.dodecahedral_graph(),
    }
    nets |= {f"{name}, P = 0": ck.from_networkx(graph, power=0) for name, graph in graphs.items()}
    for name, net in nets.items():
        yield _proved(
            f"`stable_states`, {name}", stopwatch(ck.stable_states, net, 1, budget=LARGE_BUDGET)
        )
        if name in names[:-1]:
            yield _proved(f"`diagram`, {name}", stopwatch(ck.diagram, net, budget=LARGE_BUDGET))


def _proved(job: str, run: Timed) -> Row:
    ds = run.answer
    if ds.attrs["completeness"] != "all":
        raise Disagreement(f"{job} is not proved: {ds.attrs['notes']}")
    found = f"{ds.sizes['branch']} branches" if "N" in ds else f"{ds.sizes['state']} at K = 1"
    return Row(job, duration(run.seconds), note=f"Proved: {found}.")


JOBS = {"mesh-diagrams": against_search, "proof-reach": reach}
