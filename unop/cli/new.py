"""Make a project of your own that depends on unop: a policy, its test, and a study that builds a table and a figure.

example:
  unop new my_paper
"""

import logging
import re
import shlex
from collections.abc import Sequence
from pathlib import Path
from string import Template

from unop import console
from unop.cli import flags
from unop.errors import UnopError
from unop.paths import TEMPLATE
from unop.provenance import installation

log = logging.getLogger(__name__)


def main(arguments: Sequence[str]) -> int:
    parser = flags.parser("new", __doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="where to make it; new, or without these files")
    folder = parser.parse_args(arguments).folder.expanduser()
    if (requirement := installation.requirement()) is None:
        raise UnopError("pip has no record of where unop came from. Install it from its checkout, wheel or git address")
    name = "-".join(re.findall("[a-z0-9]+", folder.resolve().name.lower()))
    fields = {"name": name if name not in ("", "unop", "pytest") else "my-paper", "requirement": requirement}
    files = {}
    for source in (path for path in sorted(TEMPLATE.rglob("*")) if path.is_file() and path.suffix != ".pyc"):
        text, place = source.read_text("utf-8"), folder / source.relative_to(TEMPLATE).as_posix().removesuffix(".in")
        files[place] = Template(text).substitute(fields) if source.suffix == ".in" else text
    if taken := [place for place in files if place.exists() or place.is_symlink()]:
        raise UnopError(f"{taken[0]} exists already, so nothing was written. Choose another folder")
    for place, text in files.items():
        place.parent.mkdir(parents=True, exist_ok=True)
        place.write_text(text, "utf-8")
    steps = [shlex.join(["cd", str(folder)]), console.command("launch", "study.yaml")]
    log.info("Made %s. Its README says how to install and test it. For its table and figure:", folder)
    log.info("\n".join(f"  {step}" for step in steps))
    return 0
