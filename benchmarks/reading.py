"""CPU time and peak memory of reading a ratings file, against pandas.read_csv."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.clock import verdict

READERS = ("from unop.data import read_ratings as read", "from pandas import read_csv as read")
ITEMS = 10_000
FORMS = {
    "numeric ids": lambda frame: frame,
    "text ids": lambda frame: frame.assign(
        userId="u" + frame.userId.map(str), movieId="film-" + frame.movieId.map(str)
    ),
    "dates": lambda frame: frame.assign(timestamp=pd.to_datetime(frame.timestamp, unit="s")),
}
# Both sides load pandas before the clock starts.
PROGRAM = """
import sys, time, pandas
{}
start = time.process_time()
read(sys.argv[1])
print(time.process_time() - start, open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
"""Needs Linux, for the peak memory: that of ``getrusage`` would start from the parent's."""


def _ratings(rows):
    """MovieLens's columns, in no order, with timestamps that hardly ever repeat."""
    rng = np.random.default_rng(0)
    user, item = np.divmod(rng.choice(rows // 140 * ITEMS, rows, replace=False), ITEMS)
    rating, time = rng.integers(1, 11, rows) / 2, rng.integers(9 * 10**8, 17 * 10**8, rows)
    return pd.DataFrame({"userId": user + 1, "movieId": item + 1, "rating": rating, "timestamp": time})


def _cost(reader, path):
    """Seconds and peak memory, in a new process."""
    command = [sys.executable, "-c", PROGRAM.format(reader), path]
    return subprocess.run(command, capture_output=True, check=True).stdout.split()


def measure():
    for rows, form, most in [*((10**6, form, 3) for form in FORMS), (10**7, "numeric ids", 5)]:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "ratings.csv")
            FORMS[form](_ratings(rows)).to_csv(path, index=False)
            tries = [[_cost(reader, path) for reader in READERS] for _ in range(5)]
        (ours, our_peak), (theirs, their_peak) = np.array(tries, float).min(axis=0)
        yield f"{rows:,} rows, {form}: {ours:.2f} s against {theirs:.2f} s, {verdict(ours / theirs, most=most)}"
        yield f"{rows:,} rows, {form}: peak memory {verdict(our_peak / their_peak, most=2)}"
