"""List the public data sets, or download one.

examples:
  unop data list
  unop data fetch movielens_100k
  unop data fetch adult --data-dir ~/data
"""

import argparse
import logging
from collections.abc import Sequence

from unop.cli import flags
from unop.data.fetch import fetch
from unop.data.presets import PRESETS
from unop.data.sources import data_folder, preset_files

log = logging.getLogger(__name__)


def main(arguments: Sequence[str]) -> int:
    options = _parser().parse_args(arguments)
    data_dir = getattr(options, "data_dir", None)
    if options.command == "fetch":
        print(*fetch(PRESETS[options.name], data_dir, options.url), sep="\n")
        return 0
    root = data_folder(data_dir)
    log.info("Data folder: %s", root)
    print(f"{'NAME':<24}{'STATUS':<18}TERMS")
    for preset in PRESETS.values():
        status = "present" if preset_files(preset, root) else "absent (by hand)" if preset.manual else "absent"
        print(f"{preset.name:<24}{status:<18}{preset.terms}\n{'':<42}Credit: {preset.credit}")
    return 0


def _parser() -> argparse.ArgumentParser:
    top = flags.parser("data", __doc__)
    commands = top.add_subparsers(dest="command", required=True)
    listing = commands.add_parser("list", help="show each data set, its terms and whether it is present")
    fetching = commands.add_parser("fetch", help="download and check a data set, or say where to get it")
    fetching.add_argument("name", choices=PRESETS, metavar="NAME", help=", ".join(PRESETS))
    fetching.add_argument("--url", help="a mirror of the published archive, in place of the official address")
    for each in (top, listing, fetching):
        each.add_argument(
            "--data-dir",
            metavar="FOLDER",
            default=argparse.SUPPRESS,
            help="where data sets are kept (default: $UNOP_DATA, else a user cache folder)",
        )
    return top
