"""The rules by which a claim is judged, on numbers whose verdict is known."""

import numpy as np
import pandas as pd
import pytest

from unop.report.paper.audit.claims import Claim, Direction
from unop.report.paper.audit.verdicts import UNEXPLAINED, judge
from unop.report.paper.sample import Sample

SPREAD = np.random.default_rng(1).standard_normal(1000)
SPREAD = (SPREAD - SPREAD.mean()) / SPREAD.std()


def sample(values, **options):
    return Sample(pd.Series(values, dtype=float), **options)


def judged(ours, paper, kind, size=None, direction=None, other=None, causes=None):
    claim = Claim("Table 1", "a claim", "table/row/ours", paper, kind, size, direction)
    return judge(claim, {"table/row/ours": ours, "table/row/other": other}, causes or {})


@pytest.mark.parametrize(
    ("ours", "paper", "verdict"),
    [
        (0.14549, "0.145", "reproduced"),
        (0.14551, "0.145", "differs"),
        (0.14549, "0.1450", "differs"),
        (-0.0004, "0.000", "reproduced"),
        (944, "943", "differs"),
    ],
)
def test_exact_means_equal_to_the_printed_digits(ours, paper, verdict):
    assert judged(sample([ours]), paper, "exact").verdict == verdict


@pytest.mark.parametrize(("paper", "verdict"), [("0.45", "reproduced"), ("-0.45", "reproduced"), ("0.60", "differs")])
def test_sampled_uses_the_range_of_means_at_the_papers_size(paper, verdict):
    found = judged(sample(SPREAD), paper, "sampled", size=25)
    assert (found.low, found.high) == pytest.approx((-2.576 / 5, 2.576 / 5), abs=0.04)
    assert found.verdict == verdict


def test_sampled_allows_for_rounding():
    assert judged(sample([0.9996] * 240), "1.000", "sampled", size=24).verdict == "reproduced"
    assert judged(sample([0.9994] * 240), "1.000", "sampled", size=24).verdict == "differs"


@pytest.mark.parametrize("paper", ["0.0", "9.0"])
def test_sampled_needs_ten_times_the_papers_units(paper):
    assert judged(sample(SPREAD[:239]), paper, "sampled", size=24).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("shift", "relation", "verdict"),
    [
        (0.001, "above", "reproduced"),  # far inside either side's own interval: only pairing shows it
        (0.001, "below", "differs"),
        (0.0, "above", "differs"),
        (0.001 * SPREAD[::-1], "above", "inconclusive"),
        (0.001, "near", "reproduced"),
        (0.02, "near", "differs"),
        (SPREAD[::-1], "near", "inconclusive"),
    ],
)
def test_a_direction_is_judged_by_the_paired_interval_and_not_by_the_number(shift, relation, verdict):
    direction = Direction(relation, "table/row/other", within=0.01)
    found = judged(sample(SPREAD + shift), "77.0", "directional", direction=direction, other=sample(SPREAD))
    assert found.verdict == verdict
    assert found.note.startswith("Direction only")


def test_a_missing_reference_is_no_data():
    missing, direction = Sample(gaps=frozenset(["unop launch tax"])), Direction("above", "table/row/other")
    found = judged(sample(SPREAD), "1.0", "directional", direction=direction, other=missing)
    assert (found.verdict, found.ours, found.note) == ("no_data", None, "Run: unop launch tax")


@pytest.mark.parametrize(("ours", "cause"), [(0.5, ""), (0.7, "the known cause"), (0.9, UNEXPLAINED)])
def test_a_cause_is_given_only_for_the_mismatch_that_was_investigated(ours, cause):
    causes = {"table/row/ours": [(0.7, "the known cause")]}
    assert judged(sample([ours]), "0.500", "exact", causes=causes).cause == cause
