"""``unop.multirun`` and ``unop.results`` leave their caller's process as they found it."""

import subprocess
import sys

from commands import environment

from unop.tracking.location import QUIET

PLUGIN = """
from omegaconf import OmegaConf

from unop.policies import Unop

OmegaConf.register_new_resolver("twice", lambda value: 2 * value)

class Mine(Unop):
    pass
"""
APP = """
import gc, logging, os, pickle, random, signal, sys, threading, warnings

import hydra, numpy as np
import sqlalchemy, urllib3  # importing them sets their loggers up
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.utils import JobRuntime
from omegaconf import OmegaConf
from omegaconf.basecontainer import BaseContainer

import unop
from unop.errors import UnopError

def snapshot():
    loggers = [logging.getLogger(name) for name in ("", "unop", "hydra.utils", "urllib3", "sqlalchemy")]
    return {
        **os.environ,
        "places": (os.getcwd(), list(sys.path), list(sys.argv), sys.dont_write_bytecode),
        "hydra": (hydra.version.getbase(), JobRuntime().get("name"), id(HydraConfig.instance().cfg)),
        "app": id(GlobalHydra.instance().hydra),
        "resolvers": dict(BaseContainer._resolvers),
        "loggers": [(each.level, each.disabled, each.propagate, list(each.handlers)) for each in loggers],
        "signals": [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)],
        "random": pickle.dumps((random.getstate(), np.random.get_state())),
        "rest": (np.geterr(), gc.get_threshold(), __import__, sys.stdout, sys.stderr, sys.excepthook),
        "threads": threading.active_count(),
    }

@hydra.main(version_base="1.2")
def app(config):
    before, filters = snapshot(), list(warnings.filters)
    line = f"policy._target_=mine.Mine env=pricing_static alpha={config.alpha} +tags.a=${{hydra:job.name}}"
    unop.multirun(line + " +hydra.job.env_set.A=1")
    assert warnings.filters == filters
    unop.results().units()
    try:
        unop.multirun("policy._target_=absent.Class")
    except UnopError:
        after = snapshot()
    changed = [name for name in before | after if before.get(name) != after.get(name)]
    assert not changed, [(name, before.get(name), after.get(name)) for name in changed]
    levels = [logging.getLogger(name).level for name in ("mlflow", "alembic")]
    assert levels == [logging.INFO, logging.WARNING]  # as importing MLflow sets them
    logging.getLogger("own").info("done with %s", config.alpha)

app()
"""


def test_inside_a_hydra_app_of_the_callers(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    (tmp_path / "my_app.py").write_text(APP)
    variables = {name: value for name, value in environment().items() if name not in QUIET}
    command = [sys.executable, "my_app.py", "-m", "+alpha=0.1,0.2", "hydra.sweep.dir=out"]
    done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    logs = [path.read_text().split()[-1] for path in sorted(tmp_path.glob("out/*/my_app.log"))]
    assert logs == ["0.1", "0.2"]
