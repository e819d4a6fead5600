"""What `jac_sparsity` saves on a user's equations that come without a Jacobian."""

import inspect
from collections.abc import Iterator

import numpy as np
from agreement import require_agreement
from release import RELEASE, against_release
from report import Row, speedup_row
from scipy import sparse
from timing import Timed, stopwatch

import contkur as ck

UNKNOWNS = 101


def bratu_fold(n: int) -> Timed:
    """Follow Bratu's curve over its fold to its end, with the sparsity where that is taken."""
    second = sparse.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(n, n)) * (n + 1) ** 2
    takes_it = "jac_sparsity" in inspect.signature(ck.continuation).parameters
    options = {"jac_sparsity": second} if takes_it else {}

    def run() -> np.ndarray:
        ds = ck.continuation(
            lambda u, p: second @ u + p * np.exp(u), np.zeros(n), 0.0, bounds=(0, 4), **options
        )
        return ds.event_K.values

    return stopwatch(run)


def sparsity() -> Iterator[Row]:
    ours, old = against_release(bratu_fold, UNKNOWNS)
    yield speedup_row(
        f"`continuation`, Bratu with {UNKNOWNS} unknowns and `jac_sparsity`",
        ours.seconds,
        RELEASE,
        old.seconds,
        require_agreement(ours.answer, old.answer, 1e-9),
        "Neither has `jac`; release 1.0 cannot take the sparsity.",
    )


JOBS = {"jac-sparsity": sparsity}
