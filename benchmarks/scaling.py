"""CPU time at ten times the size."""

import functools
import subprocess
import sys

from benchmarks.clock import cpu, verdict
from unop import data
from unop.envs import Bimatrix, Pricing, Recsys
from unop.errors import MissingData
from unop.optimizers import Frequency, Ucb, UniqueBest
from unop.policies import Unop

MOVIELENS = """
import resource, sys, time
from unop.envs import Ratings
from unop.optimizers import UniqueBest
from unop.policies import Unop
Ratings(path=sys.argv[1]).simulate(Unop(0.1), UniqueBest())
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
print(time.process_time(), peak)
"""


def _movielens(name):
    data.locate(name)
    return map(float, subprocess.check_output([sys.executable, "-c", MOVIELENS, name]).split())


def measure():
    for make, optimizer in ((Pricing, Ucb()), (Bimatrix, Frequency()), (Recsys, UniqueBest())):
        base, wider, longer = (
            cpu(functools.partial(make(units=units, horizon=horizon).simulate, Unop(), optimizer), repeats=2)
            for units, horizon in ((1000, 300), (10_000, 300), (1000, 3000))
        )
        yield f"{make.__name__}: units {verdict(wider / base, most=12)}, horizon {verdict(longer / base, most=12)}"
    try:
        (small, _), (large, peak) = map(_movielens, ("movielens_100k", "movielens_1m"))
    except MissingData:
        yield "MovieLens is not here; unop data list says how to get it"
    else:
        yield f"MovieLens 100K {small:.1f} s, 1M {large:.1f} s: {verdict(large / small, most=12)}; peak {peak:.0f} MB"
