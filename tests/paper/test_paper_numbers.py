"""The paper's numbers, as the audit holds them."""

import os
import re
from fnmatch import filter as fitting
from pathlib import Path

import pytest

from unop.paper.audit.causes import comparisons
from unop.paper.audit.claims import claims, read
from unop.paper.evidence import Evidence
from unop.paper.outline import TableSpec
from unop.paper.sections import SECTIONS

NUMBER = r"-?\d+(?:\.\d+)?"
DERIVED = {"100.0", "93.8", "0.00", "0.50"}
"""Stated in words: all of them, 15 of 16, never, and half of the time."""


@pytest.fixture(scope="module")
def cells():
    tables = [part for section in SECTIONS for part in section.parts if isinstance(part, TableSpec)]
    return [
        "/".join([table.name, *([key] if isinstance(key, str) else key), column])
        for table in tables
        for key, row in table.build(Evidence({})).items()
        for column in row
    ]


@pytest.fixture(scope="module")
def tex():
    """The paper's source, with its number macros written out."""
    if not os.environ.get("UNOP_PAPER_TEX"):
        pytest.skip("set UNOP_PAPER_TEX to the paper's LaTeX source")
    source = Path(os.environ["UNOP_PAPER_TEX"]).read_text("utf-8")
    macros = dict(re.findall(rf"\\newcommand{{\\(\w+)}}{{({NUMBER})}}", source))
    body = source.partition(r"\begin{document}")[2]
    return re.sub(r"\\([A-Za-z]+)", lambda found: macros.get(found[1], found[0]), body)


def test_every_claim_names_cells_of_our_tables(cells):
    found = claims(cells)
    references = {claim.direction.reference for claim in found if claim.direction}
    assert {claim.cell for claim in found} | {name for name in references if isinstance(name, str)} <= set(cells)
    assert len({(claim.source, claim.text) for claim in found}) == len(found) > 500
    assert all(claim.size for claim in found if claim.kind == "sampled")
    assert not [claim for claim in found if claim.direction and claim.direction.reference == claim.cell]


def test_what_rests_on_an_assumption_is_directional(cells):
    assumed = re.compile(r"Recsys|Strategic|game|EXP3|Hedge|slates/|catalog_|tax_game|clicks/")
    assert {claim.kind for claim in claims(cells) if assumed.search(claim.cell)} == {"directional"}
    assert "given" not in {claim.basis[0] for claim in claims(cells) if assumed.search(claim.cell)}
    assert {claim.kind for claim in claims(cells) if claim.basis[0] == "calibrated"} == {"directional"}
    assert {claim.basis[0] for claim in claims(cells) if claim.kind == "sampled"} == {"given"}


@pytest.mark.parametrize(
    ("source", "text", "first"),
    [
        ("Table 1", "Policy-aware lists, UNOP", "Table 1: Policy-aware lists, Greedy"),
        ("Section 4.3", "UNOP gains against the exact slate optimizer", "Table 1: Policy-aware lists, Greedy"),
        ("Section 4.3", "Upper end of that gain's interval", "Table 1: Policy-aware lists, Greedy"),
        ("Section 4.2", "UNOP's surplus on the test values", "Table 1: Static oracle pricing, UNOP"),
        ("Section 4.2", "Upper end of that gain's interval", ""),
        ("Table A9", "Greedy, Pricing surplus", "Table A1: Greedy, Pricing surplus"),
        ("Table A6", "Greedy, 21 prices", ""),  # the same experiment, run again for another number
    ],
)
def test_a_claim_is_counted_once(cells, source, text, first):
    (claim,) = (claim for claim in claims(cells) if (claim.source, claim.text) == (source, text))
    assert (claim.repeats, claim.counted) == (first, not first)


def test_only_the_orders_that_the_paper_claims_are_judged(cells):
    judged = {(claim.cell, *claim.direction[:2]) for claim in claims(cells) if claim.direction and claim.claimed}
    assert judged >= {
        ("extraction/UNOP 0.05/Recsys surplus", "below", "extraction/UNOP 0.15/Recsys surplus"),
        ("extraction/Aware-UNOP/Recsys surplus", "below", "extraction/UNOP 0.15/Recsys surplus"),
        ("movielens/MovieLens-1M/Uniform promoted", "above", "movielens/MovieLens-1M/Greedy promoted"),
        ("movielens/MovieLens-1M/UNOP promoted", "near", "movielens/MovieLens-1M/Greedy promoted"),
    }
    assert not [cell for cell, *_ in judged if cell.startswith("prediction/") and "Strategic" in cell]
    assert ("extraction/Epsilon-greedy/Recsys surplus", "below", "extraction/Greedy/Recsys surplus") not in judged


def test_every_cause_on_record_belongs_to_a_claim(cells):
    names = {name for claim in claims(cells) if claim.claimed for name in comparisons(claim)}
    for entry in read("causes"):
        assert entry.get("retest", {}).keys() <= entry["seen"].keys() <= names
        assert all(fitting(cells, pattern) for pattern in entry.get("retest", {}).values())


def test_the_tables_are_transcribed_cell_by_cell(tex):
    blocks = {block["label"]: block for block in read("tables") if "label" in block}
    assert set(re.findall(r"\\label{(tab:[\w-]+)}", tex)) - blocks.keys() == {"tab:A-hyper"}  # settings, not results
    for label, block in blocks.items():
        body = tex.partition(rf"\label{{{label}}}")[2].partition(r"\end{tabular}")[0]
        lines = [line.split("&")[1:] for line in re.sub(r"\\cellcolor{\w+}|\\mathbf|[${}]", "", body).split("\\\\")]
        numbers = [[cell.strip() for cell in line if re.fullmatch(NUMBER, cell.strip())] for line in lines]
        labels = label == "tab:A-reclist"  # its second column is the list size
        assert [line[labels:] for line in numbers if line] == [row.split() for row in block["rows"].values()], label


def test_the_numbers_of_the_text_are_in_the_paper(tex):
    ours = {entry[2] for entries in read("text").values() for entry in entries} - {None}
    assert ours - set(re.findall(NUMBER, tex)) <= DERIVED


def test_no_result_of_the_paper_is_left_out(tex, cells):
    """Numbers with three or more decimals are results, never settings."""
    held = {claim.paper for claim in claims(cells)}
    assert set(re.findall(r"-?\d\.\d{3,}", tex)) - held == set()
