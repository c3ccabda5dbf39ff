"""The kernels' cache, on a small package that is edited between processes."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import assign
from assign import _aside
from assign._sources import source_digest

KERNEL = """
from assign._compile import kernel
from toy.middle import scaled

@kernel
def total(pair):
    return scaled(pair.a) + pair.b
"""
MIDDLE = """
from assign._compile import inline
from toy.constants import SCALE

@inline
def scaled(x):
    return SCALE * x
"""
PAIR = "from collections import namedtuple\nPair = namedtuple('Pair', 'a b')\n"
MAIN = """
from assign._cache import is_cached
from toy.kernels import total
from toy.pair import Pair
print(is_cached(total), total(Pair(1, 2)), sum(total.stats.cache_hits.values()))
"""


class Toy:
    def __init__(self, root):
        self.root, self.folder = root, root / "toy"
        self.folder.mkdir(parents=True)
        self.write(__init__="", kernels=KERNEL, middle=MIDDLE, constants="SCALE = 10", pair=PAIR)

    def write(self, **modules):
        for name, text in modules.items():
            (self.folder / f"{name}.py").write_text(text)

    def run(self, main=MAIN):
        """Whether the kernel was said to be cached, its result, and how often it was loaded."""
        env = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
        env["PYTHONPATH"] = str(Path(assign.__file__).parent.parent)
        command = [sys.executable, "-B", "-c", main]
        return subprocess.check_output(command, cwd=self.root, env=env, text=True).strip()

    def cached(self, pattern="*"):
        return sorted((self.folder / "__pycache__").glob(pattern))


@pytest.fixture
def toy(tmp_path):
    return Toy(tmp_path)


def test_only_a_change_in_what_a_kernel_imports_compiles_it_again(toy):
    assert toy.run() == "False 12 0"
    toy.write(kernels=KERNEL, __init__="VERSION = 2", other="SCALE = 30")
    assert toy.run() == "True 12 1"
    toy.write(constants="SCALE = 20")
    assert toy.run() == "False 22 0"


def test_a_callers_named_tuple_may_change_and_move(toy):
    toy.run()
    toy.write(pair=PAIR.replace("a b", "b a"))
    assert toy.run().endswith(" 21 0")
    toy.write(pair=PAIR.replace("Pair", "Couple"))
    assert toy.run(MAIN.replace("Pair", "Couple")) == "False 12 0"


def test_damaged_files_are_compiled_again(toy):
    toy.run()
    [index], [code] = toy.cached("*.nbi"), toy.cached("*.nbc")
    index.write_bytes(b"")
    assert toy.run() == "False 12 0"
    content = bytearray(code.read_bytes())
    content[len(content) // 2] ^= 1
    code.write_bytes(content)
    assert toy.run() == "False 12 0"
    assert toy.run() == "True 12 1"


def test_stale_files_are_removed(toy):
    toy.run()
    folder = toy.folder / "__pycache__"
    others = {folder / "middle.other-7.py311.nbi", folder / "kernels.cpython-311.pyc"}
    for path in (*others, folder / "kernels.total-5.py311.nbi", folder / "gone.f-9.py311.1.nbc"):
        path.touch()
    toy.write(kernels=KERNEL.replace("total", "renamed"))
    toy.run(MAIN.replace("total", "renamed"))
    left = set(toy.cached())
    assert others < left
    assert [path.name.split("-")[0] for path in left - others] == ["kernels.renamed"] * 2


@pytest.mark.parametrize(
    ("text", "counted"),
    [
        ("from toy.constants import SCALE", {"constants"}),
        ("from toy.middle import scaled", {"middle", "constants"}),
        ("from toy import (\n    pair as other,  # (a)\n    constants,\n)", {"pair", "constants"}),
        ("from toy import pair, \\\n    constants", {"pair", "constants"}),
        ("from toy import Pair", {"__init__"}),
        ("import os, toy.pair as constants", {"pair"}),
        ("from . import pair\nfrom .constants import SCALE", {"pair", "constants"}),
        ("def f():\n    from toy.pair import Pair", {"pair"}),
        ("from toy.kernels import itself", set()),
        (
            "if TYPE_CHECKING:\n    import toy\n\n    import toy.middle\n"
            "else:\n    import toy.pair",
            {"pair"},
        ),
    ],
)
def test_which_imports_count(tmp_path, text, counted):
    def digest(edited):
        toy = Toy(tmp_path / edited)
        toy.write(kernels=text)
        with (toy.folder / f"{edited}.py").open("a") as file:
            file.write("\n# edited")
        return source_digest("toy.kernels", str(toy.folder / "kernels.py"))

    before, modules = digest("unrelated"), ("__init__", "constants", "middle", "pair")
    assert {name for name in modules if digest(name) != before} == counted


WAITING = """
import subprocess, sys
from assign._cache import can_share, expected
from toy.kernels import total
from toy.pair import Pair
shared, other = can_share(total), subprocess.Popen([sys.executable, "-B", "-c", {!r}])
with other, expected(total, lambda: other.poll() is None):
    print(shared, total(Pair(1, 2)), sum(total.stats.cache_hits.values()), can_share(total))
"""


@pytest.mark.parametrize(
    ("other", "loaded"),
    [(MAIN.replace("print", ""), 1), ("raise SystemExit(1)", 0)],
    ids=["ok", "dies"],
)
def test_a_kernel_waits_for_another_process_only_while_that_lives(toy, other, loaded):
    assert toy.run(WAITING.format(other)) == f"True 12 {loaded} False"


def test_the_solvers_are_compiled_aside_only_if_the_cache_lacks_them(monkeypatch):
    with _aside._start(None) as process:
        assert process.wait() == 0
    monkeypatch.setattr(_aside, "_start", lambda _: pytest.fail("they are in the cache"))
    with _aside.compiling_aside():
        assert assign.multidimensional([[0, 0, 0]], [-1]).cost == -1
