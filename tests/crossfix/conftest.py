import shlex
from typing import NamedTuple

import pytest

from crossfix.__main__ import main


class Result(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def crossfix(tmp_path, monkeypatch, capsys):
    """Runs a command line in an empty folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)

    def call(line, status=0):
        with pytest.raises(SystemExit) as stop:
            main(shlex.split(line))
        result = Result(stop.value.code, *capsys.readouterr())
        assert result.status == status, result.err
        return result

    return call
