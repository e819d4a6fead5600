"""Searching for the stable states of a model that is not the plain one."""

import numpy as np

from contkur.arrays import Floats
from contkur.completeness import PARTIAL
from contkur.network.network import Network
from contkur.problems.phases import PhaseProblem
from contkur.progress import progress
from contkur.states.branches import StableBranches
from contkur.states.descent import descend, stable_among
from contkur.states.finder import SearchOptions

ONLY_SEARCHED = "no proof covers this model, so its stable states were only searched for"


class WiderStateFinder:
    """The counterpart of `StateFinder` for a model without independent blocks."""

    def __init__(self, net: Network, search: SearchOptions) -> None:
        self.net, self.search = net, search
        self.completeness = PARTIAL
        self.gaps = [ONLY_SEARCHED]
        self.failures: list[str] = []

    def branches(self) -> StableBranches:
        """Trace every stable stretch that can be found."""
        search, problem = self.search, PhaseProblem(self.net)
        with progress("tracing", "branches") as advance:
            capacity = search.capacity(self.net)
            found = StableBranches(problem, search.settings, search.overshoot, capacity, advance)
            rng = np.random.default_rng(search.seed)
            trials = rng.uniform(-np.pi, np.pi, (search.trials(self.net), problem.laplacian.size))
            found.add(stable_among(problem, descend(problem, trials, 0.0), search.settings.tol))
        return found

    def states(self, mu: float) -> Floats:
        """Return the phases of the stable states at μ."""
        found = self.branches()
        return found.problem.phases(found.states(found.covering(mu), mu))
