"""docs/assign.md says what the library does."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

import assign
from crossfix.__main__ import main

PAGE = Path(__file__).parents[2] / "docs" / "assign.md"
TEXT = PAGE.read_text("utf-8")


def example(language):
    return re.search(rf"```{language}\n(.*?)```", TEXT, re.DOTALL)[1]


def test_the_examples_give_what_they_show():
    result = doctest.testfile(str(PAGE), module_relative=False, encoding="utf-8")
    assert result.attempted
    assert not result.failed


def test_every_solver_is_shown():
    functions = [name for name in assign.__all__ if name.islower()]
    assert [name for name in functions if f"assign.{name}(" not in TEXT] == []


def test_the_commands_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("shifts.csv").write_text(example("csv"))
    for line in example("sh").splitlines():
        with pytest.raises(SystemExit) as stop:
            main(shlex.split(line)[1:])
        assert stop.value.code == 0
    assert 'cost 5\n{"cost": 2.0' in capsys.readouterr().out
