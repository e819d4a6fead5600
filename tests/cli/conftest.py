"""Running the command line in this process, in an empty folder."""

import json

import pytest

from contkur import cli


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        assert cli.main([str(argument) for argument in arguments]) == status
        out, err = capsys.readouterr()
        assert len(err.splitlines()) == (status != 0)
        return err if status else out

    return run


@pytest.fixture
def facts(run):
    return lambda *arguments: json.loads(run(*arguments, "--json"), parse_constant=pytest.fail)
