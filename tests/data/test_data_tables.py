"""The table reader, through buyer values: ordinary files read like clean ones, and broken ones name the cell."""

import bz2
import csv
import gzip
import io
import lzma
import zipfile
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from unop.data import files, read_catalog, read_labelled, read_ratings, read_values
from unop.errors import UnopError

CLEAN = "name,value\nZoë,1234.5\nBob,0.25\nCy,3\n"
ROWS = [["name", "value"], ["Zoë", 1234.5], ["Bob", 0.25], ["Cy", 3]]
VALUES = [1234.5, 0.25, 3]
quick = settings(max_examples=80, derandomize=True, deadline=None, database=None)


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "file.csv"

    def write(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def xlsx(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def xls(rows):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("data")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(buffer)
    return buffer.getvalue()


SILENT = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-32")},
    **{f"ends {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", ",\n", "\n,,\n")},
    **{f"separator {mark!r}": CLEAN.replace(",", mark) for mark in (";", "\t", "|", "::", ", ", " , ", "   ")},
    "header case": CLEAN.replace("value", " VALUE "),
    "fence": f"```csv\n{CLEAN}```\n",
    "decimal commas": "name;value\na;1.234,5\nb;0,25\nc;3\n",
    "one column of decimal commas": "value\n1\xa0234,5\n0,25\n3\n",
    "no header": "1234.5\n0.25\n3",
    "dollars": 'name,value\na,"$1,234.50"\nb,$.25\nc,$3\n',
    "euros": "name;value\na;1 234,50 €\nb;0,25 €\nc;3 €\n",
    "francs": "value\nCHF 1'234.50\nCHF 0.25\nCHF 3\n",
    "exponents": "value\n1.2345E+03\n.25\n\uff13\n",
    "percent": "value\n123450%\n25 %\n300%\n",
    "line breaks in cells": 'value,note\n1234.5,"a; b\nc; d\ne; f\n7\n8\n9\n"\n0.25,5\n3,4\n',
    "line break in the header": '"Your\nname",value\na,1234.5\nb,0.25\nc,3\n',
    "apostrophes": "name,value,kind\n'Til Dawn,1234.5,x\n'71,0.25,y\nc,3,rockin'\n",
    "tabs and empty names": "name\tvalue\na b\t1234.5\n\t0.25\n\t3\n",
    "a unit in the name": "age,Value (EUR)\n30,1234.5\n41,0.25\n52,3\n",
    "padded quotes": '"name" , "value" \n"a" , "1234.5" \n"b, c" , "0.25"\n"d" , 3',
    "single quotes": "'name','value'\n'O'Neil','1234.5'\n'b', '0.25'\n'd',3\n",
    "an index and one column": pd.Series(VALUES).to_csv(),
    "a fraction among percentages": "value\n123450%\n0.25\n300%\n",
    "arff": "% c\n@relation r\n@attribute name {a,b}\n@attribute value real\n@data\na,1234.5\n% c\nb,.25\nb,3\n",
    "matrix market": "%%MatrixMarket matrix array real general\n3 1\n1234.5\n0.25\n3\n",
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped({"README.txt": "hello", "__MACOSX/._a.csv": "x", "a.csv": CLEAN}),
    "xlsx": xlsx(data=[[], *([None, *row] for row in ROWS)]),
    "xls": xls(ROWS),
    "parquet": pd.DataFrame(ROWS[1:], columns=ROWS[0]).to_parquet(),
    "parquet decimals": pd.DataFrame({"value": [Decimal(f"{value:.3f}") for value in VALUES]}).to_parquet(),
}


@pytest.mark.parametrize("form", SILENT)
def test_an_ordinary_file_reads_like_the_clean_one(form, save, caplog):
    assert read_values(save(SILENT[form])).tolist() == VALUES
    [line] = caplog.messages
    assert line.endswith(": 3 values from 0.25 to 1234.5.")


NOTED = [
    (CLEAN.encode("cp1252"), "cp1252"),
    (CLEAN.encode("utf-16-le"), "not UTF-8"),
    ("sep=;\n" + CLEAN.replace(",", ";"), "skipped 1 row above the data"),
    ("Survey, spring\n\n" + CLEAN, "skipped 1 row above the data"),
    ("Exported:,2024-01-02\nRows:,3\n" + CLEAN, "skipped 2 rows above the data"),
    ("# Exported: today\n# By: me\nprice\n1234.5\n0.25\n3\n", "skipped 2 rows above the data"),
    ("# Exported: today\n# By: me\n1234.5\n0.25\n3\n", "skipped 1 row"),
    ("Who,\n" + CLEAN, "skipped 1 row above the data"),
    ("Details,Values\n" + CLEAN, "from row 1 ('Details Values')"),
    (CLEAN.replace("value\n", "value\n,(EUR)\n"), "from row 2 ('(EUR)')"),
    (CLEAN.replace("value\n", "value\n,-\n"), "from row 2 ('-')"),
    ("| name | value |\n|---|---|\n| a | 1234.5 |\n| b | 0.25 |\n| c | 3 |\n", "from row 2"),
    ("name,value,note\na,1234.5,x\nb,0.25\nc,3,y\n", "1 row with too few cells, first row 3"),
    (CLEAN + "Total,1237.75\n", "totals or notes, first row 5"),
    (CLEAN + "\nSource: a survey\n", "totals or notes, first row 6"),
    (CLEAN.replace("Cy", "name,value\nCy"), "repeated headers, first row 4"),
    (CLEAN + "Di,n/a\n", "left out 1 row with no 'value', first row 5"),
    (xlsx(notes=[["About"], ["The value column is in euros"]], data=ROWS), "sheet data: read this sheet only"),
]


@pytest.mark.parametrize(("content", "note"), NOTED, ids=range(len(NOTED)))
def test_what_is_skipped_or_assumed_is_noted(content, note, save, caplog):
    assert read_values(save(content)).tolist() == VALUES
    assert note in caplog.text


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("name,value\na,1.234\nb,2.500\n", [1.234, 2.5]),
        ("name;value\na;1.234\nb;2,5\n", [1234, 2.5]),
        ("name;value\na;1,234\nb;2,5\n", [1.234, 2.5]),
        ("weight;value\n0,5;1.234\n0,7;950\n", [1234, 950]),
        ('name,value\na,"1,234"\nb,950\n', [1234, 950]),
        ('value\n"1,234"\n950\n', [1234, 950]),
        ("value\n$1,234\n$950\n", [1234, 950]),
        ('value\n"₹1,23,456"\n(₹5)\n\u22122\n', [123456, -5, -2]),
        (xlsx(data=[["value"], [1.234], [950]]), [1.234, 950]),
    ],
    ids=range(9),
)
def test_thousands_are_told_from_decimals(content, values, save):
    assert read_values(save(content)).tolist() == values


REFUSED = [
    ("name;value\na;950\nb;1.234\n", r"row 3, column 'value': '1\.234' could hold decimals or thousands"),
    ("value\n950\n1.200\n", "row 3.*decimals or thousands"),
    ("name,value\na,950\nb,1.200\n", "row 3.*decimals or thousands"),
    ("name\tvalue\na\t1,234\nb\t950\n", "row 2.*decimals or thousands"),
    ("name,value\na,about 3\nb,2\n", "row 2, column 'value': 'about 3' is not a number"),
    ('name,value\n"a\nb",1\n\nc,#DIV/0!\n', "row 4, column 'value'"),
    ("value\n1\ninf\n", "row 3"),
    ("value\n1\n1e999\n", "row 3.*too large"),
    ("value\n$1\n€2\n", "row 3.*one currency"),
    ("name,value\na,1,200\nb,3\nc,4\n", "row 2: 3 cells where other rows have 2"),
    ("name,value,note\na,1,200,\nb,3,\nc,4,x\n", "row 2: 4 cells where other rows have 3"),
    ('name,value\na,1\n"b,2\nc,3\n', "row 3: a quotation mark"),
    ("value\n15%\n20%\n25\n", "row 4, column 'value': '25' has no % sign"),
    ("name;value\na;12,5 %\nb;7,5\n", "row 3.*no % sign"),
    ("2,5\n12,75\n7,25\n", "one number with a comma, add a header"),
    ("1,000\n2,500\n", "decimals or thousands"),
    ("name,value,age\na,no idea,old\nb,2,30\nc,3,40\n", "row 2, column 'value': 'no idea' is not a number"),
    ("VALUE,Value \n1,2\n", "2 columns that fit"),
    ("low,high\n1,2\n", "env.column=NAME.*'low', 'high'"),
    ("value,wtp\n1,2\n", "'value', 'wtp'. Choose one with env.column=NAME"),
    ("buyer,age,bid\na,30,twelve\nb,41,eight\n", "env.column=NAME.*'buyer', 'age', 'bid'"),
    ("buyer,price\na,30\nb,41\n", "env.column=NAME.*'buyer', 'price'"),
    (f"{'why ' * 15}red?,{'why ' * 15}blue?\n1,2\n", "why red.*why blue"),
    ("12 dollars\n8\n9\n", "'12 dollars' does not look like the name"),
    ("age,value\n30\n41\n52,7\n", "'age,value' does not look like the name"),
    ("name,value\na,1,200\nb,3,100\n", "3 cells where the header has 2"),
    ("name age value\na 30 1\nb 2\nc 41 3\n", "row 3: 2 cells where other rows have 3"),
    ('value,note\n1,a\n2,"b\n3,c\n', "row 3: a quotation mark"),
    ('value\tnote\n1\t"Best\n2\tso, so\n3\ton 7"\n', "row 2: a quotation mark"),
    ("@relation r\n@attribute value string\n@data\n1\n", "cannot be read as ARFF"),
    ("%%MatrixMarket matrix coordinate real general\n9 9 2\n1 1 1\n", "cannot be read as MatrixMarket"),
    ("%%MatrixMarket matrix array real general\n99999 99999\n1\n", "over the limit of 50,000,000 cells"),
    ("value" + ",x" * 5000 + "\n1,2" * 10_001, "over the limit of 50,000,000 cells"),
    ("1," * 100_001, "100,000 columns"),
    ("name,value\n", "no rows of data"),
    ("", "is empty"),
    ('{"value": [1, 2]}', "JSON"),
    (bytes(range(256)), "not text"),
    (gzip.compress(CLEAN.encode())[:-9], "cannot be unpacked"),
    (zipped({"a.csv": CLEAN, "b.csv": CLEAN}), "holds 2 files"),
    (zipped({"mimetype": "x"}), "OpenDocument"),
    (xls(ROWS)[:600], "cannot be read as Excel"),
    (SILENT["parquet"][:-20], "cannot be read as Parquet"),
    (xlsx(data=[*ROWS, ["Di", "soon"]]), "sheet data, row 5, column 'value'"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED, ids=range(len(REFUSED)))
def test_a_broken_or_ambiguous_file_is_refused(content, message, save):
    with pytest.raises(UnopError, match=rf"file\.csv.*{message}"):
        read_values(save(content))


@pytest.mark.parametrize("name", ["Цена", "価格", "Wartość", "€", "抵粱 ✅"])
def test_utf8_is_never_taken_for_a_code_page(name, save):
    assert read_values(save(f"n;{name}\n1;2,5\n"), column=name).tolist() == [2.5]


def test_a_year_can_name_a_column(save):
    assert read_values(save("name,2023,2024\na,1,2\nb,3,4\n"), column="2024").tolist() == [2, 4]


def test_an_unmarked_total_is_kept_with_a_note(save, caplog):
    assert read_values(save("value\n1\n2\n4\n7\n")).tolist() == [1, 2, 4, 7]
    assert "row 5 is the sum of the others" in caplog.text


def test_where_and_per_give_each_bidders_highest_bid(save, caplog):
    path = save("bid,bidder,item\n5,b,Xbox\n9,a,Palm\n2,a,xbox \n7,b,Xbox\n8,NA,Xbox\n6,b,Xbox\n")
    assert read_values(path, column="bid", where={"item": "Xbox"}, per="bidder").tolist() == [7, 2]
    assert "left out 1 row with no 'bidder', first row 6" in caplog.text
    with pytest.raises(UnopError, match=r"no row has 'Wii'.*'Palm'"):
        read_values(path, column="bid", where={"item": "Wii"})


def test_where_needs_no_header(save):
    path = save("lamp,12\ndesk,80\nlamp,14\n9,9.5\nlamp,3\n")
    assert read_values(path, column="column2", where={"column1": "lamp"}).tolist() == [12, 14, 3]


def test_per_refuses_rounded_ids(save):
    with pytest.raises(UnopError, match=r"row 2, column 'who'.*a spreadsheet has rounded"):
        read_values(save("who,value\n4.47701E+11,5\n4.47701E+11,7\n"), per="who")


@pytest.mark.parametrize(
    ("content", "column", "values"),
    [
        ("1,00\n2,50\n12,05\n", None, [1, 2.5, 12.05]),
        ("-1,05 €\n2,50 €\n", "column1", [-1.05, 2.5]),
        ("price\n1,5\n2,25\n", None, [1.5, 2.25]),
        ("Value (EUR)\n1 200\n3 400\n", None, [1200, 3400]),
        ("1,50\n2,75\n", "column2", [50, 75]),
        ("id,bid\n1,05\n2,75\n", "bid", [5, 75]),
        ("id bid\n1 200\n2 350\n", "bid", [200, 350]),
    ],
)
def test_one_number_is_told_from_two_columns(content, column, values, save):
    assert read_values(save(content), column=column).tolist() == values


QUESTION = "What would you pay, in euros?"
IMPORT_IDS = [f'{{"ImportId":"{name}"}}' for name in ("endDate", "finished", "QID1")]


@pytest.mark.parametrize("answers", [1, 2, 40])
@pytest.mark.parametrize(
    ("head", "column"),
    [
        ([["EndDate", "Finished", "Q1"], ["End Date", "Finished", QUESTION], IMPORT_IDS], "Q1"),
        ([["EndDate", "Finished", "Q1"], ["End Date", "Finished", QUESTION], IMPORT_IDS], QUESTION),
        ([["a", "b", "Q1"], ["When", "Done", "Price"], IMPORT_IDS], "Q1"),
        ([["EndDate", "Finished", "Q1"], ["End Date", "Finished", "Your price"]], "Q1"),
        ([["V1", "V2", "Q1"], ["ResponseID", "Done", "Your price"]], "Q1"),
        ([["End Date", "Done", QUESTION], ["", "", "Open-Ended Response"]], QUESTION),
    ],
    ids=range(6),
)
def test_a_survey_export(head, column, answers, save, caplog):
    text = io.StringIO()
    csv.writer(text).writerows([*head, *(["2024-03-01 09:00", "True", 2 + row] for row in range(answers))])
    assert read_values(save(text.getvalue()), column=column).tolist() == list(range(2, 2 + answers))
    assert "skipped" in caplog.text


def test_a_code_among_values_is_kept_with_a_note(save, caplog):
    assert read_values(save("value\n12\n9999\n30\n")).tolist() == [12, 9999, 30]
    assert "9999, which is far off the scale" in caplog.text


def test_a_file_over_the_size_limit_is_refused_unread(tmp_path):
    with open(tmp_path / "big.csv", "wb") as file:
        file.truncate(300_000_001)
    with pytest.raises(UnopError, match="limit of 300 MB"):
        read_values(tmp_path / "big.csv")


@pytest.mark.parametrize(
    "pack", [gzip.compress, lambda data: zipped({"a.csv": data}), lambda data: gzip.compress(gzip.compress(data))]
)
def test_the_size_limit_counts_unpacked_bytes(pack, save, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 10_000)
    assert len(read_values(save(pack(b"1\n" * 5000)))) == 5000
    with pytest.raises(UnopError, match="MB uncompressed"):
        read_values(save(pack(b"1\n" * 5001)))


@quick
@given(st.lists(st.none() | st.lists(st.integers(1, 99), min_size=2, max_size=4), max_size=12))
def test_short_and_empty_rows_keep_their_places(save, rows):
    rows = [[1, 2, 3, 4], *rows]
    text = "a,value,c,d\n" + "".join(",".join(map(str, row or ())) + "\n" for row in rows)
    with pytest.raises(UnopError, match=f"row {len(rows) + 2}, column 'value'"):
        read_values(save(text + "1,x,3,4\n"))
    assert read_values(save(text + "1,100,3,4\n")).tolist() == [*(row[1] for row in rows if row), 100]


def test_a_file_of_several_blocks_agrees_with_pandas(save):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"note": ["one,\ntwo " * 40, "x"] * 6000, "value": rng.random(12_000)})
    assert read_values(save("Title\n" + frame.to_csv())).tolist() == frame["value"].tolist()


def test_catalog(save, caplog):
    catalog = read_catalog(save("Margin;item;Quality;promoted\n2,5 €;a;0,5;Yes\n1 €;b;1;\n-3 €;c;0;0\n"))
    assert (catalog.quality.tolist(), catalog.margin.tolist()) == ([0.5, 1, 0], [2.5, 1, -3])
    assert catalog.promoted.tolist() == [True, False, False]
    assert "3 items, with 'Quality' from 0 to 1 and 'Margin' from -3 to 2.5; 1 promoted" in caplog.text
    assert read_catalog(save("quality,margin\n1,2\n")).promoted is None
    with pytest.raises(UnopError, match="row 2, column 'margin': an empty cell"):
        read_catalog(save("quality,margin\n1,\n2,3\n"))
    with pytest.raises(UnopError, match="row 2, column 'promoted': 'soon'"):
        read_catalog(save("quality,margin,promoted\n1,2,soon\n"))


@quick
@given(
    rows=st.lists(st.tuples(st.text("ab ,;\"'é\n", max_size=6), st.integers(-(10**9), 10**9)), min_size=1, max_size=8),
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([",.", ".,", " ,", "'."]),
    currency=st.sampled_from(["{}", "${}", "{} €"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from(["", "Bids\r\n", "Bids of 2024\r\n\r\n"]),
)
def test_amounts_survive_any_dialect(rows, separator, marks, currency, encoding, title, save):
    text = io.StringIO()
    style = str.maketrans(",.", marks)
    cells = [(name, currency.format(f"{cents / 100:,.2f}".translate(style))) for name, cents in rows]
    csv.writer(text, delimiter=separator).writerows([("name", "value"), *cells])
    path = save((title + text.getvalue()).encode(encoding))
    assert read_values(path).tolist() == [cents / 100 for _, cents in rows]


PIECES = [*',,,;\t\n\n\n\n" 012.-#:', "value", "user,item,rating\n", "quality,margin\n", "a,y\n", "Total", "NA", "é"]


@quick
@given(st.lists(st.sampled_from(PIECES), max_size=25).map("".join))
def test_no_text_gives_a_traceback(save, text):
    path = save(text)
    for read in (read_values, read_catalog, read_ratings, lambda path: read_labelled(path, None, "y", "1")):
        try:
            read(path)
        except UnopError as error:
            assert "file.csv" in str(error)
