"""The command line."""

import sys
from collections.abc import Sequence

__all__ = ["main"]

CTRL_C = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line.

    Parameters
    ----------
    argv : sequence of str, optional
        The arguments after the program's name; by default those of this process.

    Returns
    -------
    int
        The exit status: 0, 1 for bad input or a failed output, 2 for bad usage, 130 after Ctrl-C.
    """
    try:
        # Imported here, so that a Ctrl-C in the first moments is caught as well.
        from contkur.cli.program import exit_status

        return exit_status(argv)
    except KeyboardInterrupt:
        print("contkur: interrupted", file=sys.stderr)
        return CTRL_C
