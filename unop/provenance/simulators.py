"""Works out the version of unop's own simulators, and of the libraries that they compute with."""

import functools
from importlib import metadata

from unop.paths import PACKAGE
from unop.provenance.hashes import digest, file_hash

SOURCE = ("arrays.py", "component.py", "draws.py", "metrics.py", "data", "envs", "optimizers", "policies", "theory")
"""The parts of the package that can change a result."""
NUMERIC = ("numpy", "scipy", "scikit-learn", "pandas")


@functools.cache
def version() -> str:
    """Return a hash of the simulators' source."""
    files = [file for name in SOURCE for file in sorted((PACKAGE / name).rglob("*.py")) or [PACKAGE / name]]
    files.append(PACKAGE / "data" / "presets.yaml")
    return digest({file.relative_to(PACKAGE).as_posix(): file_hash(file) for file in files})[:16]


@functools.cache
def numeric_libraries() -> dict[str, str]:
    """Return the installed version of each library that the simulators compute with."""
    return {name: metadata.version(name) for name in NUMERIC}
