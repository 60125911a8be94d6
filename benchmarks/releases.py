"""An earlier release's files, to measure against."""

import contextlib
import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LAST = "65c0c43"


def using(checkout):
    """The variables under which Python runs this checkout, whose files are compiled first."""
    subprocess.run([sys.executable, "-m", "compileall", "-q", checkout / "unop"], check=True)
    return os.environ | {"PYTHONPATH": str(checkout)}


@contextlib.contextmanager
def checked_out(commit):
    """A folder with that commit's files, or None if this checkout does not have it."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    with tempfile.TemporaryDirectory() as folder:
        if not archive.returncode:
            subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        yield None if archive.returncode else Path(folder)
