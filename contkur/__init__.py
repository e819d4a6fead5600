"""Continuation and bifurcation diagrams of phase-locked states in oscillator networks.

Build a network with `ring`, `from_networkx` or `read_network`. `diagram` traces all its stable
states in the coupling K, `follow` traces one, and `contkur.plot` draws the result.
`continuation` runs the same engine on any equations.
"""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from contkur.analysis.combine import join, resume
from contkur.analysis.continuation import continuation
from contkur.analysis.diagram import critical_couplings, diagram
from contkur.analysis.follow import follow
from contkur.analysis.schema import network_of
from contkur.analysis.states import phases, stable_states
from contkur.analysis.sweep import sweep
from contkur.analysis.switch import switch
from contkur.errors import ContinuationWarning, InputError
from contkur.io.netcdf import load, save
from contkur.io.read import read_network
from contkur.network.build import ring
from contkur.network.graphs import from_networkx
from contkur.network.model import Network
from contkur.version import __version__

__all__ = [
    "ContinuationWarning",
    "InputError",
    "Network",
    "__version__",
    "continuation",
    "critical_couplings",
    "diagram",
    "follow",
    "from_networkx",
    "join",
    "load",
    "network_of",
    "phases",
    "plot",
    "read_network",
    "resume",
    "ring",
    "save",
    "stable_states",
    "sweep",
    "switch",
]

if TYPE_CHECKING:
    from contkur import plot
else:

    def __getattr__(name: str) -> ModuleType:
        # Importing matplotlib takes longer than most diagrams do.
        if name == "plot":
            return import_module("contkur.plot")
        raise AttributeError(f"module 'contkur' has no attribute {name!r}")
