"""Wall time of whole commands, each in an empty folder. It needs two cores that nothing else uses."""

import functools
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.clock import verdict
from benchmarks.releases import LAST, checked_out, using

PLAIN_APP = Path(__file__).with_name("plain_app.py")
MAIN_JOB = ("-m", "env=pricing", "policy=unop", "policy.alpha=0.05,0.15,0.3", "env.units=2000")
BIG_RUN = ("-m", "unop.run", "env.units=30000", "env.horizon=3000")


def wall(*commands, variables=None):
    """The seconds that ``python ARGUMENTS`` takes for each of the commands in turn, and what they said."""
    said = ""
    with tempfile.TemporaryDirectory() as folder:
        start = time.monotonic()
        for arguments in commands:
            done = subprocess.run([sys.executable, *arguments], cwd=folder, env=variables, capture_output=True)
            said += done.stderr.decode()
            if done.returncode:
                sys.exit(said)
        return time.monotonic() - start, said


def _least(repeats, *timings):
    """The best time of each. They take turns, so that a slow spell of the machine hits all."""
    return map(min, zip(*([timing()[0] for timing in timings] for _ in range(repeats)), strict=True))


def measure():
    ours = functools.partial(wall, ("-m", "unop.run", *MAIN_JOB))
    job, plain = _least(3, ours, functools.partial(wall, (PLAIN_APP, *MAIN_JOB)))
    yield f"the main job: {job:.1f} s against {plain:.1f} s for a plain script, {verdict(job / plain, most=1)}"
    with checked_out(LAST) as old:
        if old:
            job, before = _least(3, ours, functools.partial(ours, variables=using(old)))
            yield f"the main job: {job:.1f} s against {before:.1f} s for {LAST}, {verdict(job / before, most=1)}"
    two, one = _least(2, *(functools.partial(wall, (*BIG_RUN, f"workers={count}")) for count in (2, 1)))
    yield f"30,000 units, 3,000 rounds: {two:.1f} s on two workers, {one:.1f} s on one, {verdict(two / one, most=0.65)}"
