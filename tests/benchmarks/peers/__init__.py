"""Drivers for the other programs.

On rings each peer is told every critical coupling beforehand, and scales its parameter and steps
by it. No user could do that, so their times are better than a user would see.
"""


class MissingPeer(Exception):
    """A peer is not installed. The message says how to install it."""
