"""Continuation and bifurcation diagrams of phase-locked states in oscillator networks.

Build a network with `ring`, `from_networkx` or `read_network`. `diagram` traces all its stable
states in the coupling K, `follow` traces one, and `contkur.plot` draws the result.
`continuation` runs the same engine on any equations.
"""

import lazy_loader

# The names are listed once, in __init__.pyi, and each is imported when it is first used.
# So the command line starts without numpy, and editors and type checkers still see them all.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
