"""The examples in the manual's pages on files do what the pages say."""

import json
import re
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"


def follow(page, crossfix):
    """Save each block that names a file, and run each shell block."""
    blocks = re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", (DOCS / page).read_text(), re.M | re.S)
    for language, name, text in blocks:
        if name:
            Path(name).write_text(text)
        elif language == "sh":
            for line in text.splitlines():
                crossfix(line.removeprefix("crossfix "))


def test_your_file(crossfix):
    follow("your-file.md", crossfix)
    assert json.loads(Path("run/summary.json").read_text())["tracks"] == 2
    [source] = json.loads(Path("walk/tracks.geojson").read_text())["features"]
    assert source["geometry"]["coordinates"][-1] == pytest.approx([-1.0, 51.51], abs=5e-4)


def test_formats(crossfix):
    follow("formats.md", crossfix)
    assert Path("first/tracks.csv").read_bytes() == Path("again/tracks.csv").read_bytes()
    page = (DOCS / "formats.md").read_text()
    summary = json.loads(Path("first/summary.json").read_text())
    assert [name for name in (*summary, *summary["sha256"]) if f"`{name}`" not in page] == []
