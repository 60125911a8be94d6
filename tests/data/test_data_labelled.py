import numpy as np
import pandas as pd
import pytest

from unop.data import read_labelled
from unop.errors import UnopError

TABLE = "age,city,pay,ok\n20,Rome,1,Yes \n30,Oslo,NA,no\n40,rome,2,yes\n50,?,9,No\n"


@pytest.fixture
def read(tmp_path):
    def labelled(text, label="ok", favourable="yes", **options):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return read_labelled(tmp_path / "table.csv", label=label, favourable=favourable, **options)

    return labelled


def standardised(values):
    return (np.array(values) - np.mean(values)) / np.std(values)


def test_encoding(read, caplog):
    table = read(TABLE, gameable=["PAY"])
    assert table.names.tolist() == ["age", "city=?", "city=Oslo", "city=Rome", "pay"]
    expected = [standardised([20, 30, 40, 50]), [0, 0, 0, 1], [0, 1, 0, 0], [1, 0, 1, 0], standardised([1, 2, 2, 9])]
    np.testing.assert_allclose(table.features.T, expected)
    assert table.labels.tolist() == [True, False, True, False]
    assert table.gameable.tolist() == [False, False, False, False, True]
    assert "filled 1 missing cell of 'pay'" in caplog.text
    assert "'rome' is read as 'Rome'" in caplog.text


def test_numbers_are_gameable_unless_some_are_named(read):
    table = read(TABLE, ignore=["age"])
    assert table.names[table.gameable].tolist() == ["pay"]


@pytest.mark.parametrize(
    ("cells", "favourable"),
    [("1.0 0.0", "1"), ("TRUE FALSE", "1"), ("yes no", "True"), (">50K. <=50K.", ">50k"), ("\uff41 b", "A")],
)
def test_the_favourable_value_matches_however_it_is_spelled(cells, favourable, read):
    text = "x,ok\n1,{}\n2,{}\n".format(*cells.split())
    assert read(text, favourable=favourable).labels.tolist() == [True, False]


def test_identifiers_are_never_features(read, caplog):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "CustomerID": rng.integers(0, 9, 40),
            "case": rng.permutation(40) + 100,
            "email": [f"p{row}@example.org" for row in range(40)],
            "paid": rng.normal(size=40),
            "ok": rng.choice(["yes", "no"], 40),
        }
    )
    with pytest.raises(UnopError, match=r"its own 'case', 'email'.*env\.ignore"):
        read(frame.to_csv())
    assert read(frame.to_csv(), ignore=["case", "email"]).names.tolist() == ["paid"]
    assert "identifiers: 'column1', 'CustomerID'" in caplog.text
    assert read(frame.to_csv(), ignore="email", gameable="case").names.tolist() == ["case", "paid"]


def test_a_column_named_as_gameable_is_no_identifier(read):
    text = "age,Index,ok\n30,7,yes\n41,16,no\n"
    assert read(text).names.tolist() == ["age"]
    assert read(text, gameable=["index"]).names.tolist() == ["age", "Index"]


def test_a_first_column_of_rising_numbers_may_be_an_id(read):
    def text(first):
        return "".join(f"{first(row)},{row % 4},{'yes' if row % 2 else 'no'}\n" for row in range(25))

    with pytest.raises(UnopError, match="its own 'column1'"):
        read(text(lambda row: 500_000 + row**2), label="column3")
    for first in (lambda row: 500_000 + row * 7 % 25 * 3, lambda row: 0.5 + row):
        assert read(text(first), label="column3").names.tolist() == ["column1", "column2"]


def test_one_line_says_what_was_read(read, caplog):
    read("4,a,yes\n6,c,no\n", label="column3")
    [line] = caplog.messages
    assert "2 rows, 1 favourable in 'column3', and 3 features; gameable (every numeric column" in line


def test_codes_with_a_recurring_word_are_categories(read, caplog):
    rows = "".join(f"{kids},{row % 3},{'yes' if row % 2 else 'no'}\n" for row, kids in enumerate(["0", "1", "3+"] * 2))
    assert read("kids,x,ok\n" + rows).names.tolist() == ["kids=0", "kids=1", "kids=3+", "x"]
    assert "read 'kids' as categories" in caplog.text


def test_arff_keeps_its_declared_categories(read):
    text = "@relation r\n@attribute 'zone' {1,2}\n@attribute x real\n@attribute ok {yes,no}\n@data\n1,5,yes\n2,6,no\n"
    assert read(text).names.tolist() == ["zone=1", "zone=2", "x"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (TABLE, {"label": None}, "env.label=NAME"),
        (TABLE, {"label": "fine"}, "no column 'fine'.*'age', 'city'"),
        (TABLE, {"favourable": None}, "env.favourable=VALUE"),
        (TABLE, {"favourable": "maybe"}, "no row has 'maybe'"),
        (TABLE, {"gameable": ["city"]}, "row 2, column 'city': 'Rome' is not a number"),
        (TABLE, {"gameable": ["ok"]}, "is the label"),
        (TABLE, {"ignore": ["age", "city", "pay"]}, "no feature columns"),
        (TABLE.replace("40", "4O"), {}, "row 4, column 'age': '4O'.*env.ignore"),
        ("x,ok,ok\n1,yes,yes\n2,no,no\n", {}, "2 columns that fit.*Rename"),
        ("x,ok\n1,yes\n2,yes\n", {}, "both outcomes"),
        ("x,zip,ok\n" + "".join(f"1,z{row},yes\n2,z{row},no\n" for row in range(2000)), {}, "'zip' alone gives 2,000"),
        ("x,zip,ok\n" + "".join(f"1,z{row},yes\n2,z{row},no\n" for row in range(1900)) * 14, {}, "53,200 rows"),
    ],
    ids=range(12),
)
def test_refusals(text, options, message, read):
    with pytest.raises(UnopError, match=message):
        read(text, **options)
