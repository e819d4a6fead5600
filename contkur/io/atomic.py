"""Writing a file so that it is either whole or not changed at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from contkur.errors import InputError
from contkur.io.source import PathLike, as_path, reason


def check_writable(path: PathLike) -> None:
    """Find out now whether `path` can be written, leaving nothing behind.

    Parameters
    ----------
    path : str or path-like
        The file to be written later.

    Raises
    ------
    InputError
        If it cannot be written.
    """
    with _reporting(path):
        _create_beside(_destination(path), as_path(path).suffix).unlink()


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path to write to, which takes the place of `path` on success.

    Parameters
    ----------
    path : str or path-like
        The file to write. A symbolic link is followed, and an earlier file's permissions
        are kept.

    Yields
    ------
    pathlib.Path
        An empty file in the same folder, with the same suffix. It is removed on failure.

    Raises
    ------
    InputError
        If the file cannot be written, as when the disk is full.
    """
    with _reporting(path):
        destination = _destination(path)
        temporary = _create_beside(destination, as_path(path).suffix)
        try:
            yield temporary
            # Without this a power cut could leave the new name on data never written.
            with temporary.open("r+b") as file:
                os.fsync(file.fileno())
            if destination.exists():
                shutil.copymode(destination, temporary)
            os.replace(temporary, destination)
        finally:
            temporary.unlink(missing_ok=True)


@contextmanager
def _reporting(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {reason(error)}") from error


def _destination(path: PathLike) -> Path:
    destination = Path(os.path.realpath(as_path(path)))
    if destination.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        raise InputError(f"cannot write {path}: it is a directory; give a file name")
    if not destination.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {as_path(path).parent}")
    # Renaming would go through in both cases, replacing a device or a protected file.
    if destination.exists() and not destination.is_file():
        raise InputError(f"cannot write {path}: it is not a regular file")
    if destination.exists() and not os.access(destination, os.W_OK):
        raise InputError(f"cannot write {path}: it is read-only")
    return destination


def _create_beside(destination: Path, suffix: str) -> Path:
    # Unlike tempfile's private files, this one gets the permissions that the umask allows.
    temporary = destination.with_name(f".contkur-{secrets.token_hex(6)}{suffix}")
    temporary.touch(exist_ok=False)
    return temporary
