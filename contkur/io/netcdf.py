"""Saving results as netCDF-4, and loading them again."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from contkur.errors import InputError
from contkur.io.atomic import replacing
from contkur.io.labels import label_from_text, label_to_text
from contkur.io.source import PathLike, as_path, naming, parsing, reason
from contkur.limits import check_result_size
from contkur.version import FORMAT_VERSION

# Attributes of a string variable: whether it holds "text" or "json", and its width in numpy.
_STORED = "contkur_type"
_WIDTH = "contkur_width"
_NOT_IN_HDF5_STRINGS = re.compile("[\0\ud800-\udfff]")
_HDF5_MARK = b"\x89HDF\r\n\x1a\n"
_FOREIGN = "this netCDF file was not written by contkur; open it with xarray.open_dataset"


def save(ds: xr.Dataset, path: PathLike) -> None:
    """Save a result as netCDF-4, which `load` and ``xarray.open_dataset`` read.

    The file is written under another name and then renamed, so a failure or a kill leaves
    an earlier file whole.

    Parameters
    ----------
    ds : xarray.Dataset
        A result of contkur, or a selection from one.
    path : str or path-like
        The file to write, by convention with the suffix ``.nc``.

    Raises
    ------
    InputError
        If the path cannot be written, or a label is of a type that cannot be stored.
    """
    if not isinstance(ds, xr.Dataset):
        raise InputError(f"save takes a Dataset and then a path, not {type(ds).__name__}")
    if not _is_ours(ds.attrs):
        raise InputError(
            "this Dataset lacks the attributes of a contkur result, so load could not read it; "
            "write it with its to_netcdf method"
        )
    check_result_size(ds.nbytes / 8, "the saved result", "save a selection of it")
    stored = xr.Dataset(
        {name: _encode(ds.variables[name]) for name in ds.data_vars},
        {name: _encode(ds.variables[name]) for name in ds.coords},
        ds.attrs,
    )
    with replacing(path) as temporary:
        try:
            # HDF5 can crash when the disk fills under it, so it only ever writes to memory.
            content = stored.to_netcdf(engine="h5netcdf")
        except (TypeError, ValueError) as error:
            raise InputError(f"cannot save this Dataset: {reason(error)}") from error
        temporary.write_bytes(content)


def load(path: PathLike) -> xr.Dataset:
    """Load a saved result into memory, and close the file.

    Parameters
    ----------
    path : str or path-like
        A file written by `save`.

    Returns
    -------
    xarray.Dataset
        Identical to the one that was saved.

    Raises
    ------
    InputError
        If the file is missing, damaged, too large, from a newer contkur or not from contkur.
    """
    file = as_path(path)
    with naming(path), parsing("a saved result (it may be truncated or damaged)"):
        _check_mark(file)
        _check_contents(file)
        stored = xr.load_dataset(
            file,
            engine="h5netcdf",
            mask_and_scale=False,
            decode_times=False,
            decode_timedelta=False,
        )
        ds = xr.Dataset(
            {name: _decode(name, stored.variables[name]) for name in stored.data_vars},
            {name: _decode(name, stored.variables[name]) for name in stored.coords},
            _python_values(stored.attrs),
        )
        return ds.set_xindex("q") if "q" in ds.coords and ds["q"].ndim == 1 else ds


def _is_ours(attrs: Any) -> bool:
    return "format_version" in attrs and "contkur" in str(attrs.get("software"))


def _check_mark(file: Path) -> None:
    try:
        with file.open("rb") as stream:
            mark = stream.read(len(_HDF5_MARK))
    except OSError as error:
        raise InputError(reason(error)) from error
    if mark.startswith(b"CDF"):
        raise InputError(_FOREIGN)
    if mark != _HDF5_MARK:
        fault = "truncated" if _HDF5_MARK.startswith(mark) else "not netCDF-4"
        raise InputError(f"the file is {fault}; expected a result written by save or -o")


def _check_contents(file: Path) -> None:
    """Check the version and the declared sizes before any array is read."""
    import h5py

    with h5py.File(file, "r") as root:
        if not _is_ours(root.attrs):
            raise InputError(_FOREIGN)
        version = np.asarray(root.attrs["format_version"]).item()
        if not isinstance(version, int) or version < 1:
            raise InputError(f"format_version {version!r:.40} is not valid")
        if version > FORMAT_VERSION:
            raise InputError(
                f"its format_version {version} is newer than the {FORMAT_VERSION} that this "
                "contkur reads; upgrade contkur"
            )
        size = 0
        for name in root:
            item = root[name] if isinstance(root.get(name, getlink=True), h5py.HardLink) else None
            if isinstance(item, h5py.Group):
                continue
            if item is None or item.is_virtual or item.external:
                raise InputError(f"{name!r} points to data elsewhere, which contkur never writes")
            width = np.asarray(item.attrs.get(_WIDTH, 0)).item()
            size += item.size * max(item.dtype.itemsize, 4 * width)
        check_result_size(size / 8, "its data", "read parts of it with xarray.open_dataset")


def _encode(variable: xr.Variable) -> xr.Variable:
    """Return a copy that netCDF can hold, without the encoding of any earlier file."""
    values, attrs = variable.values, dict(variable.attrs)
    if values.dtype.kind in "biuf":
        # With a checksum, a damaged number is an error and not another number.
        encoding = {"fletcher32": True} if values.ndim and values.size else {}
        return xr.Variable(variable.dims, values, attrs, encoding)
    if values.dtype.kind == "U":
        attrs[_WIDTH] = values.dtype.itemsize // 4
    items = values.ravel().tolist() if values.dtype.kind == "U" else list(values.flat)
    if all(type(item) is str and not _NOT_IN_HDF5_STRINGS.search(item) for item in items):
        attrs[_STORED] = "text"
    else:
        attrs[_STORED] = "json"
        items = [label_to_text(item) for item in items]
    # Objects, because one long label would set the width of every entry of a string array.
    texts = np.array(items, dtype=object if items else str).reshape(values.shape)
    return xr.Variable(variable.dims, texts, attrs)


def _decode(name: Any, variable: xr.Variable) -> xr.Variable:
    attrs = _python_values(variable.attrs)
    attrs.pop("_FillValue", None)
    stored, width = attrs.pop(_STORED, None), attrs.pop(_WIDTH, None)
    if stored is None:
        return xr.Variable(variable.dims, variable.values, attrs)
    items = variable.values.ravel().tolist()
    if stored == "json":
        items = [label_from_text(item) for item in items]
    values = np.fromiter(items, dtype=object, count=len(items)).reshape(variable.shape)
    if width is not None:
        return xr.Variable(variable.dims, values.astype(f"U{width}"), attrs)
    if variable.dims == (name,):
        # Left to infer a type, pandas would turn None into NaN and tuples into levels.
        return xr.Variable(name, pd.Index(values, dtype=object, tupleize_cols=False), attrs)
    return xr.Variable(variable.dims, values, attrs, fastpath=True)


def _python_values(attrs: dict[Any, Any]) -> dict[Any, Any]:
    return {k: v.item() if isinstance(v, np.generic) else v for k, v in attrs.items()}
