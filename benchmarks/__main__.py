"""CPU ratios, each measured within this one run: ``python -m benchmarks [PART...]``."""

import argparse
import os

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ[variable] = "1"  # an idle BLAS thread spins, and would be counted
os.environ.pop("MLFLOW_TRACKING_URI", None)


def main():
    from benchmarks import overhead, reporting, rounds, scaling

    parts = {module.__name__.rpartition(".")[2]: module for module in (rounds, scaling, overhead, reporting)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)} (default: all)")
    names = parser.parse_args().parts or list(parts)
    for name in set(names).difference(parts):
        parser.error(f"there is no part {name}")
    for name in names:
        print(f"\n{parts[name].__doc__.splitlines()[0]}", flush=True)
        for line in parts[name].measure():
            print(f"  {line}", flush=True)


main()
