"""The version of unop's own simulators. ``python -m unop.manifest.simulators`` stamps the source as it is now.

Stamped source goes by the name of the first release that gave its numbers, so stored runs outlive an upgrade. Any other
source goes by its hash.
"""

import functools
import json
from collections.abc import Callable
from pathlib import Path

from unop.manifest.hashes import code_hash, digest, file_hash
from unop.paths import PACKAGE

SAME_NUMBERS_AS = "0.2"
"""A release that changes a number of a shipped option puts its own version here."""
SOURCE = ("arrays.py", "component.py", "draws.py", "metrics.py", "data", "envs", "optimizers", "policies", "theory")
"""The parts of the package that can change a result."""
STAMP = Path(__file__).with_name("stamp.json")

_NEVER_RUN = ("data/fetch.py", "data/__main__.py")
_USED_BY_ENVS = ("policies/base.py", "policies/contract.py", "policies/baselines.py")


def _sections() -> dict[str, list[str]]:
    """The policies stand apart, so that an edit of one leaves its runs paired with the others."""
    files = (file for name in SOURCE for file in sorted((PACKAGE / name).rglob("*.py")) or [PACKAGE / name])
    every = (file.relative_to(PACKAGE).as_posix() for file in files)
    names = [name for name in every if name not in _NEVER_RUN]
    policies = [name for name in names if name.startswith("policies/") and name not in _USED_BY_ENVS]
    return {"policies": policies, "worlds": [name for name in names if name not in policies]}


def _hash(names: list[str], of_file: Callable[[Path], str]) -> str:
    return digest({name: of_file(PACKAGE / name) for name in names})


def stamp() -> dict[str, dict[str, str]]:
    """The hash of the bytes is quick to check. That of the code takes parsing, and lets a comment pass."""
    return {
        name: {"bytes": _hash(files, file_hash), "code": _hash(files, code_hash)} for name, files in _sections().items()
    }


@functools.cache
def versions() -> dict[str, str]:
    """Of each section."""
    stamped, found = json.loads(STAMP.read_text()), {}
    for name, files in _sections().items():
        code = stamped[name]["code"] if _hash(files, file_hash) == stamped[name]["bytes"] else _hash(files, code_hash)
        found[name] = SAME_NUMBERS_AS if code == stamped[name]["code"] else code
    return found


if __name__ == "__main__":
    STAMP.write_text(json.dumps(stamp(), indent=2) + "\n")
