"""Parsing, running a command, and turning its end into an exit status.

Nothing here imports numpy, so that the help, the version and a usage error come at once.
"""

import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from os import _exit
from typing import Any, NoReturn

from contkur.cli.arguments import UsageError, parse
from contkur.cli.console import Status, complain, say
from contkur.cli.flags import with_flags
from contkur.errors import ContinuationWarning, InputError


def exit_status(argv: Sequence[str] | None) -> Status:
    """Run the arguments, or else those of this process, and report any error in one line."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", ContinuationWarning)
            warnings.showwarning = _show_warning
            with _exiting_on_ctrl_c() if argv is None else nullcontext():
                args = parse(sys.argv[1:] if argv is None else argv)
                from contkur.cli.commands import check, run

                check(args)
            return run(args)
    except SystemExit:
        # The help or the version is printed, but perhaps not flushed to a pipe that has closed.
        with suppress(InputError):
            say()
        return Status.DONE
    except InputError as error:
        complain(f"error: {error}")
        return Status.BAD_USAGE if isinstance(error, UsageError) else Status.FAILED
    except MemoryError:
        complain("error: there is too little memory for this network")
        return Status.FAILED


@contextmanager
def _exiting_on_ctrl_c() -> Iterator[None]:
    """End the process at Ctrl-C, while there is nothing to keep.

    A KeyboardInterrupt inside the import of a compiled module may be lost, or turned into an
    ImportError with a traceback.
    """

    def leave(*_: object) -> NoReturn:
        complain("interrupted")
        _exit(Status.CTRL_C)

    on_main_thread = threading.current_thread() is threading.main_thread()
    if not on_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, leave)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    text = str(message)
    complain(f"warning: {with_flags(text) if isinstance(message, ContinuationWarning) else text}")
