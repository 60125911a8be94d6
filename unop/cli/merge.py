"""Add to the store the runs that it lacks, from an export or from another mlruns folder. No code of theirs is run.

examples:
  unop merge results.zip
  unop merge ../laptop/mlruns
"""

import contextlib
import logging
from collections.abc import Sequence
from pathlib import Path

from unop.cli import flags
from unop.errors import UnopError

log = logging.getLogger(__name__)


def main(arguments: Sequence[str]) -> int:
    parser = flags.parser("merge", __doc__)
    parser.add_argument("source", type=Path, metavar="FILE.zip | FOLDER", help="what unop export wrote, or an mlruns/")
    source = parser.parse_args(arguments).source
    if not (source.is_file() or source.is_dir()):
        raise UnopError(f"there is no file or folder {source}")

    from unop.tracking import archive, packed, transfer

    with contextlib.ExitStack() as stack:
        try:
            incoming = transfer.of_folder(source) if source.is_dir() else stack.enter_context(archive.opened(source))
            for packed_run in incoming:
                packed.check(packed_run)
            if not incoming:
                raise UnopError("it holds no finished run")
        except UnopError as error:
            raise UnopError(f"cannot merge {source}: {error}. The store is as it was.") from None
        added, store = transfer.merge(incoming)
    experiments = ", ".join(sorted({packed_run.metadata.experiment for packed_run in incoming}))
    log.info("%d added, %d already in %s (experiment %s)", added, len(incoming) - added, store, experiments)
    return 0
