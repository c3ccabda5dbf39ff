"""The example in docs/python.md runs, and its own assertions hold."""

import re
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "python.md"


def test_the_example(tmp_path, monkeypatch):
    blocks = dict(re.findall(r"^```(\w+).*?\n(.*?)^```", PAGE.read_text("utf-8"), re.M | re.S))
    monkeypatch.chdir(tmp_path)
    Path("setup.toml").write_text(blocks["toml"])
    names = {}
    exec(blocks["python"], names)
    assert names["picture"].time == 18
