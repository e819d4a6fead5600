"""Continuation and bifurcation diagrams of phase-locked states in oscillator networks."""

from contkur.errors import ContinuationWarning, InputError
from contkur.network.build import ring
from contkur.network.model import Network
from contkur.version import __version__

__all__ = ["ContinuationWarning", "InputError", "Network", "__version__", "ring"]
