"""A slow seller that writes down each round that a worker plays, and that can be made to wait."""

import logging
import os
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from hydra.core.hydra_config import HydraConfig

from unop.envs.base import CHUNK_CELLS
from unop.optimizers import Ucb

log = logging.getLogger(__name__)
IN_WORKER = "unop.sweep.worker" in [*sys.modules, *sys.orig_argv]
WAITS_FROM_VALUE, WAITS_IN_ROUND = 0.6, 80


@dataclass
class Paced(Ucb):
    pause: float = 0.0

    def width(self, prices, fixed):
        return CHUNK_CELLS // 8  # two buyers a chunk

    def post(self, step):
        if IN_WORKER:
            self.note(step, float(self.market.buyers.gains[0, 0]))
        return super().post(step)

    def note(self, step, value):
        if step == 1:
            log.debug("%s meets %s", HydraConfig.get().job.name, os.environ.get("GUEST"))
        if step == WAITS_IN_ROUND and value >= WAITS_FROM_VALUE and Path("hold").exists():
            Path(f"waiting-{os.getpid()}").touch()
            deadline = time.monotonic() + 200
            while Path("hold").exists() and time.monotonic() < deadline:
                time.sleep(0.05)
        with open("rounds", "a") as rounds:
            rounds.write(f"{value:.2f} {step}\n")
        time.sleep(0 if Path("hurry").exists() else self.pause)
