import gc
import os
import shutil
import subprocess
import sys
from pathlib import Path

import forked
import pytest
from hypothesis import settings

from unop.config import trial_process
from unop.tracking import Store
from unop.tracking.location import QUIET, sqlite_uri

os.environ.update(QUIET)
os.environ.pop("MLFLOW_TRACKING_URI", None)
os.environ.pop("MLFLOW_EXPERIMENT_NAME", None)
os.environ["LOKY_MAX_CPU_COUNT"] = "1"  # one worker unless a test asks for more: the tests already fill the cores
gc.set_threshold(100_000)  # as the commands do

HERE = Path(__file__).parent
WITH_PROCESSES = ("system/studies", "system", "released")
"""The folders whose tests may start Python, from the slowest down. ``make test-quick`` leaves them out."""
RECORD_PLUG_INS = (
    "test_pairing",
    "test_results",
    "test_figures",
    "test_files_and_settings",
    "test_journal",
    "test_slices",
    "test_competition_report",
)
"""They play plug-ins in pytest's process. The audit hook that this installs stays, and slows Hydra by two thirds."""

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


def pytest_xdist_auto_num_workers(config):
    """One more than the cores if the system's tests run, since many of them wait for a server or a signal."""
    return min((os.cpu_count() or 1) + ("tests/system" not in (config.getoption("ignore") or ())), 8)


def rank(path):
    return next((at for at, name in enumerate(WITH_PROCESSES) if path.is_relative_to(HERE / name)), len(WITH_PROCESSES))


def pytest_collection_modifyitems(items):
    """For speed alone: long files start first, so that short ones fill the end, and those that slow others go last."""
    items.sort(key=lambda item: (item.path.stem in RECORD_PLUG_INS, rank(item.path)))


@pytest.fixture(scope="module", autouse=True)
def python_is_started_only_in_its_folders(request):
    """But for the second in which the planner tries a plug-in."""
    start = subprocess.Popen.__init__

    def refuse(*_):
        pytest.fail("this test starts a Python process, so it belongs in tests/system/")

    def checked(process, args, *more, **options):
        if sys.executable in str(args) and trial_process.__name__ not in str(args):
            refuse()
        start(process, args, *more, **options)

    with pytest.MonkeyPatch.context() as patch:
        if rank(request.path) == len(WITH_PROCESSES):
            patch.setattr(subprocess.Popen, "__init__", checked)
            patch.setattr(forked, "Process", refuse)
        yield


@pytest.fixture(scope="session")
def empty_store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("empty") / "mlruns"
    Store(sqlite_uri(folder / "mlflow.db"), write=True)
    return folder


@pytest.fixture
def folder(tmp_path, empty_store):
    """A working folder whose store is empty, which saves the seconds that MLflow takes to make a schema."""
    shutil.copytree(empty_store, tmp_path / "mlruns")
    return tmp_path
