"""No rule may lose a stable state. Each is tried on boxes around states that are planted."""

import networkx as nx
import numpy as np
import pytest
from mesh_cases import from_lists
from oracles import incidence

from contkur.arrays import wrap
from contkur.network.laplacian import GroundedLaplacian
from contkur.states.proof.boxes import Boxes
from contkur.states.proof.mesh import Mesh
from contkur.states.proof.prune import shrink
from contkur.states.proof.stability import is_convex, require_stability

MU = 0.7


def planted(seed, least_eigenvalue):
    """Choose angles first, and then the shifts and powers that make them a state.

    The last angle is solved for, to give the Laplacian about the wanted least eigenvalue.
    """
    rng = np.random.default_rng(seed)
    graph = nx.circulant_graph(8, [1, 4]) if seed % 2 else nx.cubical_graph()
    for new, (start, end) in enumerate(list(graph.edges)[:4], start=8):
        graph.remove_edge(start, end)
        nx.add_path(graph, [start, new, end])
    net = from_lists(list(graph.edges), np.zeros(12))
    B, size = incidence(net), net.n_edges
    strength = 10 ** rng.uniform(0, rng.choice([0, 1, 6]), size)
    angle = rng.uniform(-1.5, 1.5, size)
    angle[rng.choice(size, 2, replace=False)] = np.pi / 2, 0.0
    edge = np.argmax(strength)
    others = strength * np.cos(angle) * (np.arange(size) != edge)
    rest = 1 / (B[1:, edge] @ np.linalg.solve(((B * others) @ B.T)[1:, 1:], B[1:, edge]))
    angle[edge] = np.arccos(np.clip(least_eigenvalue - rest / strength[edge], -1, 1))
    sign, theta = rng.choice([-1, 1], size), rng.uniform(-3, 3, 12)
    shift = theta @ B - angle - np.pi * (sign < 0)
    net = net.replace(
        power=B @ (strength * np.sin(angle)) / MU, weight=sign * strength, shift=shift
    )
    mesh = Mesh(GroundedLaplacian(net))
    along = np.diag(mesh.network_angles(np.eye(size)) - mesh.network_angles(np.zeros((size, 1))))
    return mesh, np.append(wrap(np.rint(along) * angle), MU)[:, None], np.cos(angle[edge]) > -1


def boxes_around(point, rng, count=400):
    """Boxes of every size from 1e-14 to a whole turn, many with the point on a face."""
    reach = 10 ** rng.uniform(-14, 1.5, count)
    below, above = reach * rng.choice([0, 1e-3, 0.3, 1], (2, len(point), count))
    least = np.append(np.full(len(point) - 1, -np.pi), 0)[:, None]
    return Boxes(np.maximum(point - below, least), np.minimum(point + above, np.pi), np.ones(count))


@pytest.mark.parametrize("least_eigenvalue", [0.5, 1e-8])
def test_a_planted_state_survives_in_every_box(least_eigenvalue):
    for seed in range(20):
        mesh, point, _ = planted(seed, least_eigenvalue)
        boxes = boxes_around(point, np.random.default_rng(seed))
        before = boxes.angle.radius.sum()
        for _ in range(3):
            boxes = shrink(mesh, boxes)
        assert len(boxes) == 400
        assert ((boxes.low <= point) & (point <= boxes.high)).all()
        assert boxes.angle.radius.sum() < before


def test_a_box_with_an_unstable_state_is_not_convex_and_if_tiny_is_dropped():
    tried = 0
    for seed in range(20):
        mesh, point, unstable = planted(seed, -1e-3)
        if unstable:
            tried += 1
            boxes = boxes_around(point, np.random.default_rng(seed))
            assert not is_convex(mesh, boxes, 0.0).any()
            tiny = boxes[boxes.width < 1e-10]
            assert len(tiny) > 0 == len(require_stability(mesh, tiny, 0.0))
    assert tried > 10
