"""Comments, row names and summaries are no data, and look-alikes stay data."""

import numpy as np
import pandas as pd
import pytest

from unop.data import read_catalog, read_labelled, read_ratings, read_values
from unop.errors import UnopError

ROWS = "3 20 2\n3 21 5\n4 20 1\n4 22 3\n"
TRIPLES = "3:20:2 3:21:5 4:20:1 4:22:3"
BUYERS = "buyer,wtp\nann,11\nbo,25\ncy,42\ndi,18\n"
VALUES = [11, 25, 42, 18]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file.txt"


@pytest.fixture
def read(path):
    def result(reader, text=None, **options):
        if text is not None:
            path.write_text(text, encoding="utf-8")
        found = reader(path, **options)
        if reader is read_ratings:
            triples = zip(found.users[found.user], found.items[found.item], found.rating, strict=True)
            found = " ".join(f"{user}:{item}:{rating:g}" for user, item, rating in triples)
        return found.tolist() if reader is read_values else found

    return result


@pytest.mark.parametrize("title", ["", "spring survey\n"])
@pytest.mark.parametrize("comments", ["# ", "#", "% "])
@pytest.mark.parametrize(("delimiter", "between"), [(" ", " "), (",", ","), ("\t", "\t"), (" ", ","), (",", " ")])
def test_what_numpy_writes(delimiter, between, comments, title, path, read):
    table = np.array([[0.75, 3, 1], [0.5, 7, 0], [0.25, 4, 1]])

    def save(*names):
        np.savetxt(path, table, delimiter=delimiter, header=title + between.join(names), comments=comments)

    save("quality", "margin", "stock")
    catalog = read(read_catalog)
    np.testing.assert_array_equal([catalog.quality, catalog.margin], table.T[:2])
    save("x", "y", "ok")
    labelled = read(read_labelled, label="ok", favourable="1", gameable=["x"])
    assert (labelled.labels.tolist(), labelled.names.tolist()) == ([True, False, True], ["x", "y"])
    if delimiter == between:
        save("wtp", "age", "member")
        assert read(read_values) == [0.75, 0.5, 0.25]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("# wtp age member\n9.5 33 1\n7 45 0\n", [9.5, 7]),
        ("# age wtp member\n33 9 1\n45 7 0\n", [9, 7]),
        ("# lamp survey\n# wtp age member\n9 33 1\n7 45 0\n", [9, 7]),
        ("Survey of wtp by age\nwho wtp\na 9\nb 7\n", [9, 7]),
        ("# wtp\n9\n7\n", [9, 7]),
        ("# id,wtp\n1,9\n2,7\n", [9, 7]),
        ("#,wtp\n1,9\n2,7\n", [9, 7]),
        ("who wtp\n#1 9\n#2 7\n", [9, 7]),
        ("% bids, in euros\nwho,wtp\na,9\nb,7\n", [9, 7]),
        ("who wtp\n# wtp EUR\na 9\nb 7\n", [9, 7]),
        ("# wtp age\n9 33\n# wtp age\n7 45\n# the very end\n", [9, 7]),
    ],
    ids=range(11),
)
def test_comments_above_values(text, values, read):
    assert read(read_values, text) == values


@pytest.mark.parametrize(
    "head",
    [
        "# user item rating\n",
        "# chair ratings\n",
        "#\n# Rows: 4\n",
        "Chair study\n\n",
        "Ratings by user and item\nuser item rating\n",
    ],
)
def test_lines_above_ratings(head, read):
    assert read(read_ratings, head + ROWS) == TRIPLES


@pytest.mark.parametrize("head", ["# ratings of chairs\n", "Results for 2024\n\n", "Rows are item user rating\n"])
def test_a_line_that_may_be_the_header_is_asked_about(head, read):
    with pytest.raises(UnopError, match=r"env\.user_column=NAME"):
        read(read_ratings, head + ROWS)


def test_a_commented_header_gives_the_order(read):
    assert read(read_ratings, "# item user rating\n20,3,2\n21,3,5\n") == "3:20:2 3:21:5"
    assert read(read_ratings, "# user item rating\n3,20,2\n3,21,5\n") == "3:20:2 3:21:5"


@pytest.mark.parametrize("separator", " \t,;")
def test_rs_row_names(separator, read):
    assert read(read_values, '"wtp" "age"\n"1" 9.5 33\n"4" 7 45\n'.replace(" ", separator)) == [9.5, 7]
    with pytest.raises(UnopError, match=r"Give every column a name|env\.column=NAME"):
        read(read_values, "wtp age\nann 9.5 33\nbo 7 45\n".replace(" ", separator))


@pytest.mark.parametrize("seed", range(6))
def test_what_pandas_sums_up_is_skipped(seed, read, caplog):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"wtp": rng.integers(10, 999, 9) / 10, "age": rng.integers(20, 60, 9)}, index=[*"abcdefghi"])
    chosen = ["median", *rng.choice(["std", "min", "max", "count", "var", "sem"], 3, replace=False)]
    summary = frame.agg(list(map(str, chosen))) if seed else frame.describe()
    assert read(read_values, pd.concat([frame, summary.round(2)]).to_csv()) == frame["wtp"].tolist()
    assert f"left out {len(summary)} rows of closing totals" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        BUYERS + "Mean,24\nMedian,21.5\nSD,13.29\n",
        BUYERS + "Mean,30\nMedian,28\nSD,9\n",
        BUYERS + "\uff2d\uff45\uff44\uff49\uff41\uff4e,2.150E+01\n",
        BUYERS + "All,96\n",
        BUYERS.replace("di", "Max") + "Total,96\nMax,42\n",
        BUYERS.replace("cy", "Subtotal,36\ncy") + "Subtotal,60\nTotal,96\n",
        "wtp,buyer\n11,a\n25,b\n42,c\n18,d\n96,Total\n",
        BUYERS + "Subtotal,\n\nSource: a survey\n",
        BUYERS.replace("di", "Max"),
        BUYERS.replace("di", "all"),
        BUYERS.replace("di", "Average").replace("bo", "Average"),
    ],
    ids=range(11),
)
def test_summaries_and_their_namesakes(text, read):
    assert read(read_values, text) == VALUES


@pytest.mark.parametrize(
    ("text", "row"),
    [
        (BUYERS + "Media,24\n", 6),
        (BUYERS + ",96\n", 6),
        (BUYERS + "Total,96\nTotal,192\n", 6),
        (BUYERS + "Min,11\nMax,42\n", 6),
        (BUYERS + "SD,13.29\nMean,24\n", 6),
        (BUYERS.replace("cy", "Total,36\ncy") + "Total,60\n", 4),
        (BUYERS.replace("cy", "North Total,36\ncy") + "South Total,60\nGrand Total,96\n", 4),
        (BUYERS.replace("cy", "Mean,18\ncy") + "Mean,30\n", 4),
        ("area,who,wtp\nN,ann,11\nN,bo,25\nN,Subtotal,36\nS,cy,42\nS,di,18\nS,Subtotal,60\n", 4),
        ("wtp,buyer\n11,a\n25,b\n42,c\n18,d\n21.5,Median\n", 6),
    ],
    ids=range(10),
)
def test_any_other_row_that_sums_up_is_asked_about(text, row, read):
    with pytest.raises(UnopError, match=f"row {row}, column 'wtp'.*sums up the rows above"):
        read(read_values, text)


def test_a_row_that_agrees_by_chance_is_data_at_the_top(read):
    assert read(read_values, BUYERS.replace("ann", "ed,24\nann")) == [24, *VALUES]


def test_a_category_named_like_a_summary_is_data(read):
    assert read(read_values, "id,shown,wtp\n1,subtotal,10\n2,full,20\n3,subtotal,30\n4,full,25\n") == [10, 20, 30, 25]
    assert read(read_values, "quality,wtp\n" + "Poor,5\nGood,5\nAverage,5\n" * 3 + "Good,9\n") == [5] * 9 + [9]
    steps = "x,agg,y\n1,none,1\n2,none,0\n3,other,1\n4,sum,0\n5,sum,1\n"
    assert len(read(read_labelled, steps, label="y", favourable="1").labels) == 5
    text = "user,item,rating\n1,Aral,2\n1,Total,5\n2,Aral,4\n2,Total,1\n"
    assert read(read_ratings, text) == "1:Aral:2 1:Total:5 2:Aral:4 2:Total:1"


def test_a_filter_can_drop_or_choose_summaries(read):
    text = "sex,wtp\nf,10\nm,20\nTotal,30\nf,15\nm,25\nTotal,40\n"
    assert read(read_values, text, where={"sex": "f"}) == [10, 15]
    assert read(read_values, text, where={"sex": "Total"}) == [30, 40]
