"""The files that a command writes, checked before anything is computed."""

import os
from collections.abc import Collection, Sequence
from typing import Any

import xarray as xr

from contkur.cli.branch_facts import events
from contkur.cli.console import complain
from contkur.cli.facts import EDGE_KEYS
from contkur.cli.state_facts import BASIN_KEYS, states
from contkur.errors import InputError
from contkur.io.atomic import check_writable, replacing
from contkur.io.export import write_csv
from contkur.io.source import as_path, reason
from contkur.results.stored_network import network_of

FIGURE_DPI = 150
# The flag that writes what a suffix promises.
FLAG_OF_SUFFIX = {".csv": "--csv", ".json": "--json"} | dict.fromkeys(
    (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg"), "--plot"
)


def check_outputs(
    inputs: Sequence[str | None], tables: Sequence[str | None], figure: str | None
) -> None:
    """Refuse outputs that cannot be written, or that would replace an input or each other."""
    taken = {path: "an input" for path in inputs if path}
    for path in (*tables, figure):
        if path is None:
            continue
        if path == "-":
            raise InputError("an output must be a file; --json prints the result")
        check_writable(path)
        for other, role in taken.items():
            if _same_file(path, other):
                raise InputError(f"cannot write {path}: it is also {role}")
        taken[path] = "another output"
    if figure is not None:
        _check_figure_suffix(figure)


def warn_of_misleading_name(path: str) -> None:
    """Warn if the netCDF file is named like a figure or a table, as `plot -o` invites."""
    suffix = as_path(path).suffix.lower()
    if flag := FLAG_OF_SUFFIX.get(suffix):
        complain(
            f"warning: -o writes netCDF, even into {path}; for {suffix[1:].upper()} use {flag}"
        )


def _same_file(first: str, second: str) -> bool:
    try:
        return as_path(first).samefile(as_path(second))
    except OSError:
        return os.path.realpath(as_path(first)) == os.path.realpath(as_path(second))


def _check_figure_suffix(path: str) -> None:
    from matplotlib.backend_bases import FigureCanvasBase

    if as_path(path).suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(
            f"cannot write {path}: a figure's name must end in .png, .pdf, .svg or another "
            "format of matplotlib"
        )


def write_events(ds: xr.Dataset, path: str) -> None:
    """Write the events as CSV, with the winding number if there is a single loop."""
    rows, keys = events(ds), ["branch", "kind", "K", *EDGE_KEYS]
    if not network_of(ds).model.is_plain:
        keys += ["frequency", "locked_frequency"]
    columns = {key: [row[key] for row in rows] for key in keys}
    if "q" in ds.coords:
        winding = ds["q"].to_numpy()[columns["branch"]].tolist()
        columns = {"branch": columns["branch"], "q": winding} | columns
    write_csv(columns, path)


def write_states(ds: xr.Dataset, path: str) -> None:
    """Write one row of CSV for each state, without its phases."""
    rows, keys = states(ds), ["lambda2", "locked_frequency", "order_parameter", *EDGE_KEYS]
    if "basin" in ds:
        keys += BASIN_KEYS
    columns: dict[str, Collection[Any]] = {"state": range(len(rows))}
    if "q" in ds.coords:
        columns["q"] = ds["q"].to_numpy()
    else:
        columns["winding"] = [f"({', '.join(map(str, state['winding']))})" for state in rows]
    write_csv(columns | {key: [state[key] for state in rows] for key in keys}, path)


def write_figure(ds: xr.Dataset, path: str) -> None:
    """Draw the overview of a result into a file."""
    import matplotlib.pyplot as plt

    from contkur.plot import overview

    # A file needs no window, and a display that cannot be reached must not matter.
    plt.switch_backend("agg")
    try:
        figure = overview(ds)
        with replacing(path) as temporary:
            figure.savefig(temporary, dpi=FIGURE_DPI)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"cannot draw {path}: {reason(error)}") from error
    finally:
        plt.close()
