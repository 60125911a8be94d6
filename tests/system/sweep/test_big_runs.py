"""One big run on real workers: shared between them, killed, resumed, and watched."""

import os
import pty
import re
import shutil
import signal
import subprocess
import sys

import pytest
from commands import PLUGINS, environment, started, stored, unop, wait_for
from sweeps import assert_as_in_one_process, kill_all, only_run, paced, rounds_played

VALUES = [0.3, 0.9, 0.4, 0.8, 0.6, 0.5, 0.7, 0.35]
EVERY_ROUND = list(range(1, 101))
DATED = "hydra.sweep.dir=out/sweeps/${now:%Y-%m-%d}/${now:%H-%M-%S}"


@pytest.fixture(scope="module")
def killed(tmp_path_factory, empty_store):
    """A folder in which a run of four chunks was killed with two finished and two far along, and its arguments."""
    folder = tmp_path_factory.mktemp("killed")
    shutil.copytree(empty_store, folder / "mlruns")
    shutil.copytree(PLUGINS, folder / "mine")
    arguments = [*paced(folder, VALUES, 0.04, plugins="mine"), "workers=2", DATED]
    (folder / "hold").touch()
    with started(folder, *arguments, fresh=True) as process:
        wait_for(lambda: len(list(folder.glob("waiting-*"))) == 2)  # so two workers have a share
        kill_all(process)
    (folder / "hold").rename(folder / "hurry")
    assert rounds_played(folder) == {0.3: EVERY_ROUND, 0.4: EVERY_ROUND, 0.6: EVERY_ROUND[:79], 0.7: EVERY_ROUND[:79]}
    return folder, arguments


@pytest.fixture
def again(killed, tmp_path):
    return shutil.copytree(killed[0], tmp_path / "again"), killed[1]


def test_a_killed_run_goes_on_from_where_it_was_under_any_launcher(again):
    folder, arguments = again
    (damaged, _) = sorted(folder.glob("out/sweeps/unfinished-*/kept/*.done"))
    damaged.write_bytes(damaged.read_bytes()[:-100] + bytes(100))
    done = unop(folder, *arguments, "hydra/launcher=basic")
    assert "Going on from an earlier command" in done.stderr
    played = rounds_played(folder)
    assert played.pop(0.3) == EVERY_ROUND and played.keys() == {0.6, 0.7}
    for steps in played.values():
        assert steps[0] > 10 and steps == EVERY_ROUND[steps[0] - 1 :]
    assert_as_in_one_process(only_run(folder), folder)
    (record,) = stored(folder)
    assert record.info.end_time - record.info.start_time > 5000  # the time before the kill counts
    assert not (folder / "out").exists()


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [("mine/paced.py", "0.6, 80", "0.6, 81"), ("values.csv", "0.35", "0.45")],
    ids=["code", "data"],
)
def test_chunks_of_changed_code_or_data_are_thrown_away(again, file, old, new):
    folder, arguments = again
    (folder / file).write_text((folder / file).read_text().replace(old, new))
    unop(folder, *arguments, "workers=1")
    assert rounds_played(folder) == dict.fromkeys([0.3, 0.4, 0.6, 0.7], EVERY_ROUND)
    assert_as_in_one_process(only_run(folder), folder)
    assert not (folder / "out").exists()


def test_a_log_is_told_early_of_a_very_long_run_and_then_of_the_time_left(folder):
    with started(folder, *paced(folder, VALUES[:2], 0.1, horizon=36_000)) as process:
        warning = next(line for line in process.stderr if "will take long" in line)
        status = next(line for line in process.stderr if "% computed" in line)
    assert re.search(r"about ([6-9]\d min|[1-4]\.\d h)\.", warning)  # an hour, and more on a loaded machine
    assert re.fullmatch(r"0% computed, 0 of 1 runs stored, \d+ s gone, about [\d.]+ (min|h) left\n", status)


def test_a_terminal_gets_a_bar_and_its_cursor_back(folder):
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "unop", *map(str, paced(folder, VALUES[:2], 0.1, horizon=1000))]
    variables = environment(TERM="xterm", COLUMNS=100)
    with subprocess.Popen(command, cwd=folder, env=variables, stdin=subprocess.DEVNULL, stderr=terminal) as process:
        try:
            shown = b""
            while not re.search(rb" [1-9]\d?% computed.* left", shown):
                shown += os.read(screen, 10_000)
        finally:
            process.send_signal(signal.SIGINT)
        while b"Stopped" not in shown:
            shown += os.read(screen, 10_000)
    assert process.returncode == 130
    assert "━".encode() in shown and shown.rfind(b"\x1b[?25h") > shown.rfind(b"\x1b[?25l") >= 0
