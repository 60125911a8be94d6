"""Long files are split by Arrow, and must come out as the line-by-line reader and pandas have them."""

import random

import numpy as np
import pandas as pd
import pytest

from unop.data import read_ratings, read_values
from unop.data.ratings import _stable_order
from unop.data.tables import bulk, delimited, grid
from unop.data.tables.words import factorize
from unop.errors import UnopError

PLAIN = ["0", "7", "12", "2147483647", "2147483648", "9" * 18]
ODD = ["", "007", "9" * 19, "-3", "+3", "0x1F", "4.5", "1.200", "NA", "é", "e\u0301", "\u0663", " 7", "7\xa0", "a b"]
QUOTED = ['"a"', '"7"', '""', '"a""b"', '"a,b"', '"a b"', '" 7"', '"a;b"']
STRAY = ['"a\nb"', 'a"b', '"a', ' "a"', '"a\tb"', '"a|b"', '"a::b"', "\t", ":", "\x0c", "\x1f", "'"]


def split(text):
    try:
        found = delimited.read_text("file", text)
    except UnopError as error:
        return str(error)
    return found.words.texts, found.cells.tolist(), found.lines.tolist(), found.widths.tolist(), found.separator


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", "::", " ", ", "])
def test_both_ways_give_one_grid(separator, monkeypatch):
    monkeypatch.setattr(bulk, "FIRST_BLOCK", 10)
    monkeypatch.setattr(bulk, "BLOCK", 60)
    even_cells, fast = bulk._even_cells, []
    monkeypatch.setattr(bulk, "_even_cells", lambda *args: fast.append(even_cells(*args)) or fast[-1])
    rng = random.Random(separator)
    for _ in range(70):
        pool = PLAIN * 8 + rng.choice([[], ODD, QUOTED, ODD + QUOTED, QUOTED + rng.sample(STRAY, 1)])
        widths = [rng.randint(2, 4)] * 40 + [0, 1, 5]
        lines = [separator.join(rng.choices(pool, k=rng.choice(widths))) for _ in range(rng.randint(2, 20))]
        text = "\n".join(lines) + rng.choice(["", "\n", "\n\n"])
        monkeypatch.setattr(delimited, "BULK", 10**9)
        general = split(text)
        monkeypatch.setattr(delimited, "BULK", 0)
        assert split(text) == general, text
    assert sum(cells is not None for cells in fast) > 50


@pytest.mark.parametrize("clock", [1, 1000])
def test_a_long_file_agrees_with_pandas(clock, tmp_path):
    rng, count = np.random.default_rng(0), 40_000
    frame = pd.DataFrame(rng.integers(0, [900, 300, 10], (count, 3)), columns=["user", "item", "rating"])
    frame = frame.assign(rating=frame["rating"] / 2, timestamp=(10**9 + rng.integers(0, 50, count)) * clock)
    path = tmp_path / "ratings.csv"
    path.write_text(f"Lamp study\n\n{frame.to_csv(index=False)}\nSource: a survey\n")
    assert path.stat().st_size > delimited.BULK
    ratings = read_ratings(path)
    latest = frame.sort_values("timestamp", kind="stable").groupby(["user", "item"])["rating"].last().reset_index()
    found = [ratings.users[ratings.user].astype(int), ratings.items[ratings.item].astype(int), ratings.rating]
    np.testing.assert_array_equal(found, latest.T)


def test_a_long_file_names_the_faulty_row_and_keeps_the_limit(tmp_path, monkeypatch):
    path = tmp_path / "values.csv"
    path.write_text("name,value\n" + "somebody,12.5\n\n" * 40_000 + "last,soon\n")
    with pytest.raises(UnopError, match="row 80002, column 'value': 'soon'"):
        read_values(path)
    monkeypatch.setattr(grid, "MAX_CELLS", 100_000)
    with pytest.raises(UnopError, match="limit of 100,000 cells"):
        read_values(path)


@pytest.mark.parametrize("reach", [1, 50, 2**30, 2**62])
def test_the_shortcuts_agree_with_numpy(reach):
    codes = np.random.default_rng(0).integers(-reach, reach, 100).repeat(2)
    for ours, theirs in zip(factorize(codes), np.unique(codes, return_inverse=True), strict=True):
        np.testing.assert_array_equal(ours, theirs)
    np.testing.assert_array_equal(_stable_order(abs(codes)), np.argsort(abs(codes), kind="stable"))
