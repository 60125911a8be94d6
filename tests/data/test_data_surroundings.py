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


@pytest.mark.parametrize("title", ["", "Made by the lab\n", "spring survey\n"])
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
    assert (labelled.labels.tolist(), labelled.names[1]) == ([True, False, True], "y")
    if delimiter == between:
        save("wtp", "age", "member")
        assert read(read_values) == [0.75, 0.5, 0.25]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("# wtp age member\n9.5 33 1\n7 45 0\n", [9.5, 7]),
        ("# age wtp member\n33 9 1\n45 7 0\n", [9, 7]),
        ("# lamp survey\n# wtp age member\n9 33 1\n7 45 0\n", [9, 7]),
        ("Survey of wtp by age\nwho bid\na 9\nb 7\n", [9, 7]),
        ("# name bid\nann 9\nbo 7\n", [9, 7]),
        ("# wtp age\n1 9 33\n2 7 45\n", [9, 7]),
        ("# wtp\n9\n7\n", [9, 7]),
        ("# id,wtp\n1,9\n2,7\n", [9, 7]),
        ("# id,bid\n1,9\n2,7\n", [9, 7]),
        ("wtp year of birth\n9 1980\n7 1975\n", [9, 7]),
        ("wtp year of birth\n\n9 1980\n7 1975\n", [9, 7]),
        ("who wtp\n#1 9\n#2 7\n", [9, 7]),
        ("#cats 9\n#dogs 7\nfish 8\n", [9, 7, 8]),
        ("% bids, in euros\nwho,bid\na,9\nb,7\n", [9, 7]),
        ("# wtp age\n9 33\n# wtp age\n7 45\n# the end\n", [9, 7]),
    ],
    ids=range(15),
)
def test_comments_above_values(text, values, read):
    assert read(read_values, text) == values


@pytest.mark.parametrize(
    "head",
    [
        "# user item rating\n",
        "# user id, item id, rating\n",
        "# Columns: user item rating\n",
        "# ratings of chairs\n",
        "# chair ratings\n",
        "#\n# Rows: 4\n",
        "Chair study\nEvery row is user item rating\n\n",
        "Results for 2024\n\n",
        "Ratings by user and item\nuser item rating\n",
        "user item rating timestamp\n",
    ],
)
def test_lines_above_ratings(head, read):
    assert read(read_ratings, head + ROWS) == TRIPLES


@pytest.mark.parametrize("comments", ["", "%\n", "% user item rating\n", "% by the lab, 2024\n" * 70])
def test_the_size_in_a_matrix_market_file_is_no_rating(comments, read):
    text = f"%%MatrixMarket matrix coordinate real general\n{comments}9 30 4\n{ROWS}"
    assert read(read_ratings, text) == TRIPLES
    with pytest.raises(UnopError, match="MatrixMarket file of the kind 'matrix coordinate real symmetric'"):
        read(read_ratings, text.replace("general", "symmetric"))
    with pytest.raises(UnopError, match="no rows of data"):
        read(read_ratings, text.removesuffix(ROWS))


def test_a_first_line_that_fits_the_table_is_no_title(read, caplog):
    assert (
        read(read_ratings, 'ann "Lord of War" 3\n\nbo Up 4\nbo Big 2\ncy Up 1\n')
        == "ann:Lord of War:3 bo:Big:2 bo:Up:4 cy:Up:1"
    )
    assert "kept row 1 ('ann Lord of War 3') as data" in caplog.text
    with pytest.raises(UnopError, match="its columns are 'to', 'from', 'rating'"):
        read(read_ratings, "to from rating\n\n20 3 2\n21 3 5\n")
    assert read(read_ratings, user="from", item="to") == "3:20:2 3:21:5"


@pytest.mark.parametrize("numbers", ["112", "121"])
def test_a_column_named_by_a_hash_may_repeat(numbers, read, caplog):
    text = "# bidder bid\n{} a 9.5\n{} b 7\n{} c 8\n".format(*numbers)
    assert read(read_values, text, column="bid") == [9.5, 7, 8]
    assert "took '#' for the name of the first column" in caplog.text


def test_a_commented_header_gives_the_order(read):
    assert read(read_ratings, "# item user rating\n20,3,2\n21,3,5\n") == "3:20:2 3:21:5"
    assert read(read_ratings, "# user item rating\n3,20,2\n3,21,5\n") == "3:20:2 3:21:5"
    with pytest.raises(UnopError, match=r"row 1: .* looks like a header, but the rows have 3 cells"):
        read(read_ratings, "# item user rating timestamp\n" + ROWS)


@pytest.mark.parametrize("separator", " \t,;")
def test_rs_row_names(separator, read):
    assert read(read_values, '"wtp" "age"\n"1" 9.5 33\n"4" 7 45\n'.replace(" ", separator)) == [9.5, 7]
    with pytest.raises(UnopError, match="row name, as R writes it"):
        read(read_values, "wtp age\nann 9.5 33\nbo 7 45\n".replace(" ", separator))


@pytest.mark.parametrize("seed", range(12))
def test_what_pandas_sums_up_is_skipped(seed, read, caplog):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"wtp": rng.integers(10, 999, 9) / 10, "age": rng.integers(20, 60, 9)}, index=[*"abcdefghi"])
    chosen = ["median", *rng.choice(["std", "min", "max", "count", "var", "sem"], 3, replace=False)]
    summary = frame.agg(list(rng.permutation(chosen))) if seed else frame.describe()
    assert read(read_values, pd.concat([frame, summary.round(2)]).to_csv()) == frame["wtp"].tolist()
    assert caplog.text.count("of totals or statistics") == caplog.text.count("took the values") == 1


@pytest.mark.parametrize(
    "text",
    [
        BUYERS + "Mean,24\nMedian,21.5\nSD,13.29\n",
        BUYERS + "Mean,30\nMedian,28\nSD,9\n",
        BUYERS + "\uff2d\uff45\uff44\uff49\uff41\uff4e,2.150E+01\n",
        (BUYERS + "Min,11\nMax,42\n").replace("\n", ",euros\n"),
        BUYERS + "Total,96\nTotal,192\n",
        BUYERS + "Min,11\nMax,42\n",
        BUYERS + "All,96\n",
        BUYERS.replace("di", "Max") + "Total,96\nMax,42\n",
        BUYERS.replace("cy", "Subtotal,36\ncy") + "Subtotal,60\nTotal,96\n",
        BUYERS.replace("cy", "Total,36\ncy") + "Total,60\n",
        BUYERS.replace("cy", "North Total,36\ncy") + "South Total,60\nGrand Total,96\n",
        BUYERS.replace("cy", "Mean,18\ncy") + "Mean,30\n",
        "wtp,buyer\n11,a\n25,b\n42,c\n18,d\n21.5,Median\n",
        BUYERS + "Total,96\n",
        BUYERS + "Subtotal,\n\nSource: a survey\n",
        BUYERS.replace("cy", "Max").replace("di", "Min"),
        BUYERS.replace("cy", "Total").replace("di", "SD"),
        BUYERS.replace("di", "Average").replace("bo", "Average"),
        BUYERS.replace("di", "Median"),
    ],
    ids=range(19),
)
def test_summaries_and_their_namesakes(text, read):
    assert read(read_values, text) == VALUES


def test_a_chance_agreement_is_no_summary(read):
    assert read(read_values, "who,wtp,kind\na,10,Poor\nb,30,Good\nc,20,Average\n") == [10, 30, 20]
    assert read(read_ratings, "user,item,rating\n1,Up,2\n2,Big,3\n3,Total Recall,5\n").endswith("Recall:5")


@pytest.mark.parametrize(
    ("labels", "numbers"),
    [
        (["North Total", "South Total", "West Total"], [10, 50, 11]),
        (["Total"] * 3, [10, 50, 11]),
        (["Average"] * 3, [10, 25, 5.5]),
        (["North Average", "South Average", "West Average"], [10, 25, 5.5]),
    ],
)
@pytest.mark.parametrize("group", ["", "x,"])
def test_a_summary_of_each_group_is_skipped_or_else_noted(group, labels, numbers, read, caplog):
    def text(numbers):
        rows = ["who,wtp", "ann,10", "{}", "bo,20", "cy,30", "{}", "di,5", "ed,6", "{}"]
        summaries = (f"{label},{number}" for label, number in zip(labels, numbers, strict=True))
        return "".join(f"{group}{row}\n" for row in rows).format(*summaries)

    assert read(read_values, text(numbers)) == [10, 20, 30, 5, 6]
    assert "kept" not in caplog.text
    assert read(read_values, text([12, 41, 9])) == [10, 12, 20, 30, 41, 5, 6, 9]
    assert f"kept row 3, '{labels[0]}', and 2 more like it as data" in caplog.text


@pytest.mark.parametrize("end", ["Average,40\n", "South Average,40\nGrand Average,27.5\n"])
def test_the_averages_of_two_groups(end, read):
    text = f"who,wtp\nann,10\nbo,20\n{'North ' * ('South' in end)}Average,15\ncy,30\ndi,50\n{end}"
    assert read(read_values, text) == [10, 20, 30, 50]


def test_a_category_named_like_a_summary_is_data(read):
    text = "id,shown,wtp\n1,subtotal,10\n2,full,20\n3,subtotal,30\n4,full,25\n5,full,21\n"
    assert read(read_values, text) == [10, 20, 30, 25, 21]
    steps = "x,agg,y\n1,none,1\n2,none,0\n3,other,1\n4,sum,0\n5,mean,1\n"
    for table, label, favourable in [(text, "wtp", "10"), (steps, "y", "1")]:
        labelled = read(read_labelled, table, label=label, favourable=favourable, gameable=[])
        assert len(labelled.labels) == 5
    for last in ("Total", "Shell"):
        text = f"user,item,rating\n1,Aral,2\n1,Esso,3\n1,Total,5\n2,Aral,4\n2,Esso,4\n2,{last},1\n"
        assert read(read_ratings, text) == f"1:Aral:2 1:Esso:3 1:Total:5 2:Aral:4 2:Esso:4 2:{last}:1"
    in_order = "quality,wtp\n" + "Poor,5\nGood,5\nAverage,5\n" * 3 + "Good,9\n"
    assert read(read_values, in_order) == [5] * 9 + [9]


def test_a_subtotal_after_its_groups_name_is_checked(read):
    text = "area,who,wtp\nN,ann,11\nN,bo,25\nN,Subtotal,36\nS,cy,42\nS,di,18\nS,Subtotal,60\n"
    assert read(read_values, text) == VALUES


def test_a_doubtful_summary_is_kept_with_a_note(read, caplog):
    assert read(read_values, BUYERS + "Max,42\n") == [*VALUES, 42]
    assert "kept row 6, 'Max', as data" in caplog.text


def test_a_filter_can_drop_or_choose_summaries(read):
    text = "sex,wtp\nf,10\nm,20\nTotal,30\nf,15\nm,25\nTotal,40\n"
    assert read(read_values, text, where={"sex": "f"}) == [10, 15]
    assert read(read_values, text, where={"sex": "Total"}) == [30, 40]


@pytest.mark.parametrize("unrated", [np.nan, 0, 99])
@pytest.mark.parametrize("statistics", [["mean"], ["sum"], ["median", "min", "max", "count"]])
def test_summary_columns_are_no_items(statistics, unrated, read):
    frame = pd.DataFrame([[1, 5, None, 3], [2, None, 4, 4], [4, 4, 5, None]], ["a", "b", "c"], ["Up", "Max", "X", "Y"])
    frame = frame if len(statistics) == 1 else frame.rename(columns={"Max": "Big"})
    expected = read(read_ratings, frame.to_csv())
    assert len(expected.split()) == 9
    wide = frame.fillna(unrated).join(frame.agg(statistics, axis=1).round(2))
    assert read(read_ratings, wide.to_csv()) == expected


@pytest.mark.parametrize("items", ["Q1,Q2,Q3", "Big,Heat,Max", "N,Q1,Q3"])
def test_items_named_like_statistics_count_towards_an_average(items, read):
    found = read(read_ratings, f"user,{items},Average\na,1,2,3,2\nb,4,4,1,3\nc,5,2,5,4\n")
    assert [triple.split(":")[1] for triple in found.split()] == items.split(",") * 3


def test_an_item_named_like_a_summary_is_kept_with_a_note(read, caplog):
    assert read(read_ratings, "user,Aral,Esso,Total\na,4,,1\nb,2,3,\n") == "a:Aral:4 a:Total:1 b:Aral:2 b:Esso:3"
    assert "kept the column, 'Total', as data" in caplog.text
    assert read(read_ratings, "user,Aral,Esso,Average\na,4,,4\nb,2,3,2.5\n") == "a:Aral:4 b:Aral:2 b:Esso:3"


@pytest.mark.parametrize("order", [slice(6), np.random.default_rng(0).permutation(25)])
def test_numbered_rows_are_no_matrix(order, read):
    frame = pd.DataFrame(
        [(a, b, a * b % 5 + 1) for a in range(1, 6) for b in range(1, 6)], columns=["who", "what", "how"]
    )
    frame = frame.iloc[order].reset_index(drop=True)
    with pytest.raises(UnopError, match=r"a row for each rating, by 'who' and 'what'.*env\.rating_column"):
        read(read_ratings, frame.to_csv())
    assert len(read(read_ratings, user="who", item="what", rating="how").split()) == len(frame)
    assert len(read(read_ratings, user="column1").split()) == frame.size


def test_named_rows_are_a_matrix_however_they_are_sorted(read):
    text = "name,Up,Big,Heat\nann,1,2,3\nbo,2,1,4\ncy,2,3,1\ndi,3,3,5\ned,3,4,2\nfay,4,4,2\ngus,5,4,1\n"
    found = read(read_ratings, text)
    assert len(found.split()) == 21


def test_narrow_matrices_stay_matrices(read):
    rng = np.random.default_rng(0)
    for rows in rng.integers(3, 40, 60):
        frame = pd.DataFrame(rng.integers(1, rng.choice([6, 11]), (rows, 3)), columns=["Up", "Big", "Heat"])
        found = read(read_ratings, frame.to_csv())
        assert len(found.split()) == frame.size


def test_the_header_that_pandas_gives_unnamed_columns(read, caplog):
    text = "0 1 2\n" + ROWS
    assert read(read_ratings, text) == TRIPLES
    assert read(read_ratings, text, user=0, item=1, rating=2) == TRIPLES
    assert read(read_ratings, text + "0 20 4\n") == f"0:1:2 0:20:4 {TRIPLES}"
    assert "row 1 ('0 1 2') is taken as data" in caplog.text
    assert read(read_values, text, column="2") == [2, 5, 1, 3]


@pytest.mark.parametrize("gap", ["", "NA", "unknown"])
@pytest.mark.parametrize(("late", "early"), [("1700000000", "900000000"), ("2024-02-01", "2023-12-31")])
def test_a_missing_time_affects_only_its_own_pair(late, early, gap, read):
    text = "user,item,rating,time\na,x,{},{}\na,x,{},{}\nb,x,3,{}\nb,x,2,{}\n"
    assert read(read_ratings, text.format(4, late, 1, early, late, gap)) == "a:x:4 b:x:2"
    assert read(read_ratings, text.format(1, early, 4, late, late, gap)) == "a:x:4 b:x:2"


def test_a_form_is_read_by_its_user_column(read):
    text = "Sent,Given,Family,Up,Big,Heat\n5/2/2024 9:00,A,X,1,5,\n5/2/2024 9:30,B,X,2,,4\n"
    with pytest.raises(UnopError, match=r"give env\.user_column alone: 'Sent' or 'Given'\."):
        read(read_ratings, text)
    assert read(read_ratings, text, user="Given") == "A:Big:5 A:Up:1 B:Heat:4 B:Up:2"


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_ratings, ",Ann,Bo,Ann,Cy\nUp,4,,3,5\nBig,,2,1,4\n", "'Ann' comes 2 times"),
        (read_ratings, "user,Up,Big,Heat\nann,4,,1\nbo,,2,3\nann,1,1,\n", "'ann' recurs"),
        (read_values, "who,age,offer\na,30,about 5\nb,41,10-15\n", "env.column=NAME. It has 'age', 'offer'"),
        (read_values, "a,30,5 euros\nb,41,9 euros\n", "It has 'column2', 'column3'"),
        (read_values, f"{'why ' * 15}red?,{'why ' * 15}blue?\n1,2\n", "why red.*why blue"),
    ],
    ids=range(5),
)
def test_a_refusal_names_the_cause(reader, text, message, read):
    with pytest.raises(UnopError, match=message):
        read(reader, text)


@pytest.mark.parametrize(
    "text",
    [
        "q1,size\n9,12 oz\n7,8 oz\n",
        "bid,fee\n9,1 dollar\n7,2 dollars\n",
        "q1,income\n9,$20-40k\n7,$40-60k\n",
        "q1,income\n9,under $20k\n7,$60k+\n",
    ],
)
def test_other_amounts_leave_a_guess_alone(text, read):
    assert read(read_values, text) == [9, 7]
