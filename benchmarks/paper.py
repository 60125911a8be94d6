"""Wall time of ``make paper`` from an empty store, against the last release on the same runs."""

import re

from benchmarks.clock import verdict
from benchmarks.releases import LAST, ROOT, checked_out, using
from benchmarks.waiting import wall

LAUNCH, REPORT = ("-m", "unop", "launch", "paper"), ("-m", "unop", "report", "--paper", "--out", "paper")


def _make_paper(checkout):
    seconds, said = wall(LAUNCH, REPORT, variables=using(checkout))
    return seconds, int(re.search(r"(\d+) to compute", said)[1])


def measure():
    with checked_out(LAST) as old:
        if old is None:
            yield f"this checkout does not have the commit {LAST}"
            return
        (before, runs_before), (now, runs) = _make_paper(old), _make_paper(ROOT)
    yield f"{runs} runs in {now:.0f} s against {runs_before} in {before:.0f} s, {verdict(now / before, most=1.25)}"
