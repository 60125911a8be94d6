"""The rules by which a claim is judged, on numbers whose verdict is known."""

import numpy as np
import pandas as pd
import pytest

from unop.paper.audit.causes import UNEXPLAINED, with_cause
from unop.paper.audit.claims import Claim, Direction
from unop.paper.audit.verdicts import judge
from unop.paper.sample import Sample

SPREAD = np.random.default_rng(1).standard_normal(1000)
SPREAD = (SPREAD - SPREAD.mean()) / SPREAD.std()


def sample(values, **options):
    return Sample(pd.Series(values, dtype=float), **options)


def judged(ours, paper, kind, size=None, direction=None, other=None, **more):
    claim = Claim("Table 1", "a claim", "table/row/ours", paper, kind, size, direction, **more)
    return judge(claim, {"table/row/ours": ours, "table/row/other": other})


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
    direction = Direction(relation, "table/row/other", within=0.01 * (relation == "near"))
    found = judged(sample(SPREAD + shift), "77.0", "directional", direction=direction, other=sample(SPREAD))
    assert found.verdict == verdict
    assert found.note.startswith("Direction only")


@pytest.mark.parametrize(("ours", "verdict"), [(0.5, "reproduced"), (-0.005, "reproduced"), (-0.02, "differs")])
def test_a_claim_of_no_loss_allows_a_gain(ours, verdict):
    assert judged(sample([ours] * 5), None, "directional", direction=Direction("above", 0, 0.01)).verdict == verdict


def test_a_missing_reference_is_no_data():
    missing, direction = Sample(gaps=frozenset(["unop launch tax"])), Direction("above", "table/row/other")
    found = judged(sample(SPREAD), "1.0", "directional", direction=direction, other=missing)
    assert (found.verdict, found.ours, found.note) == ("no_data", None, "Run: unop launch tax")


@pytest.mark.parametrize(
    ("ours", "paper", "close"),
    [
        (0.124, "0.100", True),
        (0.126, "0.100", False),
        (1.04, "1.000", True),
        (1.06, "1.000", False),
        (4e-4, "0.000", True),
    ],
)
def test_a_direction_that_holds_shows_its_distance(ours, paper, close):
    found = judged(sample([ours] * 5), paper, "directional", direction=Direction("above", -1))
    assert (found.verdict, found.distance, found.close) == ("reproduced", pytest.approx(ours - float(paper)), close)
    assert ("off by over" in found.note) is not close


def test_an_order_that_the_paper_does_not_claim_gets_no_verdict():
    found = judged(sample(SPREAD + 5), "-5.0", "directional", 25, Direction("below", 0), claimed=False)
    assert (found.verdict, found.claim.counted, found.close, found.in_range) == ("inconclusive", False, False, False)


@pytest.mark.parametrize(("rival", "accepted"), [("0.40", True), ("0.60", False)])
def test_a_range_that_would_accept_the_rival_is_marked(rival, accepted):
    found = judged(sample(SPREAD), "0.10", "sampled", size=25, rival=rival)
    assert (found.verdict, found.accepts_rival, "rival" in found.note) == ("reproduced", accepted, accepted)


@pytest.mark.parametrize(("ours", "cause"), [(0.5, ""), (0.7, "The known cause. Untested."), (0.9, UNEXPLAINED)])
def test_a_cause_is_given_only_for_the_mismatch_that_was_investigated(ours, cause):
    causes = [{"cause": "The known cause.", "seen": {"table/row/ours": 0.7}}]
    assert with_cause(judged(sample([ours]), "0.500", "exact"), {}, causes).cause == cause


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("changed", "options", "test"),
    [
        (1, {}, "supported"),
        (-1, {}, "refuted"),
        (0.01, {}, "refuted"),  # the right sign, but within its noise
        (1, {"quick": True}, "untested"),
        (1, {"gaps": frozenset(["unop launch causes"])}, "untested"),
    ],
)
def test_a_cause_is_tested_on_the_runs_that_change_it(sign, changed, options, test):
    direction = Direction("above", "table/row/other")
    found = judged(sample(SPREAD - 1), None, "directional", direction=direction, other=sample(SPREAD))
    name = " less ".join(["table/row/ours", "table/row/other"][::sign])
    causes = [{"cause": "A rate.", "seen": {name: -sign}, "retest": {name: "rates/*/Gain"}}]
    cells = {"rates/low/Gain": sample(SPREAD - sign), "rates/high/Gain": sample(SPREAD + sign * changed, **options)}
    found = with_cause(found, cells, causes)
    assert (found.verdict, found.cause_test) == ("differs", test)
    assert ("unop launch causes" in found.cause) == (test == "untested")
