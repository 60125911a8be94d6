"""Wall time of ``make paper`` from an empty store, against the first release on the same runs."""

import os
import re
import shutil
import tempfile
from pathlib import Path

from benchmarks.clock import verdict
from benchmarks.releases import ROOT, checked_out
from benchmarks.waiting import wall

RELEASE = "3d7e591"
LAUNCH, REPORT = ("-m", "unop", "launch", "paper"), ("-m", "unop", "report", "--paper", "--out", "paper")


def _make_paper(checkout):
    variables = os.environ | {"PYTHONPATH": str(checkout)}
    wall(("-m", "compileall", "-q", str(checkout / "unop")))
    seconds, said = wall(LAUNCH, REPORT, variables=variables)
    return seconds, int(re.search(r"(\d+) to compute", said)[1])


def measure():
    with checked_out(RELEASE) as old, tempfile.TemporaryDirectory() as new:
        if old is None:
            yield f"this checkout does not have the commit {RELEASE}"
            return
        for source in (ROOT / "unop", ROOT / "conf", Path(old, "launch")):  # today's code on the release's studies
            shutil.copytree(source, Path(new, source.name))
        shutil.copytree(Path(old, "conf", "env"), Path(new, "conf", "env"), dirs_exist_ok=True)  # which rely on these
        (before, runs_before), (now, runs) = _make_paper(Path(old)), _make_paper(Path(new))
    yield f"{runs} runs in {now:.0f} s against {runs_before} in {before:.0f} s, {verdict(now / before, most=0.7)}"
