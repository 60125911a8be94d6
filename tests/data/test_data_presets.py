"""Presets in their published forms, on made-up rows, and fetching from a server on loopback."""

import dataclasses
import functools
import hashlib
import http.server
import io
import subprocess
import threading
import zipfile

import pytest
import xlwt

from unop.cli.data import main
from unop.data import PRESETS, locate, read_labelled, read_ratings
from unop.data.fetch import fetch
from unop.errors import MissingData, UnopError

RATINGS = b"1::20::5::900\n1::3::4::901\n2::3::1::902\n"


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def xls(rows):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(buffer)
    return buffer.getvalue()


def publish(folder, name, files):
    preset = PRESETS[name]
    path = folder / preset.folder / preset.archive
    path.parent.mkdir()
    path.write_bytes(zipped(files))
    assert locate(name, folder) == [path]


def test_movielens_archive(tmp_path):
    publish(tmp_path, "movielens_1m", {"ml-1m/movies.dat": "3::A film", "ml-1m/ratings.dat": RATINGS})
    assert read_ratings("movielens_1m", tmp_path).rating.tolist() == [4, 5, 1]


def test_jester_workbook(tmp_path):
    publish(tmp_path, "jester", {"jester-data-1.xls": xls([[2, 99, -1.5, 99, 2.25], [1, 7, 99, 99, 99]])})
    assert read_ratings("jester", tmp_path).rating.tolist() == [-1.5, 2.25, 7]


def test_a_presets_file_is_known_by_its_name(tmp_path):
    (path := tmp_path / "jester-data-2.csv").write_text("2,99,-9.5,99,0\n1,99,99,8.25,99\n")
    assert read_ratings(path).rating.tolist() == [-9.5, 0, 8.25]
    with pytest.raises(UnopError, match="no user column"):
        read_ratings(path.rename(tmp_path / "jokes.csv"))
    (path := tmp_path / "german.data").write_text("".join(f"A11 {row} {'1 ' * 17}A201 {row}\n" for row in (1, 2)))
    assert read_labelled(path).labels.tolist() == [True, False]
    path.write_text("x,class\n1,1\n2,2\n")
    with pytest.raises(UnopError, match=r"env\.label=NAME"):
        read_labelled(path)


def test_adult_joins_its_two_files(tmp_path, caplog):
    row = "{}, {}, 5, School, 9, Single, Clerk, Alone, Other, Female, 0, 0, 40, Peru, {}\n".format
    train = row(30, "Private", "<=50K") + row(40, "?", ">50K") + "\n"
    test = "|1x3 Cross validator\n" + row(50, "Private", ">50K.") + row(60, "State", "<=50K.")
    publish(tmp_path, "adult", {"Index": "files", "adult.test": test, "adult.data": train})
    adult = read_labelled("adult", tmp_path)
    assert adult.labels.tolist() == [False, True, True, False]
    assert adult.names[:4].tolist() == ["age", "workclass=?", "workclass=Private", "workclass=State"]
    assert adult.gameable.sum() == 5
    assert not caplog.messages


def test_credit_card_workbook_and_overrides(tmp_path):
    names = ["ID", "BILL_AMT1", "PAY_AMT1", "PAY_AMT2", "PAY_AMT3", "default payment next month"]
    rows = [["", "X1", "X2", "X3", "X4", "Y"], names, [1, 5, 6, 7, 8, 1], [2, 4, 3, 2, 1, 0]]
    publish(tmp_path, "credit_card", {"default of credit card clients.xls": xls(rows)})
    assert read_labelled("credit_card", tmp_path).labels.tolist() == [False, True]
    changed = read_labelled("credit_card", tmp_path, favourable="1", ignore=["PAY_AMT3"])
    assert changed.labels.tolist() == [True, False]
    assert changed.names.tolist() == names[1:4]


def test_bank_archive_within_an_archive(tmp_path):
    table = '"balance";"duration";"campaign";"y"\n1;2;3;"no"\n4;5;6;"yes"\n'
    inner = zipped({"bank.csv": "a sample", "bank-full.csv": table})
    publish(tmp_path, "bank_marketing", {"bank-additional.zip": zipped({"other.csv": "x"}), "bank.zip": inner})
    assert read_labelled("bank_marketing", tmp_path).labels.tolist() == [False, True]


@pytest.mark.parametrize("name", PRESETS)
def test_an_absent_preset_says_how_to_get_it(name, tmp_path):
    with pytest.raises(MissingData) as raised:
        locate(name, tmp_path)
    assert PRESETS[name].url in str(raised.value)
    assert str(tmp_path / PRESETS[name].folder) in str(raised.value)
    assert (f"unop data fetch {name}" in str(raised.value)) != PRESETS[name].manual


def test_paths(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "mine.csv").write_text("1")
    assert locate("~/mine.csv") == [tmp_path / "mine.csv"]
    with pytest.raises(UnopError, match="is a folder"):
        locate(tmp_path)
    with pytest.raises(UnopError, match="Did you mean the preset movielens_1m"):
        locate("movielens-1M")
    with pytest.raises(UnopError, match="`unop run env=adult`"):
        read_ratings("adult")
    with pytest.raises(UnopError, match=r"`unop run env=ratings env\.path=movielens_latest_small`"):
        read_labelled("movielens_latest_small")


def test_the_suggested_fetch_survives_the_shell(tmp_path):
    folder = tmp_path / 'my "$data"'
    with pytest.raises(MissingData) as raised:
        locate("adult", folder)
    command = str(raised.value).split("`")[1]
    words = subprocess.run(f"printf '%s\\n' {command}", shell=True, capture_output=True, text=True).stdout
    assert words.splitlines() == ["unop", "data", "fetch", "adult", "--data-dir", str(folder)]


@pytest.fixture
def serve(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    site = tmp_path / "site"
    site.mkdir()
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=site)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()

        def url(content):
            if content is not None:
                (site / "data.zip").write_bytes(content)
            return f"http://127.0.0.1:{server.server_port}/data.zip"

        yield url
        server.shutdown()


def small(url, **changes):
    checksums = {"ratings.dat": f"md5:{hashlib.md5(RATINGS).hexdigest()}"}
    return dataclasses.replace(PRESETS["movielens_1m"], **{"url": url, "rows": 3, "checksums": checksums, **changes})


def test_fetch_downloads_once(serve, tmp_path):
    files = fetch(small(serve(zipped({"ml-1m/ratings.dat": RATINGS}))), tmp_path / "data")
    assert read_ratings("movielens_1m", tmp_path / "data").rating.tolist() == [4, 5, 1]
    assert fetch(small(serve(b"changed")), tmp_path / "data") == files == locate("movielens_1m", tmp_path / "data")


@pytest.mark.parametrize(
    ("content", "changes", "message"),
    [
        (None, {}, "404"),
        (b"<html>Log in</html>", {}, "does not hold ratings.dat"),
        (zipped({"ratings.dat": RATINGS})[:-30], {}, "cannot be unpacked"),
        (zipped({"ratings.dat": RATINGS.replace(b"5", b"2")}), {}, "md5 checksum"),
        (zipped({"ratings.dat": RATINGS}), {"rows": 4}, "3 rows, not 4"),
    ],
    ids=range(5),
)
def test_a_bad_download_leaves_nothing(content, changes, message, serve, tmp_path):
    with pytest.raises(UnopError, match=message):
        fetch(small(serve(content), **changes), tmp_path / "data")
    assert not list((tmp_path / "data").iterdir())


def test_an_archive_is_checked_as_a_whole(serve, tmp_path):
    archive = zipped({"jester-data-1.xls": xls([[2, 99, -1.5, 2.25], [1, 7, 99, 99]])})
    jester = dataclasses.replace(PRESETS["jester"], url=serve(archive), rows=3)
    with pytest.raises(UnopError, match=r"sha256 checksum of jester_dataset_1_1\.zip"):
        fetch(jester, tmp_path / "data")
    checksums = {jester.archive: f"sha256:{hashlib.sha256(archive).hexdigest()}"}
    [path] = fetch(dataclasses.replace(jester, checksums=checksums), tmp_path / "data")
    assert path.read_bytes() == archive


def test_the_command_fetches_from_a_mirror_and_lists(serve, tmp_path, capsys, caplog):
    rows = "".join(f"A11 {row % 9} {'1 ' * 17}A201 {1 + row % 2}\n" for row in range(1000))
    folder = ["--data-dir", str(tmp_path / "data")]
    assert main(["fetch", "german", "--url", serve(zipped({"german.data": rows})), *folder]) == 0
    assert capsys.readouterr().out == f"{locate('german', tmp_path / 'data')[0]}\n"
    assert "german.data differs from the copy" in caplog.text
    assert main([*folder, "list"]) == 0
    status = dict(line.split()[:2] for line in capsys.readouterr().out.splitlines())
    assert [name for name in PRESETS if status[name] != "absent"] == ["german"]
