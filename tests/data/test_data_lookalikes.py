"""Files that could be taken for others give their right result, or a question whose answer works."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from unop.data import read_catalog, read_labelled, read_ratings, read_values
from unop.errors import UnopError


@pytest.fixture
def saved(tmp_path):
    """Return a function that saves a file, whose lines are given with slashes between them."""

    def save(text):
        (tmp_path / "file.csv").write_text(text.replace("/", "\n") + "\n", "utf-8")
        return tmp_path / "file.csv"

    return save


@pytest.mark.parametrize(
    ("text", "settings", "values"),
    [
        ("Value EUR/1 200/1 800", {}, [1200, 1800]),
        ("buyer value/1 200/1 800", {}, [1200, 1800]),
        ("buyer value/12 €/18 €", {}, [12, 18]),
        ("Value, EUR/12,50/18,75", {}, [12.5, 18.75]),
        ("id,value/1,10/2,20", {}, [10, 20]),
        ("value (EUR),age (years)/10,30/20,45", {}, [10, 20]),
        ("name,value/a,3/# checked by Ann, 2024/b,8", {}, [3, 8]),
        ("name,value/a,3/b,8/c,4/d,20/ALL,8.8", {}, [3, 8, 4, 20]),
        ("credit,value/Good,3/Average,8/Poor,4/Good,20", {}, [3, 8, 4, 20]),
        ("@relation r/@attribute value numeric/@data/2,/3", {}, [2, 3]),
        ("member,value/Y,10/Y,30/N,10/Y,25/N,10/Y,41", {}, [10, 30, 10, 25, 10, 41]),
        ("0/12.5/8", {"column": "0"}, [12.5, 8]),
        ("0/12.5/8", {"column": "column1"}, [0, 12.5, 8]),
        (",0/0,12.5/1,8", {}, [12.5, 8]),
    ],
)
def test_values(saved, text, settings, values):
    assert read_values(saved(text), **settings).tolist() == values


@pytest.mark.parametrize(
    ("reader", "text", "settings", "message"),
    [
        (read_values, "0/12.5/8", {}, "env.column=0"),
        (read_values, "Max value/1 200/1 800", {}, "thousands or columns"),
        (read_values, "Preis/1.200/2.500", {}, "decimals or thousands"),
        (read_values, ",10/1,11/2,14", {}, "env.column=NAME"),
        (read_values, "name,value/a,10/b,20/c,61/Average,30.3/Source: survey,", {}, "may label a summary"),
        (read_values, "id,name,value/1,a,10/2,b,20/3,c,61/4,Average,30.3", {}, "may label a summary"),
        (read_values, "name,value/Total,90/a,10/b,20/c,60", {}, "may label a summary"),
        (read_labelled, "n,x,y/a,1,0/b,5,1/Total,6,1/Source: us,,", {"label": "y", "favourable": 1}, "a summary"),
        (read_ratings, "name,A,B/Average,3,2/ann,4,1/bo,2,3", {"user": "name"}, "may label a summary"),
        (read_ratings, "name,age,A,B/a,34,4,1/b,,2,3/c,51,1,1", {"user": "name"}, "'age' is not on the scale"),
        (read_ratings, "name,A,B,C/a,not seen,4,1/b,not seen,2,3/c,5,1,1", {"user": "name"}, "'not seen' is not a"),
        (read_ratings, "name,A,B,C/a,99,1,99/b,1,99,1", {"user": "name"}, "env.unrated=99"),
        (read_ratings, "name,A,B,Overall/a,2,1,3/b,1,4,1", {"user": "name"}, "rename or delete the column 'Overall'"),
        (read_ratings, ",3,4,2,1/5,2,1,1,1/4,,2,3,3", {"user": "row"}, "first row and column may be labels"),
        (read_ratings, "user,A,B/1,5,3/2,4,2", {"user": "row"}, "'user' names the users"),
        (read_ratings, "user,item,rating,date,time/a,x,1,2024-01-01,18:00/a,x,2,2024-01-01,09:00", {}, "join date"),
        (read_ratings, "%%MatrixMarket matrix coordinate real general/2 2 1/1 1 2,5", {}, "has a comma"),
        (read_values, "@relation r/@attribute value numeric/@data/2,5/3", {}, "more cells"),
    ],
)
def test_questions(saved, reader, text, settings, message):
    with pytest.raises(UnopError, match=message):
        reader(saved(text), **settings)


def test_a_first_row_without_a_header_is_data(saved):
    named = {"user": "column1", "item": "column2", "rating": "column3"}
    assert read_ratings(saved("guest,10,5/1,11,3/2,10,4"), **named).users.tolist() == ["1", "2", "guest"]


def test_a_question_mark_is_no_part_of_a_name(saved):
    assert read_catalog(saved("quality,margin,Promoted?/1,2,yes/3,4,no")).promoted.tolist() == [True, False]


def test_a_column_with_merged_cells_is_refused_only_if_it_is_read(tmp_path):
    frame = pd.DataFrame({"user": [*"aabbb"], "item": [*"xyxyz"], "rating": [1, 2, 3, 4, 5]})
    frame.set_index(["user", "item"]).to_excel(path := tmp_path / "merged.xlsx")
    assert read_values(path, column="rating").tolist() == [1, 2, 3, 4, 5]
    for reader, settings in ((read_ratings, {}), (read_values, {"column": "rating", "where": {"user": "b"}})):
        with pytest.raises(UnopError, match="'user' has cells that are merged"):
            reader(path, **settings)
    frame.set_index(["user", "item"]).to_excel(path, merge_cells=False)
    assert read_ratings(path).rating.tolist() == [1, 2, 3, 4, 5]


def test_of_two_sheets_that_fit_one_must_be_hidden(tmp_path):
    for state in ("visible", "hidden"):
        with pd.ExcelWriter(tmp_path / f"{state}.xlsx") as book:
            for name, values in (("Pilot", [1, 2]), ("Final", [3, 5])):
                pd.DataFrame({"value": values}).to_excel(book, sheet_name=name, index=False)
            pd.DataFrame({"made": [2024], "by": ["us"]}).to_excel(book, sheet_name="Notes", index=False)
            book.book["Pilot"].sheet_state, book.book.active = state, 1
    with pytest.raises(UnopError, match=r"'Pilot'.*'Final'.* fit alike"):
        read_values(tmp_path / "visible.xlsx")
    assert read_values(tmp_path / "hidden.xlsx").tolist() == [3, 5]


def test_a_column_of_lists_that_is_not_read_does_no_harm():
    import pyarrow as pa

    tags = pd.Series([["a"], None], dtype=pd.ArrowDtype(pa.list_(pa.string())))
    assert read_values(pd.DataFrame({"tags": tags, "value": [1, 5]})).tolist() == [1, 5]


@given(st.sets(st.tuples(st.sampled_from("uvw"), st.integers(0, 10**15), st.integers(0, 120)), min_size=1, max_size=20))
def test_labels_are_in_the_order_of_their_numbers(parts):
    labels = ["{}{}-{}".format(*each) for each in sorted(parts)]
    frame = pd.DataFrame({"user": labels, "item": "x", "rating": np.arange(len(labels))})[::-1]
    read = read_ratings(frame, unrated="empty")
    assert read.users.tolist() == labels and read.rating.tolist() == list(range(len(labels)))
