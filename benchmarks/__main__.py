"""Ratios, each measured within this one run: ``python -m benchmarks [PART...]``."""

import argparse
import importlib
import os

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ[variable] = "1"  # an idle BLAS thread spins, and would be counted
os.environ.pop("MLFLOW_TRACKING_URI", None)

USUAL = ("rounds", "competition", "scaling", "waiting", "overhead")
SLOW = ("defaults", "reading", "reporting", "paper", "coverage", "recording", "external")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"of {', '.join(USUAL)} (the default), and {', '.join(SLOW)}"
    )
    names = parser.parse_args().parts or USUAL
    for name in set(names).difference(USUAL, SLOW):
        parser.error(f"there is no part {name}")
    for name in names:
        part = importlib.import_module(f"benchmarks.{name}")
        print(f"\n{part.__doc__.splitlines()[0]}", flush=True)
        for line in part.measure():
            print(f"  {line}", flush=True)


main()
