"""Identifies the unop code that computes results, by a hash, and the numeric libraries, by their versions."""

import functools
from importlib import metadata

from unop.paths import PACKAGE
from unop.provenance.hashes import digest, file_hash

SOURCE = ("arrays.py", "component.py", "draws.py", "metrics.py", "data", "envs", "optimizers", "policies", "theory")
"""The files and folders of the unop package whose code can change a run's results."""
NUMERIC = ("numpy", "scipy", "scikit-learn", "pandas")


@functools.cache
def version() -> str:
    """Return a hash of all of unop's own source code that can change a run's results."""
    files = [file for name in SOURCE for file in sorted((PACKAGE / name).rglob("*.py")) or [PACKAGE / name]]
    files.append(PACKAGE / "data" / "presets.yaml")
    return digest({file.relative_to(PACKAGE).as_posix(): file_hash(file) for file in files})[:16]


@functools.cache
def numeric_libraries() -> dict[str, str]:
    """Return the installed version of each numeric library, such as NumPy, that can affect a run's results, by name."""
    return {name: metadata.version(name) for name in NUMERIC}
