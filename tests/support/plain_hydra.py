"""A plain Hydra app on the shipped configs: ``python plain_hydra.py CONF < CASES``.

Each case is a list of command line arguments. For each it prints the resolved config of every job, or null on an error.
"""

import contextlib
import json
import sys

import hydra
from omegaconf import OmegaConf

seen = []


@hydra.main(config_path=sys.argv[1], config_name="config", version_base="1.3")
def app(config):
    seen.append(OmegaConf.to_container(config, resolve=True, throw_on_missing=True))


if __name__ == "__main__":
    for arguments in json.load(sys.stdin):
        seen.clear()
        sys.argv[1:] = arguments
        try:
            with contextlib.redirect_stdout(sys.stderr):
                app()
            print(json.dumps(seen))
        except (Exception, SystemExit):
            print("null")
