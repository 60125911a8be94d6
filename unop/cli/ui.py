"""Start the MLflow UI on the store, on loopback, and print the link that shows the runs.

There is no password: anyone who can log in to this machine can reach it.

examples:
  unop ui
  unop ui --port 5050 --experiment unop
"""

import logging
from collections.abc import Sequence

from unop.cli import flags

log = logging.getLogger(__name__)


def main(arguments: Sequence[str]) -> int:
    parser = flags.parser("ui", __doc__)
    parser.add_argument("--port", type=int, help="default: the first free one from 5000")
    parser.add_argument(
        "--experiment",
        metavar="NAME",
        help="the experiment to link to (default: $MLFLOW_EXPERIMENT_NAME or unop, else the newest)",
    )
    options = parser.parse_args(arguments)
    if options.port is not None and not 0 < options.port < 65536:
        parser.error(f"--port {options.port}: should be from 1 to 65535")

    from unop.tracking.server import serve

    log.info("Opening the MLflow UI. Ctrl-C stops it.")
    serve(options.experiment, options.port, lambda link: print(link, flush=True))
    return 0
