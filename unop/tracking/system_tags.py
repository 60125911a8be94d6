"""Works out the tags that say what wrote a run: the versions of the software, the git commits, and the process."""

import functools
import hashlib
import json
import os
import platform
import socket
import subprocess
from importlib import metadata
from pathlib import Path

import psutil

from unop.paths import PACKAGE
from unop.provenance import installation
from unop.provenance.entries import Manifest
from unop.version import __version__

LIBRARIES = ("numpy", "scipy", "scikit-learn", "pandas", "hydra-core", "mlflow")


def _git(folder: str | Path, *words: str) -> str | None:
    """Return what git prints in a folder, or None if git is missing or that is no repository with a commit."""
    command = ["git", "--no-optional-locks", "--literal-pathspecs", "-c", "core.fsmonitor=false", *words]
    try:
        return subprocess.run(
            command, cwd=folder, capture_output=True, text=True, errors="replace", check=True
        ).stdout.strip()
    except (OSError, subprocess.SubprocessError):
        return None


def _commit() -> str:
    """Return unop's own commit: that of its checkout, or the one that pip installed it from."""
    if (PACKAGE.parent / ".git").exists():
        return _git(PACKAGE, "rev-parse", "HEAD") or "unknown"
    return str(installation.direct_url().get("vcs_info", {}).get("commit_id", "unknown"))


def own_code(manifest: Manifest) -> tuple[str, ...]:
    """Return the paths of the user's Python and YAML files that a run used."""
    return tuple(sorted({os.path.realpath(manifest.place(entry)) for entry in manifest.of_kind("module", "config")}))


def project_commit(files: tuple[str, ...]) -> str | None:
    """Return the git commit of the user's project, found from the first of the ``files`` or the current folder.

    The commit ends in ``-dirty`` if one of the files in that repository has changed since.
    """
    for folder in (*(os.path.dirname(file) for file in files[:1]), "."):
        if output := _git(folder, "rev-parse", "--show-toplevel", "HEAD"):
            top, _, commit = output.rpartition("\n")
            inside = [file for file in files if Path(file).is_relative_to(top)]
            is_dirty = inside and _git(top, "status", "--porcelain", "--ignored", "-uall", "--", *inside) != ""
            return f"{commit}-dirty" if is_dirty else commit
    return None


@functools.cache
def versions() -> dict[str, str]:
    """Return the tags with unop's version and commit, and the versions of Python and the main libraries."""
    libraries = {"python": platform.python_version(), **{name: metadata.version(name) for name in LIBRARIES}}
    return {"unop.version": __version__, "unop.git_commit": _commit(), "unop.libraries": json.dumps(libraries)}


def _machine() -> str:
    return hashlib.sha256(socket.gethostname().encode()).hexdigest()[:12]  # stores get shared; host names need not


def owner() -> str:
    """Return ``MACHINE:PID``, which names this process in the runs that it writes."""
    return f"{_machine()}:{os.getpid()}"


def is_gone(tag: str) -> bool:
    """Say whether the process with this ``MACHINE:PID`` is known to have ended. One on another machine never is."""
    host, _, pid = tag.rpartition(":")
    if host != _machine():
        return False
    try:
        return bool(psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return True
