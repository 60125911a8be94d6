"""The whole paper at its quick size, without the public data: one launch and one report for all these tests."""

import shutil
import subprocess

import pytest
from browser import browser, needs_browser
from commands import unop
from paper_outputs import Page, audited, compiled, rows
from reports import cut_off

from unop.paper.audit.claims import canonical
from unop.paper.outline import FigureSpec, TableSpec
from unop.paper.sections import SECTIONS

PARTS = [part for section in SECTIONS for part in section.parts]
WITHOUT_RUNS = {"commitment", "worked_examples", "two_frontiers", "phase", "leak"}
NEED_DATA = {"public_data", "movielens", "movielens_users", "classifiers", "adult", "cause_promoted"}
PARTLY_NEED_DATA = {"cause_approval"}


@pytest.fixture(scope="module")
def out(tmp_path_factory, empty_store):
    folder = tmp_path_factory.mktemp("quick")
    shutil.copytree(empty_store, folder / "mlruns")
    unop(folder, "launch", "paper", "--quick", "hydra/launcher=basic", UNOP_DATA=folder / "absent")
    done = unop(folder, "report", "--paper", "--out", "out")
    assert done.stdout.strip() == "out/index.html"
    assert "Warning" not in done.stderr
    return folder / "out"


def test_every_table_comes_in_three_formats_and_says_quick_or_gap(out):
    for table in (part.name for part in PARTS if isinstance(part, TableSpec)):
        for suffix in ("tex", "md", "csv"):
            text = (out / "tables" / f"{table}.{suffix}").read_text().lower()
            assert ("quick run" in text) == (table not in WITHOUT_RUNS | NEED_DATA), table
            assert ("gap:" in text) == (table in NEED_DATA | PARTLY_NEED_DATA), table


def test_every_figure_with_runs_comes_as_pdf_and_png(out):
    drawn = {part.name for part in PARTS if isinstance(part, FigureSpec)} - NEED_DATA
    for suffix, magic in (("png", b"\x89PNG"), ("pdf", b"%PDF")):
        assert all((out / "figures" / f"{name}.{suffix}").read_bytes().startswith(magic) for name in drawn)
    assert not list((out / "figures").glob("movielens*"))


def test_the_two_figures_by_round_say_what_their_bands_are(out):
    assert (out / "index.html").read_text().count("Bands are 95% intervals over units.") == 2


def test_a_figure_says_quick(out):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed")
    assert b"Quick run" in subprocess.check_output(["pdftotext", out / "figures" / "frontier.pdf", "-"])


def test_the_tables_compile_and_fit_the_page(out):
    assert "Overfull \\hbox" not in compiled(out)


def test_a_table_holds_the_numbers_and_names_their_runs(out):
    cells = {(row["comparison"], row["column"]): row for row in rows(out / "tables" / "headline.csv")}
    greedy, mixed, gain = (cells["Static oracle pricing", column] for column in ("Greedy", "UNOP", "Gain"))
    assert [round(float(cell["mean"]), 4) for cell in (greedy, mixed, gain)] == [0.0124, 0.1453, 0.1329]
    assert float(gain["low"]) < float(gain["mean"]) < float(gain["high"])
    assert set(gain["runs"].split()) == {greedy["runs"], mixed["runs"]}
    names = {row["run_id"]: row["run_name"] for row in rows(out / "runs.csv") if row["exhibit"] == "headline"}
    assert set(names[mixed["runs"]].split()) == {"[quick]", "pricing_static/oracle", "unop", "alpha=0.15"}
    assert all(mixed["runs"] in (out / "tables" / f"headline.{suffix}").read_text() for suffix in ("tex", "md"))


def test_quick_runs_get_no_verdict_and_only_absent_data_is_no_data(out):
    audit = rows(out / "audit.csv")
    assert list(audit[0])[:9] == ["source", "claim", "paper", "ours", "low", "high", "kind", "verdict", "note"]
    assert len(audit) > 500
    for row in audit:
        if row["verdict"] == "no_data":
            assert row["note"].startswith("Run: unop data fetch "), row
        elif not row["claim"].startswith(("Worked example", "Boltzmann leaks")):
            assert (row["verdict"], row["note"][:11]) == ("inconclusive", "A quick run"), row
    assert audited(out, "Table A3", "HELOC, N")["note"] == "Run: unop data fetch heloc && unop launch tabular"


def test_cells_that_count_as_one_show_the_same_runs(out):
    runs = {}
    for table in (part for part in PARTS if isinstance(part, TableSpec)):
        for row in rows(out / "tables" / f"{table.name}.csv"):
            labels = [row[label.lower()].removeprefix("'") for label in table.labels]
            runs["/".join([table.name, *labels, row["column"].removeprefix("'")])] = row["runs"]
    same = {cell: canonical(cell) for cell in runs if canonical(cell) in runs and canonical(cell) != cell}
    other_quick_sizes = ("price_horizon/", "game_classes/", "oracle_noise/")
    apart = [cell for cell, name in same.items() if runs[cell] != runs[name] and not cell.startswith(other_quick_sizes)]
    assert len(same) > 100
    assert all(cell.endswith(("Pricing off", "over greedy's mean")) for cell in apart), apart


def test_the_page_is_self_contained_and_in_order(out):
    page = Page(out)
    assert all(address.startswith("data:") or address.removeprefix("#") in page.ids for address in page.addresses)
    assert not page.tags & {"script", "link"}
    marks = ["Quick run", "Static oracle pricing", "What did and did not", "Every row is also", "unop launch beyond"]
    assert sorted(marks, key=page.text.index) == marks


@needs_browser
def test_no_table_is_cut_off_on_a_phone(out):
    with browser(390, 800) as driver:
        tables, cut = cut_off(driver, out / "index.html")
    assert tables > 40 and not cut
