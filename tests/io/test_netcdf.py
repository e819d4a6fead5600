import datetime
import errno
import os
import subprocess
import sys
import uuid
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from contkur.errors import InputError
from contkur.io.atomic import check_writable, replacing
from contkur.io.netcdf import load, save
from contkur.version import FORMAT_VERSION

ATTRS = {"format_version": FORMAT_VERSION, "software": "contkur 1.0.0", "kind": "network"}


def result(labels=None, events=("boundary", "fold")):
    nodes = np.arange(3)
    if labels is not None:
        nodes = pd.Index(np.fromiter(labels, object), dtype=object, tupleize_cols=False)
    return xr.Dataset(
        {
            "power": ("node", np.linspace(-1, 1, len(nodes)), {"long_name": "P", "units": "days"}),
            "coupling": (("branch", "step"), [[1, np.nan], [np.inf, 2], [3, 4]]),
            "n_unstable": (("branch", "step"), np.array([[0, -1], [1, 1], [0, 2]], np.int32)),
            "winding": (("branch", "cycle"), np.zeros((3, 0), int)),
            "stable": ("branch", [True, False, True]),
            "stop_reason": ("branch", np.array(["K = ∞", "", "fold "], dtype="U30")),
            "event_kind": ("event", np.array(events, dtype=str)),
            "event_K": ("event", np.ones(len(events))),
            "event_stable": ("event", np.ones(len(events), bool)),
        },
        {"node": nodes, "branch": [0, 1, 2], "q": ("branch", [0, 1, 0]), "K": [0.0, 1.5]},
        {**ATTRS, "tolerance": 1e-9, "steps": 7, "note": "λ₂", "blank": ""},
    ).set_xindex("q")


def round_trip(ds, path):
    save(ds, path)
    loaded = load(path)
    xr.testing.assert_identical(loaded, ds)
    assert loaded.variables.keys() == ds.variables.keys()
    assert all(loaded[name].dtype == ds[name].dtype for name in ds.variables)
    assert set(loaded.xindexes) == set(ds.xindexes)
    assert [type(v) for v in loaded.attrs.values()] == [type(v) for v in ds.attrs.values()]
    return loaded


@pytest.mark.parametrize(
    "select",
    [
        lambda ds: ds,
        lambda ds: ds.sel(q=1),
        lambda ds: ds.sel(q=0),
        lambda ds: ds.isel(event=[], branch=[]),
        lambda ds: ds.isel(node=0),
        lambda ds: ds.isel(node=1, event=0),
        lambda ds: ds.isel(node=[]),
    ],
)
def test_selections_round_trip(tmp_path, select):
    ds = select(result(["a", 2, 3.5]))
    round_trip(round_trip(ds, tmp_path / "a.nc"), tmp_path / "a.nc")


@pytest.mark.parametrize(
    "labels",
    [
        ["Zürich", "東京", "Київ", "", " $x$ ", "😀", "nan"],
        ["a", None],
        ["a\0b", "\udc80"],
        [1, "1", 1.5, 2**80, float("inf"), False],
        [(0, 1), (1, 0)],
        [(0, ("a", (None,))), (), frozenset({1, (2, "b")}), b"\xff\0", 1j],
        [datetime.date(2024, 1, 2), datetime.time(3, 4), datetime.timedelta(1, 2, 3)],
        [datetime.datetime(2024, 1, 2, 3), datetime.datetime(2024, 1, 3, tzinfo=datetime.UTC)],
        [datetime.datetime(2024, 1, 2, 3), datetime.datetime(2024, 1, 3)],
        [pd.Timestamp("2024-01-02 03:04:05.000000006"), pd.Timedelta(5)],
        [Decimal("0.10"), Fraction(1, 3), uuid.UUID(int=5), Path("a/b"), range(3)],
    ],
)
def test_labels_round_trip(tmp_path, labels):
    loaded = round_trip(result(labels), tmp_path / "a.nc").node.values
    assert list(loaded) == labels
    assert [type(label) for label in loaded] == [type(label) for label in labels]


def test_plain_xarray_opens_it(tmp_path):
    ds = result(["Zürich", "東京"], events=())
    ds.encoding["cache"] = object()
    round_trip(ds, tmp_path / "a.nc")
    with xr.open_dataset(tmp_path / "a.nc") as plain:
        assert plain.node.values.tolist() == ["Zürich", "東京"]
        assert plain.n_unstable.values.tolist() == ds.n_unstable.values.tolist()
    assert "cache" in ds.encoding


def test_what_cannot_be_saved_is_refused_before_writing(tmp_path):
    with pytest.raises(InputError, match="of type object cannot be saved"):
        save(result([object(), 1]), tmp_path / "a.nc")
    with pytest.raises(InputError, match="to_netcdf"):
        save(xr.Dataset(), tmp_path / "a.nc")
    with pytest.raises(InputError, match="cannot save"):
        save(result().assign_attrs(note={}), tmp_path / "a.nc")
    with pytest.raises(InputError, match="not DataArray"):
        save(result().power, tmp_path / "a.nc")
    assert not list(tmp_path.iterdir())


def test_newer_version(tmp_path):
    save(result().assign_attrs(format_version=FORMAT_VERSION + 1), tmp_path / "a.nc")
    with pytest.raises(InputError, match=r"newer.*upgrade"):
        load(tmp_path / "a.nc")


@pytest.mark.parametrize("share", [0, 0.0003, 0.01, 0.5, 0.99])
def test_truncated(tmp_path, share):
    path = tmp_path / "a.nc"
    save(result(), path)
    os.truncate(path, int(share * path.stat().st_size))
    with pytest.raises(InputError, match="truncated"):
        load(path)


def test_a_damaged_number_is_noticed(tmp_path):
    path = tmp_path / "a.nc"
    save(result().assign(x=("K", [np.pi, np.pi])), path)
    path.write_bytes(path.read_bytes().replace(np.array(np.pi).tobytes(), bytes(8), 1))
    with pytest.raises(InputError, match="damaged"):
        load(path)


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
def test_foreign_netcdf(tmp_path, engine):
    xr.Dataset({"rain": ("day", [1.0])}).to_netcdf(tmp_path / "a.nc", engine=engine)
    with pytest.raises(InputError, match="not written by contkur"):
        load(tmp_path / "a.nc")


def test_missing_file_and_directory(tmp_path):
    for path in (tmp_path / "absent.nc", tmp_path):
        with pytest.raises(InputError, match=path.name):
            load(path)


def test_declared_size_and_links_are_refused(tmp_path):
    path = tmp_path / "a.nc"
    save(result(), path)
    with h5py.File(path, "a") as file:
        file.create_dataset("huge", shape=(10**6, 10**6), dtype=float, chunks=(10, 10))
    with pytest.raises(InputError, match="more than the limit"):
        load(path)
    save(result(), path)
    with h5py.File(path, "a") as file:
        file["other"] = h5py.ExternalLink(tmp_path / "other.nc", "/x")
    with pytest.raises(InputError, match="elsewhere"):
        load(path)


def test_full_disk_leaves_the_earlier_file(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "")

    save(result(), tmp_path / "a.nc")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match=r"cannot write.*no space"):
        save(result(["x", "y"]), tmp_path / "a.nc")
    xr.testing.assert_identical(load(tmp_path / "a.nc"), result())
    assert os.listdir(tmp_path) == ["a.nc"]


def test_kill_leaves_the_earlier_file(tmp_path):
    save(result(), tmp_path / "a.nc")
    script = """
import os, pathlib, sys
from contkur.io.netcdf import load, save

def die_halfway(path, content):
    with open(path, "wb") as file:
        file.write(content[: len(content) // 2])
    os._exit(9)

pathlib.Path.write_bytes = die_halfway
save(load(sys.argv[1]).isel(branch=[0]), sys.argv[1])
"""
    assert subprocess.run([sys.executable, "-c", script, tmp_path / "a.nc"]).returncode == 9
    xr.testing.assert_identical(load(tmp_path / "a.nc"), result())


def test_check_writable(tmp_path):
    check_writable(tmp_path / "a.nc")
    assert not list(tmp_path.iterdir())
    for path, cause in (
        (tmp_path, "directory"),
        (tmp_path / "x" / "a.nc", "no folder"),
        ("", "path"),
    ):
        with pytest.raises(InputError, match=cause):
            check_writable(path)


@pytest.mark.skipif(os.name != "posix", reason="POSIX permissions, links and pipes")
def test_replacing_respects_permissions_links_and_pipes(tmp_path):
    figure, usual, link = tmp_path / "a.png", tmp_path / "usual", tmp_path / "link.png"
    usual.touch()
    with replacing(figure) as temporary:
        assert (temporary.parent, temporary.suffix) == (tmp_path.resolve(), ".png")
    assert figure.stat().st_mode == usual.stat().st_mode
    figure.chmod(0o640)
    link.symlink_to(figure)
    with replacing(link) as temporary:
        temporary.write_text("new")
    assert (figure.read_text(), figure.stat().st_mode & 0o777) == ("new", 0o640)
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="not a regular file"):
        check_writable(tmp_path / "pipe")
