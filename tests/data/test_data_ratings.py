import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from unop.data import read_ratings
from unop.errors import UnopError

TRIPLES = [("2", "9", 4.5), ("2", "10", 3), ("10", "9", 1)]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("ratings") / "ratings.txt"

    def triples(text, **columns):
        path.write_text(text, encoding="utf-8")
        ratings = read_ratings(path, **columns)
        return list(zip(ratings.users[ratings.user], ratings.items[ratings.item], ratings.rating, strict=True))

    return triples


@pytest.mark.parametrize(
    "text",
    [
        "user,item,rating\n10,9,1\n2,10,3\n2,9,4.5\n",
        "timestamp,Rating,movieId,User ID\n5,1,9,10\n6,3,10,2\n7,4.5,9,2\n",
        "10\t9\t1\t881\n2\t10\t3\t882\n2\t9\t4.5\t883\n",
        "10::9::1::881\n2::10::3::882\n2::9::4.5::883\n",
        "user_id:token\titem_id:token\trating:float\n10\t9\t1\n2\t10\t3\n2\t9\t4.5\n",
        "userID:INT,Movie ID: string,Rating (1-5)\n10,9,1\n2,10,3\n2,9,4.5\n",
        "user_id,user name,item,movie,rating,overall\n10,a,9,x,1,2\n2,b,10,y,3,2\n2,b,9,x,4.5,2\n",
        "10 9 1\t700\n2 10 3\t800\n2 9 4.5\t900\n",
        "10 9 1\n2\t10\t3\n2\t9\t4.5\n",
        "10,9,1,2024-01-31\n2,10,3,2024-01-31\n2,9,4.5,2024-02-01\n",
        "user item\trating\n10 9\t1\n2 10\t3\n2 9\t4.5\n",
        'user,item,rating,note\n10,9,1,"Bad" is kind\n2,10,3,\n2,9,4.5,\n',
        "customer;product;stars\n10.0;9;1\n2;1.0E+01;3\n2.0;9;4,5\n",
        "%%MatrixMarket matrix coordinate real general\n% by the lab\n10 30 3\n10 9 1\n2 10 3\n2 9 4.5\n",
    ],
)
def test_layouts(text, read, caplog):
    assert read(text) == TRIPLES
    assert len(caplog.messages) == 1


def test_labels_are_not_retyped(read):
    assert [user for user, _, _ in read("user,item,rating\n7,a,1\n007,a,2\nNone,a,3\n")] == ["007", "7", "None"]


@pytest.mark.parametrize(
    ("text", "settings", "expected"),
    [
        ("0 0 4 0 2\n0 3 0 0 5\n1 0 0 2 0\n", {"user": "row", "unrated": 0}, "1:3:4 1:5:2 2:2:3 2:5:5 3:1:1 3:4:2"),
        ("5,0,3,0\n0,4,0,1\n0,0,2,0\n", {"user": "row", "unrated": 0}, "1:1:5 1:3:3 2:2:4 2:4:1 3:3:2"),
        ("4,,0\n,2,\n4,1,\n", {"user": "row"}, "1:1:4 1:3:0 2:2:2 3:1:4 3:2:1"),
        ("ann,4,,1,\nbo,,2,,5\n", {"user": "column1"}, "ann:1:4 ann:3:1 bo:2:2 bo:4:5"),
        ("name,31,20,55,70\nann,4,,,1\nbo,,2,3,\n", {"user": "name"}, "ann:31:4 ann:70:1 bo:20:2 bo:55:3"),
        (
            "Heat,Up,name\n4,0,ann\n0,2,bo\n",
            {"user": "name", "unrated": "empty"},
            "ann:Heat:4 ann:Up:0 bo:Heat:0 bo:Up:2",
        ),
        ("id,sent,user,Heat,Up\n1,May 1,ann,4,\n2,May 2,bo,,2\n", {"user": "user"}, "ann:Heat:4 bo:Up:2"),
        ("user,Up,Max,Average,N\nann,4,2,3,2\nbo,,5,5,1\n", {"user": "user"}, "ann:Max:2 ann:Up:4 bo:Max:5"),
        ("Heat,Up,Big\n4,,1\n,2,\n", {"user": "row"}, "1:Big:1 1:Heat:4 2:Up:2"),
        ("movieId,2,10\n9,4.5,1\n10,3,\n", {"item": "movieId"}, "2:9:4.5 2:10:3 10:9:1"),
    ],
    ids=range(10),
)
def test_a_matrix_is_read_only_when_asked_for(text, settings, expected, read):
    with pytest.raises(UnopError, match=r"env\.(user|item)_column=NAME"):
        read(text)
    assert " ".join(f"{user}:{item}:{rating:g}" for user, item, rating in read(text, **settings)) == expected


@pytest.mark.parametrize("unrated", [np.nan, 0, 99, -1])
@pytest.mark.parametrize(("index", "name"), [("userId", "userId"), (None, "column1"), (False, "row")])
def test_a_pivot_table_reads_as_its_rows(index, name, unrated, read):
    rng = np.random.default_rng(0)
    pairs = pd.DataFrame(rng.integers(1, [30, 8], (120, 2)), columns=["user", "item"]).drop_duplicates()
    pairs = pairs.rank(method="dense").astype(int).assign(rating=rng.integers(2, 11, len(pairs)) / 2)
    pivot = pairs.pivot(index="user", columns="item", values="rating").fillna(unrated)
    text = pivot.rename_axis(index or None).to_csv(index=index is not False, header=index is not False)
    code = None if np.isnan(unrated) else unrated
    if code is not None:
        with pytest.raises(UnopError, match=f"add env.unrated={code} "):
            read(text, user=name)
    assert read(text, user=name, unrated=code) == sorted(
        ((str(user), str(item), rating) for user, item, rating in pairs.itertuples(index=False)),
        key=lambda triple: (int(triple[0]), int(triple[1])),
    )


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        ("user,age,Heat,Up\na,34,4,\nb,51,,2\n", "user", "'age' is not on the scale"),
        ("user,Heat,Up,Media\na,3,4,3.5\nb,2,,2\n", "user", "'Media' is the mean of the others"),
        ("user,Heat,Up,Big\na,4,,1\nb,good,2,\nc,3,,\n", "user", "row 3, column 'Heat': 'good'"),
        (",Ann,Bo,Ann\nUp,4,,3\nBig,,2,1\n", "column1", "'Ann' comes 2 times"),
        ("guest,dish,liking\n1,1,5\n1,3,2\n2,1,4\n", "guest", r"'1' comes 2 times.*env\.item_column"),
        ("name,31,20,55\nann,4,,1\nbo,,2,3\n", "column1", "first row looks like a header"),
    ],
    ids=range(6),
)
def test_what_is_no_matrix_is_refused(text, name, message, read):
    with pytest.raises(UnopError, match=message):
        read(text, user=name)


@pytest.mark.parametrize(
    ("text", "items"),
    [
        ("0 0 5\n0 1 0\n1 0 3\n", ["0", "1", "0"]),
        ("a\tToy Story\t5\nb\tStar Wars\t4\n", ["Toy Story", "Star Wars"]),
        ("a,lamp,5\nb,film,4\n", ["lamp", "film"]),
        (
            "user,item,rating\na,1e+05,-1\nb,1e+12,-2\nc,9.781234567891E+12,-3\n",
            ["100000", str(10**12), "9781234567891"],
        ),
    ],
    ids=range(4),
)
def test_near_misses_keep_their_items(text, items, read):
    assert [item for _, item, _ in read(text)] == items


def test_labels_that_differ_in_case_stay_apart_only_when_their_column_is_named(read):
    text = "user,item,rating\nann,x,1\nAnn,y,2\n"
    with pytest.raises(UnopError, match=r"'Ann' and 'ann' may be one user.*env\.user_column"):
        read(text)
    assert read(text, user="user") == [("Ann", "y", 2), ("ann", "x", 1)]


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("9,10,1\n10,2,3\n9,2,4.5\n", {"user": "column2", "item": "column1", "rating": "column3"}),
        ("0,1,2\n10,9,1\n2,10,3\n2,9,4.5\n", {"user": 0, "item": 1, "rating": 2}),
        ("9,x,10,1,0\n10,x,2,3,0\n9,y,2,4.5,1\n", {"user": "column3", "item": "column1", "rating": "column4"}),
        ("who,what,how\n10,9,1\n2,10,3\n2,9,4.5\n", {"user": "Who", "item": "what", "rating": "how"}),
        ("user,item,rating,food\n10,9,5,1\n2,10,5,3\n2,9,5,4.5\n", {"rating": "food"}),
        (",0,1,2\n0,10,9,1\n1,2,10,3\n2,2,9,4.5\n", {"user": 0, "item": 1, "rating": 2}),
        ("9,name,10\n1,10,\n4.5,2,3\n", {"user": "name"}),
    ],
    ids=range(7),
)
def test_the_caller_names_columns(text, columns, read):
    assert read(text, **columns) == TRIPLES


def test_a_wrong_name_shows_the_remedy(read):
    with pytest.raises(UnopError, match=r"no column 'film'.*'a', 'b', 'c'"):
        read("a,b,c\n1,2,3\n", item="film")
    with pytest.raises(UnopError, match="one column is named for two roles"):
        read("a,b,c\n1,2,3\n", user="a", item="a")


def test_one_line_says_what_was_read(read, caplog):
    read("B1,ann,5\nB1,bo,3\nB2,cy,1\n", user="column2", item="column1", rating="column3")
    [line] = caplog.messages
    assert line.endswith(
        "ratings.txt: read 3 ratings from 1 to 5 by 3 users (first 'ann') of 2 items (first 'B1'); "
        "user = 'column2', item = 'column1', rating = 'column3'."
    )


@pytest.mark.parametrize(
    ("scale", "code"), [([1, 3, 5], 99), ([-9.5, 0, 9.9], 99), ([0, 55, 100], -999), ([1, 7, 10], -1)]
)
def test_a_code_off_the_scale_is_asked_about(scale, code, read):
    text = "".join(f"u,{item},{rating}\n" for item, rating in enumerate([*scale, code]))
    with pytest.raises(UnopError, match=f"env.unrated={code} .*env.unrated=empty"):
        read(text)
    assert [rating for _, _, rating in read(text, unrated=code)] == scale
    assert [rating for _, _, rating in read(text, unrated="empty")] == [*scale, code]


@pytest.mark.parametrize("scale", [[10, 80, 99], [-1, 0, 1], [1, 2, 10], [0, 0, 0, 1, 5]])
def test_any_other_scale_is_taken_as_it_is(scale, read):
    triples = read("".join(f"u,{item},{rating}\n" for item, rating in enumerate(scale)))
    assert [rating for _, _, rating in triples] == scale


@pytest.mark.parametrize(
    "form", ["%s", "%Y%m%d", "%Y-%m-%d", "%Y/%m/%d %H:%M", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y"]
)
def test_the_latest_rating_counts_however_dates_are_spelled(form, read):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.integers(1, 6, (80, 3)), columns=["user", "item", "rating"])
    frame["date"] = pd.to_datetime(18_000 + rng.permutation(900)[:80], unit="D")
    latest = frame.sort_values("date").groupby(["user", "item"])["rating"].last()
    expected = [(str(user), str(item), rating) for (user, item), rating in latest.items()]
    assert read(frame.to_csv(index=False, date_format=form)) == expected


@pytest.mark.parametrize(
    "text",
    [
        "user,item,rating\na,x,1\na,x,5\n",
        "user,item,rating,time\na,x,1,2024-02-01\na,x,5,NA\n",
        "user,item,rating,date\na,x,5,1/15/24\na,x,1,12/30/23\n",
        "a x 5 2000\na x 1 1000\n",
    ],
)
def test_one_of_a_repeated_pair_counts(text, read, caplog):
    assert read(text) == [("a", "x", 5)]
    assert "left out 1 repeated rating" in caplog.text


def test_the_latest_of_repeated_ratings_counts(read, caplog):
    assert read("user,item,rating,timestamp\na,x,5,20\na,x,1,10\nb,x,,30\n") == [("a", "x", 5)]
    assert "left out 1 repeated rating" in caplog.text
    assert "left out 1 row with no 'rating'" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("user,item,rating\na,x,good\nb,x,1\n", "row 2, column 'rating': 'good'"),
        ("user,thing,rating\na,x,1\n", r"no item column.*env\.item_column=NAME"),
        ("user_id,shop_id,town_id,stars\na,x,1,1\nb,x,1,2\n", "no item column"),
        ("userID,artistID,weight\n1,5,2\n2,6,3\n", r"env\.rating_column=NAME"),
        ("user,title,rating\na,Good,5\n", "no item column"),
        ("user,book,film,rating\na,x,y,5\n", r"'book', 'film'. Choose one with env\.item_column"),
        (",guest,dish,liking\n0,1,1,5\n1,1,3,2\n", "no user column.*'guest', 'dish', 'liking'"),
        ("0,1,2\n196,242,3\n186,302,3\n", "no user column.*'0', '1', '2'"),
        ("1,2,3,4,5\n2,2,3,4,5\n", r"no user column.*env\.user_column=NAME"),
        ("1,10,1400000001000,5\n1,11,1400000002000,2\n", "third column holds no ratings"),
        ("1,10,2024-01-31,5\n1,11,2024-02-01,2\n", "third column holds no ratings"),
        ("".join(f"{row % 2},{row % 5 + 1},{row + 100}\n" for row in range(30)), "rate the same pair again"),
        ("".join(f"{row},1,{row + 5},3\n" for row in range(30)), "fourth column holds no times"),
        ("1 4.5 10\n1 3 11\n2 5 10\n", "numbers that are no ids"),
        ("# item user rating timestamp\n20 3 2\n21 3 5\n", "a line above the data seems to name the columns"),
        ("user;item;rating\n1,23457E+11;a;5\n", "row 2, column 'user'.*a spreadsheet has rounded"),
        ("user,item,rating\na,1.2345678901234568e+18,5\n", "a spreadsheet has rounded"),
        ("user,item,rating,date\na,x,5,02/03/2024\na,x,1,03/02/2024\n", "the day or the month first"),
        ("user,item,rating,date\na,x,5,2024-01-31\na,x,1,soon\n", "row 3, column 'date': 'soon'"),
        ("user,item,rating\na,x,2\na,y,5\na,Average,3.5\nb,x,1\n", "row 4.*sums up the rows above"),
    ],
    ids=range(20),
)
def test_refusals(text, message, read):
    with pytest.raises(UnopError, match=message):
        read(text)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.dictionaries(st.tuples(st.integers(0, 120), st.integers(0, 120)), st.integers(1, 5), min_size=1))
def test_order_is_natural_whatever_the_order_of_rows(read, ratings):
    text = "user,item,rating\n" + "".join(f"u{user},{item},{stars}\n" for (user, item), stars in ratings.items())
    assert read(text) == [(f"u{user}", str(item), stars) for (user, item), stars in sorted(ratings.items())]
