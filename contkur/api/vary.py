"""Following a state of a network in any parameter but K."""

from __future__ import annotations

import xarray as xr
from numpy.typing import ArrayLike

from contkur.api.checks import checked_overshoot, wants_spectrum
from contkur.api.family_start import first_network, state_at
from contkur.arrays import positive_number, real_vector
from contkur.engine.two_ways import one_way_then_the_other
from contkur.errors import InputError
from contkur.problems.family import Family, FamilyFunction
from contkur.problems.varied import FamilyProblem, FamilyRules
from contkur.progress import progress
from contkur.results.family_dataset import explained, family_dataset, family_table
from contkur.results.notes import early_stops, warn
from contkur.results.options import Bounds, Options
from contkur.states.operating import corrected_start


def vary(
    family: FamilyFunction,
    p0: float,
    K: float,
    *,
    winding: ArrayLike | None = None,
    theta: ArrayLike | None = None,
    bounds: Bounds | None = None,
    at: ArrayLike | None = None,
    spectrum: bool | None = None,
    overshoot: float | None = None,
    max_step: float = Options.max_step,
    max_steps: int = Options.max_steps,
    tol: float = Options.tol,
) -> xr.Dataset:
    """Follow a state both ways in any parameter p of a network, at a fixed K.

    With no `winding` or `theta`, this is the operating state of ``family(p0)``.

    Parameters
    ----------
    family : callable
        ``family(p)`` returns a Network, such as ``lambda f: ck.ring(P, flux=f)`` or
        ``lambda g: net.replace(conductance=g)``. The nodes and edges must stay the same, but a
        weight may reach zero. It is not called outside the bounds.
    p0 : float
        Where to start.
    K : float
        The coupling.
    winding : int or array_like of int, optional
        Start on the branch that `follow` gives for these winding numbers.
    theta : array_like, optional
        Start from these rough phases of a state, stable or not.
    bounds : (float, float), optional
        The range of p to stay in. Either may be None. With neither, and no `at`, the curve of a
        periodic family can close after a period.
    at : array_like, optional
        Values of p that become points of the branch, each time it passes them.
    spectrum, overshoot, max_step, max_steps, tol : optional
        As for `follow`.

    Returns
    -------
    xarray.Dataset
        One branch, with ``p``, ``theta``, ``n_unstable`` and the other variables that `follow`
        gives at each step. ``event_p`` is where each event lies. At the start, p grows with
        ``step``. The network that it holds is ``family(p0)``.

    Raises
    ------
    InputError
        If there is no such state at `p0` and `K`, or the family changes its nodes or edges.

    Warns
    -----
    ContinuationWarning
        If the branch stopped early, as where the family raises; what was computed is kept.

    See Also
    --------
    fold_curve : Follow a fold in p and K together.
    switch, resume : They take the result too.

    Examples
    --------
    The flux at which a ring of junctions lets a vortex in:

    >>> import contkur as ck
    >>> ds = ck.vary(lambda f: ck.ring([1, -0.3, -0.7], flux=f), 0, K=1, bounds=(0, 1))
    >>> ds.event_p.values[ds.event_kind == "fold"][:1].round(6).tolist()
    [0.338499]
    """
    options = Options.checked(max_step, max_steps, tol, bounds, at, coupling=False)
    K = positive_number(K, "K")
    if theta is not None and winding is not None:
        raise InputError("give theta or winding, not both")
    p0, net = first_network(family, p0, options)
    overshoot = checked_overshoot(net, overshoot, long=theta is not None)
    networks = Family(family, p0, net, K, options.bounds)
    settings = options.for_parameter(networks.scale)
    problem = FamilyProblem(networks, K, settings)
    phases = (
        state_at(net, winding, K) if theta is None else real_vector(theta, "theta", net.n_nodes)
    )
    guess = problem.unknowns(phases[None], p0)
    start, failures = corrected_start(problem, guess, settings, f"p0 = {p0:g} and K = {K:g}")
    with progress("following", "steps") as advance:
        rules = FamilyRules(problem, overshoot)
        path = one_way_then_the_other(problem, start, settings, rules, lambda: advance(1))
    table = family_table(problem, [path], options, spectrum=wants_spectrum(net, spectrum))
    failures += early_stops(explained(path, networks.last_error).stops)
    warn(failures)
    attrs = {"p0": p0, "K": K, "overshoot": overshoot} | options.attrs()
    return family_dataset(net, networks, table, attrs, failures)
