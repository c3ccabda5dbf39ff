"""Numbers are written with Python's own digits, and read to Python's own values."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tracker import InputError
from tracker._io import heading_test, packed, spelling
from tracker._io.content import Content
from tracker._io.formats import delimited
from tracker._io.spelling import EXACT, Column, Style, lines


@pytest.fixture(params=[0, math.inf], ids=["many", "few"])
def either_way(request, monkeypatch):
    monkeypatch.setattr(spelling, "FEW_CELLS", request.param)


@pytest.fixture(scope="module")
def awkward():
    rng = np.random.default_rng(0)
    spread = rng.normal(size=4000) * 10.0 ** rng.integers(-8, 18, 4000)
    short = rng.integers(-(10**7), 10**7, 4000) / 10.0 ** rng.integers(0, 12, 4000)
    ties = (rng.integers(0, 10**6, 2000) + 0.5) / 10.0 ** rng.integers(0, 9, 2000)
    powers = np.outer(10.0 ** np.arange(-7, 24), [1, 1 - 5e-5, 1 - 5e-7, 1 - 5e-10]).ravel()
    special = [0.0, -0.0, math.inf, -math.inf, math.nan, 5e-324, 1e300, 2.0**53, 2.0**53 - 1, -1e-9]
    values = np.concatenate([spread, short, ties, powers, special])
    return np.concatenate([values, np.nextafter(values, 0), np.nextafter(values, math.inf)])


@pytest.mark.parametrize("form", ["4g", "6g", "7g", "9g", "15g", "3f", "8f"])
def test_rounded_numbers(awkward, either_way, form):
    text = lines([Column(awkward, Style(form[-1], int(form[:-1])))])
    assert text.splitlines() == [format(value, f".{form}") for value in awkward.tolist()]


def test_exact_numbers(awkward, either_way):
    expected = [
        "" if math.isnan(v) else str(int(v)) if v.is_integer() and abs(v) < 2**53 else repr(v)
        for v in awkward.tolist()
    ]
    assert lines([Column(awkward, EXACT)]).splitlines() == expected


def test_names_and_ids(either_way):
    names = Column(np.array([2, 0, 2]), texts=["Ærø", "unused", "x" * 500])
    ids = Column(np.array([0, -70, 2**63 - 1]))
    assert lines([names, ids]) == f"{'x' * 500},0\nÆrø,-70\n{'x' * 500},{2**63 - 1}\n"


def test_plain_numbers_are_read_exactly_or_not_at_all(awkward):
    cells = [f"{value:.{n % 19}f}"[:48] for n, value in enumerate(awkward.tolist())]
    values = packed.plain_numbers(np.array(cells, "S"))
    read = ~np.isnan(values)
    assert read.mean() > 0.5
    assert values[read].tobytes() == np.array(list(map(float, cells)))[read].tobytes()
    others = np.array(["", "-", ".", "1.2.3", "1-", "1 2", "1e3", "--1"], "S")
    assert np.isnan(packed.plain_numbers(others)).all()


CELLS = ["1", "-2.5", "1.300", "007", "1e3", ".5", "0.30000000000000004", " 4 ", "", "NA", "-"]
CELLS += ["a", "#", "time", "x", "12:00:01", "1,5", "é", '"q"', "\t"]
LINES = st.one_of(
    *[st.lists(st.sampled_from(CELLS[:n]), min_size=3, max_size=3) for n in (8, 8, 16, 20)],
    st.sampled_from([["time", "x", "y"], ["# note", "", ""], ["", "", ""], [""], ["1", "2"]]),
)


def _all_that_is_read(text):
    def attempt(function, *arguments, **options):
        try:
            return function(*arguments, **options)
        except InputError as error:
            return str(error)

    table = attempt(delimited.read_text, text, Content("f", b"", heading_test({})))
    if isinstance(table, str):
        return table
    return table.lines, [
        [
            *(table.text(n).tolist(), table.filled(n), table.known(n), table.labels(n)),
            attempt(table.numbers, n, blank=math.nan),
        ]
        for n in range(len(table.columns))
    ]


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(LINES, max_size=8), st.sampled_from(",;\t"), st.sampled_from(["", "\n", "\n\n"]))
def test_a_long_file_is_read_as_a_short_one_is(rows, delimiter, end):
    text = "\n".join(map(delimiter.join, [["time", "x", "y"], *rows])) + end
    expected = _all_that_is_read(text)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "_PACKED_CHARACTERS", 0)
        patch.setattr(delimited, "_CHUNK_CHARACTERS", 15)
        np.testing.assert_equal(_all_that_is_read(text), expected)
