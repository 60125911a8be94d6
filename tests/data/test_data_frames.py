"""A data frame or an array gives what its file gives, and is checked as that is."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from unop.data import game_from_matrices, read_catalog, read_game, read_labelled, read_ratings, read_values
from unop.errors import UnopError

RATINGS = pd.DataFrame({"user": ["b", "a", "b", "a"], "item": [10, 9, 9, 2], "rating": [1, 2.5, 3, 4]})
GAME = pd.DataFrame(
    {"user_action": [*"ttbb"], "optimizer_action": [*"lrrl"], "user": [1, 2, 4, 3], "optimizer": [5, 6, 8, 7]}
)


def fields(result):
    return {name: np.asarray(value).tolist() for name, value in vars(result).items()}


@pytest.mark.parametrize(
    "source",
    [
        np.array([1.234, 950]),
        np.array([[1.234], [950]], ">f8"),
        np.ma.array([1.234, 7, 950], mask=[0, 1, 0]),
        [Decimal("1.234"), None, "950"],
        pd.Series([1.234, np.nan, 950], [*"abc"], name="bid"),
        pd.Series([1.234, 950, 951.234], ["a", "b", "Total"]),
        pd.DataFrame({"age": [30, 40], "WTP": [1.234, 950], "tags": [["a"], {}]}, index=[7, 3]),
        pd.DataFrame({"value": pd.array([1.234, None, 950], "Float64")}),
        pd.DataFrame({"value": pd.Categorical([1.234, 950])}),
        pd.DataFrame({"value": pd.arrays.SparseArray([1.234, 950])}),
    ],
    ids=range(10),
)
def test_values(source):
    assert read_values(source).tolist() == [1.234, 950]


@given(st.lists(st.floats(-1e100, 1e100), min_size=1, max_size=20))
def test_an_array_keeps_every_digit(values):
    assert read_values(np.array(values)).tolist() == values


@pytest.mark.parametrize(
    ("frame", "columns"),
    [
        (RATINGS, {}),
        (RATINGS.set_index(["user", "item"]), {}),
        (RATINGS.set_axis(range(3), axis=1), {}),
        (RATINGS.astype({"user": "category", "item": float}), {}),
        (RATINGS.pivot(index="user", columns="item", values="rating"), {"user": "user"}),
        (RATINGS.pivot_table("rating", "item", "user", margins=True), {"item": "item"}),
    ],
    ids=range(6),
)
def test_ratings(frame, columns):
    assert fields(read_ratings(frame, **columns)) == {
        "users": ["a", "b"],
        "items": ["2", "9", "10"],
        "user": [0, 0, 1, 1],
        "item": [0, 1, 1, 2],
        "rating": [4, 2.5, 3, 1],
    }


def test_a_catalog_and_a_labelled_table_read_as_their_files(tmp_path):
    columns = {"id": [4, 5, 6], "quality": [0.5, 1, 0], "margin": [1, 2, 4], "promoted": [True, False, True]}
    frame = pd.DataFrame({**columns, "city": ["Rome", None, "rome"], "pay": [1, np.nan, 3]})
    frame.to_csv(path := tmp_path / "table.csv")
    assert fields(read_catalog(frame)) == fields(read_catalog(path))
    options = {"label": "promoted", "favourable": True}
    assert fields(read_labelled(frame, **options)) == fields(read_labelled(path, **options))


def test_games():
    expected = [[[1, 2], [3, 4]], [[5, 6], [7, 8]]]
    np.testing.assert_array_equal(read_game(GAME), expected)
    user, optimizer = map(pd.DataFrame, expected)
    np.testing.assert_array_equal(game_from_matrices({"user": user, "optimizer": optimizer}, "game"), expected)
    with pytest.raises(UnopError, match="the same rows and the same columns"):
        game_from_matrices({"user": user, "optimizer": optimizer[::-1]}, "game")


@pytest.mark.parametrize(
    ("reader", "source", "message"),
    [
        (read_values, pd.DataFrame({"age": [30], "bid": ["twelve"]}), "column=.*'age', 'bid'"),
        (read_values, pd.DataFrame({"value": [1, "soon"]}, index=[4, 9]), "row 9, column 'value': 'soon'"),
        (read_values, np.array([1, np.inf]), "row 1.*'inf'"),
        (read_values, np.array([True, False]), "'True' is not a number"),
        (read_values, np.ones((2, 2, 2)), "one or two dimensions"),
        (read_values, np.broadcast_to(1.0, 50_000_001), "over the limit"),
        (read_values, [], "no rows of data"),
        (read_values, {"value": [1]}, "not a dict"),
        (read_catalog, pd.DataFrame({"quality": [1, None], "margin": [1, 2]}), "row 1, column 'quality'"),
        (read_ratings, RATINGS.pivot(index="user", columns="item", values="rating"), "If it is a matrix"),
        (read_game, GAME[:3], "one row for each of its 2 x 2 pairs"),
        (read_game, np.eye(2), "needs the columns 'user_action'"),
    ],
    ids=range(12),
)
def test_refusals(reader, source, message):
    with pytest.raises(UnopError, match=message):
        reader(source)
