"""Each run is a Hydra job with its own config, folder, log file and callbacks, as in a plain Hydra app."""

import json
import re
import subprocess
import sys
import time

import psutil
import pytest
import yaml
from commands import environment, started, stored, unop
from projects import write

from unop.paths import CONF

KEY = "zq81Hh27-not-for-the-disk"
PLUGIN = """
import json, logging, os, sys
from dataclasses import dataclass
from hydra.core.hydra_config import HydraConfig
from hydra.experimental.callback import Callback
from unop.policies import Unop

log = logging.getLogger(__name__)

def leave_traces(alpha):
    hydra = HydraConfig.get()
    log.info("%s %s meets %s at %s", hydra.job.name, hydra.job.num, os.environ["GUEST"], alpha)
    log.debug("in detail")
    with open(os.path.join(hydra.runtime.output_dir, "note.txt"), "w") as file:
        file.write(f"{alpha} {os.getcwd() == hydra.runtime.output_dir} {hydra.runtime.choices.optimizer}")

@dataclass
class Tracing(Unop):
    api_key: str = ""

    def probabilities(self, utilities, reservation, forecast):
        if self.alpha == 0.4 and "unop.sweep.compute" in sys.modules:  # and not in the check
            raise ValueError("made to fail")
        leave_traces(self.alpha)
        return super().probabilities(utilities, reservation, forecast)

class Watch(Callback):
    def __init__(self, file):
        self.file = file

    def note(self, *seen):
        with open(self.file, "a") as file:
            file.write(json.dumps(seen) + "\\n")

    def on_multirun_start(self, config, **more):
        self.note("sweep begins")

    def on_multirun_end(self, config, **more):
        self.note("sweep ends")

    def on_run_end(self, config, job_return, **more):
        self.note("run ends", config.alpha, job_return.return_value["surplus"])

    def on_job_start(self, config, **more):
        hydra = config.hydra
        self.note("start", config.policy.alpha, hydra.job.num, sorted(hydra.overrides.task), hydra.job.override_dirname)

    def on_job_end(self, config, job_return, **more):
        self.note("end", config.policy.alpha, job_return.status.name, os.path.basename(job_return.working_dir))
"""
PLAIN = f"""
import hydra, tracing

@hydra.main(config_path={str(CONF)!r}, config_name="config", version_base="1.3")
def app(config):
    if config.policy.alpha == 0.4:
        raise ValueError("made to fail")
    tracing.leave_traces(config.policy.alpha)

app()
"""
FILES = {
    "tracing.py": PLUGIN,
    "plain.py": PLAIN,
    "exp/keyed.yaml": "# @package _global_\nhydra: {sweeper: {params: {policy.api_key: " + KEY + "}}}\n",
    "policy/tracing.yaml": "_target_: tracing.Tracing\nalpha: ${alpha}\napi_key: ''\n",
    "hydra/callbacks/watch.yaml": "watch: {_target_: tracing.Watch, file: '${hydra.runtime.cwd}/seen'}\n",
}
SETTINGS = ["-cd", ".", "policy=tracing", "+hydra.job.env_set.GUEST=Ada", "env.horizon=2"]


def traces(folder):
    """What the callback saw, the files of each run, and the distinct lines of each log without their times."""
    seen = list(map(json.loads, (folder / "seen").read_text().splitlines()))
    files = {str(path.relative_to(folder)): path for path in folder.glob("out/*/**/*") if path.is_file()}
    texts = {
        name: {re.sub(r"^\[.*?\]", "", line) for line in path.read_text().splitlines() if "_launcher]" not in line}
        for name, path in files.items()
        if path.suffix != ".yaml" and path.stat().st_size and ".submitit" not in name
    }
    configs = {
        name: yaml.safe_load(path.read_text())["policy"]["alpha"] for name, path in files.items() if "config.y" in name
    }
    return [seen[0], sorted(seen[1:], key=str)], texts, configs


@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
def test_callbacks_folders_and_logs_are_those_of_a_plain_app(folder, tmp_path_factory, launcher):
    pytest.importorskip(launcher.partition("_")[0], reason="the slurm extra is not installed")
    hydra = ["hydra/callbacks=watch", "hydra.sweep.dir=out", "hydra.output_subdir=configs", "hydra.job.chdir=true"]
    hydra += ["hydra.job.name=own", "hydra.verbose=tracing", "hydra.sweep.subdir=${hydra.job.num}-${policy.alpha}"]
    words = ["-m", *SETTINGS, "policy.alpha=0.1,0.2,0.4", "optimizer=exp3", "env.units=11000", "workers=2", *hydra]
    write(plain := tmp_path_factory.mktemp("plain"), FILES)
    command = [sys.executable, "plain.py", *words, "hydra/launcher=basic"]
    subprocess.run(command, cwd=plain, env=environment(), capture_output=True)
    done = unop(write(folder, FILES), "run", *words, f"hydra/launcher={launcher}", code=1)
    ours, theirs = traces(folder), traces(plain)
    ours[0][1].remove(["sweep ends"])  # Hydra leaves this out after a failure
    assert ours == theirs and [len(ours[0][1]), len(ours[1]), len(ours[2])] == [6, 4, 3]
    assert "][tracing][INFO] - own 1 meets Ada at 0.2\n" in done.stderr and "meets" not in done.stdout
    assert f"is in {folder / 'out'}\n" in done.stderr


def test_a_single_run_tells_its_result_and_writes_no_secret(folder):
    secrets = [f"policy.api_key={KEY}", f"+hydra.job.env_set.SHOP_API_KEY=other-{KEY}", "+tags.price='\\${a}'"]
    secrets += ["hydra.sweep.dir=multirun/${hydra.job.override_dirname}", "+exp=keyed"]
    secrets += ["hydra.job.config.override_dirname.exclude_keys=[tags.price]"]
    unop(write(folder, FILES), "run", *SETTINGS, *secrets, "hydra/callbacks=watch", "hydra.output_subdir=configs")
    (run,) = stored(folder)
    assert json.loads((folder / "seen").read_text().splitlines()[-1]) == ["run ends", 0.15, run.data.metrics["surplus"]]
    assert len(list(folder.glob("multirun/*/0/configs/*.yaml"))) == 3
    found = [
        path for path in folder.rglob("*") if KEY in path.name or (path.is_file() and KEY.encode() in path.read_bytes())
    ]
    assert found == [folder / "exp/keyed.yaml"]


def test_the_main_job_has_six_processes_on_two_cores_and_leaves_no_folder(folder):
    seen = set()
    with started(folder, "run", "-m", "env=pricing", "policy=unop", "alpha=0.05,0.15,0.3") as process:
        while process.returncode is None:
            try:
                children = psutil.Process(process.pid).children(recursive=True)
                time.sleep(0.1)  # a child that is about to become git still has its parent's name
                seen |= {child.pid for child in children if "python" in child.name()}
            except psutil.NoSuchProcess:
                continue
    assert process.returncode == 0 and 3 <= 1 + len(seen) <= 6 and not (folder / "multirun").exists()


def test_a_launcher_that_cannot_start_is_named_with_its_logs(folder):
    said = unop(folder, "run", "hydra.job_logging.root.handlers=[absent]", code=2).stderr
    assert "the launcher failed: ValueError: Unable to configure root logger" in said
    assert [path.parent.name[:9] for path in folder.glob("multirun/*/launcher.log")] == ["launcher-"]
