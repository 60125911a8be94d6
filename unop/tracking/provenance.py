"""Tags that say what made a run, and whether the process that was writing it is still there."""

import contextlib
import functools
import hashlib
import json
import os
import platform
import socket
import subprocess
from importlib import metadata

import psutil

from unop.paths import PACKAGE
from unop.version import __version__

LIBRARIES = ("numpy", "scipy", "scikit-learn", "pandas", "hydra-core", "mlflow")


def _commit() -> str:
    """The package's commit: that of its checkout, or the one that pip installed it from."""
    with contextlib.suppress(OSError, subprocess.SubprocessError, metadata.PackageNotFoundError, KeyError):
        if (PACKAGE.parent / ".git").exists():
            asked = subprocess.run(
                ["git", "rev-parse", "HEAD"], cwd=PACKAGE, capture_output=True, text=True, check=True
            )
            return asked.stdout.strip()
        origin = json.loads(metadata.distribution("unop").read_text("direct_url.json") or "{}")
        return str(origin["vcs_info"]["commit_id"])
    return "unknown"


@functools.cache
def versions() -> dict[str, str]:
    libraries = {"python": platform.python_version(), **{name: metadata.version(name) for name in LIBRARIES}}
    return {"unop.version": __version__, "unop.git_commit": _commit(), "unop.libraries": json.dumps(libraries)}


def _machine() -> str:
    return hashlib.sha256(socket.gethostname().encode()).hexdigest()[:12]  # stores get shared; host names need not


def owner() -> str:
    return f"{_machine()}:{os.getpid()}"


def is_gone(other: str) -> bool:
    """Whether this :func:`owner` is known to have ended. Of one on another machine nothing is known."""
    host, _, pid = other.rpartition(":")
    if host != _machine():
        return False
    try:
        return bool(psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return True
