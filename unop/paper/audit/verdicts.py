"""Judges whether our runs reproduce one claim of the paper."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from unop.paper.audit.claims import Claim, Direction, digits
from unop.paper.sample import Sample
from unop.report.render.cells import in_full, number
from unop.report.stats.intervals import Estimate

VERDICTS = REPRODUCED, DIFFERS, INCONCLUSIVE, NO_DATA = "reproduced", "differs", "inconclusive", "no_data"
LEVEL, FACTOR = 0.99, 10
"""The audit's test of a number that the paper got by simulating ``n`` units.

The number must lie in the range that holds the share ``LEVEL`` of all means of ``n`` of our units. To estimate that
range, we need at least ``FACTOR * n`` units.
"""
RELATIVE, ABSOLUTE = 0.25, 0.05
"""The limits on how far our number may be from the paper's, and still count as close in the audit.

The distance must be within ``RELATIVE`` times the paper's number, and also within ``ABSOLUTE``. For a percentage,
``ABSOLUTE`` is multiplied by 100.
"""
QUICK = "A quick run, so no verdict. "
_SLACK = 1e-9


class AuditFinding(NamedTuple):
    """The audit's verdict on one claim of the paper, with our own number and its range from ``low`` to ``high``."""

    claim: Claim
    verdict: str
    note: str
    ours: float | None = None
    low: float | None = None
    high: float | None = None
    judged: Estimate | None = None
    """The estimate that the verdict rests on: our number, or for a comparison the difference of its two sides."""
    in_range: bool | None = None
    """Whether the paper's number is within sampling error of ours, given how many units the paper simulated.

    It is None if that was not tested, as when we have too few units.
    """
    cause: str = ""
    """The suspected reason why our result differs from the paper's, or empty unless the verdict is ``differs``."""
    cause_test: str = ""

    @property
    def distance(self) -> float | None:
        """Our number less the paper's, or None if either is missing."""
        return None if self.ours is None or self.claim.paper is None else self.ours - float(self.claim.paper)

    @property
    def close(self) -> bool | None:
        """Whether our number is near the paper's in size, whatever the verdict; None if either is missing."""
        if self.distance is None or self.claim.paper is None:
            return None
        limit = min(RELATIVE * abs(float(self.claim.paper)), ABSOLUTE * (100 if "%" in self.claim.cell else 1))
        return abs(self.distance) <= limit + _rounding(self.claim.paper)

    @property
    def accepts_rival(self) -> bool | None:
        """Whether the paper's number for the rival policy also lies in our range, so that a match proves little.

        The rival is greedy, or UNOP if the claim is about greedy. This is None if our range or that number is missing.
        """
        if self.claim.rival is None or self.low is None or self.high is None:
            return None
        return _covers(self.claim.rival, self.low, self.high)


def _ours(claim: Claim, sample: Sample) -> Estimate:
    if claim.end is None:
        return sample.summary
    ends = sample.summary if claim.size == len(sample.values) else sample.estimate(size=claim.size)
    end = getattr(ends, claim.end)
    return Estimate(ends.n, ends.mean if end is None else end, None, None)


def _rounding(printed: str) -> float:
    return float(10 ** -digits(printed) / 2 + _SLACK)


def _covers(printed: str, low: float, high: float) -> bool:
    """Return whether some number from ``low`` to ``high`` rounds to the number that the paper prints."""
    return low - _rounding(printed) <= float(printed) <= high + _rounding(printed)


def _exact(claim: Claim, printed: str, sample: Sample) -> AuditFinding:
    ours = _ours(claim, sample)._replace(low=None, high=None)
    if _covers(printed, ours.mean, ours.mean):
        return AuditFinding(claim, REPRODUCED, "Equal to the printed digits.", ours.mean, judged=ours)
    return AuditFinding(claim, DIFFERS, "Not equal to the printed digits.", ours.mean, judged=ours)


def _sampled(claim: Claim, printed: str, sample: Sample) -> AuditFinding:
    size = claim.size or 1
    means = count, mean, low, high = sample.estimate(LEVEL, size)
    if low is None or high is None or count < FACTOR * size:
        note = f"{count} units, and a verdict needs {FACTOR * size}."
        return AuditFinding(claim, INCONCLUSIVE, note, mean, low, high, means)
    note = f"the {LEVEL:.0%} range of means of {size} units, from {count} of ours."
    if _covers(printed, low, high):
        return AuditFinding(claim, REPRODUCED, f"Inside {note}", mean, low, high, means, in_range=True)
    return AuditFinding(claim, DIFFERS, f"Outside {note}", mean, low, high, sample.summary, in_range=False)


def judge_direction(direction: Direction, low: float, high: float) -> str:
    """Return the verdict on a claim that A is above, below or near B, given our interval for A less B."""
    if direction.relation == "near":
        margin = direction.within + _SLACK
        confirmed, refuted = -margin <= low and high <= margin, low > margin or high < -margin
    elif direction.relation == "above":
        confirmed, refuted = low > -direction.within, high <= -direction.within
    else:
        confirmed, refuted = high < direction.within, low >= direction.within
    return REPRODUCED if confirmed else DIFFERS if refuted else INCONCLUSIVE


def _order(claim: Claim, direction: Direction) -> str:
    """Put a comparison in the paper into words, such as "claimed above 0", for the note beside its verdict."""
    reference = direction.reference
    if isinstance(reference, str):
        pairs = zip(reference.split("/"), claim.cell.split("/"), strict=True)
        reference = '"' + ", ".join(theirs for theirs, ours in pairs if theirs != ours) + '"'
    relation = f"within {direction.within:g} of" if direction.relation == "near" else direction.relation
    if direction.within and direction.relation != "near":
        relation += f", or within {direction.within:g} of,"
    order = f"{relation.replace('within 0 of', 'equal to')} {reference}"
    if not claim.claimed:
        return f"The paper claims no order here, so there is no verdict. As printed it is {order}"
    return f"Direction only: claimed {order}" + (f" (the paper {claim.says})" if claim.says else "")


def _directional(claim: Claim, direction: Direction, sample: Sample, difference: Sample) -> AuditFinding:
    gap, (_, ours, low, high), in_range = difference.summary, _ours(claim, sample), None
    if claim.paper and claim.size and not claim.end:
        in_range = _sampled(claim, claim.paper, sample).in_range
    note = f"{_order(claim, direction)}; ours less that is {in_full(gap).text}"
    if gap.low is None or gap.high is None:
        return AuditFinding(claim, INCONCLUSIVE, f"{note}, from one unit.", ours, low, high, gap)
    verdict = judge_direction(direction, gap.low, gap.high) if claim.claimed else INCONCLUSIVE
    doubt = ", an interval that rests on few units" if difference.doubtful else ""
    return AuditFinding(claim, verdict, f"{note} {in_full(gap).small}{doubt}.", ours, low, high, gap, in_range)


def _caveats(finding: AuditFinding) -> str:
    """Return the sentences that qualify the audit's verdict on a claim, such as that it rests on a setting of ours."""
    claim, sentences = finding.claim, []
    if claim.direction and finding.distance is not None:
        size = "close" if finding.close else f"off by over {RELATIVE:.0%} or {ABSOLUTE:g}"
        sentences.append(f"Ours less the paper's number is {number(finding.distance)}: {size}.")
        if finding.in_range is not None:
            place = "inside" if finding.in_range else "outside"
            sentences.append(f"The paper's is {place} our range at {claim.size} units.")
    if finding.accepts_rival and finding.verdict == REPRODUCED:
        sentences.append(f"The range would accept the rival policy's {claim.rival} too.")
    basis, setting = claim.basis
    if basis != "given":
        sentences.append(f"Rests on {setting} ({basis}).")
    return " ".join(sentences)


def _difference(direction: Direction, sample: Sample, cells: Mapping[str, Sample]) -> Sample:
    reference = direction.reference
    return sample - (cells[reference] if isinstance(reference, str) else sample.map(lambda x: 0 * x + reference))


def judge(claim: Claim, cells: Mapping[str, Sample]) -> AuditFinding:
    """Judge one claim of the paper against the numbers in our tables. Runs at reduced size leave it inconclusive."""
    sample = cells[claim.cell]
    needed = _difference(claim.direction, sample, cells) if claim.direction else sample
    if needed.gaps:
        return AuditFinding(claim, NO_DATA, f"Run: {'; '.join(sorted(needed.gaps))}")
    if math.isnan(needed.mean):
        note = (QUICK if needed.quick else "") + "The quantity is undefined in our runs."
        return AuditFinding(claim, INCONCLUSIVE if needed.quick or not claim.claimed else DIFFERS, note)
    if claim.direction:
        finding = _directional(claim, claim.direction, sample, needed)
    else:
        assert claim.paper is not None
        finding = (_sampled if claim.kind == "sampled" else _exact)(claim, claim.paper, sample)
    if needed.quick:
        return finding._replace(verdict=INCONCLUSIVE, note=QUICK + finding.note)
    return finding._replace(note=f"{finding.note} {_caveats(finding)}".strip())
