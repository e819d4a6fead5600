"""Without friction, eigenvalues stay on the imaginary axis until they collide there."""

import numpy as np
import pytest
from small_equations import kinds

import contkur as ck


def second_order(stiffness):
    """Return f for q″ = −stiffness(p) q − q³, with x = (q, q′)."""

    def f(x, p):
        q, velocity = np.split(x, 2)
        return np.concatenate([velocity, -np.asarray(stiffness(p)) @ q - q**3])

    return f


@pytest.mark.parametrize("p0", [0, 3])
@pytest.mark.parametrize(
    ("stiffness", "kind", "multiplicity"),
    [
        (lambda p: [[1.5 - p]], "branch_point", 1),
        (lambda p: [[2.5, p], [p, 0.9]], "branch_point", 1),
        (lambda p: (1.5 - p) * np.eye(2), "branch_point", 2),
        (lambda p: [[1, p], [-p, 4]], "hopf", 2),
    ],
    ids=["buckling", "beside a centre", "two at once", "flutter"],
)
def test_a_collision_is_named_by_what_leaves_the_axis(stiffness, kind, multiplicity, p0):
    ds = ck.continuation(
        second_order(stiffness), np.zeros(2 * len(stiffness(0))), p0, bounds=(0, 3)
    )
    assert (kinds(ds), ds.event_multiplicity.item()) == ([kind], multiplicity)
    assert ds.event_p.item() == pytest.approx(1.5, rel=1e-8)


def test_the_bead_on_a_rotating_hoop_leaves_the_bottom():
    def bead(x, rate):
        return [x[1], np.sin(x[0]) * (rate**2 * np.cos(x[0]) - 100)]

    arms = ck.switch(ck.continuation(bead, [0, 0], 0, bounds=(0, 20)), 0)
    angles = np.sort(arms.x.values[arms.p == 20][:, 0])
    np.testing.assert_allclose(angles, np.arccos(1 / 4) * np.array([-1, 1]))
