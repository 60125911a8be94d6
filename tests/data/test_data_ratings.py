import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from unop.data import read_ratings
from unop.errors import UnopError

TRIPLES = [("2", "9", 4.5), ("2", "10", 3), ("10", "9", 1)]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("ratings") / "ratings.txt"

    def triples(text):
        path.write_text(text, encoding="utf-8")
        ratings = read_ratings(path)
        return list(zip(ratings.users[ratings.user], ratings.items[ratings.item], ratings.rating, strict=True))

    return triples


@pytest.mark.parametrize(
    "text",
    [
        "user,item,rating\n10,9,1\n2,10,3\n2,9,4.5\n",
        "timestamp,Rating,movieId,User ID\n5,1,9,10\n6,3,10,2\n7,4.5,9,2\n",
        "10\t9\t1\t881\n2\t10\t3\t882\n2\t9\t4.5\t883\n",
        "10::9::1::881\n2::10::3::882\n2::9::4.5::883\n",
        "customer;product;stars\n10.0;9;1\n2;1.0E+01;3\n2.0;9;4,5\n",
    ],
)
def test_layouts(text, read, caplog):
    assert read(text) == TRIPLES
    assert not caplog.messages


def test_labels_are_not_retyped(read):
    assert [user for user, _, _ in read("user,item,rating\n7,a,1\n007,a,2\nNone,a,3\n")] == ["007", "7", "None"]


def test_jesters_matrix(read):
    assert read("2,99,-9.5,99,0\n1,99,99,8.25,99\n") == [("1", "2", -9.5), ("1", "4", 0), ("2", "3", 8.25)]


def test_the_latest_of_repeated_ratings_counts(read, caplog):
    assert read("user,item,rating,timestamp\na,x,5,20\na,x,1,10\nb,x,,30\n") == [("a", "x", 5)]
    assert "left out 1 repeated rating" in caplog.text
    assert "left out 1 row with no 'rating'" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("user,item,rating\na,x,5\na,x,1\n", "row 3, column 'rating'.*in row 2"),
        ("user,item,rating\na,x,good\nb,x,1\n", "row 2, column 'rating': 'good'"),
        ("user,thing,rating\na,x,1\n", "no item column"),
        ("1,2,3,4,5\n2,2,3,4,5\n", "not the count of the row's ratings"),
        ("".join(f"{row},1,{row + 5},3\n" for row in range(30)), "first column cannot be the user"),
    ],
    ids=range(5),
)
def test_refusals(text, message, read):
    with pytest.raises(UnopError, match=message):
        read(text)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.dictionaries(st.tuples(st.integers(0, 120), st.integers(0, 120)), st.integers(1, 5), min_size=1))
def test_order_is_natural_whatever_the_order_of_rows(read, ratings):
    text = "user,item,rating\n" + "".join(f"u{user},{item},{stars}\n" for (user, item), stars in ratings.items())
    assert read(text) == [(f"u{user}", str(item), stars) for (user, item), stars in sorted(ratings.items())]
