"""Judges one claim of the paper against our number."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from unop.report.formats import interval, number
from unop.report.intervals import Estimate
from unop.report.paper.audit.claims import Claim, Direction, digits
from unop.report.paper.sample import Sample

VERDICTS = REPRODUCED, DIFFERS, INCONCLUSIVE, NO_DATA = "reproduced", "differs", "inconclusive", "no_data"
LEVEL, FACTOR = 0.99, 10
"""A sampled number must lie in this range of means, estimated from so many times the paper's units."""
UNEXPLAINED = "No cause is on record for this result; suspect a bug, or a changed policy or setting."
QUICK = "A quick run, so no verdict. "
_SLACK = 1e-9


class Finding(NamedTuple):
    claim: Claim
    verdict: str
    note: str
    ours: float | None = None
    low: float | None = None
    high: float | None = None
    cause: str = ""
    """Set only if the verdict is that it differs."""


class Outcome(NamedTuple):
    verdict: str
    note: str
    shown: Estimate
    """Our number, with the range that the audit shows."""
    judged: Estimate
    """What the verdict rests on: our number, or its paired difference from the reference."""


def _ours(claim: Claim, sample: Sample) -> Estimate:
    if claim.end is None:
        return sample.summary
    ends = sample.summary if claim.size == len(sample.values) else sample.estimate(size=claim.size)
    end = getattr(ends, claim.end)
    return Estimate(ends.n, ends.mean if end is None else end, None, None)


def _covers(printed: str, low: float, high: float) -> bool:
    """Whether some number from ``low`` to ``high`` rounds to the printed one."""
    half = 10 ** -digits(printed) / 2 + _SLACK
    return low - half <= float(printed) <= high + half


def _exact(claim: Claim, printed: str, sample: Sample) -> Outcome:
    ours = _ours(claim, sample)._replace(low=None, high=None)
    if _covers(printed, ours.mean, ours.mean):
        return Outcome(REPRODUCED, "Equal to the printed digits.", ours, ours)
    return Outcome(DIFFERS, "Not equal to the printed digits.", ours, ours)


def _sampled(printed: str, size: int, sample: Sample) -> Outcome:
    means = sample.estimate(LEVEL, size)
    if means.low is None or means.high is None or means.n < FACTOR * size:
        return Outcome(INCONCLUSIVE, f"{means.n} units, and a verdict needs {FACTOR * size}.", means, means)
    inside = _covers(printed, means.low, means.high)
    note = (
        f"{'Inside' if inside else 'Outside'} the {LEVEL:.0%} range of means of {size} units, from {means.n} of ours."
    )
    return Outcome(REPRODUCED if inside else DIFFERS, note, means, means if inside else sample.summary)


def _holds(direction: Direction, low: float, high: float) -> str:
    """The verdict on a direction, from the interval of our number less the reference."""
    if direction.relation == "near":
        margin = direction.within + _SLACK
        confirmed, refuted = -margin <= low and high <= margin, low > margin or high < -margin
    elif direction.relation == "above":
        confirmed, refuted = low > 0, high <= 0
    else:
        confirmed, refuted = high < 0, low >= 0
    return REPRODUCED if confirmed else DIFFERS if refuted else INCONCLUSIVE


def _directional(claim: Claim, direction: Direction, sample: Sample, difference: Sample) -> Outcome:
    gap, reference = difference.summary, direction.reference
    if isinstance(reference, str):
        pairs = zip(reference.split("/"), claim.cell.split("/"), strict=True)
        reference = '"' + ", ".join(label for label, own in pairs if label != own) + '"'
    relation = f"within {direction.within:g} of" if direction.relation == "near" else direction.relation
    relation = relation.replace("within 0 of", "equal to")
    note = f"Direction only: claimed {relation} {reference}; ours less that is {number(gap.mean)}"
    if gap.low is None or gap.high is None:
        return Outcome(INCONCLUSIVE, f"{note}, from one unit.", _ours(claim, sample), gap)
    return Outcome(
        _holds(direction, gap.low, gap.high), f"{note} {interval(gap.low, gap.high)}.", _ours(claim, sample), gap
    )


def comparison(claim: Claim) -> str:
    """The name under which the cause of a mismatch is kept."""
    return claim.cell + (f" less {claim.direction.reference}" if claim.direction else f" {claim.end}" * bool(claim.end))


def _cause(claim: Claim, judged: Estimate, causes: Mapping[str, Sequence[tuple[float, str]]]) -> str:
    """A cause on record counts only if our result is still the one that was investigated, up to its sampling error."""
    width = 0.0 if judged.low is None or judged.high is None else judged.high - judged.low
    fitting = (cause for seen, cause in causes.get(comparison(claim), ()) if abs(judged.mean - seen) <= width + 5e-4)
    return next(fitting, UNEXPLAINED)


def _difference(direction: Direction, sample: Sample, cells: Mapping[str, Sample]) -> Sample:
    reference = direction.reference
    return sample - (cells[reference] if isinstance(reference, str) else sample.map(lambda x: 0 * x + reference))


def judge(claim: Claim, cells: Mapping[str, Sample], causes: Mapping[str, Sequence[tuple[float, str]]]) -> Finding:
    sample = cells[claim.cell]
    needed = _difference(claim.direction, sample, cells) if claim.direction else sample
    if needed.gaps:
        return Finding(claim, NO_DATA, f"Run: {'; '.join(sorted(needed.gaps))}")
    if math.isnan(needed.mean):
        note = QUICK * needed.quick + "The quantity is undefined in our runs."
        return Finding(claim, INCONCLUSIVE, note) if needed.quick else Finding(claim, DIFFERS, note, cause=UNEXPLAINED)
    if claim.direction:
        outcome = _directional(claim, claim.direction, sample, needed)
    else:
        assert claim.paper is not None
        sampled = claim.kind == "sampled"
        outcome = _sampled(claim.paper, claim.size or 1, sample) if sampled else _exact(claim, claim.paper, sample)
    found = Finding(claim, outcome.verdict, outcome.note, *outcome.shown[1:])
    if needed.quick:
        return found._replace(verdict=INCONCLUSIVE, note=QUICK + found.note)
    return found._replace(cause=_cause(claim, outcome.judged, causes)) if found.verdict == DIFFERS else found
